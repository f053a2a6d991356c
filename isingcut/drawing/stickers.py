"""The labels to stick on the parts."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from isingcut.drawing.labels import label
from isingcut.drawing.painter import Painter
from isingcut.drawing.paper import LabelSheet
from isingcut.drawing.scene import PAPER, Line, Patch, Rect, Scene, Shape, Text, shortened, shown

MOST_LABELS, RULE = 2400, "#cccccc"
FULL_SIZE = (198.0, 105.0)  # points; on a smaller label everything shrinks


def _sticker(painter: Painter[Any], place: Rect, layout_number: int, name: str, count: int) -> list[Shape]:
    scale = min(1.0, place.width / FULL_SIZE[0], place.height / FULL_SIZE[1])
    top, middle = place.y + (place.height - FULL_SIZE[1] * scale) / 2, place.x + place.width / 2
    room = place.width - 24 * scale

    def centred(drop: float, text: str, size: float) -> Text:
        return Text(middle, top + drop * scale, shortened(text, size * scale, room), size * scale, "middle")

    number, part = painter.parts[name]
    size, material = painter.sticker(part)
    named = label(Rect(middle - room / 2, top + 12 * scale, room, 38 * scale), name, "")[0]
    return [
        Patch(place, PAPER, RULE),
        Line(middle - room / 2, top + 53 * scale, middle + room / 2, top + 53 * scale, RULE, 0.5),
        *(named or [centred(30, shown(name), 7)]),
        centred(64, size, 10),
        centred(78, material, 7.5),
        centred(89, f"#{number}, layout {layout_number}" + (f", {count:,} pieces" if count > 1 else ""), 7.5),
    ]


def sticker_pages(painter: Painter[Any], sheet: LabelSheet) -> Iterator[Scene]:
    """Past a number that anyone would print, a label stands for all its equals on a layout."""
    plan, places, counts = painter.plan, sheet.places(), Counter[tuple[int, str]]()
    for number, layout in enumerate(plan.layouts, 1):
        for placed in layout.parts:
            counts[number, placed.name] += layout.count
    one_each = counts.total() <= MOST_LABELS and plan.instance.kind != "prints"
    stickers = [(*key, 1) for key in counts.elements()] if one_each else [(*key, n) for key, n in counts.items()]
    for first in range(0, len(stickers), len(places)):
        own = zip(places, stickers[first : first + len(places)], strict=False)
        yield Scene(*sheet.page, [shape for place, sticker in own for shape in _sticker(painter, place, *sticker)])
