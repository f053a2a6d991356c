"""Free places on a stock's grid, which is indexed [x, y]."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from isingcut.geometry.fitting import Ints, Size
from isingcut.runtime.compiling import kernel

OUTSIDE, FREE = -2, -1
Grid = NDArray[np.int16]
Observation = dict[str, Any]
Action = dict[str, Any]


def size_of(grid: Grid) -> Size:
    return int(np.count_nonzero(grid[:, 0] != OUTSIDE)), int(np.count_nonzero(grid[0] != OUTSIDE))


def action(stock: int, size: Size, position: tuple[int, int]) -> Action:
    return {"stock_idx": stock, "size": np.array(size), "position": np.array(position)}


def no_action() -> Action:
    return action(0, (0, 0), (0, 0))


class Cells:
    """A stock's grid as a surface for the heuristics. It works on a copy."""

    def __init__(self, grid: Grid) -> None:
        width, height = size_of(grid)
        self._taken = grid[:width, :height] != FREE

    def places(self, size: Size) -> tuple[Ints, Ints]:
        """All of them at once: a place is free if the running sums at its four corners cancel."""
        width, height = size
        sums = np.zeros(np.add(self._taken.shape, 1), np.int32)
        self._taken.cumsum(axis=1, dtype=np.int32).cumsum(axis=0, out=sums[1:, 1:])
        strips = sums[width:] - sums[:-width]
        xs, ys = np.nonzero(strips[:, height:] == strips[:, :-height])
        return xs, ys

    def fill(self, x: int, y: int, size: Size) -> None:
        self._taken[x : x + size[0], y : y + size[1]] = True


@kernel
def tallest_free(grid: Grid, width: int, height: int, tallest: NDArray[np.int64]) -> None:
    """`tallest[w]` becomes the height of the tallest free rectangle that is w wide."""
    runs, stack = np.zeros(height + 1, np.int64), np.empty(height + 1, np.int64)
    tallest[:] = 0
    for x in range(width):  # the largest rectangles under the histogram of free runs that end at x
        depth = 0
        for y in range(height + 1):
            runs[y] = runs[y] + 1 if y < height and grid[x, y] == FREE else 0
            while depth and runs[stack[depth - 1]] >= runs[y]:
                depth -= 1
                wide = runs[stack[depth]]
                tallest[wide] = max(tallest[wide], y - (stack[depth - 1] + 1 if depth else 0))
            stack[depth], depth = y, depth + 1
    for wide in range(width - 1, -1, -1):
        tallest[wide] = max(tallest[wide], tallest[wide + 1])
