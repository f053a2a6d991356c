"""Random numbers inside kernels, from a state that the caller owns, so that threads cannot change a seed's results."""

import numpy as np
from numpy.typing import NDArray

from isingcut.runtime.compiling import inlined

State = NDArray[np.uint64]


def random_state(*seeds: int) -> State:
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64).astype(np.uint64)


@inlined
def uniform(state: State) -> float:
    """From 0 up to 1, by Steele, Lea and Flood's SplitMix64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (state[0] ^ (state[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53)


@inlined
def below(state: State, count: int) -> int:
    return int(uniform(state) * count)
