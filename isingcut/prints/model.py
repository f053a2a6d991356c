"""The `patterns` formulation of a print job: a spin for each pooled layout at each of its run lengths."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from isingcut.geometry.lengths import plain
from isingcut.jobs.plan import Plan
from isingcut.jobs.wording import counted
from isingcut.patterns.columns import Floats
from isingcut.patterns.lagrangian import dual_prices, inequalities, linear
from isingcut.patterns.layouts import ListedLayouts, about_layout
from isingcut.patterns.problem import Options
from isingcut.patterns.quotas import Quotas, distance, whitened
from isingcut.prints.instance import PrintInstance
from isingcut.prints.scaled import Gang, Runs, ScaledInstance
from isingcut.qubo.algebra import Quadratic, spin
from isingcut.qubo.encoding import Rows, Spin, Verdict
from isingcut.qubo.model import NOT_COMPLETE, Formulated
from isingcut.qubo.terms import Breaks, Term
from isingcut.runtime.errors import TooLargeError
from isingcut.runtime.memory import require_room
from isingcut.search.run import Run

DEAREST = 1.25  # of the best plan's cost. The weight must outdo the difference
STIFFNESS, LEAST_SPREAD = 5.0, 0.02  # the weight over the spread of the plans' costs, and that over the least cost
HOT, COLD = 1.0, 30.0  # over the weight
Choice = tuple[Gang, int]


class PrintRuns(ListedLayouts):
    def __init__(self, instance: PrintInstance, spins: Sequence[Spin]) -> None:
        super().__init__(instance, spins)
        self.demand = np.array([part.quantity for part in instance.parts])
        self.paper = self.used @ np.array([float(stock.price) for stock in instance.stock])
        layouts = sorted({one.about["layout"] for one in spins if one.role == "pattern"})
        self._layouts = np.array([[one.about.get("layout") == n for n in layouts] for one in spins], np.int64)

    def judge(self, rows: Rows) -> Verdict:
        surplus, layouts = rows @ self.made - self.demand, (rows @ self._layouts > 0).sum(axis=1)
        faults = {
            "demand_unmet": Breaks(self.part_names, surplus < 0),
            "stock_overdrawn": Breaks(self.stock_names, rows @ self.used > self.room),
            "too_many_layouts": Breaks(["layouts"], (layouts > (self.job.max_layouts or len(self.labels)))[:, None]),
        }
        costs = rows @ self.paper + float(self.job.setup_cost) * layouts
        return Verdict(faults, np.column_stack([costs, surplus.sum(axis=1)]))

    def repair(self, row: Rows) -> Rows:
        """Adds the run that meets the most of what is unmet, for its cost, until nothing is."""
        row, costs = row.copy(), self.paper + float(self.job.setup_cost) + 1e-9
        while True:
            short = (self.demand - row @ self.made).clip(0, None)
            gains = (np.minimum(self.made, short) / self.demand).sum(axis=1) * (row == 0) / costs
            if not gains.any():
                return row
            row[gains.argmax()] = 1


def _distinct(job: ScaledInstance, pooled: Sequence[Runs]) -> list[Runs]:
    """Layouts with the same images are one. Plans that cost far more than the first are left out."""
    alike, plans = dict[tuple[int, ...], Gang](), list[Runs]()
    for runs in pooled:
        if job.cost(runs) <= DEAREST * job.cost(pooled[0]):
            plans.append(Counter())
            for gang, run in runs.items():
                plans[-1][alike.setdefault((gang.stock, *sorted(gang.images)), gang)] += run
    return plans


def _pool(job: ScaledInstance, plans: Sequence[Runs], max_spins: int) -> Quotas[Choice]:
    limits, images = np.append(job.shop.limits, job.most_layouts), len(job.demand)

    def uses(gang: Gang, run: int) -> Floats:
        return np.append(run * (np.arange(len(job.prices)) == gang.stock), 1.0)

    binding = sum(uses(*choice) for runs in plans for choice in runs.items()) > limits

    def shares(gang: Gang, run: int) -> Floats:
        printed = np.bincount(gang.images, minlength=images) * (run / job.demand)
        return np.append(printed.clip(0, 1), uses(gang, run)[binding] / limits[binding])

    pool = Quotas[Choice](images)
    for runs in plans:
        pool.add({choice: shares(*choice) for choice in runs.items()}, max_spins)
    return pool


def _spins(job: ScaledInstance, choices: Sequence[Choice]) -> list[Spin]:
    parts, stock = job.instance.parts, job.instance.stock
    numbers = {gang: number for number, gang in enumerate(dict.fromkeys(gang for gang, _ in choices))}
    spins = []
    for index, (gang, run) in enumerate(choices):
        counts = Counter(parts[image].name for image in gang.images)
        about = about_layout(stock[gang.stock].name, counts, partial(job.layout, gang, 1))
        spins.append(Spin(f"pattern[{index}]", "pattern", about.new_child({"copies": run, "layout": numbers[gang]})))
    return spins


def _one_run_each(spins: Sequence[Spin], weight: float) -> list[Term]:
    rivals = defaultdict[str, list[str]](list)
    for one in spins:
        rivals[f"layout {one.about['layout']}"].append(one.label)
    rivals_of = {place: labels for place, labels in rivals.items() if labels[1:]}
    excesses = {place: linear(labels, np.ones(len(labels)), -1) for place, labels in rivals_of.items()}
    pairs = {
        place: Quadratic(tuple((spin(one), spin(other)) for one, other in combinations(labels, 2)))
        for place, labels in rivals_of.items()
    }
    return [term.reweighted(weight) for term in inequalities("one_run_each", excesses, pairs)]


def _terms(job: ScaledInstance, runs: PrintRuns, pool: Quotas[Choice], costs: Floats, weight: float) -> list[Term]:
    labels, first = runs.labels, np.isin(np.arange(len(costs)), pool.plans[0]).astype(np.float64)
    of_demand, of_limits = map(whitened, np.hsplit(np.array(pool.quotas), [len(job.demand)]))
    useful = np.minimum(runs.made, job.demand)
    short = {name: linear(labels, -useful[:, n], job.demand[n]) for n, name in enumerate(runs.part_names)}
    limits = [(name, runs.used[:, n], runs.room[n]) for n, name in enumerate(runs.stock_names)]
    limits.append(("layouts", np.ones(len(labels), np.int64), job.most_layouts))
    over = {name: linear(labels, uses, -most) for name, uses, most in limits if uses.sum() > most}
    squares = [
        *inequalities("demand_met", short, {"demand_met": distance(labels, of_demand, first)}),
        *inequalities("within_limits", over, {"within_limits": distance(labels, of_limits, first)}),
    ]
    # Least-squares multipliers leave each spin only its share of what its plan costs above the others.
    prices = of_demand @ costs
    return [
        Term.objective("objective", linear(labels, costs)),
        dual_prices(linear(labels, -prices, float(prices @ first))),
        *(term.reweighted(weight) for term in squares),
        *_one_run_each(runs.spins(), weight),
    ]


def runs_model(job: ScaledInstance, pooled: Sequence[Runs], options: Options) -> tuple[Formulated[Plan], list[Choice]]:
    """Over the first plan, which is the best, and as many others as fit. Also each spin's layout and run."""
    plans = _distinct(job, pooled)
    if len(plans[0]) > options.max_spins:
        raise TooLargeError(f"the model needs {len(plans[0]):,} spins even for one plan: raise max_spins")
    pool = _pool(job, plans, options.max_spins)
    size = len(pool.choices)
    require_room("the patterns model", size, size**2 // 2, options.max_memory_gb, "Lower max_spins")
    runs = PrintRuns(job.instance, _spins(job, pool.choices))
    costs = runs.paper + float(job.instance.setup_cost)
    totals = [float(costs[spins].sum()) for spins in pool.plans]
    spread = max(max(totals) - min(totals), LEAST_SPREAD * min(totals), float(job.money.unit))
    weight = (STIFFNESS + options.margin) * spread
    best = plain(job.money.decimal(job.cost(plans[0])))
    note = f"{NOT_COMPLETE} Its layouts are from {counted(len(totals), 'heuristic plan')}; the best costs {best}."
    source: Formulated[Plan] = Formulated(
        "patterns",
        tuple(_terms(job, runs, pool, costs, weight)),
        runs,
        float(costs.sum()) + weight,
        (HOT / weight, COLD / weight),
        note=note,
        details={"stock_fixed": 0, "holds_known_plan": True, "ground_state_valid": False},
    )
    return source, pool.choices


def recombined(job: ScaledInstance, run: Run, pooled: Sequence[Runs], step: int) -> tuple[Runs, str] | None:
    """The best read of a model over the plans met so far."""
    try:
        source, choices = runs_model(job, pooled, Options(run.max_spins or run.backend.neighbourhood_spins))
    except TooLargeError:
        return None
    result, runs = run.sample(source, step), Counter[Any]()
    if not result.valid.any():
        return None
    for (gang, length), on in zip(choices, result._rows[np.nanargmin(result.values)].tolist(), strict=False):
        runs[gang] += length * on
    return +runs, run.backend.method
