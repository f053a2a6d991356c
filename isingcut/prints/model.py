"""The `patterns` formulation of a print job: a spin for each pooled layout at each of its run lengths."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from isingcut.errors import TooLargeError
from isingcut.jobs.listed import ListedLayouts, layout_spin, with_slack
from isingcut.jobs.plan import Plan
from isingcut.memory import require_room
from isingcut.prints.instance import PrintInstance
from isingcut.prints.job import Gang, Job, Runs
from isingcut.qubo.algebra import Linear, Quadratic, spin
from isingcut.qubo.encoding import Rows, Spin, Verdict
from isingcut.qubo.model import NOT_COMPLETE, Formulated
from isingcut.qubo.terms import Breaks, Term
from isingcut.search.columns import Ints

MOST_PLANS, FINEST_SHARES = 4, 4096
HOT, COLD = 0.2, 20.0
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
            "stock_overdrawn": Breaks(self.stock_names, rows @ self.used > self.in_store),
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


def _shares(made: Ints, demand: int, plans: Ints) -> tuple[Ints, int]:
    """What each spin meets of an image's demand, rounded down to the coarsest shares that spoil no pooled plan.

    Small whole numbers need few slack spins, and keep the barriers low.
    """
    made, own = np.minimum(made, demand), np.flatnonzero(made)
    wholes = np.arange(1, min(demand, FINEST_SHARES) + 1)
    enough = (plans[:, own] @ (made[own, None] * wholes // demand) >= wholes).all(axis=0)
    whole = int(wholes[enough.argmax()]) if enough.any() else demand
    return (made * whole // demand if whole < demand else made), whole


def _formulated(job: Job, pooled: Sequence[Runs], margin: float) -> tuple[Formulated[Plan], list[Choice]]:
    choices = list(dict.fromkeys(choice for runs in pooled for choice in runs.items()))
    plans = np.array([[runs[gang] == run for gang, run in choices] for runs in pooled], np.int64)
    drawn = {gang: job.layout(gang, 1) for gang, _ in choices}
    numbers = {layout: number for number, layout in enumerate(dict.fromkeys(drawn.values()))}
    spins, rivals = [], defaultdict[int, list[str]](list)
    for index, (gang, run) in enumerate(choices):
        spins.append(layout_spin(f"pattern[{index}]", replace(drawn[gang], count=run), layout=numbers[drawn[gang]]))
        rivals[numbers[drawn[gang]]].append(spins[-1].label)
    runs, instance = PrintRuns(job.instance, spins), job.instance

    def summed(amounts: np.ndarray, constant: float = 0) -> Linear:
        return Linear({runs.labels[n]: float(amounts[n]) for n in np.flatnonzero(amounts).tolist()}, constant)

    met = {}
    for image, part in enumerate(instance.parts):
        shares, whole = _shares(runs.made[:, image], part.quantity, plans)
        met[part.name] = with_slack(part.name, summed(shares, -whole), int((plans @ shares).max()) - whole, spins)
    limits = [(name, runs.used[:, n], int(runs.in_store[n])) for n, name in enumerate(runs.stock_names)]
    limits.append(("layouts", np.ones(len(choices), np.int64), job.most_layouts))
    kept = {
        name: with_slack(name, summed(-uses, most), most, spins) for name, uses, most in limits if uses.sum() > most
    }
    once = {
        f"layout {number}": Quadratic(tuple((spin(one), spin(other)) for one, other in combinations(labels, 2)))
        for number, labels in rivals.items()
        if len(labels) > 1
    }
    # Any fault then costs more than the whole of the best pooled plan, so the ground state has none.
    costs = runs.paper + float(instance.setup_cost)
    weight = float((plans @ costs).min()) + margin * float(job.money.unit)
    terms = [Term.objective("objective", summed(costs)), Term("demand_met", "auxiliary", weight, met)]
    terms += [
        Term(name, "auxiliary", weight, own) for name, own in (("one_run_each", once), ("within_limits", kept)) if own
    ]
    stiffest = max(abs(bias) for own in (*met.values(), *kept.values()) for bias in own.products[0][0].biases.values())
    betas = (HOT / (weight * stiffest**2), COLD / weight)
    note = f"{NOT_COMPLETE} It holds the layouts and run lengths of {len(pooled)} plan(s) from a heuristic."
    encoding = PrintRuns(instance, spins)
    return Formulated("patterns", tuple(terms), encoding, float(costs.sum()) + 1, betas, note=note), choices


def runs_model(
    job: Job, pooled: Sequence[Runs], max_spins: int = 5000, margin: float = 0.25, max_memory_gb: float | None = None
) -> tuple[Formulated[Plan], list[Choice]]:
    """Over as many of the plans, best first, as fit. Also the layout and run that each pattern spin stands for."""
    alike, distinct = dict[tuple[int, ...], Gang](), list[Runs]()
    for runs in pooled:  # layouts with the same images are one
        own = Counter[Gang]()
        for gang, run in runs.items():
            own[alike.setdefault((gang.stock, *sorted(gang.images)), gang)] += run
        distinct += [own] * (own not in distinct)
    for count in range(min(MOST_PLANS, len(distinct)), 0, -1):
        size = sum(map(len, distinct[:count]))
        if size > max_spins and count > 1:
            continue
        require_room("the patterns model", size * len(job.demand) // 50, size**2, max_memory_gb, "Lower max_spins")
        source, choices = _formulated(job, distinct[:count], margin)
        if (size := len(source.encoding.labels)) <= max_spins:
            return source, choices
    raise TooLargeError(f"the model needs {size:,} spins even for one plan: raise max_spins")
