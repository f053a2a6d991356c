"""Patterns of low reduced cost on bars with defects, or with a most parts in a layout: a knapsack for each stretch."""

from collections.abc import Iterator

import numpy as np

from isingcut.bars.scaled import ScaledInstance
from isingcut.patterns.columns import Column, Floats, Ints
from isingcut.patterns.master import Prices
from isingcut.runtime.compiling import kernel

MOST_WORK, FEWEST_CELLS = 20_000_000, 300  # table cells. Past that, lengths are rounded up, and the LP bounds nothing.
FILLED_STOCKS, ANCHORS = 4, 20  # the most promising stocks; and the parts that each has a pattern of its own for


@kernel
def _table(sizes: Ints, pieces: Ints, profits: Floats, room: int, most: int) -> tuple[Floats, np.ndarray]:
    """[pieces, room]: the best profit within both, and whether each entry was taken for it."""
    best, took = np.zeros((most + 1, room + 1)), np.zeros((sizes.size, most + 1, room + 1), np.bool_)
    for entry in range(sizes.size):
        for count in range(most, pieces[entry] - 1, -1):
            for fill in range(room, sizes[entry] - 1, -1):
                profit = best[count - pieces[entry], fill - sizes[entry]] + profits[entry]
                if profit > best[count, fill]:
                    best[count, fill], took[entry, count, fill] = profit, True
    return best, took


class _Knapsacks:
    """The best fills of any room up to `longest`. Where no fill has as many as `most` pieces, they are not counted."""

    def __init__(self, sizes: Ints, left: Ints, profits: Floats, longest: int, most: int) -> None:
        counts = np.where(profits > 0, np.minimum(np.minimum(left, most), longest // sizes), 0)
        shortest = sizes[counts > 0].min(initial=longest)
        self.is_counted = most < min(counts.sum(), longest // shortest)
        self.most, self._entries = most * self.is_counted, list[tuple[int, int]]()
        for item in np.flatnonzero(counts).tolist():
            count, copies = int(counts[item]), 1
            while count:  # in chunks of 1, 2, 4, ... so that each is taken once or not at all
                self._entries.append((item, copies := min(copies, count)))
                count, copies = count - copies, 2 * copies
        items, chunks = np.array(self._entries, np.int64).reshape(-1, 2).T
        self.cell = -(-longest // max(FEWEST_CELLS, MOST_WORK // (len(items) * (self.most + 1) + 1)))
        self._sizes, self._pieces = -(-sizes[items] * chunks // self.cell), chunks * self.is_counted
        tables = _table(self._sizes, self._pieces, profits[items] * chunks, longest // self.cell, self.most)
        self._best, self._took = tables

    def values(self, room: int) -> Floats:
        """For each number of pieces."""
        return np.asarray(self._best[:, room // self.cell])

    def fill(self, room: int, pieces: int) -> list[int]:
        items, entry, room, pieces = [], len(self._entries), room // self.cell, min(pieces, self.most)
        while (taken := np.flatnonzero(self._took[:entry, pieces, room])).size:
            item, copies = self._entries[entry := int(taken[-1])]
            items += [item] * copies
            room, pieces = room - self._sizes[entry], pieces - self._pieces[entry]
        return items

    def shared(self, rooms: list[int]) -> tuple[float, list[int]]:
        """The most that the rooms earn if none heeds what the others take, and each one's share of the pieces."""
        total, choices, counts = self.values(rooms[0]), [], np.arange(self.most + 1)
        for room in rooms[1:]:
            sums = np.where(counts[:, None] >= counts, total[counts[:, None] - counts] + self.values(room), -np.inf)
            total = sums.max(axis=1)
            choices.append(sums.argmax(axis=1))
        shares = list[int]()
        for choice in reversed(choices):
            shares.insert(0, int(choice[self.most - sum(shares)]))
        return float(total[-1]), [self.most - sum(shares), *shares]


class LimitedPricing:
    """At one set of prices. No pattern of `stocks[n]` has a reduced cost under `lowest[n]`."""

    def __init__(self, job: ScaledInstance, prices: Prices, left: Ints) -> None:
        self._job, self._left = job, left
        per_price, per_cut, _ = np.array(job.weights, np.float64) @ prices.weights
        self._profits = prices.rows - per_cut
        self.stocks = np.array([n for n in np.flatnonzero(job.rooms).tolist() if job.is_limited(n)], np.int64)
        self._rooms = [[end - start for start, end in job.stretches(stock)] for stock in self.stocks.tolist()]
        longest = int(job.rooms[self.stocks].max(initial=1))
        self._knapsacks = _Knapsacks(job.sizes, left, self._profits, longest, job.most_parts)
        shared = [self._knapsacks.shared(rooms) for rooms in self._rooms]
        charges = per_price * np.array(job.prices, np.float64) + per_cut * (job.trimmed - 1) - prices.stocks
        self._shares = [shares for _, shares in shared]
        self._hopes = charges[self.stocks] - np.array([value for value, _ in shared])
        self.lowest = self._hopes if self._knapsacks.cell == 1 else np.full(len(self.stocks), -np.inf)

    def _column(self, stock: int, fills: dict[int, list[int]]) -> Iterator[Column]:
        if items := [item for own in fills.values() for item in own]:
            yield self._job.column(stock, items, [home for home, own in fills.items() for _ in own])

    def columns(self, below: float, with_surplus: bool) -> Iterator[Column]:
        """`with_surplus` admits those that hold more of a part than is left, which a bound's LP has to know."""
        job, knapsacks = self._job, self._knapsacks
        promising = [n for n in np.argsort(self._hopes, kind="stable").tolist() if self._hopes[n] < below]
        for rank, index in enumerate(promising):
            stock, rooms = int(self.stocks[index]), self._rooms[index]
            if with_surplus or len(rooms) == 1:
                yield from self._column(stock, dict(enumerate(map(knapsacks.fill, rooms, self._shares[index]))))
            if rank >= FILLED_STOCKS:
                continue
            if len(rooms) > 1:
                yield from self._column(stock, self._in_turn(rooms, self._shares[index]))
                continue
            anchors = np.flatnonzero((self._left > 0) & (job.sizes <= rooms[0])).tolist()
            pieces = max(0, knapsacks.most - 1)
            anchors.sort(key=lambda n: -self._profits[n] - knapsacks.values(rooms[0] - job.sizes[n])[pieces])
            for item in anchors[:ANCHORS]:
                yield from self._column(stock, {0: [item, *knapsacks.fill(rooms[0] - job.sizes[item], pieces)]})

    def _in_turn(self, rooms: list[int], shares: list[int]) -> dict[int, list[int]]:
        """The shortest stretch has the first choice of the parts, since the others have more ways to be filled."""
        job, left, fills, knapsacks = self._job, self._left.copy(), dict[int, list[int]](), self._knapsacks
        for home in sorted(range(len(rooms)), key=rooms.__getitem__):
            pieces = job.most_parts - sum(map(len, fills.values()))
            if len(fills) < len(rooms) - 1 and self._knapsacks.is_counted:
                pieces = shares[home]
            if any(fills.values()):
                knapsacks = _Knapsacks(job.sizes, left, self._profits, rooms[home], pieces)
            fills[home] = knapsacks.fill(rooms[home], pieces)
            np.subtract.at(left, fills[home], 1)
        return fills
