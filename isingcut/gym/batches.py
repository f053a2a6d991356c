"""What an episode cuts: a batch from the generator, from the report's CSV, or from an Instance."""

import warnings
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from isingcut.api import solve
from isingcut.formats.stock_lists import within
from isingcut.formats.tables.table import Entry, Reading, Table
from isingcut.geometry.fitting import Size
from isingcut.jobs.instance import Instance
from isingcut.runtime.errors import InputError
from isingcut.runtime.files import as_path, read_bytes
from isingcut.sheets.instance import SheetInstance
from isingcut.sheets.scaled import ScaledInstance

STOCKS, STOCK_SIDES, PRODUCTS, PRODUCT_SIDES = 10, (15, 150), (10, 40), (15, 35)


class Batch(NamedTuple):
    stocks: list[Size]
    products: dict[Size, int]

    def instance(self, rotation: bool) -> Instance:
        fields: dict[str, Any] = {"objective": "material", "stages": None, "first_cut": "any"}
        fields["stock"] = [
            {"name": str(n), "width": w, "height": h, "count": 1} for n, (w, h) in enumerate(self.stocks)
        ]
        fields["parts"] = [
            {"width": w, "height": h, "quantity": n, "rotate": rotation} for (w, h), n in self.products.items()
        ]
        return SheetInstance(**fields)


def _fits_on_shelves(stocks: list[Size], products: list[Size]) -> bool:
    waiting = sorted(products, key=lambda size: size[1])
    for width, height in sorted(stocks, key=lambda size: -size[0] * size[1]):
        while waiting and waiting[-1][0] <= width and waiting[-1][1] <= height:
            room, height = width, height - waiting[-1][1]
            while waiting and waiting[-1][0] <= room:
                room -= waiting.pop()[0]
    return not waiting


def generated(random: np.random.Generator) -> Batch:
    """Drawn again until the products are sure to fit, unturned."""

    def sizes(count: int, sides: Size) -> list[Size]:
        return [(width, height) for width, height in random.integers(*sides, (count, 2), endpoint=True).tolist()]

    while True:
        stocks = sizes(STOCKS, STOCK_SIDES)
        products = sizes(int(random.integers(*PRODUCTS, endpoint=True)), PRODUCT_SIDES)
        if _fits_on_shelves(stocks, products):
            return Batch(stocks, dict(Counter(products)))


def _side(entry: Entry, role: str) -> int:
    value = entry.length(role).value
    with entry.about(role):
        if value <= 0 or value.denominator > 1:
            raise InputError("must be a whole number of cells, above zero")
    return int(value)


def read_batches(path: str | Path) -> dict[str, Batch]:
    """The columns are batch_id, type (stock or product), width and height."""
    file, notes = as_path(path), list[str]()
    batches = defaultdict[str, Batch](lambda: Batch([], Counter()))
    with within(file, notes) as own:
        reading = Reading(columns={"name": "batch_id", "material": "type"})
        table = Table(read_bytes(file), reading, ("name", "material", "width", "height"), ("width", "height"), 2)
        for entry in table.entries:
            kind, size = entry.text("material").lower(), (_side(entry, "width"), _side(entry, "height"))
            if kind not in ("stock", "product") or not entry.has("name"):
                raise InputError(f"line {entry.line} needs a batch_id, and the type stock or product, not {kind!r:.40}")
            batch = batches[entry.text("name")]
            batch.stocks.append(size) if kind == "stock" else batch.products.update([size])  # type: ignore[list-item]
        own += table.notes()
        for name, batch in batches.items():
            if not (batch.stocks and batch.products):
                raise InputError(f"batch {name} has no {'products' if batch.stocks else 'stock'}")
        if not batches:
            raise InputError("it has no batches")
    if notes:
        warnings.warn("\n".join(notes), stacklevel=3)
    return dict(batches)


def batch_of(instance: Instance) -> Batch:
    """In the largest cell that measures all sizes. Each is a kerf larger than it is, and stock is without its trim."""
    if not isinstance(instance, SheetInstance) or any(stock.height is None for stock in instance.stock):
        raise InputError(
            "the environment cuts rectangles from sheets: it needs an Instance of the kind sheets, with no roll"
        )
    instance._refuse_rules("the environment")
    if len({part.material for part in instance.parts}) > 1:
        raise InputError("the environment knows no materials: give it the parts of one")
    job, stocks, products = ScaledInstance(instance), list[Size](), Counter[Size]()
    for width, height, quantity in np.column_stack([job.sizes + job.kerf, job.demand]).tolist():
        products[width, height] += quantity
    unlimited = instance.replace(stock=[stock.model_copy(update={"count": None}) for stock in instance.stock])
    enough = min(instance.num_parts, 2 * solve(unlimited, method="nfdh").stock_used)
    for stock in instance.stock:
        if any(map(stock.takes, instance.parts)):
            width, height = (
                job.scale.whole((side or 0) - 2 * stock.trim) + job.kerf for side in (stock.width, stock.height)
            )
            stocks += [(width, height)] * min(
                10**5, enough if stock.count is None else min(stock.count, instance.num_parts)
            )
    cell = int(np.gcd.reduce([side for size in (*set(stocks), *products) for side in size]))
    return Batch(
        [(w // cell, h // cell) for w, h in stocks], {(w // cell, h // cell): n for (w, h), n in products.items()}
    )
