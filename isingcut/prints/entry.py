"""The entry points for print runs. Each loads only what it needs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from isingcut.jobs.instance import Instance
from isingcut.jobs.plan import Plan
from isingcut.prints.instance import PrintInstance
from isingcut.prints.plan import PrintPlan

if TYPE_CHECKING:
    from isingcut.patterns.problem import Options
    from isingcut.qubo.encoding import About, Encoding, Spin
    from isingcut.qubo.model import Formulated
    from isingcut.search.cp_sat import Limits, Reference
    from isingcut.search.run import Run

INSTANCE: type[Instance] = PrintInstance
PLAN: type[Plan] = PrintPlan
METHODS: Sequence[str] = ("gang", "anneal", "genetic")
FORMULATIONS: Sequence[str] = ("patterns",)


def formulate(instance: PrintInstance, formulation: str, options: Options) -> Formulated[Plan]:
    from isingcut.prints.model import runs_model
    from isingcut.prints.pool import generated_pool
    from isingcut.prints.standing import checked_job

    job = checked_job(instance)
    return runs_model(job, generated_pool(job), options)[0]


def encoding(job: PrintInstance, formulation: str, spins: Sequence[Spin], fixed: Sequence[About]) -> Encoding[Plan]:
    from isingcut.prints.model import PrintRuns

    return PrintRuns(job, spins)


def solve(instance: PrintInstance, run: Run) -> Plan:
    from isingcut.prints.standing import checked_job
    from isingcut.prints.stopgap import one_image_each

    return run.backed_by(lambda: one_image_each(checked_job(instance), run), partial(_search, instance, run))


def _search(instance: PrintInstance, run: Run) -> Plan:
    from isingcut.prints.genetic import Evolution
    from isingcut.prints.model import recombined
    from isingcut.prints.proving import Proving
    from isingcut.prints.standing import checked_job

    job = checked_job(instance)
    if run.method == "genetic":
        return run.watch(Evolution(job, run))
    search = Proving(job, run, partial(recombined, job, run) if run.method == "anneal" else None)
    return run.watch(search, 3 * sum(len(gang.tokens) for gang in search.best.runs))


def reference(instance: PrintInstance, limits: Limits) -> Reference:
    from isingcut.prints.reference import print_reference

    return print_reference(instance, limits)
