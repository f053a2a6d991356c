"""Anneal a BQM: its schedule, its initial states, and its samples."""

from typing import Any

import dimod
import numpy as np

from isingcut.backends.replica.blocks import Reads, checked_sweeps
from isingcut.backends.replica.packing import BinaryModel, PackedModel
from isingcut.runtime.arrays import Array
from isingcut.runtime.errors import InputError, finite_number, require_known

KEYWORDS = (
    "num_sweeps", "beta_range", "beta_schedule_type", "beta_schedule", "initial_states", "initial_states_generator",
)  # fmt: skip
SCHEDULE_TYPES = ("geometric", "linear", "custom")


def _spread_schedule(beta_range: Any, num_sweeps: int, shape: str) -> Array:
    if shape == "custom":
        raise InputError("beta_schedule_type 'custom' needs a beta_schedule")
    try:
        hot, cold = beta_range
    except (TypeError, ValueError):
        raise InputError(f"beta_range must be a pair of numbers, not {beta_range!r}") from None
    hot, cold = finite_number("beta_range", hot), finite_number("beta_range", cold)
    if min(hot, cold) < 0 or (shape == "geometric" and min(hot, cold) == 0):
        raise InputError(f"beta_range must be above zero (or zero, on a linear schedule), not {beta_range!r}")
    share = np.arange(1, 2) if num_sweeps == 1 else np.arange(num_sweeps) / (num_sweeps - 1)
    return np.asarray(hot * (cold / hot) ** share if shape == "geometric" else hot + (cold - hot) * share)


def _given_schedule(beta_schedule: Any, num_sweeps: int | None, beta_range: Any, shape: str | None) -> Array:
    try:
        schedule = np.asarray(beta_schedule, np.float64)
    except (TypeError, ValueError):
        schedule = np.empty(0)
    if schedule.ndim != 1 or not schedule.size or not (np.isfinite(schedule) & (schedule >= 0)).all():
        raise InputError(f"beta_schedule must list finite numbers of at least zero, not {beta_schedule!r:.60}")
    if shape not in (None, "custom"):
        raise InputError(f"beta_schedule does not go with beta_schedule_type {shape!r}")
    if num_sweeps not in (None, len(schedule)):
        raise InputError(f"num_sweeps is {num_sweeps}, but beta_schedule has {len(schedule)} sweeps")
    if beta_range is not None and not np.array_equal(beta_range, schedule[[0, -1]]):
        raise InputError(f"beta_range is {beta_range!r}, but beta_schedule runs from {schedule[0]} to {schedule[-1]}")
    return schedule


def initial_rows(initial_states: Any, bqm: dimod.BinaryQuadraticModel) -> Array:
    """The states as zeros and ones, in the order of the model's variables."""
    if initial_states is None:
        return np.empty((0, len(bqm)), np.int8)
    try:
        values, labels = dimod.as_samples(initial_states)
    except (TypeError, ValueError) as failure:
        raise InputError(f"initial_states are not samples: {failure}") from None
    if differing := set(bqm.variables) ^ set(labels):
        raise InputError(f"initial_states and the model differ in their variables, such as {differing.pop()!r}")
    if not (np.isin(values, (0, 1)).all() or np.isin(values, (-1, 1)).all()):
        raise InputError("initial_states must hold only 0 and 1, or only -1 and +1")
    column = {label: index for index, label in enumerate(labels)}
    return np.asarray(values[:, [column[label] for label in bqm.variables]] > 0, np.int8)


def anneal(
    bqm: dimod.BinaryQuadraticModel,
    reads: Reads,
    *,
    num_sweeps: int | None = None,
    beta_range: tuple[float, float] | None = None,
    beta_schedule_type: str | None = None,
    beta_schedule: Any = None,
    initial_states: Any = None,
    initial_states_generator: str = "random",
) -> dimod.SampleSet:
    """`ReplicaAnnealer.sample` on the caller's clock."""
    require_known("beta_schedule_type", [] if beta_schedule_type is None else [beta_schedule_type], SCHEDULE_TYPES)
    require_known("initial_states_generator", [initial_states_generator], ("none", "tile", "random"))
    initial = initial_rows(initial_states, bqm)
    if len(initial) < {"none": reads.count, "tile": 1, "random": 0}[initial_states_generator]:
        raise InputError(
            f"{len(initial)} initial_states are too few for {reads.count:,} reads "
            f"with initial_states_generator {initial_states_generator!r}"
        )
    binary, sweeps = BinaryModel(bqm), checked_sweeps(1000 if num_sweeps is None else num_sweeps)
    if beta_schedule is None:
        beta_range = binary.default_beta_range() if beta_range is None else beta_range
        schedule = _spread_schedule(beta_range, sweeps, beta_schedule_type or "geometric")
    else:
        schedule = _given_schedule(beta_schedule, num_sweeps, beta_range, beta_schedule_type)
        beta_range = float(schedule[0]), float(schedule[-1])
    model = PackedModel(binary, schedule.max(initial=0), reads.count)
    betas = (schedule * model.unit).clip(0, 1e30).astype(np.float32)

    def block(first: int, count: int, key: int) -> tuple[tuple[Array, Array], bool]:
        places = np.arange(first, first + count)
        places = places % len(initial) if initial_states_generator == "tile" else places[places < len(initial)]
        states, energies, finished = model.anneal(count, initial[places], betas, key, reads.clock.flag)
        return (states, energies), finished

    blocks, info = reads.in_blocks(model.block_size, block)
    states = np.concatenate([np.empty((0, binary.size), np.int8)] + [block[0] for block in blocks])
    energies = np.concatenate([np.empty(0)] + [block[1] for block in blocks])
    info |= {"beta_range": tuple(beta_range), "num_sweeps": len(schedule)}
    states = 2 * states - 1 if bqm.vartype is dimod.SPIN else states
    return dimod.SampleSet.from_samples((states, bqm.variables), bqm.vartype, energies, info=info, sort_labels=False)
