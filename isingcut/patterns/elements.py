"""Columns over items that have several copies, rewritten as subsets of the single copies, or elements."""

import numpy as np

from isingcut.patterns.columns import Floats, Ints, Pool
from isingcut.runtime.compiling import kernel

MOST_SUBSETS = 6


@kernel
def count_subsets(starts: Ints, items: Ints, copies: Ints, quantities: Ints) -> Floats:
    """In how many ways each column, taken `copies` times, can take adjacent elements of each of its items.

    Adjacent elements are enough: the columns of any solution can take their elements in turn.
    """
    ways, wanted = np.ones(copies.size), np.zeros(quantities.size, np.int64)
    for column in range(copies.size):
        own = items[starts[column] : starts[column + 1]]
        for item in own:
            wanted[item] += copies[column]
        for item in own:
            if wanted[item]:
                ways[column] *= max(0, quantities[item] - wanted[item] + 1)
            wanted[item] = 0
    return ways


@kernel
def subset_elements(
    starts: Ints, items: Ints, copies: Ints, quantities: Ints, columns: Ints, ways: Ints
) -> tuple[Ints, Ints]:
    """The elements of each `columns[k]` in its way number `ways[k]`, as starts and entries."""
    first_element = np.zeros(quantities.size, np.int64)
    for item in range(1, quantities.size):  # np.cumsum would make loading this kernel import scipy
        first_element[item] = first_element[item - 1] + quantities[item - 1]
    out_starts, wanted = np.zeros(columns.size + 1, np.int64), np.zeros(quantities.size, np.int64)
    for index, column in enumerate(columns):
        out_starts[index + 1] = out_starts[index] + copies[column] * (starts[column + 1] - starts[column])
    elements = np.empty(out_starts[-1], np.int64)
    for index, column in enumerate(columns):
        own, way, entry = items[starts[column] : starts[column + 1]], ways[index], out_starts[index]
        for item in own:
            wanted[item] += copies[column]
        for item in own:
            if wanted[item]:
                way, offset = divmod(way, quantities[item] - wanted[item] + 1)
                for place in range(wanted[item]):
                    elements[entry] = first_element[item] + offset + place
                    entry += 1
            wanted[item] = 0
    return out_starts, elements


def with_stock_elements(pool: Pool, demand: Ints, scarce: dict[int, int]) -> tuple[Pool, Ints]:
    """Each scarce stock, with its count, as one more item of its columns, so that rivals for it conflict."""
    stocks = sorted(scarce)
    on = np.isin(pool.stocks, stocks)
    items = np.insert(pool.items, pool.starts[1:][on], len(demand) + np.searchsorted(stocks, pool.stocks[on]))
    starts = pool.starts + np.concatenate([[0], np.cumsum(on)])
    counts = np.concatenate([demand, np.array([scarce[stock] for stock in stocks], np.int64)])
    return Pool(starts, items, pool.stocks, pool.costs, pool.column), counts


def some_subsets(
    pool: Pool, demand: Ints, kept: int, most: int, random: np.random.Generator
) -> tuple[Ints, Ints, Ints]:
    """Up to `most` spins: each one's column, and the starts and entries of its elements.

    The first `kept` columns are a solution, and take their elements in turn. The others get a few subsets each.
    """
    ones = np.ones(len(pool), np.int64)
    ways = count_subsets(pool.starts, pool.items, ones, demand)
    counts = np.minimum(ways, MOST_SUBSETS).astype(np.int64)
    counts[:kept] = 0
    columns = np.repeat(np.arange(len(pool)), counts)[: max(0, most - kept)]
    draws = (random.random(len(columns)) * np.minimum(ways[columns], 2.0**62)).astype(np.int64)
    in_turn = np.arange(len(columns)) - (np.cumsum(counts) - counts)[columns]
    starts, elements = subset_elements(
        pool.starts, pool.items, ones, demand, columns, np.where(ways[columns] > MOST_SUBSETS, draws, in_turn)
    )
    held = pool.items[: pool.starts[kept]]
    own_elements = np.empty_like(held)
    own_elements[np.argsort(held, kind="stable")] = np.arange(len(held))
    starts = np.concatenate([pool.starts[:kept], starts + len(held)])
    return np.concatenate([np.arange(kept), columns]), starts, np.concatenate([own_elements, elements])
