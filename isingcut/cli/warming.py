"""`warm-up`: small jobs that between them call every kernel, so that no later run has one to compile."""

import time
from collections.abc import Callable
from importlib.util import find_spec
from itertools import product
from typing import Annotated, Any

import typer

import isingcut
from isingcut.cli.shared import app
from isingcut.runtime.errors import IsingcutError, require_known


def _parts(count: int, quantity: int, *sides: str) -> list[dict[str, int]]:
    sizes = (lambda n: 20 + n * 7 % 31, lambda n: 15 + n * 11 % 29)
    return [
        {side: size(n) for side, size in zip(sides, sizes, strict=False)} | {"quantity": quantity} for n in range(count)
    ]


def _work(*methods: str | None, rounds: int = 1, build: bool = False, **fields: Any) -> None:
    job = isingcut.Instance(**fields)
    for method in methods:
        isingcut.solve(job, 10, method=method, max_rounds=rounds, seed=0, progress=False)
    if build:
        isingcut.build(job).sample(num_reads=2, num_sweeps=5, seed=0, progress=False)


def _sheets() -> None:
    import numpy as np

    from isingcut.sheets.dynamic import best_sheets
    from isingcut.sheets.instance import SheetInstance
    from isingcut.sheets.scaled import ScaledInstance
    from isingcut.sheets.steps import best_steps

    def scaled(**fields: Any) -> ScaledInstance:
        return ScaledInstance(SheetInstance(parts=few, **fields))

    sheet, roll = [{"width": 100, "height": 90}], [{"width": 300, "height": None}]
    few: Any = _parts(4, 1, "width", "height")
    _work(None, stock=sheet, parts=few, stages=3)
    _work("ffdh", stock=sheet, parts=few, max_parts=2)
    _work(None, build=True, stock=sheet, parts=_parts(6, 1, "width", "height"), stages=2)
    _work(None, build=True, stock=sheet, parts=_parts(3, 30, "width", "height"), stages=3)
    _work(None, stock=roll, parts=_parts(30, 1, "width", "height"), stages=2)
    # Only a hard job gets as far as these.
    left, worth = np.ones(len(few), np.int64), np.ones(len(few))
    best_steps(scaled(stock=roll, stages=2), 0, left, worth, np.array([1.0, 0.0]), 1, 1.0)
    best_sheets(scaled(stock=sheet, stages=None), 0, worth, left, 1, relaxed=False)


def _bars() -> None:
    _work(None, "genetic", build=True, kind="bars", stock=[{"length": 100}], parts=_parts(6, 1, "length"))
    _work(None, build=True, kind="bars", stock=[{"length": 400}], parts=_parts(14, 30, "length"))
    _work(None, build=True, kind="bars", stock=[{"length": 400}], parts=_parts(14, 30, "length"), max_parts=9)


def _prints() -> None:
    from isingcut.prints.bounds import LowerBound
    from isingcut.prints.instance import PrintInstance
    from isingcut.prints.scaled import ScaledInstance

    job: dict[str, Any] = {"stock": [{"width": 100, "height": 90}], "parts": _parts(6, 300, "width", "height")}
    job["setup_cost"] = 20
    _work(None, "genetic", build=True, kind="prints", **job)
    list(LowerBound(ScaledInstance(PrintInstance(**job))).steps())  # a short search leaves these out


def _logs() -> None:
    job: dict[str, Any] = {"stock": [{"diameter": 100, "length": 1000}], "parts": _parts(2, 5, "width", "height")}
    _work(None, "swarm", rounds=2, build=True, kind="logs", **job)


def _annealer() -> None:
    """It has kernels for dense and for sparse models, in each type of number."""
    import dimod

    annealer = isingcut.ReplicaAnnealer()
    types = ((1, 1), (1e3, 1), (1e6, 1), (1e-12, 1), (1e-12, 1e12))  # a coupling beside those of 1; the coldest beta
    for (coupling, beta), reads in product(types, (1, 64)):
        bqm = dimod.BQM({}, {(0, 1): 1, (1, 2): -1, (0, 2): coupling}, 0, "BINARY")
        annealer.sample(bqm, num_reads=reads, beta_schedule=[beta], seed=0)
    for coefficient in (2, 0.3):
        cqm, (x, y) = dimod.CQM(), dimod.Binaries("xy")
        cqm.set_objective(-x - y)
        cqm.add_constraint(coefficient * x + y <= 1)
        annealer.sample_cqm(cqm, num_sweeps=1, seed=0)


def _gym() -> None:
    if find_spec("gymnasium"):
        import numpy as np

        from isingcut.gym.grids import tallest_free

        tallest_free(np.zeros((1, 1), np.int16), 1, 1, np.zeros(2, np.int64))


GROUPS: dict[str, Callable[[], None]] = {
    "sheets": _sheets, "bars": _bars, "prints": _prints, "logs": _logs, "annealer": _annealer, "gym": _gym,
}  # fmt: skip


@app.command("warm-up")
def warm_up(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help=f"Any of {', '.join(GROUPS)}; by default all.")
    ] = None,
) -> None:
    """Compile the kernels now, for an image or a shared install, so that no first run has to."""
    require_known("group of kernels", names or [], GROUPS)
    from isingcut.runtime import kernel_cache

    folder, earlier = kernel_cache.writable_folder(), len(kernel_cache.failures)
    for name in names or GROUPS:
        started = time.perf_counter()
        GROUPS[name]()
        if failures := kernel_cache.failures[earlier:]:
            raise IsingcutError(f"the kernels were not stored: {failures[0]}")
        print(f"{name}: ready after {time.perf_counter() - started:.0f} s", flush=True)
    print(f"the kernels are in {folder}")
