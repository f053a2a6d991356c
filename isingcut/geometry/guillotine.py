"""From a guillotine arrangement to coordinates and cuts in sawing order.

An arrangement is a sequence of cells. Each says at which stage it is parted from the one before: 0 starts a new step,
1 a new stack in the step, 2 lies on top in the stack, and so on. Sizes are whole numbers.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from isingcut.geometry.layout import Cut, Placement
from isingcut.geometry.lengths import Scale

Pair = tuple[int, int]


class Cell(NamedTuple):
    name: str
    width: int
    height: int
    stage: int


@dataclass(frozen=True)
class Blank:
    """A piece of stock, and how it is to be sawn."""

    width: int
    height: int | None  # None: a roll
    margins: tuple[int, ...]  # left, right, bottom, top
    kerf: int
    first_axis: int  # 0: the first cuts are lines x = at; 1: y = at
    share_step_trims: bool  # whether steps of equal width may be trimmed together, which takes a third stage


@dataclass(frozen=True)
class _Block:
    """A part, or blocks in a row, with the tightest size that holds them."""

    size: Pair
    name: str = ""
    row: tuple["_Block", ...] = ()


def _pair(axis: int, along: int, across: int) -> Pair:
    return (along, across) if axis == 0 else (across, along)


def _split(cells: Sequence[Cell], stage: int) -> Iterator[Sequence[Cell]]:
    first = 0
    for index in range(1, len(cells) + 1):
        if index == len(cells) or cells[index].stage <= stage:
            yield cells[first:index]
            first = index


def _block(cells: Sequence[Cell], stage: int, axis: int, blank: Blank) -> _Block:
    if len(cells) == 1 and stage > 0:
        return _Block((cells[0].width, cells[0].height), cells[0].name)
    row = [_block(group, stage + 1, 1 - axis, blank) for group in _split(cells, stage)]
    # Widest first: equal ones then share a trim, and the waste gathers in one corner. The rest of the key makes equal
    # arrangements come out as equal layouts.
    row.sort(key=lambda block: (-block.size[1 - axis], -block.size[axis], _names(block)))
    along = sum(block.size[axis] for block in row) + blank.kerf * (len(row) - 1)
    return _Block(_pair(axis, along, row[0].size[1 - axis]), row=tuple(row))


def _names(block: _Block) -> tuple[str, ...]:
    return tuple(name for inner in block.row for name in _names(inner)) or (block.name,)


class _Saw:
    def __init__(self, blank: Blank, scale: Scale) -> None:
        self.kerf = blank.kerf
        self._scale = scale
        self._decimals: dict[int, Decimal] = {}
        self.parts: list[Placement] = []
        self.cuts: list[Cut] = []

    def _length(self, count: int) -> Decimal:
        if count not in self._decimals:
            self._decimals[count] = self._scale.decimal(count)
        return self._decimals[count]

    def cut(self, axis: int, at: int, start: int, end: int) -> None:
        self.cuts.append(Cut("y" if axis else "x", self._length(at), self._length(start), self._length(end)))

    def free(self, block: _Block, axis: int, corner: Pair, far: Pair, share_trims: bool = True) -> None:
        """Saw a block out of the piece that reaches from `corner` to `far`."""
        if not block.row:
            self.parts.append(Placement(block.name, *map(self._length, (*corner, *block.size))))
            return
        low, high = corner[1 - axis], far[1 - axis]
        runs = [list(run) for _, run in groupby(block.row, lambda inner: inner.size[1 - axis])]
        if not share_trims:
            runs = [[inner] for inner in block.row]
        spans, start = [], corner[axis]
        for run in runs:
            end = start + sum(inner.size[axis] + self.kerf for inner in run) - self.kerf
            if end < far[axis]:
                self.cut(axis, end, low, high)
            spans.append((start, end))
            start = end + self.kerf
        for run, (start, end) in zip(runs, spans, strict=True):
            edge = low + run[0].size[1 - axis]
            if edge < high:
                self.cut(1 - axis, edge, start, end)
            starts = [start]
            for inner in run[:-1]:
                self.cut(axis, starts[-1] + inner.size[axis], low, edge)
                starts.append(starts[-1] + inner.size[axis] + self.kerf)
            for inner, at in zip(run, starts, strict=True):
                self.free(inner, 1 - axis, _pair(axis, at, low), _pair(axis, at + inner.size[axis], edge))


def saw(cells: Sequence[Cell], blank: Blank, scale: Scale) -> tuple[tuple[Placement, ...], tuple[Cut, ...]]:
    """Lay the cells out from the lower left corner, and list the cuts that free them."""
    axis, near, beyond = blank.first_axis, (blank.margins[0], blank.margins[2]), blank.margins[1::2]
    root, tool = _block(cells, 0, axis, blank), _Saw(blank, scale)
    far = (blank.width, near[1] + root.size[1] + 1 if blank.height is None else blank.height)
    if near[1 - axis]:
        if blank.height is None:  # a roll has no far edge for a lengthwise trim to run to, until it is cut off
            far = (blank.width, near[1] + root.size[1])
            tool.cut(1, far[1], 0, blank.width)
        tool.cut(1 - axis, near[1 - axis] - blank.kerf, 0, far[axis])
    # The far margin goes with each step's offcut, unless several steps end at it and one pass serves them all.
    margin = far[1 - axis] - beyond[1 - axis]
    if blank.height and beyond[1 - axis] and sum(near[1 - axis] + s.size[1 - axis] == margin for s in root.row) > 1:
        tool.cut(1 - axis, margin, 0, far[axis])
        far = _pair(axis, far[axis], margin)
    if near[axis]:
        tool.cut(axis, near[axis] - blank.kerf, near[1 - axis], far[1 - axis])
    tool.free(root, axis, near, far, blank.share_step_trims)
    return tuple(tool.parts), tuple(tool.cuts)
