"""The search: a quick start, bounds from the relaxation, and then neighbourhoods, for any kind of problem."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import TypeVar

import numpy as np

from isingcut.patterns.columns import Column, Pool
from isingcut.patterns.master import PoolPricer, Prices, RestrictedMaster, rounded_up
from isingcut.patterns.program import Solution
from isingcut.runtime.running import Clock, run_in_threads
from isingcut.search.branch_and_bound import branch_and_bound
from isingcut.search.exact_cover import is_tiny, solved_exactly
from isingcut.search.incumbent import Incumbent
from isingcut.search.neighbourhood import RELATED_FROM_ITEMS, Relations, Selector, select
from isingcut.search.problem import Problem, SearchState, Subproblem
from isingcut.search.recombining import Coverer

LANES = 2  # neighbourhoods in a round. It is fixed, so that the number of threads cannot change the result.
ROUNDS_BEFORE_CLOSING, ROUNDS_BEFORE_FITTING = 3, 2
MANY_TYPES, FEWER_STARTS = 1000, 6
REPEATS_MUCH = 20  # copies of each item
LP_SHARE = 0.15  # of the time, for each bound or dive
T = TypeVar("T")
Change = tuple[Solution, Solution, str]  # what goes, what comes, and who found it


@dataclass(frozen=True)
class Settings:
    selector: Selector
    selector_name: str
    spins: int
    margin: float
    seed: int
    threads: int
    max_rounds: float = math.inf
    time_share: float = 1.0
    coverer: Coverer | None = None  # the selector's like for a whole pool, if it has one


class Search:
    """`steps` does the work, a little at a time, so that several searches can take turns.

    `bounds[0]` is on the objective's first part. `bounds[1]` is on its second, among solutions no worse in the first
    than the best so far.
    """

    def __init__(self, problem: Problem, settings: Settings, clock: Clock) -> None:
        self.problem, self.program, self.settings, self.clock = problem, problem.program, settings, clock
        self.incumbent = Incumbent(problem)
        self.bounds = list(problem.simple_bounds())
        self.rounds = 0
        self.on_subproblem: Callable[[Subproblem], None] = lambda _: None
        self._master: RestrictedMaster | None = None
        self._bounding, self._selecting = False, True
        self._listed: Pool | None = None
        self._capped_at: int | None = None
        self._prices: Prices | None = None
        self._relations = Relations(problem.slack)

    def start(self, quick: bool = False) -> None:
        most = None if len(self.program.demand) <= MANY_TYPES else FEWER_STARTS
        for method, solution in islice(self.problem.completed(Counter[Column]()), most):
            self.incumbent.propose(solution, method)
            if quick and not self.incumbent.score.left_out:
                break

    @property
    def is_solved(self) -> bool:
        left_out, first, second = self.incumbent.best.score.objective
        return not left_out and first <= self.bounds[0] and (second <= self.bounds[1] or not self.program.ties)

    @property
    def _has_stalled(self) -> bool:
        return False

    @property
    def _is_done(self) -> bool:
        return self.is_solved

    def _opening(self) -> Iterator[None]:
        """The LP, its bounds, and its dives."""
        pool = self._listed = self.problem.whole_pool()
        for phase in (partial(self._relax, pool), partial(self._select_from_all, pool), self._dive):
            if not self.is_solved:
                phase()
                self._bound_ties()
                yield

    def steps(self) -> Iterator[None]:
        self.start()
        yield
        if not self.is_solved:
            yield from self._opening()
        if not self.is_solved and is_tiny(self.program) and self._solve_exactly():
            return
        # A small job is soon exhausted. One of 40 items or more is, in effect, searched until the time is up.
        patience, last_gain, closed = 15 + min(float(self.program.demand.sum()), 200) ** 3 / 100, 0, None
        while not self._is_done and self.rounds < min(self.settings.max_rounds, last_gain + patience):
            if self._round():
                last_gain = self.rounds
            if self.rounds == ROUNDS_BEFORE_FITTING and self.incumbent.score.left_out:
                self._fit_tightly()
            self._bound_ties()
            # Once, and once more if the first part has since met its bound.
            is_due = self.rounds >= ROUNDS_BEFORE_CLOSING and closed != self._first_is_least
            if self._listed is not None and self._master and is_due:
                self._close_gap(self._master, self._listed)
                closed = self._first_is_least
            yield
        # What is left to choose is the handier among equals. That needs no selector, which may be paid for.
        self._selecting = False
        for _ in range(int(min(self.problem.tidying_rounds * (not self._has_stalled), self.settings.max_rounds))):
            self._round()
            yield

    def improve(self) -> None:
        """Neighbourhoods alone, from the solution that the incumbent was given."""
        while not self.is_solved and self.rounds < self.settings.max_rounds:
            self._round()

    @property
    def _first_is_least(self) -> bool:
        return not self.incumbent.score.left_out and self.incumbent.score.first <= self.bounds[0]

    @property
    def _repeats_much(self) -> bool:
        """Then neighbourhoods of single copies gain little, and the dive is what counts."""
        return bool(self.program.demand.sum() > REPEATS_MUCH * len(self.program.demand))

    @property
    def _lp_seconds(self) -> float:
        return self.clock.limit * self.settings.time_share * LP_SHARE * (2 if self._repeats_much else 1)

    def _raise(self, part: int, bound: float) -> None:
        whole = rounded_up(bound) + self.program.sure_cost[part]
        self.bounds[part] = max(self.bounds[part], self.problem.attainable(part, whole))

    def _relax(self, pool: Pool | None) -> None:
        pricing = (PoolPricer(pool), True) if pool is not None else self.problem.pricer()
        if pricing is None:
            return
        pricer, self._bounding = pricing
        singles = [self.problem.singles.column(item) for item in range(len(self.program.demand))]
        self._master = master = RestrictedMaster(self.program, pricer, [*self.incumbent.current, *singles], self.clock)
        bound = master.bound((1, 0), seconds=self._lp_seconds)
        if self._bounding:
            self._raise(0, bound)
        if pricer.num_links and not (master.converged or self._repeats_much):
            self._master = None  # a dive in so slow an LP would be hurried, and poor
        if not pricer.num_links:
            self._prices = master.prices
        if not pricer.num_links and len(self.program.demand) > RELATED_FROM_ITEMS:
            reduced = master.prices.reduced_costs(Pool.of(master.columns))
            good = np.argsort(reduced, kind="stable")[: 4 * len(self.program.demand)]
            self._relations = Relations(self.problem.slack, [master.columns[index] for index in good.tolist()])

    def _bound_ties(self) -> None:
        left_out, first, second = self.incumbent.best.score.objective
        wanted = self.program.ties and not left_out and first <= self.bounds[0] and second > self.bounds[1]
        if self._master and self._bounding and wanted and self._capped_at != first:
            self._capped_at = first
            self._master.add(self.incumbent.current)
            self._raise(1, self._master.bound((0, 1), first - self.program.sure_cost[0], self._lp_seconds))

    def _select_from_all(self, pool: Pool | None) -> None:
        """Where every column is listed, the selector sees the whole job before any dive does."""
        if pool is None or self._master is None or self.incumbent.score.left_out or self.program.demand.sum() > 200:
            return
        pool = pool.take((pool.sizes > 1) | ~self.program.free_stocks[pool.stocks])
        best = np.argsort(self._master.reduced_costs(pool)[0], kind="stable")
        subproblem = Subproblem(self.incumbent.current, pool.take(best), ranked=True)
        self._apply(self._settle(subproblem, self._state(0)))

    def _dive(self) -> None:
        if self._master is None:
            return
        scale = max(1, self.incumbent.score.first) / max(1, self.incumbent.score.preference)
        self._propose_dive(self._master.dive((1, 0.01 * scale * self.program.ties), seconds=self._lp_seconds))
        self._bound_ties()
        if self.program.ties and not self.is_solved and not self.incumbent.score.left_out:
            cap = self.incumbent.score.first - self.program.sure_cost[0]
            self._propose_dive(self._master.dive((0, 1), cap, self._lp_seconds))

    def _propose_dive(self, found: Solution) -> None:
        for _, solution in self.problem.completed(found) if found else ():
            self.on_subproblem(Subproblem(solution))
            self.incumbent.propose(solution, "LP dive")

    def _solve_exactly(self) -> bool:
        """Returns whether nothing is left to do. In two stages the handier among equal solutions are still sought."""
        pool, proves = self.problem.tiny_pool() or (None, ())
        if not (found := pool and solved_exactly(self.program, pool)):
            return False
        self.incumbent.layout_in_ties = 0
        self.incumbent.propose(found, "exact dynamic programming")
        costs = zip(self.program.cost(found), self.bounds, proves, strict=True)
        self.bounds = [least if is_proven else bound for least, bound, is_proven in costs]
        return not self.is_solved

    def _fit_tightly(self) -> None:
        for wanted, pool in () if self.problem.is_surely_short else self.problem.tight_pools(self.clock):
            if found := solved_exactly(replace(self.program, demand=wanted), pool):
                for _, solution in self.problem.completed(found):
                    self.incumbent.propose(solution, "a search over blocks")
                return

    def _close_gap(self, master: RestrictedMaster, pool: Pool) -> None:
        for part in (0, 1) if self.program.ties else (0,):
            left_out, *value = self.incumbent.best.score.objective
            if self.is_solved or left_out or (part and value[0] > self.bounds[0]):
                return
            if value[part] > self.bounds[part]:
                better = value[part] - self.program.sure_cost[part] - 1
                caps = (value[0] - self.program.sure_cost[0], better) if part else (better, math.inf)
                master.bound((1 - part, part), caps[0] if part else math.inf)
                reduced, floor = master.reduced_costs(pool)
                affordable = pool.take(reduced <= better - floor + 1e-6 * (1 + abs(floor)))
                bound, found = branch_and_bound(
                    self.program, affordable, part, caps, min(self.clock.remaining, 2 * self._lp_seconds)
                )
                self._raise(part, min(bound, better + 1))
                if found and not self.program.missing(found).any():
                    self.incumbent.propose(found, "the exact solver HiGHS")
                self._bound_ties()

    def _state(self, lane: int) -> SearchState:
        settings = self.settings
        random = np.random.default_rng([settings.seed, self.rounds, lane])
        view = (self.incumbent.current, self._relations.free, self._prices, self._first_is_least, not self._selecting)
        return SearchState(
            *view, self._has_stalled, self.rounds, lane, settings.spins, settings.margin, random, self.clock
        )

    def _settle(self, subproblem: Subproblem, state: SearchState) -> list[Change]:
        """The problem's own answer comes first, so that the selector is credited only with what it adds."""
        self.on_subproblem(subproblem)
        start = subproblem.answer or subproblem.freed
        changes = [(subproblem.freed, start, subproblem.method)]
        if self._selecting and subproblem.candidates is not None and not self.clock.is_up():
            chosen = select(self.problem, subproblem, start, state, self.settings.selector, self.clock)
            changes += [(start, chosen, self.settings.selector_name)] if chosen else []
        return changes

    def _apply(self, changes: list[Change]) -> bool:
        return any([self.incumbent.replace(*change) for change in changes])  # noqa: C419 (all must run)

    def _explore(self, state: SearchState) -> list[Change]:
        return self._settle(self.problem.subproblem(state), state)

    def _task(self, lane: int) -> Callable[[SearchState], list[Change]]:
        return self._explore

    def _side_by_side(self, jobs: list[Callable[[], T]]) -> list[T]:
        if self.settings.threads == 1:
            return [job() for job in jobs]
        return run_in_threads(jobs, self.clock, LANES, grace=math.inf)

    def _round(self) -> bool:
        self.rounds += 1
        found = self._side_by_side([partial(self._task(lane), self._state(lane)) for lane in range(LANES)])

        def gain(changes: list[Change]) -> tuple[int, int]:
            before, after = self.program.cost(changes[0][0]), min(self.program.cost(change[1]) for change in changes)
            return after[0] - before[0], after[1] - before[1]

        return self._apply([change for changes in sorted(filter(None, found), key=gain) for change in changes])
