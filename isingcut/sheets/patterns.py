"""The `patterns` formulation of a sheet job."""

from collections.abc import Mapping
from functools import partial
from itertools import chain
from typing import Any, cast

import numpy as np

from isingcut.origin import Origin
from isingcut.qubo.model import Formulated
from isingcut.running import Clock
from isingcut.search import selectors
from isingcut.search.choice import Edges, Options
from isingcut.search.columns import Column, Pool
from isingcut.search.loop import Search, Settings
from isingcut.search.order import Solution
from isingcut.search.presolve import formulate
from isingcut.search.problem import Offer
from isingcut.sheets.assembly import layouts_of
from isingcut.sheets.enumeration import every_pattern
from isingcut.sheets.job import Job, Pattern
from isingcut.sheets.plan import Plan
from isingcut.sheets.problem import SheetProblem
from isingcut.sheets.shortage import require_stock_for_each_part

GENERATING_ROUNDS, GENERATED_A_ROUND = 8, 300
GENERATING_LP_ROWS = 120  # there is no time limit here, so only a small LP is solved


def about(job: Job, column: Column) -> Mapping[str, Any]:
    """A pattern in the job's own names. `cells` has (part, turned, stage), as a model's file does."""
    pattern, names, steps = cast(Pattern, column.layout), job.order.item_names, list[list[str]]()
    for part, _, stage in pattern.cells:
        if stage == 0:
            steps.append([])
        steps[-1].append(names[part])
    return {
        "stock": job.order.stock_names[column.stock],
        "first_cut": "xy"[job.frames[pattern.frame].axis],
        "parts": tuple(chain.from_iterable(steps)),
        "steps": tuple(map(tuple, steps)),
        "cells": tuple((names[part], bool(turned), stage) for part, turned, stage in pattern.cells),
    }


def _generated(job: Job, listed: Pool | None) -> tuple[Pool, Solution]:
    """The patterns that a short, fixed search meets, with greedy selection in place of any annealer."""
    problem = SheetProblem(job, GENERATING_LP_ROWS)
    search = Search(problem, Settings(selectors.greedy, "", GENERATED_A_ROUND, 1, 0, 1, GENERATING_ROUNDS), Clock())
    pools = [problem.singles, *([listed] if listed else [])]

    def collect(offer: Offer) -> None:
        pools.append(Pool.of([*offer.freed, *(offer.answer or ())]))
        if offer.candidates:
            pools.append(offer.candidates.take(np.argsort(-offer.candidates.sizes, kind="stable")[:GENERATED_A_ROUND]))

    search.on_offer = collect
    for _ in search.steps():
        pools.append(Pool.of(list(search.incumbent.current)))
    return Pool.joined(pools).distinct(), search.incumbent.current


def patterns_model(job: Job, options: Options) -> Formulated[Plan]:
    def plan(solution: Solution, origin: Origin) -> Plan:
        return Plan(job.instance, layouts_of(job, solution), origin)

    require_stock_for_each_part(job.instance)
    pool, known = every_pattern(job), None
    whole = pool is not None and job.stages == 2
    if pool is not None and options.prune:
        pool = pool.distinct()
        if not job.order.setup:  # or a split would bring another setup
            pool = pool.unsplittable(job.order.free_stocks, job.order.ties)
    if pool is None or not whole:
        pool, known = _generated(job, pool)
    edges = Edges(job.instance, partial(about, job), plan, (float(job.scales[0].unit), float(job.scales[1].unit)))
    return formulate(job.order, pool, edges, options, whole, known)
