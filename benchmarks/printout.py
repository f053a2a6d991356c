"""CPU time to write a PDF, against the first release, which is taken from the repository's history."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import isingcut
from benchmarks.common import show

ROOT, RELEASE = Path(__file__).parents[1], "7b64b2b"
TIMED = """
import sys, time
sys.path.insert(0, sys.argv[1])
import isingcut
isingcut.Plan.load("warm.json").save("plan.pdf")
plan, started = isingcut.Plan.load("plan.json"), time.process_time()
plan.save("plan.pdf")
print(time.process_time() - started)
"""


def saved_plan(parts: int, file: Path) -> isingcut.Plan:
    sizes = np.random.default_rng(0).integers((300, 200), (1100, 650), (parts, 2)).tolist()
    job = isingcut.Instance(
        name="panels", units="mm", kerf=3, stock=[{"width": 2440, "height": 1220}],
        parts=[{"width": width, "height": height} for width, height in sizes],
    )  # fmt: skip
    plan = isingcut.solve(job, None, method="ffdh")
    plan.save(file)
    return plan


def row(parts: int, folder: Path) -> list[object]:
    layouts = len(saved_plan(parts, folder / "plan.json").layouts)
    now, then = (
        float(subprocess.check_output([sys.executable, "-c", TIMED, tree], cwd=folder)) for tree in (ROOT, folder)
    )
    return [layouts, now, then, then / now]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        archive = subprocess.check_output(["git", "archive", RELEASE, "isingcut"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", scratch], input=archive, check=True)
        saved_plan(3, Path(scratch, "warm.json"))
        rows = [row(int(parts), Path(scratch)) for parts in sys.argv[1:] or (50, 500)]
    show(["layouts", "isingcut, s", "first release, s", "ratio"], rows)
