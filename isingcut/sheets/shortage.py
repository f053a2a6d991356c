"""When the stock does not suffice: which parts are left over, and how much more stock they need."""

from collections import Counter
from collections.abc import Sequence

from isingcut.errors import ShortageError
from isingcut.search.order import Solution
from isingcut.sheets.assembly import layouts_of
from isingcut.sheets.bounds import is_surely_short
from isingcut.sheets.instance import Instance
from isingcut.sheets.job import Job
from isingcut.sheets.levels import level_solutions
from isingcut.sheets.plan import Plan

MOST_NAMED = 12


def require_stock_for_each_part(instance: Instance) -> None:
    """Refuse at once a part that only fits stock whose count is 0."""
    stocks = [stock for stock in instance.stock if stock.count != 0]
    stranded = {
        part.name: part.quantity
        for part in instance.parts
        if not any(stock.material == part.material and stock.holds(*size) for stock in stocks for size in part.sizes)
    }
    if stranded:
        raise _error(instance, stranded, "too little stock")


def shortage(results: Sequence[tuple[Job, Solution]]) -> ShortageError:
    left_over, proven = dict[str, int](), False
    for job, solution in results:
        missing = job.order.missing(solution).tolist()
        left_over |= {part.name: count for part, count in zip(job.instance.parts, missing, strict=True) if count}
        proven |= any(missing) and is_surely_short(job)
    whole = results[0][0].instance.model_copy(
        update={
            name: tuple(e for job, _ in results for e in getattr(job.instance, name)) for name in ("stock", "parts")
        }
    )
    return _error(whole, left_over, "too little stock" if proven else "too little stock for any plan that was found")


def _error(instance: Instance, left_over: dict[str, int], cause: str) -> ShortageError:
    parts = tuple(
        part.model_copy(update={"quantity": left_over[part.name]}) for part in instance.parts if part.name in left_over
    )
    # An offcut in store cannot be ordered again, so whole stock is tried first.
    unlimited = [stock.model_copy(update={"count": None}) for stock in instance.stock]
    for stocks in ([stock for stock in unlimited if not stock.remnant], unlimited):
        job = Job(
            instance.model_copy(update={"parts": parts, "stock": tuple(stocks or unlimited), "objective": "material"})
        )
        found = [solution for solution in level_solutions(job, "bfdh") if not job.order.missing(solution).any()]
        if found:
            break
    plan = Plan(job.instance, layouts_of(job, min(found, key=job.order.cost)))
    needed = Counter[str]()
    for layout in plan.layouts:
        needed[layout.stock] += layout.count
    more = [
        f"{needed[stock.name]:,} more of {stock.name!r}" if stock.height else f"a roll of {stock.name!r}"
        for stock in instance.stock
        if needed[stock.name]
    ]
    named = [f"{count:,} x {name!r}" for name, count in left_over.items()]
    rest = f" and {len(named) - MOST_NAMED:,} more kinds" if len(named) > MOST_NAMED else ""
    message = f"{cause}: left over are {', '.join(named[:MOST_NAMED])}{rest}. {' and '.join(more)} would hold them"
    return ShortageError(message, left_over, dict(needed))
