"""Outsize jobs of each kind, each in a process with capped memory: how long `solve` overruns, and what `build` takes.

Name jobs to run only those. Run `isingcut warm-up` first.
"""

import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import isingcut
from benchmarks.common import show
from isingcut.api import load_solver

CAP_BYTES, LIMIT_SECONDS, GIVE_UP_SECONDS = 4 * 2**30, 1, 60
SHEET, ROLL = [{"width": 2800, "height": 2070}], [{"width": 1500, "height": None}]
BAR, PRESS = [{"length": 6000}], {"kind": "prints", "stock": [{"width": 1000, "height": 700}], "setup_cost": 40}


def parts(types: int, quantity: int, least: int, most: int, sides: str = "width height") -> list[dict[str, Any]]:
    sizes = np.random.default_rng(0).integers(least, most, (types, len(sides.split()))).tolist()
    return [dict(zip(sides.split(), size, strict=True)) | {"quantity": quantity} for size in sizes]


def logs(count: int, least: int, most: int) -> list[dict[str, Any]]:
    return [{"diameter": own["d"], "length": 4000, "count": 5} for own in parts(count, 1, least, most, "d")]


JOBS: dict[str, Callable[[], dict[str, Any]]] = {
    "sheets": lambda: {"stock": SHEET, "parts": parts(1000, 4, 100, 1200)},
    "sheets-tiny": lambda: {"stock": SHEET, "parts": parts(5000, 1, 5, 40)},
    "sheets-small": lambda: {"stock": SHEET, "parts": parts(3000, 1, 20, 90)},
    "sheets-tiny-repeats": lambda: {"stock": SHEET, "parts": parts(20, 400, 5, 40)},
    "sheets-millions": lambda: {"stock": SHEET, "parts": parts(30, 100_000, 100, 1200)},
    "roll": lambda: {"stock": ROLL, "stages": 2, "parts": parts(2000, 2, 50, 700)},
    "roll-tiny": lambda: {"stock": ROLL, "stages": 2, "parts": parts(3000, 1, 3, 30)},
    "bars": lambda: {"kind": "bars", "stock": BAR, "parts": parts(2000, 10, 200, 3000, "length")},
    "bars-tiny": lambda: {"kind": "bars", "stock": BAR, "parts": parts(3000, 5, 2, 40, "length")},
    "bars-million": lambda: {"kind": "bars", "stock": BAR, "parts": parts(20, 50_000, 200, 3000, "length")},
    "bars-million-types": lambda: {"kind": "bars", "stock": BAR, "parts": parts(1000, 1000, 200, 3000, "length")},
    "bars-most-types": lambda: {"kind": "bars", "stock": BAR, "parts": parts(10_000, 100, 200, 5000, "length")},
    "bars-million-tiny": lambda: {"kind": "bars", "stock": BAR, "parts": parts(10, 100_000, 3, 60, "length")},
    "prints": lambda: PRESS | {"parts": parts(500, 20_000, 50, 400)},
    "prints-tiny": lambda: PRESS | {"parts": parts(3000, 5000, 8, 30)},
    "logs": lambda: {"kind": "logs", "stock": logs(1500, 150, 600), "parts": parts(100, 500, 20, 200)},
    "logs-tiny": lambda: {"kind": "logs", "stock": logs(50, 400, 700), "parts": parts(20, 5000, 8, 20)},
}


def measure(name: str, call: str) -> dict[str, Any]:
    resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))
    job, outcome = isingcut.Instance(**JOBS[name]()), "done"
    load_solver(None)
    started, cpu = time.perf_counter(), time.process_time()
    try:
        if call == "build":
            outcome = f"{len(isingcut.build(job).bqm):,} spins"
        else:
            isingcut.solve(job, LIMIT_SECONDS, seed=0, method=call.partition(":")[2] or None)
    except isingcut.IsingcutError as failure:
        outcome = f"refused: {str(failure)[:60]}"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000
    return {"s": time.perf_counter() - started, "CPU s": time.process_time() - cpu, "MB": peak, "outcome": outcome}


def row(name: str, call: str) -> list[object]:
    command = [sys.executable, "-m", "benchmarks.limits", "--one", name, call]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=GIVE_UP_SECONDS)
    except subprocess.TimeoutExpired:
        return [name, call, f"over {GIVE_UP_SECONDS}", "", "", ""]
    return [name, call, *(["", "", "", done.stderr[-80:]] if done.returncode else json.loads(done.stdout).values())]


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(measure(*sys.argv[2:])))
    else:
        rows = (row(name, call) for name in sys.argv[1:] or JOBS for call in ("solve", "build"))
        show(["job", "call", "s", "CPU s", "MB", "outcome"], rows)
