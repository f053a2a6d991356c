"""Column generation with a heuristic pricer: on a whole solution or on part of one, and then a dive in the LP."""

import math
from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from isingcut.patterns.columns import Column, Floats, Pool
from isingcut.patterns.counted import without_surplus
from isingcut.patterns.master import RestrictedMaster, rounded_up
from isingcut.patterns.program import Solution
from isingcut.search.problem import PricedProblem, SearchState, Subproblem

METHOD = "column generation"
PRICINGS_A_TURN, MOST_ROOT_TURNS, DIVE_PRICINGS = 5, 12, 45
WHOLE_UP_TO, FREED_TYPES = 300, (25, 80)  # part types in one LP
TIE_SHARE = 0.003  # what the objective's second part weighs, as a share of its first
TAILING_OFF, LP_DOUBT = 6e-4, 2e-3  # a turn's gain that ends pricing; and how far the LP may then be above its optimum
STARTING_COLUMNS, KEPT_COLUMNS, REPACKED_PIECES = 8, 4, 70  # the first two for each part type


def _freed(problem: PricedProblem, state: SearchState, whole: bool) -> Solution:
    """Whole runs, the most wasteful first by chance, and then those that bring in few new part types."""
    solution, random = state.solution, state.random
    if whole and len(problem.program.demand) <= WHOLE_UP_TO:
        return solution
    columns = list(solution)
    pool, most_types = Pool.of(columns), int(random.integers(*FREED_TYPES))
    dearness = pool.costs[:, 0] / pool.sums(problem.bulk)
    waste = (1 - 0.98 * dearness.min() / dearness.clip(1e-300, None)) * np.sqrt([solution[one] for one in columns])
    luck = random.random(len(columns)) ** (waste.mean() / waste)
    most_runs = max(3, int(len(columns) * random.uniform(0.25, 0.7)))
    freed, types = Counter[Column](), set[int]()
    for index in np.argsort(-luck)[: 4 * most_runs].tolist():
        if len(freed) < most_runs and (len(more := types.union(columns[index].items)) <= most_types or len(freed) < 3):
            freed[columns[index]], types = solution[columns[index]], more
    return freed


def _to_fix(master: RestrictedMaster, values: Floats, share: float, random: np.random.Generator) -> Solution:
    """Every whole copy that the LP uses. If there is none, that `share` of the columns that it uses most."""
    whole = np.floor(values + 1e-6).astype(np.int64)
    if whole.any():
        return Counter({master.columns[index]: int(whole[index]) for index in np.flatnonzero(whole).tolist()})
    count = max(1, round(share * values.sum()))
    most_used = np.argsort(-values * random.uniform(0.75, 1, len(values)), kind="stable")[:count]
    return Counter(master.columns[index] for index in most_used.tolist() if values[index] > 1e-6)


class Diver:
    """One attempt to better the `freed` columns. `turns` does it a few pricings at a time; the last has the answer."""

    def __init__(self, problem: PricedProblem, state: SearchState, met: Pool, whole: bool) -> None:
        self.problem, self.state, self.freed = problem, state, _freed(problem, state, whole)
        self._seconds = state.clock.remaining
        program, self.kept = problem.program, state.solution - self.freed
        self.rest = replace(program, demand=program.missing(self.kept), limits=program.room(self.kept))
        self.types = int(np.count_nonzero(self.rest.demand))
        first, second = program.cost(self.freed)
        self.weights = (1.0, TIE_SHARE * program.ties * max(1, first) / max(1, second))
        self.to_beat = math.inf if program.missing(state.solution).any() else first - program.sure_cost[0]
        latest = np.flatnonzero(met.fitting(self.rest.demand))[-STARTING_COLUMNS * self.types :].tolist()
        singles = map(problem.singles.column, np.flatnonzero(self.rest.demand).tolist())
        start = [*self.freed, *map(met.column, latest), *singles]
        pricer = problem.whole_pricer(int(state.random.integers(2**31)))
        self.master = RestrictedMaster(self.rest, pricer, start, state.clock)

    def _cost(self, values: Floats) -> float:
        return float(sum(values[n] * self.master.columns[n].cost[0] for n in np.flatnonzero(values).tolist()))

    def _is_hopeless(self, relaxed: float) -> bool:
        return self.problem.attainable(0, rounded_up(relaxed * (1 - LP_DOUBT))) >= self.to_beat

    def _has_used(self, share: float) -> bool:
        """Of the time that was left at its start. A dive that does not end gains nothing."""
        return self.state.clock.remaining < (1 - share) * self._seconds

    def turns(self) -> Iterator[Subproblem]:
        master, relaxed, nothing = self.master, math.inf, Subproblem(Counter())
        for _ in range(MOST_ROOT_TURNS):
            values = master.optimum(self.weights, PRICINGS_A_TURN - 1)
            before, relaxed = relaxed, self._cost(values)
            if master.converged or before - relaxed < TAILING_OFF * relaxed or self._has_used(0.35):
                break
            yield nothing
        reduced = master.prices.reduced_costs(Pool.of(master.columns))
        good = np.argsort(reduced, kind="stable")[: KEPT_COLUMNS * self.types][::-1].tolist()
        yield nothing._replace(met=[master.columns[index] for index in good])
        if not self._is_hopeless(relaxed):
            answer = yield from self._dive(values)
            yield Subproblem(self.freed, answer=answer, method=METHOD, met=list(answer), whole=self.kept + answer)

    def _dive(self, values: Floats) -> Generator[Subproblem, None, Solution]:
        problem, master, fixings, fixed = self.problem, self.master, list[Solution](), Counter[Column]()
        last_pricing, last_turn, left = master.pricings + DIVE_PRICINGS, master.pricings, self.rest.demand
        while left.any() and values.any() and not self.state.clock.is_up():
            pricings = 3.0 if self._has_used(0.7) else max(8.0, last_pricing - master.pricings)
            each = pricings / max(1.0, float(values.sum()))  # pricings for a sheet
            share, room = min(0.3, 2 / pricings), self.rest.room(fixed)
            wanted = _to_fix(master, values, share, self.state.random)
            for column in wanted:
                wanted[column] = min(wanted[column], room.get(column.stock, wanted[column]))
                room |= {column.stock: room[column.stock] - wanted[column]} if column.stock in room else {}
            if not (chosen := without_surplus(problem, +wanted, left)):
                break
            fixings.append(chosen)
            fixed += chosen
            left = self.rest.missing(fixed)
            used = (master.columns[index] for index in np.flatnonzero(values).tolist())
            master.add(Counter(filter(None, (problem.clipped(column, left) for column in used))))
            if left.any():
                values = master.covering(left, self.rest.room(fixed), min(4, max(int(pricings > 3), int(each))))
            if master.pricings >= last_turn + PRICINGS_A_TURN:
                last_turn = master.pricings
                yield Subproblem(Counter())
        # The last sheets of a dive get what the others left, and a local search packs that better.
        tail = Counter[Column]()
        while fixings and sum(len(one.items) * n for one, n in (tail + fixings[-1]).items()) <= REPACKED_PIECES:
            tail += fixings.pop()
        head = self.kept + (fixed - tail)
        whole = min((one for _, one in problem.completed(head + tail)), key=problem.program.cost)
        return fixed - tail + problem.repacked(whole - head, head, self.state)
