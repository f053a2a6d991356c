"""From chosen patterns to the layouts of a plan."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import cast

from isingcut.geometry.guillotine import Blank, Cell, saw
from isingcut.geometry.layout import MOST_PARTS_IN_LAYOUT, Cut, Layout, Placement, merged
from isingcut.patterns.program import Solution
from isingcut.runtime.errors import TooLargeError
from isingcut.sheets.levels import fill_bins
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
            layouts.append(_layout(job, pattern, count))
    for frame, counts in steps.items():
        layouts += _roll_layouts(job, frame, counts)
    order = {stock.name: index for index, stock in enumerate(job.instance.stock)}
    return tuple(
        sorted(merged(layouts), key=lambda one: (order[one.stock], -sum(p.width * p.height for p in one.parts)))
    )


def _roll_layouts(job: ScaledInstance, frame: int, steps: Mapping[Pattern, int]) -> Iterable[Layout]:
    stock, parts = job.instance.stock[job.frames[frame].stock], sum(len(s.cells) * n for s, n in steps.items())
    if most := job.instance.max_parts:  # the roll comes in lengths, each a layout
        kinds = sorted(((sum(int(job.members[c[0]]) for c in step.cells), step) for step in steps), reverse=True)
        room = min(most, MOST_PARTS_IN_LAYOUT)
        lengths = fill_bins([size for size, _ in kinds], [steps[step] for _, step in kinds], room, "bfdh")
        cells = [tuple(cell for kind, n in one.held for cell in kinds[kind][1].cells * n) for one in lengths]
        return [_layout(job, Pattern(frame, own), one.count) for own, one in zip(cells, lengths, strict=True)]
    is_trimmed = any(job.frames[frame].near)
    if parts > LONG_ROLL_PARTS and stock.count is None and not is_trimmed and not job.instance.setup_cost:
        # Each step as a length of its own, repeated: the same cuts, in a plan that does not grow with the quantities.
        return [_layout(job, step, count) for step, count in steps.items()]
    if parts > MOST_PARTS_IN_LAYOUT:
        raise TooLargeError(
            f"one length of roll {stock.name!r} would hold {parts:,} parts, over the limit of "
            f"{MOST_PARTS_IN_LAYOUT:,}: with no trim, count or setup cost, its steps can be listed once and repeated"
        )
    return [_layout(job, Pattern(frame, tuple(cell for step, n in steps.items() for cell in step.cells * n)), 1)]


def _layout(job: ScaledInstance, pattern: Pattern, count: int) -> Layout:
    frame, whole, parts = job.frames[pattern.frame], job.scale.whole, job.instance.parts
    stock = job.instance.stock[frame.stock]
    if frame.is_placed:
        return Layout(stock.name, count, *_placed(job, pattern))
    height, margins = None if stock.height is None else whole(stock.height), tuple(map(whole, stock._side_margins))
    blank = Blank(whole(stock.width), height, margins, job.kerf, frame.axis, job.shares_trims(frame))
    sized = [
        Cell(parts[part].name, int(job.sizes[part, turned]), int(job.sizes[part, 1 - turned]), stage)
        for part, turned, stage in pattern.cells
    ]
    return Layout(stock.name, count, *saw(sized, blank, job.scale))


def _placed(job: ScaledInstance, pattern: Pattern) -> tuple[tuple[Placement, ...], tuple[Cut, ...]]:
    def exact(*lengths: Decimal) -> list[Decimal]:
        return [job.scale.decimal(int(length)) for length in lengths]

    arranger, cells = job.arrangers[pattern.frame], job.sized_cells(pattern)
    cells, corners = (cells, pattern.corners) if pattern.corners else arranger.arranged(cells)
    boxes, cuts = arranger.sawn(cells, corners)
    parts = tuple(
        Placement(job.instance.parts[cell[3]].name, *exact(left, bottom, right - left, top - bottom))
        for cell, ((left, right), (bottom, top)) in zip(cells, boxes, strict=True)
    )
    return parts, tuple(Cut(cut.axis, *exact(cut.at, cut.start, cut.end)) for cut in cuts)
