"""Every way to fill a bar."""

import numpy as np

from isingcut.bars.scaled import ScaledInstance
from isingcut.patterns.columns import Ints, Pool
from isingcut.runtime.compiling import kernel

MOST_ENTRIES_EACH, STEPS_FOR_A_PATTERN = 24, 200
MOST_FLAWED = 3000  # each is arranged on its own


@kernel
def _fills(
    sizes: Ints, counts: Ints, room: int, most_spare: int, most: int, most_parts: int
) -> tuple[Ints, Ints, bool]:
    """Starts and entries of the multisets that leave at most `most_spare`, and whether those are all. Sizes ascend."""
    starts, entries = np.zeros(most + 1, np.int64), np.empty(most * MOST_ENTRIES_EACH, np.int64)
    path, left = np.empty(entries.size, np.int64), counts.copy()
    found = depth = item = 0
    for _ in range(most * STEPS_FOR_A_PATTERN):
        if item < sizes.size and sizes[item] <= room and depth < most_parts:
            if left[item]:
                path[depth], depth, room = item, depth + 1, room - sizes[item]
                left[item] -= 1
                if depth == path.size:
                    break
                if room <= most_spare:
                    if found == most or starts[found] + depth > entries.size:
                        break
                    for step in range(depth):
                        entries[starts[found] + step] = path[step]
                    starts[found + 1], found = starts[found] + depth, found + 1
            else:
                item += 1
        elif depth:
            depth -= 1
            left[path[depth]] += 1
            room, item = room + sizes[path[depth]], path[depth] + 1
        else:
            return starts[: found + 1], entries[: starts[found]], True
    return starts[:1], entries[:0], False


def every_pattern(
    job: ScaledInstance, most: int, left: Ints | None = None, spare: dict[int, int] | None = None
) -> Pool | None:
    """Over the items that are `left`, on the stocks in `spare` with at most so much to spare. None if over `most`.

    Where bars have defects, these are only the patterns for which an arrangement was found.
    """
    left = job.demand if left is None else left
    wanted = np.flatnonzero(left)
    wanted = wanted[np.argsort(job.sizes[wanted], kind="stable")]
    sizes, entries, stocks = [np.zeros(1, np.int64)], [], []
    for stock, most_spare in (spare or dict(enumerate(job.rooms.tolist()))).items():
        items = wanted[job.part_materials[wanted] == job.stock_materials[stock]]
        items, own_most = items[job.sizes[items] <= job.longest[stock]], min(most, MOST_FLAWED) if job.flawed else most
        limits = (job.rooms[stock], most_spare, max(1, own_most), job.most_parts)
        starts, own, whole = _fills(job.sizes[items], left[items], *limits)
        most -= len(starts) - 1
        if not whole or most < 0:
            return None
        sizes.append(np.diff(starts))
        entries.append(items[own])
        stocks.append(np.full(len(starts) - 1, stock))
    starts, flat, on = np.cumsum(np.concatenate(sizes)), np.concatenate(entries), np.concatenate(stocks)
    fills = np.add.reduceat(job.sizes[flat], starts[:-1]) if len(on) else on
    costs = job.costs(on, np.diff(starts), fills)
    pool = Pool(starts, flat, on, costs, lambda n: job.column(int(on[n]), flat[starts[n] : starts[n + 1]].tolist()))
    if job.flawed:
        arranged = zip(map(pool.column, range(len(pool))), pool.sizes.tolist(), strict=True)
        return Pool.of([column for column, size in arranged if len(column.items) == size])
    return pool
