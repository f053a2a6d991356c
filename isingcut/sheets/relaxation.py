"""A bound on the stock's cost past two stages: the LP over sheets that may hold too many of a part."""

import math
from collections import Counter
from collections.abc import Iterator

import highspy
import numpy as np

from isingcut.patterns.columns import Column, Floats, Ints, Pool
from isingcut.patterns.highs import Highs
from isingcut.patterns.master import PRIMAL_SIMPLEX, rounded_up
from isingcut.patterns.program import Solution
from isingcut.sheets.bounds import attainable_stock_cost
from isingcut.sheets.dynamic import best_sheets
from isingcut.sheets.scaled import Pattern, ScaledInstance

SHEETS_A_ROUND, MOST_ROUNDS = 12, 400
SMOOTHING = 0.75  # how far the duals that are priced lie towards the best so far (Wentges 1997)
CLOSE, CLOSEST = 3e-3, 5e-4  # gaps between the LP and its bound: good enough for its patterns, and for the bound
DOUBT = 1e-9  # more than the sums of floats in the dynamic programme and here can be off by


def _farley_bound(job: ScaledInstance, demand: Ints, duals: Floats, earnings: Floats, prices: Floats) -> float:
    """It holds for any duals: they are scaled until no unlimited sheet earns more than it costs."""
    counts = np.array([job.program.limits.get(frame.stock, math.inf) for frame in job.frames])
    stocks, earning = np.array([frame.stock for frame in job.frames]), earnings > 0
    scales = prices[earning] / (earnings[earning] * (1 + DOUBT))
    best = 0.0
    for scale in np.unique(np.minimum(scales, scales[np.isinf(counts[earning])].min(initial=math.inf))).tolist():
        gains = np.zeros(len(job.instance.stock))
        limited = np.isfinite(counts)
        np.maximum.at(gains, stocks[limited], counts[limited] * (scale * earnings * (1 + DOUBT) - prices)[limited])
        best = max(best, scale * float(duals @ demand) * (1 - DOUBT) - float(gains.sum()))
    return best


class Relaxation:
    """The LP starts from the `known` patterns. It counts in shares of the dearest sheet's price."""

    def __init__(self, job: ScaledInstance, known: Pool, demand: Ints | None = None) -> None:
        self.demand = job.demand if demand is None else demand
        self.job, items, limits = job, len(job.demand), job.program.limits
        self._dearest = float(max(frame.price for frame in job.frames)) or 1.0
        self._prices = np.array([frame.price for frame in job.frames]) / self._dearest
        self._price_of = {frame.stock: frame.price / self._dearest for frame in job.frames}
        self._stock_rows = {stock: items + index for index, stock in enumerate(limits)}
        self._priced = dict[int, tuple[int, Ints]]()  # by the LP's column: its frame and cells
        self.gap = 1.0  # between the LP and its bound
        self._lp = lp = Highs()
        lp.setOptionValue("presolve", "off")
        lp.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
        lower, upper = np.append(self.demand, [-np.inf] * len(limits)), np.append([np.inf] * items, [*limits.values()])
        lp.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), [], [])
        wanted = np.flatnonzero(self.demand).astype(np.int32)  # dear columns for them keep the LP feasible
        size, ones = len(wanted), np.ones(len(wanted))
        lp.addCols(size, 1e3 * ones, 0 * ones, np.inf * ones, size, np.arange(size, dtype=np.int32), wanted, ones)
        for index, stock in enumerate(known.stocks.tolist()):
            self._add(stock, known.items[known.starts[index] : known.starts[index + 1]])

    def _rows(self, stock: int, parts: Ints) -> Ints:
        return np.append(parts, self._stock_rows[stock]) if stock in self._stock_rows else parts

    def _add(self, stock: int, parts: Ints) -> None:
        rows, counts = np.unique(self._rows(stock, parts), return_counts=True)
        self._lp.addCol(self._price_of[stock], 0, np.inf, len(rows), rows.astype(np.int32), counts.astype(np.float64))

    def _whole(self, value: float) -> int:
        return attainable_stock_cost(self.job, rounded_up(value * self._dearest))

    def bounds(self) -> Iterator[int]:
        """One for each round of pricing, until no higher one can come."""
        job, lp, frames = self.job, self._lp, range(len(self.job.frames))
        areas = (job.sizes + job.kerf).prod(axis=1, dtype=np.float64)
        centre = areas * min(self._price_of[frame.stock] / frame.length / frame.breadth for frame in job.frames)
        best, smoothing = float(centre @ self.demand) * (1 - DOUBT), SMOOTHING
        wanted_gap = CLOSE if job.repeats_much(self.demand) else 1.0
        for _ in range(MOST_ROUNDS):
            if lp.run() != highspy.HighsStatus.kOk or not (value := lp.getObjectiveValue()):
                return
            self.gap = 1 - best / value
            is_settled = self.gap < wanted_gap and self._whole(best) >= self._whole(value - 1e-6)
            if is_settled or self.gap < CLOSEST * min(1, 200 / value):
                return
            duals = np.array(lp.getSolution().row_dual)
            mixed = smoothing * centre + (1 - smoothing) * duals[: len(centre)].clip(0, None)
            priced = [best_sheets(job, frame, mixed, self.demand, SHEETS_A_ROUND, True) for frame in frames]
            if not np.isfinite(earnings := np.array([sheets.best for sheets in priced])).all():
                return
            if (bound := _farley_bound(job, self.demand, mixed, earnings, self._prices)) > best:
                best, centre = bound, mixed * bound / float(mixed @ self.demand)
            columns = lp.getNumCol()
            for frame, sheets in enumerate(priced):
                stock = job.frames[frame].stock
                for cells in {np.sort(cells[:, 0]).tobytes(): cells for cells in sheets.found}.values():
                    if duals[self._rows(stock, cells[:, 0])].sum() > self._price_of[stock] + 1e-7:
                        self._priced[lp.getNumCol()] = frame, cells
                        self._add(stock, cells[:, 0])
            yield self._whole(best)
            if lp.getNumCol() == columns and not smoothing:
                return
            smoothing = SMOOTHING if lp.getNumCol() > columns else max(0.0, smoothing - 0.25)

    def patterns(self) -> list[Column]:
        """Its best sheets, less their surplus, where they fit at their true sizes. The very best come last."""
        job, reduced = self.job, self._lp.getSolution().col_dual
        solved = [index for index in self._priced if index < len(reduced)]
        best = sorted(solved, key=reduced.__getitem__)[: 2 * np.count_nonzero(self.demand)][::-1]
        found = (Pattern.of(*self._priced[index]) for index in best)
        return list(filter(None, (job.clipped(pattern, self.demand) for pattern in found if job.fits(pattern))))

    def rounded_down(self) -> Solution:
        """The whole copies that the LP uses of its own sheets, on unlimited stock. They may hold a surplus."""
        job, values = self.job, self._lp.getSolution().col_value
        used = (index for index in self._priced if index < len(values) and values[index] >= 1)
        runs = ((Pattern.of(*self._priced[index]), int(values[index])) for index in used)
        columns = ((job.clipped(pattern, self.demand), count) for pattern, count in runs if job.fits(pattern))
        return Counter({one: count for one, count in columns if one and one.stock not in job.program.limits})
