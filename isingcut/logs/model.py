"""The `patterns` formulation of a log job: its layouts as a pool to allocate, and reads as plans."""

from collections import ChainMap, Counter
from collections.abc import Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from isingcut.geometry.layout import Layout
from isingcut.jobs.plan import Plan
from isingcut.logs.instance import LogInstance
from isingcut.logs.mill import Mill
from isingcut.logs.mixing import Mix
from isingcut.logs.scaled import Sawing, Sawn, ScaledInstance, board_values
from isingcut.logs.sorting import as_one, on_own_logs
from isingcut.patterns import allocation
from isingcut.patterns.allocation import Allocation, Pool, Relaxation
from isingcut.patterns.columns import Floats, Ints
from isingcut.patterns.layouts import ListedLayouts, about_layout
from isingcut.patterns.problem import Options
from isingcut.qubo.encoding import About, Rows, Spin, Verdict
from isingcut.qubo.model import NOT_COMPLETE, Formulated
from isingcut.qubo.terms import Breaks
from isingcut.runtime.errors import TooLargeError
from isingcut.runtime.memory import require_room
from isingcut.runtime.running import Clock


class SawnLogs(ListedLayouts):
    """Scores are minus the objective, and then minus the yield. A layout may stand for a `class` of logs, by name."""

    def __init__(self, job: LogInstance, spins: Sequence[Spin], fixed: Sequence[About]) -> None:
        super().__init__(job, spins, fixed)
        logs, abouts = {log.name: log for log in job.stock}, [*(spin.about for spin in spins), *fixed]
        self._members = {own["stock"]: [logs[name] for name in own["class"]] for own in abouts if "class" in own}
        classes = [as_one(self._members.get(log.name, [log])) for log in job.stock]
        self.room = np.array([log.count for log in classes]) - self.fixed_used.sum(axis=0)
        values, lengths = board_values(job, job), np.array([float(log.length) for log in classes])

        def worth(made: Ints, used: Ints) -> Floats:
            return np.asarray(made @ values * lengths[used.argmax(axis=1)])

        self.gains, self._fixed_gain = worth(self.made, self.used), worth(self.fixed_made, self.fixed_used).sum()
        self._demand = np.array([part.quantity for part in job.parts])

    def _on_stock(self, layouts: tuple[Layout, ...]) -> tuple[Layout, ...]:
        return tuple(on_own_logs(self.job, layouts, self._members))

    def judge(self, rows: Rows) -> Verdict:
        value = gains = rows @ self.gains + self._fixed_gain
        if self.job.objective == "demand":
            value = allocation.least_shares(rows, self.made, self.fixed_made.sum(axis=0), self._demand)
        faults = {"one_layout_each": Breaks(self.stock_names, rows @ self.used > self.room)}
        return Verdict(faults, -np.column_stack([value, gains]))

    def repair(self, row: Rows) -> Rows:
        return allocation.within_store(row, self.used, self.room, self.gains)


class LogModel(NamedTuple):
    source: Formulated[Plan]
    fixed: Sawn
    choices: list[tuple[Sawing, int]]  # for each of the first spins: a layout, and the logs that it saws

    def sawn(self, row: Rows) -> Sawn:
        sawn = self.fixed.copy()
        for (sawing, logs), on in zip(self.choices, row.tolist(), strict=False):
            sawn[sawing] += logs * on
        return +sawn


def _undominated(sawings: Sequence[Sawing]) -> list[Sawing]:
    """Without a layout that gives no more of any board than another of its log."""
    by_log, kept = dict[int, list[Sawing]](), list[Sawing]()
    for one in dict.fromkeys(sawings):
        by_log.setdefault(one.log, []).append(one)
    for own in by_log.values():
        made = np.array([one.counts for one in own])
        kept += [one for one, row in zip(own, made, strict=True) if row.any() and (made >= row).all(axis=1).sum() == 1]
    return kept


def _allocated(job: ScaledInstance, sawings: list[Sawing], max_spins: int, margin: float) -> Allocation:
    made = np.array([one.counts for one in sawings], np.int64).reshape(len(sawings), len(job.demand))
    pool = Pool(made, np.array([one.log for one in sawings], np.int64), job.counts)
    logs, boards = ([entry.name for entry in own] for own in (job.instance.stock, job.instance.parts))
    if job.instance.objective != "demand" or not sawings:
        return allocation.most_worth(pool, made @ job.values * job.log_lengths[pool.stock], logs, max_spins, margin)
    mix = Mix(job, Clock())
    mix.add(sawings)
    duals = mix.solve()[1]
    lp = Relaxation(mix.amounts, duals)
    return allocation.best_least_share(pool, job.demand, lp, (logs, boards), max_spins, margin)


def _note(holds_known_plan: bool) -> str:
    if holds_known_plan:
        return f"{NOT_COMPLETE} It has each log's best layout from dynamic programming, which alone are its best plan."
    return f"{NOT_COMPLETE} It has the LP's layouts and those near them."


def allocation_model(job: ScaledInstance, pooled: Sequence[Sawing], options: Options) -> LogModel:
    sawings, stock, parts = _undominated(pooled), job.instance.stock, job.instance.parts
    chosen = _allocated(job, sawings, options.max_spins, options.margin)
    choices = [(sawings[pattern], lot) for lot in chosen.lots for pattern in lot.patterns]
    if (size := len(choices) + len(chosen.helpers)) > options.max_spins:
        raise TooLargeError(f"the model needs {size:,} spins to give each log a layout: raise max_spins")
    is_demand = job.instance.objective == "demand"
    couplings = size**2 // 2 if is_demand else size * allocation.MOST_OPTIONS
    require_room("the patterns model", size, couplings, options.max_memory_gb, "Lower max_spins")

    classes = [tuple(log.name for log in logs) for logs in job.sorting.members.values()]

    @cache
    def about(one: Sawing) -> ChainMap[str, Any]:
        counts = {part.name: count for part, count in zip(parts, one.counts, strict=True) if count}
        own = about_layout(stock[one.log].name, counts, partial(job.layout, one))
        return own.new_child({"class": names}) if (names := classes[one.log])[1:] else own

    spins = [
        Spin(f"pattern[{n}]", "pattern", about(one).new_child({"copies": lot.pieces, "log": lot.number}))
        for n, (one, lot) in enumerate(choices)
    ]
    fixed = +Counter(dict(zip(sawings, chosen.fixed.tolist(), strict=True)))
    settled = [{**about(one), "copies": n} for one, n in fixed.items()]
    encoding = SawnLogs(job.sorting.order, spins + chosen.helpers, settled)
    is_sound = chosen.ground_state_valid
    details = {"stock_fixed": fixed.total(), "holds_known_plan": not is_demand, "ground_state_valid": is_sound}
    source: Formulated[Plan] = Formulated(
        "patterns",
        chosen.terms,
        encoding,
        chosen.safe_weight,
        chosen.beta_range,
        note=_note(not is_demand),
        maximised=True,
        details=details,
    )
    return LogModel(source, fixed, [(one, lot.pieces) for one, lot in choices])


class AnnealingMill(Mill):
    """After the default method, the backend assigns its layouts anew."""

    def work(self) -> None:
        super().work()
        if self.job.logs and not self.run.clock.is_up():
            least = len(self.job.logs) + 2 * len(self.job.demand) + allocation.LEVEL_BITS
            spins = self.run.max_spins or max(least, self.run.backend.neighbourhood_spins)
            model = allocation_model(self.job, self.pool, Options(spins))
            result = self.run.sample(model.source, 0)
            for row in result._rows[result.valid]:
                self.offer(model.sawn(row), self.run.backend.method)
