"""One HTML page that needs nothing else, and steps through the cuts."""

from collections.abc import Sequence
from html import escape
from importlib.resources import files
from typing import Any

from isingcut.drawing.painter import Listing, Painter, Panel, painter_of
from isingcut.drawing.scene import Scene, one_line
from isingcut.drawing.svg import render_svg
from isingcut.jobs.plan import Plan

LARGEST_PICTURE, EDGE = (900.0, 620.0), 10.0


def _text(text: str) -> str:
    return escape(one_line(text))


def _table(listing: Listing, kind: str = "") -> str:
    if not listing.rows:
        return ""
    head = "".join(f"<th>{_text(heading)}</th>" for heading in listing.headings)
    rows = "".join("<tr>" + "".join(f"<td>{_text(cell)}</td>" for cell in row) + "</tr>" for row in listing.rows)
    body = f"<thead><tr>{head}</tr></thead><tbody>{rows}</tbody>"
    return f'<table class="{kind}"><caption>{listing.title}</caption>{body}</table>'


def _section(painter: Painter[Any], panel: Panel) -> str:
    width, height = panel.size
    fitting = min(LARGEST_PICTURE[0] / width, LARGEST_PICTURE[1] / height)
    scale = painter.scales(LARGEST_PICTURE[0])[0] if painter.is_strip else fitting
    scene = Scene(width * scale + 2 * EDGE, height * scale + 2 * EDGE, painter.paint(panel, EDGE, EDGE, scale))
    tables = _table(painter.parts_on(panel)) + _table(painter.offcuts_on(panel))
    return (
        f"<section><h2>Layout {_text(painter.caption(panel))}</h2>"
        '<p class="controls"><button class="previous">Previous cut</button> <button class="next">Next cut</button> '
        '<button class="all">Show all</button> <output aria-live="polite"></output></p>'
        f'{render_svg(scene)}<div class="tables">{tables}{_table(painter.cuts_on(panel), "cuts")}</div></section>'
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
        f'<div class="tables">{"".join(map(_table, painter.summary()))}</div>'
        f"<p>{_text(painter.legend)} The arrow keys step through the cuts.</p>\n{sections}\n"
        f"<script>{script}</script></body></html>\n"
    )
