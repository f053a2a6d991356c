"""The entry points for logs. Each loads only what it needs."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from isingcut.jobs.plan import Plan
from isingcut.logs.instance import LogInstance
from isingcut.logs.mill import Mill
from isingcut.logs.scaled import ScaledInstance
from isingcut.logs.swarm import Swarm
from isingcut.runtime.running import Clock
from isingcut.search.run import Run

if TYPE_CHECKING:
    from isingcut.qubo.encoding import About, Encoding, Spin
    from isingcut.qubo.model import Formulated
    from isingcut.search.cp_sat import Reference

METHODS = ("dynamic", "anneal", "swarm")
FORMULATIONS = ("patterns",)


def formulate(instance: LogInstance, formulation: str, options: Mapping[str, Any]) -> "Formulated[Plan]":
    from isingcut.logs.model import allocation_model
    from isingcut.logs.pool import generated_pool

    job = ScaledInstance(instance)
    return allocation_model(job, generated_pool(job), **{k: v for k, v in options.items() if k != "prune"}).source


def encoding(
    instance: LogInstance, formulation: str, spins: "Sequence[Spin]", fixed: "Sequence[About]"
) -> "Encoding[Plan]":
    from isingcut.logs.model import SawnLogs

    return SawnLogs(ScaledInstance(instance), spins, fixed)


def solve(instance: LogInstance, run: Run) -> Plan:
    if run.method == "anneal":
        from isingcut.logs.model import AnnealingMill

        solver: Mill | Swarm = AnnealingMill(ScaledInstance(instance), run)
    else:
        solver = (Swarm if run.method == "swarm" else Mill)(ScaledInstance(instance), run)
    return run.watch(solver, sum(len(one.boards) for one in solver.sawn))


def reference(instance: LogInstance, clock: Clock, threads: int, seed: int) -> "Reference":
    from isingcut.logs.reference import log_reference
    from isingcut.search.cp_sat import Limits

    return log_reference(ScaledInstance(instance), Limits(clock, threads, seed))
