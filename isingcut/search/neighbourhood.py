"""Which columns to free, and the small selection problem that they leave."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from isingcut.patterns.columns import Column, Floats, Ints, Pool
from isingcut.patterns.elements import some_subsets, with_stock_elements
from isingcut.patterns.master import PoolPricer, RestrictedMaster
from isingcut.patterns.program import IntegerProgram, Solution
from isingcut.patterns.set_packing import SetPacking
from isingcut.qubo.encoding import Rows
from isingcut.runtime.running import Clock
from isingcut.search.problem import Problem, SearchState, Subproblem

# In a small job, columns freed at random fit together well enough, and vary more.
RELATED_FROM_ITEMS, BY_RELATION = 200, 0.4


class Task(NamedTuple):
    """A selection problem. With the columns in `fixed`, those of a valid read complete the solution."""

    selection: SetPacking
    seed: int
    column: Callable[[int], Column]
    fixed: Solution
    problem: Problem


Selector = Callable[[Task], Rows]


class Relations:
    """Two columns are related if one of the relaxation's good columns has an item of each."""

    def __init__(self, slack: Callable[[Column], float], good: Sequence[Column] = ()) -> None:
        self._slack = slack
        self._mates = defaultdict[int, list[tuple[int, ...]]](list)
        for column in good:
            for item in column.items if len(column.items) > 1 else ():
                self._mates[item].append(column.items)

    def free(self, state: SearchState, items: int) -> Solution:
        random, solution, columns = state.random, state.solution, list(state.solution)
        holders = defaultdict[int, list[Column]](list)
        for column in columns if self._mates else ():
            for item in column.items:
                holders[item].append(column)
        # Columns come up in a random order that favours those with the most to gain.
        if state.prices is not None:
            regret = state.prices.reduced_costs(Pool.of(columns)).clip(0, None)
        else:
            regret = np.array([self._slack(column) for column in columns])
        luck = random.random(len(columns)) ** (1 / (regret / (regret.mean() or 1) + 0.5))
        waiting = [columns[index] for index in np.argsort(luck).tolist()]
        freed, held = Counter[Column](), list[int]()
        for _ in range(8 * items):
            dice = random.random(3).tolist()
            if len(held) >= items or not (waiting or freed != solution):
                break
            mates = self._mates.get(held[int(dice[0] * len(held))]) if held and dice[1] < BY_RELATION else None
            if mates:
                chosen = [holders[item][0] for item in mates[int(dice[2] * len(mates))] if holders[item]]
            else:
                chosen = [waiting.pop() if waiting else columns[int(dice[2] * len(columns))]]
            for column in chosen:
                if freed[column] < solution[column] and not (mates and freed[column]):
                    freed[column] += 1
                    held += column.items
        return freed


def _thinned(problem: Problem, pool: Pool, demand: Ints, start: Solution, most: int, clock: Clock) -> Pool:
    """The `most` columns of lowest reduced cost in the neighbourhood's own LP."""
    program, items = problem.program, np.flatnonzero(demand)
    local = np.cumsum(demand > 0) - 1

    def relabelled(column: Column) -> Column:
        return column._replace(items=tuple(local[list(column.items)].tolist()))

    small = Pool(pool.starts, local[pool.items], pool.stocks, pool.costs, lambda index: relabelled(pool.column(index)))
    own = IntegerProgram(demand[items], {}, 0, {}, program.ties, (), program.stock_names)
    master = RestrictedMaster(own, PoolPricer(small), [relabelled(column) for column in start], clock)
    master.bound(problem.selection_weights)
    return pool.take(np.argsort(master.reduced_costs(small)[0], kind="stable")[:most])


def select(
    problem: Problem, subproblem: Subproblem, start: Solution, state: SearchState, selector: Selector, clock: Clock
) -> Solution | None:
    """The best valid read over the subproblem's candidates and `start`, which covers the freed items."""
    program, singles, held = problem.program, problem.singles, list(start.elements())
    demand = np.bincount([item for column in held for item in column.items], minlength=len(program.demand))
    candidates = subproblem.candidates
    if candidates is None or len(held) >= state.spins:
        return None
    candidates = candidates.take(candidates.fitting(demand))
    if not subproblem.ranked and len(candidates) > state.spins:
        candidates = _thinned(problem, candidates, demand, start, state.spins, clock)
    pool = Pool.joined([Pool.of(held), candidates])
    room = program.room(state.solution - subproblem.freed)
    scarce = {stock: room[stock] for stock in np.unique(pool.stocks).tolist() if room.get(stock, np.inf) <= len(held)}
    expanded, num_elements = with_stock_elements(pool, demand, scarce)
    columns, starts, elements = some_subsets(expanded, num_elements, len(held), state.spins, state.random)
    gains: Floats = (pool.sums(singles.costs) - pool.costs)[columns]
    savings = gains @ problem.selection_weights
    selection = SetPacking(savings, starts, elements, int(num_elements.sum()), state.margin * _gap(savings))
    seed, fixed = int(state.random.integers(2**31)), state.solution - subproblem.freed
    rows = selector(Task(selection, seed, lambda spin: pool.column(int(columns[spin])), fixed, problem))
    valid = rows[(selection.claims(rows) <= 1).all(axis=1)]
    if not len(valid):
        return None
    totals = np.einsum("rs,sk->rk", valid, gains) * (1, program.ties)
    # Among equals, one that differs from the start keeps the search moving.
    row = valid[np.lexsort((valid[:, : len(held)].sum(axis=1), -totals[:, 1], -totals[:, 0]))[0]]
    chosen = Counter(pool.column(index) for index in columns[row > 0].tolist())
    for column, count in chosen.items():
        np.subtract.at(demand, list(column.items), count)
    return chosen + Counter({singles.column(item): int(demand[item]) for item in np.flatnonzero(demand).tolist()})


def _gap(savings: Floats) -> float:
    """Weights make a difference of 1 worth having, unless prices are so finely graded that far more is."""
    return max(1.0, 2.0 ** np.floor(np.log2(savings.max(initial=1)) - 7))
