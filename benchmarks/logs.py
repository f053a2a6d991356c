"""The pine order: the swarm and the default, by objective and limit on block cuts. `SECONDS` for a limited run.

`model` anneals the QUBOs instead, and `scanned` saws logs that each have their own diameter.
"""

import sys
import time

import numpy as np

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


def _drawn(logs: int, boards: int, seed: int) -> isingcut.Instance:
    random = np.random.default_rng(seed)
    diameters = (140 + 560 * random.beta(2, 4, logs)).round(1).tolist()
    sizes = [(width, height) for width in range(75, 251, 25) for height in (19, 22, 25, 32, 38, 47, 50, 63, 75)]
    parts = [
        {"width": width, "height": height, "quantity": int(random.integers(50, 600)), "rotate": True}
        for width, height in random.permutation(sizes)[:boards].tolist()
    ]
    stock = [{"diameter": diameter, "length": 3100 + 600 * (n % 4)} for n, diameter in enumerate(diameters)]
    return isingcut.Instance(kind="logs", objective="demand", kerf=3.2, stock=stock, parts=parts)


def scanned() -> None:
    case = isingcut.load(data().parent / "cases" / "scanned-logs.json")
    jobs = [case, *(case.replace(objective=own) for own in ("yield", "value"))]
    jobs += [_drawn(*size, seed) for seed, size in enumerate([(190, 40), (700, 12), (5000, 60)])]

    def cells(job: isingcut.Instance) -> list[object]:
        started = time.perf_counter()
        plan = isingcut.solve(job, 10, seed=0)
        took, figures = time.perf_counter() - started, [f"{own:.6g}" for own in (plan.value, plan.bound)]
        checked(plan)
        return [len(job.stock), len(job.parts), job.objective, *figures, f"{1 - plan.gap:.0%}", took]

    show(["logs", "boards", "objective", "plan", "bound", "share of the bound", "s"], map(cells, jobs))


if __name__ == "__main__" and sys.argv[1:] in (["model"], ["scanned"]):
    {"model": model, "scanned": scanned}[sys.argv[1]]()
elif __name__ == "__main__":
    headings = ["objective", "method", *map(str, range(7)), "any", "bound", "LP bound", "longest run, s"]
    show(headings, (row(o, m, float((*sys.argv, 10)[1])) for o in FIGURES for m in ("swarm", "dynamic")))
