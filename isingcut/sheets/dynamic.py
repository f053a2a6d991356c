"""The most profitable sheets by dynamic programming (Gilmore and Gomory 1965, Beasley 1985).

Only a stack keeps to the demand, so a sheet may hold more of a part than is wanted. As a relaxation that keeps a bound
true. As a heuristic it gives the best patterns where parts repeat a great deal, grids of small parts among them.
"""

from typing import NamedTuple

import numpy as np

from isingcut.patterns.columns import Floats, Ints
from isingcut.runtime.compiling import bare_kernel, kernel
from isingcut.sheets.scaled import ScaledInstance

MOST_STEPS, MOST_TABLE = 3200, 1_500_000  # along a side; and in the table of stacks. Past that, sizes are rounded.
MOST_NORMAL_POINTS = 220
MOST_CELLS = 60_000  # of all the sheets of one call
GAIN = 1 + 1e-12  # less is the rounding of floats


class Sheets(NamedTuple):
    """No sheet earns more than `best`. Each of `found` has a row (part, turned, stage) for each cell."""

    best: float
    found: list[Ints]


@kernel
def _stack_table(lengths: Ints, counts: Ints, profits: Floats, room: int) -> Floats:
    """[k, length]: the best stack of the first k shapes."""
    stacks = np.zeros((len(lengths) + 1, room + 1))
    for shape in range(len(lengths)):
        before, after, size = stacks[shape], stacks[shape + 1], lengths[shape]
        for length in range(room + 1):
            after[length] = before[length]
        if counts[shape] >= room // size:
            for length in range(size, room + 1):
                after[length] = max(after[length], after[length - size] + profits[shape])
            continue
        for copies in range(1, counts[shape] + 1):
            target, profit = after[copies * size :], copies * profits[shape]
            for length in range(len(target)):
                target[length] = max(target[length], before[length] + profit)
    return stacks


@bare_kernel
def _add_item(values: Floats, lasts: Ints, size: int, profit: float, item: int) -> None:
    """To an unbounded knapsack's table. Within a block of the item's size no entry needs another, so it vectorises."""
    for first in range(size, len(values), size):
        source, target, marks = values[first - size : first], values[first : first + size], lasts[first : first + size]
        for room in range(len(target)):
            value, held, mark = source[room] + profit, target[room], marks[room]
            target[room], marks[room] = max(value, held), item if value > held else mark


@bare_kernel
def _add_items(values: Floats, lasts: Ints, sizes: Ints, profits: Floats) -> None:
    for index in range(len(sizes)):
        if profits[index] > values[sizes[index]]:
            _add_item(values, lasts, sizes[index], profits[index], sizes[index])


@kernel
def _step_table(stacks: Floats, breadths: Ints, room: int, steps: Floats, contents: Ints) -> None:
    """For each length at which a better step appears: its profit, its number of stacks, and those stacks.

    A longer step can hold all that a shorter one does, so one knapsack serves them all and only takes new stacks.
    A stack is named by its place in the table, shape * width + length.
    """
    values, lasts, width = np.zeros(room + 1), np.full(room + 1, -1), stacks.shape[1]
    for length in range(1, width):
        before = values[room]
        for shape in range(len(breadths)):
            if stacks[shape + 1, length] > values[breadths[shape]] * GAIN:
                _add_item(values, lasts, breadths[shape], stacks[shape + 1, length], shape * width + length)
        if values[room] > before:
            steps[length], left, held = values[room], room, 0
            while lasts[left] >= 0:
                contents[length, held + 1] = lasts[left]
                left, held = left - breadths[lasts[left] // width], held + 1
            contents[length, 0] = held


@bare_kernel
def _stack_cells(stacks: Floats, shapes: Ints, profits: Floats, stack: int, stage: int, cells: Ints, size: int) -> int:
    length = stack % stacks.shape[1]
    for shape in range(stack // stacks.shape[1], -1, -1):
        best, taken = stacks[shape, length], 0
        for copies in range(1, min(shapes[shape, 4], length // shapes[shape, 2]) + 1):
            value = stacks[shape, length - copies * shapes[shape, 2]] + copies * profits[shape]
            if value > best:
                best, taken = value, copies
        for _ in range(min(taken, len(cells) - size)):
            cells[size, 0], cells[size, 1], cells[size, 2] = shapes[shape, 0], shapes[shape, 1], stage
            size, stage = size + 1, 2
        length -= taken * shapes[shape, 2]
    return size


def _three_stages(shapes: Ints, profits: Floats, length: int, breadth: int, most: int) -> Sheets:
    """Steps lie along the sheet, stacks across a step, and parts along a stack. `shapes` stand by breadth."""
    lengths, breadths, counts = (shapes[:, field].copy() for field in (2, 3, 4))
    stacks, steps = _stack_table(lengths, counts, profits, length), np.zeros(length + 1)
    contents = np.empty((length + 1, 1 + breadth // int(breadths[0])), np.int64)
    _step_table(stacks, breadths, breadth, steps, contents)
    values, lasts, offered = np.zeros(length + 1), np.full(length + 1, -1), np.flatnonzero(steps)
    _add_items(values, lasts, offered, steps[offered])
    # The best sheet around each of the most promising steps.
    cells, found, size = np.empty((MOST_CELLS, 3), np.int64), [], 0
    for step in offered[np.argsort(-steps[offered] - values[length - offered], kind="stable")[:most]].tolist():
        first, left = size, length
        while step > 0:
            for place, stack in enumerate(contents[step, 1 : 1 + contents[step, 0]].tolist()):
                size = _stack_cells(stacks, shapes, profits, stack, min(place, 1), cells, size)
            left -= step
            step = int(lasts[left])
        if size < MOST_CELLS:
            found.append(cells[first:size])
    return Sheets(float(values[length]), found)


def _normal_points(sizes: Ints, room: int) -> Ints:
    """The sums of sizes that a cut can be worth making at: those that leave a sum's room (Scheithauer's raster)."""
    reached, lasts = np.zeros(room + 1), np.zeros(room + 1, np.int64)
    _add_items(reached, lasts, np.unique(sizes), np.unique(sizes).astype(np.float64))
    below = reached.astype(np.int64)
    return np.unique(np.append(below[room - np.unique(below)], 0))


@bare_kernel
def _guillotine_table(xs: Ints, ys: Ints, values: Floats, cuts: Ints) -> None:
    """`values` starts with the best single part. `cuts[x, y]` gets the axis and the two sides' points."""
    for x in range(1, len(xs)):
        for y in range(1, len(ys)):
            best = values[x, y]
            for axis in range(2):
                points, whole = (ys, y) if axis else (xs, x)
                rest = whole
                for near in range(1, whole):
                    while points[rest] + points[near] > points[whole]:
                        rest -= 1
                    if rest < near:
                        break
                    value = values[x, near] + values[x, rest] if axis else values[near, y] + values[rest, y]
                    if value > best * GAIN:
                        best, cuts[x, y, 0], cuts[x, y, 1], cuts[x, y, 2] = value, axis, near, rest
            for axis in range(2):  # or the next smaller block, with waste beside it
                value = values[x - 1 + axis, y - axis]
                if value > best:
                    best, cuts[x, y, 0], cuts[x, y, 1], cuts[x, y, 2] = value, axis, 0, (y if axis else x) - 1
            values[x, y] = best


def _any_stages(shapes: Ints, profits: Floats, xs: Ints, ys: Ints) -> Sheets:
    values, single = np.zeros((len(xs), len(ys))), np.full((len(xs), len(ys)), -1)
    for shape in np.argsort(profits, kind="stable").tolist():
        corner = np.s_[np.searchsorted(xs, shapes[shape, 2]) :, np.searchsorted(ys, shapes[shape, 3]) :]
        values[corner], single[corner] = profits[shape], shape
    cuts = np.full((len(xs), len(ys), 3), -1)
    _guillotine_table(xs, ys, values, cuts)
    cells, waiting, parting = list[tuple[int, ...]](), [(len(xs) - 1, len(ys) - 1, 0, 0)], 0
    while waiting and len(cells) < MOST_CELLS:
        x, y, stage, parted_at = waiting.pop()
        (axis, near, rest), parting = cuts[x, y].tolist(), min(parting, parted_at)
        if axis >= 0:
            stage += near > 0 and stage % 2 != axis
            sides = [(rest, stage), (near, parted_at)] if near else [(rest, parted_at)]
            waiting += [(x, side, stage, at) if axis else (side, y, stage, at) for side, at in sides]
        elif single[x, y] >= 0:
            cells.append((*shapes[single[x, y], :2].tolist(), parting))
            parting = MOST_CELLS
    return Sheets(float(values[-1, -1]), [np.array(cells)] if cells and not waiting else [])


def best_sheets(job: ScaledInstance, frame: int, profits: Floats, left: Ints, most: int, relaxed: bool) -> Sheets:
    """Up to `most` sheets. Where sizes must be rounded, `relaxed` rounds them down, and otherwise up."""
    room, shapes = job.frames[frame], job.shapes[frame]
    shapes = shapes[(profits[shapes[:, 0]] > 0) & (left[shapes[:, 0]] > 0)]
    if not len(shapes):
        return Sheets(0.0, [])
    shapes = np.column_stack([shapes, left[shapes[:, 0]]])[np.argsort(shapes[:, 3], kind="stable")]
    own, sides = profits[shapes[:, 0]], np.array([room.length, room.breadth])

    def on_grid(steps: int) -> tuple[Ints, list[int]]:
        cell = np.maximum(np.gcd.reduce(shapes[:, 2:4]), -(-sides // steps))
        if relaxed:  # a part must keep some size
            cell = np.minimum(cell, shapes[:, 2:4].min(axis=0))
        rounded = shapes.copy()
        rounded[:, 2:4] = shapes[:, 2:4] // cell if relaxed else np.minimum(-(-shapes[:, 2:4] // cell), sides // cell)
        return rounded, (sides // cell).tolist()

    grid, (length, breadth) = on_grid(min(MOST_STEPS, MOST_TABLE // len(shapes)))
    if max(length, breadth) > 4 * MOST_STEPS:
        return Sheets(np.inf, [])
    if job.stages <= 3:
        return _three_stages(grid, own, length, breadth, most)
    staged = [] if relaxed else _three_stages(grid, own, length, breadth, most).found
    for steps in (MOST_STEPS, 2 * MOST_NORMAL_POINTS, MOST_NORMAL_POINTS - 1):
        grid, (length, breadth) = on_grid(steps)
        xs, ys = _normal_points(grid[:, 2], length), _normal_points(grid[:, 3], breadth)
        if len(xs) * len(ys) <= MOST_NORMAL_POINTS**2:
            best, found = _any_stages(grid, own, xs, ys)
            return Sheets(best, staged + [cells for cells in found if relaxed or cells[:, 2].max() < job.stages])
    return Sheets(np.inf, staged)
