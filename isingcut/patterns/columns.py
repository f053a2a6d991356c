"""Columns, one at a time and in pools."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from isingcut.runtime.compiling import inlined, kernel

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Cost = tuple[int, int]  # the objective's first part, then the part that breaks ties
LONGEST_SPLIT = 10  # items beyond this many stay together when a column's splits are tried


class Column(NamedTuple):
    """One way to use one piece of stock. `items` is sorted, with an item once for each copy of it."""

    items: tuple[int, ...]
    stock: int
    cost: Cost
    layout: Hashable  # the problem's own business
    needs: int = -1  # in a relaxation only: a linking row whose demand this column raises by one


@dataclass(frozen=True, eq=False)
class Pool:
    """Many columns as arrays: column j holds `items[starts[j]:starts[j + 1]]`. `column(j)` makes it whole."""

    starts: Ints
    items: Ints
    stocks: Ints
    costs: Floats
    column: Callable[[int], Column]

    @classmethod
    def of(cls, columns: Sequence[Column]) -> Self:
        starts = np.cumsum([0, *(len(column.items) for column in columns)])
        items = np.fromiter(chain.from_iterable(column.items for column in columns), np.int64, starts[-1])
        stocks = np.array([column.stock for column in columns], np.int64)
        costs = np.array([column.cost for column in columns], np.float64).reshape(-1, 2)
        return cls(starts, items, stocks, costs, columns.__getitem__)

    @classmethod
    def joined(cls, pools: Sequence["Pool"]) -> Self:
        firsts = np.cumsum([0, *map(len, pools)])

        def column(index: int) -> Column:
            owner = int(np.searchsorted(firsts, index, "right")) - 1
            return pools[owner].column(index - int(firsts[owner]))

        starts = np.cumsum(np.concatenate([[0], *(pool.sizes for pool in pools)]))
        items, stocks = np.concatenate([p.items for p in pools]), np.concatenate([p.stocks for p in pools])
        return cls(starts, items, stocks, np.concatenate([pool.costs for pool in pools]), column)

    def __len__(self) -> int:
        return len(self.stocks)

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    def sums(self, per_item: NDArray[Any]) -> NDArray[Any]:
        """For each column, the sum over its items."""
        return np.add.reduceat(per_item[self.items], self.starts[:-1]) if len(self) else per_item[:0]

    def take(self, chosen: NDArray[Any]) -> "Pool":
        """The columns that a mask or a list of indices picks."""
        indices = np.flatnonzero(chosen) if chosen.dtype == np.bool_ else chosen
        sizes = self.sizes[indices]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        entries = np.repeat(self.starts[indices] - starts[:-1], sizes) + np.arange(starts[-1])
        stocks, costs = self.stocks[indices], self.costs[indices]
        return Pool(starts, self.items[entries], stocks, costs, lambda index: self.column(int(indices[index])))

    def fitting(self, left: Ints) -> NDArray[np.bool_]:
        """Which columns use no item more often than `left` allows."""
        return np.asarray(most_copies(self.starts, self.items, left) > 0)

    def holds(self, other: "Pool") -> NDArray[np.bool_]:
        """Which columns have the items and the stock of one of the other pool's."""
        item_keys = _item_keys(np.concatenate([self.items, other.items]))
        return np.isin(*(pool.sums(item_keys) + pool.stocks.astype(np.uint64) for pool in (self, other)))

    def distinct(self) -> "Pool":
        """Of the columns with the same items on the same stock, the first cheapest."""
        keys = self.sums(_item_keys(self.items)) + self.stocks.astype(np.uint64)
        return self.take(_cheapest_by_key(keys, self.costs))

    def unsplittable(self, free_stocks: NDArray[np.bool_], ties: bool) -> "Pool":
        """Without the columns whose items cost no more in two other columns, on stocks that cannot run out."""
        item_keys = _item_keys(self.items)
        costs = self.costs if ties else self.costs * (1, 0)
        return self.take(~_splits(self.starts, self.items, item_keys, costs, free_stocks[self.stocks]))


@kernel
def most_copies(starts: Ints, items: Ints, left: Ints) -> Ints:
    """How many times each column can be taken from `left`."""
    most, wanted = np.full(starts.size - 1, 2**62), np.zeros(left.size, np.int64)
    for column in range(most.size):
        for entry in range(starts[column], starts[column + 1]):
            wanted[items[entry]] += 1
            most[column] = min(most[column], left[items[entry]] // wanted[items[entry]])
        for entry in range(starts[column], starts[column + 1]):
            wanted[items[entry]] = 0
    return most


def _item_keys(items: Ints) -> NDArray[np.uint64]:
    """Random keys whose sum names a multiset of items. Two of a million collide with a chance below 1e-7."""
    return np.random.default_rng(0).integers(0, 2**64, int(items.max(initial=0)) + 1, np.uint64)


@inlined
def _slot(table: Ints, keys: NDArray[np.uint64], key: np.uint64) -> int:
    slot = np.int64(key & np.uint64(table.size - 1))
    while table[slot] >= 0 and keys[table[slot]] != key:
        slot = (slot + 1) & (table.size - 1)
    return int(slot)


@kernel
def _cheapest_table(keys: NDArray[np.uint64], costs: Floats, wanted: NDArray[np.bool_]) -> Ints:
    size = 4
    while size < 2 * keys.size:
        size *= 2
    table = np.full(size, -1, np.int64)
    for index in range(keys.size):
        if wanted[index]:
            slot = _slot(table, keys, keys[index])
            held = table[slot]
            if held < 0 or (costs[index, 0], costs[index, 1]) < (costs[held, 0], costs[held, 1]):
                table[slot] = index
    return table


@kernel
def _cheapest_by_key(keys: NDArray[np.uint64], costs: Floats) -> NDArray[np.bool_]:
    kept = np.zeros(keys.size, np.bool_)
    for index in _cheapest_table(keys, costs, ~kept):
        if index >= 0:
            kept[index] = True
    return kept


@kernel
def _splits(
    starts: Ints, items: Ints, item_keys: NDArray[np.uint64], costs: Floats, free: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    keys = np.zeros(free.size, np.uint64)
    for index in range(free.size):
        for entry in range(starts[index], starts[index + 1]):
            keys[index] += item_keys[items[entry]]
    table, splits = _cheapest_table(keys, costs, free), np.zeros(free.size, np.bool_)
    for index in range(free.size):
        movable = min(starts[index + 1] - starts[index] - 1, LONGEST_SPLIT)
        for subset in range(1, 1 << movable):
            key = np.uint64(0)
            for bit in range(movable):
                if subset >> bit & 1:
                    key += item_keys[items[starts[index] + bit]]
            one, other = table[_slot(table, keys, key)], table[_slot(table, keys, keys[index] - key)]
            if one >= 0 and other >= 0:
                apart = (costs[one, 0] + costs[other, 0], costs[one, 1] + costs[other, 1])
                if apart <= (costs[index, 0], costs[index, 1]):
                    splits[index] = True
                    break
    return splits
