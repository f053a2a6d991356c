"""Figures and bounds in the user's terms. With no prices, stock costs its area, which is never shown as money."""

import math
from decimal import Decimal
from fractions import Fraction

from isingcut.geometry.lengths import plain, to_decimal
from isingcut.jobs.instance import Instance


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def brief(figure: Decimal) -> str:
    return plain(round(figure, 4) if figure.adjusted() < 20 else figure)


def _is_priced(job: Instance) -> bool:
    return any(stock.cost is not None for stock in job.stock)


def goal_in_words(job: Instance, goal: str) -> str:
    return "stock" if goal == "stock cost" and not _is_priced(job) else goal


def at_least(job: Instance, goal: str, value: Decimal, bound: Decimal) -> str:
    """What a lower bound on one goal says, beside the value that a plan has."""
    if goal == "cuts":
        return f"at least {counted(int(bound), 'cut')}"
    figures = f"{goal} {brief(value)}, at least {brief(bound)}"
    if goal != "stock cost":
        return figures
    bought = [stock for stock in job.stock if stock.count != 0 and not (job.kind == "bars" and stock.remnant)]
    prices, is_roll = {stock.price for stock in bought}, any(getattr(one, "height", 1) is None for one in bought)
    if len(prices) == 1 and (price := prices.pop()) and not is_roll:
        stock = f"at least {counted(math.ceil(Fraction(bound) / price), job.kind.removesuffix('s'))}"
        return f"{stock} ({figures})" if _is_priced(job) else stock
    if _is_priced(job):
        return figures
    if len(bought) == 1:
        return f"a length of at least {brief(to_decimal(Fraction(bound) / bought[0].price))} {job.units or ''}".rstrip()
    share = math.floor(1000 * bound / (value or 1)) / 10
    return f"at least {share}% of this much stock, by {'length' if job.kind == 'bars' else 'area'}"
