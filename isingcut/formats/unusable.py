"""What cannot be used of a stock, as a stock list or an option writes it: margins by side, and defects."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from isingcut.formats.tables import quantities
from isingcut.formats.tables.measures import Measure
from isingcut.geometry.lengths import plain
from isingcut.jobs.rules import SIDES, TURNED_SIDES
from isingcut.runtime.errors import InputError

Fields = dict[str, Any]
# For bars and for sheets: a defect's sizes, its place, and an example.
DEFECTS = {1: (("length",), ("x",), "50 at 1200"), 2: (("width", "height"), ("x", "y"), "60x40 at 900x400")}


def defect_text(defect: Any) -> str:
    groups = DEFECTS[1 + hasattr(defect, "y")][:2]
    return " at ".join("x".join(plain(getattr(defect, name)) for name in names) for names in groups)


def defects_in(text: str, sides: int, measure: Measure, mark: str | None, unit: str | None = None) -> list[Fields]:
    """Of `60x40 at 900x400 | 20x20 at 0x0`. Raises ValueError with the rest of a sentence about the text."""
    sizes, place, example = DEFECTS[sides]

    def read(written: str) -> Decimal:
        length = quantities.length(written, mark or (None if "," in written else "."))
        return measure(length._replace(unit=length.unit or unit))

    defects = []
    for one in filter(str.strip, re.split(r"[|;\n]", text)):
        groups = [quantities.sizes_in(group) for group in re.split(r"\bat\b|@", one.lower())]
        if list(map(len, groups)) != [sides, sides]:
            raise InputError(f"must give each defect's size and place, such as {example}, with | between defects")
        defects.append(dict(zip(sizes + place, map(read, groups[0] + groups[1]), strict=True)))
    return defects


def usable_size(stock: Fields) -> tuple[Decimal, Decimal]:
    left, right, bottom, top = (stock.get("margins", {}).get(side, stock.get("trim", 0)) for side in SIDES)
    return stock["width"] - left - right, stock["height"] - bottom - top


def within_margins(stock: Fields, notes: list[str]) -> Fields:
    """For print runs, which know only a trim all round: the sheet that its margins leave."""
    stock = dict(stock)
    for side, margin in stock.pop("margins", {}).items():
        if margin:
            stock["width" if side in ("left", "right") else "height"] -= margin
            notes.append(f"stock {stock['name']!r}: {side} margin {margin} is taken off the size; cut it off first")
    return stock


def turned_sides(by_side: Mapping[str, Any]) -> Fields:
    return {TURNED_SIDES[side]: value for side, value in by_side.items()}


def turned_stock(stock: Fields) -> Fields:
    """A quarter clockwise, with its margins and defects."""
    turned = stock | {"width": stock["height"], "height": stock["width"]}
    if "margins" in stock:
        turned["margins"] = turned_sides(stock["margins"])
    if "defects" in stock:
        turned["defects"] = [
            {"x": one["y"], "y": max(0, stock["width"] - one["x"] - one["width"])}
            | {"width": one["height"], "height": one["width"]}
            for one in stock["defects"]
        ]
    return turned
