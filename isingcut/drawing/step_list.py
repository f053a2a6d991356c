"""The operator's steps in words, and the letters that find their strips in the drawing."""

from collections.abc import Callable
from functools import partial
from typing import Any

from isingcut.drawing.instructions import Instruction, piece_title
from isingcut.drawing.painter import Painter, Panel
from isingcut.drawing.scene import Listing, Shape, Text, shown
from isingcut.geometry.steps import Step

STRIP_MARK, NO_FENCE = 8.0, "–"


def piece_text(painter: Painter[Any], step: Step) -> str:
    return painter.piece_name(step) + (f", {painter.box_size(step.piece)}" if step.piece[1][1].is_finite() else "")


def outcomes(painter: Painter[Any], one: Instruction, part_text: Callable[[str], str]) -> list[str]:
    """What comes off, in words, from the fence outwards."""
    step, naming = one.step, {"part": part_text, "piece": piece_title}
    words = [naming.get(off.kind, str)(off.name) for off in one.comes_off]
    if step.fence <= 0:
        return [f"trim {painter.length(step.fence + painter.plan.instance.kerf)}", *words]
    if step.holds_near_side:
        return [f"{words[0]} (far side)" if words else "dust"]
    return words


def _numbered_name(painter: Painter[Any], name: str) -> str:
    return f"#{painter.parts[name][0]} {shown(name)}"


def steps_on(painter: Painter[Any], panel: Panel, narrow: bool = False) -> Listing:
    """A narrow listing gives each thing that comes off a row of its own."""
    rows = list[tuple[str, ...]]()
    for one in painter.instructions_in(panel):
        step, words = one.step, outcomes(painter, one, partial(_numbered_name, painter))
        piece = piece_text(painter, step) if step.picks_up or not rows else ""
        first, *more = words if narrow else [", ".join(words)]
        rows.append(
            (str(one.number), piece, one.edge, painter.length(step.fence) if step.fence > 0 else NO_FENCE, first)
        )
        rows += [("", "", "", "", f"and {text}") for text in more]
    return Listing("Cuts, in order", ("No.", "Pick up", "Edge", "Fence", "Comes off"), rows, ruled_by=1)


def strip_marks(painter: Painter[Any], panel: Panel, left: float, top: float, scale: float) -> list[Shape]:
    """The letter of each strip, just outside the stock, at the strip's end."""
    marks, (bottom, _) = list[Shape](), panel.frame[1]
    for one in painter.instructions_in(panel):
        for off in one.comes_off:
            if off.kind == "piece" and not one.step.name and off.box[1][0] >= bottom:
                place, is_level = panel.rect(off.box, left, top, scale), one.step.cut.axis == "y"
                if is_level and place.height >= STRIP_MARK:
                    marks.append(Text(left - 3, place.y + place.height / 2, off.name, STRIP_MARK, "end", bold=True))
                elif not is_level and place.width >= STRIP_MARK * len(off.name):
                    marks.append(Text(place.x + place.width / 2, top - 7, off.name, STRIP_MARK, "middle", bold=True))
    return marks
