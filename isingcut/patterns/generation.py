"""Column generation for one material: the runs that the LP settles, and good patterns for the rest."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from isingcut.jobs.share import Share
from isingcut.patterns.counted import without_surplus
from isingcut.running import Clock
from isingcut.search.columns import Column, Floats, Ints
from isingcut.search.master import Master, Pricer, Prices
from isingcut.search.order import Order, Solution

ROOT_PRICINGS, RESIDUAL_PRICINGS, NOISY_PRICINGS, DIVE_PRICINGS = 40, 5, 8, 50
MOST_LEFT = 12  # patterns. If rounding cautiously would leave more to the annealer, every whole copy is fixed.
TIE_SHARE = 0.005  # what the objective's second part weighs, as a share of its first
# Takes the fixed runs, a solution for what they leave, and the LP's cost of that. Returns a solution that is no worse.
Improve = Callable[[Share, Solution, Solution, float], Solution]


@dataclass(frozen=True, eq=False)
class Generated:
    """`order` is what the `fixed` runs leave. The LP over `columns` covers it with `values` of each, at `prices`.

    `known` is the best solution of `order` that heuristics found. The columns that only they met are not in `columns`.
    """

    problem: Share
    fixed: Solution
    order: Order
    columns: list[Column]
    values: Floats
    prices: Prices
    known: Solution


def _left_by(order: Order, fixed: Solution) -> Order:
    return replace(order, demand=order.missing(fixed), limits=order.room(fixed))


def _clipped(problem: Share, columns: Iterable[Column], order: Order) -> list[Column]:
    """Of those with the same parts on the same stock, the cheapest."""
    usable = (problem.clipped(one, order.demand) for one in columns if order.limits.get(one.stock, 1) > 0)
    dearest_first = sorted(filter(None, usable), key=lambda column: column.cost, reverse=True)
    return list({(column.stock, column.items): column for column in dearest_first}.values())


def _settled(problem: Share, columns: list[Column], values: Floats, stocks: np.ndarray) -> Solution:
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


def _rank(problem: Share, solution: Solution) -> tuple[float, tuple[int, int]]:
    return float(problem.order.missing(solution) @ problem.bulk), problem.order.cost(solution)


def _best_completion(problem: Share, start: Solution) -> Solution:
    return min((solution for _, solution in problem.completed(start)), key=lambda one: _rank(problem, one))


def generate(problem: Share, improve: Improve, fixing: bool) -> Generated:
    """A set amount of work, so that a job always gives the same model."""
    order, pricer = problem.order, problem.whole_pricer()
    start = _best_completion(problem, Counter())
    first, second = order.cost(start)
    weights = (1.0, TIE_SHARE * order.ties * max(1, first) / max(1, second))
    singles = [problem.singles.column(item) for item in range(len(order.demand))]
    root = Master(order, pricer, [*start, *singles], Clock())
    root_values = root.optimum(weights, ROOT_PRICINGS)

    def around(fixed: Solution) -> Generated:
        rest = _left_by(order, fixed)
        master = Master(rest, pricer, _clipped(problem, root.columns, rest), Clock())
        values = master.optimum(weights, RESIDUAL_PRICINGS)
        prices, held = master.prices, list(master.columns)
        relaxed = float(values @ [column.cost[0] for column in held])
        columns = list(dict.fromkeys(held + _clipped(problem, _varied(pricer, prices, rest.demand), rest)))
        master.offer(Counter(columns))
        dived = _best_completion(problem, fixed + master.dive(weights, pricings=DIVE_PRICINGS))
        found = [dived, _best_completion(problem, fixed), *([start] if fixed <= start else [])]
        known = improve(problem, fixed, min(found, key=lambda one: _rank(problem, one)) - fixed, relaxed)
        return Generated(problem, fixed, rest, columns, np.pad(values, (0, len(columns) - len(held))), prices, known)

    # The LP knows nothing of setups. And its share of a limited stock may leave the rest no way to be cut.
    everywhere = np.full(len(order.stock_names), fixing and not order.setup)
    fixed = _settled(problem, root.columns, root_values, everywhere)
    generated = around(fixed)
    if fixed and _rank(problem, fixed + generated.known) > (_rank(problem, start)[0], (first, np.inf)):
        fewer = _settled(problem, root.columns, root_values, everywhere & order.free_stocks)
        again = around(fewer & start if start.total() <= 4 * MOST_LEFT or fewer == fixed else fewer)
        return min(generated, again, key=lambda one: _rank(problem, one.fixed + one.known))
    return generated
