"""The command that charts a job against one of its settings."""

from pathlib import Path
from typing import Annotated

import typer

from isingcut.cli.job_options import JobOptions, refuse_overwriting, takes_job
from isingcut.cli.shared import Seed, app
from isingcut.runtime.errors import InputError


@app.command()
@takes_job
def chart(
    options: JobOptions,
    out: Annotated[list[Path], typer.Option(metavar="FILE", help=".png, .svg, .pdf or .csv. May be repeated.")],
    at: Annotated[str, typer.Option(metavar="A,B,C", help="The setup prices, or the limits on block cuts.")] = "",
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds for each point.")] = 10,
    method: Annotated[str | None, typer.Option(metavar="NAME", help="As for solve.")] = None,
    seed: Seed = None,
) -> None:
    """Chart a print run against the price of a setup, or logs against their diameter and block cuts."""
    from isingcut.cli import sweeps
    from isingcut.drawing.charts import require_chart_path, save_charts

    job = options.load()
    sweep = {"prints": sweeps.against_setup_price, "logs": sweeps.against_block_cuts}.get(job.kind)
    if sweep is None:
        raise InputError(f"chart is for prints and logs, and this job is of {job.kind}")
    refuse_overwriting(out, options.inputs)
    for path in out:
        require_chart_path(path)
    charts = sweep(job, at.replace(",", " ").split(), {"time_limit": time_limit, "method": method, "seed": seed})
    for path in out:
        save_charts(job.name or options.job.name, charts, path)
        print(f"wrote {path}")
