"""Reads of the counting form as plans: a read is valid if it covers the demand, and its surplus is left off."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from isingcut.jobs.instance import Instance
from isingcut.jobs.plan import Plan
from isingcut.patterns.columns import Column, Floats, Ints
from isingcut.patterns.problem import CuttingProblem
from isingcut.patterns.program import IntegerProgram, Solution
from isingcut.qubo.encoding import About, Rows, Spin, Verdict
from isingcut.qubo.terms import Breaks
from isingcut.runtime.origin import Origin


class Run(NamedTuple):
    """What one spin stands for: so many copies of a pattern."""

    column: Column
    copies: int


def part_uses(program: IntegerProgram, runs: Sequence[Run]) -> Floats:
    """[part, run]: how many of the part the run makes."""
    uses = np.zeros((len(program.demand), len(runs)))
    for index, (column, copies) in enumerate(runs):
        np.add.at(uses[:, index], list(column.items), copies)
    return uses


def stock_uses(program: IntegerProgram, runs: Sequence[Run]) -> Floats:
    """[limited stock, run]: how much of the stock the run takes."""
    uses = [[copies * (column.stock == stock) for column, copies in runs] for stock in program.limits]
    return np.array(uses, np.float64).reshape(len(program.limits), len(runs))


def without_surplus(problem: CuttingProblem, chosen: Solution, demand: Ints | None = None) -> Solution:
    """The longest and fullest runs stay whole, so that the surplus comes off the others and leaves an offcut."""
    left = (problem.program.demand if demand is None else demand).tolist()
    bulk, solution = problem.bulk.tolist(), Counter[Column]()
    for column in sorted(chosen, key=lambda one: (-chosen[one], -sum(map(bulk.__getitem__, one.items)))):
        copies, kept = chosen[column], cast(Column | None, column)
        while copies and kept:
            wanted = Counter(kept.items)
            if count := min(copies, *(left[item] // n for item, n in wanted.items())):
                solution[kept] += count
                copies -= count
                for item, n in wanted.items():
                    left[item] -= n * count
            else:
                kept = problem.clipped(kept, np.array(left))
    return solution


class CountedMaterial:
    """One material's spins. The `fixed` runs are in every read."""

    def __init__(self, problem: CuttingProblem, runs: Sequence[Run], fixed: Solution) -> None:
        self.problem, self.runs, self.fixed, program = problem, runs, fixed, problem.program
        self._parts, self._stocks = part_uses(program, runs), stock_uses(program, runs)
        self._demand, self._room = program.missing(fixed), np.array(list(program.room(fixed).values()))

    def short(self, rows: Rows) -> NDArray[np.bool_]:
        return np.asarray(rows @ self._parts.T < self._demand)

    def overdrawn(self, rows: Rows) -> NDArray[np.bool_]:
        return np.asarray(rows @ self._stocks.T > self._room)

    def valid(self, rows: Rows) -> NDArray[np.bool_]:
        return np.asarray(~self.short(rows).any(axis=1) & ~self.overdrawn(rows).any(axis=1))

    def solution(self, row: Rows) -> Solution:
        chosen = self.fixed.copy()
        for spin in np.flatnonzero(row).tolist():
            chosen[self.runs[spin].column] += self.runs[spin].copies
        return without_surplus(self.problem, chosen)

    def costs(self, rows: Rows) -> Floats:
        """Both parts of the objective for each read, or infinity if it is not valid."""
        costs, known = np.full((len(rows), 2), np.inf), dict[bytes, tuple[int, int]]()
        for read in np.flatnonzero(self.valid(rows)).tolist():
            if (key := rows[read].tobytes()) not in known:
                known[key] = self.problem.program.cost(self.solution(rows[read]))
            costs[read] = known[key]
        return costs

    def greedy(self, row: Rows) -> Rows:
        """The row with more runs on: each time the one that covers the most of what is short, for its cost."""
        row, prices = row.copy(), np.array([max(1, run.copies * run.column.cost[0]) for run in self.runs], np.float64)
        while (short := (self._demand - self._parts @ row).clip(0, None)).any():
            fits = (self._stocks + (self._stocks @ row - self._room)[:, None] <= 0) | (self._stocks == 0)
            gains = self.problem.bulk @ np.minimum(self._parts, short[:, None]) / prices * (row == 0) * fits.all(axis=0)
            if not gains.any():
                break
            row[gains.argmax()] = 1
        return row


class CountedPatterns:
    """All materials, from what their spins stand for, so that a stored model decodes as a new one does."""

    def __init__(
        self, job: Instance, problems: Sequence[CuttingProblem], spins: Sequence[Spin], fixed: Sequence[About]
    ) -> None:
        self.job, self.fixed, self._spins, self.labels = job, fixed, list(spins), [spin.label for spin in spins]
        owner = {name: problem for problem in problems for name in problem.program.stock_names}
        places, settled = defaultdict[CuttingProblem, list[int]](list), defaultdict[CuttingProblem, Solution](Counter)
        for index, spin in enumerate(spins):
            if spin.role == "pattern":
                places[owner[spin.about["stock"]]].append(index)
        for about in fixed:
            settled[owner[about["stock"]]][owner[about["stock"]].column_from(about)] += int(about["copies"])
        self.materials: list[tuple[CountedMaterial, list[int]]] = []
        for problem in problems:
            abouts = [spins[index].about for index in places[problem]]
            runs = [Run(problem.column_from(about), int(about["copies"])) for about in abouts]
            self.materials.append((CountedMaterial(problem, runs, settled[problem]), places[problem]))

    def spins(self) -> list[Spin]:
        return self._spins

    def judge(self, rows: Rows) -> Verdict:
        parts, stocks, short, overdrawn, scores = list[str](), list[str](), [], [], np.zeros((len(rows), 2))
        for material, own in self.materials:
            program = material.problem.program
            parts += program.item_names
            stocks += [program.stock_names[stock] for stock in program.limits]
            short.append(material.short(rows[:, own]))
            overdrawn.append(material.overdrawn(rows[:, own]))
            scores += material.costs(rows[:, own]) * [float(scale.unit) for scale in material.problem.scales]
        faults = {
            "each_part_once": Breaks(parts, np.hstack(short)),
            "stock_counts": Breaks(stocks, np.hstack(overdrawn)),
        }
        return Verdict(faults, scores)

    def combined(self, rows: Rows) -> Rows | None:
        row: Rows = rows[0].copy()
        for material, own in self.materials:
            costs = material.costs(rows[:, own])
            if np.isinf(costs).all():
                return None
            row[own] = rows[np.lexsort(costs.T[::-1])[0], own]
        return row

    def repair(self, row: Rows) -> Rows:
        row = row.copy()
        for material, own in self.materials:
            row[own] = material.greedy(row[own])
        return row

    def plan(self, row: Rows, origin: Origin) -> Plan:
        solutions = [(material.problem, material.solution(row[own])) for material, own in self.materials]
        layouts = tuple(layout for problem, solution in solutions for layout in problem.layouts(solution))
        annealed = sum(solution.total() for _, solution in solutions) - origin.details.get("stock_fixed", 0)
        return Plan(self.job, layouts, replace(origin, details={**origin.details, "stock_annealed": annealed}))
