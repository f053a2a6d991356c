"""Metropolis sweeps over an integer program, with each row's sum kept as a counter, in 32 replicas at once.

A row that is over its limit by v, which may be negative, costs

    hinge * weight * max(v, 0) + stiffness * max(v + shift, 0)²,   with shift = (1 - hinge) * weight / (2 * stiffness).

Its slope just over the limit is the weight. With a hinge of 0 this is an augmented Lagrangian, which is smooth enough
to move along a constraint. With 1 it is an exact penalty, whose minima are feasible. A run goes from one to the other.
Each replica has weights of its own, and changes them after every sweep.
"""

from typing import Any, NamedTuple

import numpy as np

from isingcut.backends.replica.lanes import any_lane, larger, load, smaller, store, truncated, where, widened
from isingcut.runtime.arrays import Array
from isingcut.runtime.compiling import bare_kernel, inlined

TABLE_BITS = 12
# These were fitted to drawn covering and knapsack problems. A `growth` is the factor from the first sweep to the last.
FIRST_HINGE, HINGE_GROWTH, LAST_HINGE = 0.22, 5.9, 0.95
COOLING, COUPLED_COOLING = 0.21, 0.2
JUMP_IN_STRIDES = 1.8
# A weight changes by so many paces. A pace is a share of the weight plus a share of the square's slope.
PACE_OF_WEIGHT, PACE_OF_STIFFNESS = 0.041, 0.8
RISE_PER_EXCESS, FALL_PER_ROOM, MOST_EXCESS = 0.31, 0.17, 3
FALL_IF_FEASIBLE, FALL_IF_NO_BETTER, FALL_IF_BETTER, FALL_IF_BETTER_GROWTH = 0.97, 0.32, 0.17, 0.074
# A replica that has met no feasible state yet is `lost`.
LOST_RISE, LOST_HEAT, LAST_RESORT = 1.7, 0.5, 10
WEIGHT_RANGE, WEIGHT_SCATTER = 1e12, 0.3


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


class Scales(NamedTuple):
    hot: Array  # for each component, the temperature at which variables move by one
    coupled_hot: Array  # what a quadratic objective, with its local minima, adds to that
    reach: Array  # and the length of its first moves
    sizes: Array  # for each row, its mean coefficient
    stiffness: Array


class Replicas(NamedTuple):
    """A column for each replica. A value is `kept` on its first change after a new best, which is its `stamp`."""

    values: Array  # these four by variable
    fields: Array
    kept: Array
    stamps: Array
    excess: Array  # these four by row
    weights: Array
    shifts: Array
    stiffness: Array  # the same in all replicas
    objective: Array  # these three by component
    best: Array
    broken: Array


@inlined
def _next_place(key: np.uint64) -> tuple[np.uint64, np.int64]:
    """A random place in the tables of noise, from Knuth's linear congruential generator."""
    key = key * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return key, np.int64(key >> np.uint64(64 - TABLE_BITS))


@inlined
def _jump(value: Any, lower: float, upper: float, length: float, luck: Any) -> Any:
    """A step of at least one that stays within the bounds, and from a bound leads inwards."""
    step = truncated(luck * length) + where(luck < 0, -1, 1)
    size = larger(step, 0 - step)
    step = where(value == lower, size, where(value == upper, 0 - size, step))
    return smaller(larger(value + step, lower), upper) - value


@inlined
def _adapt_weights(
    first: int, last: int, scales: Scales, replicas: Replicas, stride: float, rise: Any, fall: Any
) -> None:
    """The weights of broken rows rise, and the others fall, the more the farther a row is from its limit."""
    for row in range(first, last):
        weight, size = load(replicas.weights, row), scales.sizes[row] * stride
        over = load(replicas.excess, row) * (1 / size)
        up, down = smaller(over, MOST_EXCESS) * RISE_PER_EXCESS, larger(over, -MOST_EXCESS) * FALL_PER_ROOM
        pace = weight * PACE_OF_WEIGHT + PACE_OF_STIFFNESS * replicas.stiffness[row] * size
        weight = larger(weight + pace * where(over > 0, rise + up, down - fall), weight * 0.5)
        store(replicas.weights, row, smaller(larger(weight, 1 / WEIGHT_RANGE), WEIGHT_RANGE))


@bare_kernel
def anneal_counters(
    matrix: Matrix, scales: Scales, replicas: Replicas, sweeps: int, noise: Array, jumps: Array, key: np.uint64,
    stop: Array,
) -> bool:  # fmt: skip
    """Returns False if `stop` ended it early. `noise` is exponential, and `jumps` lie between -1 and 1."""
    first_variables, first_rows, lower, upper, costs, squares = matrix[:6]
    first_entries, rows, coefficients, first_neighbours, neighbours, couplings = matrix[6:]
    values, fields, kept, stamps, excess, weights, shifts, stiffness, objectives, bests, broken_rows = replicas
    # The temperature is low, so replicas with equal weights would long move as one.
    for row in range(weights.shape[0]):
        key, place = _next_place(key)
        store(weights, row, load(weights, row) * (load(noise, place) * WEIGHT_SCATTER + (1 - WEIGHT_SCATTER)))
    for sweep in range(sweeps):
        if stop[0]:
            return False
        share = (sweep + 1) / sweeps
        late_hinge = min(LAST_HINGE, FIRST_HINGE * HINGE_GROWTH**share)
        fall_if_better = FALL_IF_BETTER * FALL_IF_BETTER_GROWTH**share
        lost_rise, lost_heat = 1 + LOST_RISE * share**2, LOST_HEAT * share**2 * (1 - share)
        last_resort = 1 + LAST_RESORT * share / (sweeps - sweep) ** 2  # so that even a short run ends feasible
        for component in range(first_variables.size - 1):
            # Wide integers first move in long strides, with a temperature and penalties to match.
            warmth = scales.reach[component] * (COOLING / scales.reach[component]) ** share
            stride = max(1.0, warmth)
            hinge = late_hinge / stride
            objective, best, broken = load(objectives, component), load(bests, component), load(broken_rows, component)
            fewest, first, last = broken, first_rows[component], first_rows[component + 1]
            is_lost, pressure = best == np.inf, load(noise, 0) * 0
            for row in range(first, last):
                stiffness[row] = scales.stiffness[row] / stride
                weight = load(weights, row) * where(is_lost, last_resort, 1)
                store(weights, row, weight)
                store(shifts, row, weight * ((1 - hinge) / 2 / stiffness[row]))
                pressure = pressure + weight * scales.sizes[row]
            # Under weights that only grow, a lost replica would freeze.
            heat = where(is_lost, pressure * (lost_heat / stride**2 / max(1, last - first)), 0)
            coupled_hot = scales.coupled_hot[component] * stride * COUPLED_COOLING**share
            temperature = larger(heat, (scales.hot[component] + coupled_hot) * warmth)

            for variable in range(first_variables[component], first_variables[component + 1]):
                value, span = load(values, variable), upper[variable] - lower[variable]
                if span == 1:
                    step = (lower[variable] + upper[variable]) - value - value
                else:
                    key, place = _next_place(key)
                    length = min(span, JUMP_IN_STRIDES * stride)
                    step = _jump(value, lower[variable], upper[variable], length, load(jumps, place))
                is_coupled = first_neighbours[variable] < first_neighbours[variable + 1] or squares[variable] != 0
                if is_coupled:
                    change = step * (load(fields, variable) + widened(value + value + step) * squares[variable])
                else:
                    change = step * costs[variable]
                hinged = step * 0
                for entry in range(first_entries[variable], first_entries[variable + 1]):
                    row = rows[entry]
                    over, added = load(excess, row), step * coefficients[entry]
                    hinged = hinged + (larger(over + added, 0) - larger(over, 0)) * load(weights, row)
                    over = over + load(shifts, row)
                    before, after = larger(over, 0), larger(over + added, 0)
                    change = change + (after - before) * (after + before) * stiffness[row]
                key, place = _next_place(key)
                accepted = change + hinged * hinge < load(noise, place) * temperature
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
            fall = where(fewest == 0, FALL_IF_FEASIBLE, where(objective < best, fall_if_better, FALL_IF_NO_BETTER))
            _adapt_weights(first, last, scales, replicas, stride, where(best == np.inf, lost_rise, 1), fall)
    return True
