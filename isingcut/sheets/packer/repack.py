"""The packer on a few sheets of a solution."""

from collections import Counter
from typing import cast

import numpy as np

from isingcut.patterns.columns import Column, Ints, Pool
from isingcut.patterns.program import Solution
from isingcut.sheets.counting import OPEN
from isingcut.sheets.packer import trees as t
from isingcut.sheets.packer.moves import LOOSE, Goal, Move
from isingcut.sheets.packer.walk import Record, walk
from isingcut.sheets.scaled import Pattern, ScaledInstance

SEEN_SLOTS, SEEN_CELLS = 4096, 16
IMPATIENCE = 0.001  # the share of its area by which a loose part's urgency grows with each move


class Repacker:
    """Holds the freed sheets and the `loose` parts, as numbered pieces. `room` is the limited stock that it may use."""

    def __init__(self, job: ScaledInstance, freed: Solution, loose: Ints, room: dict[int, int], seed: int) -> None:
        self.job = job
        patterns = [cast(Pattern, column.layout) for column in freed.elements()]
        self.parts = np.array([cell[0] for pattern in patterns for cell in pattern.cells] + loose.tolist(), np.int64)
        size, random = len(self.parts), np.random.default_rng(seed)
        sheets = min(size, len(patterns) + max(3, len(patterns) // 2) + len(loose))
        self.forest = forest = t.new_forest(job, self.parts, sheets, size)
        first = 0
        for sheet, pattern in enumerate(patterns):
            cells, pieces = np.array(pattern.cells), np.arange(first, first + len(pattern.cells))
            shapes = forest.shapes[pattern.frame, pieces, cells[:, 1]]
            forest.cells[sheet, : len(cells)] = np.column_stack([shapes, cells[:, 2], pieces, cells[:, 1]])
            forest.sheets[sheet, :2] = pattern.frame, len(cells)
            first += len(cells)
        self.stocks = np.array([room.get(stock, size) for stock in range(len(job.instance.stock))], np.int64)

        def like_table() -> tuple[Ints, Ints]:
            return np.empty_like(forest.cells), np.zeros_like(forest.sheets)

        counts, off_table = np.array([len(loose), 0]), np.roll(np.arange(size), -first)
        marks = (np.zeros_like(self.stocks), np.zeros(sheets, np.int64), np.zeros(sheets, np.int64))
        self.move = Move(
            random.integers(0, 2**64, 1, np.uint64), counts, off_table, np.zeros(size), *marks, *like_table()
        )
        weights = np.array([job.stock_weights, job.cut_weights], np.float64).T.copy()
        keys = random.integers(0, 2**64, len(job.demand), np.uint64)[self.parts]
        seen = (np.zeros(SEEN_SLOTS, np.uint64), np.empty((SEEN_SLOTS, SEEN_CELLS, 5), np.int64))
        self.record = Record(
            weights, np.full(4, np.inf), *like_table(), keys, *seen, np.zeros((SEEN_SLOTS, 5), np.int64)
        )
        lengths = forest.shapes[..., 0]
        self.urgency = forest.areas.copy()
        self.longest = max([2 * int(lengths[lengths != OPEN].max()), *(f.length for f in job.frames if not f.is_roll)])
        self.sheet_area = max(float(min(frame.length, self.longest)) * frame.breadth for frame in job.frames)
        self.sheet_price = max(1.0, *(f.price * (self.longest / 2 if f.is_roll else 1.0) for f in job.frames))

    def _walk(self, goal: Goal, moves: int, stop: np.ndarray) -> None:
        state = (self.forest, self.move, self.record, goal, self.stocks, self.urgency, np.empty_like(self.move.loose))
        walk(*state, moves, self.longest, IMPATIENCE, stop)

    def squeeze(self, budget: float, moves: int, stop: np.ndarray) -> bool:
        """Try to place every part on stock that costs at most `budget`. Energies are in units of area."""
        area, part = self.sheet_area, float(self.forest.areas.mean())
        goal = Goal(area / self.sheet_price, 0.0, 0.3 * part, 0.1 / area, budget, 0.002 * part, 0.002 * part, ruin=5.0)
        self._walk(goal, moves, stop)
        return not self.move.counts[LOOSE]

    def polish(self, stock_in_cuts: float, budget: float, moves: int, stop: np.ndarray) -> None:
        """Lower the cuts, where one unit of stock cost is worth `stock_in_cuts`. Energies are in cuts."""
        goal = Goal(stock_in_cuts, 1.0, 0.5, 2 / self.sheet_area**2, budget, hot=0.45, cold=0.12, ruin=6.0)
        self._walk(goal, moves, stop)

    def _column(self, cells: Ints, sheet: Ints) -> Column:
        held = cells[: sheet[t.SIZE]]
        listed = zip(
            self.parts[held[:, t.PIECE]].tolist(), held[:, t.TURNED].tolist(), held[:, t.STAGE].tolist(), strict=True
        )
        return self.job.column(Pattern(int(sheet[t.FRAME]), tuple(listed)), sheet[t.CUTS], sheet[t.TAKEN])

    def _solution(self, cells: Ints, sheets: Ints) -> Solution:
        return Counter(self._column(cells[sheet], sheets[sheet]) for sheet in np.flatnonzero(sheets[:, t.SIZE]))

    def current(self) -> Solution:
        return self._solution(self.forest.cells, self.forest.sheets)

    def best(self) -> Solution:
        """By the job's objective, of all that the forest has held."""
        return self._solution(self.record.cells, self.record.sheets)

    def seen(self) -> Pool:
        """Every small sheet that a polishing move made, with the fewest cuts seen for its parts."""
        slots = np.flatnonzero(self.record.seen_sheets[:, t.SIZE])
        sheets, cells = self.record.seen_sheets[slots], self.record.seen_cells
        pieces = cells[slots, :, t.PIECE][np.arange(SEEN_CELLS) < sheets[:, t.SIZE, None]]
        costs = np.zeros((len(slots), 2))
        for index in np.unique(sheets[:, t.FRAME]).tolist():
            own = sheets[:, t.FRAME] == index
            costs[own] = self.job.costs(self.job.frames[index], sheets[own, t.CUTS], sheets[own, t.TAKEN])
        starts = np.concatenate([[0], np.cumsum(sheets[:, t.SIZE])])
        stocks = self.forest.frames[sheets[:, t.FRAME], t.STOCK]
        return Pool(
            starts, self.parts[pieces], stocks, costs, lambda index: self._column(cells[slots[index]], sheets[index])
        )
