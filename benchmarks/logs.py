"""The pine order: the swarm and the default, by objective and limit on block cuts. `SECONDS` for a limited run."""

import sys
import time

import isingcut
from benchmarks.common import checked, data, show

FIGURES = {"yield": ("yield", ".4f"), "value": ("value", ",.0f"), "demand": ("least_demand_met", ".4f")}
SECONDS = 120


def row(objective: str, method: str, limited_seconds: float) -> list[object]:
    job, (name, form) = isingcut.load(data() / "tables" / "pine-logs.json", objective=objective), FIGURES[objective]
    cells, longest = [], 0.0
    for limit in (*range(7), None) if method == "dynamic" else range(7):
        started = time.perf_counter()
        seconds = limited_seconds if method == "dynamic" and limit is not None else SECONDS
        plan = isingcut.solve(job.replace(block_cuts=limit), seconds, method=method, seed=0)
        longest = max(longest, time.perf_counter() - started)
        cells.append(format(float(checked(plan)[name]), form))
    bounds = (
        [format(float(plan.bound), form), plan.origin.details.get("lp_bound", "")] if limit is None else ["", "", ""]
    )
    return [objective, method, *cells, *bounds, round(longest)]


if __name__ == "__main__":
    headings = ["objective", "method", *map(str, range(7)), "any", "bound", "LP bound", "longest run, s"]
    show(headings, (row(o, m, float((*sys.argv, 10)[1])) for o in FIGURES for m in ("swarm", "dynamic")))
