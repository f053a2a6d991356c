"""Anneal a constrained quadratic model."""

from typing import Any

import dimod
import numpy as np
from numpy.typing import NDArray

from isingcut.backends.replica.blocks import Reads, checked_sweeps
from isingcut.backends.replica.counters import PackedProgram
from isingcut.backends.replica.lanes import REPLICAS
from isingcut.backends.replica.program import read_program


def anneal_constrained(
    cqm: dimod.ConstrainedQuadraticModel, reads: Reads, *, num_sweeps: int = 1000
) -> tuple[NDArray[np.int64], dict[str, Any]]:
    """A row for each read, in the order of the model's variables, and what a SampleSet's `info` says of the run."""
    sweeps = checked_sweeps(num_sweeps)
    program = PackedProgram(read_program(cqm), np.random.default_rng(reads.seed))
    blocks, info = reads.in_blocks(REPLICAS, lambda _, count, key: program.anneal(count, sweeps, key, reads.clock.flag))
    return np.concatenate([np.empty((0, len(cqm.variables)), np.int64), *blocks]), info | {"num_sweeps": sweeps}
