"""The cross-sections of logs."""

import math
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from isingcut.drawing.direction import in_order
from isingcut.drawing.painter import Painter, Panel
from isingcut.drawing.scene import Line, printable
from isingcut.geometry.layout import Box, Cut, Layout
from isingcut.jobs.wording import brief
from isingcut.logs.plan import LogPlan, square

SMALLEST, LARGEST, POINTS_FOR_A_BOARD = 150.0, 460.0, 55.0
BLOCK_CUT, OTHER_CUT, SHORTEST_NUMBERED = 1.8, 0.5, 40  # points
MOST_ALL_NUMBERED = 120


class LogPainter(Painter[LogPlan]):
    noun, is_round, has_fence, has_labels = "Logs", True, False, False

    def outline(self, layout: Layout) -> Box:
        return square(self.plan.stock_of(layout))

    def cuts_of(self, number: int) -> list[tuple[int, Cut]]:
        """As the plan has them, with the block cuts first. A round log has no edge to measure from."""
        return list(enumerate(self.plan.layouts[number - 1].cuts, 1))

    def _panels_of(self, number: int, layout: Layout) -> Iterable[Panel]:
        return [Panel(number, layout, self.outline(layout), list(layout.parts), self.cuts_of(number), [])]

    def scales(self, page_width: float) -> list[float]:
        """Each at its own scale, since diameters differ tenfold."""
        largest = LARGEST if len(self.panels) > 2 else page_width
        sides = (min(largest, max(SMALLEST, POINTS_FOR_A_BOARD * math.sqrt(len(one.parts)))) for one in self.panels)
        return [side / panel.size[0] for side, panel in zip(sides, self.panels, strict=True)]

    def stock_size(self, panel: Panel) -> str:
        stock = self.plan.stock_of(panel.layout)
        return f"⌀ {self.size_text(stock.diameter, stock.length)}"

    def ends(self, panel: Panel, cut: Cut) -> tuple[Decimal, Decimal]:
        radius, middle = panel.frame[0][1], cut.at + self.plan.instance.kerf / 2
        reach = max(Decimal(0), radius**2 - middle**2).sqrt()
        return min(reach, max(cut.start, -reach)), max(-reach, min(cut.end, reach))

    def weight(self, panel: Panel, number: int) -> float:
        return BLOCK_CUT if number <= (panel.layout.block_cuts or 0) else OTHER_CUT

    def numbered(self, lines: list[Line]) -> list[Line]:
        """In a crowded log, only the block cuts and the long cuts between stripes."""
        long = [
            one
            for one in lines
            if one.weight == BLOCK_CUT or abs(one.x2 - one.x1 + one.y1 - one.y2) > 3 * SHORTEST_NUMBERED
        ]
        return lines if len(lines) <= MOST_ALL_NUMBERED else long

    def figures(self) -> list[tuple[str, str]]:
        plan = self.plan
        rows = [("Value of the boards", brief(plan.board_value)), ("Block cuts in a log", f"up to {plan.block_cuts}")]
        rows += [("Least demand met", f"{plan.least_demand_met:.1%}")] * (plan.instance.objective == "demand")
        return rows + [("Not sawn", in_order(printable(plan._unsawn_note())))] * bool(plan.unsawn)

    def stock_row(self, stock: Any, layouts: list[Layout]) -> dict[str, str]:
        logs, area = self.plan.used[stock.name], sum(n.count * p.width * p.height for n in layouts for p in n.parts)
        return {
            "Size": f"⌀ {self.size_text(stock.diameter, stock.length)}",
            "Logs": f"{logs:,}",
            "Yield": f"{float(area / (logs * stock.diameter**2)) * 4 / math.pi:.1%}",
            "Boards": f"{sum(layout.count * len(layout.parts) for layout in layouts):,}",
        }

    @property
    def legend(self) -> str:
        axes = "x runs right and y up from the log's centre."
        return f"{self.units_note}{axes} The heavy cuts part it into blocks, and come first."
