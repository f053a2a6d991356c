"""From chosen patterns to the layouts of a plan."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import cast

from isingcut.geometry.guillotine import Blank, Cell, saw
from isingcut.geometry.layout import MOST_PARTS_IN_LAYOUT, Layout, merged
from isingcut.patterns.program import Solution
from isingcut.runtime.errors import TooLargeError
from isingcut.sheets.scaled import Pattern, ScaledInstance

LONG_ROLL_PARTS = 5_000


def layouts_of(job: ScaledInstance, solution: Solution) -> tuple[Layout, ...]:
    """A layout for each kind of sheet, and one for all the steps of each roll. Equal layouts are merged."""
    layouts: list[Layout] = []
    steps = defaultdict[int, dict[Pattern, int]](dict)
    patterns = Counter[Pattern]()
    for column, count in solution.items():
        patterns[cast(Pattern, column.layout)] += count
    for pattern, count in sorted(patterns.items()):
        if job.frames[pattern.frame].is_roll:
            steps[pattern.frame][pattern] = count
        else:
            layouts.append(_layout(job, pattern.frame, pattern.cells, count))
    for frame, counts in steps.items():
        layouts += _roll_layouts(job, frame, counts)
    order = {stock.name: index for index, stock in enumerate(job.instance.stock)}
    return tuple(
        sorted(merged(layouts), key=lambda one: (order[one.stock], -sum(p.width * p.height for p in one.parts)))
    )


def _roll_layouts(job: ScaledInstance, frame: int, steps: Mapping[Pattern, int]) -> Iterable[Layout]:
    stock, parts = job.instance.stock[job.frames[frame].stock], sum(len(s.cells) * n for s, n in steps.items())
    if parts > LONG_ROLL_PARTS and stock.count is None and not stock.trim and not job.instance.setup_cost:
        # Each step as a length of its own, repeated: the same cuts, in a plan that does not grow with the quantities.
        return [_layout(job, frame, step.cells, count) for step, count in steps.items()]
    if parts > MOST_PARTS_IN_LAYOUT:
        raise TooLargeError(
            f"one length of roll {stock.name!r} would hold {parts:,} parts, over the limit of "
            f"{MOST_PARTS_IN_LAYOUT:,}: with no trim, count or setup cost, its steps can be listed once and repeated"
        )
    return [_layout(job, frame, [cell for step, count in steps.items() for cell in step.cells * count], 1)]


def _layout(job: ScaledInstance, frame: int, cells: Sequence[tuple[int, int, int]], count: int) -> Layout:
    stock, whole, parts = job.instance.stock[job.frames[frame].stock], job.scale.whole, job.instance.parts
    height = None if stock.height is None else whole(stock.height)
    shared = job.stages > 2 and height is not None
    blank = Blank(whole(stock.width), height, whole(stock.trim), job.kerf, job.frames[frame].axis, shared)
    sized = [
        Cell(parts[part].name, int(job.sizes[part, turned]), int(job.sizes[part, 1 - turned]), stage)
        for part, turned, stage in cells
    ]
    return Layout(stock.name, count, *saw(sized, blank, job.scale))
