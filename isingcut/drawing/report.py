"""The printed plan, on A4: a summary, a page for each layout, and a label for each part."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from isingcut.drawing.labels import label
from isingcut.drawing.painter import Listing, Painter, Panel, painter_of
from isingcut.drawing.scene import INK, MUTED, PAPER, Line, Patch, Rect, Scene, Text, shortened, text_width
from isingcut.jobs.plan import Plan

WIDTH, HEIGHT, MARGIN = 842.0, 595.0, 30.0
TOP, BOTTOM = 62.0, HEIGHT - 40
GUTTER, CELL_GAP = 18.0, 7.0
LABEL_COLUMNS, LABEL_ROWS = 3, 8  # 70 by 37 mm, a common sheet of labels
MOST_LABELS, MOST_LISTED_CUTS = 2400, 12_000


def _page(title: str, footer: str) -> Scene:
    room = WIDTH - 2 * MARGIN
    heading = Text(MARGIN, 38, shortened(title, 16, room), 14, bold=True)
    return Scene(WIDTH, HEIGHT, [heading, Text(MARGIN, HEIGHT - 24, shortened(footer, 7.5, room), 7.5, colour=MUTED)])


def _widths(listing: Listing, size: float, room: float) -> list[float]:
    """The widest columns give way, if the listing is too wide."""
    rows = [row for row in (listing.headings, *listing.rows) if row]
    widths = [max(text_width(cell, size) for cell in column) + CELL_GAP for column in zip(*rows, strict=True)]
    while sum(widths) > room:
        widths[widths.index(max(widths))] -= 2
    return widths


def _flow(
    page: Scene, area: Rect, listings: Sequence[Listing], size: float, title: str, widest: float
) -> Iterator[Scene]:
    """Set listings in columns within the area, and go on to further pages. Yields every page, the first included."""
    leading, x, y, column_width = size * 1.45, area.x, area.y, 0.0
    for listing in listings:
        widths, rows = _widths(listing, size, widest), list(listing.rows)
        width = max(sum(widths), text_width(listing.title, size + 2))
        while rows:
            fitting = int((area.y + area.height - y) / leading) - 1 - bool(listing.headings)
            if fitting < min(3, len(rows)):
                x, y, column_width = x + column_width + GUTTER, area.y, 0.0
                fitting = int(area.height / leading) - 1 - bool(listing.headings)
            if fitting < 1 or x + width > area.x + area.width + 1:
                yield page
                page, area = _page(f"{title} (continued)", ""), Rect(MARGIN, TOP, WIDTH - 2 * MARGIN, BOTTOM - TOP)
                x, y, column_width = area.x, area.y, 0.0
                continue
            page.shapes.append(Text(x, y + leading / 2, listing.title, size + 0.5, bold=True))
            for row in [*([listing.headings] if listing.headings else []), *rows[:fitting]]:
                y, left = y + leading, x
                for cell, room in zip(row, widths, strict=True):
                    colour = MUTED if row is listing.headings else INK
                    page.shapes.append(
                        Text(left, y + leading / 2, shortened(cell, size, room - CELL_GAP + 0.1), size, colour=colour)
                    )
                    left += room
            rows, y, column_width = rows[fitting:], y + 1.8 * leading, max(column_width, width)
    yield page


def _layout_pages(painter: Painter[Any], panel: Panel, most_cuts: int) -> Iterator[Scene]:
    title = f"Layout {painter.caption(panel)}"
    page, room = _page(title, painter.legend), Rect(MARGIN, TOP, WIDTH - 2 * MARGIN, BOTTOM - TOP)
    width, height = panel.size
    # The tables go below a wide sheet and beside a tall one. A crowded sheet takes the page, and they follow it.
    crowded = len(panel.parts) > 24
    below = min(room.width / width, room.height * (1 if crowded else 0.72) / height)
    beside = min(room.width * 0.68 / width, room.height / height)
    scale = max(below, beside)
    page.shapes += painter.paint(panel, room.x, room.y, scale)
    if beside >= below:
        rest = Rect(room.x + width * scale + GUTTER, room.y, room.width - width * scale - GUTTER, room.height)
    else:
        rest = Rect(room.x, room.y + height * scale + 12, room.width, room.height - height * scale - 12)
    cuts = painter.cuts_on(panel)
    if len(cuts.rows) > most_cuts:
        cuts = Listing(f"The first {most_cuts} cuts; cuts.csv has all", cuts.headings, cuts.rows[:most_cuts])
    listings = [painter.parts_on(panel), painter.offcuts_on(panel), cuts]
    return _flow(page, rest, listings, 7, title, widest=min(380, max(230, rest.width)))


def _strip_pages(painter: Painter[Any], title: str) -> Iterator[Scene]:
    """Several layouts to a page, each with its parts and cuts in running text."""
    page, y, room = _page(title, painter.legend), TOP, WIDTH - 2 * MARGIN
    for panel, scale in zip(painter.panels, painter.scales(room), strict=True):
        listed = {
            "Parts": [f"{row[3]} × {row[1]} ({row[2]})" for row in painter.parts_on(panel).rows],
            "Cuts at": [row[1] for row in painter.cuts_on(panel).rows],
            "Keep": [row[0] for row in painter.offcuts_on(panel).rows],
        }
        texts = [f"{heading}: {'; '.join(entries)}" for heading, entries in listed.items() if entries]
        lines = [line for text in texts for line in textwrap.wrap(text, int(len(text) * room / text_width(text, 7.7)))]
        height = panel.size[1] * scale
        if y > TOP and y + 22 + height + 10 * len(lines) > BOTTOM:
            yield page
            page, y = _page(title, painter.legend), TOP
        page.shapes.append(Text(MARGIN, y + 5, shortened(f"Layout {painter.caption(panel)}", 10.5, room), 9, bold=True))
        page.shapes += painter.paint(panel, MARGIN, y + 13, scale)
        y += 20 + height
        for line in lines:
            if y > BOTTOM:
                yield page
                page, y = _page(title, painter.legend), TOP
            page.shapes.append(Text(MARGIN, y, line, 7))
            y += 10
        y += 4
    yield page


def _label_pages(painter: Painter[Any]) -> Iterator[Scene]:
    """Past a number that anyone would print, a label stands for all its equals on a layout."""
    plan, width, height = painter.plan, HEIGHT / LABEL_COLUMNS, WIDTH / LABEL_ROWS
    counts = Counter[tuple[int, str]]()
    for number, layout in enumerate(plan.layouts, 1):
        for placed in layout.parts:
            counts[number, placed.name] += layout.count
    one_each = counts.total() <= MOST_LABELS and plan.instance.kind != "prints"
    labels = [(*key, 1) for key in counts.elements()] if one_each else [(*key, n) for key, n in counts.items()]
    for first in range(0, len(labels), LABEL_COLUMNS * LABEL_ROWS):
        page = Scene(HEIGHT, WIDTH)
        for index, (layout_number, name, count) in enumerate(labels[first : first + LABEL_COLUMNS * LABEL_ROWS]):
            x, y = index % LABEL_COLUMNS * width, index // LABEL_COLUMNS * height
            number, part = painter.parts[name]
            page.shapes.append(Patch(Rect(x, y, width, height), PAPER, "#cccccc"))
            named = label(Rect(x + 12, y + 12, width - 24, 38), name, "")[0]
            page.shapes += named or [Text(x + width / 2, y + 30, shortened(name, 7, width - 24), 7, "middle")]
            page.shapes.append(Line(x + 14, y + 53, x + width - 14, y + 53, "#cccccc", 0.5))
            size, material = painter.sticker(part)
            where = f"#{number}, layout {layout_number}" + (f", {count:,} pieces" if count > 1 else "")
            for drop, text, points in ((64, size, 10), (78, material, 7.5), (89, where, 7.5)):
                page.shapes.append(Text(x + width / 2, y + drop, shortened(text, points, width - 24), points, "middle"))
        yield page


def report_pages(plan: Plan) -> Iterator[Scene]:
    title, painter = plan.instance.name or "Cutting plan", painter_of(plan)
    area = Rect(MARGIN, TOP, WIDTH - 2 * MARGIN, BOTTOM - TOP)
    yield from _flow(_page(title, ""), area, painter.summary(), 10, title, area.width)
    if painter.is_strip:
        yield from _strip_pages(painter, title)
    else:
        listed = sum(len(panel.cuts) for panel in painter.panels)
        most_cuts = listed if listed <= MOST_LISTED_CUTS else max(60, MOST_LISTED_CUTS // 2 // len(painter.panels))
        for panel in painter.panels:
            yield from _layout_pages(painter, panel, most_cuts)
    if painter.has_labels:
        yield from _label_pages(painter)
