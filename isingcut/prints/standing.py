"""How two sets of runs compare, and the plan or the error that the best of them comes to."""

from collections import Counter
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from isingcut.patterns.shortage import shortage_error, stranded_parts
from isingcut.prints import bounds
from isingcut.prints.instance import PrintInstance
from isingcut.prints.packing import first_plans, grids
from isingcut.prints.plan import PrintPlan
from isingcut.prints.scaled import Gang, Runs, ScaledInstance
from isingcut.runtime.errors import NoPlanError, ShortageError
from isingcut.runtime.origin import Origin


class Standing(NamedTuple):
    """Lower is better."""

    unmet: float
    cost: int
    overproduction: int


class Best(NamedTuple):
    standing: Standing
    runs: Runs
    method: str


def judged(job: ScaledInstance, runs: Runs, method: str) -> Best:
    """With whatever breaks the cap on layouts or the stock cut off, and then whatever is printed in vain."""
    room, kept = job.shop.limits.copy(), Counter[Gang]()
    for gang, run in runs.most_common(min(len(runs), job.most_layouts)):
        kept[gang] = min(run, int(room[gang.stock]))
        room[gang.stock] -= kept[gang]
    kept = job.without_surplus(+kept)
    surplus = job.surplus(kept)
    standing = Standing(
        float(job.areas @ (-surplus).clip(0, None)), job.cost(kept), sum(surplus.clip(0, None).tolist())
    )
    return Best(standing, kept, method)


def first_best(job: ScaledInstance) -> Best:
    return min((judged(job, runs, "first fit") for runs in first_plans(job)), key=lambda best: best.standing)


def _shortage(instance: PrintInstance, left_over: dict[str, int], proven: bool) -> ShortageError:
    job = ScaledInstance(
        instance.model_copy(update={"stock": tuple(s.model_copy(update={"count": None}) for s in instance.stock)})
    )
    needed = Counter[str]()
    for gang, run in grids(job, np.array([left_over.get(part.name, 0) for part in instance.parts])).items():
        needed[instance.stock[gang.stock].name] += run
    return shortage_error(instance, left_over, needed, proven)


def checked_job(instance: PrintInstance) -> ScaledInstance:
    """Refuses at once what no search could mend."""
    if stranded := stranded_parts(instance):
        raise _shortage(instance, stranded, proven=True)
    job = ScaledInstance(instance)
    if (fewest := bounds.fewest_layouts(job)) > job.most_layouts:
        raise NoPlanError(f"the images need at least {fewest} layouts, and max_layouts is {job.most_layouts}: raise it")
    return job


def plan_of(job: ScaledInstance, best: Best, origin: Origin, bound: int, tie_bound: int = 0) -> PrintPlan:
    instance = job.instance
    if best.standing.unmet:
        short = bounds.is_surely_short(job)
        if not short and (len(best.runs) == job.most_layouts or all(stock.count is None for stock in instance.stock)):
            raise NoPlanError(
                f"no plan with at most {job.most_layouts} layouts was found: raise max_layouts or the time limit"
            )
        missing = zip(instance.parts, (-job.surplus(best.runs)).tolist(), strict=True)
        raise _shortage(instance, {part.name: count for part, count in missing if count > 0}, short)
    return PrintPlan(instance, job.layouts(best.runs), origin)._with_bounds(
        job.money.decimal(bound), Decimal(tie_bound)
    )
