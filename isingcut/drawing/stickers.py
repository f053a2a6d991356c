"""The labels to stick on parts and offcuts, in the order in which those come off the saw."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from isingcut.drawing.cells import guarded
from isingcut.drawing.instructions import Outcome
from isingcut.drawing.marks import band_line
from isingcut.drawing.painter import Painter
from isingcut.drawing.paper import LabelSheet
from isingcut.drawing.scene import (
    MUTED,
    PAPER,
    RULE,
    Code,
    Patch,
    Rect,
    Scene,
    Text,
    printable,
    shortened,
    shown,
    text_width,
    wrapped,
)
from isingcut.jobs.instance import Instance
from isingcut.runtime.errors import InputError, unknown

MOST_LABELS = 2400
MOST_BYTES = {"job": 40, "name": 64, "material": 32}  # in a code, whose dots would otherwise get too small to print
# In points, on a label of the usual size. On another, everything is scaled.
USUAL_SIZE, LARGEST_SCALE, PADDING, CODE_SIDE, QUIET_ZONE = (176.0, 105.0), 1.6, 11.0, 58.0, 7.0
LONG_LABEL = 2.4  # in heights
EDGES_WIDTH, NARROWEST_PICTURE, LEAST_LEADING, USUAL_LINES = 30.0, 0.6, 8.0, 5
NAME_SIZE, SIZE_SIZE, LINE_SIZE, LEAST_SHRINKING, BOLD_WIDTH = 12.0, 11.0, 8.0, 0.65, 1.12


class Sticker(NamedTuple):
    name: str
    lines: list[str]  # the first is the size
    code: str
    edges: Mapping[str, int]  # the number of the band at each side of the unturned part
    proportion: float  # its width over its height


def note_titles(job: Instance, wanted: str | Sequence[str] | None) -> list[str]:
    """The wanted titles, as the parts' notes spell them."""
    known = {title.casefold(): title for part in job.parts for title in part.notes or ()}
    titles = [wanted] if isinstance(wanted, str) else list(map(str, wanted or ()))
    for title in titles:
        if not known:
            raise InputError(f"no column {title!r:.60} can go on the labels: the list has no spare column with text")
        if title.strip().casefold() not in known:
            raise unknown("column for the labels", title, known.values())
    return [known[title.strip().casefold()] for title in titles]


def _within(text: str | None, most_bytes: int) -> str:
    whole = printable(text or "").encode()
    return whole.decode() if len(whole) <= most_bytes else whole[: most_bytes - 3].decode(errors="ignore") + "…"


def _sticker(painter: Painter[Any], layout_number: int, off: Outcome, cut: int | None, count: int) -> Sticker:
    """Its code is a row of CSV, which a scanner can type into a spreadsheet."""
    job, material = painter.plan.instance, painter.plan.stock_of(painter.plan.layouts[layout_number - 1]).material
    if off.kind == "part":
        number, part = painter.parts[off.name]
        name, size, lines = f"#{number} {shown(off.name)}", painter.part_size(part), painter.sticker(part)
        lines += map(shown, painter.notes_of(part))
        proportion = float(part.width / part.height) if getattr(part, "edges", None) else 1.0
        edges = {side: painter.band_numbers[band] for side, band in getattr(part, "edges", None) or () if band}
    else:
        name, size, number, edges, proportion = off.name, painter.box_size(off.box), None, {}, 1.0
        lines = [f"{size} {painter.units}".strip(), shown(material)]
        if any(one.avoids_defect and one.box == off.box for one in painter.offcuts[layout_number - 1].values()):
            lines.append("cut it clear of the defect")
    place = f"layout {layout_number}" + (f", cut {cut}" if cut else "")
    lines += [f"{count:,} pieces" * (count > 1), shown(job.name), place]
    fields = (
        _within(job.name, MOST_BYTES["job"]), layout_number, number or "", _within(off.name, MOST_BYTES["name"]),
        f"{size.replace(' × ', 'x')} {_within(job.units, 8)}".strip(), _within(material, MOST_BYTES["material"]),
    )  # fmt: skip
    row = io.StringIO()
    csv.writer(row, lineterminator="").writerow(guarded(str(field)) for field in fields)
    return Sticker(name, [line for line in lines if line], row.getvalue(), edges, proportion)


def _freed(painter: Painter[Any], layout_number: int) -> list[tuple[Outcome, int | None]]:
    """A layout's parts and offcuts, each with the cut that frees it. A layout that lists no cuts has only parts."""
    if instructions := painter.instructions[layout_number - 1]:
        return [(off, one.number) for one in instructions for off in one.comes_off if off.kind in ("part", "offcut")]
    return [(Outcome("part", one.name, one.box), None) for one in painter.plan.layouts[layout_number - 1].parts]


def stickers(painter: Painter[Any]) -> Iterator[Sticker]:
    """Past a number that anyone would print, and in a print run, a label stands for all its equals on a layout."""
    plan = painter.plan
    one_each = plan.made.total() <= MOST_LABELS and plan.instance.kind != "prints"
    for number, layout in enumerate(plan.layouts, 1):
        freed = _freed(painter, number)
        if one_each:
            own, stack = [_sticker(painter, number, off, cut, 1) for off, cut in freed], plan._stack_of(layout)
            for done in range(0, layout.count, stack):  # a stack gives all its copies of a part at once
                yield from (sticker for sticker in own for _ in range(min(stack, layout.count - done)))
        else:
            counts = Counter((off.kind, off.name) for off, _ in freed)
            for off, cut in freed:
                if count := counts.pop((off.kind, off.name), 0):
                    yield _sticker(painter, number, off, cut, count * layout.count)


def _fitted(
    x: float, y: float, text: str, size: float, room: float, bold: bool, least: float = LEAST_SHRINKING
) -> Text:
    """Smaller letters, down to the `least` share of their size, come before leaving any out."""
    room /= BOLD_WIDTH if bold else 1
    size = round(max(least * size, min(size, room / (text_width(text, 1) or 1))) - 0.01, 2)
    return Text(x, y, shortened(text, size, room), size, bold=bold)


def _packed(lines: Sequence[str], most: int, room: float) -> list[str]:
    """Where there are more than the most, short neighbours share a line. `room` is in letter sizes."""
    lines = list(lines)
    while len(lines) > max(most, 2):
        pairs = {row: " · ".join(lines[row : row + 2]) for row in range(1, len(lines) - 1)}
        row = min(pairs, key=lambda row: text_width(pairs[row], 1))
        if text_width(pairs[row], 1) > room:
            break
        lines[row : row + 2] = [pairs[row]]
    return lines


def _draw(page: Scene, place: Rect, sticker: Sticker) -> None:
    """The name on top and the other lines below it. The code is to the right of those, or on a long label of all."""
    letter_scale = min(LARGEST_SCALE, place.width / USUAL_SIZE[0])
    scale = min(letter_scale, place.height / USUAL_SIZE[1])
    pad, quiet, height = scale * PADDING, scale * QUIET_ZONE, scale * (USUAL_SIZE[1] - 2 * PADDING)
    left, width, top = place.x + pad, place.width - 2 * pad, place.y + (place.height - height) / 2
    is_long = place.width > LONG_LABEL * place.height
    side, band = height if is_long else scale * CODE_SIDE, height - scale * CODE_SIDE - quiet
    beside = width - side - quiet
    page.shapes.append(Patch(place, PAPER, RULE))
    page.codes.append(Code(Rect(left + width - side, top + height - side, side, side), sticker.code))

    room, name_size = beside if is_long else width, min(NAME_SIZE * letter_scale, band / 1.1)
    if sticker.edges:  # a small picture of the part, beside its name
        across = min(scale * EDGES_WIDTH, band * max(NARROWEST_PICTURE, sticker.proportion))
        picture = Rect(left + room - across, top, across, band)
        bands = (band_line(picture, side, number) for side, number in sticker.edges.items())
        page.shapes.append(Patch(picture, PAPER, MUTED))
        page.shapes += [replace(line, weight=2 * scale, dash=0) for line in bands]
        room -= picture.width + quiet / 2
    small = LEAST_SHRINKING * name_size
    names = wrapped(shortened(sticker.name, small * BOLD_WIDTH, 1.7 * room), small * BOLD_WIDTH, room)
    names = names if len(names) == 2 else [sticker.name]
    for row, line in enumerate(names):
        y = top + band / 2 + (row - (len(names) - 1) / 2) * 1.15 * small
        page.shapes.append(_fitted(left, y, line, name_size if len(names) == 1 else small, room, bold=True))

    y, tightest = top + band + quiet / 2, LEAST_SHRINKING * LINE_SIZE * letter_scale + 0.01
    lines = _packed(sticker.lines, max(USUAL_LINES, int((top + height - y) / LEAST_LEADING)), beside / tightest)
    sizes = [SIZE_SIZE, *[LINE_SIZE] * (len(lines) - 1)]
    leading = (top + height - y) / sum(sizes)
    for row, (line, size) in enumerate(zip(lines, sizes, strict=True)):
        points = size * min(letter_scale, leading / 1.15)
        least = LEAST_SHRINKING if row else 0.2  # a size with a digit missing would mislead
        page.shapes.append(_fitted(left, y + leading * size / 2, line, points, beside, not row, least))
        y += leading * size


def sticker_pages(painter: Painter[Any], sheet: LabelSheet) -> Iterator[Scene]:
    places, every = sheet.places(), list(stickers(painter))
    for first in range(0, len(every), len(places)):
        page = Scene(*sheet.page)
        for place, sticker in zip(places, every[first : first + len(places)], strict=False):
            _draw(page, place, sticker)
        yield page
