"""Metropolis sweeps over a binary quadratic model, in two memory layouts.

A spin is held as its `step`: +1 if it is off and -1 if it is on. Its field is its bias plus its couplings to the spins
that are on, so a flip changes the energy by step * field. Each kernel fills `states` and `energies` for one block of
reads and returns False if `stop` ended it early. The first `given` reads start from what `states` holds.
"""

import math
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from isingcut.backends.replica.simd import (
    CEILING_EXCESS,
    LANES,
    TIE_COST,
    accepted,
    add_scaled,
    draw_ceilings,
    draw_exponential,
    flip_lanes,
    negate_lanes,
    under_ceilings,
)
from isingcut.runtime.arrays import Array
from isingcut.runtime.compiling import bare_kernel, inlined


@inlined
def next_key(key: np.uint64, step: int) -> np.uint64:
    """SplitMix64 (Steele, Lea and Flood 2014), `step` places on. Noise depends on its place, never on a thread."""
    z = key + np.uint64(step + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def is_below_noise(cost: float, ceiling: float) -> bool:
    """The noise itself, and so a logarithm, is needed only for a cost that is just under its ceiling."""
    if cost < ceiling - CEILING_EXCESS:
        return True
    halvings = np.ceil(ceiling / math.log(2))
    return bool(cost < halvings * math.log(2) - math.log1p(halvings - ceiling / math.log(2)))


@inlined
def _flip_in_row(spin: int, base: int, width: int, matrix: Array, fields: Array, steps: Array) -> None:
    step = steps[base + spin]
    negate_lanes(steps, base + (spin & -LANES), np.uint64(1) << np.uint64(spin & (LANES - 1)))
    for column in range(0, width, LANES):
        add_scaled(fields, base + column, matrix, spin * width + column, step)


@bare_kernel
def anneal_dense(
    matrix: Array, biases: Array, start_cost: Array, betas: Array, key: np.uint64, stop: Array,
    fields: Array, steps: Array, noise: Array, given: int, states: Array, energies: Array,
) -> bool:  # fmt: skip
    """Vectors run along one read's spins: 64 are tested at once, and a flip adds one row of the coupling matrix.

    The reads take turns at each group of 64 spins, so that they share its rows while those are in the cache.
    """
    reads, size = states.shape
    width = (size + LANES - 1) // LANES * LANES
    for read in range(reads):
        base = read * width
        for spin in range(width):
            fields[base + spin] = biases[spin] if spin < size else 0
            steps[base + spin] = 1
    finished = True
    for sweep in range(-1, betas.size):
        if sweep >= 0 and stop[0]:
            finished = False
            break
        sweep_key = next_key(key, sweep + 1)
        for first in range(0, width, LANES):
            real = ~np.uint64(0) >> np.uint64(max(0, first + LANES - size))
            for read in range(reads):
                base = read * width
                draw_ceilings(noise, next_key(sweep_key, base + first))
                if sweep < 0:
                    for spin in range(first, min(first + LANES, size)):
                        is_drawn = is_below_noise(start_cost[spin], noise[spin - first])
                        if states[read, spin] > 0 if read < given else is_drawn:
                            _flip_in_row(spin, base, width, matrix, fields, steps)
                    continue
                untested = real
                while True:
                    passed = under_ceilings(fields, steps, base + first, betas[sweep], noise) & untested
                    if not passed:
                        break
                    lane: Any = np.int64(trailing_zeros(passed))
                    cost = betas[sweep] * steps[base + first + lane] * fields[base + first + lane]
                    if is_below_noise(cost if cost else TIE_COST, noise[lane]):
                        _flip_in_row(first + lane, base, width, matrix, fields, steps)
                    untested = real & (~np.uint64(1) << np.uint64(lane))
    for read in range(reads):
        _read_out(read, read * width, 1, biases, fields, steps, states, energies)
    return finished


@bare_kernel
def anneal_sparse(
    starts: Array, neighbours: Array, couplings: Array, biases: Array, start_cost: Array, betas: Array, key: np.uint64,
    stop: Array, fields: Array, steps: Array, noise: Array, taken: Array, given: int, states: Array, energies: Array,
) -> bool:  # fmt: skip
    """Vectors run across 64 reads: one spin is tested in all of them, and its neighbours are updated in all of them."""
    reads, size = states.shape
    real = ~np.uint64(0) >> np.uint64(LANES - reads)
    for spin in range(size):
        for lane in range(LANES):
            fields[spin * LANES + lane] = biases[spin]
            steps[spin * LANES + lane] = 1
    finished = True
    for sweep in range(-1, betas.size):
        if sweep >= 0 and stop[0]:
            finished = False
            break
        sweep_key = next_key(key, sweep + 1)
        for spin in range(size):
            draw_exponential(noise, next_key(sweep_key, spin))
            if sweep < 0:
                passed = np.uint64(0)
                for lane in range(reads):
                    is_on = states[lane, spin] > 0 if lane < given else start_cost[spin] < noise[lane]
                    passed |= np.uint64(is_on) << np.uint64(lane)
            else:
                passed = accepted(fields, steps, spin * LANES, betas[sweep], noise) & real
            if passed:
                flip_lanes(steps, spin * LANES, passed, taken)
                for edge in range(starts[spin], starts[spin + 1]):
                    add_scaled(fields, neighbours[edge] * LANES, taken, 0, couplings[edge])
    for read in range(reads):
        _read_out(read, read, LANES, biases, fields, steps, states, energies)
    return finished


@inlined
def _read_out(
    read: int, base: int, stride: int, biases: Array, fields: Array, steps: Array, states: Array, energies: Array
) -> None:
    twice = 0.0
    for spin in range(states.shape[1]):
        on = steps[base + spin * stride] < 0
        states[read, spin] = on
        if on:
            twice += np.float64(biases[spin]) + np.float64(fields[base + spin * stride])
    energies[read] = twice / 2
