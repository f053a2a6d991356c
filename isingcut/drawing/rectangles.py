"""Sheets, stretches of a roll, and printed sheets."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from isingcut.drawing.instructions import Offcut
from isingcut.drawing.marks import Mark
from isingcut.drawing.painter import GREY, Painter, Panel
from isingcut.drawing.scene import Listing, shown
from isingcut.drawing.shopping import Purchase, item_name, money
from isingcut.geometry.layout import Box, Layout, Placement, meet
from isingcut.jobs.rectangle_plan import RectanglePlan, outline
from isingcut.jobs.wording import counted

if TYPE_CHECKING:
    from isingcut.prints.plan import PrintPlan  # noqa: F401

P = TypeVar("P", bound=RectanglePlan)
LONGEST_STRETCH = Decimal("2.2")  # of a roll, in widths
LEAST_PANEL, POINTS_FOR_A_PART = 150.0, 75.0
GRAIN, TURNED = "↔", "↻"  # a quarter clockwise


def _stretches(plan: RectanglePlan, layout: Layout) -> list[tuple[Decimal, Decimal]]:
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


def _cut_length(layouts: Iterable[Layout]) -> Decimal:
    return sum((layout.count * (cut.end - cut.start) for layout in layouts for cut in layout.cuts), Decimal(0))


class RectanglePainter(Painter[P]):
    def __init__(self, plan: P) -> None:
        super().__init__(plan)
        # A job with no units and no turns is an exercise, in which marks of grain would be clutter.
        self.marks_grain = bool(self.units) or any(part.rotate for part in plan.instance.parts)

    def outline(self, layout: Layout) -> Box:
        return outline(self.plan.stock_of(layout))

    @cached_property
    def offcuts(self) -> list[dict[Box, Offcut]]:
        """Equal ones share a name, numbered on from those in store. An offcut costs its share by area."""
        plan, found, names = self.plan, list[dict[Box, Offcut]](), dict[tuple[object, ...], str]()
        stored = (re.match(r"offcut (\d{1,9})\b", stock.name) for stock in plan.instance.stock)
        last = max((int(match[1]) for match in stored if match), default=0)
        for layout in plan.layouts:
            stock, own = plan.stock_of(layout), dict[Box, Offcut]()
            for piece in plan.leftovers(layout):
                if box := plan._offcut_in(layout, piece):
                    (x1, x2), (y1, y2) = box
                    share = (x2 - x1) * (y2 - y1) / (stock.width * (stock.height or 1))
                    cost = None if stock.cost is None else round(stock.cost * share, 2)
                    name = names.setdefault((x2 - x1, y2 - y1, stock.material, cost), f"offcut {last + len(names) + 1}")
                    own[piece] = Offcut(name, box, cost, avoids_defect=box != plan.without_trim(layout, piece))
            found.append(own)
        return found

    def _panels_of(self, number: int, layout: Layout) -> Iterable[Panel]:
        plan, across = self.plan, (Decimal(0), self.plan.stock_of(layout).width)
        own = [Panel(number, layout, (across, stretch), [], [], []) for stretch in _stretches(plan, layout)]
        bottoms = [panel.frame[1][0] for panel in own]
        for placed in layout.parts:
            own[bisect_right(bottoms, placed.y) - 1].parts.append(placed)
        for piece in plan.leftovers(layout):
            offcut, box = self.offcuts[number - 1].get(piece), plan.without_trim(layout, piece)
            if offcut or not any(meet(box, defect.box) for defect in plan.stock_of(layout).defects):
                own[bisect_right(bottoms, piece[1][0]) - 1].leftovers.append(offcut.box if offcut else box)
        for index, cut in self.cuts_of(number):
            low, high = (cut.start, cut.end) if cut.axis == "x" else (cut.at, cut.at)
            first = max(0, bisect_right(bottoms, low) - 1)
            if cut.axis == "y" and first and not plan.instance.kerf and bottoms[first] == low:
                first -= 1  # it closes the stretch below
            for place in range(first, len(own)):
                if bottoms[place] >= high and place > first:
                    break
                own[place].cuts.append((index, cut))
        return own

    def scales(self, page_width: float) -> list[float]:
        """One for all, at which the most crowded panel has room for its labels."""
        widest, tallest = (max(panel.size[axis] for panel in self.panels) for axis in (0, 1))
        crowding = max(math.sqrt(len(panel.parts) / math.prod(panel.size)) for panel in self.panels)
        scale = max(POINTS_FOR_A_PART * crowding, LEAST_PANEL / min(widest, tallest))
        return [min(scale, 2 * page_width / max(widest, tallest))] * len(self.panels)

    def stock_size(self, panel: Panel) -> str:
        stock, (bottom, top) = self.plan.stock_of(panel.layout), panel.frame[1]
        if stock.height is None:
            return f"{self.length(stock.width)} wide, {self.length(bottom)} to {self.length(top)}"
        return self.size_text(stock.width, stock.height)

    def is_turned(self, placed: Placement) -> bool:
        return placed.width != self.plan._cut_parts[placed.name].width

    def mark(self, placed: Placement) -> str:
        part = self.parts[placed.name][1]
        keeps_grain = (self.marks_grain and not part.rotate) or self.place_in_set(part)
        return TURNED if self.is_turned(placed) else GRAIN if keeps_grain else ""

    def part_size(self, part: Any) -> str:
        return super().part_size(self.plan._cut_parts[part.name])

    def finished_size(self, part: Any, placed: Placement | None = None) -> str:
        cut, size = self.plan._cut_parts[part.name], (part.width, part.height)
        if (cut.width, cut.height) == size:
            return ""
        return self.size_text(*(size[::-1] if placed and self.is_turned(placed) else size))

    def marks(self, panel: Panel) -> Iterator[Mark]:
        stock, (across, along) = self.plan.stock_of(panel.layout), self.outline(panel.layout)
        (left, right), (bottom, top) = stock._usable
        margins = [((across[0], left), along), ((right, across[1]), along)]
        margins += [(across, (along[0], bottom)), (across, (top, along[1]))]
        marks = [*(Mark("margin", box) for box in margins), *(Mark("defect", one.box) for one in stock.defects)]
        for mark in marks:
            spans = zip(mark.box, panel.frame, strict=True)
            xs, ys = ((max(own[0], seen[0]), min(own[1], seen[1])) for own, seen in spans)
            if xs[0] < xs[1] and ys[0] < ys[1]:
                yield mark._replace(box=(xs, ys))
        yield from (Mark("offcut", one.box, one.name) for one in self.offcuts_in(panel) if one.avoids_defect)

    def sticker(self, part: Any) -> list[str]:
        size, *more = super().sticker(part)
        return [size + ("" if part.rotate and not self.place_in_set(part) else f" {GRAIN}"), *more]

    def purchase(self, stock: Any, layouts: list[Layout]) -> Purchase:
        if stock.height:
            size, taken = self.size_text(stock.width, stock.height), Decimal(self.plan.used[stock.name])
            measure, amount = f"{size} {self.units}".strip(), counted(int(taken), "sheet")
        else:
            size = self.length(stock.width)
            taken = sum((layout.count * self.plan.height_of(layout) for layout in layouts), Decimal(0))
            measure, amount = " ".join(filter(None, (size, self.units, "wide"))), f"{self.long(taken)} long"
        cost = None if stock.cost is None else taken * stock.cost
        return Purchase(
            item_name(stock, size, self.noun if stock.height else "Roll"), measure, amount, money(stock.cost), cost
        )

    def figures(self) -> list[tuple[str, str]]:
        job = self.plan.instance
        return [
            ("Cut length", self.long(_cut_length(self.plan.layouts))),
            ("Stages", f"{job.stages or 'any number'}"),
        ]

    def stock_row(self, stock: Any, layouts: list[Layout]) -> dict[str, str]:
        sheets = self.plan.used[stock.name]
        height = sum((layout.count * self.plan.height_of(layout) for layout in layouts), Decimal(0))
        covered = sum(layout.count * part.width * part.height for layout in layouts for part in layout.parts)
        return {
            "Size": self.size_text(stock.width, stock.height or height),
            "Sheets": f"{sheets:,}" if stock.height else "roll",
            "Yield": f"{covered / (stock.width * height):.1%}",
            "Cuts": f"{sum(layout.count * len(layout.cuts) for layout in layouts):,}",
            "Cut length": self.long(_cut_length(layouts)),
            "Cost": "" if stock.cost is None else money(stock.cost * (sheets if stock.height else height)),
        }

    @property
    def legend(self) -> str:
        fence = "The fence is measured from the named edge of the piece, as drawn, to the blade."
        return f"{self.units_note}{fence} {GRAIN} keeps its grain. {TURNED} is turned. {GREY}"


class PrintPainter(RectanglePainter["PrintPlan"]):
    def figures(self) -> list[tuple[str, str]]:
        plan = self.plan
        return [*super().figures(), ("Cost", money(plan.cost)), ("Overproduction", f"{plan.overproduction:,}")]

    def purchases(self, in_store: bool = False) -> list[Purchase]:
        """With no prices, a print run counts in sheets, and each costs 1."""
        priced = any(stock.cost != 1 for stock in self.plan.instance.stock)
        return [one if priced else one._replace(price="", cost=None) for one in super().purchases(in_store)]

    def summary(self) -> list[Listing]:
        rows = [
            (f"#{number}", shown(name), f"{part.quantity:,}", f"{made:,}", f"{made - part.quantity:,}")
            for name, (number, part) in self.parts.items()
            for made in [self.plan.made[name]]
        ]
        return [*super().summary(), Listing("Images", ("No.", "Name", "Demand", "Printed", "Over"), rows)]
