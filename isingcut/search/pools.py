"""A set amount of search, to fill a model's pool. It selects greedily, so that no annealer has a part in that."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from isingcut.jobs.instance import Instance
from isingcut.patterns.columns import Column, Pool
from isingcut.patterns.master import rounded_up
from isingcut.patterns.problem import problems_by_material, renumbered
from isingcut.patterns.program import Solution
from isingcut.patterns.shortage import stranded_parts
from isingcut.runtime.running import Clock, thread_count
from isingcut.search import selectors
from isingcut.search.loop import Search, Settings
from isingcut.search.problem import Problem, Subproblem

GENERATING_ROUNDS, GENERATED_A_ROUND = 8, 300
IMPROVING_ROUNDS = 4
LP_DOUBT = 0.015  # an LP over heuristic patterns may lie this far above the true one


def _search(problem: Problem, rounds: int, threads: int) -> Search:
    return Search(problem, Settings(selectors.greedy, "", GENERATED_A_ROUND, 1, 0, threads, rounds), Clock())


def _met(problem: Problem) -> tuple[Pool, Solution]:
    search, pools = _search(problem, GENERATING_ROUNDS, 1), [problem.singles]

    def collect(subproblem: Subproblem) -> None:
        pools.append(Pool.of([*subproblem.freed, *(subproblem.answer or ())]))
        if candidates := subproblem.candidates:
            pools.append(candidates.take(np.argsort(-candidates.sizes, kind="stable")[:GENERATED_A_ROUND]))

    search.on_subproblem = collect
    for _ in search.steps():
        pools.append(Pool.of(list(search.incumbent.current)))
    return Pool.joined(pools).distinct(), search.incumbent.current


def _left_over_job(problem: Problem, fixed: Solution) -> Instance:
    """The parts and the stock that the fixed runs leave."""
    instance, left, room = problem.instance, problem.program.missing(fixed).tolist(), problem.program.room(fixed)
    parts = [part.model_copy(update={"quantity": n}) for part, n in zip(instance.parts, left, strict=True) if n]
    stock = [one.model_copy(update={"count": room.get(n, one.count)}) for n, one in enumerate(instance.stock)]
    return instance.model_copy(update={"parts": tuple(parts), "stock": tuple(stock)})


@dataclass(frozen=True)
class ShortSearch:
    make: Callable[[Any], Problem]

    def met(self, problem: Problem) -> tuple[Pool, Solution]:
        """Each material is searched alone, and its patterns are renumbered for the whole job."""
        pools, known = list[Pool](), Counter[Column]()
        for own in problems_by_material(problem.instance, self.make):
            pool, solution = _met(own)
            pools.append(Pool.of([problem.column_from(own.about(pool.column(n))) for n in range(len(pool))]))
            known.update(renumbered(solution, own, problem))
        return Pool.joined(pools), known

    def improved(self, problem: Problem, fixed: Solution, solution: Solution, relaxed: float) -> Solution:
        program, is_whole = problem.program, not problem.program.missing(fixed + solution).any()
        least = problem.attainable(0, rounded_up(relaxed * (1 - LP_DOUBT))) + program.sure_cost[0]
        if (is_whole and program.cost(solution)[0] <= least) or stranded_parts(job := _left_over_job(problem, fixed)):
            return solution
        search = _search(self.make(job), IMPROVING_ROUNDS, thread_count(None))
        search.incumbent.propose(renumbered(solution, problem, search.problem), "")
        search.improve()
        return renumbered(search.incumbent.best.solution, search.problem, problem)
