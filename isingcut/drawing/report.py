"""The printed plan: warnings, what to buy and a summary, and then a page for each layout."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from isingcut.drawing.painter import Painter, Panel
from isingcut.drawing.paper import Paper
from isingcut.drawing.scene import (
    CUT,
    INK,
    MUTED,
    RULE,
    Line,
    Listing,
    Patch,
    Rect,
    Scene,
    Text,
    shortened,
    text_width,
    wrapped,
)
from isingcut.drawing.step_list import NO_FENCE, steps_on, strip_marks

GUTTER, CELL_GAP, TALLEST_KEY = 18.0, 7.0, 60.0
MOST_LISTED_CUTS, MOST_ROWS_BESIDE = 12_000, 60
DRAWING_SHARES, WIDEST_SHARE = (0.72, 0.62, 0.54), 0.64  # of a page
WARNING_FILL, WARNING_SIZE, WARNING_LEADING, WARNING_PADDING = "#fff3cd", 10.0, 15.0, 9.0


def _page(paper: Paper, title: str, footer: str = "") -> Scene:
    left, room = paper.margin, paper.body.width
    heading = Text(left, paper.margin + 8, shortened(title, 16, room), 14, bold=True)
    foot = Text(left, paper.height - paper.margin + 6, shortened(footer, 7.5, room), 7.5, colour=MUTED)
    return Scene(paper.width, paper.height, [heading, foot])


def _widths(listing: Listing, size: float, room: float) -> list[float]:
    """The widest columns give way, if the listing is too wide."""
    rows = [row for row in (listing.headings, *listing.rows) if row]
    widths = [max(text_width(cell, size) for cell in column) + CELL_GAP for column in zip(*rows, strict=True)]
    while sum(widths) > room:
        widths[widths.index(max(widths))] -= 2
    return widths


def _flow(
    paper: Paper, page: Scene, area: Rect, listings: Sequence[Listing], size: float, title: str, widest: float
) -> Iterator[Scene]:
    """Set listings in columns within the area, and go on to further pages. Yields every page, the first included."""
    leading, x, y, column_width = size * 1.45, area.x, area.y, 0.0
    for listing in listings:
        widths, rows = _widths(listing, size, min(widest, paper.body.width)), list(listing.rows)
        width = min(paper.body.width, max(sum(widths), text_width(listing.title, size + 2)))
        while rows:
            fitting = int((area.y + area.height - y) / leading) - 1 - bool(listing.headings)
            if fitting < min(3, len(rows)):
                x, y, column_width = x + column_width + GUTTER, area.y, 0.0
                fitting = int(area.height / leading) - 1 - bool(listing.headings)
            if fitting < 1 or x + width > area.x + area.width + 1:
                yield page
                page, area = _page(paper, f"{title} (continued)"), paper.body
                x, y, column_width = area.x, area.y, 0.0
                continue
            if listing.ruled_by is not None and 1 < fitting < len(rows) and not rows[fitting][0]:
                fitting -= 1  # a row that continues another stays with it
            page.shapes.append(Text(x, y + leading / 2, listing.title, size + 0.5, bold=True))
            rules = []
            for row in [*([listing.headings] if listing.headings else []), *rows[:fitting]]:
                y, left = y + leading, x
                if listing.ruled_by is not None and row[listing.ruled_by] and row is not listing.headings:
                    rules.append(Line(x, y, x + width - CELL_GAP, y, RULE, 0.5))
                colour = MUTED if row is listing.headings else INK
                for cell, room in zip(row, widths, strict=True):
                    if cell:
                        text = shortened(cell, size, room - CELL_GAP + 0.1)
                        page.shapes.append(Text(left, y + leading / 2, text, size, colour=colour))
                    left += room
            page.shapes += rules
            rows, y, column_width = rows[fitting:], y + 1.8 * leading, max(column_width, width)
    yield page


def _summary_pages(paper: Paper, painter: Painter[Any], warnings: Sequence[str]) -> Iterator[Scene]:
    """The warnings come first, in a box, and none is cut short."""
    page, area, room = _page(paper, painter.title), paper.body, paper.body.width - 2 * WARNING_PADDING
    lines = [line for warning in warnings for line in wrapped(f"Warning: {warning}", WARNING_SIZE * 1.12, room)]
    fitting = max(1, int((area.height - 2 * WARNING_PADDING) / WARNING_LEADING))
    for first in range(0, len(lines), fitting):
        if first:
            yield page
            page = _page(paper, f"{painter.title} (continued)")
        own = lines[first : first + fitting]
        box = replace(paper.body, height=len(own) * WARNING_LEADING + 2 * WARNING_PADDING)
        page.shapes.append(Patch(box, WARNING_FILL, CUT))
        for row, line in enumerate(own):
            y = box.y + WARNING_PADDING + (row + 0.5) * WARNING_LEADING
            page.shapes.append(Text(box.x + WARNING_PADDING, y, line, WARNING_SIZE, bold=True))
        area = replace(box, y=box.y + box.height + 12, height=paper.body.height - box.height - 12)
    yield from _flow(paper, page, area, [*painter.shopping(), *painter.summary()], 10, painter.title, area.width)


def _placed(panel: Panel, room: Rect, share: float) -> tuple[float, Rect]:
    """The drawing's scale, and what it leaves: the tables go below a wide sheet and beside a tall one."""
    width, height = panel.size
    below = min(room.width / width, room.height * share / height)
    beside = min(room.width * min(share, WIDEST_SHARE) / width, room.height / height)
    if beside >= below:
        return beside, replace(room, x=room.x + width * beside + GUTTER, width=room.width - width * beside - GUTTER)
    return below, replace(room, y=room.y + height * below + 12, height=room.height - height * below - 12)


def _layout_pages(paper: Paper, painter: Painter[Any], panel: Panel, most_cuts: int) -> list[Scene]:
    title, room = f"Layout {painter.caption(panel)}", paper.body
    _, key_height = painter.key([panel], replace(room, height=TALLEST_KEY))
    room = replace(room, height=room.height - key_height)
    cuts = steps_on(painter, panel, narrow=True) if painter.has_fence else painter.lines_on(panel)
    if len(panel.cuts) > most_cuts:
        end = [index for index, row in enumerate(cuts.rows) if row[0]][most_cuts]
        cuts = cuts._replace(title=f"The first {most_cuts} cuts; cuts.csv has all", rows=cuts.rows[:end])
    listings = [painter.parts_on(panel), painter.offcuts_on(panel), cuts]
    # The drawing shrinks a little to keep its steps on its page. Failing that, it takes the page and they follow it.
    for share in (*DRAWING_SHARES, 1) if len(cuts.rows) <= MOST_ROWS_BESIDE else (1,):
        scale, rest = _placed(panel, room, share)
        first = _page(paper, title, painter.legend)
        pages = list(_flow(paper, first, rest, listings, 7, title, widest=min(380, max(300, rest.width))))
        if len(pages) == 1:
            break
    first.shapes += painter.paint(panel, room.x, room.y, scale)
    first.shapes += painter.key([panel], replace(room, y=room.y + room.height + 6, height=TALLEST_KEY))[0]
    first.shapes += strip_marks(painter, panel, room.x, room.y, scale) if painter.has_fence else []
    return pages


def _settings(steps: Listing) -> list[str]:
    """Steps with the same fence setting and the same outcome, as one."""
    settings = []
    for (fence, comes_off), alike in groupby(steps.rows, lambda row: row[-2:]):
        first, *more = (row[0] for row in alike)
        numbers = f"cuts {first}–{more[-1]}" if more else f"cut {first}"
        settings.append(f"{numbers}: {comes_off}" if fence == NO_FENCE else f"{numbers}: {fence} → {comes_off}")
    return settings


def _strip_pages(paper: Paper, painter: Painter[Any]) -> Iterator[Scene]:
    """Several layouts to a page, each with its parts and cuts in running text."""
    left, top, room, bottom = paper.body.x, paper.body.y, paper.body.width, paper.body.y + paper.body.height
    page, y = _page(paper, painter.title, painter.legend), top
    for panel, scale in zip(painter.panels, painter.scales(room), strict=True):
        listed = {
            "Parts": [
                f"{count} × {name} ({', finished '.join(filter(None, [size, *finished]))})"
                for _, name, size, count, *finished in painter.parts_on(panel).rows
            ],
            "Defects": [" to ".join(map(painter.length, mark.box[0])) for mark in painter.marks(panel)],
            "Fence": _settings(steps_on(painter, panel)),
            "Cuts at": [row[1] for row in painter.lines_on(panel).rows],
            "Keep": [f"{size} ({name})" for name, size in painter.offcuts_on(panel).rows],
        }
        texts = [f"{heading}: {'; '.join(entries)}" for heading, entries in listed.items() if entries]
        lines = [line for text in texts for line in wrapped(text, 7.2, room)]
        height = panel.size[1] * scale
        if y > top and y + 22 + height + 10 * len(lines) > bottom:
            yield page
            page, y = _page(paper, painter.title, painter.legend), top
        page.shapes.append(Text(left, y + 5, shortened(f"Layout {painter.caption(panel)}", 10.5, room), 9, bold=True))
        page.shapes += painter.paint(panel, left, y + 13, scale)
        y += 20 + height
        for line in lines:
            if y > bottom:
                yield page
                page, y = _page(paper, painter.title, painter.legend), top
            page.shapes.append(Text(left, y, line, 7))
            y += 10
        y += 4
    yield page


def report_pages(painter: Painter[Any], paper: Paper, more_warnings: Sequence[str] = ()) -> Iterator[Scene]:
    yield from _summary_pages(paper, painter, [*painter.warnings, *more_warnings])
    if painter.is_strip:
        yield from _strip_pages(paper, painter)
    else:
        listed = sum(len(panel.cuts) for panel in painter.panels)
        most_cuts = listed if listed <= MOST_LISTED_CUTS else max(60, MOST_LISTED_CUTS // 2 // len(painter.panels))
        for panel in painter.panels:
            yield from _layout_pages(paper, painter, panel, most_cuts)
