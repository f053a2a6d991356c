"""The most that boards can be worth in a quarter of a log, however they lie.

Their outer corners form a staircase within the bark, and what lies beyond it is waste. Two boards do not overlap, so
from one corner to the next the staircase goes down by the first board's height, or across by the second's width. All
that is under the staircase counts as the densest board, less what each board at a corner falls short of that.
"""

import math

import numpy as np

from isingcut.patterns.columns import Ints
from isingcut.runtime.compiling import kernel

DENSEST = 2**24  # the worth of a cell
UNREACHED = -(2**60)


def bark(diameter: int, kerf: int, cells: int) -> Ints:
    """[row]: the last column for a corner, once rounded outward. Boards are half a kerf larger all round."""
    cell, radius, margin = diameter + kerf, diameter * cells, kerf * cells
    heights = (max(0, (row - 1) * cell - margin) for row in range(cells + 1))
    return np.array([min(cells, (math.isqrt(radius**2 - y**2) + margin) // cell + 1) for y in heights], np.int64)


@kernel
def best_staircase(reaches: Ints, ways: Ints) -> int:
    """A way has a board's width and height in cells, and its deficit in a cell, all rounded down."""
    size = len(reaches)
    # [column]: the best staircase whose last corner is there; and the best that has since gone down far enough.
    ended, cleared = np.full(size, UNREACHED), np.full(size, UNREACHED)
    from_ended, from_cleared = np.full(size, UNREACHED), np.full(size, UNREACHED)
    clearing, best = np.full((size, size), UNREACHED), 0
    cleared[0] = from_cleared[0] = 0
    for row in range(size - 1, 0, -1):
        step, end = row * DENSEST, reaches[row] + 1
        for column in range(1, end):
            cleared[column] = max(cleared[column], clearing[row, column])
            from_cleared[column] = max(cleared[column], from_cleared[column - 1] + step)
            from_ended[column] = max(ended[column], from_ended[column - 1] + step)
        for way in range(len(ways)):
            width, height = ways[way, 0], ways[way, 1]
            deficit, below = ways[way, 2] * min(height, row - 1), clearing[max(0, row - max(1, height))]
            for column in range(1, min(width + 1, end)):  # the board reaches into the next quarter
                worth = from_cleared[column] - deficit * (column - 1)
                ended[column], below[column] = max(ended[column], worth), max(below[column], worth)
            own, under, after = ended[width + 1 : end], below[width + 1 : end], from_cleared[width + 1 : end]
            before = from_ended[1:]
            for column in range(len(own)):
                worth = max(after[column], before[column] + width * step) - deficit * width
                own[column], under[column] = max(own[column], worth), max(under[column], worth)
    for worth in ended:
        best = max(best, worth)
    return best
