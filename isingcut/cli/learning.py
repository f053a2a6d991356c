"""The commands that train agents and measure policies in the Gymnasium environment."""

from pathlib import Path
from typing import Annotated

import typer

from isingcut.cli.job_options import refuse_overwriting
from isingcut.cli.shared import app
from isingcut.runtime.errors import InputError

PANEL, POINTS = "For learning researchers", 50
Batches = Annotated[Path | None, typer.Option(metavar="FILE", help="Batches as CSV, in place of generated ones.")]
BatchId = Annotated[str | None, typer.Option(metavar="ID", help="One batch of the CSV.")]
Rotation = Annotated[bool, typer.Option("--rotation", help="Let products turn.")]
Seed = Annotated[int, typer.Option(metavar="N")]


def _smoothed(values: list[float]) -> tuple[list[float], list[float]]:
    """Means over runs of episodes, since single ones differ more by their batch than by what was learned."""
    step = max(1, len(values) // POINTS)
    groups = [values[first : first + step] for first in range(0, len(values), step)]
    return [n * step + len(group) for n, group in enumerate(groups)], [sum(group) / len(group) for group in groups]


@app.command(rich_help_panel=PANEL)
def train(
    agent: Annotated[str, typer.Argument(metavar="AGENT", help="q-learning or actor-critic.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The agent's .npz file.")],
    curves: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Its curves: .png, .svg, .pdf or .csv.")
    ] = None,
    time_limit: Annotated[float, typer.Option(metavar="S")] = 120,
    episodes: Annotated[int | None, typer.Option(metavar="N", help="Stop after this many.")] = None,
    seed: Seed = 0,
    csv: Batches = None,
    batch_id: BatchId = None,
    rotation: Rotation = False,
) -> None:
    """Train an agent, and save it. Ctrl-C keeps what it has learnt."""
    from isingcut import gym
    from isingcut.drawing.charts import Chart, require_chart_path, save_charts
    from isingcut.runtime.files import require_writable

    if out.suffix.lower() != ".npz":
        raise InputError(f"cannot write {out}: an agent's file must end in .npz")
    require_writable(out)
    refuse_overwriting([out, *(curves or ())], [csv] if csv else [])
    for path in curves or ():
        require_chart_path(path)
    trained = gym.train(
        agent, time_limit, episodes=episodes, seed=seed, progress=True, csv=csv, batch_id=batch_id, rotation=rotation
    )
    trained.save(out)
    print(f"wrote {out}, after {len(trained.curves.get('reward', ())):,} episodes")
    for path in (curves or ()) if trained.curves else ():
        save_charts(
            agent, [Chart("episode", name, {name: _smoothed(own)}) for name, own in trained.curves.items()], path
        )
        print(f"wrote {path}")


@app.command(rich_help_panel=PANEL)
def evaluate(
    policies: Annotated[
        list[str] | None,
        typer.Argument(metavar="POLICY...", help="first-fit, best-fit, combination, solve, or an agent's file."),
    ] = None,
    batches: Annotated[int, typer.Option(metavar="N", help="Generated ones, which no agent trains on.")] = 20,
    time_limit: Annotated[float, typer.Option(metavar="S", help="For each plan of the policy solve.")] = 1,
    seed: Seed = 0,
    csv: Batches = None,
    batch_id: BatchId = None,
    rotation: Rotation = False,
) -> None:
    """Play policies on the same batches, and print one table."""
    from isingcut import gym

    chosen = {
        name: gym.policy(name, seed=seed, time_limit=time_limit)
        for name in policies or ("first-fit", "best-fit", "combination", "solve")
    }
    for number, (name, policy) in enumerate(chosen.items()):
        score = gym.evaluate(policy, batches, csv=csv, batch_id=batch_id, rotation=rotation)
        if not number:
            print("| policy | stocks used | area used | trim loss | products left | seconds |\n" + "|---" * 6 + "|")
        figures = f"{score.stocks_used:,} | {score.area_used:,} | {score.trim_loss:.1%} | {score.products_left:,}"
        print(f"| {name} | {figures} | {score.seconds:.1f} |", flush=True)
