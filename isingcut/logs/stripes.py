"""Stripes: boards in a row, between two parallel cuts. Every layout is made of them.

Lengths are in cells of a log's own grid, from its centre. Each board is a kerf larger than it is, so that sizes add.
A stripe of axis 0 runs along x, and its thickness is along y.
"""

from typing import NamedTuple

import numpy as np

from isingcut.patterns.columns import Floats, Ints
from isingcut.runtime.compiling import bare_kernel, inlined, kernel

AXIS, KIND, AT, LOW, HIGH, ALIGN, BLOCK = range(7)  # the columns of a stripe. ALIGN: 0 at LOW, 1 between, 2 at HIGH
NEVER = 2**40


class Yard(NamedTuple):
    """The grids of all the logs, and the ways that a board can lie in a stripe. Kinds of stripe ascend in thickness."""

    halves: Ints  # [log]: the grid runs from -half to half
    reaches: Ints  # [log, |line|]: how far from the centre a corner may lie along that line, or -1
    lengths: Ints  # [log, axis, way]
    thicknesses: Ints  # [log, axis, kind]
    boards: Ints  # [axis, way]
    turned: Ints
    kinds: Ints
    allowed: Ints  # [log, board]
    mixes: bool  # whether a stripe may hold thinner boards too


class Dictionary(NamedTuple):
    """[axis, kind, length]: the most that a stripe is worth, and the way of one of its boards, or -1."""

    worths: Floats
    ways: Ints


def dictionary_for(yard: Yard, log: int) -> Dictionary:
    shape = (2, yard.thicknesses.shape[2], 2 * int(yard.halves[log]) + 1)
    return Dictionary(np.empty(shape), np.empty(shape, np.int64))


@bare_kernel
def fill_dictionary(yard: Yard, log: int, values: Floats, book: Dictionary) -> None:
    size = 2 * yard.halves[log] + 1
    for axis in range(2):
        for kind in range(yard.thicknesses.shape[2]):
            worths, ways, inherits = book.worths[axis, kind], book.ways[axis, kind], yard.mixes and kind > 0
            for length in range(size):
                worths[length] = book.worths[axis, kind - 1, length] if inherits else 0.0
                ways[length] = book.ways[axis, kind - 1, length] if inherits else -1
            for way in range(yard.boards.shape[1]):
                board, own = yard.boards[axis, way], yard.lengths[log, axis, way]
                if yard.kinds[axis, way] == kind and yard.allowed[log, board] and values[board] > 0:
                    for length in range(own, size):
                        if worths[length - own] + values[board] > worths[length]:
                            worths[length], ways[length] = worths[length - own] + values[board], way


@inlined
def reach_between(yard: Yard, log: int, one: int, other: int) -> int:
    far = max(abs(one), abs(other))
    return int(yard.reaches[log, far]) if far <= yard.halves[log] else -1


@inlined
def note_stripe(
    stripes: Ints, count: int, axis: int, kind: int, at: int, low: int, high: int, align: int, block: int
) -> int:
    row = stripes[count]
    row[AXIS], row[KIND], row[AT], row[LOW], row[HIGH], row[ALIGN], row[BLOCK] = axis, kind, at, low, high, align, block
    return count + 1


@kernel
def boards_of(yard: Yard, log: int, book: Dictionary, stripes: Ints) -> Ints:
    """A row for each board: its x, y, board, whether it is turned, and its block."""
    found = []
    for stripe in stripes:
        axis, left, own = stripe[AXIS], stripe[HIGH] - stripe[LOW], []
        while book.ways[axis, stripe[KIND], left] >= 0:
            way = book.ways[axis, stripe[KIND], left]
            own.append(way)
            left -= yard.lengths[log, axis, way]
        along = stripe[LOW] + left * stripe[ALIGN] // 2
        for way in own:
            x, y = (stripe[AT], along) if axis else (along, stripe[AT])
            found.append((x, y, yard.boards[axis, way], yard.turned[axis, way], stripe[BLOCK]))
            along += yard.lengths[log, axis, way]
    rows = np.empty((len(found), 5), np.int64)
    for index, row in enumerate(found):
        for column in range(5):
            rows[index, column] = row[column]
    return rows


def stripe_buffer(yard: Yard, log: int) -> Ints:
    """With room for the stripes of any layout."""
    return np.empty((16 * (2 * int(yard.halves[log]) // int(yard.thicknesses[log].min()) + 64), 7), np.int64)
