"""A 20-part job from the command line, against a process that only imports the same libraries."""

import compileall
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import isingcut
from benchmarks.common import data, show

LIBRARIES = "import numpy, dimod, numba, pydantic, typer, highspy"


def seconds(*arguments: str) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - started


def row(name: str, options: list[str], folder: str) -> list[object]:
    job = ["-m", "isingcut", "solve", str(data() / "2bp" / "Class_01.2bp"), "--seed", "0", *options]
    job += ["--out", f"{folder}/plan.svg", "--out", f"{folder}/plan.json"]
    seconds(*job, "--index", "1")
    runs = [(seconds(*job, "--index", str(n)), seconds("-c", LIBRARIES)) for n in range(1, 11)]
    solve, imports = (median(column) for column in zip(*runs, strict=True))
    return [name, solve, imports, solve / imports, max(run[0] for run in runs) / imports]


if __name__ == "__main__":
    compileall.compile_dir(Path(isingcut.__file__).parent, quiet=1)  # as pip does on installing
    with tempfile.TemporaryDirectory() as scratch:
        rows = [row("roll", ["--roll"], scratch), row("sheets", [], scratch)]
    show(["job", "solve, s", "imports, s", "ratio", "worst of ten"], rows)
