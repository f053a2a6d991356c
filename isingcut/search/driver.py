"""`solve` on the shared search: one search for each material, taking turns, and one plan from them all."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, cast

import dimod
import numpy as np

from isingcut import backends
from isingcut.geometry.layout import Layout
from isingcut.geometry.lengths import to_decimal
from isingcut.jobs.instance import Instance
from isingcut.jobs.plan import Plan
from isingcut.jobs.wording import at_least, goal_in_words
from isingcut.patterns.problem import problems_by_material
from isingcut.patterns.program import Solution
from isingcut.patterns.shortage import require_stock_for_each_part, shortage
from isingcut.qubo.encoding import Spin
from isingcut.runtime.origin import Origin
from isingcut.runtime.running import Clock
from isingcut.search import selectors
from isingcut.search.equal_parts import EqualParts
from isingcut.search.incumbent import Best, Incumbent
from isingcut.search.loop import Search, Settings
from isingcut.search.neighbourhood import Task
from isingcut.search.priced import PricedSearch
from isingcut.search.problem import PricedProblem, Problem
from isingcut.search.recombining import annealed_cover, greedy_cover
from isingcut.search.run import Run

ROUNDS_WHEN_SHORT = 6
MakeProblem = Callable[[Any], Problem]
Found = tuple[Problem, Best, Sequence[int]]  # with the bounds


def _plan(
    instance: Instance, make: MakeProblem, found: Sequence[Found], origin: Origin, equal: EqualParts | None = None
) -> Plan:
    if any(best.score.left_out for _, best, _ in found):
        raise shortage(
            instance, make, [(problem, best.solution) for problem, best, _ in found], equal.left_over if equal else dict
        )
    layouts: list[Layout] = []
    totals, first_is_least = [Fraction(0), Fraction(0)], True
    for problem, best, bound in found:
        layouts += problem.layouts(best.solution)
        first_is_least &= best.score.first <= bound[0]
        ties = (1, problem.program.ties)
        totals = [t + n * scale.unit * on for t, n, scale, on in zip(totals, bound, problem.scales, ties, strict=True)]
    # The second bounds hold for each material at its own least first cost, so they add up only when all have that.
    has_tie_bound = first_is_least and any(problem.program.ties for problem, _, _ in found)
    origin = replace(origin, method=" and ".join(sorted({best.method for _, best, _ in found})))
    plan = Plan(instance, tuple(equal.named(layouts) if equal else layouts), origin)
    first, second = map(to_decimal, totals)
    return plan._with_bounds(first, second if has_tie_bound else None)


def solve_by_rule(
    instance: Instance,
    make: MakeProblem,
    name: str,
    rule: Callable[[Any], Iterable[Solution]],
    run: Run | None = None,
    clock: Clock | None = None,
) -> Plan:
    """The best solution that a rule gives for each material. `run` is for a rule that uses its seed or clock.

    Once `clock` is up, the first solution that places every part is taken.
    """
    require_stock_for_each_part(instance, make)
    found = []
    for problem in problems_by_material(instance, make):
        incumbent = Incumbent(problem)
        for solution in rule(problem):
            incumbent.propose(solution, name)
            if clock and not incumbent.score.left_out and clock.is_up():
                break
        found.append((problem, incumbent.best, problem.simple_bounds()))
    return _plan(
        instance, make, found, run.origin(name) if run else Origin(name, stopped=clock.stopped if clock else None)
    )


def _store(bqm: dimod.BinaryQuadraticModel, task: Task, path: Path) -> None:
    """One of the search's selection problems, as a model of its material's whole job."""
    from isingcut.patterns.stored import ListedPatterns, stored_model

    problem = task.problem
    spins = [Spin(f"pattern[{n}]", "pattern", {**problem.about(task.column(n)), "copies": 1}) for n in range(len(bqm))]
    fixed = [{**problem.about(column), "copies": count} for column, count in task.fixed.items()]
    freed = np.flatnonzero(problem.program.missing(task.fixed)).tolist()
    fixed += [{**problem.about(problem.singles.column(item)), "copies": 0} for item in freed]
    stored_model(ListedPatterns(problem, spins, fixed), "patterns", bqm).save(path)


def _settings(run: Run) -> Settings:
    if run.method == "anneal":
        selector, credit = selectors.annealing(run.backend, run.parameters, run.clock, _store), run.backend.method
    elif run.method == "greedy":
        selector, credit = selectors.greedy, "greedy selection"
    else:
        selector, credit = selectors.cp_sat(run.clock), "CP-SAT selection"
    spins, margin = run.max_spins or run.backend.neighbourhood_spins, run.backend.neighbourhood_margin
    is_ours = run.method == "anneal" and run.backend.name.startswith("replica")
    coverer = annealed_cover if is_ours else greedy_cover if run.method == "greedy" else None
    return Settings(selector, credit, spins, margin, run.seed, run.threads, run.max_rounds, coverer=coverer)


class _Searches:
    def __init__(self, instance: Instance, make: MakeProblem, run: Run) -> None:
        self.instance, self.make, self.run = instance, make, run
        # A problem that is journalled must decode to a plan of the user's own job.
        self.equal = EqualParts(instance, merging=run.backend.name in (*backends.LOCAL, "replica-cqm"))
        self.problems, self.searches, settings = problems_by_material(self.equal.merged, make), [], _settings(run)
        for problem in self.problems:
            own = replace(settings, time_share=problem.instance.num_parts / instance.num_parts)
            if problem.program.limits and problem.is_surely_short:  # the search then only decides what is left over
                own = replace(own, max_rounds=min(own.max_rounds, ROUNDS_WHEN_SHORT))
            is_priced = problem.needs_heuristic_pricing
            search = PricedSearch(cast(PricedProblem, problem), own, run.clock) if is_priced else None
            self.searches.append(search or Search(problem, own, run.clock))
            self.searches[-1].start(quick=True)

    def work(self) -> None:
        """The search that has had the least of its share goes next."""
        waiting: dict[int, Iterator[None]] = {index: search.steps() for index, search in enumerate(self.searches)}
        spent, clock = dict.fromkeys(waiting, 0.0), self.run.clock
        while waiting and not clock.is_up():
            index, started = min(waiting, key=spent.__getitem__), clock.elapsed
            if next(waiting[index], "done") == "done":
                del waiting[index]
            spent[index] += (clock.elapsed - started) / self.searches[index].settings.time_share

    def plan(self) -> Plan:
        found = []
        for problem, search in zip(self.problems, self.searches, strict=True):
            # Bounds first: the search may still be running, and they only rise as its solutions fall.
            bounds, best = list(search.bounds), search.incumbent.best
            found.append((problem, best._replace(solution=problem.tidied(best.solution)), bounds))
        improvements = sum((Counter(dict(search.incumbent.improvements)) for search in self.searches), Counter[str]())
        rounds = sum(search.rounds for search in self.searches)
        origin = self.run.origin("", improvements=dict(improvements), rounds=rounds)
        return _plan(self.instance, self.make, found, origin, self.equal)

    def standing(self) -> tuple[tuple[float, int, int], ...] | None:
        objectives = tuple(search.incumbent.best.score.objective for search in self.searches)
        return None if any(objective[0] for objective in objectives) else objectives

    def describe(self) -> str:
        if (objectives := self.standing()) is None:
            return "not all parts are placed yet"
        proven = ""
        for goal, name in enumerate(self.instance._goal_names):
            units = [problem.scales[goal].unit for problem in self.problems]
            value = sum(costs[goal] * unit for (_, *costs), unit in zip(objectives, units, strict=True))
            bound = sum(search.bounds[goal] * unit for search, unit in zip(self.searches, units, strict=True))
            gap = float(1 - bound / value) if value else 0
            line = f"{proven}{at_least(self.instance, name, to_decimal(value), to_decimal(bound))}, gap {gap:.1%}"
            if gap:
                break
            proven = f"{goal_in_words(self.instance, name)} proven least; "
        return line


def _parts_laid_out(search: Search) -> int:
    """A repeated sheet is laid out once, but each step of a roll has a place of its own."""
    rolls = search.incumbent.program.openings
    return sum(len(one.items) * (n if one.stock in rolls else 1) for one, n in search.incumbent.current.items())


def solve_by_search(instance: Instance, make: MakeProblem, run: Run) -> Plan:
    require_stock_for_each_part(instance, make)
    solver = _Searches(instance, make, run)
    return run.watch(solver, sum(map(_parts_laid_out, solver.searches)))
