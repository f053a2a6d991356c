"""Models rebuilt from what their spins stand for, so that decoding does not depend on how a pool was made."""

from collections import Counter
from collections.abc import Sequence

import dimod
import numpy as np

from isingcut.jobs.plan import Plan
from isingcut.patterns.columns import Column
from isingcut.patterns.problem import CuttingProblem
from isingcut.patterns.program import Solution
from isingcut.qubo.algebra import Arrays
from isingcut.qubo.encoding import About, Encoding, Rows, Spin, Verdict
from isingcut.qubo.model import Formulated, Model
from isingcut.qubo.terms import Breaks, Term
from isingcut.runtime import seam
from isingcut.runtime.origin import Origin


class ListedPatterns:
    """The patterns that are on, and the `fixed` ones. Those of no copies say how a part is cut that is left over."""

    def __init__(self, problem: CuttingProblem, spins: Sequence[Spin], fixed: Sequence[About]) -> None:
        self._problem, self.job, self._spins, self.fixed = problem, problem.instance, list(spins), fixed
        self.labels = [spin.label for spin in spins]
        self._runs = {index: self._run(spin.about) for index, spin in enumerate(spins) if spin.role == "pattern"}
        self._fixed = sum(map(self._run, fixed), Counter[Column]())
        self._alone = {one.items[0]: one for about in fixed if not about["copies"] for one in self._run(about)}

    def _run(self, pattern: About) -> Solution:
        return Counter({self._problem.column_from(pattern): int(pattern["copies"])})

    def spins(self) -> list[Spin]:
        return self._spins

    def _solution(self, row: Rows) -> Solution:
        solution = self._fixed.copy()
        for spin in np.flatnonzero(row).tolist():
            solution.update(self._runs.get(spin, ()))
        for item, count in enumerate(self._problem.program.missing(solution).tolist()):
            if count > 0 and item in self._alone:
                solution[self._alone[item]] += count
        return solution

    def judge(self, rows: Rows) -> Verdict:
        program, solutions = self._problem.program, [self._solution(row) for row in rows]
        missing = np.array([program.missing(one) for one in solutions]).reshape(len(rows), len(program.demand))
        rooms = np.array([list(program.room(one).values()) for one in solutions]).reshape(
            len(rows), len(program.limits)
        )
        faults = {
            "each_part_once": Breaks(program.item_names, missing < 0),
            "part_left_out": Breaks(program.item_names, missing > 0),
            "stock_overdrawn": Breaks([program.stock_names[stock] for stock in program.limits], rooms < 0),
        }
        scores = np.array([program.cost(one) for one in solutions], np.float64).reshape(-1, 2)
        return Verdict(faults, scores * [float(scale.unit) for scale in self._problem.scales])

    def repair(self, row: Rows) -> Rows:
        kept, solution = row.copy(), self._fixed
        for spin in np.flatnonzero(row).tolist():
            more = solution + self._runs.get(spin, Counter())
            kept[spin] = self._problem.program.missing(more).min() >= 0
            solution = more if kept[spin] else solution
        return kept

    def plan(self, row: Rows, origin: Origin) -> Plan:
        return Plan(self.job, self._problem.layouts(self._solution(row)), origin)


def stored_model(encoding: Encoding[Plan], formulation: str, bqm: dimod.BinaryQuadraticModel) -> Model[Plan]:
    """`bqm` has one variable for each of the encoding's spins, in their order."""
    binary = bqm.change_vartype(dimod.BINARY, inplace=False)
    linear, (rows, columns, couplings), offset = binary.to_numpy_vectors(sort_labels=False)
    term = Term.objective("stored", Arrays(encoding.labels, linear, rows, columns, couplings, float(offset)))
    span = float(np.abs(linear).sum() + np.abs(couplings).sum()) + 1
    maximised = seam.kinds().kind_named(encoding.job.kind).PLAN._maximises
    source = Formulated(formulation, (term,), encoding, span, note="It was read from a file.", maximised=maximised)
    return Model(source, source.terms, bqm.vartype)
