"""Columns over items that have several copies, rewritten over the single copies, called seats."""

import numpy as np

from isingcut.compiling import kernel
from isingcut.search.columns import Floats, Ints, Pool

MOST_SEATINGS = 6


@kernel
def count_seatings(starts: Ints, items: Ints, copies: Ints, seats_of: Ints) -> Floats:
    """In how many ways each column, taken `copies` times, can sit in adjacent seats of each of its items.

    Adjacent seats are enough: the columns of any solution can take their seats in turn. Seatless items are skipped.
    """
    ways, wanted = np.ones(copies.size), np.zeros(seats_of.size, np.int64)
    for column in range(copies.size):
        own = items[starts[column] : starts[column + 1]]
        for item in own:
            wanted[item] += copies[column]
        for item in own:
            if wanted[item] and seats_of[item]:
                ways[column] *= max(0, seats_of[item] - wanted[item] + 1)
            wanted[item] = 0
    return ways


@kernel
def seat(starts: Ints, items: Ints, copies: Ints, seats_of: Ints, columns: Ints, ways: Ints) -> tuple[Ints, Ints]:
    """The seats of each `columns[k]` in its way number `ways[k]`, as starts and entries."""
    first_seat = np.zeros(seats_of.size, np.int64)
    for item in range(1, seats_of.size):  # np.cumsum would make loading this kernel import scipy
        first_seat[item] = first_seat[item - 1] + seats_of[item - 1]
    out_starts, wanted = np.zeros(columns.size + 1, np.int64), np.zeros(seats_of.size, np.int64)
    for index, column in enumerate(columns):
        out_starts[index + 1] = out_starts[index]
        for item in items[starts[column] : starts[column + 1]]:
            out_starts[index + 1] += copies[column] if seats_of[item] else 0
    seats = np.empty(out_starts[-1], np.int64)
    for index, column in enumerate(columns):
        own, way, entry = items[starts[column] : starts[column + 1]], ways[index], out_starts[index]
        for item in own:
            wanted[item] += copies[column]
        for item in own:
            if wanted[item] and seats_of[item]:
                way, offset = divmod(way, seats_of[item] - wanted[item] + 1)
                for place in range(wanted[item]):
                    seats[entry] = first_seat[item] + offset + place
                    entry += 1
            wanted[item] = 0
    return out_starts, seats


def with_stock_seats(pool: Pool, demand: Ints, scarce: dict[int, int]) -> tuple[Pool, Ints]:
    """Each scarce stock, with its count, as one more item of its columns, so that rivals for it conflict."""
    stocks = sorted(scarce)
    on = np.isin(pool.stocks, stocks)
    items = np.insert(pool.items, pool.starts[1:][on], len(demand) + np.searchsorted(stocks, pool.stocks[on]))
    starts = pool.starts + np.concatenate([[0], np.cumsum(on)])
    counts = np.concatenate([demand, np.array([scarce[stock] for stock in stocks], np.int64)])
    return Pool(starts, items, pool.stocks, pool.costs, pool.column), counts


def some_seatings(
    pool: Pool, demand: Ints, kept: int, most: int, random: np.random.Generator
) -> tuple[Ints, Ints, Ints]:
    """Up to `most` spins: each one's column, and the starts and entries of its seats.

    The first `kept` columns are a solution, and sit side by side. The others get a few seatings each, in their order.
    """
    ones = np.ones(len(pool), np.int64)
    ways = count_seatings(pool.starts, pool.items, ones, demand)
    counts = np.minimum(ways, MOST_SEATINGS).astype(np.int64)
    counts[:kept] = 0
    columns = np.repeat(np.arange(len(pool)), counts)[: max(0, most - kept)]
    draws = (random.random(len(columns)) * np.minimum(ways[columns], 2.0**62)).astype(np.int64)
    in_turn = np.arange(len(columns)) - (np.cumsum(counts) - counts)[columns]
    starts, seats = seat(
        pool.starts, pool.items, ones, demand, columns, np.where(ways[columns] > MOST_SEATINGS, draws, in_turn)
    )
    held = pool.items[: pool.starts[kept]]
    own_seats = np.empty_like(held)
    own_seats[np.argsort(held, kind="stable")] = np.arange(len(held))
    starts = np.concatenate([pool.starts[:kept], starts + len(held)])
    return np.concatenate([np.arange(kept), columns]), starts, np.concatenate([own_seats, seats])
