"""Evaluate loops as jobs: first each skeleton in FORM, then the model's loops on it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from math import comb, prod

from covgen.algebra import serial
from covgen.algebra.expression import Expression
from covgen.algebra.polynomial import polynomial
from covgen.algebra.skeleton import Line, Skeleton
from covgen.algebra.symbols import MARKER, Symbol
from covgen.execution.engine import Engine
from covgen.execution.job import Job
from covgen.form.kinematics import loop_program, read_loop_value
from covgen.form.program import form_job, run_program
from covgen.matching.dressing import Dresser
from covgen.matching.vertices import Vertex
from covgen.matching.walks import Loop, Region

_JOB_SECONDS = 0.4
_SECONDS_PER_TERM = 4e-5


_Task = tuple[Skeleton, str, list[Loop]]


def evaluate_loops(
    engine: Engine, loops: Sequence[Loop], region: Region, title: str, labelled: bool = False
) -> Expression:
    """16 pi^2 times their sum, with its pole. If `labelled`, each loop carries a marker that names its fields."""
    by_skeleton: dict[Skeleton, list[Loop]] = {}
    for loop in loops:
        by_skeleton.setdefault(loop.skeleton, []).append(loop)
    form_jobs = [form_job(loop_program(s), _form_seconds(s), _describe(group[0])) for s, group in by_skeleton.items()]
    values = engine.run(form_jobs, f"{title}: FORM")
    tasks = [(s, value, group) for (s, group), value in zip(by_skeleton.items(), values) if value != "0"]
    jobs = [
        Job(f"{__name__}:{dress.__name__}", _payload(batch, region, labelled), cost, _describe(batch[0][2][0]))
        for batch, cost in _batches(tasks)
    ]
    result = Expression()
    for text in engine.stream(jobs, f"{title}: inserting the model"):
        result.add_all(serial.loads(text))
    return Expression(result)


def evaluate_here(loops: Sequence[Loop], region: Region) -> Expression:
    """The same sum inside one job. Each process evaluates a skeleton once."""
    result = Expression()
    for loop in loops:
        _dresser(loop.skeleton, region).add(result, loop, polynomial())
    return result


@cache
def _dresser(skeleton: Skeleton, region: Region) -> Dresser:
    return Dresser(skeleton, read_loop_value(skeleton, run_program(loop_program(skeleton))), region)


def _describe(loop: Loop) -> str:
    return "loop " + " ".join(line.name for line in loop.lines())


def _form_seconds(skeleton: Skeleton) -> float:
    order, lines = skeleton.orders[1], len(skeleton.lines)
    gammas = sum(line == Line.SLASH for line in skeleton.lines) * (1 + len(skeleton.cuts))
    return 0.004 + 2e-6 * comb(order + lines, lines) * (4 if skeleton.charged else 2.5) ** order * (1 + gammas)


def _batches(tasks: list[_Task]) -> Iterator[tuple[list[_Task], float]]:
    """Jobs of like size. They do not depend on the number of workers, so any run can resume any other."""
    batch: list[_Task] = []
    cost = 0.0
    for skeleton, value, loops in tasks:
        terms = value.count("fields") * (1 + skeleton.charged * skeleton.orders[1] / 4)
        reading = value.count("fields") * _SECONDS_PER_TERM
        for number, loop in enumerate(loops):
            if not number or not batch:
                batch.append((skeleton, value, []))
                cost += reading
            batch[-1][2].append(loop)
            cost += _SECONDS_PER_TERM * (8 + terms / 4) * prod(len(vertex.terms.terms) for vertex in loop.vertices)
            if cost > max(_JOB_SECONDS, 3 * reading):
                yield batch, cost
                batch, cost = [], 0.0
    if batch:
        yield batch, cost


def _payload(batch: list[_Task], region: Region, labelled: bool) -> str:
    numbers: dict[Vertex, int] = {}
    tasks = [
        [
            tuple(skeleton),
            value,
            [(tuple(numbers.setdefault(v, len(numbers)) for v in loop.vertices), loop.number) for loop in loops],
        ]
        for skeleton, value, loops in batch
    ]
    return serial.dumps([int(region), labelled, [[v.fields, v.lorentz, v.weight, v.terms] for v in numbers], tasks])


def dress(payload: str) -> str:
    """The job that inserts the model into a batch of skeletons."""
    region, labelled, parts, tasks = serial.loads(payload)
    vertices = [Vertex(*part) for part in parts]
    result = Expression()
    for entries, value, loops in tasks:
        skeleton = Skeleton(*entries)
        dresser = Dresser(skeleton, read_loop_value(skeleton, value), Region(region))
        for numbers, number in loops:
            loop = Loop(tuple(vertices[k] for k in numbers), skeleton, number)
            label = Symbol(MARKER, ", ".join(sorted({line.name for line in loop.lines()})))
            dresser.add(result, loop, polynomial(1, (label, int(labelled))))
    return serial.dumps(result)
