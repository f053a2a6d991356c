"""Bars: `published PYTHON [SECONDS]`, where that interpreter has packingsolver, and `scale`."""

import csv
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

import isingcut
from benchmarks.common import checked, data, packingsolver, show
from isingcut.bars.plan import bar_layout

METHODS = {"isingcut": "anneal", "genetic": "genetic", "first-fit decreasing": "ffd"}


def _instances() -> Iterator[tuple[str, Any, int]]:
    """Each with its set's name and its optimum."""
    with (data() / "onedim" / "optima.csv").open() as file:
        rows = {row["instance"]: row for row in csv.DictReader(file)}
    for name, count in Counter(row["file"] for row in rows.values()).items():
        for index in range(1, count + 1):
            job = isingcut.load(data() / "onedim" / name, index=index)
            yield (
                "Hard28" if name == "hard28" else f"Falkenauer {job.name[0].upper()}",
                job,
                int(rows[job.name]["optimum"]),
            )


def _peer(python: str, job: Any, seconds: float) -> isingcut.Plan:
    sizes = [(int(10 * part.length), part.quantity) for part in job.parts]
    bars = packingsolver(python, kind="bars", length=int(10 * job.stock[0].length), parts=sizes, seconds=seconds)
    return isingcut.Plan(job, tuple(bar_layout(job.stock[0], 1, [job.parts[n] for n in bar], job.kerf) for bar in bars))


def published(python: str, seconds: float = 10) -> None:
    """One solver at a time, each with the whole machine."""
    results, credits = defaultdict[tuple[str, str], list[tuple[int, float]]](list), Counter[str]()
    for name, job, optimum in _instances():
        for solver in (*METHODS, "PackingSolver"):
            started = time.perf_counter()
            plan = (
                isingcut.solve(job, seconds, method=METHODS[solver], seed=0)
                if solver in METHODS
                else _peer(python, job, seconds)
            )
            took = time.perf_counter() - started
            results[name, solver].append((checked(plan)["stock_used"] - optimum, took))
            credits[plan.origin.method] += solver == "isingcut"
    rows = (
        [
            *key,
            f"{sum(not over for over, _ in own)} of {len(own)}",
            max(own)[0],
            float(np.mean([took for _, took in own])),
        ]
        for key, own in results.items()
    )
    show(["set", "solver", "optimal", "most bars over", "mean seconds"], rows)
    print("isingcut's plans were found by:", dict(+credits))


def scale(seconds: float = 10) -> None:
    """5,000 pieces of 100 lengths, from bars of 6,000 with a kerf of 3."""
    rows = []
    for seed, (shortest, longest, step) in enumerate([(200, 2500, 1), (100, 900, 1), (1200, 3600, 1), (200, 2500, 10)]):
        random = np.random.default_rng(seed)
        lengths = random.choice(np.arange(shortest * step, longest * step), 100, replace=False) / step
        counts = 1 + random.multinomial(4900, np.full(100, 0.01))
        parts = [
            {"length": length, "quantity": count}
            for length, count in zip(lengths.tolist(), counts.tolist(), strict=True)
        ]
        job = isingcut.Instance(kind="bars", kerf=3, stock=[{"length": 6000}], parts=parts)
        started = time.perf_counter()
        plan = isingcut.solve(job, seconds, seed=0)
        took = time.perf_counter() - started
        rows.append(
            [f"{shortest} to {longest}, to {1 / step:g}", checked(plan)["stock_used"], int(plan.bound / 6000), took]
        )
    show(["lengths", "bars", "bound", "seconds"], rows)


if __name__ == "__main__":
    {"published": published, "scale": scale}[sys.argv[1]](*(float(w) if w[0].isdigit() else w for w in sys.argv[2:]))
