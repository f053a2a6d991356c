"""Print runs, at a setup of 20 and a sheet of 1.

`table [SECONDS]`, `examples`, `bounds`, `annealing [SECONDS]`, `model`.
"""

import sys
import time
import warnings
from decimal import Decimal
from itertools import accumulate
from typing import Any

import isingcut
from benchmarks.common import MODEL_HEADINGS, checked, data, model_row, show
from isingcut.prints.bounds import LowerBound
from isingcut.prints.scaled import ScaledInstance

# Table 5 of Bonnevay, Aubertin and Gavin (2015): the mean and the best cost of ten runs, for 20, 30, 40 and 50 images.
TABLE_5 = {
    "SX": [(143.0, 143), (198.4, 197), (265.6, 256), (326.4, 323)],
    "VX": [(510.0, 505), (757.4, 751), (695.0, 691), (1346.4, 1301)],
    "LX": [(625.6, 608), (1412.0, 1412), (1460.8, 1448), (1728.0, 1714)],
    "SZZ": [(42.0, 42), (65.8, 64), (74.2, 73), (98.4, 98)],
    "VZZ": [(217.0, 217), (232.2, 231), (192.9, 192), (362.8, 364)],
    "LZZ": [(199.0, 199), (314.2, 317), (382.2, 382), (456.0, 455)],
}
FOUR_IMAGES = [(24, 30, 246), (13, 56, 562), (14, 22, 1000), (9, 23, 3498)]  # its Table 1


def _instances() -> dict[str, tuple[Any, float, int]]:
    warnings.simplefilter("ignore")
    return {
        size + kind: (isingcut.load(data() / "imahori" / (size + kind)), *pair)
        for kind, pairs in TABLE_5.items()
        for size, pair in zip("ABCD", pairs, strict=True)
    }


def _cost(job: Any, seconds: float, method: str | None = None) -> tuple[int, Any, float]:
    started = time.perf_counter()
    plan = isingcut.solve(job, seconds, method=method, seed=0)
    return int(checked(plan)["cost"]), plan, time.perf_counter() - started


def table(seconds: float = 60) -> None:
    rows = []
    for name, (job, mean, best) in _instances().items():
        (cost, plan, took), (genetic, _, evolved) = _cost(job, seconds), _cost(job, seconds, "genetic")
        rows.append([name, cost, int(plan.bound), best, genetic, Decimal(str(mean)), round(took), round(evolved)])
        print(*rows[-1], file=sys.stderr, flush=True)
    rows.append(["all", *(sum(column) for column in list(zip(*rows, strict=True))[1:])])
    show(["instance", "isingcut", "bound", "paper's best", "our genetic", "paper's mean", "s", "s, genetic"], rows)


def examples() -> None:
    parts = [{"width": w, "height": h, "quantity": demand, "rotate": True} for w, h, demand in FOUR_IMAGES]
    four = isingcut.Instance(kind="prints", setup_cost=20, stock=[{"width": 40, "height": 60}], parts=parts)
    day, padding = isingcut.load(data() / "tables" / "print-day.json"), Decimal("0.8")
    bare = [dict(part) | {"width": part.width - padding, "height": part.height - padding} for part in day.parts]
    jobs = {"four images": four, "print day": day, "print day, true gap": day.replace(parts=bare, kerf=2 * padding)}
    rows = (
        [name, cost, len(plan.layouts), plan.bound, _cost(job, 45, "genetic")[0]]
        for name, job in jobs.items()
        for cost, plan, _ in [_cost(job, 45)]
    )
    show(["job", "cost", "layouts", "bound", "our genetic"], rows)


def bounds(work: float = 2e8) -> None:
    """At first, and after a set amount of work."""
    jobs = {name: job for name, (job, _, _) in _instances().items()}
    rows: list[list[Any]] = []
    for name, job in (jobs | {"print day": isingcut.load(data() / "tables" / "print-day.json")}).items():
        started, lower = time.process_time(), LowerBound(scaled := ScaledInstance(job))
        first = lower.cost
        next((spent for spent in accumulate(lower.steps()) if spent > work), None)
        rows.append(
            [name, *(int(scaled.money.decimal(own)) for own in (first, lower.cost)), time.process_time() - started]
        )
    rows.insert(-1, ["all", *(sum(column) for column in list(zip(*rows[:-1], strict=True))[1:])])
    show(["instance", "first bound", "bound", "CPU s"], rows)


def annealing(seconds: float = 3) -> None:
    """What the QUBO adds, when it gets a share of the same time."""
    rows = []
    for method in ("gang", "anneal"):
        runs = [_cost(job, seconds, method) for job, _, _ in _instances().values()]
        gains = [plan.origin.details["improvements"] for _, plan, _ in runs]
        rows.append(
            [
                method,
                sum(cost for cost, _, _ in runs),
                sum(sum(own.values()) for own in gains),
                sum(own.get("annealing", 0) for own in gains),
            ]
        )
    show(["method", "cost", "improvements", "by annealing"], rows)


def model(seconds: float = 10) -> None:
    jobs = {"print day": isingcut.load(data() / "tables" / "print-day.json")}
    jobs |= {name: _instances()[name][0] for name in ("AVX", "BSX", "CLZZ", "DVX")}
    show(MODEL_HEADINGS, (model_row(name, job, seconds) for name, job in jobs.items()))


if __name__ == "__main__":
    {"table": table, "examples": examples, "bounds": bounds, "annealing": annealing, "model": model}[sys.argv[1]](
        *map(float, sys.argv[2:])
    )
