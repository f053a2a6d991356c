"""Column generation for one material: the runs that the LP settles, and good patterns for the rest."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from isingcut.patterns.columns import Column, Floats, Ints
from isingcut.patterns.counted import without_surplus
from isingcut.patterns.master import Pricer, Prices, RestrictedMaster
from isingcut.patterns.problem import CuttingProblem
from isingcut.patterns.program import IntegerProgram, Solution
from isingcut.runtime.running import Clock

ROOT_PRICINGS, RESIDUAL_PRICINGS, NOISY_PRICINGS, DIVE_PRICINGS = 40, 5, 8, 50
MOST_COUNTED_TYPES = 400
MOST_LEFT = 12  # patterns. If rounding cautiously would leave more to the annealer, every whole copy is fixed.
TIE_SHARE = 0.005  # what the objective's second part weighs, as a share of its first
# Takes the fixed runs, a solution for what they leave, and the LP's cost of that. Returns a solution that is no worse.
Improve = Callable[[CuttingProblem, Solution, Solution, float], Solution]


@dataclass(frozen=True, eq=False)
class Generated:
    """`program` is what the `fixed` runs leave. The LP over `columns` covers it with `values` of each, at `prices`.

    `known` is the best solution of it that heuristics found. The columns that only they met are not in `columns`.
    """

    problem: CuttingProblem
    fixed: Solution
    program: IntegerProgram
    columns: list[Column]
    values: Floats
    prices: Prices
    known: Solution

    @property
    def is_outsize(self) -> bool:
        return len(self.program.demand) > MOST_COUNTED_TYPES


def _left_by(program: IntegerProgram, fixed: Solution) -> IntegerProgram:
    return replace(program, demand=program.missing(fixed), limits=program.room(fixed))


def _clipped(problem: CuttingProblem, columns: Iterable[Column], program: IntegerProgram) -> list[Column]:
    """Of those with the same parts on the same stock, the cheapest."""
    usable = (problem.clipped(one, program.demand) for one in columns if program.limits.get(one.stock, 1) > 0)
    dearest_first = sorted(filter(None, usable), key=lambda column: column.cost, reverse=True)
    return list({(column.stock, column.items): column for column in dearest_first}.values())


def _settled(problem: CuttingProblem, columns: list[Column], values: Floats, stocks: np.ndarray) -> Solution:
    """The copies that any rounding of the LP would keep, on the `stocks` that a mask allows."""
    copies: Ints = np.floor(values - 0.5 + 1e-6).clip(0, None).astype(np.int64)
    if (values - copies).sum() > MOST_LEFT:
        copies = np.floor(values + 1e-6).astype(np.int64)
        if (values - copies).sum() < 1:  # the LP is whole, and one copy of each is left for the annealer
            copies = (copies - 1).clip(0, None)
    chosen = {column: count for column, count in zip(columns, copies.tolist(), strict=True) if stocks[column.stock]}
    return without_surplus(problem, +Counter(chosen))


def _varied(pricer: Pricer, prices: Prices, demand: Ints) -> list[Column]:
    """Good patterns that the LP does not need, and whole numbers may. Raised duals make the pricer offer them."""
    random = np.random.default_rng(0)
    raised = (prices.rows * random.normal(1.05, 0.05, len(demand)) for _ in range(NOISY_PRICINGS))
    scale = 1 / (float(prices.rows.max(initial=0)) or 1)
    noisy = (Prices(scale * prices.weights, scale * rows, scale * prices.stocks) for rows in raised)
    return [column for own in noisy for column in pricer.price(own, demand, False).columns]


def _rank(problem: CuttingProblem, solution: Solution) -> tuple[float, tuple[int, int]]:
    return float(problem.program.missing(solution) @ problem.bulk), problem.program.cost(solution)


def _best_completion(problem: CuttingProblem, start: Solution) -> Solution:
    return min((solution for _, solution in problem.completed(start)), key=lambda one: _rank(problem, one))


def generate(problem: CuttingProblem, improve: Improve, fixing: bool) -> Generated:
    """A set amount of work, so that a job always gives the same model."""
    program, pricer = problem.program, problem.whole_pricer()
    start = _best_completion(problem, Counter())
    first, second = program.cost(start)
    weights = (1.0, TIE_SHARE * program.ties * max(1, first) / max(1, second))
    singles = [problem.singles.column(item) for item in range(len(program.demand))]
    root = RestrictedMaster(program, pricer, [*start, *singles], Clock())
    if len(program.demand) > MOST_COUNTED_TYPES:  # the LP would take minutes to settle anything
        values = root.optimum(weights, 0)
        return Generated(problem, Counter(), program, root.columns, values, root.prices, start)
    root_values = root.optimum(weights, ROOT_PRICINGS)

    def around(fixed: Solution) -> Generated:
        rest = _left_by(program, fixed)
        master = RestrictedMaster(rest, pricer, _clipped(problem, root.columns, rest), Clock())
        values = master.optimum(weights, RESIDUAL_PRICINGS)
        prices, held = master.prices, list(master.columns)
        relaxed = float(values @ [column.cost[0] for column in held])
        columns = list(dict.fromkeys(held + _clipped(problem, _varied(pricer, prices, rest.demand), rest)))
        master.add(Counter(columns))
        dived = _best_completion(problem, fixed + master.dive(weights, pricings=DIVE_PRICINGS))
        found = [dived, _best_completion(problem, fixed), *([start] if fixed <= start else [])]
        known = improve(problem, fixed, min(found, key=lambda one: _rank(problem, one)) - fixed, relaxed)
        return Generated(problem, fixed, rest, columns, np.pad(values, (0, len(columns) - len(held))), prices, known)

    # The LP knows nothing of setups. And its share of a limited stock may leave the rest no way to be cut.
    everywhere = np.full(len(program.stock_names), fixing and not program.setup)
    fixed = _settled(problem, root.columns, root_values, everywhere)
    generated = around(fixed)
    if fixed and _rank(problem, fixed + generated.known) > (_rank(problem, start)[0], (first, np.inf)):
        fewer = _settled(problem, root.columns, root_values, everywhere & program.free_stocks)
        again = around(fewer & start if start.total() <= 4 * MOST_LEFT or fewer == fixed else fewer)
        return min(generated, again, key=lambda one: _rank(problem, one.fixed + one.known))
    return generated
