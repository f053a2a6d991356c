"""What the packer does in each round of the search: squeeze out stock, polish the cuts, or fold sheets into repeats."""

import math
from collections import Counter
from itertools import product
from typing import cast

import numpy as np

from isingcut.search.columns import Column, Ints, Pool
from isingcut.search.loop import LANES
from isingcut.search.order import Solution
from isingcut.search.problem import Offer, Visit
from isingcut.sheets.job import Job, Pattern
from isingcut.sheets.levels import level_solutions
from isingcut.sheets.packer.repack import Repacker

METHOD = "ruin and recreate"
NO_PIECES = np.zeros(0, np.int64)
MOST_SQUEEZED, MOST_PIECES = 600, 3000
SQUEEZE_MOVES, SQUEEZES_BEFORE_RESTART = 8000, 12
POLISHED_PIECES, POLISH_MOVES_A_PIECE = (20, 60), 300
RECOMBINE_EVERY, REMEMBERED_ROUNDS, RECOMBINED_PIECES = 3, 12, (40, 100)
DEAREST_SHEET_IN_CUTS = 10  # while polishing; the record of the best table goes by the true objective


class _Squeeze:
    """An attempt to do with less stock, which goes on from round to round."""

    def __init__(self, packer: Repacker, freed: Solution, budget: float) -> None:
        self.packer, self.freed, self.budget, self.rounds = packer, freed, budget, 0


class Strategy:
    def __init__(self, job: Job, typical_price: float) -> None:
        self.job, self.order = job, job.order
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

    def offer(self, visit: Visit) -> Offer:
        missing = self.order.missing(visit.solution)
        if missing.any():
            return self._squeeze(visit, missing)
        # Squeezing has every round for as long as it succeeds, and a third of them after that.
        is_due = self._failures[visit.lane] < 3 or visit.round % 3 == 0
        if self._squeezing_pays and is_due and not visit.first_is_least:
            return self._squeeze(visit, missing)
        if (
            (self.job.demand > 1).any()
            and self._on_sheets
            and visit.random.random() < (0.5 if self.order.setup else 0.2)
        ):
            return self._fold(visit)
        if visit.round % RECOMBINE_EVERY == 1:
            # Only earlier rounds, in a fixed order, so that the other lane's speed cannot matter.
            rounds = range(visit.round - REMEMBERED_ROUNDS + 1, visit.round)
            if pools := [pool for key in product(rounds, range(LANES)) if (pool := self._seen.get(key))]:
                return self._recombine(visit, pools)
        return self._polish(visit)

    def _price(self, solution: Solution) -> float:
        frames = self.job.frames
        return float(sum(frames[cast(Pattern, column.layout).frame].price * n for column, n in solution.items()))

    def _packer(self, visit: Visit, freed: Solution, loose: Ints = NO_PIECES) -> Repacker | None:
        if sum(len(column.items) * count for column, count in freed.items()) > MOST_PIECES:
            return None
        return self._repacker(freed, visit.solution - freed, visit, loose)

    def _polished(self, packer: Repacker, freed: Solution, visit: Visit) -> Solution:
        keeps_stock = self.job.instance.objective == "material" and self._on_sheets
        moves = min(POLISH_MOVES_A_PIECE * len(packer.parts), 3 * SQUEEZE_MOVES) * 3 // max(3, self.job.stages)
        if visit.settled and (self.job.demand == 1).all():  # only the offcut can still grow, and it does so early
            moves //= 3
        packer.polish(self._stock_in_cuts, self._price(freed) if keeps_stock else math.inf, moves, visit.clock.flag)
        return packer.best()

    def _polish(self, visit: Visit) -> Offer:
        largest = max(len(column.items) for column in visit.solution)
        least, most = POLISHED_PIECES
        freed = visit.neighbours.free(visit, int(visit.random.integers(least, max(most, 3 * largest))))
        packer = self._packer(visit, freed)
        if packer is None:
            return Offer(freed)
        answer = self._polished(packer, freed, visit)
        if answer.total() > 2:
            self._seen[visit.round, visit.lane] = Pool.joined([Pool.of([*freed, *answer]), packer.seen()])
            self._seen.pop((visit.round - REMEMBERED_ROUNDS, visit.lane), None)
        return Offer(freed, answer=answer, method=METHOD)

    def _recombine(self, visit: Visit, pools: list[Pool]) -> Offer:
        """The sheets of many walks may fit together better than those of any one."""
        freed = visit.neighbours.free(visit, int(visit.random.integers(*RECOMBINED_PIECES)))
        left = self.order.demand - self.order.missing(freed)
        return Offer(freed, Pool.joined([pool.take(pool.fitting(left)) for pool in pools]).distinct())

    def _attempt(self, visit: Visit, missing: Ints) -> _Squeeze | None:
        """The lane's attempt so far, if it still applies, or else a new one."""
        attempt, whole = self._squeezes.get(visit.lane), self.order.demand.sum() <= MOST_SQUEEZED
        if attempt and not missing.any() and attempt.rounds < SQUEEZES_BEFORE_RESTART:
            # An attempt on the whole solution outlives the polishing of it.
            if whole and attempt.budget == _less_than(self._price(visit.solution)):
                attempt.freed = visit.solution
            if attempt.freed <= visit.solution:
                return attempt
        freed = visit.solution if whole or not visit.solution else visit.neighbours.free(visit, MOST_SQUEEZED // 2)
        loose = np.repeat(np.arange(len(missing)), np.minimum(missing, MOST_SQUEEZED))[:MOST_SQUEEZED]
        packer = self._packer(visit, freed, loose)
        budget = math.inf if missing.any() else _less_than(self._price(freed))
        return None if packer is None else _Squeeze(packer, freed, budget)

    def _squeeze(self, visit: Visit, missing: Ints) -> Offer:
        attempt, lacking = self._attempt(visit, missing), bool(missing.any())
        self._failures[visit.lane] += 1
        if attempt is None:
            return Offer(Counter())
        attempt.rounds += 1
        self._squeezes[visit.lane] = attempt
        packer, freed = attempt.packer, attempt.freed
        if not packer.squeeze(attempt.budget, SQUEEZE_MOVES * (3 if lacking else 1), visit.clock.flag):
            return Offer(freed, answer=packer.best() if lacking else None, method=METHOD)
        del self._squeezes[visit.lane], self._failures[visit.lane]
        answer = self._finished(packer, packer.current(), visit.solution - freed, visit)
        return Offer(freed, answer=answer, method=METHOD)

    def _finished(self, packer: Repacker, placed: Solution, kept: Solution, visit: Visit) -> Solution:
        """Squeeze for as long as that comes easily, and then polish."""
        while self._squeezing_pays and (price := self._price(placed)):
            if not packer.squeeze(_less_than(price), SQUEEZE_MOVES // 8, visit.clock.flag):
                break
            placed = packer.current()
        return self._polished(self._repacker(placed, kept, visit), placed, visit)

    def _repacker(self, freed: Solution, kept: Solution, visit: Visit, loose: Ints = NO_PIECES) -> Repacker:
        return Repacker(self.job, freed, loose, self.order.room(kept), int(visit.random.integers(2**31)))

    def _fold(self, visit: Visit) -> Offer:
        """Pack a fraction of a few layouts' parts and repeat it, which may leave fewer distinct layouts."""
        random, columns = visit.random, list(visit.solution)
        chosen = random.permutation(len(columns))[: int(random.integers(2, 6))]
        freed = Counter({columns[index]: visit.solution[columns[index]] for index in chosen.tolist()})
        parts, sheets = self.order.demand - self.order.missing(freed), freed.total()
        common = int(np.gcd.reduce(parts))
        runs = [
            math.gcd(common, sheets),
            common,
            sheets // int(random.integers(1, 4)),
            int(random.choice(parts[parts > 0])),
        ]
        run = int(random.choice([run for run in runs if 1 < run <= sheets] or [1]))
        answer, kept = Counter[Column](), visit.solution - freed
        for wanted, times in ((parts // run, run), (parts % run, 1)):
            if not wanted.any():
                continue
            if wanted.sum() > MOST_SQUEEZED:
                return Offer(freed)
            start = min(
                (found - kept for found in level_solutions(self.job, "bfdh", kept, wanted)), key=self.order.cost
            )
            if (self.order.demand - self.order.missing(start) != wanted).any():
                return Offer(freed)
            packed = self._finished(self._repacker(start, kept, visit), start, kept, visit)
            answer.update({column: count * times for column, count in packed.items()})
        return Offer(freed, answer=answer, method=METHOD)


def _less_than(price: float) -> float:
    """Prices are whole numbers, but may be too large for a float to count one down."""
    return min(price - 1, price * (1 - 1e-12))
