"""The commands that work with a model itself: sample it, embed it, export it, and decode what comes back."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import isingcut
from isingcut.cli.job_options import JobOptions, refuse_overwriting, takes_job
from isingcut.cli.keeping import write_outputs
from isingcut.cli.shared import Backend, Outputs, Seed, app, backend_parameters, check_outputs
from isingcut.runtime import interrupts
from isingcut.runtime.errors import InputError, NoPlanError, missing_extra, positive_number, whole_number

if TYPE_CHECKING:
    from isingcut.jobs.plan import Plan
    from isingcut.qubo.result import Result

PANEL = "For researchers"
Formulation = Annotated[str, typer.Option(metavar="NAME", help="patterns; for sheets also paper or assignment.")]
MaxSpins = Annotated[int | None, typer.Option(metavar="N", help="The largest pool of patterns.")]
Margin = Annotated[float | None, typer.Option(metavar="M", help="The least that a conflict of patterns costs.")]


def _report(result: "Result[Plan]", outputs: list[Path]) -> None:
    if result.best is None:
        raise NoPlanError(result.summary())
    write_outputs(result.best, outputs, f"{result.summary()}\n{result.best.summary()}")


@app.command(rich_help_panel=PANEL)
@takes_job
def sample(
    options: JobOptions,
    out: Outputs = None,
    formulation: Formulation = "patterns",
    backend: Backend = "replica",
    reads: Annotated[int | None, typer.Option(metavar="N", help="By default, the backend's own number.")] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="S")] = None,
    seed: Seed = None,
    max_spins: MaxSpins = None,
    margin: Margin = None,
    embedding: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Reuse this embedding, or keep it here.")
    ] = None,
    solver: Annotated[str | None, typer.Option(metavar="NAME", help="A solver on Leap.")] = None,
    max_qpu_seconds: Annotated[float | None, typer.Option(metavar="S", help="A cap on QPU time.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what Leap would be asked, and stop.")] = False,
) -> None:
    """Sample one model, and write its best raw read as a plan."""
    instance = options.load()
    check_outputs(out or [], options.inputs, instance.kind)
    model = isingcut.build(instance, formulation, max_spins=max_spins, margin=margin)
    print(model.summary())
    parameters = backend_parameters(
        embedding=embedding, solver=solver, max_qpu_seconds=max_qpu_seconds, dry_run=dry_run
    )
    with interrupts.only_once():
        result = model.sample(backend, num_reads=reads, seed=seed, time_limit=time_limit, progress=True, **parameters)
        if not dry_run:
            with interrupts.held():
                _report(result, out or [])


@app.command(rich_help_panel=PANEL)
@takes_job
def embed(
    options: JobOptions,
    topology: Annotated[str, typer.Option(metavar="NAME", help="pegasus or zephyr.")] = "pegasus",
    out: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A drawing (.png, .svg, .pdf) or chains (.json).")
    ] = None,
    formulation: Formulation = "patterns",
    max_spins: MaxSpins = None,
    margin: Margin = None,
    seed: Annotated[int, typer.Option(metavar="N")] = 0,
    time_limit: Annotated[float, typer.Option(metavar="S", help="For the search for chains.")] = 30,
) -> None:
    """Embed a job's model on a perfect chip. It needs no account and no network."""
    from isingcut.runtime.files import require_writable, write_atomically

    with missing_extra("leap", "embed"):
        from isingcut.backends.leap.embedding import perfect_chip, place
    instance, chip = options.load(), perfect_chip(topology)
    refuse_overwriting(out or [], options.inputs)
    for path in out or []:
        require_writable(path)
        if path.suffix.lower() not in (".png", ".svg", ".pdf", ".json"):
            raise InputError(f"cannot write {path}: it must end in .png, .svg, .pdf or .json")
    search: dict[str, Any] = {
        "seed": whole_number("--seed", seed, 0),
        "seconds": positive_number("--time-limit", time_limit),
    }
    model = isingcut.build(instance, formulation, max_spins=max_spins, margin=margin)
    print(model.summary().splitlines()[0])
    placement = place(model.bqm, chip, model._source.expendable, **search)
    print(placement.describe())
    if placement.cut_note:
        print("solve works through neighbourhoods that fit")
    for path in out or []:
        if path.suffix.lower() == ".json":
            placement.save(path)
        else:
            from isingcut.drawing.chip import draw_embedding

            write_atomically(
                path, draw_embedding(chip.graph, placement.chains, placement.describe(), path.suffix[1:].lower())
            )
        print(f"wrote {path}")


@app.command(rich_help_panel=PANEL)
@takes_job
def export(
    options: JobOptions,
    out: Annotated[
        list[Path], typer.Option(metavar="FILE", help=".bqm (dimod), .qubo (qbsolv) or .lp. May be repeated.")
    ],
    formulation: Formulation = "patterns",
    vartype: Annotated[str, typer.Option(metavar="NAME", help="binary, or for .bqm also spin.")] = "binary",
    max_spins: MaxSpins = None,
    margin: Margin = None,
) -> None:
    """Write a job's model for another machine, with the map that decodes its samples."""
    from isingcut.formats.model_files import map_path
    from isingcut.runtime.files import require_writable

    instance, maps = options.load(), [map_path(path) for path in out]
    refuse_overwriting([*out, *maps], options.inputs)
    for path in (*out, *maps):
        require_writable(path)
    model = isingcut.build(instance, formulation, vartype=vartype, max_spins=max_spins, margin=margin)
    print(model.summary())
    for path, beside in zip(out, maps, strict=True):
        model.save(path)
        print(f"wrote {path} and {beside}")


@app.command(rich_help_panel=PANEL)
def decode(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="An exported model, with its map beside it.")],
    samples: Annotated[Path, typer.Argument(metavar="SAMPLES", help="JSON, .npy, a table, bits, or an LP solution.")],
    out: Outputs = None,
) -> None:
    """Turn samples from another machine into a checked plan."""
    from isingcut.formats.model_files import MAP_SUFFIX
    from isingcut.formats.sample_files import read_samples

    check_outputs(out or [], [model, model.with_name(model.name + MAP_SUFFIX), samples])
    stored = isingcut.Model.load(model)
    _report(stored.decode(read_samples(samples, list(stored.spins))), out or [])


@app.command(rich_help_panel=PANEL)
def fetch(
    problem_id: Annotated[str | None, typer.Argument(metavar="ID", help="Leave it out to list the journal.")] = None,
    out: Outputs = None,
) -> None:
    """Download and decode a problem that was sent to Leap. It costs no solver time."""
    from isingcut.backends.leap.journal import Journal

    if problem_id is None:
        journal = Journal()
        print(
            "\n".join("  ".join(entry.values()) for entry in journal.entries()) or f"{journal.folder} has no problems"
        )
        return
    check_outputs(out or [], [])
    _report(isingcut.fetch(problem_id), out or [])
