"""What the benchmarks share: the published instances, the independent checker, and plain tables."""

import csv
import importlib.util
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

import isingcut
from isingcut.formats import exact_json
from isingcut.formats.plan_json import plan_document

Key = tuple[int, int]  # class, and instance from 1
ALL: list[Key] = [(problem_class, index) for problem_class in range(1, 11) for index in range(1, 51)]
FIRST_OF_EACH_SIZE: list[Key] = [key for key in ALL if key[1] % 10 == 1]


def data() -> Path:
    if not os.environ.get("ISINGCUT_DATA"):
        sys.exit("set ISINGCUT_DATA to the folder that holds 2bp/ and reference/")
    return Path(os.environ["ISINGCUT_DATA"])


def published(key: Key, **options: Any) -> isingcut.Instance:
    return isingcut.load(data() / "2bp" / f"Class_{key[0]:02}.2bp", index=key[1], **options)


@cache
def reference_values() -> dict[Key, dict[str, int]]:
    with (data() / "reference" / "class.csv").open() as file:
        rows = [{name: int(value) for name, value in row.items()} for row in csv.DictReader(file)]
    return {(row["class"], (row["instance"] - 1) % 50 + 1): row for row in rows}


@cache
def _checker() -> Any:
    spec = importlib.util.spec_from_file_location("check_plan", data().parent / "check_plan.py")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def checked(plan: isingcut.Plan) -> dict[str, Any]:
    """The plan's figures as check_plan.py, beside the data folder, recounts them. It raises at any fault."""
    document = json.loads(exact_json.dump(plan_document(plan)), parse_float=Fraction)
    return dict(_checker().check(document["job"], document))


def packingsolver(python: str, **request: Any) -> Any:
    peer = [python, str(Path(__file__).with_name("packingsolver_peer.py"))]
    return json.loads(
        subprocess.run(peer, input=json.dumps(request), capture_output=True, text=True, check=True).stdout
    )


def show(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(headings) + " |\n|" + "---|" * len(headings))
    for row in rows:
        print(
            "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row) + " |",
            flush=True,
        )
    print()


MODEL_HEADINGS = ["job", "build, CPU s", "spins", "stock fixed", "annealed", "valid", "best read", "solve"]


def model_row(name: str, job: Any, seconds: float) -> list[object]:
    """100 reads at neal's defaults, beside `solve`, which runs first and so loads the kernels."""
    solved, started = isingcut.solve(job, seconds, seed=0), time.process_time()
    model = isingcut.build(job)
    spins, took = len(model.bqm), time.process_time() - started
    result = model.sample("neal", num_reads=100, seed=0)
    if result.best is None:
        return [name, f"{took:.1f}", spins, "", "", "0%", "", f"{solved.value:.6g}"]
    checked(result.best)
    stock = [result.best.origin.details[key] for key in ("stock_fixed", "stock_annealed")]
    values = [f"{plan.value:.6g}" for plan in (result.best, solved)]
    return [name, f"{took:.1f}", spins, *stock, f"{result.acceptance_rate:.0%}", *values]
