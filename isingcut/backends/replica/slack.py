"""A QUBO's slack spins have no part in its constrained form, so the reads of that form leave them to be set."""

import numpy as np

from isingcut.backends.replica.packing import BinaryModel
from isingcut.runtime.arrays import Array


def settle_slack(model: BinaryModel, states: Array, is_slack: Array) -> None:
    """Set the slack spins of each read, the heaviest first, as if those still to come were half on.

    For a squared sum whose slack can make every number up to its most, this gives the least energy.
    """
    owners, others = np.concatenate([model.rows, model.columns]), np.concatenate([model.columns, model.rows])
    edges = np.flatnonzero(is_slack[owners])
    edges = edges[np.argsort(owners[edges], kind="stable")]
    owners, others, couplings = owners[edges], others[edges], np.tile(model.values, 2)[edges]
    firsts = np.searchsorted(owners, np.arange(model.size + 1))
    order = np.argsort(-np.bincount(owners, np.abs(couplings), model.size), kind="stable")
    doubled = np.ascontiguousarray(2 * states.T)
    doubled[is_slack] = 1
    for spin in order[is_slack[order]].tolist():
        own = slice(firsts[spin], firsts[spin + 1])
        doubled[spin] = 2 * (couplings[own] @ doubled[others[own]] < -2 * model.biases[spin])
    states[:] = doubled.T // 2
