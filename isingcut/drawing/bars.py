"""Bars, drawn as strips."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from isingcut.bars.plan import BarPlan
from isingcut.drawing.painter import Listing, Painter, Panel
from isingcut.drawing.scene import shown
from isingcut.geometry.layout import Box, Cut, Layout, Placement
from isingcut.geometry.lengths import plain

LENGTH_IN_HEIGHTS, ZERO = 25, Decimal(0)


class BarPainter(Painter[BarPlan]):
    noun, is_strip = "Bars", True

    def __init__(self, plan: BarPlan) -> None:
        super().__init__(plan)
        self.longest: Decimal = max(plan.stock_of(layout).length for layout in plan.layouts)
        self._across = (ZERO, self.longest / LENGTH_IN_HEIGHTS)

    def _rest(self, layout: Layout) -> list[Box]:
        length, rest = self.plan.stock_of(layout).length, self.plan.rest(layout)
        return [((length - rest, length), self._across)] if rest else []

    def _panels_of(self, number: int, layout: Layout) -> Iterable[Panel]:
        frame = ((ZERO, self.plan.stock_of(layout).length), self._across)
        return [Panel(number, layout, frame, list(layout.parts), list(enumerate(layout.cuts, 1)), self._rest(layout))]

    def scales(self, page_width: float) -> list[float]:
        return [page_width / float(self.longest)] * len(self.panels)

    def size_text(self, width: Decimal, height: Decimal) -> str:
        return self.length(width)

    def part_size(self, part: Any) -> str:
        return self.length(part.length)

    def sticker(self, part: Any) -> tuple[str, str]:
        return super().sticker(part)[0], "; ".join(shown(text) for text in (part.material, part.comment) if text)

    def stock_size(self, panel: Panel) -> str:
        return self.length(panel.frame[0][1])

    def box_of(self, placed: Placement) -> Box:
        return placed.box[0], self._across

    def ends(self, panel: Panel, cut: Cut) -> tuple[Decimal, Decimal]:
        return self._across

    def offcuts(self, panel: Panel) -> list[Box]:
        return panel.leftovers if self.plan.keeps_rest(panel.layout) else []

    def cuts_on(self, panel: Panel) -> Listing:
        return Listing("Cuts, in order", ("No.", "At"), [(str(n), self.length(cut.at)) for n, cut in panel.cuts])

    def figures(self) -> list[tuple[str, str]]:
        plan, priced = self.plan, any(stock.cost is not None for stock in self.plan.instance.stock)
        return [
            ("Whole bars", f"{plan.whole_bars:,}"),
            ("Scrap", f"{self.length(plan.scrap)} {self.units}"),
            ("Cost", plain(plan.cost) + ("" if priced else " (the stock has no price, so its length counts)")),
        ]

    def stock_row(self, stock: Any, layouts: list[Layout]) -> dict[str, str]:
        bars, covered = self.plan.used[stock.name], sum(one.count * p.width for one in layouts for p in one.parts)
        return {
            "Length": self.length(stock.length),
            "Bars": f"{bars:,}",
            "Yield": f"{covered / (bars * stock.length):.1%}",
            "Cuts": f"{sum(layout.count * len(layout.cuts) for layout in layouts):,}",
            "Cost": "" if stock.cost is None else plain(bars * stock.cost),
        }

    @property
    def legend(self) -> str:
        units = f"Lengths in {self.units}. " if self.units else ""
        return f"{units}A cut is measured from the bar's left end to the left side of the blade. Grey is left over."
