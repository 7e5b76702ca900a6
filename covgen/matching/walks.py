"""The loops of a theory: closed walks on the graph of the X matrix."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from flint import fmpq

from covgen.algebra.expression import Expression
from covgen.algebra.polynomial import UNLIMITED, polynomial
from covgen.algebra.skeleton import Line, Skeleton, passes_spinor_line
from covgen.algebra.species import Role, Species, Spin, field_strength
from covgen.errors import InputError
from covgen.matching.theory import Theory, bilinear
from covgen.matching.vertices import Mark, Vertex


class Region(IntEnum):
    """What is wanted of a loop."""

    HARD = 0  # the matching: loops with a heavy line, expanded in all light scales
    ULTRAVIOLET = 1  # the ultraviolet pole of every loop
    EVANESCENT = 2  # loops with a marked vertex, with a common mass against infrared poles, at order mass^0


class Loop(NamedTuple):
    """Line j runs from vertex j to vertex j + 1. `number` counts the equal loops and holds the symmetry factor."""

    vertices: tuple[Vertex, ...]
    skeleton: Skeleton
    number: fmpq

    def lines(self) -> list[Species]:
        return [vertex.outgoing for vertex in self.vertices]


def line_sort(theory: Theory, start: Species, end: Species) -> int | None:
    """The propagator between two fluctuations, if there is one."""
    if not start.fermion:
        return None if end is not start.conjugate else Line.VECTOR if start.spin == Spin.VECTOR else Line.SCALAR
    if start in theory.lines and theory.lines[start][1]:
        return Line.SQUARED if end is start.mass_partner else None
    if end is start.conjugate:
        return Line.SLASH
    return Line.MASS if start.heavy and end is start.mass_partner else None


def find_loops(theory: Theory, vertices: Sequence[Vertex], weight: int, region: Region) -> list[Loop]:
    """Every loop within `weight`, once for all its rotations and reflections."""

    def needed(vertex: Vertex) -> bool:
        heavy = vertex.incoming.heavy or vertex.outgoing.heavy
        return heavy if region == Region.HARD else bool(vertex.mark) or region == Region.ULTRAVIOLET

    for vertex in vertices:
        if not vertex.weight and (region == Region.HARD or vertex.excess <= 0):
            names = " and ".join(end.name for end in vertex.fields[-2:])
            raise InputError(f"a term in {names} alone has no light field or light mass, so it cannot be expanded in")
    ordered = sorted(vertices, key=lambda vertex: (not needed(vertex), -vertex.weight))
    graph = _Graph(theory, ordered, weight, region != Region.HARD)
    loops = [
        _loop(theory, walk, copies, weight, region)
        for start in filter(needed, ordered)
        for walk, copies in graph.walks_from(start)
    ]
    return [loop for loop in loops if loop] + _empty_loops(theory, weight, region)


class _Graph:
    def __init__(self, theory: Theory, vertices: list[Vertex], weight: int, divergent: bool) -> None:
        self.weight, self.divergent = weight, divergent
        self.number = {vertex: number for number, vertex in enumerate(vertices)}
        ends = list(dict.fromkeys(vertex.outgoing for vertex in vertices))
        by_weight = sorted(vertices, key=lambda vertex: vertex.weight)
        self.following = {
            end: [vertex for vertex in by_weight if line_sort(theory, end, vertex.incoming) is not None] for end in ends
        }
        self.distance = {target: self._distances(theory, target) for target in ends}
        # The most that the degree of divergence can grow for each unit of weight, or, without weight, of excess.
        self.growth = max([0.0, *(_divergence(vertex) / vertex.weight for vertex in vertices if vertex.weight)])
        self.free_growth = max([0.0, *(_divergence(v) / v.excess for v in vertices if not v.weight)])

    def _distances(self, theory: Theory, target: Species) -> dict[Species, int]:
        """The least weight that it takes to get from each outgoing end to the incoming end `target`."""
        least = {end: UNLIMITED if line_sort(theory, end, target) is None else 0 for end in self.following}
        while True:
            shorter = {
                end: min([least[end], *(vertex.weight + least[vertex.outgoing] for vertex in following)])
                for end, following in self.following.items()
            }
            if shorter == least:
                return least
            least = shorter

    def walks_from(self, start: Vertex) -> Iterator[tuple[list[Vertex], int]]:
        """The walks whose least rotation or reflection begins with `start`, each with its number of images."""
        first, distance = self.number[start], self.distance.get(start.incoming)
        if distance is None or self.number[start.reverse] < first:
            return
        pending = [([start], self.weight - start.weight, self.weight - 8 - _toll(start), 4 + _divergence(start))]
        while pending:
            walk, spare, excess, degree = pending.pop()
            if distance[walk[-1].outgoing] == 0 and (copies := self._copies(walk)):
                yield walk, copies
            for vertex in self.following[walk[-1].outgoing]:
                left = spare - vertex.weight
                if left < 0:
                    break
                if distance[vertex.outgoing] > left or min(self.number[vertex], self.number[vertex.reverse]) < first:
                    continue
                allowance = excess - _toll(vertex)
                reached = degree + _divergence(vertex)
                possible = reached + self.growth * left + self.free_growth * allowance
                if allowance >= 0 and (possible >= 0 or not self.divergent):
                    pending.append(([*walk, vertex], left, allowance, reached))

    def _copies(self, walk: list[Vertex]) -> int:
        forward = [self.number[vertex] for vertex in walk]
        backward = [self.number[vertex.reverse] for vertex in reversed(walk)]
        images = {(*way[k:], *way[:k]) for way in (forward, backward) for k in range(len(walk))}
        return len(images) if min(images) == tuple(forward) else 0


def _toll(vertex: Vertex) -> int:
    """A vertex with no weight, such as that of (D.F)^2, raises the dimension of a divergence by its excess."""
    return 0 if vertex.weight else vertex.excess


def _divergence(vertex: Vertex) -> float:
    """The most that a vertex, with half of each of its lines, adds to the degree of divergence."""
    return vertex.open_derivatives - 2 + (vertex.incoming.fermion + vertex.outgoing.fermion) / 2


def _loop(theory: Theory, walk: list[Vertex], copies: int, weight: int, region: Region) -> Loop | None:
    most = (weight - sum(vertex.weight for vertex in walk)) // 2
    least = 0
    if region != Region.HARD:
        sorts = _line_sorts(theory, walk)
        degree = 4 + sum(vertex.open_derivatives for vertex in walk) - sum(2 - (sort == Line.SLASH) for sort in sorts)
        least = 0 if any(vertex.outgoing.heavy for vertex in walk) else degree
        most = min(most, degree)
        if most < max(least, 0):
            return None
    backward = [vertex.reverse for vertex in reversed(walk)]
    images = [(*way[k:], *way[:k]) for way in (walk, backward) for k in range(len(walk))]
    # No derivative acts on the first vertex, and a neutral last line has no field strengths: both save terms.
    costs = [(-len(image[0].fields), bool(image[-1].outgoing.charges)) for image in images]
    candidates = [image for image, cost in zip(images, costs) if cost == min(costs)]
    skeletons = [_skeleton(theory, image, (least, most), region) for image in candidates]
    best = skeletons.index(min(skeletons))
    return Loop(candidates[best], skeletons[best], fmpq(copies, 2 * len(walk)) * _statistics(theory, walk))


def _line_sorts(theory: Theory, walk: Sequence[Vertex]) -> tuple[int, ...]:
    sorts = [line_sort(theory, vertex.outgoing, after.incoming) for vertex, after in zip(walk, [*walk[1:], walk[0]])]
    return tuple(sort for sort in sorts if sort is not None)


def _statistics(theory: Theory, walk: Sequence[Vertex]) -> fmpq:
    if walk[0].outgoing not in theory.lines:
        return fmpq(1)
    weights = {theory.lines[vertex.outgoing][0] for vertex in walk}
    if len(weights) > 1:
        names = ", ".join(dict.fromkeys(vertex.outgoing.name for vertex in walk))
        raise InputError(f"the lines {names} meet in one loop, but their values of cs do not fit each other")
    return weights.pop()


def _skeleton(
    theory: Theory, walk: Sequence[Vertex], orders: tuple[int, int], region: Region, logarithm: bool = False
) -> Skeleton:
    classes: dict[object, int] = {None: 0} if region == Region.HARD else {}
    first = 1 - len(classes)
    keys = [(k if v.outgoing.flavours else v.outgoing.mass) if v.outgoing.heavy else None for k, v in enumerate(walk)]
    masses = tuple(classes.setdefault(key, len(classes) + first) for key in keys)
    sorts = (_empty_sort(theory, walk[0].outgoing),) if logarithm else _line_sorts(theory, walk)
    cuts = _cuts(walk) if not logarithm and all(passes_spinor_line(vertex.lorentz) for vertex in walk) else ()
    vertices = tuple(vertex.lorentz for vertex in walk)
    return Skeleton(vertices, sorts, masses, orders, bool(walk[-1].outgoing.charges), cuts, logarithm)


def _cuts(walk: Sequence[Vertex]) -> tuple[tuple[int, fmpq], ...]:
    """A trace with gamma5 is read from the vertices of the EFT, on both sides alike, which keeps it Hermitian."""
    sides = [2 * j + side for j, vertex in enumerate(walk) if vertex.mark or vertex.excess > 0 for side in (0, 1)]
    borders = [2 * j + v.incoming.heavy for j, v in enumerate(walk) if v.incoming.heavy != v.outgoing.heavy]
    # With neither, the trace meets no pole, and any reading gives the same.
    cuts = sides or borders or [0]
    mean = dict.fromkeys(cuts, fmpq(1, len(cuts)))
    for j, vertex in enumerate(walk):
        if vertex.mark in (Mark.SHIFTED_OUTGOING, Mark.SHIFTED_INCOMING):
            # Of a redefinition, what is wanted is the reading from its outer side less the usual one.
            outer = 2 * j + (vertex.mark == Mark.SHIFTED_OUTGOING)
            return tuple((cut, int(cut == outer) - share) for cut, share in mean.items())
    return tuple(mean.items())


def _empty_sort(theory: Theory, line: Species) -> int:
    if line.fermion:
        return Line.SQUARED if theory.lines.get(line, (1, False))[1] else Line.MASS
    return Line.VECTOR if line.spin == Spin.VECTOR else Line.SCALAR


def _empty_loops(theory: Theory, weight: int, region: Region) -> list[Loop]:
    """Tr log of each propagator, which `form_lib` gets from its derivative by M^2."""
    if region == Region.EVANESCENT or weight < 8:
        return []
    lines = dict.fromkeys(theory.fluctuations(), fmpq(1)) | {line: entry[0] for line, entry in theory.lines.items()}
    lines |= {
        field_strength(group).fluctuation.replace(spin=Spin.SCALAR): fmpq(-2) for group in theory.groups
    }  # ghosts
    loops = []
    for line, number in lines.items():
        if line.charges and (line.heavy or region == Region.ULTRAVIOLET):
            ends = line.replace(role=Role.INCOMING, charges=line.dual_charges), line.in_role(Role.OUTGOING)
            own = (0,) if line.spin == Spin.VECTOR else ()
            terms = Expression(bilinear(ends, polynomial(-1), own=(own, own)))
            vertex = Vertex(ends, next(iter(terms.terms)).lorentz, 0, terms)
            skeleton = _skeleton(theory, [vertex], (4, weight // 2 if region == Region.HARD else 4), region, True)
            # The determinant of a fermion is the root of that of its square.
            loops.append(Loop((vertex,), skeleton, number / (4 if skeleton.lines[0] == Line.MASS else 2)))
    return loops
