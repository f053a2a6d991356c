"""What the packer does in each round of the search: squeeze out stock, polish the cuts, or fold sheets into repeats."""

import math
from collections import Counter
from itertools import product
from typing import cast

import numpy as np

from isingcut.patterns.columns import Column, Ints, Pool
from isingcut.patterns.program import Solution
from isingcut.search.loop import LANES
from isingcut.search.problem import SearchState, Subproblem
from isingcut.sheets.levels import level_solutions
from isingcut.sheets.packer.repack import Repacker
from isingcut.sheets.scaled import Pattern, ScaledInstance

METHOD = "ruin and recreate"
NO_PIECES = np.zeros(0, np.int64)
MOST_SQUEEZED, MOST_PIECES = 600, 3000
SQUEEZE_MOVES, SQUEEZES_BEFORE_RESTART = 8000, 12
POLISHED_PIECES, POLISH_MOVES_A_PIECE = (20, 60), 300
RECOMBINE_EVERY, REMEMBERED_ROUNDS, RECOMBINED_PIECES = 3, 12, (40, 100)
CROWDED = 40  # parts on a sheet
DEAREST_SHEET_IN_CUTS = 10  # while polishing; the record of the best forest goes by the true objective


class _Squeeze:
    """An attempt to do with less stock, which goes on from round to round."""

    def __init__(self, packer: Repacker, freed: Solution, budget: float) -> None:
        self.packer, self.freed, self.budget, self.rounds = packer, freed, budget, 0


class Strategy:
    def __init__(self, job: ScaledInstance, typical_price: float) -> None:
        self.job, self.program = job, job.program
        self._squeezes: dict[int, _Squeeze] = {}
        self._failures = Counter[int]()
        self._seen: dict[tuple[int, int], Pool] = {}
        self._on_sheets = not any(frame.is_roll for frame in job.frames)
        objective, cut_price = job.instance.objective, job.cut_weights[0]
        # What one unit of stock cost is worth in cuts, while polishing.
        most = DEAREST_SHEET_IN_CUTS * (1 if self._on_sheets else 5) / typical_price
        self._stock_in_cuts = (
            0.3 / typical_price if objective == "cuts" else min(most, 1 / cut_price if cut_price else most)
        )
        self._squeezing_pays = self._on_sheets and self._stock_in_cuts * typical_price > 1

    def subproblem(self, state: SearchState) -> Subproblem:
        missing = self.program.missing(state.solution)
        if missing.any():
            return self._squeeze(state, missing)
        # Squeezing has every round for as long as it succeeds, and a third of them after that.
        is_due = self._failures[state.lane] < 3 or state.round % 3 == 0 or state.ties_stalled
        if self._squeezing_pays and is_due and not state.first_is_least:
            return self._squeeze(state, missing)
        has_runs = self.job.stages > 2 and max(state.solution.values()) > 1
        chance = 0.5 if self.program.setup else 0.35 if has_runs else 0.2
        if (self.job.demand > 1).any() and self._on_sheets and state.random.random() < chance:
            return self._fold(state)
        if state.round % RECOMBINE_EVERY == 1:
            # Only earlier rounds, in a fixed order, so that the other lane's speed cannot matter.
            rounds = range(state.round - REMEMBERED_ROUNDS + 1, state.round)
            if pools := [pool for key in product(rounds, range(LANES)) if (pool := self._seen.get(key))]:
                return self._recombine(state, pools)
        return self._polish(state)

    def _price(self, solution: Solution) -> float:
        frames = self.job.frames
        return float(sum(frames[cast(Pattern, column.layout).frame].price * n for column, n in solution.items()))

    def _packer(self, state: SearchState, freed: Solution, loose: Ints = NO_PIECES) -> Repacker | None:
        if sum(len(column.items) * count for column, count in freed.items()) > MOST_PIECES:
            return None
        return self._repacker(freed, state.solution - freed, state, loose)

    def _polished(self, packer: Repacker, freed: Solution, state: SearchState) -> Solution:
        keeps_stock = self.job.instance.objective == "material" and self._on_sheets
        moves = min(POLISH_MOVES_A_PIECE * len(packer.parts), 3 * SQUEEZE_MOVES) * 3 // max(3, self.job.stages)
        if state.settled and (self.job.demand == 1).all():  # only the offcut can still grow, and it does so early
            moves //= 3
        moves = _fewer_on_crowded_sheets(moves, freed)
        packer.polish(self._stock_in_cuts, self._price(freed) if keeps_stock else math.inf, moves, state.clock.flag)
        return packer.best()

    def _polish(self, state: SearchState) -> Subproblem:
        largest = max(len(column.items) for column in state.solution)
        least, most = POLISHED_PIECES
        freed = state.free(state, int(state.random.integers(least, max(most, 3 * largest))))
        packer = self._packer(state, freed)
        if packer is None:
            return Subproblem(freed)
        answer = self._polished(packer, freed, state)
        if answer.total() > 2:
            self._seen[state.round, state.lane] = Pool.joined([Pool.of([*freed, *answer]), packer.seen()])
            self._seen.pop((state.round - REMEMBERED_ROUNDS, state.lane), None)
        return Subproblem(freed, answer=answer, method=METHOD)

    def _recombine(self, state: SearchState, pools: list[Pool]) -> Subproblem:
        """The sheets of many walks may fit together better than those of any one."""
        freed = state.free(state, int(state.random.integers(*RECOMBINED_PIECES)))
        left = self.program.demand - self.program.missing(freed)
        return Subproblem(freed, Pool.joined([pool.take(pool.fitting(left)) for pool in pools]).distinct())

    def _attempt(self, state: SearchState, missing: Ints) -> _Squeeze | None:
        """The lane's attempt so far, if it still applies, or else a new one."""
        attempt, whole = self._squeezes.get(state.lane), self.program.demand.sum() <= MOST_SQUEEZED
        if attempt and not missing.any() and attempt.rounds < SQUEEZES_BEFORE_RESTART:
            # An attempt on the whole solution outlives the polishing of it.
            if whole and attempt.budget == _less_than(self._price(state.solution)):
                attempt.freed = state.solution
            if attempt.freed <= state.solution:
                return attempt
        freed = state.solution if whole or not state.solution else state.free(state, MOST_SQUEEZED // 2)
        loose = np.repeat(np.arange(len(missing)), np.minimum(missing, MOST_SQUEEZED))[:MOST_SQUEEZED]
        packer = self._packer(state, freed, loose)
        budget = math.inf if missing.any() else _less_than(self._price(freed))
        return None if packer is None else _Squeeze(packer, freed, budget)

    def _squeeze(self, state: SearchState, missing: Ints) -> Subproblem:
        attempt, lacking = self._attempt(state, missing), bool(missing.any())
        self._failures[state.lane] += 1
        if attempt is None:
            return Subproblem(Counter())
        attempt.rounds += 1
        self._squeezes[state.lane] = attempt
        packer, freed = attempt.packer, attempt.freed
        if not packer.squeeze(
            attempt.budget, _fewer_on_crowded_sheets(SQUEEZE_MOVES * (3 if lacking else 1), freed), state.clock.flag
        ):
            answer = packer.best() if lacking else None
            return Subproblem(freed, answer=answer, method=METHOD, met=list(packer.current()))
        del self._squeezes[state.lane], self._failures[state.lane]
        answer = self._finished(packer, packer.current(), state.solution - freed, state)
        return Subproblem(freed, answer=answer, method=METHOD)

    def repacked(self, freed: Solution, kept: Solution, state: SearchState) -> Solution:
        if not 0 < sum(len(column.items) * count for column, count in freed.items()) <= MOST_SQUEEZED:
            return freed
        return self._finished(self._repacker(freed, kept, state), freed, kept, state, SQUEEZE_MOVES)

    def _finished(
        self, packer: Repacker, placed: Solution, kept: Solution, state: SearchState, moves: int = SQUEEZE_MOVES // 8
    ) -> Solution:
        """Squeeze for as long as that comes easily, and then polish."""
        while self._squeezing_pays and (price := self._price(placed)):
            if not packer.squeeze(_less_than(price), _fewer_on_crowded_sheets(moves, placed), state.clock.flag):
                break
            placed = packer.current()
        return self._polished(self._repacker(placed, kept, state), placed, state)

    def _repacker(self, freed: Solution, kept: Solution, state: SearchState, loose: Ints = NO_PIECES) -> Repacker:
        return Repacker(self.job, freed, loose, self.program.room(kept), int(state.random.integers(2**31)))

    def _fold(self, state: SearchState) -> Subproblem:
        """Pack a fraction of a few layouts' parts and repeat it, which may leave fewer distinct layouts."""
        random, columns = state.random, list(state.solution)
        chosen = random.permutation(len(columns))[: int(random.integers(2, 6))]
        freed = Counter({columns[index]: state.solution[columns[index]] for index in chosen.tolist()})
        parts, sheets = self.program.demand - self.program.missing(freed), freed.total()
        common = int(np.gcd.reduce(parts))
        runs = [
            math.gcd(common, sheets),
            common,
            sheets // int(random.integers(1, 4)),
            int(random.choice(parts[parts > 0])),
        ]
        run = int(random.choice([run for run in runs if 1 < run <= sheets] or [1]))
        answer, kept = Counter[Column](), state.solution - freed
        for wanted, times in ((parts // run, run), (parts % run, 1)):
            if not wanted.any():
                continue
            if wanted.sum() > MOST_SQUEEZED:
                return Subproblem(freed)
            start = min(
                (found - kept for found in level_solutions(self.job, "bfdh", kept, wanted)), key=self.program.cost
            )
            if (self.program.demand - self.program.missing(start) != wanted).any():
                return Subproblem(freed)
            packed = self._finished(self._repacker(start, kept, state), start, kept, state)
            answer.update({column: count * times for column, count in packed.items()})
        return Subproblem(freed, answer=answer, method=METHOD)


def _fewer_on_crowded_sheets(moves: int, sheets: Solution) -> int:
    """A move takes time in proportion to the parts on a sheet."""
    return moves * CROWDED // max([CROWDED, *(len(column.items) for column in sheets)])


def _less_than(price: float) -> float:
    """Prices are whole numbers, but may be too large for a float to count one down."""
    return min(price - 1, price * (1 - 1e-12))
