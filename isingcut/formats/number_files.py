"""Published instances that are only lines of numbers: bin packing in three layouts, and Imahori's print runs."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from isingcut.formats.two_bp import chosen_instance
from isingcut.jobs.fields import MAX_PART_TYPES
from isingcut.runtime.errors import InputError

NUMBER = re.compile(r"[0-9]{1,12}(?:\.[0-9]{0,9})?")
MOST_LINES = 1_000_000
IMAHORI_SETUP = 20
Fields = dict[str, Any]


class _Lines:
    def __init__(self, text: str) -> None:
        if text.count("\n") > MOST_LINES:
            raise InputError(f"the file is over the limit of {MOST_LINES:,} lines")
        lines = enumerate(text.replace("\x1a", "").splitlines(), 1)
        self._lines = [(number, line.strip()) for number, line in lines if line.strip() and line.strip()[0] != "#"][
            ::-1
        ]

    def __bool__(self) -> bool:
        return bool(self._lines)

    def text(self, what: str) -> tuple[int, str]:
        if not self:
            raise InputError(f"the file is truncated: it ends where {what} should be")
        return self._lines.pop()

    def numbers(self, what: str, *counts: int) -> list[Decimal]:
        number, line = self.text(what)
        words = line.split()
        if len(words) not in counts or not all(map(NUMBER.fullmatch, words)):
            cause = "" if self or len(words) >= min(counts) else "the file is truncated: "
            raise InputError(f"{cause}line {number} should have {counts[0]} number(s), {what}, not {line!r:.60}")
        return [Decimal(word) for word in words]

    def rows(self, count: Decimal, what: str, *counts: int) -> list[list[Decimal]]:
        if count != int(count):
            raise InputError(f"the number of {what}s must be whole, not {count}")
        return [self.numbers(f"{what} {index + 1} of {count}", *counts) for index in range(int(count))]

    def end(self) -> None:
        if self:
            raise InputError(f"line {self._lines[-1][0]} is past the last entry: is a count wrong?")


def _bars(name: str | None, capacity: Decimal, rows: list[list[Decimal]]) -> Fields:
    """A row is a length, and perhaps how many. Equal lengths become one part."""
    counts = defaultdict[Decimal, Decimal](Decimal)
    for length, *copies in rows:
        counts[length] += copies[0] if copies else 1
    parts = [
        {"name": f"p{n}", "length": length, "quantity": copies} for n, (length, copies) in enumerate(counts.items(), 1)
    ]
    return {"kind": "bars", "name": name, "stock": [{"name": "stock", "length": capacity}], "parts": parts}


def _or_library(lines: _Lines) -> Iterator[Fields]:
    for _ in range(int(lines.numbers("the number of instances", 1)[0])):
        name = lines.text("an instance's name")[1]
        capacity, count, *_ = lines.numbers("the capacity, the number of items and the best known", 3, 2)
        yield _bars(name, capacity, lines.rows(count, "item", 1))


def _bpplib(lines: _Lines, name: str | None = None) -> Iterator[Fields]:
    (count,), (capacity,) = lines.numbers("the number of lengths", 1), lines.numbers("the capacity", 1)
    yield _bars(name, capacity, lines.rows(count, "length", 2) if name else lines.rows(count, "length", 1, 2))


def _named(lines: _Lines) -> Iterator[Fields]:
    while lines:
        number, name = lines.text("an instance's name")
        if not name.startswith("'"):
            raise InputError(f"line {number} should name an instance in quotes: is a count wrong?")
        yield from _bpplib(lines, "".join(name.strip("'").split()) or "unnamed")


def _imahori(lines: _Lines) -> Iterator[Fields]:
    sheet = dict(zip(("width", "height"), lines.numbers("the sheet's size", 2), strict=True))
    (count,) = lines.numbers("the number of images", 1)
    if count > MAX_PART_TYPES:
        raise InputError(f"the job is over the limit of {MAX_PART_TYPES:,} part types")
    parts = [
        {"name": str(number), "width": width, "height": height, "quantity": demand, "rotate": True}
        for number, (width, height, demand) in enumerate(lines.rows(count, "image", 3), 1)
    ]
    yield {"kind": "prints", "setup_cost": IMAHORI_SETUP, "stock": [{"name": "sheet", **sheet}], "parts": parts}


def layout_of(head: str) -> Callable[[_Lines], Iterator[Fields]] | None:
    """The reader for a file that starts so, if it is one of these."""
    lines = [line.split() for line in head.splitlines() if line.strip() and line.strip()[0] != "#"][:3]
    shape = [len(words) if all(map(NUMBER.fullmatch, words)) else 0 for words in lines]
    if shape == [0, 1, 1] and lines[0][0].startswith("'"):
        return _named
    if shape[:2] == [2, 1]:
        return _imahori
    if shape[:2] == [1, 0] and shape[2:] != [0]:
        return _or_library
    return _bpplib if shape[:2] == [1, 1] else None


def number_fields(text: str, index: int | None, notes: list[str]) -> Fields:
    reader, lines = layout_of(text[:2000]), _Lines(text)
    assert reader is not None
    listed = list(reader(lines))
    lines.end()
    if reader is _imahori:
        notes.append(f"images may turn, a sheet costs 1 and a layout {IMAHORI_SETUP}, unless options say otherwise")
    return listed[chosen_instance(len(listed), index) - 1]
