"""What no plan can exceed. It rests on areas alone, and so is loose for all but the smallest logs."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np

from isingcut.logs.plan import LogPlan, figure
from isingcut.logs.scaled import Sawn, ScaledInstance
from isingcut.patterns.columns import Floats
from isingcut.runtime.origin import Origin


def _most_worth(job: ScaledInstance, values: Floats) -> Floats:
    """Of each log. Boards, each a kerf larger, lie within the circle swept by a square of one kerf."""
    diameters, areas = np.array(job.diameters, np.float64), job.sizes.prod(axis=1, dtype=np.float64)
    rooms = math.pi / 4 * diameters**2 + 2 * diameters * job.kerf + job.kerf**2
    most = np.floor(rooms / np.where(job.allowed, areas, np.inf).min(axis=1))
    return np.asarray(
        np.minimum(rooms * (job.allowed * values / areas).max(axis=1), most * (job.allowed * values).max(axis=1))
    )


def upper_bound(job: ScaledInstance) -> Decimal:
    if job.instance.objective != "demand":
        return figure(float(_most_worth(job, job.values) @ (job.log_lengths * job.counts)))
    # Any prices give a bound: the logs' worth, over the demand's.
    prices = [job.sizes.prod(axis=1, dtype=np.float64), *np.eye(len(job.demand))]
    least = min(float(_most_worth(job, own) @ job.counts / (own @ job.demand)) for own in prices)
    return figure(max(Fraction(math.floor(least * demand + 1e-9), demand) for demand in job.demand.tolist()))


def plan_of(job: ScaledInstance, sawn: Sawn, origin: Origin) -> LogPlan:
    plan = LogPlan(job.instance, job.layouts(sawn), origin)
    bound = upper_bound(job)
    # The bound is reckoned in floats. It is set after the check, which takes long on a large order.
    object.__setattr__(plan, "bound", plan.value if abs(bound - plan.value) <= bound * Decimal("1e-12") else bound)
    plan._check_bounds()
    return plan
