"""The level heuristics: next, first and best fit by decreasing height (Coffman, Garey, Johnson and Tarjan 1980).

Parts fill steps by the rule, and steps fill sheets by the same rule. Equal bins are kept as one group, so the work does
not grow with the quantities.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from isingcut.geometry.layout import MOST_PARTS_IN_LAYOUT
from isingcut.patterns.columns import Column, Ints
from isingcut.patterns.program import Solution
from isingcut.runtime.errors import TooLargeError
from isingcut.sheets.placing import NUM_DEFECTS, REACH, fill_levels, work_for
from isingcut.sheets.scaled import Pattern, ScaledInstance

RULES = ("nfdh", "ffdh", "bfdh")
POSTURES = ("upright", "flat", "tall")
MOST_FIRST_FRAMES = 6


@dataclass
class _Bins:
    """`count` bins, each holding the same (entry, how many) pairs."""

    held: tuple[tuple[int, int], ...]
    count: int


def fill_bins(sizes: Sequence[int], counts: Sequence[int], capacity: int, rule: str) -> list[_Bins]:
    groups: list[_Bins] = []
    # Each entry adds at most two groups: bins that it fills, and one that takes what is left.
    rooms, ages = np.zeros((2, 2 * len(sizes) + 1), np.int64)

    def add(held: tuple[tuple[int, int], ...], count: int, room: int, age: int) -> None:
        rooms[len(groups)], ages[len(groups)] = room, age
        groups.append(_Bins(held, count))

    opened = 0
    for entry, (size, left) in enumerate(zip(sizes, counts, strict=True)):
        while left:
            fitting = np.flatnonzero(rooms[: len(groups)] >= size)
            if rule == "nfdh":
                fitting = [index for index in fitting if ages[index] + groups[index].count == opened]  # type: ignore[assignment]
            if len(fitting):
                index = int(fitting[np.argmin((rooms if rule == "bfdh" else ages)[fitting])])
                group, room = groups[index], int(rooms[index])
                each = min(room // size, left)
                taking = 1 if rule == "nfdh" else min(group.count, left // each)
                held = (*group.held, (entry, each))
                if taking == group.count:
                    group.held, rooms[index] = held, room - each * size
                else:
                    group.count -= taking
                    add(held, taking, room - each * size, ages[index] + (group.count if rule == "nfdh" else 0))
                    ages[index] += 0 if rule == "nfdh" else taking
            else:
                each = min(capacity // size, left)
                taking = left // each
                add(((entry, each),), taking, capacity - each * size, opened)
                opened += taking
            left -= taking * each
    return groups


def _one_by_one(job: ScaledInstance, frame: int, shapes: Ints, left: Ints, rule: str) -> Iterator[tuple[Pattern, int]]:
    """Under limits, each sheet is filled by the rule before the next is begun."""
    left = left.copy()
    most = min(left.sum(), job.instance.max_parts or MOST_PARTS_IN_LAYOUT, MOST_PARTS_IN_LAYOUT)
    work, limits = work_for(int(most), 2), job.frame_table[frame]
    ways = (True, False) if limits[NUM_DEFECTS] else (True,)
    while len(shapes := shapes[left[shapes[:, 0]] > 0]):
        fills = (fill_levels(shapes, left, limits, job.members, RULES.index(rule), skips, work) for skips in ways)
        cells = max(fills, key=lambda cells: cells[:, :2].prod(axis=1, dtype=np.float64).sum())
        parts, counts = np.unique(cells[:, 3], return_counts=True)
        copies = int((left[parts] // counts).min())
        left[parts] -= copies * counts
        yield Pattern.of(frame, cells[:, (3, 4, 2)]), copies


def _on_frame(job: ScaledInstance, frame: int, left: Ints, rule: str, posture: str) -> Iterator[tuple[Pattern, int]]:
    shapes, room = job.shapes[frame], job.frames[frame]
    liking = {"upright": shapes[:, 1], "flat": shapes[:, 2], "tall": -shapes[:, 2]}[posture]
    liked_first = np.argsort(liking, kind="stable")
    chosen = np.sort(liked_first[np.unique(shapes[liked_first, 0], return_index=True)[1]])
    if room.limits:
        yield from _one_by_one(job, frame, shapes[chosen], left, rule)
        return
    rows = shapes[chosen[left[shapes[chosen, 0]] > 0]].tolist()
    steps = fill_bins([row[3] for row in rows], [int(left[row[0]]) for row in rows], room.breadth, rule)
    steps.sort(key=lambda step: step.held[0][0])
    if room.is_roll:
        sheets = [_Bins(((index, 1),), step.count) for index, step in enumerate(steps)]
    else:
        sheets = fill_bins(
            [rows[step.held[0][0]][2] for step in steps], [step.count for step in steps], room.length, rule
        )
    for sheet in sheets:
        if sum(n * each for step, n in sheet.held for _, each in steps[step].held) > MOST_PARTS_IN_LAYOUT:
            raise TooLargeError(
                f"one layout would hold over {MOST_PARTS_IN_LAYOUT:,} parts, the limit: are the units right?"
            )
        cells = []
        for step, repeats in sheet.held:
            parts = [rows[entry][:2] for entry, each in steps[step].held for _ in range(each)]
            cells += [(part, turned, int(index > 0)) for index, (part, turned) in enumerate(parts)] * repeats
        yield Pattern(frame, tuple(cells)), sheet.count


def _frame_orders(job: ScaledInstance) -> list[list[int]]:
    """The cheapest by area first, and then with each of a few others moved to the front."""

    def price_by_area(index: int) -> float:
        frame = job.frames[index]
        return (
            frame.price / (int(job.frame_table[index, REACH]) or frame.breadth) / (1 if frame.is_roll else frame.length)
        )

    order = sorted(range(len(job.frames)), key=price_by_area)
    return [[first, *(other for other in order if other != first)] for first in order[:MOST_FIRST_FRAMES]] or [[]]


def level_solutions(
    job: ScaledInstance, rule: str, start: Solution | None = None, wanted: Ints | None = None
) -> Iterator[Solution]:
    """The rule's solution for a few orders of the stocks, and postures of the parts. Parts may be left over.

    It completes `start`, if given, and places the `wanted` parts, by default those that are missing.
    """
    turning = any(len(part.sizes) > 1 for part in job.instance.parts)
    areas = job.sizes.prod(axis=1, dtype=np.float64)
    for frames in _frame_orders(job):
        for posture in POSTURES if turning else POSTURES[:1]:
            solution = Counter[Column](start or {})
            left = job.program.missing(solution) if wanted is None else wanted.copy()
            for position, frame in enumerate(frames):
                room = job.program.room(solution).get(job.frames[frame].stock)
                sheets = list(_on_frame(job, frame, left, rule, posture)) if room != 0 and left.any() else []
                if room is not None:
                    # Scarce stock goes first to the parts that fit no later one, and then to the fullest sheets.
                    urgency = np.full(len(left), 1e6)
                    for later in frames[position + 1 :]:
                        urgency[job.shapes[later][:, 0]] = 1
                    sheets.sort(key=lambda sheet: -sum(areas[cell[0]] * urgency[cell[0]] for cell in sheet[0].cells))
                for pattern, copies in sheets:
                    if count := copies if room is None else min(copies, room):
                        column = job.measured(pattern)
                        solution[column] += count
                        np.subtract.at(left, list(column.items), count)
                        room = None if room is None else room - count
            yield solution


def joined_steps(job: ScaledInstance, solution: Solution) -> Solution:
    """Steps of a roll put side by side where they fit. That shortens the roll and never adds a cut."""
    joined = Counter({column: n for column, n in solution.items() if column.stock not in job.program.openings})
    for index, frame in enumerate(job.frames):
        steps = [
            (cast(Pattern, c.layout).cells, n) for c, n in solution.items() if c.stock == frame.stock and frame.is_roll
        ]
        sizes = {cells: job.shape_table[index, [c[0] for c in cells], [c[1] for c in cells]] for cells, _ in steps}
        if (
            not steps
            or job.instance.max_parts
            or frame.is_placed
            or any(cell[2] > 1 for cells, _ in steps for cell in cells)
        ):
            joined.update({column: n for column, n in solution.items() if steps and column.stock == frame.stock})
            continue
        steps.sort(key=lambda step: -sizes[step[0]][:, 0].max())
        breadths = [int(sizes[cells][:, 1].sum()) for cells, _ in steps]
        for row in fill_bins(breadths, [count for _, count in steps], frame.breadth, "bfdh"):
            parts = [cell[:2] for step, each in row.held for cell in steps[step][0] * each]
            cells = tuple((part, turned, int(place > 0)) for place, (part, turned) in enumerate(parts))
            joined[job.measured(Pattern(index, cells))] += row.count
    return joined
