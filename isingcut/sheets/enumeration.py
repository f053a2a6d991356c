"""Every pattern of a small job."""

import numpy as np

from isingcut.patterns.columns import Column, Ints, Pool
from isingcut.runtime.compiling import kernel
from isingcut.sheets.counting import count_cuts, scratch_for
from isingcut.sheets.scaled import Pattern, ScaledInstance

MOST_LAYOUTS = 1_000_000
MOST_PLACED = 3000  # each is placed and sawn on its own
MOST_PARTS = 64  # in one pattern
# What is known of each layout. It is its parent with one more part.
PARENT, SHAPE, STAGE, SIZE, CUTS, LENGTH, FULL_STEPS = range(7)


def every_pattern(job: ScaledInstance, most_layouts: int = MOST_LAYOUTS, stages: int = 2) -> Pool | None:
    """Every layout of so many stages on every stock, or None if there are too many to list.

    Where the job `is_placed`, these are only the layouts for which a place was found.
    """
    pools, most_parts = [], job.instance.max_parts or MOST_PARTS + 1
    for index, frame in enumerate(job.frames):
        layouts = np.empty((min(most_layouts, MOST_PLACED) if frame.is_placed else most_layouts, 7), np.int64)
        limits = (frame.length, frame.breadth, frame.is_roll, frame.trimmed, most_parts)
        if stages == 2:
            count = _list_layouts(job.shapes[index], job.demand.copy(), *limits, layouts)
        else:
            scratch = scratch_for(MOST_PARTS, stages)
            count = _list_trees(job.shapes[index], job.demand.copy(), *limits, stages, scratch, layouts)
        if count < 0:
            return None
        most_layouts -= count
        pools.append(_pool(job, index, layouts[:count]))
    return Pool.joined(pools) if pools else Pool.of([])


def _pool(job: ScaledInstance, frame: int, layouts: Ints) -> Pool:
    shapes = job.shapes[frame]

    def column(index: int) -> Column:
        cells, link = [], index
        while link >= 0:
            part, turned = shapes[layouts[link, SHAPE], :2].tolist()
            cells.append((part, turned, int(layouts[link, STAGE])))
            link = layouts[link, PARENT]
        return job.column(Pattern(frame, tuple(reversed(cells))), layouts[index, CUTS], layouts[index, LENGTH])

    starts = np.concatenate([[0], np.cumsum(layouts[:, SIZE])])
    stocks = np.full(len(layouts), job.frames[frame].stock)
    own, cuts = job.frames[frame], layouts[:, CUTS]
    if own.is_partly_trimmed:
        cuts = (
            cuts
            + (layouts[:, FULL_STEPS] > 0) * bool(own.far[1])
            + (layouts[:, LENGTH] == own.length) * bool(own.far[0])
        )
    pool = Pool(starts, _parts_of(layouts, shapes, starts), stocks, job.costs(own, cuts, layouts[:, LENGTH]), column)
    if own.is_placed:
        placed = map(column, range(len(pool)))
        return Pool.of([one for one, size in zip(placed, pool.sizes.tolist(), strict=True) if len(one.items) == size])
    return pool.take(pool.sums(job.members) <= job.instance.max_parts) if job.instance.max_parts else pool


@kernel
def _parts_of(layouts: Ints, shapes: Ints, starts: Ints) -> Ints:
    parts = np.empty(starts[-1], np.int64)
    for index in range(len(layouts)):
        link = index
        for entry in range(starts[index], starts[index + 1]):
            parts[entry] = shapes[layouts[link, SHAPE], 0]
            link = layouts[link, PARENT]
    return parts


@kernel
def _list_layouts(
    shapes: Ints, left: Ints, room_length: int, room_breadth: int, roll: bool, trimmed: bool, most_parts: int,
    layouts: Ints,
) -> int:  # fmt: skip
    """Depth first. Shapes stand in falling length within a step, and so do the steps, so no layout comes twice."""
    kinds, count, depth = len(shapes), 0, 0
    # For each depth: the next choice, the layout so far, its open step's first shape and breadth, and its tallies.
    choice, layout, leader, breadth, length, passes, full = np.zeros((7, MOST_PARTS + 1), np.int64)
    choice[0], layout[0] = kinds, -1
    while depth >= 0:
        # Choices below `kinds` extend the open step; the others open a new one.
        if choice[depth] == kinds:
            choice[depth] = 2 * kinds if roll and depth else kinds + leader[depth]
        if choice[depth] >= 2 * kinds or depth == most_parts:
            if depth:
                left[shapes[layouts[layout[depth], SHAPE], 0]] += 1
            depth -= 1
            continue
        opens, shape = choice[depth] >= kinds, choice[depth] % kinds
        choice[depth] += 1
        part, along, across = shapes[shape, 0], shapes[shape, 2], shapes[shape, 3]
        new_length = length[depth] + (along if opens else 0)
        new_breadth = across + (0 if opens else breadth[depth])
        if left[part] == 0 or new_length > room_length or new_breadth > room_breadth:
            continue
        if count == len(layouts) or depth == MOST_PARTS:
            return -1
        new_height = opens or along != shapes[layouts[layout[depth], SHAPE], 2]
        left[part] -= 1
        depth += 1
        choice[depth], layout[depth], leader[depth] = shape, count, shape if opens else leader[depth - 1]
        length[depth], breadth[depth] = new_length, new_breadth
        passes[depth] = passes[depth - 1] + 1 + new_height
        full[depth] = full[depth - 1] + (new_breadth == room_breadth)
        if trimmed:  # two trim cuts on a sheet, and its full steps share a third
            cuts = passes[depth] + (0 if roll else 2 - max(0, full[depth] - 1))
        else:
            cuts = passes[depth] - full[depth] - (new_length == room_length)
        for field, value in enumerate((layout[depth - 1], shape, 1 - opens, depth, cuts, new_length, full[depth])):
            layouts[count, field] = value
        count += 1
    return count


@kernel
def _list_trees(
    shapes: Ints, left: Ints, length: int, breadth: int, roll: bool, trimmed: bool, most_parts: int, stages: int,
    rows: Ints, layouts: Ints,
) -> int:  # fmt: skip
    """Depth first. The blocks of a row stand in the order of their first shapes, so hardly a layout comes twice."""
    kinds, count, depth = len(shapes), 0, 0
    cells, leaders = np.zeros((MOST_PARTS + 1, 3), np.int64), np.zeros((MOST_PARTS + 2, stages), np.int64)
    choice, layout = np.zeros(MOST_PARTS + 2, np.int64), np.full(MOST_PARTS + 2, -1)
    while depth >= 0:
        if choice[depth] >= (kinds * stages if depth else kinds) or depth == most_parts:
            if depth:
                left[shapes[layouts[layout[depth], SHAPE], 0]] += 1
            depth -= 1
            continue
        stage, shape = choice[depth] // kinds, choice[depth] % kinds
        choice[depth] += 1
        if left[shapes[shape, 0]] == 0 or shape < leaders[depth, stage]:
            continue
        cells[depth, 0], cells[depth, 1], cells[depth, 2] = shapes[shape, 2], shapes[shape, 3], stage
        cuts, taken = count_cuts(cells[: depth + 1], length, breadth, trimmed, stages, rows)
        if taken > length or rows[0, 1 + rows[0, 1]] > breadth:  # the last step's breadth
            continue
        if count == len(layouts) or depth == MOST_PARTS:
            return -1
        for level in range(stages):
            leaders[depth + 1, level] = shape if level >= stage else leaders[depth, level]
        full = 0
        for step in range(rows[0, 1]):
            full += rows[0, 2 + step] == breadth
        for field, value in enumerate((layout[depth], shape, stage, depth + 1, cuts, taken, full)):
            layouts[count, field] = value
        left[shapes[shape, 0]] -= 1
        depth += 1
        choice[depth], layout[depth], count = kinds if roll else 0, count, count + 1
    return count
