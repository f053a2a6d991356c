"""A plan for a print job."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from isingcut.geometry.layout import Layout, Placement
from isingcut.geometry.lengths import plain
from isingcut.geometry.replay import fits_stages
from isingcut.geometry.sawing import cuts_for, pushed_together
from isingcut.jobs.plan import total_cost
from isingcut.jobs.rectangle_plan import RectanglePlan, outline
from isingcut.jobs.rectangles import Stock
from isingcut.jobs.wording import counted
from isingcut.prints.instance import PrintInstance
from isingcut.runtime.errors import PlanError


def tidy_layout(job: PrintInstance, stock: Stock, run: int, parts: Sequence[Placement]) -> Layout:
    """With the images pushed together, and the first cuts whichever way takes fewer."""
    boxes, found = [placed.box for placed in parts], []
    for axis in job.first_axes:
        if job.stages is None or fits_stages(boxes, axis, job.kerf, job.stages):
            own = pushed_together(parts, axis, job.kerf, stock.trim)
            cuts = cuts_for([placed.box for placed in own], outline(stock), job.kerf, axis)
            found.append(Layout(stock.name, run, tuple(own), tuple(cuts or ())))
    return min(found, key=lambda layout: len(layout.cuts))


@dataclass(frozen=True, repr=False)
class PrintPlan(RectanglePlan):
    """A layout's `count` is its run length."""

    instance: PrintInstance

    def _check_totals(self) -> None:
        job = self.instance
        if job.max_layouts is not None and len(self.layouts) > job.max_layouts:
            raise PlanError(f"the plan has {len(self.layouts)} layouts, and the job allows {job.max_layouts}")
        for part in job.parts:
            if self.made[part.name] < part.quantity:
                raise PlanError(f"the plan prints {self.made[part.name]} of image {part.name!r}, not {part.quantity}")

    @property
    def overproduction(self) -> int:
        """The copies beyond the demand, over all images. `made` has each image's own."""
        return self.made.total() - self.instance.num_parts

    @property
    def cost(self) -> Decimal:
        """Sheets and setups at the job's prices."""
        return total_cost(self, self.stock_cost, Decimal(0), self.instance.setup_cost)

    @property
    def _goals(self) -> list[tuple[str, Decimal]]:
        return [("cost", self.cost), ("overproduction", Decimal(self.overproduction))]

    def _headline(self) -> str:
        sheets = ", ".join(f"{counted(count, 'sheet')} of {name}" for name, count in self.used.items())
        return f"{counted(len(self.instance.parts), 'image')} on {counted(len(self.layouts), 'layout')}: {sheets}"

    def _figures_note(self) -> str:
        return f"cost {plain(self.cost)}, yield {self.utilisation:.1%}, overproduction {self.overproduction:,}"

    def _bound_in_words(self, goal: str, value: Decimal, bound: Decimal) -> str:
        if goal == "cost":
            return f"cost {plain(value)}, and no plan costs less than {plain(bound)}"
        return f"at least {bound:,} spare {'copy' if bound == 1 else 'copies'}"

    def _figures(self) -> dict[str, Any]:
        surplus = {part.name: self.made[part.name] - part.quantity for part in self.instance.parts}
        return {
            "stock_cost": self.stock_cost,
            "cost": self.cost,
            "overproduction": self.overproduction,
            "over": surplus,
        }
