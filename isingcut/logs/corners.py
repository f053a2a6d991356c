"""Layouts with any number of turns, by dynamic programming.

A *corner* is all of the log beyond some x and some y. Its best layout takes a stripe off either sawn face, and leaves
a smaller corner. A *cap*, all of the log beyond some y, is a stripe and a smaller cap, or two corners back to back.
The log is two caps. The circle's symmetry makes one table serve all four corners.
"""

import numpy as np

from isingcut.logs.stripes import ALIGN, AT, AXIS, HIGH, KIND, LOW, Dictionary, Yard, note_stripe, reach_between
from isingcut.patterns.columns import Floats, Ints
from isingcut.runtime.compiling import bare_kernel, inlined, kernel

CLOSE = 1 - 1e-12


@inlined
def _from_face(
    yard: Yard, log: int, book: Dictionary, axis: int, kind: int, start: int, at: int
) -> tuple[float, int, int]:
    reach = reach_between(yard, log, at, at + yard.thicknesses[log, axis, kind])
    low = max(start, -reach)
    return (book.worths[axis, kind, reach - low] if reach > low else 0.0), low, reach


@bare_kernel
def _fill_corners(
    yard: Yard, log: int, book: Dictionary, back: int, table: Floats, reaches: Ints, stop: np.ndarray
) -> None:
    """table[y + back, x + back], for corners from `back` behind the centre. It starts as zeros."""
    kinds, size = yard.thicknesses.shape[2], len(table)
    across, upright = yard.thicknesses[log, 0], yard.thicknesses[log, 1]
    for column in range(size):
        for kind in range(kinds):
            reaches[column, kind] = reach_between(yard, log, column - back, column - back + upright[kind])
    for line in range(size - 2, -1, -1):
        y, row = line - back, table[line]
        end = min(size - 1, back + yard.reaches[log, max(0, y)])
        for column in range(end):
            row[column] = table[line + 1, column]
        for kind in range(kinds):
            reach = reach_between(yard, log, y, y + across[kind])
            if reach > 0:
                worths, rest = book.worths[0, kind], table[line + across[kind]]
                for column in range(min(end, back + reach)):
                    row[column] = max(row[column], worths[min(2 * reach, reach + back - column)] + rest[column])
        for column in range(end - 1, -1, -1):
            most = max(row[column], row[column + 1])
            for kind in range(kinds):
                reach = reaches[column, kind]
                if reach > y and reach > 0:
                    most = max(most, book.worths[1, kind, min(2 * reach, reach - y)] + row[column + upright[kind]])
            row[column] = most
        if stop[0]:
            return


@bare_kernel
def _trace_corner(
    yard: Yard,
    log: int,
    book: Dictionary,
    back: int,
    table: Floats,
    x: int,
    y: int,
    stripes: Ints,
    count: int,
    block: int,
) -> tuple[int, int]:
    """The numbers of stripes and of blocks. Among equals it keeps its direction, since a turn starts a block."""
    axis = 0
    while table[y + back, x + back] > 0:
        goal, found = table[y + back, x + back] * CLOSE, False
        for own in (axis, 1 - axis):
            for kind in range(yard.thicknesses.shape[2]):
                start, at = (y, x) if own else (x, y)
                worth, low, high = _from_face(yard, log, book, own, kind, start, at)
                step = yard.thicknesses[log, own, kind]
                if worth > 0 and worth + table[y + back + step * (1 - own), x + back + step * own] >= goal:
                    block, axis, found = block + (own != axis), own, True
                    count = note_stripe(stripes, count, own, kind, at, low, high, 0, block)
                    x, y = x + step * own, y + step * (1 - own)
                    break
            if found:
                break
            if table[y + back + 1 - own, x + back + own] >= goal:
                x, y = x + own, y + 1 - own
                break
    return count, block + 1


@inlined
def _mirror(stripes: Ints, thicknesses: Ints, across: int) -> None:
    """`across` 0 makes -x of x."""
    for stripe in stripes:
        if stripe[AXIS] == across:
            stripe[LOW], stripe[HIGH], stripe[ALIGN] = -stripe[HIGH], -stripe[LOW], 2 - stripe[ALIGN]
        else:
            stripe[AT] = -stripe[AT] - thicknesses[stripe[AXIS], stripe[KIND]]


@kernel
def saw_corners(yard: Yard, log: int, book: Dictionary, back: int, stripes: Ints, stop: np.ndarray) -> int:
    """The number of stripes, or 0 if it was stopped. The two main cuts lie at most `back` from the centre."""
    half, kinds = yard.halves[log], yard.thicknesses.shape[2]
    size = half + back + 1
    table = np.zeros((size, size))
    _fill_corners(yard, log, book, back, table, np.empty((size, kinds), np.int64), stop)
    if stop[0]:
        return 0
    # A cap's first step: a kind of stripe, -1 to skip a line, or -2 - column to part it into corners.
    caps, steps = np.zeros(size), np.full(size, -1)
    for line in range(size - 2, -1, -1):
        caps[line] = caps[line + 1]
        for kind in range(kinds):
            worth = _from_face(yard, log, book, 0, kind, -half, line - back)[0]
            if worth > 0 and worth + caps[line + yard.thicknesses[log, 0, kind]] >= caps[line]:
                caps[line], steps[line] = worth + caps[line + yard.thicknesses[log, 0, kind]], kind
        for column in range(back, 2 * back + 1):
            worth = table[line, column] + table[line, 2 * back - column]
            if worth * CLOSE > caps[line]:
                caps[line], steps[line] = worth, -2 - column
    middle = back
    for line in range(back, 2 * back + 1):
        middle = line if caps[line] + caps[2 * back - line] > caps[middle] + caps[2 * back - middle] else middle

    count, block = 0, 1  # block 0 is the stripes across the whole log, of both caps
    for side, line in enumerate((middle, 2 * back - middle)):
        first = count
        while caps[line] > 0 and steps[line] >= -1:
            kind = steps[line]
            if kind >= 0:
                _, low, high = _from_face(yard, log, book, 0, kind, -half, line - back)
                count = note_stripe(stripes, count, 0, kind, line - back, low, high, 1, 0)
            line += yard.thicknesses[log, 0, kind] if kind >= 0 else 1
        for sign in (1, -1):
            if caps[line] > 0:
                before, x = count, sign * (-2 - steps[line] - back)
                count, block = _trace_corner(yard, log, book, back, table, x, line - back, stripes, count, block)
                _mirror(stripes[before : count if sign < 0 else before], yard.thicknesses[log], 0)
        _mirror(stripes[first : count if side else first], yard.thicknesses[log], 1)
    return count
