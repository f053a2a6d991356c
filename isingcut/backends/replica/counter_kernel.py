"""Metropolis sweeps over an integer program, with each row's sum kept as a counter, in 32 replicas at once.

A row that exceeds its limit by v costs weight * v + stiffness * v². Each replica has weights of its own, and changes
them after every sweep.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from isingcut.backends.replica.lanes import any_lane, larger, load, smaller, store, truncated, where, widened
from isingcut.compiling import bare_kernel, inlined

Array = NDArray[Any]
TABLE_BITS = 12


class Matrix(NamedTuple):
    """The variables and the rows in order of their components. Entries and neighbours are listed by variable."""

    first_variables: Array
    first_rows: Array
    lower: Array
    upper: Array
    costs: Array
    squares: Array
    first_entries: Array
    rows: Array
    coefficients: Array
    first_neighbours: Array
    neighbours: Array
    couplings: Array


class Prices(NamedTuple):
    """For each component its temperatures and longest useful move, and for each row its penalty."""

    hot: Array
    cold: Array
    reach: Array
    least_weights: Array
    stiffness: Array


class Replicas(NamedTuple):
    """A column for each replica. A value is `kept` on its first change after a new best, which is its `stamp`."""

    values: Array  # these four by variable
    fields: Array
    kept: Array
    stamps: Array
    excess: Array  # these two by row
    weights: Array
    objective: Array  # these three by component
    best: Array
    broken: Array


@inlined
def _next_place(key: np.uint64) -> tuple[np.uint64, np.int64]:
    """A random place in the tables of noise, from Knuth's linear congruential generator."""
    key = key * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return key, np.int64(key >> np.uint64(64 - TABLE_BITS))


@bare_kernel
def anneal_counters(
    matrix: Matrix, prices: Prices, replicas: Replicas, sweeps: int, noise: Array, jumps: Array, key: np.uint64,
    stop: Array, P: Array,
) -> bool:  # fmt: skip
    """Returns False if `stop` ended it early. `noise` is exponential, and `jumps` lie between -1 and 1."""
    first_variables, first_rows, lower, upper, costs, squares = matrix[:6]
    first_entries, rows, coefficients, first_neighbours, neighbours, couplings = matrix[6:]
    values, fields, kept, stamps, excess, weights, objectives, bests, broken_rows = replicas
    stiffness = prices.stiffness
    for sweep in range(sweeps):
        if stop[0]:
            return False
        share = (sweep + 1) / sweeps
        for component in range(first_variables.size - 1):
            hot, cold = prices.hot[component], prices.cold[component]
            reach = prices.reach[component]
            temperature = hot * reach * (cold / hot / reach) ** share
            stride = max(1.0, temperature / hot)
            softening = 1 / stride
            objective, best, broken = load(objectives, component), load(bests, component), load(broken_rows, component)
            fewest = broken
            for variable in range(first_variables[component], first_variables[component + 1]):
                value, span = load(values, variable), upper[variable] - lower[variable]
                if span == 1:
                    step = (lower[variable] + upper[variable]) - value - value
                else:
                    key, place = _next_place(key)
                    jump = load(jumps, place)
                    step = truncated(jump * min(span, P[3] * stride)) + where(jump < 0, -1, 1)
                    step = where(
                        (value == lower[variable]) | (value == upper[variable]),
                        larger(step, 0 - step) * where(value == lower[variable], 1, -1),
                        step,
                    )
                    step = smaller(larger(value + step, lower[variable]), upper[variable]) - value
                is_coupled = first_neighbours[variable] < first_neighbours[variable + 1] or squares[variable] != 0
                if is_coupled:
                    change = step * (load(fields, variable) + widened(value + value + step) * squares[variable])
                else:
                    change = step * costs[variable]
                for entry in range(first_entries[variable], first_entries[variable + 1]):
                    row = rows[entry]
                    over = load(excess, row)
                    before, after = larger(over, 0), larger(over + step * coefficients[entry], 0)
                    change = change + (after - before) * (load(weights, row) + (after + before) * stiffness[row])
                key, place = _next_place(key)
                accepted = change < load(noise, place) * temperature
                if not any_lane(accepted):
                    continue

                step = where(accepted, step, 0)
                store(values, variable, value + step)
                store(kept, variable, where(load(stamps, variable) == best, load(kept, variable), value))
                store(stamps, variable, best)
                if is_coupled:
                    slope = load(fields, variable) + widened(value + value + step) * squares[variable]
                else:
                    slope = widened(costs[variable])
                objective = objective + slope * step
                for edge in range(first_neighbours[variable], first_neighbours[variable + 1]):
                    store(fields, neighbours[edge], load(fields, neighbours[edge]) + widened(step) * couplings[edge])
                for entry in range(first_entries[variable], first_entries[variable + 1]):
                    before = load(excess, rows[entry])
                    after = before + step * coefficients[entry]
                    store(excess, rows[entry], after)
                    broken = broken + (where(after > 0, 1, 0) - where(before > 0, 1, 0))
                best = where((broken == 0) & (objective < best), objective, best)
                fewest = smaller(fewest, broken)
            store(objectives, component, objective)
            store(bests, component, best)
            store(broken_rows, component, broken)

            relief = where(fewest == 0, 1 - P[1], where(objective < best, 1 - P[2], 1 - P[4]))
            rise = where((best == np.inf), P[0] + P[5] * share**2, P[0])
            for row in range(first_rows[component], first_rows[component + 1]):
                weight = load(weights, row)
                raised = smaller(weight + (weight + prices.least_weights[row]) * rise, 1e12)
                store(weights, row, where(load(excess, row) > 0, raised, larger(weight * relief, 1e-12)))
                stiffness[row] = prices.least_weights[row + stiffness.size] * softening
    return True
