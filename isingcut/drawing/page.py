"""One HTML page that needs nothing else, and steps through the cuts."""

import math
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from itertools import repeat
from typing import Any, NamedTuple

from isingcut.drawing.instructions import Instruction
from isingcut.drawing.painter import Painter, Panel, painter_of
from isingcut.drawing.scene import Listing, Rect, Scene, one_line
from isingcut.drawing.step_list import piece_text, steps_on, strip_marks
from isingcut.drawing.svg import render_svg
from isingcut.geometry.layout import Box
from isingcut.jobs.plan import Plan

LARGEST_PICTURE, EDGE, LEAST_KEY = (900.0, 620.0), 20.0, 200.0


def _text(text: str) -> str:
    return escape(one_line(text))


def _table(listing: Listing, kind: str = "", attributes: Sequence[str] = ()) -> str:
    """`attributes` are those of the rows."""
    if not listing.rows:
        return ""
    head = "".join(f"<th>{_text(heading)}</th>" for heading in listing.headings)
    rows = "".join(
        f"<tr{own}>" + "".join(f"<td>{_text(cell)}</td>" for cell in row) + "</tr>"
        for row, own in zip(listing.rows, attributes or repeat(""), strict=False)
    )
    body = f"<thead><tr>{head}</tr></thead><tbody>{rows}</tbody>"
    return f'<table class="{kind}"><caption>{listing.title}</caption>{body}</table>'


def _scale(painter: Painter[Any], panel: Panel) -> float:
    width, height = panel.size
    if painter.is_strip:
        return LARGEST_PICTURE[0] / painter.widest
    return min(LARGEST_PICTURE[0] / width, LARGEST_PICTURE[1] / height)


def panel_svg(painter: Painter[Any], panel: Panel) -> str:
    """Each cut's line and number have its number as `data-cut`."""
    scale = _scale(painter, panel)
    shapes = painter.paint(panel, EDGE, EDGE, scale)
    shapes += strip_marks(painter, panel, EDGE, EDGE, scale) if painter.has_fence else []
    width, height = (side * scale + 2 * EDGE for side in panel.size)
    key, below = painter.key([panel], Rect(EDGE, height - EDGE / 2, max(LEAST_KEY, width - 2 * EDGE), math.inf))
    width = max(width, LEAST_KEY + 2 * EDGE) if key else width
    return render_svg(Scene(width, height + below, shapes + key))


def path_round(painter: Painter[Any], panel: Panel, box: Box) -> str:
    """An SVG path, in the panel's picture."""
    place = panel.rect(box, EDGE, EDGE, _scale(painter, panel))
    return f"M{place.x:.1f} {place.y + place.height:.1f}v-{place.height:.1f}h{place.width:.1f}v{place.height:.1f}z"


class ToldStep(NamedTuple):
    """A step as a sentence, and paths round the piece in hand and along its edge at the fence."""

    sentence: str
    piece: str
    fence: str


def told_step(painter: Painter[Any], panel: Panel, one: Instruction, comes_off: str) -> ToldStep:
    step, (bottom, top) = one.step, panel.frame[1]
    along = step.piece[0]
    seen = (bottom, top) if painter.is_strip else (max(bottom, step.piece[1][0]), min(top, step.piece[1][1]))
    edge = ((along[0], along[0]), seen) if one.edge == "left" else (along, (seen[0], seen[0]))
    sentence = f"Pick up {piece_text(painter, step)}. " if step.picks_up else ""
    sentence += f"Fence {painter.length(step.fence)} from the" if step.fence > 0 else "Trim the"
    sentence += f" {one.edge} edge. Comes off: {comes_off}."
    fence = path_round(painter, panel, edge) if step.fence > 0 else ""
    return ToldStep(sentence, path_round(painter, panel, (along, seen)), fence)


def _step_attributes(told: ToldStep) -> str:
    return f' data-say="{_text(told.sentence)}" data-piece="{told.piece}" data-fence="{told.fence}"'


def _cuts_table(painter: Painter[Any], panel: Panel) -> str:
    lines = painter.lines_on(panel)
    if not painter.has_fence:
        return _table(lines, "cuts")
    steps = steps_on(painter, panel)
    rows = [(*step, *line[1:]) for step, line in zip(steps.rows, lines.rows, strict=True)]
    own = zip(painter.instructions_in(panel), steps.rows, strict=True)
    attributes = [_step_attributes(told_step(painter, panel, one, row[-1])) for one, row in own]
    return _table(Listing(steps.title, steps.headings + lines.headings[1:], rows), "cuts steps", attributes)


def _section(painter: Painter[Any], panel: Panel) -> str:
    tables = _cuts_table(painter, panel) + _table(painter.parts_on(panel)) + _table(painter.offcuts_on(panel))
    return (
        f"<section><h2>Layout {_text(painter.caption(panel))}</h2>"
        '<p class="controls"><button class="previous">Previous cut</button> <button class="next">Next cut</button> '
        '<button class="all">Show all</button> <output aria-live="polite"></output></p>'
        f'{panel_svg(painter, panel)}<div class="tables">{tables}</div></section>'
    )


def _warnings(sentences: Sequence[str]) -> str:
    paragraphs = "".join(f"<p><strong>Warning:</strong> {_text(sentence)}</p>" for sentence in sentences)
    return paragraphs and f'<div class="warnings" role="alert">{paragraphs}</div>'


def plan_html(plan: Plan) -> str:
    painter = painter_of(plan)
    title = _text(painter.title)
    style, script = (files(__package__).joinpath(name).read_text(encoding="utf-8") for name in ("page.css", "page.js"))
    sections = "\n".join(_section(painter, panel) for panel in painter.panels)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>{title}</title><style>{style}</style></head><body><h1>{title}</h1>{_warnings(painter.warnings)}"
        f'<div class="tables shopping">{"".join(map(_table, painter.shopping()))}</div>'
        f'<div class="tables">{"".join(map(_table, painter.summary()))}</div>'
        f"<p>{_text(painter.legend)} The arrow keys step through the cuts.</p>\n{sections}\n"
        f"<script>{script}</script></body></html>\n"
    )
