"""Patterns on frames that have limits: made to keep them, and sawn out where they lie."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from isingcut.geometry.layout import Box, Cut
from isingcut.geometry.sawing import cuts_in_runs
from isingcut.patterns.columns import Ints
from isingcut.sheets.frames import Frame, Pair
from isingcut.sheets.placing import place, work_for

Cells = list[list[int]]  # as `placing` reads them


def _tidy(cells: Cells, stage: int = 0) -> tuple[list[int], Cells]:
    """A row's size, and its cells with the widest blocks first: equal ones then share a trim."""
    if len(cells) == 1:
        return cells[0][:2], cells
    axis, starts = stage % 2, [0, *(n for n in range(1, len(cells)) if cells[n][2] == stage), len(cells)]
    blocks = [_tidy(cells[first:end], stage + 1) for first, end in pairwise(starts)]
    blocks.sort(key=lambda block: (-block[0][1 - axis], -block[0][axis], [cell[3:] for cell in block[1]]))
    size, row = [blocks[0][0][1 - axis]] * 2, Cells()
    size[axis] = sum(own[axis] for own, _ in blocks)
    for _, (first, *rest) in blocks:
        row += [[*first[:2], stage, *first[3:]], *rest]
    return size, row


class Arranger(NamedTuple):
    """For one frame. `members` is how many parts each of the job's counts as, and `saw` is the longest cut."""

    frame: Frame
    limits: Ints
    members: Ints
    stages: int
    kerf: int
    saw: Decimal
    shares_trims: bool

    def corners(self, cells: Cells) -> list[Pair] | None:
        """Where the cells lie, along and across, or None if they break a limit."""
        work = work_for(len(cells), self.stages)
        if place(np.array(cells, np.int64), self.limits, self.members, work):
            return list(zip(*work[-1, :2, : len(cells)].tolist(), strict=True))
        return None

    def arranged(self, cells: Cells, known: Sequence[Pair] = ()) -> tuple[Cells, Sequence[Pair]]:
        """The cells with their corners, which are the `known` ones if no others are found.

        Failing that, the cells that break a limit are left out. Each must keep the limits alone.
        """
        for order in (_tidy(cells)[1], cells) if self.frame.is_placed else (cells,):
            order[0][2] = 0
            if corners := self.corners(order):
                return order, corners
        if known:
            return cells, known
        kept, earliest = cells[:1], self.stages
        for cell in cells[1:]:
            earliest = min(earliest, cell[2])  # a cell that follows dropped ones takes over the earliest of their cuts
            if self.corners(more := [*kept, [*cell[:2], earliest, *cell[3:]]]):
                kept, earliest = more, self.stages
        if len(kept) == 1 and not self.corners(kept):
            raise ValueError("a pattern holds a part that its stock has no place for")
        return self.arranged(kept)

    def sawn(self, cells: Cells, corners: Sequence[Pair]) -> tuple[list[Box], list[Cut]]:
        """On the stock's own axes, but still in whole units."""
        frame, kerf = self.frame, self.kerf

        def box(starts: Sequence[int], sizes: Sequence[float]) -> Box:
            spans = [(Decimal(start), Decimal(start + size - kerf)) for start, size in zip(starts, sizes, strict=False)]
            return spans[frame.axis], spans[1 - frame.axis]

        boxes = [box((frame.near[0] + x, frame.near[1] + y), cell) for cell, (x, y) in zip(cells, corners, strict=True)]
        usable = (np.inf if frame.is_roll else frame.length, frame.breadth)
        whole = box((0, 0), [sum(spans) for spans in zip(usable, frame.near, frame.far, strict=True)])
        return boxes, cuts_in_runs(boxes, whole, Decimal(kerf), frame.axis, self.saw, self.shares_trims)
