"""What to buy for a plan, and what to fetch from the store."""

from decimal import Decimal
from typing import Any, NamedTuple

from isingcut.drawing.scene import Listing, shown
from isingcut.geometry.lengths import plain


class Purchase(NamedTuple):
    """A line of what to buy. `price` is of one sheet, bar or unit of length."""

    item: str
    size: str
    amount: str
    price: str
    cost: Decimal | None


def money(amount: Decimal | None) -> str:
    if amount is None:
        return ""
    return f"{amount:,.2f}" if len(plain(amount).partition(".")[2]) <= 2 else plain(amount)


def item_name(stock: Any, size: str, noun: str) -> str:
    """The stock's name and material, without what the other or the size says already."""
    name, material = stock.name.removesuffix(size.replace(" × ", "x")).strip(), stock.material or ""
    names = [name] if material in name else [material] if name in material else [material, name]
    return ", ".join(map(shown, filter(None, names))) or noun


def shopping_lists(new: list[Purchase], stored: list[Purchase]) -> list[Listing]:
    """What to buy, with its cost if there are prices, and what to fetch."""
    rows = [(one.item, one.size, one.amount, one.price, money(one.cost)) for one in new]
    if costs := [one.cost for one in new if one.cost is not None]:
        total = "Total" if len(costs) == len(new) else "Total of what has a price"
        rows.append((total, "", "", "", money(sum(costs, Decimal(0)))))
    headings = ("Item", "Size", "Amount", "Price", "Cost")[: 5 if costs else 3]
    buy = Listing("What to buy", headings, [row[: len(headings)] for row in rows])
    if stored and not new:
        buy = Listing(buy.title, (), [("Nothing",)])
    return [buy, Listing("From the store", headings[:3], [(one.item, one.size, one.amount) for one in stored])]
