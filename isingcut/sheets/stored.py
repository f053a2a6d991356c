"""Models rebuilt from what their spins stand for, so that decoding does not depend on how a pool was made."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, cast

import dimod
import numpy as np

from isingcut.origin import Origin
from isingcut.qubo.algebra import Arrays
from isingcut.qubo.encoding import Encoding, Rows, Spin, Verdict
from isingcut.qubo.model import Formulated, Model
from isingcut.qubo.terms import Breaks, Term
from isingcut.search.columns import Column
from isingcut.search.neighbourhood import Task
from isingcut.search.order import Solution
from isingcut.sheets.assembly import layouts_of
from isingcut.sheets.instance import Instance
from isingcut.sheets.job import Job, Pattern
from isingcut.sheets.patterns import about
from isingcut.sheets.plan import Plan
from isingcut.sheets.problem import SheetProblem
from isingcut.sheets.slots import Slots

About = Mapping[str, Any]


class ListedPatterns:
    """The patterns that are on, and those that are `fixed`, with each part that they leave cut alone."""

    def __init__(self, job: Job, spins: Sequence[Spin], fixed: Sequence[About]) -> None:
        self._job, self.job, self._spins, self.fixed = job, job.instance, list(spins), fixed
        self.labels = [spin.label for spin in spins]
        self._frames = {(job.order.stock_names[f.stock], "xy"[f.axis]): index for index, f in enumerate(job.frames)}
        self._parts = {name: index for index, name in enumerate(job.order.item_names)}
        self._runs = {index: self._run(spin.about) for index, spin in enumerate(spins) if spin.role == "pattern"}
        self._fixed = sum(map(self._run, fixed), Counter[Column]())
        self._singles = SheetProblem(job).singles

    def _run(self, pattern: About) -> Solution:
        cells = tuple((self._parts[name], int(bool(turned)), int(stage)) for name, turned, stage in pattern["cells"])
        if not cells or cells[0][2] or not all(0 <= cell[2] < self._job.stages for cell in cells):
            raise ValueError("a pattern's stages are out of range")
        frame = self._frames[pattern["stock"], pattern["first_cut"]]
        return Counter({self._job.measured(Pattern(frame, cells)): int(pattern["copies"])})

    def spins(self) -> list[Spin]:
        return self._spins

    def _solution(self, row: Rows) -> Solution:
        solution = self._fixed.copy()
        for spin in np.flatnonzero(row).tolist():
            solution.update(self._runs.get(spin, ()))
        for item, count in enumerate(self._job.order.missing(solution).tolist()):
            if count > 0:
                solution[self._singles.column(item)] += count
        return solution

    def judge(self, rows: Rows) -> Verdict:
        order, solutions = self._job.order, [self._solution(row) for row in rows]
        surplus = np.array([order.missing(one) < 0 for one in solutions], np.bool_).reshape(
            len(rows), len(order.demand)
        )
        rooms = np.array([list(order.room(one).values()) for one in solutions]).reshape(len(rows), len(order.limits))
        faults = {
            "each_part_once": Breaks(order.item_names, surplus),
            "stock_overdrawn": Breaks([order.stock_names[stock] for stock in order.limits], rooms < 0),
        }
        scores = np.array([order.cost(one) for one in solutions], np.float64).reshape(-1, 2)
        return Verdict(faults, scores * [float(scale.unit) for scale in self._job.scales])

    def repair(self, row: Rows) -> Rows:
        kept, solution = row.copy(), self._fixed
        for spin in np.flatnonzero(row).tolist():
            more = solution + self._runs.get(spin, Counter())
            kept[spin] = self._job.order.missing(more).min() >= 0
            solution = more if kept[spin] else solution
        return kept

    def plan(self, row: Rows, origin: Origin) -> Plan:
        return Plan(self.job, layouts_of(self._job, self._solution(row)), origin)


def stored_model(
    instance: Instance, formulation: str, spins: Sequence[Spin], fixed: Sequence[About], bqm: dimod.BinaryQuadraticModel
) -> Model[Plan]:
    """`bqm` has one variable for each spin, in their order."""
    job = Job(instance)
    encoding: Encoding[Plan] = ListedPatterns(job, spins, fixed) if formulation == "patterns" else Slots(job, spins)
    binary = bqm.change_vartype(dimod.BINARY, inplace=False)
    linear, (rows, columns, couplings), offset = binary.to_numpy_vectors(sort_labels=False)
    term = Term.objective("stored", Arrays(encoding.labels, linear, rows, columns, couplings, float(offset)))
    span = float(np.abs(linear).sum() + np.abs(couplings).sum()) + 1
    source = Formulated(formulation, (term,), encoding, span, note="It was read from a file.")
    return Model(source, source.terms, bqm.vartype)


def neighbourhood_model(bqm: dimod.BinaryQuadraticModel, task: Task) -> Model[Plan]:
    """One of the search's selection problems, as a model of its material's whole job."""
    job = cast(SheetProblem, task.problem).job
    spins = [Spin(f"pattern[{n}]", "pattern", {**about(job, task.column(n)), "copies": 1}) for n in range(len(bqm))]
    fixed = [{**about(job, column), "copies": count} for column, count in task.fixed.items()]
    return stored_model(job.instance, "patterns", spins, fixed, bqm)
