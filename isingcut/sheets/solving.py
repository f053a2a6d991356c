"""`solve` for sheet jobs: one search for each material, taking turns, and one plan from them all."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from isingcut.compiling import compiling_is_free
from isingcut.errors import BackendError, NoPlanError
from isingcut.geometry.layout import Layout
from isingcut.geometry.lengths import plain, to_decimal
from isingcut.origin import Origin
from isingcut.progress import Progress
from isingcut.running import Clock, run_in_threads
from isingcut.search.incumbent import Best, Incumbent
from isingcut.search.loop import Search, Settings
from isingcut.sheets.assembly import layouts_of
from isingcut.sheets.bounds import is_surely_short
from isingcut.sheets.instance import Instance, Part
from isingcut.sheets.job import Job
from isingcut.sheets.levels import level_solutions
from isingcut.sheets.plan import Plan, ties_count
from isingcut.sheets.problem import SheetProblem
from isingcut.sheets.shortage import require_stock_for_each_part, shortage

ROUNDS_WHEN_SHORT = 6
SECONDS_TO_CHECK_A_PART = 60e-6


def _by_material(instance: Instance) -> list[SheetProblem]:
    parts = defaultdict[str | None, list[Part]](list)
    for part in instance.parts:
        parts[part.material].append(part)
    problems = []
    for material, own in parts.items():
        stock = tuple(stock for stock in instance.stock if stock.material == material)
        problems.append(SheetProblem(Job(instance.model_copy(update={"parts": tuple(own), "stock": stock}))))
    return problems


def _plan(
    instance: Instance,
    problems: Sequence[SheetProblem],
    bests: Sequence[Best],
    bounds: Sequence[Sequence[int]],
    origin: Origin,
) -> Plan:
    if any(best.standing.left_out for best in bests):
        raise shortage([(problem.job, best.solution) for problem, best in zip(problems, bests, strict=True)])
    layouts: list[Layout] = []
    totals, first_is_least = [Fraction(0), Fraction(0)], True
    for problem, best, bound in zip(problems, bests, bounds, strict=True):
        layouts += layouts_of(problem.job, best.solution)
        first_is_least &= best.standing.first <= bound[0]
        totals = [
            total + part * scale.unit for total, part, scale in zip(totals, bound, problem.job.scales, strict=True)
        ]
    # The second bounds hold for each material at its own least first cost, so they add up only when all have that.
    tie_bound = to_decimal(totals[1]) if first_is_least and ties_count(instance) else None
    method = " and ".join(sorted({best.method for best in bests}))
    return Plan(instance, tuple(layouts), replace(origin, method=method), to_decimal(totals[0]), tie_bound)


def solve_by_levels(instance: Instance, rule: str) -> Plan:
    require_stock_for_each_part(instance)
    problems, bests = _by_material(instance), []
    for problem in problems:
        incumbent = Incumbent(problem)
        for solution in level_solutions(problem.job, rule):
            incumbent.propose(solution, rule.upper())
        bests.append(incumbent.best)
    return _plan(instance, problems, bests, [problem.simple_bounds() for problem in problems], Origin(rule.upper()))


class _Run:
    def __init__(self, instance: Instance, settings: Settings, origin: Callable[[], Origin], clock: Clock) -> None:
        self.instance, self.origin, self.clock = instance, origin, clock
        self.problems, self.searches = _by_material(instance), []
        for problem in self.problems:
            own = replace(settings, time_share=int(problem.job.demand.sum()) / instance.num_parts)
            if problem.order.limits and is_surely_short(problem.job):  # the search then only decides what is left over
                own = replace(own, max_rounds=min(own.max_rounds, ROUNDS_WHEN_SHORT))
            self.searches.append(Search(problem, own, clock))

    def take_turns(self) -> None:
        """The search that has had the least of its share goes next."""
        waiting: dict[int, Iterator[None]] = {index: search.steps() for index, search in enumerate(self.searches)}
        spent = dict.fromkeys(waiting, 0.0)
        while waiting and not self.clock.is_up():
            index, started = min(waiting, key=spent.__getitem__), self.clock.elapsed
            if next(waiting[index], "done") == "done":
                del waiting[index]
            spent[index] += (self.clock.elapsed - started) / self.searches[index].settings.time_share

    def plan(self) -> Plan:
        # Bounds first: the search may still be running, and they only rise as its solutions fall.
        bounds = [list(search.bounds) for search in self.searches]
        bests = [search.incumbent.best for search in self.searches]
        bests = [
            best._replace(solution=problem.tidied(best.solution))
            for problem, best in zip(self.problems, bests, strict=True)
        ]
        improvements = sum((Counter(dict(search.incumbent.improvements)) for search in self.searches), Counter[str]())
        origin = self.origin()
        details = {
            **origin.details,
            "improvements": dict(improvements),
            "rounds": sum(search.rounds for search in self.searches),
        }
        return _plan(
            self.instance, self.problems, bests, bounds, replace(origin, stopped=self.clock.stopped, details=details)
        )

    @property
    def objectives(self) -> list[tuple[float, int, int]]:
        return [search.incumbent.best.standing.objective for search in self.searches]

    def describe(self) -> str:
        if any(objective[0] for objective in self.objectives):
            return f"{self.clock.elapsed:.0f} s: not all parts are placed yet"
        units = [problem.job.scales[0].unit for problem in self.problems]
        value = sum(objective[1] * unit for objective, unit in zip(self.objectives, units, strict=True))
        bound = sum(search.bounds[0] * unit for search, unit in zip(self.searches, units, strict=True))
        name = {"cuts": "cuts", "material": "stock cost", "cost": "cost"}[self.instance.objective]
        gap = float(1 - bound / value) if value else 0
        line = f"{name} {plain(to_decimal(value))}, bound {plain(to_decimal(bound))}, gap {gap:.1%}"
        cuts = f", {sum(objective[2] for objective in self.objectives):,} cuts" if name == "stock cost" else ""
        return f"{self.clock.elapsed:.0f} s: {line}{cuts}"


def solve_by_search(
    instance: Instance, settings: Settings, origin: Callable[[], Origin], clock: Clock, progress: bool | None,
    on_plan: Callable[[Plan], None] | None,
) -> Plan:  # fmt: skip
    require_stock_for_each_part(instance)
    with compiling_is_free(clock):
        run = _Run(instance, settings, origin, clock)
        for search in run.searches:
            search.start(quick=True)
        reported: list[tuple[float, int, int]] = []

        def report() -> None:
            nonlocal reported
            if on_plan and run.objectives != reported and not any(objective[0] for objective in run.objectives):
                reported = run.objectives
                on_plan(run.plan())

        with Progress(run.describe, progress) as line:

            def tick() -> None:
                line.tick()
                report()

            clock.on_tick = tick
            try:
                report()
                # Laying out and checking the plan takes time too.
                cells = sum(len(column.items) for search in run.searches for column in search.incumbent.current)
                clock.limit -= min(clock.limit / 2, cells * SECONDS_TO_CHECK_A_PART)
                run_in_threads([run.take_turns], clock, 1)
            except KeyboardInterrupt:
                clock.stop("interrupt")
            except BackendError as failure:
                with suppress(NoPlanError):
                    plan = run.plan()
                    failure.plan = replace(plan, origin=replace(plan.origin, stopped="failure"))
                raise
        plan = run.plan()
        report()
    return plan
