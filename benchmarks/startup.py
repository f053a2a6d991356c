"""A 20-part job from the command line, against a process that only imports the same libraries."""

import subprocess
import sys
import tempfile
import time
from statistics import median

from benchmarks.common import data, show

LIBRARIES = "import numpy, dimod, numba, pydantic, typer, highspy"
# numba's first call also loads its own compiler's modules and, if it is installed, part of scipy.
AND_NUMBA_START = f"{LIBRARIES}; numba.core.registry.cpu_target.target_context.refresh()"


def seconds(*arguments: str) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - started


def row(name: str, options: list[str], folder: str) -> list[object]:
    job = ["-m", "isingcut", "solve", str(data() / "2bp" / "Class_01.2bp"), "--seed", "0", *options]
    job += ["--out", f"{folder}/plan.svg", "--out", f"{folder}/plan.json"]
    seconds(*job, "--index", "1")
    runs = [
        (seconds(*job, "--index", str(n)), seconds("-c", LIBRARIES), seconds("-c", AND_NUMBA_START))
        for n in range(1, 11)
    ]
    solve, imports, with_numba = (median(column) for column in zip(*runs, strict=True))
    return [name, solve, imports, solve / imports, max(run[0] for run in runs) / imports, solve / with_numba]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        headings = ["job", "solve, s", "imports, s", "ratio", "worst of ten", "ratio with numba's start"]
        show(headings, [row("roll", ["--roll"], scratch), row("sheets", [], scratch)])
