"""The application, and what its commands have in common."""

from pathlib import Path
from typing import Annotated, Any

import typer

import isingcut
from isingcut.cli.job_options import refuse_overwriting

app = typer.Typer(
    help="Cutting plans by annealing.", add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
)
Outputs = Annotated[
    list[Path] | None, typer.Option("--out", metavar="FILE", help="A file to write, by suffix. May be repeated.")
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="By default a fresh one, which is reported.")]
BACKENDS = "replica, replica-cqm, neal, tabu, qbsolv, dwave, leap or leap-cqm."
Backend = Annotated[str, typer.Option(metavar="NAME", help=BACKENDS)]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"isingcut {isingcut.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show it.")] = False,
) -> None:
    pass


def check_outputs(outputs: list[Path], inputs: list[Path], kind: str | None = None, **printing: Any) -> None:
    from isingcut.formats.outputs import plan_writer

    refuse_overwriting(outputs, inputs)
    for path in outputs:
        plan_writer(path, kind, **printing)


def backend_parameters(**options: Any) -> dict[str, Any]:
    """Only those that were given, since a backend refuses what it does not know."""
    return {name: value for name, value in options.items() if value is not None and value is not False}
