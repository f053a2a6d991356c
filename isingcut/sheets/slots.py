"""Direct models put each piece into one of a fixed set of steps. This reads their samples as plans."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from isingcut.errors import InputError
from isingcut.origin import Origin
from isingcut.qubo.encoding import Rows, Spin, Verdict
from isingcut.qubo.terms import Breaks
from isingcut.search.columns import Column
from isingcut.search.order import Solution
from isingcut.sheets.assembly import layouts_of
from isingcut.sheets.job import Job, Pattern
from isingcut.sheets.plan import Plan

Step = tuple[int, int]  # sheet and step, from 1


class Piece(NamedTuple):
    """One copy of a part. `place` names it in reports."""

    part: int
    turned: int
    height: int
    width: int
    place: Hashable


def require_one_plain_stock(job: Job, formulation: str) -> None:
    if len(job.instance.stock) > 1 or not job.frames:
        raise InputError(f"formulation {formulation} takes exactly one stock, with a count above 0: use patterns")
    if job.frames[0].trimmed:
        raise InputError(f"formulation {formulation} has no trim: use patterns, or take the trim off the stock's size")


def pieces_of(job: Job) -> list[Piece]:
    """Upright wherever that fits: a direct model does not choose turns."""
    shapes = {shape[0]: shape for shape in sorted(job.shapes[0].tolist(), reverse=True)}
    return [
        Piece(*shapes[index], place=part.name if part.quantity == 1 else (part.name, copy + 1))  # type: ignore[misc]
        for index, part in enumerate(job.instance.parts)
        for copy in range(part.quantity)
    ]


class Slots:
    """The spins with the role "placed" must come first. Only they decide whether a read is a plan."""

    def __init__(self, job: Job, pieces: Sequence[Piece], steps: Sequence[Step], spins: Sequence[Spin]) -> None:
        self.job, self.pieces, self.steps, self._spins = job, pieces, steps, list(spins)
        self.labels = [spin.label for spin in spins]
        self.frame = job.frames[0]
        step_number = {step: number for number, step in enumerate(steps)}
        placed = [spin.about for spin in spins if spin.role == "placed"]
        self._step = np.array([step_number[about["sheet"], about["step"]] for about in placed], np.intp)
        self._piece = np.array([about["piece"] - 1 for about in placed], np.intp)
        self._heights = np.array([piece.height for piece in pieces])
        self._widths = np.array([piece.width for piece in pieces])
        self._sheet_of = np.array([sheet - 1 for sheet, _ in steps])
        self._columns: dict[Pattern, Column] = {}

    def spins(self) -> list[Spin]:
        return self._spins

    def _grid(self, row: Rows) -> NDArray[np.bool_]:
        """Whether each step holds each piece."""
        grid = np.zeros((len(self.steps), len(self.pieces)), np.bool_)
        grid[self._step, self._piece] = row[: len(self._step)]
        return grid

    def _faults(self, grid: NDArray[np.bool_]) -> tuple[NDArray[Any], ...]:
        tallest = (grid * self._heights).max(axis=1)
        too_tall = np.bincount(self._sheet_of, tallest) > self.frame.length
        return grid.sum(axis=0) != 1, grid @ self._widths > self.frame.breadth, too_tall

    def judge(self, rows: Rows) -> Verdict:
        places = ([piece.place for piece in self.pieces], self.steps, range(1, self._sheet_of.max() + 2))
        broken = [np.zeros((len(rows), len(where)), np.bool_) for where in places]
        scores = np.full((len(rows), 2), np.inf)
        for read, row in enumerate(rows):
            grid = self._grid(row)
            for table, faults in zip(broken, self._faults(grid), strict=True):
                table[read] = faults
            if not any(table[read].any() for table in broken):
                scores[read] = self.job.order.cost(self._solution(grid))
        names = ("each_part_once", "step_too_wide", "sheet_too_tall")
        units = [float(scale.unit) for scale in self.job.scales]
        return Verdict(dict(zip(names, map(Breaks, places, broken), strict=True)), scores * units)

    def repair(self, row: Rows) -> Rows:
        """Each piece goes to the first of its steps that has room, or else to the first of any."""
        wanted, grid = self._grid(row), self._grid(np.zeros_like(row))
        offered = self._grid(np.ones_like(row))
        tallest, used = np.zeros(len(self.steps), np.int64), np.zeros(len(self.steps), np.int64)
        for choices in (wanted, offered):
            for piece in np.flatnonzero(~grid.any(axis=0)):
                growth = np.maximum(0, self._heights[piece] - tallest)
                room = np.bincount(self._sheet_of, tallest)[self._sheet_of] + growth <= self.frame.length
                room &= used + self._widths[piece] <= self.frame.breadth
                for step in np.flatnonzero(choices[:, piece] & room)[:1]:
                    grid[step, piece] = True
                    tallest[step] += growth[step]
                    used[step] += self._widths[piece]
        return np.concatenate([grid[self._step, self._piece], row[len(self._step) :]]).astype(np.int8)

    def _solution(self, grid: NDArray[np.bool_]) -> Solution:
        groups = defaultdict[int, list[list[tuple[int, int]]]](list)
        for step in np.flatnonzero(grid.any(axis=1)).tolist():
            held = sorted(self.pieces[piece][:2] for piece in np.flatnonzero(grid[step]).tolist())
            groups[step if self.frame.is_roll else int(self._sheet_of[step])].append(held)
        solution = Counter[Column]()
        for steps in groups.values():
            cells = tuple((*piece, int(index > 0)) for step in sorted(steps) for index, piece in enumerate(step))
            pattern = Pattern(0, cells)
            if pattern not in self._columns:
                self._columns[pattern] = self.job.measured(pattern)
            solution[self._columns[pattern]] += 1
        return solution

    def plan(self, row: Rows, origin: Origin) -> Plan:
        return Plan(self.job.instance, layouts_of(self.job, self._solution(self._grid(row))), origin)
