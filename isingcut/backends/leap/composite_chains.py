"""The chains on which a user's composite put a model, so that its answer can be decoded without the composite."""

import inspect
from collections.abc import Mapping
from typing import Any

import dimod
import numpy as np


def _embeds(model: dimod.BQM, problem: dimod.BQM, embedding: Mapping[Any, Any]) -> bool:
    """Whether the problem, with each chain merged into one spin, is the model times a positive number."""
    spin_of = {qubit: spin for spin in model.variables for qubit in embedding[spin]}
    if spin_of.keys() != set(problem.variables):
        return False
    ising, merged = problem.change_vartype(dimod.SPIN, inplace=False), dimod.BQM(dimod.SPIN)
    merged.add_linear_from((spin_of[qubit], bias) for qubit, bias in ising.iter_linear())
    for a, b, bias in ising.iter_quadratic():
        if spin_of[a] != spin_of[b]:
            merged.add_quadratic(spin_of[a], spin_of[b], bias)
        elif bias > 0:  # a chain with some of its qubits reversed
            return False
    ours = model.change_vartype(dimod.SPIN, inplace=False)
    ours.normalize()
    merged.normalize()
    linear, (_, _, couplings), _ = (ours - merged).to_numpy_vectors(sort_labels=False)
    return bool(np.abs(np.concatenate([linear, couplings])).max(initial=0) < 1e-6)


def chains_in_use(model: dimod.BQM, problem: dimod.BQM) -> dict[int, list[int]] | None:
    """For the moment of submission. None if the composite did more than embed and scale, such as reversing spins.

    Ocean's composites tell their embedding only with the answer, which is too late for a crash. So it is taken from
    the calls in progress, and believed only if it accounts for the problem that is being sent.
    """
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        embedding = frame.f_locals.get("embedding")
        is_whole = isinstance(embedding, Mapping) and all(spin in embedding for spin in model.variables)
        if embedding and is_whole and _embeds(model, problem, embedding):
            return {place: list(map(int, embedding[spin])) for place, spin in enumerate(model.variables)}
    return None
