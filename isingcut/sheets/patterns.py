"""The `patterns` formulation of a sheet job."""

from collections.abc import Mapping
from typing import Any, cast

from isingcut.errors import TooLargeError
from isingcut.origin import Origin
from isingcut.qubo.model import Formulated
from isingcut.running import Clock
from isingcut.search.choice import Edges, Options
from isingcut.search.columns import Column, Pool
from isingcut.search.order import Solution
from isingcut.search.presolve import formulate
from isingcut.sheets.assembly import layouts_of
from isingcut.sheets.enumeration import every_pattern
from isingcut.sheets.job import Job, Pattern
from isingcut.sheets.plan import Plan


def edges(job: Job) -> Edges[Plan]:
    def about(column: Column) -> Mapping[str, Any]:
        steps = list[list[str]]()
        for part, _, stage in cast(Pattern, column.layout).cells:
            if stage == 0:
                steps.append([])
            steps[-1].append(job.order.item_names[part])
        parts = tuple(name for step in steps for name in step)
        return {"stock": job.order.stock_names[column.stock], "steps": tuple(map(tuple, steps)), "parts": parts}

    def plan(solution: Solution, origin: Origin) -> Plan:
        return Plan(job.instance, layouts_of(job, solution), origin)

    return Edges(about, plan, (float(job.scales[0].unit), float(job.scales[1].unit)))


def pruned(job: Job, pool: Pool) -> Pool:
    return pool.distinct().unsplittable(job.order.free_stocks, job.order.ties)


def patterns_model(job: Job, options: Options) -> Formulated[Plan]:
    pool = every_pattern(job)
    if pool is None:
        raise TooLargeError("the job has too many patterns to list")
    return formulate(job.order, pruned(job, pool) if options.prune else pool, edges(job), options, True, Clock())
