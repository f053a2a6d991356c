"""The patterns of lowest reduced cost: one knapsack table serves every length of stock."""

import numpy as np

from isingcut.bars.limited_pricing import LimitedPricing
from isingcut.bars.scaled import ScaledInstance
from isingcut.patterns.columns import Floats, Ints, Pool
from isingcut.patterns.master import COLUMNS_A_ROUND, TOLERANCE, Priced, Pricer, Prices
from isingcut.runtime.compiling import inlined, kernel

MOST_WORK = 40_000_000  # table cells. Past that, lengths are rounded up, and the LP bounds nothing.
FEWEST_ROWS = 20
ANCHORED_STOCKS = 3  # on the most promising stocks, also the best pattern that holds each part


@kernel
def _table(sizes: Ints, counts: Ints, profits: Floats, room: int, rows: int) -> tuple[Floats, np.ndarray, Ints]:
    """The best profit at each exact fill. A row of `took` is for (item, copies, whether it may repeat)."""
    best, before = np.full(room + 1, -np.inf), np.empty(room + 1)
    took, chunks, row = np.zeros((rows, room + 1), np.bool_), np.zeros((rows, 3), np.int64), 0
    best[0] = 0
    for item in range(sizes.size):
        repeats = counts[item] >= room // sizes[item]
        left, copies = 1 if repeats else counts[item], 1
        while left:  # in chunks of 1, 2, 4, ... so that each is taken once or not at all
            copies = min(copies, left)
            size, profit = copies * sizes[item], copies * profits[item]
            step = size if repeats else room  # a block that is no longer than the item sees the gains before it
            for first in range(size, room + 1, step):
                length = min(step, room + 1 - first)
                source, target, marks = best[first - size :], best[first:], took[row, first:]
                for fill in range(length):
                    before[fill] = source[fill] + profit
                for fill in range(length):
                    marks[fill] = before[fill] > target[fill]
                    target[fill] = max(before[fill], target[fill])
            chunks[row, 0], chunks[row, 1], chunks[row, 2] = item, copies, repeats
            row, left, copies = row + 1, left - copies, 2 * copies
    return best, took[:row], chunks[:row]


@inlined
def _best_end(best: Floats, leader: Ints, room: int, ends: Floats) -> tuple[float, int]:
    """`ends[spare]` is what it adds to leave so much. More than that adds nothing."""
    value, fill = -np.inf, 0
    if room >= ends.size:
        fill = leader[room - ends.size]
        value = best[fill]
    for spare in range(min(ends.size, room + 1)):
        if best[room - spare] + ends[spare] > value:
            value, fill = best[room - spare] + ends[spare], room - spare
    return value, fill


@kernel
def _best_ends(best: Floats, rooms: Ints, ends: Floats) -> tuple[Floats, Ints]:
    leader = np.zeros(best.size, np.int64)
    for fill in range(1, best.size):
        leader[fill] = fill if best[fill] >= best[leader[fill - 1]] else leader[fill - 1]
    values, fills = np.full(rooms.size, -np.inf), np.zeros(rooms.size, np.int64)
    for index in range(rooms.size):
        if rooms[index] >= 0:
            values[index], fills[index] = _best_end(best, leader, rooms[index], ends)
    return values, fills


@kernel
def _contents(took: np.ndarray, chunks: Ints, sizes: Ints, fills: Ints) -> Ints:
    taken = np.zeros((fills.size, sizes.size), np.int64)
    for index, fill in enumerate(fills):
        for row in range(len(chunks) - 1, -1, -1):
            while took[row, fill]:
                taken[index, chunks[row, 0]] += chunks[row, 1]
                fill -= chunks[row, 1] * sizes[chunks[row, 0]]
                if not chunks[row, 2]:
                    break
    return taken


class BarPricer(Pricer):
    def __init__(self, job: ScaledInstance) -> None:
        self.job, self._prices = job, np.array(job.prices, np.float64)

    def price(self, prices: Prices, left: Ints, for_bound: bool) -> Priced:
        return self.cheapest(prices, left, -TOLERANCE, COLUMNS_A_ROUND, for_bound)

    def _cell(self, items: Ints, left: Ints) -> tuple[int, int]:
        """The unit of the table, and its rows."""
        longest = int(self.job.rooms.max())
        counts = np.minimum(left[items], longest // self.job.sizes[items])
        chunks = np.ceil(np.log2(counts + 1))
        work = np.where(counts < longest // self.job.sizes[items], chunks, 1).sum()
        return max(1, -(-longest // max(500, MOST_WORK // max(FEWEST_ROWS, int(work))))), int(chunks.sum())

    def cheapest(self, prices: Prices, left: Ints, below: float, most: int, for_bound: bool = False) -> Priced:
        """Up to `most` patterns whose reduced cost is under `below`."""
        job, plain = self.job, self._by_length(prices, left, below, most)
        if not (job.flawed or job.instance.max_parts):
            return plain
        limited = LimitedPricing(job, prices, left)
        found = dict.fromkeys(one for one in (*plain.columns, *limited.columns(below, for_bound)) if one.items)
        reduced = prices.reduced_costs(pool := Pool.of(list(found)))
        is_wanted = (reduced < below) & (pool.fitting(left) | for_bound & np.isin(pool.stocks, list(job.flawed)))
        best = [pool.column(n) for n in np.argsort(reduced, kind="stable").tolist() if is_wanted[n]]
        is_flawed = np.isin(limited.stocks, list(job.flawed))
        on_sound = max(plain.lowest, limited.lowest[~is_flawed].min(initial=0) if job.instance.max_parts else -np.inf)
        return Priced(best[:most], float(limited.lowest[is_flawed].min(initial=on_sound)))

    def _by_length(self, prices: Prices, left: Ints, below: float, most: int) -> Priced:
        """As if there were no defects and no most parts. `lowest` speaks only of the bars that have no defects."""
        job = self.job
        per_price, per_cut, per_scrap = np.array(job.weights, np.float64) @ prices.weights
        # A part that is worth nothing may still end a bar well.
        useful = prices.rows + per_scrap * job.min_remnant > 0
        items = np.flatnonzero((left > 0) & useful & (job.sizes <= job.rooms.max()))
        cell, rows = self._cell(items, left)
        sizes, rooms, profits = -(-job.sizes[items] // cell), job.rooms // cell, prices.rows[items] - per_cut
        sizes = np.minimum(sizes, max(1, rooms.max()))
        best, took, chunks = _table(sizes, np.minimum(left[items], rooms.max() // sizes), profits, rooms.max(), rows)
        rests = np.arange(max(1, -(-(job.kerf + job.min_remnant) // cell)) if per_scrap else 1) * cell - job.kerf
        ends = -per_scrap * rests.clip(0, None)
        ends[0] += per_cut

        charges = per_price * self._prices + per_cut * job.trimmed - prices.stocks
        values, fills = _best_ends(best, rooms, ends)
        reduced, stocks, anchors = charges - values, np.arange(len(rooms)), np.full(len(rooms), -1)
        is_sound = (job.rooms > 0) & ~np.isin(stocks, list(job.flawed))
        lowest = float(reduced[is_sound].min(initial=0)) if cell == 1 else -np.inf
        promising = np.argsort(reduced, kind="stable")[:ANCHORED_STOCKS]
        on, anchored = np.repeat(promising, len(items)), np.tile(np.arange(len(items)), len(promising))
        values, more = _best_ends(best, rooms[on] - sizes[anchored], ends)
        reduced = np.concatenate([np.where(fills > 0, reduced, np.inf), charges[on] - values - profits[anchored]])
        chosen = np.argsort(reduced, kind="stable")[: min(3 * most, int((reduced < below).sum()))]
        stocks, anchors = np.append(stocks, on)[chosen], np.append(anchors, anchored)[chosen]
        taken = _contents(took, chunks, sizes, np.append(fills, more)[chosen])
        taken[anchors >= 0, anchors[anchors >= 0]] += 1
        sound = (taken <= left[items]).all(axis=1) & (taken @ job.sizes[items] <= job.rooms[stocks])
        found = {(s, row.tobytes()): row for s, row in zip(stocks[sound].tolist(), taken[sound], strict=True)}
        return Priced([job.column(s, items.repeat(row).tolist()) for (s, _), row in found.items()][:most], lowest)
