"""Bounded knapsacks by dynamic programming, with a charge for each group that is used and a bonus for an exact fit."""

import numpy as np

from isingcut.patterns.columns import Floats, Ints
from isingcut.runtime.compiling import kernel

MOST_WORK = 6_000_000  # table cells in one knapsack
FROM_EARLIER_GROUPS, FROM_SAME_GROUP = 1, 2


def best_fills(
    sizes: Ints, counts: Ints, profits: Floats, groups: Ints, capacity: int, group_charge: float, bonus: float
) -> tuple[Floats, Ints, bool]:
    """For each group, the best fill that uses it and otherwise only groups before it. Entries stand by group.

    Returns the fills' values, how many of each entry they take, and whether they are exact. They are not if the
    capacity is so finely divided that sizes had to be rounded up.
    """
    counts = np.where(profits + bonus > 0, np.minimum(counts, capacity // sizes), 0)
    chunks = int(np.ceil(np.log2(counts + 1)).sum())
    unit = int(np.gcd.reduce(sizes[counts > 0])) or 1
    cell = max(unit, -(-capacity // max(500, MOST_WORK // max(1, chunks))))
    exact = cell == unit
    bonus = bonus if exact and capacity % unit == 0 else 0.0
    cells = np.minimum(-(-sizes // cell), capacity // cell)  # one that fits alone still does, after rounding
    values, taken = _best_fills(cells, counts, profits, groups, capacity // cell, group_charge, bonus, chunks)
    return values, taken, exact


@kernel
def _best_fills(
    sizes: Ints, counts: Ints, profits: Floats, groups: Ints, capacity: int, charge: float, bonus: float, chunks: int
) -> tuple[Floats, Ints]:
    num_groups = groups[-1] + 1 if groups.size else 0
    values, taken = np.full(num_groups, -np.inf), np.zeros((num_groups, sizes.size), np.int64)
    earlier, using, before = np.full(capacity + 1, -np.inf), np.empty(capacity + 1), np.empty(capacity + 1)
    earlier[0] = 0
    # Several copies of an entry come in chunks of 1, 2, 4, ... so that each is taken once or not at all.
    came, chunk_of = np.zeros((chunks, capacity + 1), np.int8), np.zeros((chunks, 2), np.int64)
    improved, ends = np.zeros((num_groups, capacity + 1), np.bool_), np.zeros(num_groups + 1, np.int64)
    entry = chunk = 0
    for group in range(num_groups):
        using[:] = -np.inf
        while entry < sizes.size and groups[entry] == group:
            left, copies = counts[entry], 1
            while left:
                copies = min(copies, left)
                size, profit = copies * sizes[entry], copies * profits[entry]
                for fill in range(capacity + 1 - size):
                    before[fill] = using[fill]
                target, source = using[size:], came[chunk, size:]
                for fill in range(capacity + 1 - size):
                    fresh = earlier[fill] - charge
                    value = max(fresh, before[fill]) + profit
                    origin = FROM_EARLIER_GROUPS if fresh >= before[fill] else FROM_SAME_GROUP
                    source[fill] = origin if value > target[fill] else 0
                    target[fill] = max(value, target[fill])
                chunk_of[chunk, 0], chunk_of[chunk, 1] = entry, copies
                chunk, left, copies = chunk + 1, left - copies, 2 * copies
            entry += 1
        ends[group + 1] = chunk
        if chunk == ends[group]:
            continue
        best = capacity
        values[group] = using[capacity] + bonus
        for fill in range(capacity + 1):
            if using[fill] > values[group]:
                values[group], best = using[fill], fill
            improved[group, fill] = using[fill] > earlier[fill]
            earlier[fill] = max(earlier[fill], using[fill])
        for back in range(group if values[group] > -np.inf else -1, -1, -1):
            if back == group or improved[back, best]:
                for step in range(ends[back + 1] - 1, ends[back] - 1, -1):
                    origin = came[step, best]
                    if origin:
                        taken[group, chunk_of[step, 0]] += chunk_of[step, 1]
                        best -= chunk_of[step, 1] * sizes[chunk_of[step, 0]]
                    if origin == FROM_EARLIER_GROUPS:
                        break
    return values, taken
