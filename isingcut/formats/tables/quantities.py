"""Numbers and lengths as people write them: `563,00`, `900 mm`, `23 1/2"`, `2' 3½"`."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from isingcut.formats.tables.doubts import Choice, Doubt
from isingcut.geometry.lengths import MILLIMETRES, UNITS
from isingcut.runtime.errors import InputError

LONGEST = 60

_FRACTION = re.compile(r"(?:([0-9]+)(?: | ?- ?))?([0-9]+) ?/ ?([0-9]+)")
_FEET_AND_INCHES = re.compile(r"""([0-9]+) ?(?:'|ft\.?|feet|foot) ?-? ?([0-9][^'"a-z]*?) ?(?:"|in\.?|inch|inches)?""")
_WITH_UNIT = re.compile(r"""(.*?) ?([^\W\d_]+|"|')\.?""")
_GROUPED = {
    mark: re.compile(rf"[1-9][0-9]{{0,2}}(?:[{other} ][0-9]{{3}})+(?:[{mark}][0-9]*)?") for mark, other in (".,", ",.")
}
_PLAIN = {mark: re.compile(rf"(?:[0-9]+[{mark}]?[0-9]*|[{mark}][0-9]+)(?:e[-+]?[0-9]{{1,2}})?") for mark in ".,"}
_COUNTED_IN = "[x×$€£]|pcs?|off|nos?|stk|st|szt|ks|шт|ea|uds?|eur|usd|pln|zł"

Cell = str | Decimal  # a spreadsheet's numbers need no reading


class Length(NamedTuple):
    value: Fraction
    unit: str | None
    is_fraction: bool = False


def _tidy(text: str) -> str:
    if len(text) > LONGEST:
        raise InputError("is too long for a number")
    spaced = "".join(f" {c}" if unicodedata.decomposition(c).startswith("<fraction>") else c for c in text)
    spaced = spaced.translate(str.maketrans("″”“′’‘–−", "\"\"\"'''--"))
    plain = unicodedata.normalize("NFKC", spaced).replace("\u2044", "/").replace("''", '"')
    return " ".join(plain.lower().split()).removeprefix("~").strip()


def _readings(digits: str) -> dict[str, Fraction]:
    """The value under each decimal mark that the digits allow."""
    return {
        mark: Fraction(digits.replace(other, "").replace(" ", "").replace(mark, "."))
        for mark, other in (".,", ",.")
        if _PLAIN[mark].fullmatch(digits) or _GROUPED[mark].fullmatch(digits)
    }


def _split_unit(text: str) -> tuple[str, str | None]:
    match = _WITH_UNIT.fullmatch(text)
    return (match[1], UNITS[match[2]]) if match and match[2] in UNITS else (text, None)


def decimal_mark(cells: Iterable[Cell], comma_separated: bool) -> str | None:
    """The mark that the cells prove, if they prove exactly one."""
    proven = set[str]()
    for cell in cells:
        if isinstance(cell, str) and len(cell) <= LONGEST and ("." in cell or "," in cell):
            digits = _split_unit(_tidy(cell))[0]
            readings = _readings(digits)
            if len(readings) == 1:
                proven |= readings.keys()
            elif comma_separated and digits.endswith((".125", ".375", ".625", ".875")):  # eighths, between commas
                proven.add(".")
    return proven.pop() if len(proven) == 1 else None


def _decimal(digits: str, mark: str | None) -> Fraction:
    readings = _readings(digits)
    if not readings:
        raise InputError("is not a number")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if mark is None:
        one, other = sorted(float(value) for value in readings.values())
        choices = [Choice({"decimal": mark}, f"reads {float(value):g}") for mark, value in readings.items()]
        raise InputError(Doubt(f"may mean {one:g} or {other:g}", choices=choices))
    return readings[mark]


def _amount(text: str, mark: str | None) -> tuple[Fraction, bool]:
    match = _FRACTION.fullmatch(text)
    if match is None:
        return _decimal(text, mark), False
    whole, above, below = (int(part or 0) for part in match.groups())
    if above >= below:  # 231/2 is 23 1/2 that lost its space, or 600/400 is two sizes
        raise InputError("has a fraction that is not below 1")
    return whole + Fraction(above, below), True


@lru_cache(maxsize=2**15)
def length(cell: Cell, mark: str | None) -> Length:
    """Raises InputError with the rest of a sentence about the cell."""
    if isinstance(cell, Decimal):
        return Length(Fraction(cell), None)
    text = _tidy(cell)
    sign, text = (-1, text[1:].strip()) if text.startswith("-") else (1, text.removeprefix("+"))
    if match := _FEET_AND_INCHES.fullmatch(text):
        inches, _ = _amount(match[2], mark)
        if inches >= 12:
            raise InputError("has 12 or more inches after its feet")
        return Length(sign * (12 * int(match[1]) + inches), "in")
    digits, unit = _split_unit(text)
    # Nobody groups thousands of inches or of metres.
    grouping_unlikely = unit in ("in", "ft", "m") and mark is None
    value, is_fraction = _amount(digits, ("," if "," in digits else ".") if grouping_unlikely else mark)
    return Length(sign * value, unit, is_fraction)


def sizes_in(text: str) -> list[str]:
    """The sizes of `700x450x18` or `24 by 12 in`. A unit on the last alone holds for all."""
    sizes = [size.strip() for size in re.split(r"[xX×*\u0445\u0425]| by ", text)]
    units = [_split_unit(_tidy(size))[1] for size in sizes]
    return [f"{size} {units[-1]}" for size in sizes[:-1]] + sizes[-1:] if units[-1] and not any(units[:-1]) else sizes


def number(cell: Cell, mark: str | None) -> Fraction:
    """A count or a price, perhaps with `x`, `pcs` or a currency beside it."""
    if isinstance(cell, Decimal):
        return Fraction(cell)
    text = re.sub(rf"^(?:[x×$€£]|eur|usd) ?| ?(?:{_COUNTED_IN})\.?$", "", _tidy(cell))
    return -_decimal(text[1:], mark) if text.startswith("-") else _decimal(text, mark)


def converted(value: Fraction, unit: str | None, target: str | None) -> Fraction:
    if unit is None or unit == target:
        return value
    if target not in MILLIMETRES:
        raise InputError(f"is in {unit}, and the job's units are {target or 'not given'}")
    return value * MILLIMETRES[unit] / MILLIMETRES[target]
