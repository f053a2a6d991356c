"""An instance in whole numbers, as the solvers see it.

Every part and every stock is one kerf larger than it is, so that sizes simply add.
"""

from collections import Counter
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from isingcut.geometry.lengths import LARGEST_WHOLE, TOO_MANY_DIGITS, Scale, plain
from isingcut.patterns.columns import Column, Cost, Ints
from isingcut.patterns.program import IntegerProgram
from isingcut.qubo.encoding import About
from isingcut.runtime.errors import InputError
from isingcut.sheets.arranging import Arranger, Cells
from isingcut.sheets.counting import OPEN, count_cuts, scratch_for
from isingcut.sheets.frames import ANY_STAGES, Frame, Pair, frame_table, frames_of, stock_lengths
from isingcut.sheets.instance import SheetInstance

REPEATS_MUCH = 4  # copies of each part, on average


class Pattern(NamedTuple):
    """One sheet, or one step of a roll. A cell is (part, turned, stage), as `geometry.guillotine` reads stages."""

    frame: int
    cells: tuple[tuple[int, int, int], ...]
    corners: tuple[Pair, ...] = ()  # of the cells, along and across, on a sheet whose frame `is_placed`

    @classmethod
    def of(cls, frame: int, cells: Ints) -> "Pattern":
        return cls(frame, tuple(map(tuple, cells.tolist())))


class ScaledInstance:
    def __init__(self, instance: SheetInstance) -> None:
        self.instance = instance
        stocks, parts = instance.stock, instance.parts
        lengths = [instance.kerf, *(length for s in stocks for length in stock_lengths(s))]
        self.scale = scale = Scale.coarsest([*lengths, *(size for p in parts for size in (p.width, p.height))])
        self.kerf = scale.whole(instance.kerf)
        sizes = [(scale.whole(part.width), scale.whole(part.height)) for part in parts]
        if max(scale.whole(max(lengths)), *map(max, sizes)) > LARGEST_WHOLE:
            raise InputError(TOO_MANY_DIGITS)
        self.sizes = np.array(sizes, np.int64)
        self.demand = np.array([part.quantity for part in parts], np.int64)
        self.members = np.array([getattr(part, "members", 1) for part in parts], np.int64)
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
        self.frames = [
            frame for index, price in enumerate(wholes) for frame in frames_of(instance, index, price, scale)
        ]
        self.frame_table, self.is_placed = frame_table(self.frames), any(frame.is_placed for frame in self.frames)

        # A roll is one layout, and its start and near edge are trimmed once for all its steps.
        openings = {}
        for index, stock in enumerate(stocks):
            if stock.height is None:
                left, _, start, _ = stock._side_margins
                first, second = self.cost(wholes[index] * scale.whole(start), bool(left) + bool(start))
                openings[index] = (first + setup_price, second)
        setup = setup_price - own_setup if len(openings) < len(stocks) else 0
        names = ([part.name for part in parts], [stock.name for stock in stocks])
        self.program = IntegerProgram(self.demand, limits, setup, openings, instance.has_ties, *names)

    @cached_property
    def arrangers(self) -> dict[int, Arranger]:
        """For the frames that have limits."""
        saw = Decimal(self.scale.whole(cut) if (cut := self.instance.max_cut_length) else "Infinity")
        return {
            index: Arranger(frame, row, self.members, self.stages, self.kerf, saw, self.shares_trims(frame))
            for index, (frame, row) in enumerate(zip(self.frames, self.frame_table, strict=True))
            if frame.limits
        }

    def shares_trims(self, frame: Frame) -> bool:
        """Whether steps of equal breadth may be trimmed together, which takes a third stage."""
        return self.stages > 2 and not frame.is_roll

    @cached_property
    def shapes(self) -> list[Ints]:
        """For each frame, a row (part, turned, length, breadth) for each way a part fits, the longest first."""
        parts, found = self.instance.parts, []
        rows = np.array([(index, turned) for index, part in enumerate(parts) for turned in range(len(part.sizes))])
        materials = np.array([part.material for part in parts], object)[rows[:, 0]]
        for index, frame in enumerate(self.frames):
            along = frame.axis ^ rows[:, 1]
            length, breadth = (self.sizes[rows[:, 0], side] + self.kerf for side in (along, 1 - along))
            fits = (length <= frame.length) & (breadth <= frame.breadth)
            fits &= materials == self.instance.stock[frame.stock].material
            shapes = np.column_stack([rows, length, breadth])[fits]
            if arranger := self.arrangers.get(index):
                alone = shapes[:, (2, 3, 0, 0, 1)] * (1, 1, 0, 1, 1)
                shapes = shapes[np.array([bool(arranger.corners([cell])) for cell in alone.tolist()], np.bool_)]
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
        cuts = cuts + frame.edge_cuts
        return np.outer(stock_costs, self.stock_weights) + np.outer(cuts, np.array(self.cut_weights, np.float64))

    def measured(self, pattern: Pattern) -> Column:
        """The column of a pattern whose cuts are not yet counted."""
        return self.column(pattern, *self._counted(pattern))

    def _sized(self, pattern: Pattern) -> Ints:
        cells = np.array(pattern.cells, np.int64)
        along = self.frames[pattern.frame].axis ^ cells[:, 1]
        sizes = [self.sizes[cells[:, 0], side] + self.kerf for side in (along, 1 - along)]
        return np.column_stack([*sizes, cells[:, 2], cells[:, 0], cells[:, 1]])

    def sized_cells(self, pattern: Pattern) -> Cells:
        """Each as length, breadth, stage, part and turn."""
        return Cells(self._sized(pattern).tolist())

    def _counted(self, pattern: Pattern) -> tuple[int, int]:
        frame, cells = self.frames[pattern.frame], self._sized(pattern)
        scratch = scratch_for(len(cells), self.stages)
        return count_cuts(cells, frame.length, frame.breadth, frame.trimmed, self.stages, scratch)

    def about_corners(self, pattern: Pattern) -> About:
        """For a model's file: as exact text, in the job's units."""
        corners = tuple(tuple(plain(self.scale.decimal(at)) for at in corner) for corner in pattern.corners)
        return {"corners": corners} if corners else {}

    def corners_from(self, about: About) -> tuple[Pair, ...]:
        """None at all if they are finer than this job's unit."""
        corners = [[Fraction(at) / self.scale.unit for at in corner] for corner in about.get("corners", ())]
        are_whole = all(at.denominator == 1 for corner in corners for at in corner)
        return tuple((int(along), int(across)) for along, across in corners if are_whole)

    def clipped(self, pattern: Pattern, most: Ints) -> Column | None:
        """The column of a pattern with no more than `most` of each part, or None if nothing is left of it."""
        kept, seen, earliest = list[tuple[int, int, int]](), Counter[int](), 0
        corners = list[Pair]()
        for place, (part, turned, stage) in enumerate(pattern.cells):
            seen[part] += 1
            earliest = min(earliest, stage)  # a cell that follows dropped ones takes over the earliest of their cuts
            if seen[part] <= most[part]:
                kept.append((part, turned, earliest))
                corners += pattern.corners[place : place + 1]
                earliest = self.stages
        return self.measured(Pattern(pattern.frame, tuple(kept), tuple(corners))) if kept else None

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
        """`length` is how much of the frame's length the pattern takes, and `cuts` what `count_cuts` says.

        The column keeps the shop's rules: if the pattern breaks one, the column holds only some of its parts.
        """
        frame, is_sawn = self.frames[pattern.frame], False
        if arranger := self.arrangers.get(pattern.frame):
            cells, corners = arranger.arranged(self.sized_cells(pattern), pattern.corners)
            is_sawn, is_whole = frame.is_placed and not frame.is_roll, len(cells) == len(pattern.cells)
            pattern = Pattern(pattern.frame, tuple((c[3], c[4], c[2]) for c in cells), tuple(corners) * is_sawn)
            if is_sawn:
                cuts = len(arranger.sawn(cells, corners)[1])
            elif not is_whole:
                cuts, length = self._counted(pattern)
        if frame.is_partly_trimmed and not is_sawn:  # an exact fit saves no cut where there is a margin beyond it
            is_full = frame.far[1] and any(breadth == frame.breadth for _, breadth in self.step_sizes(pattern))
            cuts += frame.edge_cuts + bool(is_full) + bool(frame.far[0] and length == frame.length)
        cost = self.cost(frame.price * (int(length) if frame.is_roll else 1), int(cuts))
        return Column(tuple(sorted(cell[0] for cell in pattern.cells)), frame.stock, cost, pattern)
