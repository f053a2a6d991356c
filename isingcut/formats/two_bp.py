"""The .2bp files of Berkey and Wang, and of Martello and Vigo: many instances in a row, each with four header lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from isingcut.jobs.fields import MAX_PART_TYPES
from isingcut.runtime.errors import InputError, require_known, whole_number

# Whole numbers, then perhaps a comment, which starts with a letter.
LINE = re.compile(r"\s*((?:-?[0-9]{1,15}\s+)*-?[0-9]{1,15})(?:\s+[^\W\d_].*)?\s*")
FIRST_COLUMNS = ("height", "width")
Row = tuple[int, list[int]]


@dataclass(frozen=True)
class _Listed:
    problem_class: int
    stock: list[int]
    parts: list[list[int]]


def _rows(text: str) -> Iterator[Row]:
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip(" \t\x1a") or line.lstrip().startswith("#"):
            continue
        match = LINE.fullmatch(line)
        if match is None:
            raise InputError(f"line {number} should start with whole numbers, not {line.strip()!r:.60}")
        yield number, [int(word) for word in match[1].split()]


def _take(rows: Iterator[Row], wanted: int, what: str, ordinal: int) -> list[int]:
    number, values = next(rows, (0, []))
    if not values:
        raise InputError(f"the file is truncated: it ends where instance {ordinal} should have {what}")
    if len(values) != wanted:
        cause = "the file is truncated: " if len(values) < wanted and not list(islice(rows, 1)) else ""
        raise InputError(f"{cause}line {number} should have {wanted} number(s), {what}, and has {len(values)}")
    return values


def _instances(text: str) -> list[_Listed]:
    rows, listed = _rows(text), list[_Listed]()
    for number, first in rows:
        ordinal = len(listed) + 1
        if len(first) != 1:
            raise InputError(f"line {number} should start instance {ordinal} with its class: is a part count wrong?")
        (count,) = _take(rows, 1, "the number of parts", ordinal)
        if count > MAX_PART_TYPES:
            raise InputError(f"instance {ordinal} is over the limit of {MAX_PART_TYPES:,} part types")
        _take(rows, 2, "the instance's numbers", ordinal)
        stock = _take(rows, 2, "the stock's size", ordinal)
        parts = [_take(rows, 2, f"the size of part {part + 1} of {count}", ordinal) for part in range(count)]
        listed.append(_Listed(first[0], stock, parts))
    if not listed:
        raise InputError("the file is empty")
    return listed


def chosen_instance(count: int, index: int | None) -> int:
    if index is None and count > 1:
        raise InputError(f"the file holds {count} instances: choose one with --index 1 to {count}")
    index = 1 if index is None else whole_number("index", index)
    if index > count:
        raise InputError(f"index {index} is past the end: the file holds {count} instance(s)")
    return index


def two_bp_fields(text: str, index: int | None, first_column: str) -> dict[str, Any]:
    """The arguments of Instance for the `index`th instance of the file, counted from 1."""
    require_known("first_column", [first_column], FIRST_COLUMNS)
    listed = _instances(text)
    index = chosen_instance(len(listed), index)
    chosen = listed[index - 1]
    columns = FIRST_COLUMNS if first_column == "height" else FIRST_COLUMNS[::-1]
    return {
        "name": f"class {chosen.problem_class}, instance {index}",
        "stock": [{"name": "stock", **dict(zip(columns, chosen.stock, strict=True))}],
        "parts": [
            {"name": f"p{number}", **dict(zip(columns, size, strict=True))}
            for number, size in enumerate(chosen.parts, 1)
        ],
    }
