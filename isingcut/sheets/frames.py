"""A *frame* is a stock with a choice of first cut, in whole numbers and one kerf larger than it is.

In a frame, *length* runs in the direction in which steps follow one another, and *breadth* along a step.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from isingcut.geometry.lengths import Scale
from isingcut.jobs.rectangles import Stock
from isingcut.patterns.columns import Ints
from isingcut.sheets.counting import OPEN
from isingcut.sheets.instance import SheetInstance
from isingcut.sheets.placing import DEFECTS, LIMITED

ANY_STAGES = 7  # how deep "any guillotine layout" is searched
Pair = tuple[int, int]


class Frame(NamedTuple):
    stock: int
    axis: int  # 1: the first cuts are lines y = at
    length: int
    breadth: int
    trimmed: bool  # on every side
    price: int  # of the sheet, or of a unit of the roll's length
    near: Pair = (0, 0)  # margins, along and across
    far: Pair = (0, 0)
    limits: tuple[int, ...] = ()  # as `placing` reads them, if the shop's rules set any
    is_placed: bool = False  # whether defects or the saw decide where the parts lie, and how they are sawn out

    @property
    def is_roll(self) -> bool:
        return self.length == OPEN

    @property
    def is_partly_trimmed(self) -> bool:
        return not self.trimmed and any((*self.near, *self.far))

    @property
    def edge_cuts(self) -> int:
        """What the near margins add to each sheet's cuts, if they are counted as those of an untrimmed one."""
        return 0 if self.trimmed or self.is_roll else sum(map(bool, self.near))


def stock_lengths(stock: Stock) -> list[Decimal]:
    flaws = (edge for defect in stock.defects for span in defect.box for edge in span)
    return [stock.width, stock.height or Decimal(0), *stock._side_margins, *flaws]


def frames_of(job: SheetInstance, index: int, price: int, scale: Scale) -> Iterator[Frame]:
    stock, whole, stages = job.stock[index], scale.whole, job.stages or ANY_STAGES
    kerf, saw = whole(job.kerf), whole(job.max_cut_length) if job.max_cut_length else OPEN
    left, right, bottom, top = map(whole, stock._side_margins)
    sides = (whole(stock.width), whole(stock.height) if stock.height else OPEN)
    near, far = (left, bottom), (right, top if stock.height else 0)
    usable = [
        side if side == OPEN else side + kerf - low - high for side, low, high in zip(sides, near, far, strict=True)
    ]
    if stock.count == 0 or min(usable) <= kerf:
        return
    depths = dict.fromkeys(job.first_axes if stock.height else [1], stages)
    # Where the saw cannot make the first cuts, the whole sheet is one step, and the next stage's cuts come first.
    for axis in [axis for axis in depths if stock.height and sides[1 - axis] > saw]:
        depths.setdefault(1 - axis, stages - bool(job.stages))
    trimmed = all((left, right, bottom, top or not stock.height))
    most_parts = job.max_parts or OPEN
    for axis, depth in depths.items():
        along, across = sides[axis], sides[1 - axis]
        reach, longest, bare = usable[1 - axis], min(saw + kerf, OPEN), (across + kerf, 0)
        if min(sides) > saw:  # no cut can be made
            longest, bare = 0, (across + kerf, min(along + kerf, OPEN))
        elif across > saw:  # it is narrowed first
            reach = min(reach, saw + kerf)
        defects = [
            edge
            for defect in stock.defects
            for own in (axis, 1 - axis)
            for edge in (whole(defect.box[own][0]) - near[own] + kerf, whole(defect.box[own][1]) - near[own])
        ]
        is_placed = bool(defects) or max(sides) > saw
        limits = (1, most_parts, depth, reach, longest, *bare, len(stock.defects), *defects)
        yield Frame(
            index, axis, usable[axis], usable[1 - axis], trimmed, price, (near[axis], near[1 - axis]),
            (far[axis], far[1 - axis]), limits if is_placed or job.max_parts else (), is_placed,
        )  # fmt: skip


def frame_table(frames: Sequence[Frame]) -> Ints:
    """For kernels, a row for each frame: length, breadth, trimmed, stock, and its limits."""
    table = np.zeros((len(frames), max([DEFECTS, *(LIMITED + len(frame.limits) for frame in frames)])), np.int64)
    for row, frame in zip(table, frames, strict=True):
        row[: LIMITED + len(frame.limits)] = (frame.length, frame.breadth, frame.trimmed, frame.stock, *frame.limits)
    return table
