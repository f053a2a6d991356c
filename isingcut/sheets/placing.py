"""The one test of a pattern against defects, the saw's longest cut and the most parts in a layout.

It also says where the parts lie. A cell is (length, breadth, stage, part, turned), with the kerf in its sizes.
"""

import numpy as np

from isingcut.patterns.columns import Ints
from isingcut.runtime.compiling import bare_kernel, kernel
from isingcut.sheets.counting import OPEN

# A frame's row of limits, after its length, breadth, trim and stock. A pattern has fewer than DEPTH stages and lies
# within REACH of the near edge. No step is over LONGEST_STEP, unless it is one part that needs no cut along it, since
# it is BARE_BREADTH broad, and at least BARE_LENGTH long. Each defect follows as its spans along and across.
LIMITED, MOST_PARTS, DEPTH, REACH, LONGEST_STEP, BARE_BREADTH, BARE_LENGTH, NUM_DEFECTS, DEFECTS = range(4, 13)
# Of `work[stage]`: a block's two sizes, its end and whether it is placed, by its first cell; and the open row.
END, IS_PLACED, ROW = 2, 3, 4
# Of a row: its first block that is not placed, its end, the block that is being tried and where, the room that it has
# to spare, and its span across.
FIRST, LAST, TRIED, CURSOR, SLACK, LOW, HIGH = range(7)
TRIES_A_CELL = 50  # and for each defect


def work_for(most_cells: int, stages: int) -> Ints:
    return np.zeros((stages + 1, ROW + 1, most_cells + HIGH + 1), np.int64)


@bare_kernel
def _measure(cells: Ints, work: Ints) -> None:
    size, stages = len(cells), len(work) - 1
    for cell in range(size):
        work[stages, 0, cell], work[stages, 1, cell], work[stages, END, cell] = cells[cell, 0], cells[cell, 1], cell + 1
    for stage in range(stages - 1, -1, -1):
        axis, cell = stage % 2, 0
        while cell < size:
            first, along, across = cell, 0, 0
            while cell == first or (cell < size and cells[cell, 2] > stage):
                along, across = max(along, work[stage + 1, axis, cell]), across + work[stage + 1, 1 - axis, cell]
                cell = work[stage + 1, END, cell]
            work[stage, axis, first], work[stage, 1 - axis, first], work[stage, END, first] = along, across, cell


@bare_kernel
def _nearest_edge(limits: Ints, axis: int, start: int, end: int, low: int, high: int) -> int:
    """The nearest far edge along the axis among the defects that a rectangle meets, or OPEN."""
    nearest = OPEN
    for defect in range(DEFECTS, DEFECTS + 4 * limits[NUM_DEFECTS], 4):
        along, across = defect + 2 * axis, defect + 2 - 2 * axis
        if limits[along] < end and start < limits[along + 1] and limits[across] < high and low < limits[across + 1]:
            nearest = min(nearest, limits[along + 1])
    return nearest


@bare_kernel
def _open_row(work: Ints, stage: int, first: int, last: int, start: int, slack: int, low: int, high: int) -> None:
    row = work[stage, ROW]
    row[FIRST], row[LAST], row[TRIED], row[CURSOR] = first, last, first, start
    row[SLACK], row[LOW], row[HIGH] = slack, low, high
    for cell in range(first, last):
        work[stage, IS_PLACED, cell] = 0


@bare_kernel
def place(cells: Ints, limits: Ints, members: Ints, work: Ints) -> bool:
    """Whether it finds the cells a place that keeps the limits. Their corners are then in `work[-1, :2]`.

    Each row takes the first of its blocks that fits where the last one ended. If none does, it skips to the far edge of
    the next defect. That may miss a way, but never for a single part.
    """
    size, count, slack, stage = len(cells), 0, limits[0], 0
    for cell in range(size):
        count += members[cells[cell, 3]]
        if count > limits[MOST_PARTS] or cells[cell, 2] >= limits[DEPTH]:
            return False
    _measure(cells, work)
    cell = 0
    while cell < size:
        length, breadth, end = work[0, 0, cell], work[0, 1, cell], work[0, END, cell]
        is_bare = end == cell + 1 and breadth == limits[BARE_BREADTH] and length >= limits[BARE_LENGTH]
        slack, cell = slack - length, end
        if slack < 0 or breadth > limits[REACH] or (length > limits[LONGEST_STEP] and not is_bare):
            return False
    _open_row(work, stage, 0, size, 0, slack, 0, limits[REACH])
    failed = (0, 0, 0, 0, 0, 0)  # the last part that did not fit, so that its copies need not be tried
    for _ in range(TRIES_A_CELL * (size + 10) * (limits[NUM_DEFECTS] + 1) * (size > 0)):
        row, axis = work[stage, ROW], stage % 2
        block, start = row[TRIED], row[CURSOR]
        if block == row[LAST]:
            edge = _nearest_edge(limits, axis, start, OPEN, row[LOW], row[HIGH])
            if edge < OPEN and edge - start <= row[SLACK]:
                row[SLACK], row[CURSOR], row[TRIED] = row[SLACK] - (edge - start), edge, row[FIRST]
                continue
            stage -= 1
            if stage < 0:
                return False
            work[stage, ROW, TRIED] = work[stage, END, work[stage, ROW, TRIED]]
            continue
        end, across, last = start + work[stage, axis, block], work[stage, 1 - axis, block], work[stage, END, block]
        if last > block + 1 and not work[stage, IS_PLACED, block]:
            stage += 1
            _open_row(work, stage, block, last, row[LOW], row[HIGH] - row[LOW] - across, start, end)
            continue
        is_futile = work[stage, IS_PLACED, block] or failed == (start, end, across, row[LOW], row[HIGH], axis)
        at = OPEN if is_futile else row[LOW]  # a part may slide across its row
        for _ in range(0 if is_futile else limits[NUM_DEFECTS]):
            edge = _nearest_edge(limits, 1 - axis, at, at + across, start, end)
            if edge == OPEN:
                break
            at = edge
        if at + across > row[HIGH]:
            failed = failed if is_futile else (start, end, across, row[LOW], row[HIGH], axis)
            row[TRIED] = last
            continue
        work[-1, axis, block], work[-1, 1 - axis, block] = start, at
        while True:  # the block is placed, and so is each row that it completes
            row = work[stage, ROW]
            work[stage, IS_PLACED, row[TRIED]] = 1
            row[CURSOR] += work[stage, stage % 2, row[TRIED]]
            while row[FIRST] < row[LAST] and work[stage, IS_PLACED, row[FIRST]]:
                row[FIRST] = work[stage, END, row[FIRST]]
            row[TRIED] = row[FIRST]
            if row[FIRST] < row[LAST]:
                break
            stage -= 1
            if stage < 0:
                return True
    return size == 0


@bare_kernel
def _spliced(cells: Ints, size: int, at: int, shape: Ints, copies: int, opens: bool, out: Ints) -> None:
    for cell in range(size):
        for field in range(5):
            out[cell + copies * (cell >= at), field] = cells[cell, field]
    for cell in range(at, at + copies):
        out[cell, 0], out[cell, 1], out[cell, 3], out[cell, 4] = shape[2], shape[3], shape[0], shape[1]
        out[cell, 2] = cell > at or not opens


@kernel
def fill_levels(shapes: Ints, left: Ints, limits: Ints, members: Ints, rule: int, skips: bool, work: Ints) -> Ints:
    """One sheet, or one step of a roll, by next (0), first (1) or best (2) fit of shapes that stand longest first.

    With `skips`, a step moves past a defect rather than go without a part. Without, it does so only for its first.
    """
    most = work.shape[2] - HIGH - 1
    cells, trial = np.empty((most, 5), np.int64), np.empty((most, 5), np.int64)
    ends, rooms, tried_for = np.zeros(most + 1, np.int64), np.zeros(most + 1, np.int64), np.full(most + 1, -1)
    size, steps, length, reached, own = 0, 0, limits[0], 0, limits.copy()
    for index, shape in enumerate(shapes):
        wanted = left[shape[0]]
        while wanted and size < most:
            step = steps
            for other in range(max(0, steps - 1) if rule == 0 else 0, steps):
                is_open = tried_for[other] != index and rooms[other] >= shape[3]
                if is_open and (step == steps or (rule == 2 and rooms[other] < rooms[step])):
                    step = other
            opens = step == steps
            if opens:
                if shape[2] > length or (steps and limits[0] == OPEN):
                    break
                ends[step], rooms[step] = size, limits[REACH]
            copies = min(wanted, rooms[step] // shape[3], most - size)
            own[0] = limits[0] if skips else min(limits[0], reached + shape[2] * opens)
            while copies:
                _spliced(cells, size, ends[step], shape, copies, opens, trial)
                if place(trial[: size + copies], own, members, work):
                    break
                if copies == 1 and opens and own[0] < limits[0]:
                    own[0] = limits[0]
                else:
                    copies //= 2
            if copies:
                reached = work[0, ROW, CURSOR]
            if not copies:
                if opens:
                    break
                tried_for[step] = index
                continue
            cells, trial, size, wanted = trial, cells, size + copies, wanted - copies
            steps, length = steps + opens, length - shape[2] * opens
            rooms[step] -= copies * shape[3]
            for later in range(step, steps):
                ends[later] += copies
    return cells[:size]
