"""The search where no pricer is exact: its rounds share their lanes among dives, bounds and neighbourhoods."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from isingcut.patterns.columns import Column, Pool
from isingcut.patterns.program import Solution
from isingcut.runtime.running import Clock
from isingcut.search.diving import METHOD, WHOLE_UP_TO, Diver
from isingcut.search.loop import LANES, Change, Search, Settings
from isingcut.search.problem import PricedProblem, SearchState, Subproblem
from isingcut.search.recombining import MOST_TYPES, recombined

MOST_MET, BOUNDS_A_TURN = 12_000, 30
GROUP_TYPES, LONG_RUN_COPIES, COMPLETIONS, LEFT_TO_COMPLETE = 40, 12, 6, 0.25  # the last as a share of the time
LAYOUT_IN_CUTS = 4  # each layout is a new set-up at the saw
FEW_PIECES = 400  # with more, neighbourhoods of single sheets seldom save one
STALLED_GAIN = 0.015  # of the objective's second part, over a sweep of the whole solution


class PricedSearch(Search):
    """Lanes share nothing within a round. What they find joins the pool between rounds, in a fixed order."""

    problem: PricedProblem

    def __init__(self, problem: PricedProblem, settings: Settings, clock: Clock) -> None:
        super().__init__(problem, settings, clock)
        self.incumbent.layout_in_ties = LAYOUT_IN_CUTS * (problem.instance.objective == "material")
        self._met, self._fresh = Pool.of([]), dict[int, list[Column]]()
        self._dives, self._num_dives = dict[int, Iterator[Subproblem]](), Counter[int]()
        self._proposals = dict[int, tuple[Solution, str]]()
        self._bounds: Iterator[int | list[Column]] | None = None
        self._is_bounding = len(self.program.demand) <= WHOLE_UP_TO
        self._may_dive = not self._is_bounding
        self._recombined_at = 0
        self._scores: list[tuple[int, int, int]] = []

    def _opening(self) -> Iterator[None]:
        """With too many part types for one LP, groups of them get an LP each."""
        left, fixed = self.program.demand, Counter[Column]()
        waiting = np.random.default_rng(self.settings.seed).permutation(np.flatnonzero(left >= LONG_RUN_COPIES))
        if len(left) <= WHOLE_UP_TO:
            return
        for first in range(0, len(waiting), LANES * GROUP_TYPES):
            if self.clock.remaining < LEFT_TO_COMPLETE * self.clock.limit:
                break
            groups = np.array_split(waiting[first : first + LANES * GROUP_TYPES], LANES)
            demands = (left * np.isin(np.arange(len(left)), group) for group in groups if len(group))
            fixed = sum(self._side_by_side([partial(self.problem.long_runs, own) for own in demands]), fixed)
            yield
        for _, solution in islice(self.problem.completed(fixed), COMPLETIONS) if fixed else ():
            self.incumbent.propose(solution, METHOD)
            yield

    @property
    def _has_stalled(self) -> bool:
        """Whether cuts and layouts have hardly fallen in as many rounds as it takes to free every part."""
        rounds = 2 + min(int(self.program.demand.sum()) // 80, len(self.incumbent.current))
        if len(self._scores) <= rounds:
            return False
        (first, second, layouts), now = self._scores[-1 - rounds], self._scores[-1]
        return first == now[0] and second - now[1] <= STALLED_GAIN * second and layouts - now[2] <= 0.02 * layouts

    @property
    def _is_done(self) -> bool:
        return self.is_solved or (self._first_is_least and self._has_stalled)

    def _round(self) -> bool:
        improved = super()._round()
        for _, (solution, method) in sorted(self._proposals.items()):
            if self.incumbent.judge(solution).objective < self.incumbent.score.objective:
                improved |= self.incumbent.propose(solution, method)
        score = self.incumbent.score
        self._scores.append((score.first, score.preference, score.layouts))
        fresh = [column for _, columns in sorted(self._fresh.items()) for column in columns]
        self._fresh, self._proposals = {}, {}
        if fresh and not self._first_is_least:
            met = Pool.joined([self._met, Pool.of(fresh)]).distinct()
            self._met = Pool.of([met.column(index) for index in range(max(0, len(met) - MOST_MET), len(met))])
        return improved

    def _task(self, lane: int) -> Callable[[SearchState], list[Change]]:
        if self._first_is_least or not self._selecting:
            return self._explore
        pieces, types = self.program.demand.sum(), len(self.program.demand)
        has_runs = pieces >= LONG_RUN_COPIES * types
        is_large = pieces > FEW_PIECES or has_runs
        if lane in self._dives:
            return self._dive_on
        if not self._may_dive:  # the relaxation is quick, and its columns start the dives well
            # Saving a sheet part by part would break up runs, which a dive keeps whole.
            waits = has_runs and len(self.program.stock_names) == 1
            return self._bound if lane else (lambda _: []) if waits else self._explore
        if self._is_bounding and not lane:
            return self._bound
        is_due = self._num_dives.total() > self._recombined_at and self.settings.coverer and types <= MOST_TYPES
        if lane == 1 and is_due:
            self._recombined_at = self._num_dives.total()
            return self._recombine
        if lane == 1 or (is_large and (self._has_stalled or self.rounds % 3 == 0 or not self._num_dives)):
            return self._dive_on
        return self._explore

    def _explore(self, state: SearchState) -> list[Change]:
        subproblem = self.problem.subproblem(state)
        self._fresh[state.lane] = [*subproblem.met, *(subproblem.answer or ())]
        return self._settle(subproblem, state)

    def _dive_on(self, state: SearchState) -> list[Change]:
        if state.lane not in self._dives:
            is_whole = not self._num_dives.total() or (state.lane == 1 and self._num_dives[1] % 4 == 0)
            self._dives[state.lane] = Diver(self.problem, state, self._met, is_whole).turns()
        turn = next(self._dives[state.lane], None)
        if turn is None or turn.answer is not None:
            del self._dives[state.lane]
            self._num_dives[state.lane] += 1
        if turn is None:
            return []
        self._fresh[state.lane] = list(turn.met)
        if turn.whole:
            self._proposals[state.lane] = turn.whole, turn.method
        return [(turn.freed, turn.answer, turn.method)] if turn.answer else []

    def _bound(self, state: SearchState) -> list[Change]:
        self._bounds = self._bounds or self.problem.relaxation(Pool.of(list(state.solution)))
        for _ in range(max(2, BOUNDS_A_TURN // len(self.program.stock_names))):
            found = next(self._bounds, None)
            if isinstance(found, int):
                self.bounds[0] = max(self.bounds[0], found)
            else:
                self._fresh.setdefault(state.lane, []).extend(found or ())
                self._may_dive, self._is_bounding = True, found is not None
            if not self._is_bounding or self._first_is_least or self.clock.is_up():
                break
        return []

    def _recombine(self, state: SearchState) -> list[Change]:
        assert self.settings.coverer
        if found := recombined(self.problem, self._met, state, self.settings.coverer):
            self._proposals[state.lane] = found, self.settings.selector_name
        return []
