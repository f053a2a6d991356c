"""One sheet, or one stretch of a roll, with its parts, offcuts and numbered cuts."""

import colorsys
from bisect import bisect_right
from dataclasses import dataclass
from decimal import Decimal

from isingcut.drawing.labels import Badges, label
from isingcut.drawing.scene import INK, MUTED, WASTE, Line, Patch, Rect, Shape
from isingcut.geometry.layout import Box, Cut, Layout, Placement
from isingcut.geometry.lengths import spoken
from isingcut.sheets.offcuts import without_trim
from isingcut.sheets.plan import Plan

LONGEST_STRETCH = Decimal("2.2")  # of a roll, in widths
GRAIN, TURNED = "↔", "↻"


@dataclass(frozen=True)
class Panel:
    number: int
    layout: Layout
    bottom: Decimal
    top: Decimal
    parts: list[Placement]
    cuts: list[tuple[int, Cut]]
    leftovers: list[Box]


def _stretches(plan: Plan, layout: Layout) -> list[tuple[Decimal, Decimal]]:
    """A long roll is shown in pieces, parted where a cut crosses it."""
    stock, edges, last = plan.stock_of(layout), [Decimal(0)], Decimal(0)
    if stock.height is None:
        crossing = (
            cut for cut in layout.cuts if cut.axis == "y" and cut.start <= stock.trim and cut.end == stock.width
        )
        for end in sorted(cut.at + plan.instance.kerf for cut in crossing):
            if end - edges[-1] > LONGEST_STRETCH * stock.width and last > edges[-1] + stock.trim:
                edges.append(last)
            last = end
    return list(zip(edges, [*edges[1:], plan.height_of(layout)], strict=True))


def panels(plan: Plan) -> list[Panel]:
    found = []
    for number, layout in enumerate(plan.layouts, 1):
        own = [Panel(number, layout, bottom, top, [], [], []) for bottom, top in _stretches(plan, layout)]
        bottoms = [panel.bottom for panel in own]
        for placed in layout.parts:
            own[bisect_right(bottoms, placed.y) - 1].parts.append(placed)
        for box in plan.leftovers(layout):
            own[bisect_right(bottoms, box[1][0]) - 1].leftovers.append(box)
        for index, cut in enumerate(layout.cuts, 1):
            low, high = (cut.start, cut.end) if cut.axis == "x" else (cut.at, cut.at)
            first = max(0, bisect_right(bottoms, low) - 1)
            if cut.axis == "y" and first and not plan.instance.kerf and bottoms[first] == low:
                first -= 1  # it closes the stretch below
            for panel in own[first:]:
                if panel.bottom >= high and panel is not own[first]:
                    break
                panel.cuts.append((index, cut))
        found += own
    return found


def size_text(plan: Plan, width: Decimal, height: Decimal) -> str:
    return f"{spoken(width, plan.instance.units)} × {spoken(height, plan.instance.units)}"


def caption(plan: Plan, panel: Panel) -> str:
    layout, stock, units = panel.layout, plan.stock_of(panel.layout), plan.instance.units
    if stock.height is None:
        size = f"{spoken(stock.width, units)} wide, {spoken(panel.bottom, units)} to {spoken(panel.top, units)}"
    else:
        size = size_text(plan, stock.width, stock.height)
    times = f", cut {layout.count:,} times" if layout.count > 1 else ""
    named = stock.name.removesuffix(f"{stock.width}x{stock.height}").strip()
    return f"{panel.number}. {f'{named}, ' if named else ''}{size}{times}"


def _colour(number: int) -> str:
    """Pale, and far in hue from the numbers next to it."""
    channels = colorsys.hls_to_rgb((0.58 + number * 0.381966) % 1, 0.86, 0.62)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


class Painter:
    """Parts are numbered as in the job. The number stands in for a name that does not fit."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.parts = {part.name: (number, part) for number, part in enumerate(plan.instance.parts, 1)}
        # A job with no units and no turns is an exercise, in which marks of grain would be clutter.
        self.marks_grain = bool(plan.instance.units) or any(part.rotate for part in plan.instance.parts)
        self.abbreviated = set[str]()

    def mark(self, placed: Placement) -> str:
        part = self.parts[placed.name][1]
        return TURNED if placed.width != part.width else GRAIN if self.marks_grain and not part.rotate else ""

    def paint(self, panel: Panel, left: float, top: float, scale: float) -> list[Shape]:
        def rect(box: Box) -> Rect:
            (x1, x2), (y1, y2) = box
            x, y = left + float(x1) * scale, top + float(panel.top - y2) * scale
            return Rect(x, y, float(x2 - x1) * scale, float(y2 - y1) * scale)

        plan, badges = self.plan, Badges()
        whole = ((Decimal(0), plan.stock_of(panel.layout).width), (panel.bottom, panel.top))
        patches: list[Shape] = [Patch(rect(whole), WASTE)]
        texts: list[Shape] = []

        def write(box: Box, name: str, size: str, number: str, colour: str) -> str:
            lines, room = label(rect(box), name, size, number, colour)
            texts.extend(lines)
            if room:
                badges.avoid(room)
            return "".join(line.text for line in lines)

        for placed in panel.parts:
            number, size = self.parts[placed.name][0], size_text(plan, placed.width, placed.height)
            patches.append(Patch(rect(placed.box), _colour(number), tooltip=f"#{number} {placed.name}, {size}"))
            if f"#{number}" in write(placed.box, placed.name, f"{size} {self.mark(placed)}".strip(), f"#{number}", INK):
                self.abbreviated.add(placed.name)
        for leftover in panel.leftovers:
            (x1, x2), (y1, y2) = without_trim(plan, panel.layout, leftover)
            if min(x2 - x1, y2 - y1) * Decimal(scale) > 16:
                write(((x1, x2), (y1, y2)), "", size_text(plan, x2 - x1, y2 - y1), "", MUTED)
        lines = []
        for number, cut in panel.cuts:
            middle = max(Decimal(0), cut.at + plan.instance.kerf / 2)
            along = (max(cut.start, panel.bottom), min(cut.end, panel.top)) if cut.axis == "x" else (cut.start, cut.end)
            path = rect(((middle, middle), along) if cut.axis == "x" else (along, (middle, middle)))
            lines.append(Line(path.x, path.y + path.height, path.x + path.width, path.y, cut=number))
        # Short cuts choose first, having the fewest places to choose from.
        shortest_first = sorted(lines, key=lambda line: abs(line.x2 - line.x1) + abs(line.y2 - line.y1))
        return [*patches, *lines, *texts, *(shape for line in shortest_first for shape in badges.place(line))]
