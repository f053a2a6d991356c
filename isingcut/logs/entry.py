"""The entry points for logs. Each loads only what it needs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from isingcut.jobs.instance import Instance
from isingcut.jobs.plan import Plan
from isingcut.logs.instance import LogInstance
from isingcut.logs.plan import LogPlan

if TYPE_CHECKING:
    from isingcut.patterns.problem import Options
    from isingcut.qubo.encoding import About, Encoding, Spin
    from isingcut.qubo.model import Formulated
    from isingcut.search.cp_sat import Limits, Reference
    from isingcut.search.run import Run

INSTANCE: type[Instance] = LogInstance
PLAN: type[Plan] = LogPlan
METHODS: Sequence[str] = ("dynamic", "anneal", "swarm")
FORMULATIONS: Sequence[str] = ("patterns",)


def formulate(instance: LogInstance, formulation: str, options: Options) -> Formulated[Plan]:
    from isingcut.logs.model import allocation_model
    from isingcut.logs.pool import generated_pool
    from isingcut.logs.scaled import ScaledInstance
    from isingcut.logs.sorting import FIRST_SPLITS, Sorting

    job = ScaledInstance(Sorting(instance, FIRST_SPLITS[instance.objective], by_name=True))
    return allocation_model(job, generated_pool(job), options).source


def encoding(job: LogInstance, formulation: str, spins: Sequence[Spin], fixed: Sequence[About]) -> Encoding[Plan]:
    from isingcut.logs.model import SawnLogs

    return SawnLogs(job, spins, fixed)


def solve(instance: LogInstance, run: Run) -> Plan:
    from isingcut.logs.stopgap import one_board_each

    return run.backed_by(partial(one_board_each, instance, run), partial(_search, instance, run))


def _search(instance: LogInstance, run: Run) -> Plan:
    from isingcut.logs.mill import Mill
    from isingcut.logs.model import AnnealingMill
    from isingcut.logs.refining import Refining
    from isingcut.logs.scaled import ScaledInstance
    from isingcut.logs.sorting import FIRST_SPLITS, Sorting
    from isingcut.logs.swarm import Swarm

    if run.method == "swarm":
        swarm = Swarm(job := ScaledInstance(Sorting(instance)), run)
        return run.watch(swarm, job.boards_to_check(swarm.sawn))
    job = ScaledInstance(Sorting(instance, FIRST_SPLITS[instance.objective], by_name=run.method == "anneal"))
    mill = (AnnealingMill if run.method == "anneal" else Mill)(job, run)
    return run.watch(mill if run.method == "anneal" else Refining(mill), job.boards_to_check(mill.sawn))


def reference(instance: LogInstance, limits: Limits) -> Reference:
    from isingcut.logs.reference import log_reference

    return log_reference(instance, limits)
