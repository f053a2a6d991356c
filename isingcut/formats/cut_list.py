"""Tables of parts and of stock, as the fields of a job."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from isingcut.drawing.cells import unguarded
from isingcut.formats.banding import Banding
from isingcut.formats.grain import may_turn
from isingcut.formats.materials import material_of
from isingcut.formats.shapes import MARGINS, Shape
from isingcut.formats.spare_columns import carried_columns, review_columns, review_stock_columns
from isingcut.formats.tables.doubts import Doubt, on_lines
from isingcut.formats.tables.measures import Measure
from isingcut.formats.tables.quantities import Length
from isingcut.formats.tables.table import Entry, Reading, Seen, Table
from isingcut.formats.tables.vocabulary import folded, words
from isingcut.formats.unusable import defects_in
from isingcut.geometry.lengths import exact
from isingcut.runtime.errors import InputError

UNLIMITED = {"unlimited", "inf", "∞", "-1", "any"}
MOST_NOTES = 24
Fields = dict[str, Any]


def table_of(content: bytes, reading: Reading, shape: Shape, is_stock: bool = False, seen: Seen | None = None) -> Table:
    return Table(content, reading, shape.roles, shape.sizes, len(shape.fields), is_stock, seen)


def lengths_in(table: Table) -> Iterator[Length]:
    return (entry.length(side) for entry in table.entries if entry.text("quantity") != "0" for side in entry.sides)


def _count(entry: Entry) -> int:
    count = entry.number("quantity")
    with entry.about("quantity"):
        if count < 0 or count.denominator > 1:
            raise InputError("must be a whole number, zero or more")
    return int(count)


def _amount(entry: Entry, role: str) -> Decimal:
    amount = entry.number(role)
    with entry.about(role):
        return exact(amount, 10**18)


def _common(entry: Entry, shape: Shape, measure: Measure) -> Fields:
    """A panel's length runs along x. Without a length, its width does."""
    fields: Fields = dict(zip(shape.fields, (entry.size(side, measure) for side in entry.sides), strict=True))
    fields["material"] = material_of(entry, shape, measure)
    return fields | ({"name": entry.text("name")} if entry.text("name").strip() else {})


def counted_entries(table: Table) -> list[Entry]:
    return [entry for entry in table.entries if not entry.has("quantity") or _count(entry)]


def parts_of(
    table: Table, shape: Shape, measure: Measure, banding: Banding | None, notes: list[str]
) -> dict[int, Fields]:
    """By line."""
    parts, uncounted, doubts = dict[int, Fields](), [], list[str]()
    review_columns(table, shape, doubts)
    spare = {header: carried_columns(header) for header in table.by_header}
    for entry in table.entries:
        quantity = _count(entry) if entry.has("quantity") else 1
        if not quantity:
            table.skip(entry.line, "quantity 0")
            continue
        if "quantity" in entry.columns and not entry.has("quantity"):
            uncounted.append(entry.line)
        parts[entry.line] = part = _common(entry, shape, measure) | {"quantity": quantity}
        if banding:
            banding.apply(entry, part)
        if "rotate" in shape.others:  # a board has no grain across it, so it turns unless its row says no
            part["rotate"] = may_turn(entry, part, notes) or ("grain" not in shape.others and not entry.text("rotate"))
        if carried := {title: text for place, title in spare[entry.header] if (text := entry.text_at(place))}:
            part["notes"] = {title: unguarded(text) for title, text in islice(carried.items(), MOST_NOTES)}
        if "value" in entry.columns:
            part["value"] = _amount(entry, "value")
    if uncounted:
        notes.append(Doubt(f"a part with no quantity counts once, on {on_lines(uncounted)}", uncounted))
    unnamed = [line for line, part in parts.items() if not part["material"].name]
    if 0 < len(unnamed) < len(parts):
        notes.append(Doubt(f"parts with no material get stock of their own, on {on_lines(unnamed)}", unnamed))
    notes += doubts + table.notes()
    if not parts:
        raise InputError("the list has no parts" + "".join(f"; {note}" for note in notes[-3:]))
    return parts


def stock_of(table: Table, shape: Shape, measure: Measure, notes: list[str]) -> list[Fields]:
    stocks, is_log = [], "diameter" in shape.sizes
    review_stock_columns(table, shape, notes)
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
            stock["trim"] = entry.size("trim", measure, zero_allowed=True)
        if "remnant" in entry.columns:
            stock["remnant"] = bool(entry.flag("remnant"))
        if margins := {role: entry.size(role, measure, zero_allowed=True) for role in filter(entry.has, MARGINS)}:
            stock["margins"] = {role.removesuffix("_margin"): size for role, size in margins.items()}
        if entry.has("defects") and folded(entry.text("defects")) not in words("no"):
            with entry.about("defects"):
                unit = entry.unit_of("defects")
                stock["defects"] = defects_in(entry.text("defects"), len(shape.fields), measure, entry.mark, unit)
        stocks.append(stock)
    if "quantity" not in table.header.columns:
        notes.append(f"there is no quantity column, so each {'log counts once' if is_log else 'stock is unlimited'}")
    notes += table.notes()
    return stocks
