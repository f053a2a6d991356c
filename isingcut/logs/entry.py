"""The entry points for logs. Each loads only what it needs."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from isingcut.jobs.plan import Plan
from isingcut.jobs.run import Run
from isingcut.logs.instance import LogInstance
from isingcut.logs.job import Job
from isingcut.logs.mill import Mill
from isingcut.logs.swarm import Swarm
from isingcut.running import Clock

if TYPE_CHECKING:
    from isingcut.jobs.exact import Reference
    from isingcut.qubo.encoding import About, Encoding, Spin
    from isingcut.qubo.model import Formulated

METHODS = ("dynamic", "anneal", "swarm")
FORMULATIONS = ("patterns",)


def formulate(instance: LogInstance, formulation: str, options: Mapping[str, Any]) -> "Formulated[Plan]":
    from isingcut.logs.model import allocation_model
    from isingcut.logs.pool import generated_pool

    job = Job(instance)
    return allocation_model(job, generated_pool(job), **{k: v for k, v in options.items() if k != "prune"}).source


def encoding(
    instance: LogInstance, formulation: str, spins: "Sequence[Spin]", fixed: "Sequence[About]"
) -> "Encoding[Plan]":
    from isingcut.logs.model import SawnLogs

    return SawnLogs(Job(instance), spins, fixed)


def solve(instance: LogInstance, run: Run) -> Plan:
    if run.method == "anneal":
        from isingcut.logs.model import AnnealingMill

        solver: Mill | Swarm = AnnealingMill(Job(instance), run)
    else:
        solver = (Swarm if run.method == "swarm" else Mill)(Job(instance), run)
    return run.watch(solver, sum(len(one.boards) for one in solver.sawn))


def reference(instance: LogInstance, clock: Clock, threads: int, seed: int) -> "Reference":
    from isingcut.jobs.exact import Limits
    from isingcut.logs.reference import log_reference

    return log_reference(Job(instance), Limits(clock, threads, seed))
