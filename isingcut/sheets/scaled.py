"""An instance in whole numbers, as the solvers see it.

Every part and every stock is one kerf larger than it is, so that sizes simply add. A *frame* is a stock with a choice
of first cut. In a frame, *length* runs in the direction in which steps follow one another, and *breadth* along a step.
"""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from isingcut.geometry.lengths import LARGEST_WHOLE, TOO_MANY_DIGITS, Scale
from isingcut.patterns.columns import Column, Cost, Ints
from isingcut.patterns.program import IntegerProgram
from isingcut.runtime.errors import InputError
from isingcut.sheets.counting import OPEN, count_cuts, scratch_for
from isingcut.sheets.instance import SheetInstance

ANY_STAGES = 7  # how deep "any guillotine layout" is searched
REPEATS_MUCH = 4  # copies of each part, on average


class Frame(NamedTuple):
    stock: int
    axis: int  # 1: the first cuts are lines y = at
    length: int
    breadth: int
    trimmed: bool
    price: int  # of the sheet, or of a unit of the roll's length

    @property
    def is_roll(self) -> bool:
        return self.length == OPEN


class Pattern(NamedTuple):
    """One sheet, or one step of a roll. A cell is (part, turned, stage), as `geometry.guillotine` reads stages."""

    frame: int
    cells: tuple[tuple[int, int, int], ...]

    @classmethod
    def of(cls, frame: int, cells: Ints) -> "Pattern":
        return cls(frame, tuple(map(tuple, cells.tolist())))


class ScaledInstance:
    def __init__(self, instance: SheetInstance) -> None:
        self.instance = instance
        stocks, parts = instance.stock, instance.parts
        lengths = [instance.kerf, *(length for s in stocks for length in (s.width, s.height or 0, s.trim))]
        self.scale = scale = Scale.coarsest([*lengths, *(size for p in parts for size in (p.width, p.height))])
        self.kerf = scale.whole(instance.kerf)
        sizes = [(scale.whole(part.width), scale.whole(part.height)) for part in parts]
        if max(scale.whole(max(lengths)), *map(max, sizes)) > LARGEST_WHOLE:
            raise InputError(TOO_MANY_DIGITS)
        self.sizes = np.array(sizes, np.int64)
        self.demand = np.array([part.quantity for part in parts], np.int64)
        self.stages = instance.stages or ANY_STAGES

        # One sheet holds at least one part, so a count as large as the job never runs out; nor does a roll.
        total = instance.num_parts
        limits = {
            index: stock.count
            for index, stock in enumerate(stocks)
            if stock.count is not None and stock.count < (total if stock.height else 1)
        }
        prices = [instance.charge(stock) * (1 if stock.height else scale.unit) for stock in stocks]
        work = [Fraction(instance.cut_cost), Fraction(instance.setup_cost)] if instance.objective == "cost" else []
        self.money = Scale.coarsest([*prices, *work])
        cut_price, setup_price = [self.money.whole(price) for price in work] or (0, 0)
        # What one unit of stock cost and one cut add to each part of the objective.
        self.stock_weights: Cost = (0, 1) if instance.objective == "cuts" else (1, 0)
        self.cut_weights: Cost = (1, 0) if instance.objective == "cuts" else (cut_price, 1)
        # Where no part repeats, every sheet is a layout of its own, and its setup is part of its price.
        own_setup = setup_price if total == len(parts) else 0
        wholes = [self.money.whole(price) + own_setup * bool(s.height) for s, price in zip(stocks, prices, strict=True)]
        self.frames = [frame for index, price in enumerate(wholes) for frame in self._frames(index, price)]

        # A roll is one layout, and its start and near edge are trimmed once for all its steps.
        openings = {}
        for index, stock in enumerate(stocks):
            if stock.height is None:
                first, second = self.cost(wholes[index] * scale.whole(stock.trim), 2 * bool(stock.trim))
                openings[index] = (first + setup_price, second)
        setup = setup_price - own_setup if len(openings) < len(stocks) else 0
        names = ([part.name for part in parts], [stock.name for stock in stocks])
        self.program = IntegerProgram(self.demand, limits, setup, openings, instance.has_ties, *names)

    def _frames(self, index: int, price: int) -> Iterable[Frame]:
        stock, whole = self.instance.stock[index], self.scale.whole
        extra = self.kerf - 2 * whole(stock.trim)
        usable = (whole(stock.width) + extra, OPEN if stock.height is None else whole(stock.height) + extra)
        axes = [1] if stock.height is None else self.instance.first_axes
        if stock.count != 0 and min(usable) > self.kerf:
            for axis in axes:
                yield Frame(index, axis, usable[axis], usable[1 - axis], stock.trim > 0, price)

    @cached_property
    def shapes(self) -> list[Ints]:
        """For each frame, a row (part, turned, length, breadth) for each way a part fits, the longest first."""
        parts, found = self.instance.parts, []
        rows = np.array([(index, turned) for index, part in enumerate(parts) for turned in range(len(part.sizes))])
        materials = np.array([part.material for part in parts], object)[rows[:, 0]]
        for frame in self.frames:
            along = frame.axis ^ rows[:, 1]
            length, breadth = (self.sizes[rows[:, 0], side] + self.kerf for side in (along, 1 - along))
            fits = (length <= frame.length) & (breadth <= frame.breadth)
            fits &= materials == self.instance.stock[frame.stock].material
            shapes = np.column_stack([rows, length, breadth])[fits]
            found.append(shapes[np.lexsort((-shapes[:, 3], -shapes[:, 2]))])
        return found

    @cached_property
    def shape_table(self) -> Ints:
        """[frame, part, turned]: its length and breadth there, or OPEN where it may not lie so."""
        table = np.full((len(self.frames), len(self.demand), 2, 2), OPEN)
        for frame, shapes in enumerate(self.shapes):
            table[frame, shapes[:, 0], shapes[:, 1]] = shapes[:, 2:]
        return table

    @property
    def scales(self) -> tuple[Scale, Scale]:
        """What the two parts of a cost are counted in."""
        cuts = Scale(Fraction(1))
        return (cuts, self.money) if self.instance.objective == "cuts" else (self.money, cuts)

    def cost(self, stock_cost: int, cuts: int) -> Cost:
        first, second = (s * stock_cost + c * cuts for s, c in zip(self.stock_weights, self.cut_weights, strict=True))
        return first, second

    def costs(self, frame: Frame, cuts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """`cost` for many patterns of one frame."""
        stock_costs = float(frame.price) * (lengths if frame.is_roll else np.ones(len(cuts)))
        return np.outer(stock_costs, self.stock_weights) + np.outer(cuts, np.array(self.cut_weights, np.float64))

    def measured(self, pattern: Pattern) -> Column:
        """The column of a pattern whose cuts are not yet counted."""
        frame, cells = self.frames[pattern.frame], np.array(pattern.cells, np.int64)
        along = frame.axis ^ cells[:, 1]
        cells[:, :2] = np.column_stack([self.sizes[cells[:, 0], side] + self.kerf for side in (along, 1 - along)])
        scratch = scratch_for(len(cells), self.stages)
        return self.column(
            pattern, *count_cuts(cells, frame.length, frame.breadth, frame.trimmed, self.stages, scratch)
        )

    def clipped(self, pattern: Pattern, most: Ints) -> Column | None:
        """The column of a pattern with no more than `most` of each part, or None if nothing is left of it."""
        kept, seen, earliest = list[tuple[int, int, int]](), Counter[int](), 0
        for part, turned, stage in pattern.cells:
            seen[part] += 1
            earliest = min(earliest, stage)  # a cell that follows dropped ones takes over the earliest of their cuts
            if seen[part] <= most[part]:
                kept.append((part, turned, earliest))
                earliest = self.stages
        return self.measured(Pattern(pattern.frame, tuple(kept))) if kept else None

    def fits(self, pattern: Pattern) -> bool:
        if max(cell[2] for cell in pattern.cells) >= self.stages:
            return False
        frame, (lengths, breadths) = self.frames[pattern.frame], zip(*self.step_sizes(pattern), strict=True)
        return sum(lengths) <= frame.length and max(breadths) <= frame.breadth

    @staticmethod
    def repeats_much(demand: Ints) -> bool:
        """Whether a sheet that is packed with no heed of the demand is likely to keep to it."""
        return bool(demand.sum() >= REPEATS_MUCH * np.count_nonzero(demand))

    def step_sizes(self, pattern: Pattern) -> list[tuple[int, int]]:
        """The length and breadth of each step."""
        shapes = self.shape_table[
            pattern.frame, [cell[0] for cell in pattern.cells], [cell[1] for cell in pattern.cells]
        ]
        blocks = [
            (stage, length, breadth)
            for (*_, stage), (length, breadth) in zip(pattern.cells, shapes.tolist(), strict=True)
        ]
        for level in range(max(cell[2] for cell in pattern.cells), 0, -1):
            joined: list[tuple[int, int, int]] = []
            for stage, length, breadth in blocks:
                if stage == level:
                    stage, *before = joined.pop()
                    length, breadth = (
                        (max(length, before[0]), breadth + before[1])
                        if level % 2
                        else (length + before[0], max(breadth, before[1]))
                    )
                joined.append((stage, length, breadth))
            blocks = joined
        return [block[1:] for block in blocks]

    def column(self, pattern: Pattern, cuts: int, length: int) -> Column:
        """`length` is how much of the frame's length the pattern takes."""
        frame = self.frames[pattern.frame]
        cost = self.cost(frame.price * (int(length) if frame.is_roll else 1), int(cuts))
        return Column(tuple(sorted(cell[0] for cell in pattern.cells)), frame.stock, cost, pattern)
