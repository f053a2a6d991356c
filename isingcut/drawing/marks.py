"""What shop rules add to a drawing: banded edges, matched sets, margins and defects, and the key to them."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

from isingcut.drawing.scene import INK, MUTED, Line, Patch, Rect, Shape, Text, shortened, shown, text_width
from isingcut.geometry.layout import Box
from isingcut.jobs.rules import SIDES

# Bands differ in their dashes too, for a printer with no colours.
BAND_COLOURS = ("#0d47a1", "#1b5e20", "#8d4b00", "#00838f", "#ad1457")
BAND_DASHES = (0.0, 5.0, 1.5)
BAND_WEIGHT, BAND_INSET = 2.0, 3.2
SET, MARGIN, DEFECT, ON_DEFECT = "#7b1fa2", "#b4b4b4", "#3a3a3a", "#ffffff"
SET_WEIGHT, LEAST_DEFECT = 3.0, 3.0
KEY_SIZE, KEY_LEADING, SWATCH = 7.5, 12.0, 18.0
WORDS = {"set": "matched set", "margin": "margin", "defect": "defect", "offcut": "offcut, to be cut clear of a defect"}


class Mark(NamedTuple):
    """A band has its part's box, and lies at a `side` of that as drawn."""

    kind: Literal["band", "set", "margin", "defect", "offcut"]
    box: Box
    name: str = ""
    side: str = ""


def _along(rect: Rect, side: str) -> tuple[float, float, float, float]:
    left, top, right, bottom = rect.x, rect.y, rect.x + rect.width, rect.y + rect.height
    x, y = {"left": left, "right": right}.get(side), {"top": top, "bottom": bottom}.get(side, 0)
    return (left, y, right, y) if x is None else (x, top, x, bottom)


def _grown(rect: Rect, across: float, down: float) -> Rect:
    return Rect(rect.x - across, rect.y - down, rect.width + 2 * across, rect.height + 2 * down)


def _band_line(ends: tuple[float, float, float, float], number: int, weight: float) -> Line:
    return Line(*ends, BAND_COLOURS[number % len(BAND_COLOURS)], weight, dash=BAND_DASHES[number % len(BAND_DASHES)])


def _band_inset(part: Rect) -> float:
    return min(BAND_INSET, min(part.width, part.height) / 8)


def clear_of_bands(part: Rect, sides: Collection[str]) -> Rect:
    """What the bands at those sides leave for the part's name."""
    depth = _band_inset(part) * (1 + BAND_WEIGHT / BAND_INSET / 2)
    left, right, bottom, top = (depth * (side in sides) for side in SIDES)
    return Rect(part.x + left, part.y + top, part.width - left - right, part.height - top - bottom)


def band_line(part: Rect, side: str, number: int) -> Line:
    """Just inside the part, so that it is plain whose edge it is. `number` is the band's, from 0."""
    inset = _band_inset(part)
    return _band_line(_along(_grown(part, -inset, -inset), side), number, BAND_WEIGHT * inset / BAND_INSET)


def mark_shapes(mark: Mark, place: Rect, band_numbers: Mapping[str, int]) -> list[Shape]:
    if mark.kind == "band":
        return [band_line(place, mark.side, band_numbers[mark.name])]
    if mark.kind == "margin":
        return [Patch(place, MARGIN, MARGIN, tooltip="margin")]
    if mark.kind == "set":
        return [Line(*_along(place, side), SET, SET_WEIGHT) for side in SIDES]
    if mark.kind == "offcut":
        return [Line(*_along(place, side), MUTED, 0.7, dash=3) for side in SIDES]
    seen = _grown(place, *(max(0.0, LEAST_DEFECT - side) / 2 for side in (place.width, place.height)))
    left, top, right, bottom = seen.x, seen.y, seen.x + seen.width, seen.y + seen.height
    cross = [Line(left, one, right, other, ON_DEFECT, 0.5) for one, other in ((top, bottom), (bottom, top))]
    return [Patch(seen, DEFECT, INK, tooltip="defect"), *cross]


def _swatch(mark: Mark, x: float, y: float, band_numbers: Mapping[str, int]) -> Iterator[Shape]:
    if mark.kind == "band":
        yield _band_line((x, y, x + SWATCH, y), band_numbers[mark.name], BAND_WEIGHT)
    else:
        for shape in mark_shapes(mark, Rect(x, y - 3.5, SWATCH, 7), band_numbers):
            yield replace(shape, weight=min(shape.weight, 1.5)) if isinstance(shape, Line) else shape


def key(marks: Iterable[Mark], band_numbers: Mapping[str, int], area: Rect) -> tuple[list[Shape], float]:
    """From the area's top, with the height that it takes. What the area has no room for is left out."""
    entries = {shown(mark.name) if mark.kind == "band" else WORDS[mark.kind]: mark for mark in marks}
    shapes, x, height = list[Shape](), area.x + area.width, 0.0
    for words, mark in sorted(entries.items(), key=lambda entry: (entry[1].kind, band_numbers.get(entry[1].name, 0))):
        text = shortened(f"banded with {words}" if mark.kind == "band" else words, KEY_SIZE, area.width - SWATCH - 4)
        width = SWATCH + 4 + text_width(text, KEY_SIZE)
        if x + width > area.x + area.width:
            if height + KEY_LEADING > area.height:
                break
            x, height = area.x, height + KEY_LEADING
        y = area.y + height - KEY_LEADING / 2
        shapes += [*_swatch(mark, x, y, band_numbers), Text(x + SWATCH + 4, y, text, KEY_SIZE, colour=MUTED)]
        x += width + 10
    return shapes, height
