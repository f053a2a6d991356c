"""Anneal an integer program, given as arrays or as a constrained quadratic model."""

from collections.abc import Hashable, Sequence
from typing import Any

import dimod
import numpy as np
from numpy.typing import NDArray

from isingcut.backends.replica.blocks import Reads, checked_sweeps
from isingcut.backends.replica.counters import PackedProgram
from isingcut.backends.replica.lanes import REPLICAS
from isingcut.backends.replica.program import Program, presolved, read_program
from isingcut.runtime.errors import InputError

WIDEST_BOUND = 2.0**52  # dimod's stand-in for no bound is twice this


def anneal_program(
    program: Program,
    reads: Reads,
    *,
    num_sweeps: int = 1000,
    start: NDArray[Any] | None = None,
    labels: Sequence[Hashable] = (),
) -> tuple[NDArray[np.int64], dict[str, Any]]:
    """A row for each read, and what a SampleSet's `info` says of the run.

    A read is its best feasible state, or else its last. All begin at `start`, or at zero: if that is feasible, none
    of them is worse.
    """
    sweeps, program, size = checked_sweeps(num_sweeps), presolved(program), len(program.costs)
    for column in np.flatnonzero(np.maximum(-program.lower, program.upper) > WIDEST_BOUND).tolist():
        label = labels[column] if labels else column
        raise InputError(f"integer variable {label!r} is unbounded: give it a lower and an upper bound")
    packed = PackedProgram(program, np.zeros(size) if start is None else start, np.random.default_rng(reads.seed))
    blocks, info = reads.in_blocks(REPLICAS, lambda _, count, key: packed.anneal(count, sweeps, key, reads.clock.flag))
    return np.concatenate([np.empty((0, size), np.int64), *blocks]), info | {"num_sweeps": sweeps}


def anneal_constrained(
    cqm: dimod.ConstrainedQuadraticModel, reads: Reads, *, num_sweeps: int = 1000
) -> tuple[NDArray[np.int64], dict[str, Any]]:
    """The same, in the order of the model's variables."""
    return anneal_program(read_program(cqm), reads, num_sweeps=num_sweeps, labels=cqm.variables)
