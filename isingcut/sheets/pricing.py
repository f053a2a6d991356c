"""Two-stage patterns priced in two levels: steps over the parts, and sheets over the steps' lengths.

Whole sheets could not be priced exactly, since a part must not come twice in different steps. In two levels each price
is one knapsack, tied to the other by a row for each length of step, and the bound stays true.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import cast

import numpy as np

from isingcut.patterns.columns import Column, Ints
from isingcut.patterns.knapsack import best_fills
from isingcut.patterns.master import TOLERANCE, Priced, Pricer, Prices
from isingcut.patterns.program import Solution
from isingcut.sheets.scaled import Pattern, ScaledInstance

STEPS_A_ROUND, SHEETS_A_ROUND = 25, 12
Cells = Sequence[tuple[int, int]]  # part and turn


class StepPricer(Pricer):
    def __init__(self, job: ScaledInstance) -> None:
        self.job = job
        self._shapes = [shapes[::-1] for shapes in job.shapes]
        self._lengths = [np.unique(shapes[:, 2], return_inverse=True) for shapes in self._shapes]
        links = [
            0 if frame.is_roll else len(lengths) for frame, (lengths, _) in zip(job.frames, self._lengths, strict=True)
        ]
        self._first_row = (len(job.demand) + np.cumsum([0, *links])).tolist()
        self.num_links = sum(links)

    def _row(self, frame: int, length: int) -> int:
        return int(self._first_row[frame] + np.searchsorted(self._lengths[frame][0], length))

    def _step(self, index: int, cells: Cells) -> Column:
        job, frame, cells = self.job, self.job.frames[index], sorted(cells)
        lengths, breadths = job.shape_table[index, [c[0] for c in cells], [c[1] for c in cells]].T.tolist()
        pattern = Pattern(index, tuple((*cell, int(place > 0)) for place, cell in enumerate(cells)))
        cuts = len(cells) + len(set(lengths)) - (sum(breadths) == frame.breadth and self._credits_full(index))
        if frame.is_roll:
            return job.column(pattern, cuts, max(lengths))
        return Column(
            tuple(c[0] for c in cells), frame.stock, job.cost(0, cuts), pattern, self._row(index, max(lengths))
        )

    def _credits_full(self, frame: int) -> bool:
        """On a trimmed sheet the first full step saves nothing. Crediting it anyway only lowers the bound."""
        return not (self.job.frames[frame].is_roll and self.job.frames[frame].trimmed)

    def _sheet(self, index: int, rows: Sequence[int]) -> Column:
        frame = self.job.frames[index]
        taken = sum(self._lengths[index][0][row - self._first_row[index]] for row in rows)
        cuts = 2 if frame.trimmed else frame.edge_cuts - int(taken == frame.length)
        return Column(tuple(sorted(rows)), frame.stock, self.job.cost(frame.price, cuts), index)

    def price(self, prices: Prices, left: Ints, for_bound: bool) -> Priced:
        job, columns, lowest = self.job, list[Column](), 0.0
        cut, money = float(prices.weights @ job.cut_weights), float(prices.weights @ job.stock_weights)
        for index, frame in enumerate(job.frames):
            shapes, (lengths, groups) = self._shapes[index], self._lengths[index]
            parts, rows = shapes[:, 0], slice(self._first_row[index], self._first_row[index + 1])
            bonus = cut * self._credits_full(index)
            values, taken, exact = best_fills(
                shapes[:, 3], left[parts], prices.rows[parts] - cut, groups, frame.breadth, cut, bonus
            )
            reduced = (money * frame.price * lengths if frame.is_roll else prices.rows[rows]) - values
            lowest = min(lowest, reduced.min(initial=0) if exact else -math.inf)
            for group in _most_negative(reduced, STEPS_A_ROUND):
                cells = [(part, turned) for part, turned in np.repeat(shapes[:, :2], taken[group], axis=0).tolist()]
                # The knapsack takes a part upright and turned as if they were two.
                allowed = _within(cells, left)
                columns += [
                    self._step(index, allowed),
                    *([self._step(index, cells)] if for_bound and allowed != cells else []),
                ]
            if not frame.is_roll:
                own = np.arange(len(lengths))
                bonus, trims = (0.0, 2 * cut) if frame.trimmed else (cut, cut * frame.edge_cuts)
                values, taken, exact = best_fills(lengths, left[rows], prices.rows[rows], own, frame.length, 0.0, bonus)
                reduced = money * frame.price + trims - prices.stocks[frame.stock] - values
                lowest = min(lowest, reduced.min(initial=0) if exact else -math.inf)
                for group in _most_negative(reduced, SHEETS_A_ROUND):
                    columns.append(self._sheet(index, np.repeat(own + rows.start, taken[group]).tolist()))
        return Priced(columns, float(lowest))

    def pieces(self, column: Column) -> Sequence[Column]:
        pattern, steps = cast(Pattern, column.layout), list[list[tuple[int, int]]]()
        for part, turned, stage in pattern.cells:
            if stage > 1:
                return []
            if stage == 0:
                steps.append([])
            steps[-1].append((part, turned))
        pieces = [self._step(pattern.frame, cells) for cells in steps]
        if self.job.frames[pattern.frame].is_roll:
            return pieces
        return [*pieces, self._sheet(pattern.frame, [piece.needs for piece in pieces])]

    def assemble(self, pieces: Solution) -> Solution:
        solution, waiting = Counter[Column](), defaultdict[int, Counter[Column]](Counter)
        for piece, count in pieces.items():
            if piece.needs >= 0:
                waiting[piece.needs][piece] = count
            elif isinstance(piece.layout, Pattern):
                solution[piece] = count
        for sheet, count in pieces.items():
            while count and isinstance(sheet.layout, int):
                # Each slot takes the step of which most are waiting, so that sheets repeat for as long as they can.
                chosen = Counter[Column]()
                for row in sheet.items:
                    chosen[max(waiting[row], key=lambda step: waiting[step.needs][step] / (chosen[step] + 1))] += 1
                repeats = min(count, *(waiting[step.needs][step] // n for step, n in chosen.items()))
                for step, n in chosen.items():
                    waiting[step.needs][step] -= n * repeats
                cells = tuple(cell for step in chosen.elements() for cell in cast(Pattern, step.layout).cells)
                solution[self.job.measured(Pattern(sheet.layout, cells))] += repeats
                count -= repeats
        return solution


def _most_negative(reduced: np.ndarray, most: int) -> list[int]:
    best = np.argsort(reduced, kind="stable")[:most]
    return list(best[reduced[best] < -TOLERANCE].tolist())


def _within(cells: Cells, left: Ints) -> Cells:
    seen, kept = Counter[int](), []
    for cell in cells:
        seen[cell[0]] += 1
        if seen[cell[0]] <= left[cell[0]]:
            kept.append(cell)
    return kept
