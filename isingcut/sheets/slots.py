"""Direct models put pieces into steps, and steps onto sheets. This reads their samples as plans."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from isingcut.jobs.plan import Plan
from isingcut.patterns.columns import Column
from isingcut.patterns.program import Solution
from isingcut.qubo.encoding import Rows, Spin, Verdict
from isingcut.qubo.terms import Breaks
from isingcut.runtime.errors import InputError
from isingcut.runtime.origin import Origin
from isingcut.sheets.assembly import layouts_of
from isingcut.sheets.scaled import Pattern, ScaledInstance

Grid = NDArray[np.bool_]
FAULTS = ("each_part_once", "step_too_wide", "step_not_on_one_sheet", "sheet_too_tall", "stock_overdrawn")


class Piece(NamedTuple):
    """One copy of a part. `place` names it in reports."""

    part: int
    turned: int
    height: int
    width: int
    place: Hashable


def require_one_plain_stock(job: ScaledInstance, formulation: str) -> None:
    if len(job.instance.stock) > 1 or not job.frames:
        raise InputError(f"formulation {formulation} takes exactly one stock, with a count above 0: use patterns")
    if job.frames[0].trimmed:
        raise InputError(f"formulation {formulation} has no trim: use patterns, or take the trim off the stock's size")


def pieces_of(job: ScaledInstance) -> list[Piece]:
    """In the job's order, and upright wherever that fits: a direct model does not choose turns."""
    shapes = {shape[0]: shape for shape in sorted(job.shapes[0].tolist(), reverse=True)}
    return [
        Piece._make([*shapes[index], part.name if part.quantity == 1 else (part.name, copy + 1)])
        for index, part in enumerate(job.instance.parts)
        for copy in range(part.quantity)
    ]


class _Table:
    """Which spin says that a holder holds a thing."""

    def __init__(self, entries: Sequence[tuple[int, int, int]], shape: tuple[int, int]) -> None:
        self.spins, self.holders, self.things = np.array(entries, np.intp).reshape(-1, 3).T
        self.shape = shape

    def read(self, row: Rows) -> Grid:
        grid = np.zeros(self.shape, np.bool_)
        grid[self.holders, self.things] = row[self.spins]
        return grid

    def write(self, grid: Grid, row: Rows) -> None:
        row[self.spins] = grid[self.holders, self.things]


class Slots:
    """Only spins with the roles "placed" and "stacked" decide whether a read is a plan.

    A placed spin that names a sheet has its step fixed there. Otherwise stacked spins put the step on one.
    """

    def __init__(self, job: ScaledInstance, spins: Sequence[Spin]) -> None:
        self._job, self.job, self._spins, self._frame = job, job.instance, list(spins), job.frames[0]
        self.labels = [spin.label for spin in spins]
        self._pieces = pieces_of(job)
        self._heights, self._widths = np.array([piece[2:4] for piece in self._pieces]).T
        placed = {index: spin.about for index, spin in enumerate(spins) if spin.role == "placed"}
        stacked = {index: spin.about for index, spin in enumerate(spins) if spin.role == "stacked"}
        names = {n: (a["sheet"], a["step"]) if "sheet" in a else a["step"] for n, a in placed.items()}
        self._steps = {name: number for number, name in enumerate(dict.fromkeys(names.values()))}
        sheets = dict.fromkeys(about.get("sheet", 1) for about in (stacked or placed).values())
        self._sheets = {name: number for number, name in enumerate(sheets)}
        shape = (len(self._sheets), len(self._steps))
        entries = [(index, self._steps[names[index]], about["piece"] - 1) for index, about in placed.items()]
        self._placed = _Table(entries, (shape[1], len(self._pieces)))
        self._stacked = _Table(
            [(n, self._sheets[a["sheet"]], self._steps[a["step"]]) for n, a in stacked.items()], shape
        )
        self._fixed = np.zeros(shape, np.bool_)
        for index, about in {} if stacked else placed.items():
            self._fixed[self._sheets[about.get("sheet", 1)], self._steps[names[index]]] = True
        self._columns: dict[Pattern, Column] = {}

    def spins(self) -> list[Spin]:
        return self._spins

    def _grids(self, row: Rows) -> tuple[Grid, Grid]:
        """Whether each step holds each piece, and each sheet each step that is not empty."""
        steps = self._placed.read(row)
        return steps, (self._stacked.read(row) | self._fixed) & steps.any(axis=1)

    def _faults(self, steps: Grid, sheets: Grid) -> tuple[NDArray[Any], ...]:
        tallest, limit = (steps * self._heights).max(axis=1), self._job.program.limits.get(0, len(sheets))
        too_wide, too_tall = steps @ self._widths > self._frame.breadth, sheets @ tallest > self._frame.length
        overdrawn = np.array([sheets.any(axis=1).sum() > limit])
        return steps.sum(axis=0) != 1, too_wide, sheets.sum(axis=0) != steps.any(axis=1), too_tall, overdrawn

    def judge(self, rows: Rows) -> Verdict:
        steps, order = list(self._steps), self._job.program
        places: list[Sequence[Hashable]] = [
            [p.place for p in self._pieces],
            steps,
            steps,
            list(self._sheets),
            order.stock_names,
        ]
        broken = [np.zeros((len(rows), len(where)), np.bool_) for where in places]
        scores = np.full((len(rows), 2), np.inf)
        for read, row in enumerate(rows):
            grids = self._grids(row)
            for table, faults in zip(broken, self._faults(*grids), strict=True):
                table[read] = faults
            if not any(table[read].any() for table in broken):
                scores[read] = order.cost(self._solution(*grids))
        units = [float(scale.unit) for scale in self._job.scales]
        return Verdict(dict(zip(FAULTS, map(Breaks, places, broken), strict=True)), scores * units)

    def repair(self, row: Rows) -> Rows:
        """Each piece goes to the first of its steps that has room, or else to the first of any. So do the steps."""
        mended, everywhere = row.copy(), np.ones_like(row)
        steps = np.zeros(self._placed.shape, np.bool_)
        for choices in (self._placed.read(row), self._placed.read(everywhere)):
            for piece in np.flatnonzero(~steps.any(axis=0)):
                tallest = (steps * self._heights).max(axis=1)
                below = (self._fixed @ tallest) @ self._fixed + np.maximum(0, self._heights[piece] - tallest)
                room = (steps @ self._widths + self._widths[piece] <= self._frame.breadth) & (
                    below <= self._frame.length
                )
                steps[np.flatnonzero(choices[:, piece] & room)[:1], piece] = True
        self._placed.write(steps, mended)
        sheets, tallest = np.zeros(self._stacked.shape, np.bool_), (steps * self._heights).max(axis=1)
        for choices in (self._stacked.read(row), self._stacked.read(everywhere)):
            for step in np.flatnonzero(steps.any(axis=1) & ~sheets.any(axis=0)):
                room = sheets @ tallest + tallest[step] <= self._frame.length
                sheets[np.flatnonzero(choices[:, step] & room)[:1], step] = True
        self._stacked.write(sheets, mended)
        return mended

    def _solution(self, steps: Grid, sheets: Grid) -> Solution:
        groups = defaultdict[int, list[list[tuple[int, int]]]](list)
        for sheet, step in np.argwhere(sheets).tolist():
            held = sorted(self._pieces[piece][:2] for piece in np.flatnonzero(steps[step]).tolist())
            groups[step if self._frame.is_roll else sheet].append(held)
        solution = Counter[Column]()
        for group in groups.values():
            cells = tuple((*piece, int(index > 0)) for step in sorted(group) for index, piece in enumerate(step))
            pattern = Pattern(0, cells)
            if pattern not in self._columns:
                self._columns[pattern] = self._job.measured(pattern)
            solution[self._columns[pattern]] += 1
        return solution

    def plan(self, row: Rows, origin: Origin) -> Plan:
        return Plan(self.job, layouts_of(self._job, self._solution(*self._grids(row))), origin)
