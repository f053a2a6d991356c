"""The `patterns` formulation of a log job: a spin for each pooled layout on each single log."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations, pairwise, starmap

import numpy as np

from isingcut.errors import TooLargeError
from isingcut.jobs.listed import ListedLayouts, layout_spin, sample_within, with_slack
from isingcut.jobs.plan import Plan
from isingcut.jobs.run import Run
from isingcut.logs.instance import LogInstance
from isingcut.logs.job import Job, Sawing, Sawn
from isingcut.logs.mill import Mill
from isingcut.logs.pool import ranked_pool, require_small
from isingcut.memory import require_room
from isingcut.qubo.algebra import Linear, Quadratic, spin
from isingcut.qubo.encoding import Rows, Spin, Verdict
from isingcut.qubo.model import NOT_COMPLETE, Formulated
from isingcut.qubo.terms import Breaks, Term
from isingcut.search.columns import Ints

MOST_LEVELS = 24
HOT, COLD = 0.5, 12.0


class SawnLogs(ListedLayouts):
    """Scores are minus the objective, and then minus the yield."""

    def __init__(self, instance: LogInstance, spins: Sequence[Spin]) -> None:
        super().__init__(instance, spins)
        job = Job(instance)
        self.gains, self._demand = (self.made @ job.values) * (self.used @ job.log_lengths), job.demand

    def judge(self, rows: Rows) -> Verdict:
        gains = rows @ self.gains
        met = (rows @ self.made / self._demand).min(axis=1) if self.job.objective == "demand" else gains
        faults = {"one_layout_each": Breaks(self.stock_names, rows @ self.used > self.in_store)}
        return Verdict(faults, -np.column_stack([met, gains]))

    def repair(self, row: Rows) -> Rows:
        row, room = row.copy(), self.in_store.copy()
        for index in sorted(np.flatnonzero(row).tolist(), key=lambda index: -self.gains[index]):
            row[index] = (room >= self.used[index]).all()
            room -= row[index] * self.used[index]
        return row


def _levels(job: Job, made: Ints, logs: list[list[int]], known: Sawn) -> tuple[list[Fraction], Ints]:
    """The shares of demand from the known plan's up, and the most surplus of each board at those.

    Both follow from the wood that the fullest layouts give. Narrow ranges are what makes the model anneal.
    """
    most = sum((made[own].max(axis=0) for own in logs), np.zeros(len(job.demand), np.int64))
    wanted, demand = np.flatnonzero(most).tolist(), job.demand.tolist()
    wood, ordered = sum((made[own] @ job.areas).max() for own in logs), job.areas[wanted] @ job.demand[wanted]
    low = min((Fraction(int(job.made(known)[board]), demand[board]) for board in wanted), default=Fraction(0))
    top = min([Fraction(wood / (ordered or 1) + 1e-9), *(Fraction(int(most[b]), demand[b]) for b in wanted)])
    levels = {
        Fraction(n, demand[b])
        for b in wanted
        for n in range(math.floor(low * demand[b]) + 1, math.floor(top * demand[b]) + 1)
    }
    needs = np.array([math.ceil(low * own) for own in demand]) * (most > 0)
    surplus = np.minimum(most - needs, ((wood - job.areas @ needs) / job.areas + 1e-9).astype(np.int64))
    return [low, *sorted(levels)[:MOST_LEVELS]], np.where(most > 0, surplus, -1)


def _demand_terms(
    job: Job, sawn: SawnLogs, logs: list[list[int]], known: Sawn, spins: list[Spin], margin: float
) -> tuple[list[Term], np.ndarray, float]:
    """A ladder of spins claims a share of the demand. A board that falls short of it costs more than the claim gains.

    Also what each layout's spin can be held on by, and the smallest step of the ladder.
    """
    levels, surplus = _levels(job, sawn.made, logs, known)
    rungs = [f"level[{index}]" for index in range(len(levels) - 1)]
    spins += [Spin(label, "level", {"share": float(level)}) for label, level in zip(rungs, levels[1:], strict=True)]
    steps = {label: float(low - high) for label, (low, high) in zip(rungs, pairwise(levels), strict=True)}
    met, weights = {}, (1 + margin) / job.demand
    for board in np.flatnonzero(surplus >= 0).tolist():
        needs = [math.ceil(level * int(job.demand[board])) for level in levels]
        amount = {sawn.labels[n]: float(sawn.made[n, board]) for n in np.flatnonzero(sawn.made[:, board]).tolist()}
        amount |= {
            label: float(low - high) for label, (low, high) in zip(rungs, pairwise(needs), strict=True) if high > low
        }
        name = sawn.part_names[board]
        met[name] = with_slack(name, Linear(amount, -needs[0]), int(surplus[board]), spins, float(weights[board]))
    ladder = {high: (1 - spin(low)) * spin(high) for low, high in pairwise(rungs)}
    terms = [Term.objective("objective", Linear(steps, -float(levels[0]))), Term("demand_met", "auxiliary", 1.0, met)]
    terms += [Term("levels_in_order", "auxiliary", float(levels[-1]) * (1 + margin), ladder)] * bool(ladder)
    return terms, 2 * sawn.made**2 @ weights, min((-step for step in steps.values()), default=1.0)


def assignment_model(
    mill: Mill, max_spins: int = 5000, margin: float = 0.25, max_memory_gb: float | None = None
) -> tuple[Formulated[Plan], list[Sawing]]:
    """Over as much of the mill's pool as fits. Also the layout of each of the first spins."""
    job, pool = mill.job, ranked_pool(mill)
    is_demand = job.instance.objective == "demand"
    room = max_spins - is_demand * (MOST_LEVELS + int(np.log2(2 + 2 * job.made(mill.sawn)).sum()) + len(job.demand))
    fitting = int(np.searchsorted(np.cumsum([job.counts[one.log] for one in pool]), room, "right"))
    if any(one in mill.sawn for one in pool[fitting:]):
        raise TooLargeError(f"{max_spins:,} spins are too few to give each log a layout: raise max_spins")
    choices = [(one, copy) for one in pool[:fitting] for copy in range(job.counts[one.log])]
    couplings = len(choices) ** 2 * (len(job.demand) if is_demand else 1)
    require_room("the patterns model", len(choices), couplings, max_memory_gb, "Lower max_spins")
    spins = [layout_spin(f"pattern[{n}]", job.layout(one), log=copy + 1) for n, (one, copy) in enumerate(choices)]
    sawn, logs = SawnLogs(job.instance, spins), defaultdict[tuple[str, int], list[int]](list)
    for index, (one, copy) in enumerate(choices):
        logs[sawn.stock_names[one.log], copy + 1].append(index)

    if is_demand:
        terms, holds, finest = _demand_terms(job, sawn, list(logs.values()), mill.sawn, spins, margin)
        hottest = float(holds.max(initial=finest))
    else:
        worths = Linear(dict(zip(sawn.labels, (-sawn.gains).tolist(), strict=True)))
        terms, holds = [Term.objective("objective", worths)], sawn.gains
        hottest = float(holds.max(initial=0)) or 1.0
        finest = hottest / 100

    def conflict(one: int, other: int) -> tuple[Linear, Linear]:
        """Giving up either layout lowers the energy."""
        return float(max(holds[one], holds[other]) + margin * finest) * spin(sawn.labels[one]), spin(sawn.labels[other])

    rivals = {log: Quadratic(tuple(starmap(conflict, combinations(own, 2)))) for log, own in logs.items() if own[1:]}
    terms += [Term("one_layout_each", "auxiliary", 1.0, rivals)] * bool(rivals)
    note = f"{NOT_COMPLETE} It holds {fitting:,} layout(s) from dynamic programming."
    betas, span = (HOT / hottest, COLD / (margin * finest)), float(holds.sum() + sawn.gains.sum()) + 1
    source: Formulated[Plan] = Formulated(
        "patterns", tuple(terms), SawnLogs(job.instance, spins), span, betas, note=note, maximised=True
    )
    return source, [one for one, _ in choices]


class AnnealingMill(Mill):
    """After the default method, the backend assigns its layouts anew."""

    def __init__(self, job: Job, run: Run) -> None:
        require_small(job)
        super().__init__(job, run)

    def work(self) -> None:
        super().work()
        if self.job.logs and not self.run.clock.is_up():
            least = int(self.job.counts[self.job.logs].sum()) + MOST_LEVELS + 20 * len(self.job.demand)
            spins = self.run.max_spins or max(least, self.run.backend.neighbourhood_spins)
            source, choices = assignment_model(self, spins)
            result = sample_within(self.run, source, 0)
            for row in result._rows[result.valid].tolist():
                self.offer(Counter(one for one, on in zip(choices, row, strict=False) if on), self.run.backend.method)
