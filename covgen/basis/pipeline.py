"""One matching, from a model to the entries of its EFT."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from covgen.algebra.calculus import Rules
from covgen.algebra.expression import Expression
from covgen.basis.anomaly import jacobian_loops
from covgen.basis.choice import is_kinetic, named_operators, off_shell_basis, on_shell_basis
from covgen.basis.eft import Eft, Entry
from covgen.basis.entries import coupling_entries, make_entries
from covgen.basis.evanescent import evanescent_loops, evanescent_part, hermitian_continuation
from covgen.basis.evanescent_jobs import separable_part, separable_shift
from covgen.basis.light_scales import light_scales
from covgen.basis.named import Coordinates, Named, add_coordinates, expanded
from covgen.basis.projection import Projection
from covgen.basis.redefinition import TreeLevel, first_variation, four_dimensional, loop_coordinates, redefine_tree
from covgen.basis.reduction import reduce
from covgen.basis.scheme import continuation, scalar_continuation
from covgen.basis.selection import Selection
from covgen.basis.thresholds import Thresholds, is_gauge_kinetic
from covgen.basis.validity import check_hermitian
from covgen.execution.engine import Engine
from covgen.matching.oneloop import evaluate_loops
from covgen.matching.setup import matching_loops, theory_of
from covgen.matching.theory import gauge_kinetic_terms, kinetic_terms
from covgen.matching.tree import classical_solution, tree_level
from covgen.matching.walks import Loop, Region
from covgen.model.model import Model, NamedOperator


class Matching:
    """Making one does the tree level. `eft` is the tree-level EFT, in the basis, continued to d dimensions."""

    def __init__(
        self,
        model: Model,
        dimension: int,
        on_shell: bool,
        basis_name: str,
        operators: dict[str, NamedOperator],
        selection: Selection | None = None,
        scheme: str = "standard",
    ) -> None:
        self.model, self.weight, self.on_shell = model, 2 * dimension, on_shell
        self.basis_name, self.selection = basis_name, selection
        check_hermitian(model, self.weight)
        self.theory = theory_of(model, self.weight)
        self.classical = classical_solution(self.theory, self.weight)
        light = self.theory.with_light_fields(tree_level(self.theory, self.classical, self.weight))
        named = named_operators(operators, basis_name, self.weight)
        self.kinetic_basis = off_shell_basis(
            model, [operator for operator in named if on_shell and is_kinetic(operator)]
        )
        if on_shell:
            self.basis = on_shell_basis(
                model, [operator for operator in named if not is_kinetic(operator)], light, self.weight
            )
            self.tree = redefine_tree(light, self.basis, self.weight)
        else:
            self.basis = off_shell_basis(model, named)
            coordinates = self.basis.coordinates(reduce(four_dimensional(light.interactions)))
            self.tree = TreeLevel(coordinates, self.basis.expand(coordinates), light.interactions, [])
        physical = self.tree.physical.mapped(scalar_continuation if scheme == "scalar" else continuation)
        physical = hermitian_continuation(physical)
        self.eft = light.with_light_fields(physical)
        self.evanescent = evanescent_part(self.tree.redefined, physical)

    def _tree_level(self, weight: int) -> Expression:
        return tree_level(self.theory, classical_solution(self.theory, weight), weight)

    @cached_property
    def variation(self) -> Expression | None:
        return first_variation(self.eft) if self.on_shell else None

    def model_terms(
        self, engine: Engine, loops: Sequence[Loop], region: Region, title: str, labelled: bool = False
    ) -> Expression:
        """The sum of loops of the model, in the minimal basis of the EFT."""
        if self.selection:
            loops = self.selection.reachable(loops, [self.classical, *self.tree.shifts], self.variation)
        scales = light_scales(self.theory.interactions, self._tree_level, self.weight) if self.on_shell else []
        projection = Projection(self.classical, self.tree.shifts, scales, self.variation, self.weight)
        return projection.run(engine, evaluate_loops(engine, loops, region, title, labelled), f"{title}: reduction")

    def eft_terms(self, engine: Engine, loops: Sequence[Loop], region: Region, title: str) -> Expression:
        """The sum of loops of the EFT, in its minimal basis."""
        if self.selection:
            loops = self.selection.reachable(loops, [], self.variation)
        projection = Projection(Rules({}), [], [], self.variation, self.weight)
        return projection.run(engine, evaluate_loops(engine, loops, region, title), f"{title}: reduction")

    def one_loop(self, engine: Engine, choice: str, breakdown: bool = False) -> Expression:
        """The evanescent shift stands for loops with light lines, so it goes with the mixed ones."""
        loops = matching_loops(self.theory, self.classical, self.weight, choice)
        terms = self.model_terms(engine, loops, Region.HARD, "loops", breakdown)
        if self.on_shell and choice in ("all", "mixed"):
            separable = Expression() if self.selection else separable_part(self.eft, self.evanescent, self.weight)
            terms.add_all(separable_shift(engine, self.eft, separable, self.weight))
            loops = evanescent_loops(self.eft, self.evanescent - separable, self.weight)
            terms.add_all(self.eft_terms(engine, loops, Region.EVANESCENT, "evanescent shift"))
            terms.add_all(self._jacobians(engine))
        return terms

    def _jacobians(self, engine: Engine) -> Expression:
        terms = Expression()
        for number, shift in enumerate(self.tree.shifts):
            if loops := jacobian_loops(self.eft, shift, self.weight):
                odd = evaluate_loops(engine, loops, Region.EVANESCENT, "anomaly")
                later = Projection(Rules({}), self.tree.shifts[number + 1 :], [], self.variation, self.weight)
                terms.add_all(later.apply(odd.truncated(self.weight)))
        return terms

    def coordinates(self, terms: Expression) -> Coordinates:
        if self.variation is None:
            return self.basis.coordinates(terms)
        return loop_coordinates(terms, self.basis, self.variation, self.weight)

    def thresholds(self, loop: Coordinates) -> Thresholds:
        def kinetic_part(coordinates: Coordinates) -> Expression:
            terms = ((self.basis.operators[number], coefficient) for number, coefficient in coordinates.items())
            return expanded(term for term in terms if any(map(is_gauge_kinetic, term[0].expression.terms)))

        return Thresholds(self.model.groups, kinetic_part(self.tree.coordinates), kinetic_part(loop))

    def result(self, loop: Coordinates) -> Eft:
        """The EFT with these one-loop coefficients."""
        matter = reduce(kinetic_terms(self.eft.matter))
        tree: Coordinates = {}
        add_coordinates(tree, self.tree.coordinates)
        add_coordinates(tree, self.basis.coordinates(reduce(gauge_kinetic_terms(self.eft.groups))))
        thresholds = self.thresholds(loop) if self.on_shell else None
        terms: list[tuple[Named, Entry]] = []
        if self.on_shell:
            terms += make_entries(self.kinetic_basis, (self.kinetic_basis.coordinates(matter), {}), self.weight)
        else:
            add_coordinates(tree, self.basis.coordinates(matter))
        terms += make_entries(self.basis, (tree, loop), self.weight, thresholds, keep_zeros=self.basis_name != "warsaw")
        entries = [entry for named, entry in terms if self.selection is None or self.selection.includes(named)]
        couplings = coupling_entries(self.model.groups, thresholds, self.weight) if thresholds else ()
        return Eft(tuple(entries), tuple(couplings), self.basis_name)
