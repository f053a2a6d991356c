"""The entry points for print runs. Each loads only what it needs."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from isingcut.jobs.plan import Plan
from isingcut.prints.ganging import Ganging
from isingcut.prints.instance import PrintInstance
from isingcut.prints.scaled import Runs, ScaledInstance
from isingcut.prints.standing import checked_job
from isingcut.runtime.errors import TooLargeError
from isingcut.runtime.running import Clock
from isingcut.search.run import Run

if TYPE_CHECKING:
    from isingcut.qubo.encoding import About, Encoding, Spin
    from isingcut.qubo.model import Formulated
    from isingcut.search.cp_sat import Reference

METHODS = ("gang", "anneal", "genetic")
FORMULATIONS = ("patterns",)


def formulate(instance: PrintInstance, formulation: str, options: Mapping[str, Any]) -> "Formulated[Plan]":
    from isingcut.prints.model import runs_model
    from isingcut.prints.pool import generated_pool

    job = checked_job(instance)
    return runs_model(job, generated_pool(job), **{k: v for k, v in options.items() if k != "prune"})[0]


def encoding(
    instance: PrintInstance, formulation: str, spins: "Sequence[Spin]", fixed: "Sequence[About]"
) -> "Encoding[Plan]":
    from isingcut.prints.model import PrintRuns

    return PrintRuns(instance, spins)


def _recombined(job: ScaledInstance, run: Run, pooled: Sequence[Runs], step: int) -> tuple[Runs, str] | None:
    from isingcut.patterns.layouts import sample_within
    from isingcut.prints.model import runs_model

    try:
        source, choices = runs_model(job, pooled, run.max_spins or run.backend.neighbourhood_spins)
    except TooLargeError:
        return None
    result, runs = sample_within(run, source, step), Counter[Any]()
    if not result.valid.any():
        return None
    for (gang, length), on in zip(choices, result._rows[np.nanargmin(result.values)].tolist(), strict=False):
        runs[gang] += length * on
    return +runs, run.backend.method


def solve(instance: PrintInstance, run: Run) -> Plan:
    job = checked_job(instance)
    if run.method == "genetic":
        from isingcut.prints.genetic import Evolution

        return run.watch(Evolution(job, run))
    search = Ganging(job, run, partial(_recombined, job, run) if run.method == "anneal" else None)
    return run.watch(search, 3 * sum(len(gang.tokens) for gang in search.best.runs))


def reference(instance: PrintInstance, clock: Clock, threads: int, seed: int) -> "Reference":
    from isingcut.prints.reference import print_reference
    from isingcut.search.cp_sat import Limits

    return print_reference(instance, Limits(clock, threads, seed))
