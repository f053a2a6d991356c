"""What a part is made of, and so which stock it may be cut from."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

from isingcut.formats.shapes import Shape
from isingcut.formats.tables.doubts import Doubt, some
from isingcut.formats.tables.measures import Measure
from isingcut.formats.tables.table import Entry
from isingcut.geometry.lengths import plain
from isingcut.runtime.errors import InputError

Fields = dict[str, Any]


def spelling(text: str | None) -> str:
    """Alike for names that differ only in case, in how Unicode composes them, or in how 40x40 is typed."""
    folded = unicodedata.normalize("NFKC", text or "").casefold()
    return re.sub(r"(?<=\d) ?[x×*\u0445] ?(?=\d)", "x", folded)


class Material(NamedTuple):
    """`variant` is a colour or grade, and `section` a sheet's thickness or a bar's cross-section."""

    name: str = ""
    variant: str = ""
    section: str = ""

    @property
    def label(self) -> str | None:
        return ", ".join(filter(None, self)) or None

    @property
    def spelt(self) -> "Material":
        return Material(*map(spelling, self))

    def serves(self, part: "Material") -> bool:
        """Stock that leaves something open serves each material that fits the rest."""
        agrees = all(own == other or not own or not other for own, other in zip(self[1:], part[1:], strict=True))
        return agrees and self.name in ("", part.name)


def _dimension(entry: Entry, role: str, measure: Measure) -> str:
    """Only a label, so one that is not a plain size, such as 4/4, stays as it is written."""
    try:
        return plain(measure(entry.length(role)))
    except ValueError:
        return entry.text(role)


def material_of(entry: Entry, shape: Shape, measure: Measure) -> Material:
    sizes = "x".join(_dimension(entry, role, measure) for role in shape.section if entry.has(role))
    sizes += f" {measure.units}" if measure.units and sizes.replace(".", "").replace("x", "").isdigit() else ""
    section = " ".join(filter(None, [*entry.texts("section"), sizes]))
    return Material(" ".join(entry.text("material").split()), " ".join(entry.texts("variant")), section)


def _material(fields: Fields) -> Material:
    given = fields.get("material")
    return given if isinstance(given, Material) else Material(given or "")


def match_materials(parts: Sequence[Any], stocks: Sequence[Fields], notes: list[str]) -> list[Fields]:
    """Give each part its material's name, and return the stock of each of those materials."""
    wanted: dict[Material, str | None] = {}
    _warn_of_mixed_stock(list(map(_material, stocks)), list(map(_material, parts)), notes)
    for part in parts:
        part["material"] = wanted.setdefault(_material(part).spelt, _material(part).label)
    matched = []
    for stock in stocks:
        offered = _material(stock)
        own = offered.spelt
        served = [material for material in wanted if own.label and material.label == own.label]
        served = served or [material for material in wanted if own.serves(material)]
        labels = list(dict.fromkeys(wanted[material] for material in served))
        if not labels and list(wanted) == [Material()] and len({str(one.get("material")) for one in stocks}) == 1:
            labels = [None]  # the parts name no material, and there is only one
        sides = [stock[side] or "roll" for side in ("diameter", "length", "width", "height") if side in stock]
        size = stock.get("name") or "x".join(map(str, sides))
        if len(labels) > 1 and stock.get("count") is not None:
            raise InputError(
                f"stock {size!r} is counted, and could be any of {some(map(repr, labels))}: "
                "give the stock list a Material and a Thickness column, or for bars a Section"
            )
        if not labels:
            notes.append(f"stock {size!r} is of a material that no part has")
        for label in labels or [offered.label]:
            named = size if stock.get("name") and len(labels) < 2 else f"{label} {size}" if label else size
            named = label if label and len(stocks) == 1 and not stock.get("name") else named
            matched.append(stock | {"name": named, "material": label})
    return matched


def _warn_of_mixed_stock(stocks: Sequence[Material], parts: Sequence[Material], notes: list[str]) -> None:
    """Parts that name no section would be cut from stock of any."""
    offered = {stock.spelt for stock in stocks if stock.section}
    for part in dict.fromkeys(material.spelt for material in parts if not material.section):
        sections = {stock.section for stock in offered if stock.serves(part)}
        if len(sections) > 1:
            cause = f"parts that name no thickness or section may be cut from any of {some(sorted(sections))}"
            notes.append(Doubt(cause))
