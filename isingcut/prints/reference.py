"""The exact reference: CP-SAT chooses the runs of all the layouts that there are."""

from typing import Any

from ortools.sat.python import cp_model

from isingcut.geometry.layout import Layout
from isingcut.geometry.lengths import Scale
from isingcut.prints.enumeration import Listed, listed_layouts
from isingcut.prints.instance import PrintInstance
from isingcut.prints.plan import tidy_layout
from isingcut.search.cp_sat import Limits, Reference, solve_exactly

MOST_PAIRS = 3_000_000


def runs_program(job: PrintInstance, listed: Listed) -> tuple[cp_model.CpModel, list[Any], list[tuple[Any, Scale]]]:
    """The model, each layout's run, and the cost and the overproduction with their units."""
    model, total, runs, switches = cp_model.CpModel(), cp_model.LinearExpr.sum, [], []
    for _, counts, _ in listed:
        longest = max(-(-part.quantity // n) for part, n in zip(job.parts, counts, strict=True) if n)
        runs.append(model.new_int_var(0, longest, ""))
        switches.append(model.new_bool_var(""))
        model.add(runs[-1] <= longest * switches[-1])
        model.add(runs[-1] >= switches[-1])
    printed = []
    for image, part in enumerate(job.parts):
        printed.append(total([counts[image] * run for (_, counts, _), run in zip(listed, runs, strict=True)]))
        model.add(printed[-1] >= part.quantity)
        model.add_bool_or([switch for (_, counts, _), switch in zip(listed, switches, strict=True) if counts[image]])
    money = Scale.coarsest([job.setup_cost, *(stock.price for stock in job.stock)])
    layouts = model.new_int_var(1, job.max_layouts or len(listed) + 1, "")
    model.add(total(switches) == layouts)
    cost = money.whole(job.setup_cost) * layouts
    for stock in job.stock:
        sheets = total([run for (own, _, _), run in zip(listed, runs, strict=True) if own is stock])
        cost += money.whole(stock.price) * sheets
        if stock.count:
            model.add(sheets <= stock.count)
    return model, runs, [(cost, money), (total(printed) - job.num_parts, Scale.coarsest([1]))]


def print_reference(job: PrintInstance, limits: Limits) -> Reference:
    listed = listed_layouts(job, limits.clock, MOST_PAIRS)
    model, runs, goals = runs_program(job, listed)

    def read(solver: cp_model.CpSolver) -> tuple[Layout, ...]:
        return tuple(
            tidy_layout(job, stock, run, list(block.placed(stock.trim, stock.trim, job.kerf)))
            for (stock, _, block), run in zip(listed, map(solver.value, runs), strict=True)
            if run
        )

    return solve_exactly(job, model, goals, read, limits)
