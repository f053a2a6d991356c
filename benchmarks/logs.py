"""The pine order: the swarm and the default, by objective and limit on block cuts. `SECONDS` for a limited run.

`model` anneals the QUBOs instead.
"""

import sys
import time

import isingcut
from benchmarks.common import MODEL_HEADINGS, checked, data, model_row, show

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


def model() -> None:
    pine = isingcut.load(data() / "tables" / "pine-logs.json", objective="demand")
    example = isingcut.load("examples/boards.csv", stock="examples/logs.csv", kerf=3, objective="demand")
    jobs = {"pine, demand": pine, "example, demand": example, "pine, value": pine.replace(objective="value")}
    show(MODEL_HEADINGS, (model_row(name, job, 10) for name, job in jobs.items()))


if __name__ == "__main__" and sys.argv[1:] == ["model"]:
    model()
elif __name__ == "__main__":
    headings = ["objective", "method", *map(str, range(7)), "any", "bound", "LP bound", "longest run, s"]
    show(headings, (row(o, m, float((*sys.argv, 10)[1])) for o in FIGURES for m in ("swarm", "dynamic")))
