"""Fewer layouts for the parts of a few, all their copies included."""

from collections import Counter
from dataclasses import replace

import numpy as np

from isingcut.bars.enumeration import every_pattern
from isingcut.bars.scaled import ScaledInstance
from isingcut.patterns.columns import Column, Pool
from isingcut.patterns.program import Solution
from isingcut.search.branch_and_bound import fewer_layouts
from isingcut.search.problem import SearchState, Subproblem

MOST_MERGED, MOST_PATTERNS, CHANCE = 7, 150, 1.5


class Merger:
    def __init__(self, job: ScaledInstance) -> None:
        self.job, self.program, self._in_vain = job, job.program, set[frozenset[tuple[Column, int]]]()

    def _pool(self, freed: Solution) -> Pool | None:
        """The patterns that leave no more to spare than all the freed bars do together, or than setups pay for."""
        job, limits = self.job, self.program.limits
        spare = sum(count * job.spare(column.stock, column.items) for column, count in freed.items())
        spare += self.program.setup * (len(freed) - 1) * int(job.rooms.max()) // max(1, *job.prices)
        unlimited = {stock for stock in np.flatnonzero(job.rooms).tolist() if stock not in limits}
        stocks = sorted(unlimited | {column.stock for column in freed})
        left = job.demand - self.program.missing(freed)
        return every_pattern(job, MOST_PATTERNS, left, dict.fromkeys(stocks, min(2**60, spare)))

    def _group(self, state: SearchState) -> tuple[Solution, Pool] | None:
        """As many layouts with parts in common as still have few patterns."""
        columns, freed, found = list(state.solution), Counter[Column](), None
        most = len(columns) if len(self.job.demand) <= MOST_MERGED else MOST_MERGED
        while columns and len(freed) < most:
            held = {item for column in freed for item in column.items}
            strangeness = np.array([len(set(column.items) - held) if held else 0 for column in columns])
            column = columns.pop(int(np.argmin(strangeness + CHANCE * state.random.random(len(columns)))))
            freed = freed + Counter({column: state.solution[column]})
            if len(freed) > 1:
                if (pool := self._pool(freed)) is None:
                    break
                found = freed, pool
        return found

    def subproblem(self, state: SearchState) -> Subproblem:
        if not (found := self._group(state)):
            return Subproblem(Counter())
        (freed, pool), program = found, self.program
        key, demand = frozenset(freed.items()), self.job.demand - program.missing(freed)
        if key in self._in_vain or demand.max() < 2:
            return Subproblem(Counter())
        own = replace(program, demand=demand, limits=program.room(state.solution - freed))
        if (answer := fewer_layouts(own, pool, freed, state.clock)) is None:
            self._in_vain.add(key)
        return Subproblem(freed, answer=answer, method="the exact solver HiGHS")
