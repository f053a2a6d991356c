"""What an empty kernel cache costs each kind's example: CPU seconds until the first plan, and of compilation in all."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import isingcut
from benchmarks.common import show

EXAMPLES = Path(__file__).parents[1] / "examples"
JOBS: dict[str, dict[str, Any]] = {
    "kitchen.csv": {"stock": "2440x1220", "kerf": 3},
    "frames.xml": {},
    "flyers.csv": {"stock": "1000x700", "kerf": 6, "setup_cost": 40},
    "boards.csv": {"stock": EXAMPLES / "logs.csv", "kerf": 3},
}


def measure(name: str) -> tuple[float, float]:
    """The same work twice, in one process."""
    job, plans, ends = isingcut.load(EXAMPLES / name, **JOBS[name]), list[float](), [time.process_time()]
    for _ in range(2):
        isingcut.solve(job, None, max_rounds=6, seed=0, on_plan=lambda _: plans.append(time.process_time()))
        ends.append(time.process_time())
    return plans[0], 2 * ends[1] - ends[0] - ends[2]


def row(name: str) -> list[object]:
    with tempfile.TemporaryDirectory() as empty:
        settings = os.environ | {"NUMBA_CACHE_DIR": empty, "XDG_CACHE_HOME": empty}
        printed = subprocess.check_output([sys.executable, "-m", "benchmarks.first_run", name], env=settings)
    return [name, *map(float, printed.split())]


if __name__ == "__main__":
    if sys.argv[1:]:
        print(*measure(sys.argv[1]))
    else:
        show(["job", "first plan, s", "compilation, s"], [row(name) for name in JOBS])
