"""The conflict-graph form of `patterns`: a spin for each set of single copies that a pattern could take."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from isingcut.jobs.plan import Plan
from isingcut.patterns.baseline import Baseline
from isingcut.patterns.columns import Column, Floats, Ints, Pool, most_copies
from isingcut.patterns.conflicts import tally
from isingcut.patterns.elements import count_subsets, some_subsets, subset_elements, with_stock_elements
from isingcut.patterns.problem import CuttingProblem, Options
from isingcut.patterns.program import Solution
from isingcut.patterns.set_packing import Limit, SetPacking
from isingcut.qubo.algebra import Linear, States
from isingcut.qubo.encoding import Rows, Spin, Verdict
from isingcut.qubo.model import Formulated
from isingcut.qubo.terms import Breaks, Term
from isingcut.runtime.memory import require_room
from isingcut.runtime.origin import Origin


def _counting_up(lengths: Ints) -> Ints:
    """0, 1, ... up to each length in turn."""
    return np.asarray(np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths))


class ConflictGraph:
    """The spins of a pool. Spin j stands for `copies[j]` times the column `columns[j]`; slack spins come last."""

    def __init__(
        self, problem: CuttingProblem, pool: Pool, options: Options, kept: int = 0, ample: Collection[int] = ()
    ) -> None:
        """If the first `kept` columns are a solution, the others get only some of their subsets.

        The limits on the `ample` stocks are left out of the energy, though reads are still held to them.
        """
        program = problem.program
        self.limits, self._holds_solution = program.limits, kept > 0
        program = replace(program, limits={stock: most for stock, most in program.limits.items() if stock not in ample})
        self.program, self.pool, self.problem, self.options = program, pool, problem, options
        self.job, self.baseline, self.exact = problem.instance, Baseline(program, pool), program.has_sure_openings
        self.units = [float(scale.unit) for scale in problem.scales]
        if kept:
            self._lay_out_some(kept)
        else:
            self._lay_out_all()
        self.pattern_labels = [f"pattern[{spin}]" for spin in range(len(self.columns))]
        self.stock_limits = self._stock_limits()
        self._slack = {
            label: Spin(label, "slack", {"limit": limit.place, "weight": weight})
            for family, limit in enumerate(self.stock_limits)
            for label, weight in limit.slack(str(family)).items()
        }
        self.labels = [*self.pattern_labels, *self._slack]

    def _lay_out_some(self, kept: int) -> None:
        pool, ones = self.pool, np.ones(len(self.pool), np.int64)
        savings = self.baseline.savings(pool, ones, 0)
        useful = np.flatnonzero((self.baseline.energy(savings) > 0) | (np.arange(len(pool)) < kept))
        random = np.random.default_rng(0)
        expanded, counts = with_stock_elements(pool.take(useful), self.program.demand, dict(self.program.limits))
        spins, starts, elements = some_subsets(expanded, counts, kept, self.options.max_spins, random)
        self._set_spins(useful[spins], np.ones_like(spins), starts, elements)
        self.selection: SetPacking = replace(self.selection, num_elements=int(counts.sum()))
        self.program = replace(self.program, limits={})  # they are elements now, and conflicts hold them

    def _lay_out_all(self) -> None:
        """Make a spin of each run of each column with each subset of elements that it could take."""
        program, pool = self.program, self.pool
        room = np.array([program.limits.get(stock, 2**62) for stock in range(len(program.stock_names))])
        most = np.minimum(most_copies(pool.starts, pool.items, program.demand), room[pool.stocks])
        # A setup is paid once for a whole run, so then each length of run needs a spin of its own.
        lengths = most if program.setup else np.ones_like(most)
        columns, copies = np.repeat(np.arange(len(pool)), lengths), 1 + _counting_up(lengths)
        repeated = pool.take(columns)
        ways = count_subsets(repeated.starts, repeated.items, copies, program.demand).astype(np.int64)
        if self.options.prune:
            ways[self.baseline.energy(self.baseline.savings(repeated, copies, program.setup)) <= 0] = 0
        else:
            ways[np.isin(columns, self.baseline.column) & (copies == 1)] = 0
        spins = np.repeat(np.arange(len(columns)), ways)
        starts, elements = subset_elements(
            repeated.starts, repeated.items, copies, program.demand, spins, _counting_up(ways)
        )
        self._set_spins(columns[spins], copies[spins], starts, elements)

    def _set_spins(self, columns: Ints, copies: Ints, starts: Ints, elements: Ints) -> None:
        self.columns, self.copies, self.spin_pool = columns, copies, self.pool.take(columns)
        self.savings = self.baseline.savings(self.spin_pool, copies, self.program.setup)
        energy = self.baseline.energy(self.savings)
        margin = self.options.margin * self.baseline.gap(energy)
        self.selection = SetPacking(energy, starts, elements, int(self.program.demand.sum()), margin)

    def _stock_limits(self) -> list[Limit]:
        uses = {stock: self.copies * (self.spin_pool.stocks == stock) for stock in self.program.limits}
        limits = (
            Limit(self.program.stock_names[stock], uses[stock], most) for stock, most in self.program.limits.items()
        )
        return [limit for limit in limits if limit.uses.sum() > limit.most]

    @property
    def _baseline_cost(self) -> Floats:
        openings = self.program.sure_cost if self.program.openings else (0, 0)
        return np.asarray(self.program.demand @ self.baseline.costs + openings)

    def formulated(self, complete: bool, note: str, holds_known_plan: bool) -> Formulated[Plan]:
        size, selection, baseline, unit = len(self.labels), self.selection, self.baseline, self.units[0]
        counted = sum((np.count_nonzero(limit.uses) + 64) ** 2 for limit in self.stock_limits)
        pairs = int(size * (size - 1) + counted) // 2
        require_room("the patterns model", size, pairs, self.options.max_memory_gb, "Lower max_spins")
        # Energies are in units of the objective's first part, whatever the whole numbers inside.
        offset = float(baseline.energy(self._baseline_cost))
        objective = Linear(dict(zip(self.pattern_labels, (-selection.savings).tolist(), strict=True)), offset)
        limits = self.stock_limits
        conflicts = selection.conflict_arrays(self.pattern_labels, not self.options.prune, limits, self.copies)
        rules = partial(selection.packing_rules, self.pattern_labels)
        terms = [
            Term.objective("objective", objective, unit),
            Term("each_part_once", "constraint", unit, {"conflicts": conflicts}, self._shared_elements, rules),
        ]
        penalties = {
            limit.place: selection.limit_penalty(self.pattern_labels, limit, str(family), self.copies)
            for family, limit in enumerate(limits)
        }
        if penalties:
            terms.append(Term("stock_counts", "auxiliary", unit, penalties))
        # A pool that was cut down may have no plan within limited stock, unless it holds one.
        is_sound = self._holds_solution or complete or not self.baseline.left_out.any()
        hot, cold = selection.beta_range(limits, self.copies)
        return Formulated(
            "patterns",
            tuple(terms),
            self,
            safe_weight=unit * (float(baseline.energy(baseline.span)) + 1),
            beta_range=(hot / unit, cold / unit),
            complete=complete and self.exact,
            pruned=self.options.prune,
            note=note,
            details={"stock_fixed": 0, "holds_known_plan": holds_known_plan, "ground_state_valid": is_sound}
            | ({"counts_steps": True} if self.program.openings else {}),
        )

    def spins(self) -> list[Spin]:
        described = [
            Spin(label, "pattern", {**self.problem.about(self.pool.column(column)), "copies": copies})
            for label, column, copies in zip(
                self.pattern_labels, self.columns.tolist(), self.copies.tolist(), strict=True
            )
        ]
        return [*described, *self._slack.values()]

    @property
    def fixed(self) -> list[Mapping[str, Any]]:
        """For a model's file: with no copies, how each part is cut if no pattern holds it."""
        alone = self.baseline.column[~self.baseline.left_out].tolist()
        return [{**self.problem.about(self.pool.column(index)), "copies": 0} for index in alone]

    def _shared_elements(self, states: States) -> Breaks:
        return self._shared(np.ascontiguousarray(states.of(self.pattern_labels)))

    def _shared(self, rows: Rows) -> Breaks:
        demand = self.program.demand
        shared = self.selection.claims(rows)[:, : demand.sum()] > 1
        return Breaks(self.program.item_names, np.logical_or.reduceat(shared, np.cumsum(demand) - demand, axis=1))

    def _left_over(self, rows: Rows) -> Ints:
        """For each read, how many of each item its patterns leave to the baseline."""
        demand, pool = self.program.demand, self.spin_pool
        return np.asarray(demand - tally(rows, pool.starts, pool.items, self.copies, len(demand)))

    def judge(self, rows: Rows) -> Verdict:
        rows = np.ascontiguousarray(rows[:, : len(self.columns)])
        left, names = self._left_over(rows), self.program.item_names
        faults = {
            "each_part_once": self._shared(rows),
            "part_left_out": Breaks(names, (left > 0) & self.baseline.left_out),
        }
        if stocks := list(self.limits):
            alone = np.where(self.baseline.left_out, -1, self.pool.stocks[self.baseline.column])
            used = rows @ (self.copies[:, None] * (self.spin_pool.stocks[:, None] == stocks))
            overdrawn = used + left.clip(0, None) @ (alone[:, None] == stocks) > list(self.limits.values())
            faults["stock_overdrawn"] = Breaks([self.program.stock_names[stock] for stock in stocks], overdrawn)
        if not self.exact or (self.program.setup and (self.program.demand > 1).any()):  # spins may share a setup
            scores = np.array([self.program.cost(self.solution(row)) for row in rows], np.float64).reshape(-1, 2)
        else:
            scores = self._baseline_cost - np.einsum("rs,sk->rk", rows, self.savings)
        return Verdict(faults, scores * self.units)

    def repair(self, row: Rows) -> Rows:
        on = np.flatnonzero(row[: len(self.columns)])
        ranking = on[np.argsort(-self.selection.savings[on], kind="stable")]
        kept = self.selection.greedy(ranking, self.stock_limits)
        return np.concatenate([kept, row[len(self.columns) :]])

    def solution(self, row: Rows) -> Solution:
        row = np.ascontiguousarray(row[: len(self.columns)])
        chosen = Counter[Column]()
        for spin in np.flatnonzero(row).tolist():
            chosen[self.pool.column(int(self.columns[spin]))] += int(self.copies[spin])
        left = self._left_over(row[None])[0]
        for item in np.flatnonzero((left > 0) & ~self.baseline.left_out).tolist():
            chosen[self.pool.column(int(self.baseline.column[item]))] += int(left[item])
        return chosen

    def plan(self, row: Rows, origin: Origin) -> Plan:
        solution = self.solution(row)
        details = {**origin.details, "stock_annealed": solution.total()}
        return Plan(self.job, self.problem.layouts(solution), replace(origin, details=details))
