"""Dynamic programming over what is left to cut. It is exact, setups and rolls included, and only for tiny jobs."""

from collections import Counter, defaultdict
from functools import cache

import numpy as np

from isingcut.patterns.columns import Column, Cost, Pool, most_copies
from isingcut.patterns.program import IntegerProgram, Solution

MOST_STATES, MOST_PIECES, MOST_WORK = 3000, 200, 250_000
Runs = tuple[tuple[Column, int], ...]


class _TooHardError(Exception):
    pass


def is_tiny(program: IntegerProgram) -> bool:
    return bool(program.demand.sum() <= MOST_PIECES and np.log(program.demand + 1).sum() <= np.log(MOST_STATES))


def solved_exactly(program: IntegerProgram, pool: Pool) -> Solution | None:
    """The best solution of the pool's columns, in the fewest runs. None if there is none, or it is too much work."""
    # What is left of each item and limited stock is a field of one integer. Its top bit is lost if too much is taken.
    amounts = [*program.demand.tolist(), *(min(most, int(program.demand.sum())) for most in program.limits.values())]
    width, items = max(amounts).bit_length() + 1, len(program.demand)
    guards = sum(1 << width * (field + 1) - 1 for field in range(len(amounts)))
    field_of = {stock: items + index for index, stock in enumerate(program.limits)}
    runs, work = defaultdict[int, list[tuple[int, Cost, Column, int]]](list), 0
    for index, most in enumerate(most_copies(pool.starts, pool.items, program.demand).tolist()):
        column = pool.column(index)
        fields = [*column.items, *([field_of[column.stock]] if column.stock in field_of else [])]
        setup = program.setup * (column.stock not in program.openings)
        for copies in range(1, 1 + most):
            cost = (copies * column.cost[0] + setup, copies * column.cost[1])
            runs[column.items[0]].append((copies * sum(1 << width * field for field in fields), cost, column, copies))

    @cache
    def best(left: int, opened: frozenset[int]) -> tuple[Cost, Runs] | None:
        nonlocal work
        if not (wanted := left & ~guards & (1 << width * items) - 1):
            return (0, 0), ()
        found, choices = None, runs[((wanted & -wanted).bit_length() - 1) // width]
        if (work := work + len(choices)) > MOST_WORK:
            raise _TooHardError
        for taken, (first, second), column, copies in choices:
            if (left - taken) & guards == guards:
                opens = column.stock in program.openings and column.stock not in opened
                if rest := best(left - taken, opened | {column.stock} if opens else opened):
                    extra = program.openings[column.stock] if opens else (0, 0)
                    cost = (first + extra[0] + rest[0][0], second + extra[1] + rest[0][1])
                    if found is None or (cost, len(rest[1]) + 1) < (found[0], len(found[1])):
                        found = cost, ((column, copies), *rest[1])
        return found

    try:
        found = best(guards + sum(amount << width * field for field, amount in enumerate(amounts)), frozenset())
    except (_TooHardError, RecursionError):
        return None
    return found and sum((Counter({column: copies}) for column, copies in found[1]), Counter[Column]())
