"""Which way parts and sheets lie. The grain runs along x."""

from typing import Any

from isingcut.formats.tables.doubts import Choice, Doubt
from isingcut.formats.tables.table import Entry
from isingcut.formats.tables.vocabulary import mentions, phrase, words
from isingcut.formats.unusable import turned_sides, turned_stock, usable_size
from isingcut.runtime.errors import InputError

Fields = dict[str, Any]
DIRECTIONS = ("along", "across", "lengthwise", "widthwise", "horizontal", "vertical")


def _grain_side(entry: Entry, part: Fields) -> int | None:
    """Which of the row's two sizes the grain runs along, or None if the part has no grain."""
    text = entry.text("grain")
    said = {direction for direction in DIRECTIONS if mentions(text, direction)}
    is_free = phrase(text) in words("no") or mentions(text, "any") or (mentions(text, "no") and " " in phrase(text))
    if is_free and not said:
        return None
    if is_free or {"lengthwise", "widthwise"} <= said or not (said or phrase(text) in words("yes")):
        with entry.about("grain"):
            raise InputError("is not understood: write length, width or none")
    length = 0 if "length" in entry.sides else int(part["height"] > part["width"])
    if "across" in said:
        return 1 - length
    if "widthwise" in said:
        return entry.sides.index("width") if "width" in entry.sides else 1
    if "vertical" in said or (phrase(text) == "h" and "height" in entry.sides):
        return 1
    return length if said & {"along", "lengthwise"} else 0


def may_turn(entry: Entry, part: Fields, notes: list[str]) -> bool:
    """Lays the part along its grain too."""
    said = []
    if entry.text("grain"):
        side = _grain_side(entry, part)
        said.append(side is None)
        if side == 1:
            part["width"], part["height"] = part["height"], part["width"]
            part |= {"edges": turned_sides(part["edges"])} if "edges" in part else {}
            note = f"line {entry.line}: the grain runs along the second size, so the part lies that way"
            is_guess = mentions(entry.text("grain"), "vertical") and "height" not in entry.sides
            notes.append(Doubt(note, [entry.line]) if is_guess else note)
    if entry.text("rotate") == "2":  # MaxCut's "same as material"
        notes.append(f"line {entry.line}: turning is left to the material, which is not known, so it is not allowed")
        said.append(False)
    elif entry.text("rotate"):
        said.append(bool(entry.flag("rotate")))
    return bool(said) and all(said)


def _holds(stock: Fields, part: Fields) -> bool:
    (width, height), size = usable_size(stock), (part["width"], part["height"])
    return stock["material"] == part["material"] and any(
        x <= width and y <= height for x, y in [size, size[::-1]][: 1 + bool(part["rotate"])]
    )


def stand_stock(fields: Fields, has_lengths: bool, is_only_sizes: bool, notes: list[str]) -> None:
    """Turn whole sheets a quarter, if more parts then fit. An offcut's grain is known, so it stays as it is.

    Lengths belong along a sheet's long side. A list of widths and heights has its grain along the height, and may need
    the sheet either way round.
    """
    stocks, parts = fields["stock"], fields["parts"]
    if not all(stock["height"] for stock in stocks) or not (has_lengths or is_only_sizes):
        return
    turning = [not s.get("remnant") and (s["height"] > s["width"] or not has_lengths) for s in stocks]
    if not any(turning):
        return
    stood = [turned_stock(s) if turn else s for s, turn in zip(stocks, turning, strict=True)]
    before, after = (sum(any(_holds(stock, part) for stock in way) for part in parts) for way in (stocks, stood))
    first = stocks[turning.index(True)]
    size, turned = f"{first['width']}x{first['height']}", f"{first['height']}x{first['width']}"
    if after > before:
        fields["stock"] = stood
        note = f"the parts fit only with the stock the other way round, so {size} is read as {turned}"
        notes.append(note if is_only_sizes else Doubt(note))
    elif has_lengths and is_only_sizes and not all(part["rotate"] for part in parts):
        choice = Choice({"stock": turned + (fields["units"] or "")}, "in its place lays them along the long side")
        notes.append(Doubt(f"the parts' lengths lie along the short side of {size}", choices=[choice]))
