"""The exact reference: every set of images that a guillotine layout can hold, and CP-SAT to choose their runs.

It shares no model code with the search.
"""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import product
from operator import add, le
from typing import NamedTuple

from ortools.sat.python import cp_model

from isingcut.geometry.layout import Layout, Placement
from isingcut.geometry.lengths import Scale
from isingcut.jobs.rectangles import Part, Stock
from isingcut.prints.instance import PrintInstance
from isingcut.prints.plan import tidy_layout
from isingcut.runtime.errors import NoPlanError, TooLargeError
from isingcut.search.cp_sat import Limits, Reference, solve_exactly

MOST_PAIRS = 3_000_000
Counts = tuple[int, ...]


class _Block(NamedTuple):
    """One image, or two blocks in a row. `stages` is how many it takes if the first cuts are across x, and across y."""

    size: tuple[Decimal, Decimal]
    stages: tuple[int, int]
    image: Part | None = None
    row: tuple["_Block", ...] = ()
    axis: int = 0

    def beats(self, other: "_Block") -> bool:
        return all(map(le, self.size, other.size)) and all(map(le, self.stages, other.stages))

    def placed(self, x: Decimal, y: Decimal, gap: Decimal) -> Iterator[Placement]:
        if self.image:
            yield Placement(self.image.name, x, y, *self.size)
        for block in self.row:
            yield from block.placed(x, y, gap)
            x, y = (x, y + block.size[1] + gap) if self.axis else (x + block.size[0] + gap, y)


def _joined(one: _Block, other: _Block, axis: int, job: PrintInstance) -> _Block:
    along, across = one.size[axis] + other.size[axis] + job.kerf, max(one.size[1 - axis], other.size[1 - axis])
    stages = max(1, one.stages[axis], other.stages[axis]) if job.stages else 0
    own, turned = (stages, stages + 1) if job.stages else (0, 0)
    return _Block(
        (across, along) if axis else (along, across), (turned, own) if axis else (own, turned), None, (one, other), axis
    )


def _every_layout(job: PrintInstance, stock: Stock, limits: Limits) -> dict[Counts, _Block]:
    """By the number of images, keeping for each set those blocks that no other beats in size and stages."""
    levels, demand, pairs = [defaultdict[Counts, list[_Block]](list)], [part.quantity for part in job.parts], 0

    def offer(counts: Counts, block: _Block) -> None:
        if stock.holds(*block.size) and min(block.stages[axis] for axis in job.first_axes) <= (job.stages or 0):
            rivals = levels[-1][counts]
            if not any(rival.beats(block) for rival in rivals):
                rivals[:] = [block, *(rival for rival in rivals if not block.beats(rival))]

    for part in filter(stock.takes, job.parts):
        for size in part.sizes:
            offer(tuple(int(other is part) for other in job.parts), _Block(size, (0, 0), part))
    while levels[-1]:
        levels.append(defaultdict(list))
        for smaller in range(len(levels) // 2):
            for (one, ones), (other, others) in product(levels[smaller].items(), levels[-2 - smaller].items()):
                if (pairs := pairs + len(ones) * len(others)) > MOST_PAIRS:
                    raise TooLargeError(f"the reference would weigh over {MOST_PAIRS:,} pairs of blocks: use solve")
                if limits.clock.is_up():
                    raise NoPlanError("the reference was stopped while it listed the layouts: give it more time")
                if all(map(le, counts := tuple(map(add, one, other)), demand)):
                    for first, second, axis in product(ones, others, (0, 1)):
                        offer(counts, _joined(first, second, axis, job))
    return {counts: blocks[0] for level in levels for counts, blocks in level.items()}


def print_reference(job: PrintInstance, limits: Limits) -> Reference:
    listed = [(s, *found) for s in job.stock if s.count != 0 for found in _every_layout(job, s, limits).items()]
    model, total, runs, switches = cp_model.CpModel(), cp_model.LinearExpr.sum, [], []
    for _, counts, _ in listed:
        longest = max(-(-part.quantity // n) for part, n in zip(job.parts, counts, strict=True) if n)
        runs.append(model.new_int_var(0, longest, ""))
        switches.append(model.new_bool_var(""))
        model.add(runs[-1] <= longest * switches[-1])
        model.add(runs[-1] >= switches[-1])
    printed = []
    for image, part in enumerate(job.parts):
        printed.append(total([counts[image] * run for (_, counts, _), run in zip(listed, runs, strict=True)]))
        model.add(printed[-1] >= part.quantity)
        model.add_bool_or([switch for (_, counts, _), switch in zip(listed, switches, strict=True) if counts[image]])
    money = Scale.coarsest([job.setup_cost, *(stock.price for stock in job.stock)])
    layouts = model.new_int_var(1, job.max_layouts or len(listed) + 1, "")
    model.add(total(switches) == layouts)
    cost = money.whole(job.setup_cost) * layouts
    for stock in job.stock:
        sheets = total([run for (own, _, _), run in zip(listed, runs, strict=True) if own is stock])
        cost += money.whole(stock.price) * sheets
        if stock.count:
            model.add(sheets <= stock.count)

    def read(solver: cp_model.CpSolver) -> tuple[Layout, ...]:
        return tuple(
            tidy_layout(job, stock, run, list(block.placed(stock.trim, stock.trim, job.kerf)))
            for (stock, _, block), run in zip(listed, map(solver.value, runs), strict=True)
            if run
        )

    goals = [(cost, money), (total(printed) - job.num_parts, Scale.coarsest([1]))]
    return solve_exactly(job, model, goals, read, limits)
