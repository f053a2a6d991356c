"""The best steps of a roll that a few freed parts can make, by reduced cost."""

import numpy as np

from isingcut.patterns.columns import Column, Floats, Ints, Pool
from isingcut.runtime.compiling import kernel
from isingcut.sheets.scaled import Pattern, ScaledInstance

BOUND_CELLS, MOST_NODES, MOST_PARTS = 400, 1_500_000, 48
SIZE, CUTS, FIRST = 0, 1, 2  # of a step: its number of parts, its cuts, then its shapes


def best_steps(
    job: ScaledInstance, index: int, left: Ints, worth: Floats, weights: Floats, most: int, allowance: float
) -> Pool:
    """Up to `most` steps whose cost exceeds the `worth` of their parts by the least, and by at most `allowance`."""
    frame, shapes = job.frames[index], job.shapes[index]
    shapes = shapes[left[shapes[:, 0]] > 0]
    cut, money = float(weights @ job.cut_weights), float(weights @ job.stock_weights) * frame.price
    limits = (most, allowance, min(MOST_PARTS, job.instance.max_parts or MOST_PARTS))
    steps = _search(
        shapes, left.copy(), worth[shapes[:, 0]] - cut, frame.breadth, not frame.trimmed, cut, money, *limits
    )
    listed = steps[:, FIRST:][np.arange(MOST_PARTS) < steps[:, SIZE, None]]

    def column(step: int) -> Column:
        own = shapes[steps[step, FIRST : FIRST + steps[step, SIZE]]].tolist()
        cells = tuple((part, turned, int(place > 0)) for place, (part, turned, *_) in enumerate(sorted(own)))
        return job.column(Pattern(index, cells), steps[step, CUTS], own[0][2])

    costs = job.costs(frame, steps[:, CUTS], shapes[steps[:, FIRST], 2])
    starts = np.concatenate([[0], np.cumsum(steps[:, SIZE])])
    pool = Pool(starts, shapes[listed, 0], np.full(len(steps), frame.stock), costs, column)
    return pool.take(pool.sums(job.members) <= job.instance.max_parts) if job.instance.max_parts else pool


@kernel
def _hopes(shapes: Ints, left: Ints, profits: Floats, room: int, cell: int, cut: float, bonus: float) -> Floats:
    """[shape, cells left]: no more can be gained from this shape on, if the length of the one before is paid for."""
    kinds, cells = len(shapes), room // cell
    hopes = np.zeros((2, kinds + 1, cells + 1))  # the first index says whether this shape's length is paid for
    hopes[:, kinds, : cells + 1 if cell > 1 else 1] = bonus
    for shape in range(kinds - 1, -1, -1):
        same = int(shape + 1 < kinds and shapes[shape + 1, 2] == shapes[shape, 2])
        size, most = shapes[shape, 3] // cell, min(left[shapes[shape, 0]], room // shapes[shape, 3], MOST_PARTS)
        for free in range(cells + 1):
            taking = -np.inf
            for copies in range(1, most + 1):
                if copies * size <= free:
                    taking = max(taking, copies * profits[shape] + hopes[same, shape + 1, free - copies * size])
            hopes[0, shape, free] = max(hopes[0, shape + 1, free], taking - cut)
            hopes[1, shape, free] = max(hopes[same, shape + 1, free], taking)
    return hopes


@kernel
def _search(
    shapes: Ints, left: Ints, profits: Floats, room: int, credits_full: bool, cut: float, money: float, most: int,
    allowance: float, most_parts: int,
) -> Ints:  # fmt: skip
    cell = -(-room // BOUND_CELLS)
    hopes = _hopes(shapes, left, profits, room, cell, cut, cut * credits_full)
    steps, values = np.zeros((2 * most, FIRST + MOST_PARTS), np.int64), np.empty(2 * most)
    path, free, heights = np.zeros((3, MOST_PARTS + 1), np.int64)
    gain, least = np.zeros(MOST_PARTS + 1), -allowance
    free[0], count, depth = room, 0, 0
    for _ in range(MOST_NODES):
        shape = path[depth]
        if shape == len(shapes) or depth == most_parts:
            depth -= 1
            if depth < 0:
                break
            left[shapes[path[depth], 0]] += 1
            path[depth] += 1
            continue
        part, length, rest = shapes[shape, 0], shapes[shape, 2], free[depth] - shapes[shape, 3]
        new_height = depth == 0 or length != shapes[path[depth - 1], 2]
        value = gain[depth] + profits[shape] - cut * new_height - money * length * (depth == 0)
        if left[part] == 0 or rest < 0 or value + hopes[1, shape, rest // cell] < least:
            path[depth] += 1
            continue
        left[part] -= 1
        depth += 1
        path[depth], free[depth], gain[depth], heights[depth] = shape, rest, value, heights[depth - 1] + new_height
        full = credits_full and rest == 0
        # Where length costs nothing, a step of several heights that is not full is no better than its groups apart.
        if depth > 1 and value + cut * full >= least and (money > 0 or full or heights[depth] == 1):
            steps[count, SIZE], steps[count, CUTS] = depth, depth + heights[depth] - full
            for place in range(depth):
                steps[count, FIRST + place] = path[place]
            values[count] = value + cut * full
            count += 1
            if count == len(steps):
                count, least = _keep_best(steps, values, count, most)
    return steps[: _keep_best(steps, values, count, most)[0]]


@kernel
def _keep_best(steps: Ints, values: Floats, count: int, most: int) -> tuple[int, float]:
    if count <= most:
        return count, -np.inf
    low, high = np.inf, -np.inf
    for value in values[:count]:
        low, high = min(low, value - 1e-9), max(high, value + 1e-9)
    for _ in range(20):
        middle = (low + high) / 2
        above = 0
        for value in values[:count]:
            above += value >= middle
        low, high = (middle, high) if above > most else (low, middle)
    kept = 0
    for index in range(count):
        if values[index] >= high:
            values[kept] = values[index]
            for field in range(FIRST + steps[index, SIZE]):
                steps[kept, field] = steps[index, field]
            kept += 1
    return kept, high
