"""A plan for a sheet job."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from isingcut.geometry.layout import Box, Layout
from isingcut.geometry.lengths import length_to_buy, plain
from isingcut.geometry.replay import overlap
from isingcut.geometry.sawing import cuts_for
from isingcut.jobs.plan import total_cost
from isingcut.jobs.rectangle_plan import RectanglePlan, outline
from isingcut.jobs.rules import Band
from isingcut.jobs.wording import counted
from isingcut.runtime.errors import PlanError
from isingcut.sheets.instance import SheetInstance
from isingcut.sheets.sets import MatchedSet, sets_in


class BandUse(NamedTuple):
    band: Band
    length: Decimal
    cost: Decimal | None


@dataclass(frozen=True, repr=False)
class SheetPlan(RectanglePlan):
    """With `free_form`, a layout may take more stages than the job allows, or have no guillotine cuts at all."""

    instance: SheetInstance
    free_form: bool = False

    def _lacks_cuts(self, layout: Layout) -> bool:
        return not layout.cuts and [placed.box for placed in layout.parts] != [outline(self.stock_of(layout))]

    @cached_property
    def _sets(self) -> list[MatchedSet]:
        return self.instance._sets

    def _blocks(self, layout: Layout) -> list[Box]:
        matched = {name for one in self._sets for name in one.match.parts}
        loose = [placed.box for placed in layout.parts if placed.name not in matched]
        return [whole.box for _, whole in sets_in(layout, self._sets)] + loose

    def _check_sawing(self, layout: Layout) -> None:
        job = self.instance
        for number, cut in enumerate(layout.cuts if job.max_cut_length else (), 1):
            if job.max_cut_length and (length := cut.end - cut.start) > job.max_cut_length:
                raise PlanError(f"cut {number} is {length} long, and max_cut_length is {job.max_cut_length}")
        if job.matches:
            blocks = self._blocks(layout)
            whole = outline(self.stock_of(layout))
            if overlap(blocks, job.kerf) or not (self.free_form or cuts_for(blocks, whole, job.kerf, 1) is not None):
                raise PlanError("a matched set cannot be sawn out whole")
        if not (self.free_form and self._lacks_cuts(layout)):
            super()._check_sawing(layout)
        elif overlap([placed.box for placed in layout.parts], self.instance.kerf):
            raise PlanError("parts overlap, or lack the kerf between them")

    def _keeps_stages(self, layout: Layout) -> bool:
        return self.free_form or super()._keeps_stages(layout)

    @property
    def guillotine(self) -> bool:
        """Whether cuts from edge to edge free every part."""
        return not any(map(self._lacks_cuts, self.layouts))

    @property
    def cost(self) -> Decimal:
        """Stock, cuts and layouts at the job's prices."""
        return total_cost(self, self.stock_cost, self.instance.cut_cost, self.instance.setup_cost)

    @property
    def banding(self) -> list[BandUse]:
        """Of each band that is used: the finished edges and an overhang for each. `cost` does not include these."""
        job, lengths = self.instance, defaultdict[str, Decimal](Decimal)
        for part in job.parts:
            for side, band in job._bands_of(part).items():
                edge = part.height if side in ("left", "right") else part.width
                lengths[band.name] += part.quantity * (edge + band.overhang)
        used = ((band, lengths[band.name]) for band in job.bands if band.name in lengths)
        return [BandUse(band, length, None if band.cost is None else length * band.cost) for band, length in used]

    def _band_notes(self) -> list[str]:
        return [
            f"edge band {band.name}: {length_to_buy(length, self.instance.units)}"
            + ("" if cost is None else f", cost {cost:.2f}")
            for band, length, cost in self.banding
        ]

    @property
    def _goals(self) -> list[tuple[str, Decimal]]:
        values = {"cuts": Decimal(self.num_cuts), "stock cost": self.stock_cost, "cost": self.cost}
        return [(name, values[name]) for name in self.instance._goal_names]

    def _headline(self) -> str:
        lengths = dict[str, Decimal]()
        for layout in self.layouts:
            if not self.stock_of(layout).height:
                lengths[layout.stock] = lengths.get(layout.stock, 0) + layout.count * self.height_of(layout)
        units = f" {self.instance.units}" if self.instance.units else ""
        used = [f"{counted(count, 'sheet')} of {name}" for name, count in self.used.items() if name not in lengths]
        used += [f"a length of {plain(length)}{units} of {name}" for name, length in lengths.items()]
        return f"{counted(self.instance.num_parts, 'part')} from {', '.join(used)}: {self._work()}"

    def _figures_note(self) -> str:
        job = self.instance
        priced = job.cut_cost or job.setup_cost or any(stock.cost is not None for stock in job.stock)
        return f"yield {self.utilisation:.1%}" + (f", cost {plain(self.cost)}" if priced else "")

    @property
    def _proviso(self) -> str:
        """The bounds on cuts count them by the paper's rule. Trimming several strips in one pass can save one."""
        job = self.instance
        counts_cuts = job.stages == 2 and (job.objective != "cost" or job.cut_cost)
        return ", among plans that trim each strip on its own" if counts_cuts else ""

    def _bound_note(self) -> str:
        if not self.free_form:
            return super()._bound_note()
        if self.guillotine:
            return f"guillotine, but in more than the job's {self.instance.stages} stages"
        numbers = ", ".join(str(number) for number, one in enumerate(self.layouts, 1) if self._lacks_cuts(one))
        return f"NOT GUILLOTINE: no cuts are listed or counted for layout {numbers}"

    def _figures(self) -> dict[str, Any]:
        marks = {"guillotine": self.guillotine} | ({"free_form": True} if self.free_form else {})
        bands = [{"name": band.name, "length": length, "cost": cost} for band, length, cost in self.banding]
        return {"stock_cost": self.stock_cost, "cost": self.cost} | marks | ({"bands": bands} if bands else {})
