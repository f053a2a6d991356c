"""One cell of the bench: an instance, a formulation, a backend and weights, sampled and summed up."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from isingcut import api
from isingcut.bench.published import OPTIMA, TABLES
from isingcut.jobs.instance import Instance
from isingcut.runtime.running import derived_seed

Row = dict[str, Any]


@dataclass(frozen=True)
class Cell:
    number: int
    instance: Instance
    formulation: str
    backend: str
    trials: int
    seed: int
    is_published: bool
    weights: Mapping[str, float] = field(default_factory=dict)


def tts99(seconds_a_read: float, chance: float) -> float | None:
    """The time in which the optimum comes at least once with 99% certainty; never less than one read."""
    if chance <= 0:
        return None
    return seconds_a_read * (1.0 if chance >= 0.99 else math.log(0.01) / math.log(1 - chance))


def wide_parts(instance: Instance) -> int:
    """The abscissa of Figures 2 and 3: parts wider than half the stock."""
    return sum(part.quantity for part in instance.parts if 2 * part.width > instance.stock[0].width)


def measure(cell: Cell) -> Row:
    """On one thread: a campaign runs a cell on each core."""
    exact = api.reference(cell.instance, num_threads=1)
    model = api.build(cell.instance, cell.formulation, weights=cell.weights)
    model.sample(cell.backend, num_reads=1, seed=0, progress=False)  # loading a backend is not sampling
    result = model.sample(
        cell.backend, num_reads=cell.trials, seed=derived_seed(cell.seed, cell.number), num_threads=1, progress=False
    )
    cuts = np.repeat(result.values, result.sampleset.record.num_occurrences)
    cuts, optimum, seconds = cuts[~np.isnan(cuts)], exact.plan.num_cuts, result.seconds or 0.0
    best = result.best.num_cuts if result.best else None
    chance = float((cuts <= optimum).sum() / result.num_reads)
    row = {
        "instance": cell.number,
        "formulation": cell.formulation,
        "backend": cell.backend,
        "weights": " ".join(f"{name}={weight:g}" for name, weight in cell.weights.items()),
        "spins": len(model.bqm),
        "wide_parts": wide_parts(cell.instance),
        "reads": result.num_reads,
        "best": best,
        "acceptance": 100 * result.acceptance_rate,
        "mean": float(cuts.mean()) if cuts.size else None,
        "variance": float(cuts.var()) if cuts.size else None,
        "sd": float(cuts.std()) if cuts.size else None,
        "optimum": optimum,
        "proven": exact.bound == optimum,
        "error": None if best is None else 100 * (best - optimum) / max(1, optimum),
        "p_optimum": chance,
        "seconds": seconds,
        "tts99": tts99(seconds / result.num_reads, chance),
    }
    return row | _published(cell)


def _published(cell: Cell) -> Row:
    row: Row = dict.fromkeys(
        f"paper_{name}" for name in ("table", "best", "acceptance", "mean", "variance", "sd", "optimum")
    )
    if cell.is_published and cell.number <= len(OPTIMA):
        row["paper_optimum"] = OPTIMA[cell.number - 1]
        if cell.backend in TABLES:
            row["paper_table"], table = TABLES[cell.backend]
            row |= {f"paper_{name}": value for name, value in table[cell.number - 1]._asdict().items()}
    return row
