"""Tables of parts and of stock, as the fields of a job."""

import unicodedata
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from isingcut.formats.shapes import MARGINS, Shape
from isingcut.formats.tables.headings import folded
from isingcut.formats.tables.measures import Measure
from isingcut.formats.tables.quantities import Length
from isingcut.formats.tables.table import Entry, Reading, Table
from isingcut.geometry.lengths import exact, plain
from isingcut.runtime.errors import InputError

ALONG = set("l length lengthwise long along horizontal h langs laengs longueur largo wzdluz".split())
ACROSS = set("w width widthwise cross across vertical v quer largeur ancho poprzek".split())
UNLIMITED = {"unlimited", "inf", "∞", "-1", "any"}
Fields = dict[str, Any]


def table_of(content: bytes, reading: Reading, shape: Shape) -> Table:
    return Table(content, reading, shape.roles, shape.sizes, len(shape.fields))


def lengths_in(table: Table) -> Iterator[Length]:
    return (entry.length(side) for entry in table.entries if entry.text("quantity") != "0" for side in table.sides)


def _size(entry: Entry, role: str, measure: Measure, zero_allowed: bool = False) -> Decimal:
    length = entry.length(role)
    with entry.about(role):
        if length.value < 0 or (length.value == 0 and not zero_allowed):
            raise InputError("must be above zero")
        return measure(length)


def _count(entry: Entry) -> int:
    count = entry.number("quantity")
    with entry.about("quantity"):
        if count < 0 or count.denominator > 1:
            raise InputError("must be a whole number, zero or more")
    return int(count)


def _section(entry: Entry, role: str, measure: Measure) -> str:
    """Only a label, so one that is not a plain size, such as 4/4, stays as it is written."""
    try:
        return plain(measure(entry.length(role)))
    except ValueError:
        return entry.text(role)


def _amount(entry: Entry, role: str) -> Decimal:
    amount = entry.number(role)
    with entry.about(role):
        return exact(amount, 10**18)


def _common(entry: Entry, shape: Shape, measure: Measure) -> Fields:
    """A panel's length runs along x. Without a length, its width does."""
    fields: Fields = dict(zip(shape.fields, (_size(entry, side, measure) for side in entry.table.sides), strict=True))
    section = "x".join(_section(entry, role, measure) for role in shape.section if entry.has(role))
    fields["material"] = (" ".join(entry.text("material").split()), section)
    return fields | ({"name": entry.text("name")} if entry.text("name").strip() else {})


def _turning(entry: Entry, part: Fields, notes: list[str]) -> bool:
    grain, said = folded(entry.text("grain")), []
    if grain in ACROSS:
        part["width"], part["height"] = part["height"], part["width"]
        notes.append(f"line {entry.line}: the grain runs along the second size, so the part lies that way")
    if grain:
        said.append(grain not in ALONG | ACROSS and not entry.flag("grain"))
    if entry.text("rotate") == "2":  # MaxCut's "same as material"
        notes.append(f"line {entry.line}: turning is left to the material, which is not known, so it is not allowed")
        said.append(False)
    elif entry.text("rotate"):
        said.append(bool(entry.flag("rotate")))
    return bool(said) and all(said)


def parts_of(table: Table, shape: Shape, measure: Measure, notes: list[str]) -> list[Fields]:
    parts = []
    for entry in table.entries:
        quantity = _count(entry) if entry.has("quantity") else 1
        if not quantity:
            table.skip(entry.line, "quantity 0")
            continue
        if "quantity" in table.columns and not entry.has("quantity"):
            notes.append(f"line {entry.line} has no quantity, so it counts once")
        parts.append(part := _common(entry, shape, measure) | {"quantity": quantity})
        if "rotate" in shape.others:  # a board has no grain across it, so it turns unless its row says no
            part["rotate"] = _turning(entry, part, notes) or ("grain" not in shape.others and not entry.text("rotate"))
        if "value" in table.columns:
            part["value"] = _amount(entry, "value")
    if "quantity" not in table.columns:
        notes.append("there is no quantity column, so each row counts once")
    notes += table.notes()
    if not parts:
        raise InputError("the list has no parts" + "".join(f"; {note}" for note in notes[-3:]))
    return parts


def stock_of(table: Table, shape: Shape, measure: Measure, notes: list[str]) -> list[Fields]:
    stocks, is_log = [], "diameter" in shape.sizes
    for entry in table.entries:
        counted = entry.has("quantity") and folded(entry.text("quantity")) not in UNLIMITED
        count = _count(entry) if counted else None
        if count == 0:
            table.skip(entry.line, "quantity 0")
            continue
        stock: Fields = _common(entry, shape, measure) | ({"count": count} if counted else {})
        if entry.has("cost") and entry.text("cost") != "-1":
            stock["cost"] = _amount(entry, "cost")
        if entry.has("number"):
            stock["number"] = entry.text("number")
        if entry.has("trim"):
            stock["trim"] = _size(entry, "trim", measure, zero_allowed=True)
        if "remnant" in table.columns:
            stock["remnant"] = bool(entry.flag("remnant"))
        for role, axis in MARGINS.items():
            if entry.has(role) and (margin := _size(entry, role, measure, zero_allowed=True)):
                stock[("width", "height")[axis]] -= margin
                notes.append(
                    f"line {entry.line}: {role.replace('_', ' ')} {margin} is taken off the size; cut it off first"
                )
        stocks.append(stock)
    if "quantity" not in table.columns:
        notes.append(f"there is no quantity column, so each {'log counts once' if is_log else 'stock is unlimited'}")
    notes += table.notes()
    return stocks


def _label(material: tuple[str, str], units: str | None) -> str | None:
    name, thickness = material
    unit = f" {units}" if units and thickness.replace(".", "").replace("x", "").isdigit() else ""
    return f"{name}, {thickness}{unit}".removeprefix(", ") if thickness else name or None


def _spelling(material: str | None) -> str:
    """Alike for names that differ only in case, or in how Unicode composes them."""
    return unicodedata.normalize("NFKC", material or "").casefold()


def match_materials(
    parts: Sequence[Any], stocks: Sequence[Fields], units: str | None, notes: list[str]
) -> list[Fields]:
    """Give each part its material's name, and return the stock of each of those materials.

    Material and thickness together name a stock. Stock that leaves either open serves each material that fits the rest.
    """
    wanted: dict[tuple[str, str], str | None] = {}
    for part in parts:
        given = part.get("material")
        material = given if isinstance(given, tuple) else (given or "", "")
        part["material"] = wanted.setdefault((_spelling(material[0]), material[1]), _label(material, units))
    matched = []
    for stock in stocks:
        given = stock.get("material")
        name, thickness = given if isinstance(given, tuple) else (given or "", "")
        own = _spelling(_label((name, thickness), units))
        labels = [label for label in wanted.values() if own and _spelling(label) == own] or [
            label
            for (material, thick), label in wanted.items()
            if (_spelling(name) == material or not name) and (thickness == thick or not thickness or not thick)
        ]
        if not labels and list(wanted) == [("", "")] and len({str(one.get("material")) for one in stocks}) == 1:
            labels = [None]  # the parts name no material, and there is only one
        sides = [stock[side] or "roll" for side in ("diameter", "length", "width", "height") if side in stock]
        size = stock.get("name") or "x".join(map(str, sides))
        if len(labels) > 1 and stock.get("count") is not None:
            raise InputError(
                f"stock {size!r} is counted, and could be any of {', '.join(map(repr, labels[:6]))}: "
                "give the stock list a Material and a Thickness column"
            )
        if not labels:
            notes.append(f"stock {size!r} is of a material that no part has")
        for label in labels or [_label((name, thickness), units)]:
            named = size if stock.get("name") and len(labels) < 2 else f"{label} {size}" if label else size
            named = label if label and len(stocks) == 1 and not stock.get("name") else named
            matched.append(stock | {"name": named, "material": label})
    return matched
