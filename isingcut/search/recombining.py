"""Choosing whole numbers of all the patterns that the search has met, so that they cover the demand."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from isingcut.backends.replica.blocks import Reads
from isingcut.patterns.columns import Column, Floats, Ints, Pool
from isingcut.patterns.counted import Run, part_uses, stock_uses, without_surplus
from isingcut.patterns.master import PoolPricer, RestrictedMaster
from isingcut.patterns.program import Solution
from isingcut.runtime.running import Clock
from isingcut.search.diving import TIE_SHARE
from isingcut.search.problem import Problem, SearchState

MOST_COLUMNS, MOST_TYPES = 600, 250
READS, SWEEPS = 32, 300


class Cover(NamedTuple):
    """Least `costs` . x, with `uses` x at least `needs`. A stock's limit is a row of negative numbers."""

    costs: Floats
    uses: Floats
    needs: Floats
    most: Ints
    worth: Floats  # of a unit of each row, by the LP's duals


Coverer = Callable[[Cover, int, Clock], Ints]


def annealed_cover(cover: Cover, seed: int, clock: Clock) -> Ints:
    from isingcut.backends.replica.constrained import anneal_program
    from isingcut.backends.replica.program import Program

    rows, columns = np.nonzero(cover.uses)
    program = Program.linear(cover.costs, cover.most, rows, columns, -cover.uses[rows, columns], -cover.needs)
    return anneal_program(program, Reads(READS, seed, clock, 1), num_sweeps=SWEEPS)[0]


def greedy_cover(cover: Cover, seed: int, clock: Clock) -> Ints:
    """Chvátal's rule with the duals for weights, and with noise so that the tries differ."""
    counts, random = np.zeros((READS // 4, len(cover.costs)), np.int64), np.random.default_rng(seed)
    for own in counts:
        short, luck = cover.needs.copy(), random.uniform(0.97, 1, len(own)) / cover.costs.clip(1e-9, None)
        while (short > 0).any() and not clock.is_up():
            has_room = (cover.uses >= short[:, None].clip(None, 0)).all(axis=0)
            gains = cover.worth @ np.minimum(cover.uses, short[:, None]).clip(0, None) * luck * has_room
            if not gains.any():
                break
            own[gains.argmax()] += 1
            short -= cover.uses[:, gains.argmax()]
    return counts


def recombined(problem: Problem, met: Pool, state: SearchState, coverer: Coverer) -> Solution | None:
    """The LP over the pool fixes what it settles and ranks the rest. `coverer` does not see the best solution."""
    program = problem.program
    master = RestrictedMaster(program, PoolPricer(met), list(state.solution), state.clock)
    first, second = program.cost(state.solution)
    values = master.optimum((1.0, TIE_SHARE * program.ties * max(1, first) / max(1, second)), 200)
    settled = np.floor(values - 1).clip(0, None).astype(np.int64).tolist()
    fixed = without_surplus(problem, +Counter(dict(zip(master.columns, settled, strict=True))))
    rest = replace(program, demand=program.missing(fixed), limits=program.room(fixed))
    pool = Pool.joined([Pool.of([master.columns[index] for index in np.flatnonzero(values).tolist()]), met]).distinct()
    pool = pool.take(np.argsort(master.prices.reduced_costs(pool), kind="stable")[:MOST_COLUMNS])
    runs = [Run(pool.column(index), 1) for index in range(len(pool))]
    parts = np.minimum(part_uses(rest, runs), rest.demand[:, None])
    most = np.ceil(np.divide(rest.demand[:, None], parts, out=np.zeros_like(parts), where=parts > 0)).max(axis=0)
    needs = np.append(rest.demand, [-room for room in rest.limits.values()]).astype(np.float64)
    worth = np.append(master.prices.rows + 1e-3 * master.prices.rows.mean(), np.zeros(len(rest.limits)))
    uses, costs = np.vstack([parts, -stock_uses(rest, runs)]), pool.costs @ master.prices.weights
    counts = coverer(
        Cover(costs, uses, needs, most.astype(np.int64), worth), int(state.random.integers(2**31)), state.clock
    )
    counts = counts[(counts @ uses.T >= needs).all(axis=1)]
    if not len(counts):
        return None
    best = counts[np.argmin(counts @ costs)].tolist()
    chosen = +Counter[Column]({run.column: count for run, count in zip(runs, best, strict=True)})
    return fixed + without_surplus(problem, chosen, rest.demand)
