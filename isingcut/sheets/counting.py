"""How many cuts a pattern takes, without making them. It agrees with `geometry.guillotine`, as a test holds."""

import numpy as np

from isingcut.patterns.columns import Ints
from isingcut.runtime.compiling import bare_kernel, inlined

OPEN = 2**60  # the length of a roll


def scratch_for(most_cells: int, stages: int) -> Ints:
    return np.zeros((stages + 1, most_cells + 3), np.int64)


@bare_kernel
def count_cuts(cells: Ints, length: int, breadth: int, trimmed: bool, stages: int, rows: Ints) -> tuple[int, int]:
    """The cuts, and the length taken, of cells whose first columns are length, breadth and stage, kerf included.

    A row of n blocks takes n - 1 cuts, and one trim for each size of block that is narrower than the row.
    `rows[s]` is the open row of stage s: its sum, its count, and then its blocks' sizes across.
    """
    for stage in range(stages):
        rows[stage, 0] = rows[stage, 1] = 0
    cuts = 0
    for index in range(len(cells)):
        # The cell closes every row that is deeper than the stage at which the next one is parted from it.
        closes = cells[index + 1, 2] if index + 1 < len(cells) else 0
        along, across = (cells[index, 0], cells[index, 1]) if stages % 2 else (cells[index, 1], cells[index, 0])
        for stage in range(stages - 1, closes - 1, -1):
            count = rows[stage, 1]
            rows[stage, 0] += along
            rows[stage, 1] += 1
            rows[stage, 2 + count] = across
            if stage > closes:
                widest, sizes = _distinct(rows, stage)
                cuts += count + sizes - 1
                along, across = widest, rows[stage, 0]
                rows[stage, 0] = rows[stage, 1] = 0
    taken, steps, full = rows[0, 0], rows[0, 1], 0
    for step in range(steps):
        full += rows[0, 2 + step] == breadth
    if length == OPEN:
        return cuts + 2 * steps - (0 if trimmed else full), taken
    # Past two stages, steps of one breadth are trimmed together. Steps that reach the far margin always are.
    trims = _distinct(rows, 0)[1] if stages > 2 else steps - max(0, full - 1)
    if trimmed:
        return cuts + steps + trims + 2, taken
    return cuts + steps + trims - min(full, 1) - (taken == length), taken


@inlined
def _distinct(rows: Ints, stage: int) -> tuple[int, int]:
    """The largest size across in a row, and how many sizes it has."""
    widest, sizes = 0, 0
    for block in range(2, 2 + rows[stage, 1]):
        earlier = block - 1
        while earlier >= 2 and rows[stage, earlier] != rows[stage, block]:
            earlier -= 1
        sizes += earlier < 2
        widest = max(widest, rows[stage, block])
    return widest, sizes
