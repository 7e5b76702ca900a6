"""The check of a model that needs integration by parts: is its Lagrangian Hermitian?"""

from __future__ import annotations

from covgen.algebra.expression import Expression, total
from covgen.basis.redefinition import four_dimensional
from covgen.basis.reduction import reduce
from covgen.errors import InputError
from covgen.matching.setup import within_reach
from covgen.model.model import Model


def anti_hermitian_part(expression: Expression) -> Expression:
    return reduce(four_dimensional(expression - expression.conjugate()))


def check_hermitian(model: Model, weight: int) -> None:
    parts = {name: anti_hermitian_part(within_reach(piece, weight)) for name, piece in model.pieces.items()}
    if left := total(parts.values()):
        name = next(name for name, part in parts.items() if any(operator in left.terms for operator in part.terms))
        raise InputError(
            f"{model.locate(name)}, column 1: the Lagrangian is not Hermitian. "
            'Add "+ h.c.", or declare the coupling with `real = true` or `symmetry = "hermitian"`'
        )
    if anti_hermitian_part(model.quadratic):
        raise InputError(
            f"{model.label}: insertions: the X matrix is not Hermitian; each entry needs its conjugate entry"
        )
