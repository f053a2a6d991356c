"""The commands for planning. Each loads the libraries that it needs only when it runs."""

import dataclasses
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import isingcut
from isingcut import cli
from isingcut.cli.job_options import JobOptions, refuse_overwriting, takes_job
from isingcut.cli.keeping import write_outputs
from isingcut.cli.shared import BACKENDS, Outputs, Seed, app, backend_parameters, check_outputs
from isingcut.runtime import interrupts
from isingcut.runtime.errors import BackendError, InputError

if TYPE_CHECKING:
    from isingcut.jobs.instance import Instance
    from isingcut.jobs.plan import Plan

METHODS = (
    "The first is the default. Sheets: anneal, greedy, cpsat, nfdh, ffdh, bfdh, first-fit, best-fit, combination. "
    "Bars: anneal, greedy, cpsat, genetic, ffd. Prints: gang, anneal, genetic. Logs: dynamic, anneal, swarm."
)
LEAST_SECONDS = 0.25  # that the search gets, however long the start took
PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan's JSON file.")]
OtherJob = Annotated[Path | None, typer.Option(metavar="FILE", help="Its job, in place of the one that it holds.")]
LABELS = "A sheet of labels, such as L7160 or 5160; one label's size, such as 62x29 or 4x2in; or none."
Paper = Annotated[str | None, typer.Option(metavar="NAME", help="For a PDF: a4, the default, or letter.")]
Labels = Annotated[str | None, typer.Option(metavar="NAME|WxH", help=LABELS)]
LabelColumns = Annotated[
    list[str] | None, typer.Option(metavar="TITLE", help="A column of the list to put on the labels. May be repeated.")
]


def _printing(instance: "Instance", paper: str | None, labels: str | None, columns: list[str] | None) -> dict[str, Any]:
    """Keywords of Plan.save."""
    from isingcut.drawing.stickers import note_titles

    return {"paper": paper, "labels": labels, "label_columns": note_titles(instance, columns)}


@app.command()
@takes_job
def solve(
    options: JobOptions,
    out: Outputs = None,
    paper: Paper = None,
    labels: Labels = None,
    label_column: LabelColumns = None,
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds; it stops sooner if it can.")] = 10,
    seed: Seed = None,
    backend: Annotated[str | None, typer.Option(metavar="NAME", help=f"For the method anneal: {BACKENDS}")] = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help=METHODS)] = None,
    threads: Annotated[int | None, typer.Option(metavar="N", help="By default, every core.")] = None,
    max_rounds: Annotated[int | None, typer.Option(metavar="N", help="Stop after this much search.")] = None,
    max_spins: Annotated[int | None, typer.Option(metavar="N", help="The largest model for the backend.")] = None,
    solver: Annotated[str | None, typer.Option(metavar="NAME", help="A solver on Leap.")] = None,
    max_qpu_seconds: Annotated[float | None, typer.Option(metavar="S", help="A cap on QPU time; 2 by default.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what Leap would be asked, and stop.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
) -> None:
    """Find a plan for a job, check it, and write it. Ctrl-C keeps the best plan so far."""
    from isingcut.api import load_solver

    instance = options.load()
    printing = _printing(instance, paper, labels, label_column)
    check_outputs(out or [], options.inputs, instance.kind, **printing)
    parameters = backend_parameters(solver=solver, max_qpu_seconds=max_qpu_seconds, dry_run=dry_run)
    if dry_run:
        _rehearse(instance, backend or "replica", max_spins, parameters)
        return
    if time_limit > 0:  # the user's wait began before the job was read and the libraries were loaded
        load_solver(backend)
        time_limit = max(min(time_limit, LEAST_SECONDS), time_limit - (time.perf_counter() - cli.STARTED))
    with interrupts.only_once():
        try:
            plan = isingcut.solve(
                instance, time_limit, seed=seed, backend=backend, method=method, num_threads=threads,
                max_rounds=max_rounds, max_spins=max_spins, progress=not quiet, **parameters,
            )  # fmt: skip
        except BackendError as failure:
            if failure.plan is not None:
                write_outputs(failure.plan, out or [], failure.plan.summary(), **printing)
            raise
        write_outputs(plan, out or [], plan.summary(), **printing)


def _rehearse(instance: "Instance", backend: str, max_spins: int | None, parameters: dict[str, Any]) -> None:
    """One model of the size that the search would send."""
    from isingcut import backends

    chosen = backends.choose(backend)
    chosen.check(parameters)
    model = isingcut.build(
        instance, max_spins=max_spins or chosen.neighbourhood_spins, margin=chosen.neighbourhood_margin
    )
    model.sample(backend, num_reads=chosen.quick.get("num_reads"), **parameters)
    cap = {**chosen.quick, **parameters}.get("max_qpu_seconds")
    print(
        "solve sends one such model for each neighbourhood" + (f", up to {cap:g} s of QPU time in all" if cap else "")
    )


@app.command()
@takes_job
def convert(
    options: JobOptions,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The job JSON to write.")] = None,
) -> None:
    """Show what was understood of any input, and write it as job JSON."""
    from isingcut.cli.listing import describe_job

    instance = options.load()
    refuse_overwriting([out] if out else [], options.inputs)
    print(describe_job(instance))
    if out:
        instance.save(out)
        print(f"wrote {out}")


def _read_plan(plan: Path, job: Path | None) -> "Plan":
    from isingcut.formats.plan_json import read_plan

    return read_plan(plan, isingcut.load(job) if job else None)


@app.command()
def check(plan: PlanFile, job: OtherJob = None) -> None:
    """Replay a plan's cuts against its job."""
    print(f"valid: {_read_plan(plan, job).summary()}")


@app.command()
def draw(
    plan: PlanFile,
    out: Outputs = None,
    job: OtherJob = None,
    min_offcut: Annotated[str | None, typer.Option(metavar="WxH", help="The smallest offcut worth keeping.")] = None,
    stack: Annotated[int | None, typer.Option(metavar="N", help="Cut up to this many equal sheets at once.")] = None,
    paper: Paper = None,
    labels: Labels = None,
    label_column: LabelColumns = None,
) -> None:
    """Write a saved plan in other formats."""
    if not out:
        raise InputError("draw needs a file to write, such as --out plan.pdf")
    check_outputs(out, [plan, *([job] if job else [])], paper=paper, labels=labels)
    stored = _read_plan(plan, job)
    printing = _printing(stored.instance, paper, labels, label_column)
    if min_offcut or stack is not None:
        instance = isingcut.load(job or plan, min_offcut=min_offcut or None, stack=stack)
        stored = dataclasses.replace(stored, instance=instance)
    write_outputs(stored, out, stored=plan, **printing)


@app.command()
def schema() -> None:
    """Print the JSON Schema of a job file."""
    import json

    from isingcut.formats.job_json import job_schema

    print(json.dumps(job_schema(), indent=1))
