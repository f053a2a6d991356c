"""Bars, drawn as strips."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cached_property
from typing import Any

from isingcut.bars.plan import BarPlan
from isingcut.drawing.instructions import Offcut
from isingcut.drawing.marks import Mark
from isingcut.drawing.painter import GREY, Painter, Panel
from isingcut.drawing.scene import Listing, shown
from isingcut.drawing.shopping import Purchase, item_name, money
from isingcut.geometry.layout import Box, Cut, Layout, Placement
from isingcut.geometry.steps import Step
from isingcut.jobs.wording import counted

LENGTH_IN_HEIGHTS, ZERO = 25, Decimal(0)


class BarPainter(Painter[BarPlan]):
    noun, is_strip = "Bars", True

    def __init__(self, plan: BarPlan) -> None:
        super().__init__(plan)
        self.longest: Decimal = max(plan.stock_of(layout).length for layout in plan.layouts)
        self._across = (ZERO, self.longest / LENGTH_IN_HEIGHTS)

    def outline(self, layout: Layout) -> Box:
        return (ZERO, self.plan.stock_of(layout).length), (ZERO, ZERO)

    @cached_property
    def offcuts(self) -> list[dict[Box, Offcut]]:
        """Under the names that they have in the store after the job, where the new ones come last."""
        plan = self.plan
        names = {(stock.length, stock.material, stock.cost, stock.defects): stock.name for stock in plan.remnants}
        return [
            {(box[0], (ZERO, ZERO)): Offcut(names[plan._leftover(layout)], box) for box in self._rest(layout)}
            if plan.keeps_rest(layout)
            else {}
            for layout in plan.layouts
        ]

    def _rest(self, layout: Layout) -> list[Box]:
        length, rest = self.plan.stock_of(layout).length, self.plan.rest(layout)
        return [((length - rest, length), self._across)] if rest else []

    def _panels_of(self, number: int, layout: Layout) -> Iterable[Panel]:
        frame = ((ZERO, self.plan.stock_of(layout).length), self._across)
        return [Panel(number, layout, frame, list(layout.parts), self.cuts_of(number), self._rest(layout))]

    def scales(self, page_width: float) -> list[float]:
        return [page_width / float(self.longest)] * len(self.panels)

    def size_text(self, width: Decimal, height: Decimal) -> str:
        return self.length(width)

    def part_size(self, part: Any) -> str:
        return self.length(self.plan.instance.cut_length(part))

    def finished_size(self, part: Any, placed: Placement | None = None) -> str:
        return "" if self.plan.instance.cut_length(part) == part.length else self.length(part.length)

    def marks(self, panel: Panel) -> Iterator[Mark]:
        stock = self.plan.stock_of(panel.layout)
        for defect in stock.defects:
            yield Mark("defect", ((defect.x, min(stock.length, defect.x + defect.length)), self._across))

    def room_in(self, panel: Panel, leftover: Box) -> Box:
        """Its longest stretch with no defect."""
        (start, end), across = leftover
        sound = [(max(start, low), min(end, high)) for low, high in self.plan.stock_of(panel.layout)._sound_stretches]
        return max(sound, key=lambda span: span[1] - span[0], default=(start, end)), across

    def sticker(self, part: Any) -> list[str]:
        return [*super().sticker(part), shown(part.comment)]

    def stock_size(self, panel: Panel) -> str:
        return self.length(panel.frame[0][1])

    def box_of(self, placed: Placement) -> Box:
        return placed.box[0], self._across

    def ends(self, panel: Panel, cut: Cut) -> tuple[Decimal, Decimal]:
        return self._across

    def piece_name(self, step: Step) -> str:
        return "bar"

    def lines_on(self, panel: Panel) -> Listing:
        return Listing("Cuts, in order", ("No.", "At"), [(str(n), self.length(cut.at)) for n, cut in panel.cuts])

    def figures(self) -> list[tuple[str, str]]:
        plan, priced = self.plan, any(stock.cost is not None for stock in self.plan.instance.stock)
        rows = [("Whole bars", f"{plan.whole_bars:,}"), ("Scrap", f"{self.length(plan.scrap)} {self.units}")]
        return rows + [("Cost", money(plan.cost))] * bool(priced or plan.instance.objective == "cost")

    def purchase(self, stock: Any, layouts: list[Layout]) -> Purchase:
        bars, size = self.plan.used[stock.name], f"{self.length(stock.length)} {self.units}".strip()
        cost = None if stock.cost is None else bars * stock.cost
        return Purchase(
            item_name(stock, self.length(stock.length), self.noun), size, counted(bars, "bar"), money(stock.cost), cost
        )

    def stock_row(self, stock: Any, layouts: list[Layout]) -> dict[str, str]:
        bars, covered = self.plan.used[stock.name], sum(one.count * p.width for one in layouts for p in one.parts)
        return {
            "Length": self.length(stock.length),
            "Bars": f"{bars:,}",
            "Yield": f"{covered / (bars * stock.length):.1%}",
            "Cuts": f"{sum(layout.count * len(layout.cuts) for layout in layouts):,}",
            "Cost": "" if stock.cost is None else money(bars * stock.cost),
        }

    @property
    def legend(self) -> str:
        fence = 'The fence is measured from the left end of the rest, and "at" from that of the whole bar.'
        return f"{self.units_note}{fence} {GREY}"
