"""A plan for a log job."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

from isingcut.geometry.layout import Box, Cut, Layout
from isingcut.geometry.lengths import MILLIMETRES, UNITS, to_decimal
from isingcut.geometry.replay import fits_stages, replay
from isingcut.geometry.sawing import fewest_cuts
from isingcut.jobs.plan import Plan
from isingcut.jobs.rectangle_plan import check_freed, check_sizes
from isingcut.jobs.wording import brief, counted
from isingcut.logs.instance import LogInstance, Stock
from isingcut.runtime.errors import PlanError

PLACES, MOST_NAMED = 12, 5


def square(stock: Stock) -> Box:
    """Round the log. A cut's ends are given on this square's pieces."""
    return (-stock.diameter / 2, stock.diameter / 2), (-stock.diameter / 2, stock.diameter / 2)


def on_thicker_log(layout: Layout, thinner: Stock, thicker: Stock) -> Layout:
    """The same boards and cuts. A cut that ended on the square round the log ends on the larger square."""
    if thinner.diameter == thicker.diameter:
        return replace(layout, stock=thicker.name)
    (low, high), (lower, higher) = square(thinner)[0], square(thicker)[0]
    cuts = (
        Cut(cut.axis, cut.at, lower if cut.start == low else cut.start, higher if cut.end == high else cut.end)
        if cut.start == low or cut.end == high
        else cut
        for cut in layout.cuts
    )
    return replace(layout, stock=thicker.name, cuts=tuple(cuts))


def figure(value: Fraction | float) -> Decimal:
    return to_decimal(round(Fraction(value), PLACES))


def cubic_metres(job: LogInstance) -> Fraction:
    """In one cubic unit of the job. With no units, sizes are millimetres."""
    return (MILLIMETRES[UNITS.get((job.units or "").lower(), "mm")] / 1000) ** 3


def timber(job: LogInstance) -> Fraction:
    """The volume of all the logs, sawn or not."""
    return Fraction(math.pi) / 4 * sum(Fraction(s.diameter) ** 2 * Fraction(s.length) * s.count for s in job.stock)


@dataclass(frozen=True, repr=False)
class LogPlan(Plan):
    """Positions count from the log's centre. A layout's first `block_cuts` cuts part it into blocks."""

    instance: LogInstance
    _maximises: ClassVar[bool] = True

    @cached_property
    def _sound(self) -> dict[int, Layout]:
        """The layouts that have passed, by the identity of their boards."""
        return {}

    def _check_layout(self, layout: Layout) -> None:
        """What is sound in one log is sound in a thicker one, where only the waste is larger."""
        stock = self.stock_of(layout)
        if known := self._sound.get(id(layout.parts)):
            thinner = self.stock_of(known)
            is_alike = replace(on_thicker_log(known, thinner, stock), count=layout.count) == layout
            if is_alike and thinner.diameter <= stock.diameter:
                return
        self._replay(layout)
        self._sound[id(layout.parts)] = layout

    def _replay(self, layout: Layout) -> None:
        stock, job = self.stock_of(layout), self.instance
        check_sizes(layout, self._parts)
        boxes, (above, below) = [placed.box for placed in layout.parts], stock.diameter.as_integer_ratio()
        for placed, box in zip(layout.parts, boxes, strict=True):  # in whole numbers, since squares may be long
            (x, x_unit), (y, y_unit) = (max(high, -low).as_integer_ratio() for low, high in box)
            if 4 * ((x * y_unit) ** 2 + (y * x_unit) ** 2) * below**2 > (above * x_unit * y_unit) ** 2:
                raise PlanError(f"board {placed.name!r} at ({placed.x}, {placed.y}) sticks out of the log")
        check_freed(layout, replay(square(stock), layout.cuts, job.kerf))
        if layout.block_cuts is not None:
            self._check_blocks(layout, boxes)
        if job.block_cuts is not None and (layout.block_cuts is None or layout.block_cuts > job.block_cuts):
            raise PlanError(f"it does not keep to the job's {counted(job.block_cuts, 'block cut')}")

    def _check_blocks(self, layout: Layout, boxes: list[Box]) -> None:
        kerf = self.instance.kerf
        for (x1, x2), (y1, y2) in replay(square(self.stock_of(layout)), layout.cuts[: layout.block_cuts], kerf):
            own = [box for box in boxes if x1 <= box[0][0] < x2 and y1 <= box[1][0] < y2]
            if not (fits_stages(own, 1, kerf, 2) or fits_stages(own, 0, kerf, 2)):
                raise PlanError(
                    f"after {counted(layout.block_cuts or 0, 'block cut')}, a block is not parallel stripes"
                )

    @staticmethod
    def _with_cuts(instance: LogInstance, layout: Layout) -> Layout:
        stock = next((stock for stock in instance.stock if stock.name == layout.stock), instance.stock[0])
        cuts = fewest_cuts([placed.box for placed in layout.parts], square(stock), instance.kerf, (1, 0), None)
        return replace(layout, cuts=tuple(cuts or ()), block_cuts=None)

    def _check_totals(self) -> None:
        """Any number of boards will do."""

    @cached_property
    def _volumes(self) -> Mapping[str, Fraction]:
        lengths = dict.fromkeys(self._parts, Decimal(0))
        for layout in self.layouts:
            length = layout.count * self.stock_of(layout).length
            for placed in layout.parts:
                lengths[placed.name] += length
        return {p.name: Fraction(lengths[p.name]) * Fraction(p.width) * Fraction(p.height) for p in self.instance.parts}

    @property
    def utilisation(self) -> float:
        """The yield: the boards' share of all the timber."""
        return float(sum(self._volumes.values()) / (timber(self.instance) or 1))

    @cached_property
    def board_value(self) -> Decimal:
        """The worth of all the boards."""
        worth = sum(volume * Fraction(self._parts[name].value) for name, volume in self._volumes.items())
        return figure(worth * cubic_metres(self.instance))

    @property
    def least_demand_met(self) -> Decimal:
        """The least share of any board's `quantity` that the plan makes. It may pass 1."""
        return figure(min(Fraction(self.made[part.name], part.quantity) for part in self.instance.parts))

    @property
    def block_cuts(self) -> int:
        """The most in any log."""
        return max((layout.block_cuts or 0 for layout in self.layouts), default=0)

    @cached_property
    def unsawn(self) -> dict[str, int]:
        """The logs that give no board, by name."""
        return {stock.name: left for stock in self.instance.stock if (left := stock.count - self.used[stock.name])}

    @property
    def _goals(self) -> list[tuple[str, Decimal]]:
        if self.instance.objective == "yield":
            return [("yield", figure(self.utilisation))]
        return [
            ("value", self.board_value)
            if self.instance.objective == "value"
            else ("least demand met", self.least_demand_met)
        ]

    def _headline(self) -> str:
        return f"{counted(self.made.total(), 'board')} from {counted(self.stock_used, 'log')}: {self._work()}"

    def _bound_in_words(self, goal: str, value: Decimal, bound: Decimal) -> str:
        most = to_decimal(Fraction(math.ceil(Fraction(bound) * 10**4), 10**4))  # so that what is shown is a bound too
        if goal == "value":
            return f"value {brief(value)}, and no sawing gives more than {brief(most)}"
        return f"{goal} {value:.2%}, and no sawing {'yields' if goal == 'yield' else 'meets'} more than {most:.2%}"

    def _unsawn_note(self) -> str:
        small = all(not any(map(self._stocks[name].takes, self.instance.parts)) for name in self.unsawn)
        names = ", ".join(list(self.unsawn)[:MOST_NAMED]) + (", ..." if len(self.unsawn) > MOST_NAMED else "")
        return (
            f"{counted(sum(self.unsawn.values()), 'log')} {'too small for any board' if small else 'not sawn'}: {names}"
        )

    def _figures_note(self) -> str:
        turns = counted(self.block_cuts, "block cut")
        notes = [f"yield {self.utilisation:.2%}, value {brief(self.board_value)}, up to {turns}"]
        if self.instance.objective == "demand":
            bound = self.origin.details.get("lp_bound")
            within = "" if bound is None else f" (at most {float(bound):.2%} with the layouts that are priced)"
            notes.append(f"least demand met {self.least_demand_met:.2%}{within}")
        return "; ".join(notes + [self._unsawn_note()] * bool(self.unsawn))

    def _figures(self) -> dict[str, Any]:
        figures = {"board_value": self.board_value, "least_demand_met": self.least_demand_met}
        return figures | {"block_cuts": self.block_cuts, "unsawn": self.unsawn}
