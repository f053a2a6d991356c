"""Sheets with hardly any waste, for stock that is only just enough: Wang's (1983) joining of blocks, pair by pair.

A local search seldom finds the one way in which such parts fit. Waste prunes this search, so the tighter, the quicker.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from isingcut.patterns.columns import Ints, Pool
from isingcut.runtime.running import Clock
from isingcut.sheets.counting import OPEN
from isingcut.sheets.scaled import Pattern, ScaledInstance

GAPS = (0, 1, 99)  # the most in one block, in one pass after the other
MOST_BLOCKS, MOST_OFFERED, MOST_TYPES = 12_000, 150_000, 150
MOST_WASTE = 0.04  # of a block
ALONE = -1


class Block(NamedTuple):
    """One part, or two blocks side by side along an axis. Sizes include a kerf."""

    width: int
    height: int
    filled: int
    axis: int
    stages: int
    gaps: int  # joins of unequal sides
    first: int  # the two blocks, or the part and its turn
    second: int


def _cells(blocks: list[Block], block: Block, axis: int, stage: int, parting: int) -> Iterator[tuple[int, int, int]]:
    """`stage` lays its blocks along `axis`, and `parting` parts this block from the one before."""
    if block.axis == ALONE:
        yield block.first, block.second, parting
    else:
        stage += block.axis != axis
        yield from _cells(blocks, blocks[block.first], block.axis, stage, parting)
        yield from _cells(blocks, blocks[block.second], block.axis, stage, stage)


def _joined(job: ScaledInstance, wanted: Ints, spare: int, most_gaps: int, clock: Clock) -> list[Block]:
    """Every block with so few gaps whose waste the stock can spare, the fullest first."""
    rooms = [(frame.breadth, frame.length) if frame.axis else (frame.length, frame.breadth) for frame in job.frames]
    room, first_axes = np.max(rooms, axis=0), {frame.axis for frame in job.frames}
    table, counts = np.zeros((6, MOST_BLOCKS), np.int64), np.zeros((MOST_BLOCKS, len(wanted)), np.int32)
    blocks, seen, waiting = list[Block](), set[tuple[object, ...]](), list[tuple[float, int, Block]]()
    for part, turned in np.argwhere((job.shape_table[..., 0] != OPEN).any(axis=0) & (wanted > 0)[:, None]).tolist():
        width, height = (job.sizes[part, [turned, 1 - turned]] + job.kerf).tolist()
        heapq.heappush(waiting, (-1.0, 0, Block(width, height, width * height, ALONE, 0, 0, part, turned)))
    while waiting and len(blocks) < MOST_BLOCKS and not clock.is_up():
        block, index = heapq.heappop(waiting)[2], len(blocks)
        alone = block.axis == ALONE
        counts[index] = np.arange(len(wanted)) == block.first if alone else counts[block.first] + counts[block.second]
        if (key := (*block[:5], counts[index].tobytes())) in seen:
            continue
        seen.add(key)
        blocks.append(block)
        table[:, index], others = block[:6], table[:, : index + 1]
        for axis in range(2 if len(waiting) < MOST_OFFERED else 0):
            gaps = others[5] + block.gaps + (others[1 - axis] != block[1 - axis])
            near = np.flatnonzero(gaps <= most_gaps)
            mates = others[:, near]
            along, across = mates[axis] + block[axis], np.maximum(mates[1 - axis], block[1 - axis])
            waste = along * across - (filled := mates[2] + block.filled)
            stages = np.maximum(mates[4] + (mates[3] != axis), block.stages + (block.axis != axis))
            fits = (along <= room[axis]) & (waste <= np.minimum(spare, MOST_WASTE * filled))
            fits &= stages + (axis not in first_axes) <= job.stages
            fits[fits] = (counts[near[fits]] + counts[index] <= wanted).all(axis=1)
            found = np.array([near, along, across, filled, stages, gaps[near]])[:, fits]
            for mate, long, wide, area, deep, gapped in found.T.tolist():
                joined = Block(*((wide, long) if axis else (long, wide)), area, axis, deep, gapped, mate, index)
                heapq.heappush(waiting, (long * wide / area, area, joined))
    return blocks


def tight_patterns(job: ScaledInstance, clock: Clock) -> Iterator[tuple[Ints, Pool]]:
    """For ever more waste: the parts that only limited stock holds, and sheets of them that waste what it can spare."""
    limits, wanted = job.program.limits, job.demand.copy()
    for frame, shapes in zip(job.frames, job.shapes, strict=True):
        wanted[shapes[:, 0]] *= frame.stock in limits
    areas = {frame.stock: frame.length * frame.breadth for frame in job.frames if frame.stock in limits}
    parts = zip((job.sizes + job.kerf).tolist(), wanted.tolist(), strict=True)
    spare = sum(limits[stock] * area for stock, area in areas.items()) - sum(w * h * n for (w, h), n in parts)
    if len(wanted) > MOST_TYPES or job.program.openings or not wanted.any() or max(areas.values()) > 2**60:
        return
    for gaps in GAPS if spare else GAPS[:1]:
        blocks = _joined(job, wanted, min(spare, 2**62), gaps, clock)
        patterns = (
            Pattern(index, tuple(_cells(blocks, block, frame.axis, 0, 0)))
            for index, frame in enumerate(job.frames)
            for block in blocks
            if frame.stock in limits and areas[frame.stock] - block.filled <= spare
        )
        yield wanted, Pool.of([job.measured(pattern) for pattern in patterns if job.fits(pattern)]).distinct()
