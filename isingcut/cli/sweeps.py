"""The charts of the print and log papers: one job, solved again for each value of a setting."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from isingcut.api import solve
from isingcut.drawing.charts import Chart
from isingcut.jobs.instance import Instance
from isingcut.logs.plan import cubic_metres

SETUPS_IN_SHEETS, BLOCK_CUTS = (1, 2, 5, 10, 15, 20, 25), (0, 1, 2, 3, 4, 5, 6)


def _plans(job: Instance, name: str, values: Sequence[Any], options: dict[str, Any]) -> Iterator[Any]:
    """Ctrl-C ends the sweep, and keeps its points so far."""
    for changed in [job.replace(**{name: value}) for value in values]:
        plan = solve(changed, **options)
        print(f"{name.replace('_', ' ')} {getattr(changed, name)}: {plan._figures_note()}", flush=True)
        yield plan
        if plan.origin.stopped == "interrupt":
            return


def against_setup_price(job: Instance, prices: Sequence[Any], options: dict[str, Any]) -> list[Chart]:
    """A plan for one price is a plan for all, so each price gets the cheapest of them."""
    sheet = min(stock.cost for stock in job.stock) or Decimal(1)
    plans = list(_plans(job, "setup_cost", prices or [sheet * times for times in SETUPS_IN_SHEETS], options))
    setups = sorted({plan.instance.setup_cost for plan in plans})
    best = [min((plan.stock_cost + setup * len(plan.layouts), len(plan.layouts)) for plan in plans) for setup in setups]
    xs = [float(setup) for setup in setups]
    return [
        Chart("price of a setup", title, {title: (xs, [float(pair[part]) for pair in best])})
        for part, title in enumerate(("cost", "layouts"))
    ]


def _by_diameter(plan: Any) -> tuple[list[float], list[float], list[float]]:
    """Diameters, with the yield of their logs and the value of one."""
    job, timber, logs = plan.instance, Counter[Decimal](), Counter[Decimal]()
    wood, worth = Counter[Decimal](), Counter[Decimal]()
    for stock in job.stock:
        logs[stock.diameter] += stock.count
        timber[stock.diameter] += stock.count * stock.length * stock.diameter**2
    for layout in plan.layouts:
        stock = plan.stock_of(layout)
        for board in layout.parts:
            wood[stock.diameter] += (volume := layout.count * board.width * board.height * stock.length)
            worth[stock.diameter] += volume * plan._parts[board.name].value
    diameters = sorted(+logs)
    yields = [float(wood[own] / timber[own]) * 4 / math.pi for own in diameters]
    return (
        list(map(float, diameters)),
        yields,
        [float(worth[own] / logs[own]) * float(cubic_metres(job)) for own in diameters],
    )


def against_block_cuts(job: Instance, limits: Sequence[Any], options: dict[str, Any]) -> list[Chart]:
    plans = sorted(_plans(job, "block_cuts", limits or BLOCK_CUTS, options), key=lambda plan: plan.instance.block_cuts)
    cuts, across = [plan.instance.block_cuts for plan in plans], f"diameter ({job.units or 'mm'})"
    lines = {f"{limit} block cut(s)": _by_diameter(plan) for limit, plan in zip(cuts, plans, strict=True)}
    totals = {"yield": [plan.utilisation for plan in plans], "value": [float(plan.board_value) for plan in plans]}
    return [
        Chart(across, "yield", {name: line[:2] for name, line in lines.items()}),
        Chart(across, "value of one log", {name: line[::2] for name, line in lines.items()}),
        *(Chart("most block cuts", f"{title} of all logs", {title: (cuts, ys)}) for title, ys in totals.items()),
    ]
