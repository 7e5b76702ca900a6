"""A list of covariant diagrams: chosen from a model or a universal formula, printed, and drawn."""

import html
import itertools
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, overload

from covgen.diagrams.diagram import Diagram, Line, Vertex
from covgen.diagrams.enumeration import Frame, diagrams_of
from covgen.diagrams.loops import rotations
from covgen.diagrams.notation import trace_text
from covgen.files import write_atomically
from covgen.formats.drawing_svg import diagram_svg, sheet_svg
from covgen.formats.drawing_tikz import diagram_tikz, tikz_document
from covgen.formats.endings import ending_of

if TYPE_CHECKING:
    from covgen.matching.listing import ListedInsertion
    from covgen.model.model import Model

ENDINGS = (".txt", ".svg", ".tex")
_DIAGRAMS_IN_NOTEBOOK = 40
READING = "Each is read clockwise, and its value is -i c_s × symmetry factor × integral × trace."
KEY = (
    "Lines: solid heavy, dashed light, with an arrow if fermions; dotted lines are contractions. "
    "Insertions: filled circle P, empty circle U, light square Z, dark square Z†, cross a light mass, ringed dot -P²."
)


class Diagrams(Sequence[Diagram]):
    """Covariant diagrams, by rising order. `complete` is False if a limit has cut the list short."""

    def __init__(self, diagrams: Iterable[Diagram], title: str, complete: bool = True) -> None:
        self._diagrams = tuple(diagrams)
        self._title = title
        self.complete = complete

    @property
    def summary(self) -> str:
        """What they are the diagrams of, and whether there are more."""
        count = f"{len(self)} covariant diagram{'' if len(self) == 1 else 's'}"
        return f"{self._title}: {count}." if self.complete else f"{self._title}: the first {count}; there are more."

    def svg(self) -> list[str]:
        """An `svg` element for each diagram, with its value beside it."""
        return [diagram_svg(diagram) for diagram in self]

    def tikz(self) -> list[str]:
        """A `tikzpicture` for each diagram."""
        return [diagram_tikz(diagram) for diagram in self]

    def save(self, path: str | Path) -> None:
        """Write the list, one picture or a LaTeX document, as the ending says: .txt, .svg or .tex."""
        ending, heading = ending_of(path, ENDINGS), (self.summary, READING, KEY)
        if ending == ".txt":
            write_atomically(path, f"{self}\n")
        else:
            write_atomically(path, sheet_svg(self, heading) if ending == ".svg" else tikz_document(self, heading))

    def __len__(self) -> int:
        return len(self._diagrams)

    @overload
    def __getitem__(self, which: int) -> Diagram: ...

    @overload
    def __getitem__(self, which: slice) -> "Diagrams": ...

    def __getitem__(self, which: int | slice) -> "Diagram | Diagrams":
        if isinstance(which, slice):
            return Diagrams(self._diagrams[which], f"{self._title}, in part")
        return self._diagrams[which]

    def __str__(self) -> str:
        lines = [self.summary, "The value of each is -i c_s × symmetry factor × integral × trace."]
        for (order, legend), run in itertools.groupby(self, lambda diagram: (diagram.order, diagram.legend)):
            rows = [(str(d.symmetry_factor), str(d.integral), trace_text(d.operator)) for d in run]
            width = max(24, *(len(integral) for _, integral, _ in rows))
            lines += ["", f"order {order}; {'; '.join(legend)}"]
            lines += [f"  {factor:4}  {integral:{width}}  {trace}" for factor, integral, trace in rows]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<{self.summary}>"

    def _repr_html_(self) -> str:
        hidden = len(self) - _DIAGRAMS_IN_NOTEBOOK
        rest = f"<p>… and {hidden} more: take a slice to see them.</p>" if hidden > 0 else ""
        return f"<p>{html.escape(self.summary)} {READING}</p>{''.join(self[:_DIAGRAMS_IN_NOTEBOOK].svg())}{rest}"


def first_diagrams(frames: Iterable[Frame], title: str, limit: int, keep_squares: bool = False) -> Diagrams:
    """The diagrams of the frames, by rising order, up to `limit` of them."""
    ordered = sorted(frames, key=lambda frame: frame.order)
    found = list(itertools.islice((d for frame in ordered for d in diagrams_of(frame, keep_squares)), limit + 1))
    return Diagrams(found[:limit], title, len(found) <= limit)


def model_frames(model: "Model", dimension: int, loops: str) -> list[Frame]:
    """The loops of a model, each started on a heavy line, with each number of P's that stays within `dimension`."""
    from covgen.matching.listing import model_loops

    frames, mirrored = [], set()
    for loop in model_loops(model, dimension, loops):
        after = tuple(Line(line.heavy, line.fermion, line.name, line.mass or "") for line in loop.lines)
        if not loop.insertions:
            frames += [Frame(after, (), count) for count in range(4, loop.derivatives + 1, 2)]
            continue
        # Loops of other chiralities can look like each other's mirror images.
        turned_round = [item._replace(left=item.right, right=item.left) for item in reversed(loop.insertions)]
        cycle, mirror = _cycle(after, loop.insertions), _cycle(after[-2::-1] + after[-1:], turned_round)
        for count in range(loop.derivatives + 1):
            if (cycle, count) not in mirrored:
                frames.append(Frame(*cycle, count))
                mirrored.add((mirror, count))
    return list(dict.fromkeys(frames))


def _cycle(
    after: tuple[Line, ...], insertions: Sequence["ListedInsertion"]
) -> tuple[tuple[Line, ...], tuple[Vertex, ...]]:
    """The lines and the vertices that follow them, from a heavy line on. Insertion j is given before line j."""
    before = after[-1:] + after[:-1]
    steps = list(zip(before, map(_vertex, before, insertions, after)))
    lines, vertices = zip(*min(turned for turned in rotations(steps) if turned[0][0].heavy))
    return lines, vertices


def _vertex(before: Line, insertion: "ListedInsertion", after: Line) -> Vertex:
    kind = "Z" if insertion.left else "Zdag" if insertion.right else "U"
    if kind == "U" and not insertion.backgrounds and before == after and not before.heavy:
        return Vertex("m")
    return Vertex(kind, insertion.left, insertion.right, insertion.backgrounds or "1")


def model_diagrams(model: "Model", dimension: int, loops: str, limit: int = 60) -> Diagrams:
    """A model's first diagrams, for a report: `svg()` draws them, and `summary` says whether there are more."""
    return first_diagrams(model_frames(model, dimension, loops), model.name, limit)
