"""From one-loop terms with heavy background fields to the minimal basis. The map is linear, so it splits into jobs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from covgen.algebra import serial
from covgen.algebra.calculus import Rules, shift_fields
from covgen.algebra.expression import Expression, total
from covgen.basis.light_scales import LightScale, count_as_light
from covgen.basis.redefinition import use_equations_of_motion
from covgen.basis.reduction import reduce
from covgen.execution.engine import Engine
from covgen.execution.job import Job

_SECONDS_PER_TERM = 1e-4
# Each process builds its own tables of identities, so a few seconds of work gain nothing from being spread.
_JOB_TERMS = 8_000


class Projection(NamedTuple):
    """`variation` is that of the tree-level EFT, and `shifts` are its redefinitions. Off shell there are none."""

    classical: Rules
    shifts: list[Rules]
    scales: list[LightScale]
    variation: Expression | None
    weight: int

    def apply(self, loop: Expression) -> Expression:
        loop = self.classical.apply(loop, self.weight, eps=0)
        if self.variation is None:
            return reduce(loop)
        loop = count_as_light(loop, self.scales, self.weight)
        for shift in self.shifts:
            loop = shift_fields(loop, shift, self.weight, eps=0)
        return use_equations_of_motion(loop, self.variation, self.weight)

    def run(self, engine: Engine, loop: Expression, title: str) -> Expression:
        parts = list(chunks(loop, _JOB_TERMS))
        if len(parts) < 3:
            return self.apply(loop)
        context = serial.dumps(
            [[r.replacements for r in (self.classical, *self.shifts)], list(map(list, self.scales)), *self[3:]]
        )
        jobs = [
            Job(
                f"{__name__}:{project.__name__}",
                f"{context}\n{serial.dumps(chunk)}",
                len(chunk) * _SECONDS_PER_TERM,
                "reduction",
            )
            for chunk in parts
        ]
        return total(map(serial.loads, engine.stream(jobs, title)))


def chunks(loop: Expression, terms: int) -> Iterator[Expression]:
    """Operators with the same matter fields stay together, since they share most of their reduction."""
    chunk, size = Expression(), 0
    for operator in sorted(loop.terms, key=lambda op: [field.key for field in op.fields]):
        chunk.terms[operator] = loop.terms[operator]
        size += 2**operator.derivatives + sum(map(len, loop.terms[operator].values()))
        if size >= terms:
            yield chunk
            chunk, size = Expression(), 0
    if size:
        yield chunk


@lru_cache(maxsize=1)
def _projection(context: str) -> Projection:
    replacements, scales, variation, weight = serial.loads(context)
    classical, *shifts = map(Rules, replacements)
    return Projection(classical, shifts, [LightScale(*scale) for scale in scales], variation, weight)


def project(payload: str) -> str:
    """The job that reduces one chunk."""
    context, chunk = payload.split("\n")
    return serial.dumps(_projection(context).apply(serial.loads(chunk)))
