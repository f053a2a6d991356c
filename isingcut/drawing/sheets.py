"""Sheets and rolls, with what only their jobs have: edge bands and matched sets."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from typing import Any

from isingcut.drawing.bands import band_price, edge_texts
from isingcut.drawing.marks import Mark
from isingcut.drawing.painter import Panel
from isingcut.drawing.rectangles import RectanglePainter
from isingcut.drawing.scene import printable, shown
from isingcut.drawing.shopping import Purchase, money
from isingcut.geometry.layout import Placement
from isingcut.jobs.rules import TURNED_SIDES
from isingcut.sheets.plan import SheetPlan
from isingcut.sheets.sets import sets_in


class SheetPainter(RectanglePainter[SheetPlan]):
    @cached_property
    def _places_in_sets(self) -> dict[str, str]:
        return {
            name: f"{shown(match.name)}: {place} of {len(match.parts)}"
            for match in self.plan.instance.matches
            for place, name in enumerate(match.parts, 1)
        }

    def place_in_set(self, part: Any) -> str:
        return self._places_in_sets.get(part.name, "")

    def users_texts(self) -> list[str]:
        job = self.plan.instance
        return [*super().users_texts(), *map(printable, [*self.band_numbers, *(match.name for match in job.matches)])]

    def edges_of(self, placed: Placement) -> dict[str, str]:
        edges = {side: band for side, band in self.parts[placed.name][1].edges or () if band}
        return {TURNED_SIDES[side]: band for side, band in edges.items()} if self.is_turned(placed) else edges

    def marks(self, panel: Panel) -> Iterator[Mark]:
        yield from super().marks(panel)
        bottom, top = panel.frame[1]
        for _, whole in sets_in(panel.layout, self.plan._sets):
            across, (low, high) = whole.box
            if low < top and high > bottom:
                yield Mark("set", (across, (max(low, bottom), min(high, top))), whole.name)
        for placed in panel.parts:
            yield from (Mark("band", placed.box, band, side) for side, band in self.edges_of(placed).items())

    def sticker(self, part: Any) -> list[str]:
        return [*super().sticker(part), *edge_texts(part.edges, shown)]

    def purchases(self, in_store: bool = False) -> list[Purchase]:
        bands = [
            Purchase(
                f"Edge band {shown(band.name)}",
                f"{self.length(band.thickness)} {self.units}".strip() + " thick" if band.thickness else "",
                self.long(length),
                "" if band.cost is None else band_price(band.cost, self.plan.instance.units),
                None if cost is None else round(cost, 2),
            )
            for band, length, cost in (() if in_store else self.plan.banding)
        ]
        return super().purchases(in_store) + bands

    def figures(self) -> list[tuple[str, str]]:
        plan, job = self.plan, self.plan.instance
        rows = super().figures()
        if any(stock.cost is not None for stock in job.stock) or job.objective == "cost":
            rows.append(("Cost, without bands" if plan.banding else "Cost", money(plan.cost)))
        if plan.banding:
            rows.append(("Edge bands", self.long(sum((use.length for use in plan.banding), Decimal(0)))))
        return rows
