"""When the stock does not suffice: which parts are left over, and how much more stock they need."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from isingcut.jobs.instance import Instance, grouped_by_material
from isingcut.patterns.problem import CuttingProblem, MakeProblem, problems_by_material
from isingcut.patterns.program import Solution
from isingcut.runtime.errors import ShortageError

MOST_NAMED = 12


def stranded_parts(instance: Instance) -> dict[str, int]:
    """Those that only fit stock whose count is 0."""
    if all(stock.count != 0 for stock in instance.stock):
        return {}
    stocks = grouped_by_material(tuple(stock for stock in instance.stock if stock.count != 0))
    return {
        part.name: part.quantity
        for part in instance.parts
        if not any(instance._fits(stock, part) for stock in stocks.get(part.material, ()))
    }


def require_stock_for_each_part(instance: Instance, make: MakeProblem) -> None:
    if stranded := stranded_parts(instance):
        raise shortage_of(instance, make, stranded, proven=True)


def shortage(
    instance: Instance,
    make: MakeProblem,
    results: Sequence[tuple[CuttingProblem, Solution]],
    named: Callable[[dict[str, int]], dict[str, int]] = dict,
) -> ShortageError:
    """`named` turns counts by the problems' names into counts by the job's."""
    left_over, proven = dict[str, int](), False
    for problem, solution in results:
        missing = problem.program.missing(solution).tolist()
        left_over |= {name: count for name, count in zip(problem.program.item_names, missing, strict=True) if count}
        proven |= any(missing) and problem.is_surely_short
    return shortage_of(instance, make, named(left_over), proven)


def shortage_of(instance: Instance, make: MakeProblem, left_over: dict[str, int], proven: bool) -> ShortageError:
    parts = tuple(
        part.model_copy(update={"quantity": left_over[part.name]}) for part in instance.parts if part.name in left_over
    )
    # An offcut in store cannot be ordered again, so whole stock is tried first.
    stocks = [stock.model_copy(update={"count": None}) for stock in instance.stock]
    whole = [stock for stock in stocks if not stock.remnant]
    stocks = whole if all(any(instance._fits(stock, part) for stock in whole) for part in parts) else stocks
    rest, needed = {"parts": parts, "stock": tuple(stocks), "objective": "material"}, Counter[str]()
    for problem in problems_by_material(instance.model_copy(update=rest), make):
        cheapest = min((found for _, found in problem.completed(Counter())), key=problem.program.cost)
        for layout in problem.layouts(cheapest):
            needed[layout.stock] += layout.count
    return shortage_error(instance, left_over, needed, proven)


def shortage_error(
    instance: Instance, left_over: dict[str, int], needed: Mapping[str, int], proven: bool
) -> ShortageError:
    more = [
        f"{needed[stock.name]:,} more of {stock.name!r}" if getattr(stock, "height", 1) else f"a roll of {stock.name!r}"
        for stock in instance.stock
        if needed.get(stock.name)
    ]
    named = [f"{count:,} x {name!r}" for name, count in left_over.items()]
    rest = f" and {len(named) - MOST_NAMED:,} more kinds" if len(named) > MOST_NAMED else ""
    cause = "too little stock" if proven else "too little stock for any plan that was found"
    message = f"{cause}: left over are {', '.join(named[:MOST_NAMED])}{rest}. {' and '.join(more)} would hold them"
    return ShortageError(message, left_over, dict(needed))
