"""The exact reference for the assignment of pooled layouts to logs. The pool is the default method's."""

import math
from collections import Counter
from decimal import Decimal
from fractions import Fraction

from ortools.sat.python import cp_model

from isingcut.geometry.layout import Layout
from isingcut.logs.instance import LogInstance
from isingcut.logs.plan import LogPlan, figure
from isingcut.logs.pool import milled, ranked_pool
from isingcut.logs.scaled import ScaledInstance
from isingcut.logs.sorting import Sorting
from isingcut.runtime.compiling import compiling_is_free
from isingcut.search.cp_sat import Limits, Reference, minimise_in_turn

GRADES = 10**9  # CP-SAT counts in whole numbers, so shares and worths are graded


def log_reference(instance: LogInstance, limits: Limits) -> Reference:
    """`bound` and `proven` speak of the pool. The plan's own bound holds for any layouts."""
    job, clock = ScaledInstance(Sorting(instance, by_name=True)), limits.clock
    with compiling_is_free(clock):
        mill = milled(job, clock.limit / 2 if math.isfinite(clock.limit) else None)
    pool, model, total = ranked_pool(mill), cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    logs = [model.new_int_var(0, int(job.counts[one.log]), "") for one in pool]
    for log in job.logs:
        model.add(total(logs, [int(one.log == log) for one in pool]) <= int(job.counts[log]))
    worths = [job.log_lengths[one.log] * float(job.values @ one.counts) for one in pool]
    unit = (max(worths, default=0) or 1) / GRADES
    goals = [-total(logs, [round(worth / unit) for worth in worths])]
    if job.instance.objective == "demand":
        grades = max(1, GRADES // int(job.demand.max()))
        share = model.new_int_var(0, grades * sum(map(len, (one.boards for one in pool))) * int(job.counts.max()), "")
        unit = 1 / grades
        for board, demand in enumerate(job.demand.tolist()):
            if job.allowed[:, board].any():
                model.add(total(logs, [grades * one.counts[board] for one in pool]) >= demand * share)
        goals.insert(0, -share)

    def read(solver: cp_model.CpSolver) -> tuple[Layout, ...]:
        return job.layouts(+Counter(dict(zip(pool, map(solver.value, logs), strict=True))))

    found, bounds = minimise_in_turn(model, goals, read, limits)
    proven = len(bounds) > 1 or not clock.is_up()
    plan = LogPlan(instance, found, limits.origin)._with_bounds(mill.bound.value)
    value, most = plan.value, max(plan.value, mill.bound.value)
    if mill.run.clock.stopped:  # the pool was cut short
        return Reference(plan, most, False)
    return Reference(
        plan, value if proven else max(value, figure(Fraction((1 - bounds[0]) * unit)), Decimal(0)), proven
    )
