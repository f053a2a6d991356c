"""Sheets as slicing trees, and the places where each can take one more part.

A sheet is a list of cells, as in `geometry.guillotine`. Its cuts float: a row is only as large as its blocks, and may
grow for as long as every row around it has the room.
"""

from typing import NamedTuple

import numpy as np

from isingcut.patterns.columns import Floats, Ints
from isingcut.runtime.compiling import bare_kernel, inlined
from isingcut.sheets.counting import OPEN, count_cuts
from isingcut.sheets.placing import LIMITED, place, work_for
from isingcut.sheets.scaled import ScaledInstance

LENGTH, BREADTH, STAGE, PIECE, TURNED = range(5)  # of a cell
FRAME, SIZE, NUM_ROWS, CUTS, TAKEN = range(5)  # of a sheet
TRIMMED, STOCK = 2, 3  # of a frame, after its length and breadth
# Of a row: what a new block may measure along and across it; what its blocks measure now; how long it can be without
# moving a cut; and its place in the sheet.
FREE, ROOM, SUM, WIDEST, EXTENT, LEVEL, END, PARENT, FIRST_SIZE, NUM_SIZES, CELLS = range(11)
ROW_FIELDS = 11


class Forest(NamedTuple):
    stages: int
    frames: Ints  # length, breadth, trimmed, stock, limits
    prices: Floats  # for each frame
    shapes: Ints  # [frame, piece, turned]: length and breadth, OPEN if it does not fit
    areas: Floats  # for each piece
    cells: Ints  # [sheet, cell]
    sheets: Ints
    spare: Floats  # for each sheet, the area not under parts
    rows: Ints  # [sheet, row]
    sizes: Ints  # [sheet, stage]: the sizes across of the blocks of that stage's rows
    scratch: Ints
    members: Ints  # for each piece, how many parts it counts as
    work: Ints


@bare_kernel
def survey(forest: Forest, sheet: int) -> None:
    """List the rows of a sheet, parents first, with the room that each has."""
    cells, rows, sizes, stages = forest.cells[sheet], forest.rows[sheet], forest.sizes[sheet], forest.stages
    size, frame = forest.sheets[sheet, SIZE], forest.sheets[sheet, FRAME]
    open_row, listed = forest.scratch[:, 0], forest.scratch[:, 1]
    listed[:] = 0
    count, covered = 0, 0.0
    for index in range(size):
        for stage in range(cells[index, STAGE] + 1 if index else 0, stages):
            open_row[stage] = count
            rows[count, SUM] = rows[count, WIDEST] = rows[count, NUM_SIZES] = 0
            rows[count, LEVEL], rows[count, FIRST_SIZE], rows[count, CELLS] = stage, listed[stage], -index
            rows[count, PARENT] = open_row[stage - 1] if stage else -1
            count += 1
        covered += forest.areas[cells[index, PIECE]]
        closes = cells[index + 1, STAGE] if index + 1 < size else -1
        along, across = cells[index, (stages - 1) % 2], cells[index, stages % 2]
        for stage in range(stages - 1, max(closes, 0) - 1, -1):
            row = open_row[stage]
            rows[row, SUM] += along
            rows[row, WIDEST] = max(rows[row, WIDEST], across)
            rows[row, NUM_SIZES] += 1
            sizes[stage, listed[stage]] = across
            listed[stage] += 1
            if stage > closes:
                rows[row, END] = index + 1
                rows[row, CELLS] += index + 1
                along, across = rows[row, WIDEST], rows[row, SUM]
    length, breadth = forest.frames[frame, LENGTH], forest.frames[frame, BREADTH]
    if count:
        rows[0, FREE], rows[0, ROOM] = length - rows[0, SUM], breadth
        rows[0, EXTENT], rows[0, WIDEST] = length, breadth
    for row in range(1, count):
        parent = rows[row, PARENT]
        rows[row, FREE] = rows[parent, ROOM] - rows[row, SUM]
        rows[row, ROOM] = rows[parent, FREE] + rows[row, WIDEST]
        rows[row, EXTENT] = rows[parent, WIDEST]
    forest.sheets[sheet, NUM_ROWS] = count
    forest.spare[sheet] = float(length) * float(breadth) - covered


@bare_kernel
def recount(forest: Forest, sheet: int) -> None:
    size, frame = forest.sheets[sheet, SIZE], forest.frames[forest.sheets[sheet, FRAME]]
    cuts = taken = 0
    if size:
        limits = (frame[LENGTH], frame[BREADTH], frame[TRIMMED] > 0, forest.stages)
        cuts, taken = count_cuts(forest.cells[sheet, :size], *limits, forest.scratch)
    forest.sheets[sheet, CUTS], forest.sheets[sheet, TAKEN] = cuts, taken


@inlined
def price(forest: Forest, sheet: int) -> float:
    frame = forest.sheets[sheet, FRAME]
    if forest.sheets[sheet, SIZE] == 0:
        return 0.0
    return float(forest.prices[frame] * (forest.sheets[sheet, TAKEN] if forest.frames[frame, LENGTH] == OPEN else 1))


@bare_kernel
def insert(forest: Forest, sheet: int, at: int, stage: int, piece: int, turned: int) -> None:
    cells, size = forest.cells[sheet], forest.sheets[sheet, SIZE]
    for index in range(size, at, -1):
        for field in range(5):
            cells[index, field] = cells[index - 1, field]
    shape = forest.shapes[forest.sheets[sheet, FRAME], piece, turned]
    cells[at, LENGTH], cells[at, BREADTH] = shape[0], shape[1]
    cells[at, STAGE], cells[at, PIECE], cells[at, TURNED] = stage, piece, turned
    forest.sheets[sheet, SIZE] += 1


@bare_kernel
def remove(forest: Forest, sheet: int, first: int, count: int) -> None:
    cells, size = forest.cells[sheet], forest.sheets[sheet, SIZE]
    if first + count < size:
        for index in range(first, first + count):
            cells[first + count, STAGE] = min(cells[first + count, STAGE], cells[index, STAGE])
    for index in range(first, size - count):
        for field in range(5):
            cells[index, field] = cells[index + count, field]
    forest.sheets[sheet, SIZE] -= count


@bare_kernel
def keeps_limits(forest: Forest, sheet: int) -> bool:
    limits = forest.frames[forest.sheets[sheet, FRAME]]
    return not limits[LIMITED] or place(
        forest.cells[sheet, : forest.sheets[sheet, SIZE]], limits, forest.members, forest.work
    )


@bare_kernel
def admits(forest: Forest, sheet: int, row: int, piece: int, turned: int) -> bool:
    """Whether the sheet keeps its limits with the piece at the end of a row that has room for it."""
    insert(forest, sheet, forest.rows[sheet, row, END], forest.rows[sheet, row, LEVEL], piece, turned)
    keeps = keeps_limits(forest, sheet)
    remove(forest, sheet, forest.rows[sheet, row, END], 1)
    return keeps


@bare_kernel
def block_around(forest: Forest, sheet: int, cell: int, stage: int) -> tuple[int, int]:
    """The first cell and the number of cells of the block that cuts of this stage leave around a cell."""
    first, last = cell, cell + 1
    while first > 0 and forest.cells[sheet, first, STAGE] > stage:
        first -= 1
    while last < forest.sheets[sheet, SIZE] and forest.cells[sheet, last, STAGE] > stage:
        last += 1
    return first, last - first


@inlined
def _square(length: int, breadth: int) -> float:
    return (float(length) * float(breadth)) ** 2


@inlined
def spoilage(forest: Forest, sheet: int, row: int, along: int, across: int, longest: int) -> float:
    """What a block at the end of a row takes from the sum of the free rectangles' squared areas.

    That sum rewards few, large offcuts (Gardeyn and Wauters 2022). A roll counts as having `longest` left.
    """
    rows = forest.rows[sheet]
    widest, fixed = rows[row, WIDEST], min(rows[row, EXTENT] - rows[row, SUM], longest)
    lost = _square(fixed, widest) - _square(max(0, fixed - along), max(widest, across))
    if rows[row, LEVEL] + 1 < forest.stages:
        lost -= _square(along, max(0, widest - across))
    # Where the block overhangs, cuts move, at the expense of the rows outside.
    inner, growth = row, across - widest
    for _ in range(2):
        outer = rows[inner, PARENT]
        if outer < 0:
            break
        if growth > 0:
            free, extent = min(rows[outer, FREE], longest), rows[inner, EXTENT]
            lost += _square(free, extent) - _square(max(0, free - growth), extent)
        inner, growth = outer, along - fixed
    return float(lost)


@inlined
def added_cuts(forest: Forest, sheet: int, row: int, along: int, across: int) -> int:
    """About how many cuts a block at the end of a row adds."""
    rows, level = forest.rows[sheet], forest.rows[sheet, row, LEVEL]
    trim = int(level > 0 or across < rows[row, WIDEST])
    if level > 0 or forest.stages > 2:
        for index in range(rows[row, FIRST_SIZE], rows[row, FIRST_SIZE] + rows[row, NUM_SIZES]):
            if forest.sizes[sheet, level, index] == across:
                trim = 0
    gap = rows[row, EXTENT] - rows[row, SUM]
    return int(1 + trim - (gap == along) + (gap == 0))


def new_forest(job: ScaledInstance, parts: Ints, num_sheets: int, most_cells: int) -> Forest:
    """`parts` says which of the job's each piece is."""
    stages, frames, shapes = job.stages, job.frame_table, job.shape_table[:, parts].copy()
    fitting = shapes.reshape(-1, 2, 2)[:, :, 0] != OPEN
    areas = np.where(fitting, shapes.reshape(-1, 2, 2).prod(axis=2, dtype=np.float64), 0)
    return Forest(
        stages,
        frames,
        np.array([frame.price for frame in job.frames], np.float64),
        shapes,
        areas.reshape(len(frames), -1, 2).max(axis=(0, 2)),
        np.empty((num_sheets, most_cells, 5), np.int64),
        np.zeros((num_sheets, 5), np.int64),
        np.zeros(num_sheets),
        np.empty((num_sheets, most_cells * stages, ROW_FIELDS), np.int64),
        np.empty((num_sheets, stages, most_cells), np.int64),
        np.zeros((stages + 1, most_cells + 3), np.int64),
        job.members[parts],
        work_for(most_cells, stages),
    )
