"""Every set of images that a guillotine layout can hold. It shares no code with the walks."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import product
from operator import add, le
from typing import NamedTuple

from isingcut.geometry.layout import Placement
from isingcut.jobs.rectangles import Part, Stock
from isingcut.prints.instance import PrintInstance
from isingcut.runtime.errors import NoPlanError, TooLargeError
from isingcut.runtime.running import Clock

Counts = tuple[int, ...]


class Block(NamedTuple):
    """One image, or two blocks in a row. `stages` is how many it takes if the first cuts are across x, and across y."""

    size: tuple[Decimal, Decimal]
    stages: tuple[int, int]
    image: Part | None = None
    row: tuple["Block", ...] = ()
    axis: int = 0

    def beats(self, other: "Block") -> bool:
        return all(map(le, self.size, other.size)) and all(map(le, self.stages, other.stages))

    def placed(self, x: Decimal, y: Decimal, gap: Decimal) -> Iterator[Placement]:
        if self.image:
            yield Placement(self.image.name, x, y, *self.size)
        for block in self.row:
            yield from block.placed(x, y, gap)
            x, y = (x, y + block.size[1] + gap) if self.axis else (x + block.size[0] + gap, y)


def _joined(one: Block, other: Block, axis: int, job: PrintInstance) -> Block:
    along, across = one.size[axis] + other.size[axis] + job.kerf, max(one.size[1 - axis], other.size[1 - axis])
    stages = max(1, one.stages[axis], other.stages[axis]) if job.stages else 0
    own, turned = (stages, stages + 1) if job.stages else (0, 0)
    return Block(
        (across, along) if axis else (along, across), (turned, own) if axis else (own, turned), None, (one, other), axis
    )


def _every_layout(job: PrintInstance, stock: Stock, clock: Clock, most_pairs: int) -> dict[Counts, Block]:
    """By the number of images, keeping for each set those blocks that no other beats in size and stages."""
    levels, demand, pairs = [defaultdict[Counts, list[Block]](list)], [part.quantity for part in job.parts], 0

    def offer(counts: Counts, block: Block) -> None:
        if stock.holds(*block.size) and min(block.stages[axis] for axis in job.first_axes) <= (job.stages or 0):
            rivals = levels[-1][counts]
            if not any(rival.beats(block) for rival in rivals):
                rivals[:] = [block, *(rival for rival in rivals if not block.beats(rival))]

    for part in filter(stock.takes, job.parts):
        for size in part.sizes:
            offer(tuple(int(other is part) for other in job.parts), Block(size, (0, 0), part))
    while levels[-1]:
        levels.append(defaultdict(list))
        for smaller in range(len(levels) // 2):
            for (one, ones), (other, others) in product(levels[smaller].items(), levels[-2 - smaller].items()):
                if (pairs := pairs + len(ones) * len(others)) > most_pairs:
                    raise TooLargeError(f"the reference would weigh over {most_pairs:,} pairs of blocks: use solve")
                if clock.is_up():
                    raise NoPlanError("the reference was stopped while it listed the layouts: give it more time")
                if all(map(le, counts := tuple(map(add, one, other)), demand)):
                    for first, second, axis in product(ones, others, (0, 1)):
                        offer(counts, _joined(first, second, axis, job))
    return {counts: blocks[0] for level in levels for counts, blocks in level.items()}


Listed = list[tuple[Stock, Counts, Block]]


def listed_layouts(job: PrintInstance, clock: Clock, most_pairs: int) -> Listed:
    """With no more copies of an image than are wanted."""
    return [
        (s, *found) for s in job.stock if s.count != 0 for found in _every_layout(job, s, clock, most_pairs).items()
    ]
