"""The bench's command line."""

import importlib.util
import itertools
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from isingcut.runtime.errors import InputError, require_known, whole_number

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
QBSOLV_SHARE = 25  # its reads are slow, so it draws this many times fewer


def _numbers(text: str) -> list[int]:
    try:
        ranges = [[int(end) for end in piece.split("-", 1)] for piece in text.split(",")]
        numbers = sorted({n for ends in ranges for n in range(ends[0], min(ends[-1], 1000) + 1)})
    except ValueError:
        numbers = []
    if not numbers or numbers[0] < 1:
        raise InputError(f"--instances must be numbers from 1, such as 1-10 or 2,5, not {text!r}")
    return numbers


def _names(given: list[str] | None) -> list[str]:
    return list(dict.fromkeys(name for text in given or () for name in text.split(",")))


def _weight_grid(texts: list[str]) -> list[dict[str, float]]:
    choices = {}
    for text in texts:
        name, _, values = text.partition("=")
        try:
            choices[name] = [float(value) for value in values.split(",")]
        except ValueError:
            raise InputError(
                f"--weight must be a term and its values, such as step_width=1e4,1e5, not {text!r}"
            ) from None
    return [dict(zip(choices, values, strict=True)) for values in itertools.product(*choices.values())]


def _cells(
    suite: Any, formulations: list[str], backends: list[str], grid: list[dict[str, float]], trials: int, seed: int
) -> list[Any]:
    """A weight applies to the formulations that have its term."""
    from isingcut.api import build
    from isingcut.bench.cells import Cell

    first = next(iter(suite.instances.values()))
    models = {name: build(first, name) for name in formulations} if any(grid) else {}
    require_known("term", grid[0], sorted({term for model in models.values() for term in model.terms}))
    cells = []
    for formulation, backend, weights in itertools.product(formulations, backends, grid):
        own = {term: weight for term, weight in weights.items() if term in models[formulation].terms}
        if own:
            models[formulation].reweighted(own)  # refuses a bad weight before any work is done
        reads = max(1, trials // QBSOLV_SHARE) if backend == "qbsolv" else trials
        cells += [
            Cell(number, job, formulation, backend, reads, seed, suite.is_published, own)
            for number, job in suite.instances.items()
        ]
    return cells


@app.command()
def bench(
    trials: Annotated[int, typer.Option(metavar="N", help="Reads in each cell.")] = 1000,
    data: Annotated[Path | None, typer.Option(envvar="ISINGCUT_DATA", help="The folder with 2bp/Class_01.2bp.")] = None,
    first_column: Annotated[
        str, typer.Option(metavar="SIDE", help="width, as the paper read it, or height.")
    ] = "width",
    instances: Annotated[str, typer.Option(metavar="LIST", help="Such as 1-10 or 2,5.")] = "1-10",
    formulation: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="May be repeated. Default: all.")
    ] = None,
    backend: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="May be repeated. Default: all local.")
    ] = None,
    weight: Annotated[
        list[str] | None, typer.Option(metavar="TERM=A,B", help="Values to sweep. May be repeated.")
    ] = None,
    sheets: Annotated[bool, typer.Option("--sheets", help="Fixed sheets, in place of the paper's roll.")] = False,
    seed: Annotated[int, typer.Option(metavar="N")] = 0,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="For the tables, figures and cells.")] = Path(
        "bench-results"
    ),
    fresh: Annotated[bool, typer.Option("--fresh", help="Measure again the cells that the folder holds.")] = False,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Local processes. Default: one a core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")] = None,
) -> None:
    """Arai and Haraguchi's Tables 4 and 5 and Figures 2 and 3, for each formulation and backend."""
    from isingcut import backends
    from isingcut.bench import campaign, tables
    from isingcut.bench.figures import figures
    from isingcut.bench.instances import suite
    from isingcut.formats.two_bp import FIRST_COLUMNS
    from isingcut.runtime.files import write_atomically
    from isingcut.runtime.running import thread_count
    from isingcut.sheets.entry import FORMULATIONS

    formulations, chosen = _names(formulation) or sorted(FORMULATIONS, key="paper".__ne__), _names(backend)
    if not chosen:
        chosen = [name for name in backends.LOCAL if name != "qbsolv" or importlib.util.find_spec("hybrid")]
        if "qbsolv" not in chosen:
            print("qbsolv is left out: it needs the extra leap.", file=sys.stderr)
    require_known("formulation", formulations, FORMULATIONS)
    require_known("local backend", chosen, backends.LOCAL)
    require_known("first column", [first_column], FIRST_COLUMNS)
    jobs = suite(data, _numbers(instances), first_column, roll=not sheets)
    cells = _cells(
        jobs,
        formulations,
        chosen,
        _weight_grid(weight or []),
        whole_number("--trials", trials),
        whole_number("--seed", seed, 0),
    )
    runner = campaign.on_dask(scheduler) if scheduler else campaign.on_processes(thread_count(workers))
    try:
        (out / "cells").mkdir(parents=True, exist_ok=True)
    except OSError as failure:
        raise InputError(f"cannot make the folder {out}: {failure.strerror}") from None

    run = campaign.Campaign(cells, out / "cells", resume=not fresh)
    if run.rows:
        print(
            f"{len(run.rows)} of {len(run)} cells are taken from {out}; --fresh measures them again.", file=sys.stderr
        )
    try:
        for row in run.run(runner):
            print(
                f"{len(run.rows)}/{len(run)} {row['formulation']} on {row['backend']}, instance {row['instance']}",
                file=sys.stderr,
            )
    except KeyboardInterrupt:
        print(
            f"Stopped after {len(run.rows)} of {len(run)} cells: the same command goes on from here.", file=sys.stderr
        )
    if not run.rows:
        raise typer.Exit(1)
    about = {"source": jobs.source, "first_column": first_column if data else None, "trials": trials, "seed": seed}
    key = "Opt. is proven by OR-tools unless marked ?. Times are for one core."
    text = f"{jobs.source}\n{key}\n\n{tables.as_text(run.rows)}\n"
    files = {
        "bench.txt": text,
        "bench.csv": tables.as_csv(run.rows, about),
        "bench.json": tables.as_json(run.rows, about),
    }
    written: dict[str, str | bytes] = {**files, **figures(run.rows, jobs.is_published)}
    for name, content in written.items():
        write_atomically(out / name, content)
    print(f"{text}\nwrote {', '.join(written)} in {out}")
