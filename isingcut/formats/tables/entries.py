"""A row that stands for a part or a stock, read cell by cell."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from isingcut.drawing.cells import unguarded
from isingcut.formats.tables import quantities
from isingcut.formats.tables.columns import Column, Header
from isingcut.formats.tables.doubts import Doubt
from isingcut.formats.tables.measures import Measure
from isingcut.formats.tables.quantities import Cell, Length
from isingcut.formats.tables.rows import Row, text_of
from isingcut.formats.tables.vocabulary import folded, words
from isingcut.geometry.lengths import UNITS
from isingcut.runtime.errors import InputError

T = TypeVar("T")
NOTHING = {"", "n/a", "na", "-", "–", "—"}


class Entry:
    """`cells`, `columns` and `sides` start as the header has them. Sorting a box's sizes changes them for one row.

    `units` are those that lines of text state, for "sizes", for "thickness", or for a column by its place.
    """

    def __init__(self, row: Row, header: Header, units: Mapping[str | int, str]) -> None:
        self.row, self.line, self.header, self.units = row, row.line, header, units
        self.columns, self.sides = dict(header.columns), header.sides
        self.cells = {role: row.at(column.place) for role, column in header.columns.items()}
        self.mark: str | None = None  # the decimal mark, once the whole table has shown it

    def text(self, role: str) -> str:
        return unguarded(text_of(self.cells.get(role, "")))

    def text_at(self, place: int) -> str:
        """On one line, and empty if it says nothing."""
        text = " ".join(text_of(self.row.at(place)).split())
        return "" if text.lower() in NOTHING else text

    def texts(self, role: str) -> list[str]:
        """Of a role that several columns may have."""
        return [text for column in self.header.many[role] if (text := self.text_at(column.place))]

    def has(self, role: str) -> bool:
        return self.text(role).lower() not in NOTHING

    @contextmanager
    def about(self, role: str) -> Iterator[None]:
        """Give an error about a cell its place."""
        try:
            yield
        except ValueError as failure:
            start = f"line {self.line}: {self.columns[role].title} {self.text(role)!r:.70} "
            raise InputError(Doubt.of(failure).after(start, [self.line])) from None

    def _read(self, role: str, reader: Callable[[Cell, str | None], T]) -> T:
        with self.about(role):
            if not self.has(role):
                raise InputError("is missing")
            if self.text(role).startswith("the date "):
                raise InputError(
                    "is a date, as a spreadsheet makes of 1/2: format the column as text and type it again"
                )
            return reader(self.cells[role], self.mark)

    def unit_of(self, role: str) -> str | None:
        """The one that the cell's row, its column or a line of text gives."""
        column = self.columns[role]
        stated = self.units.get(column.place) or self.units.get(role) or self.units.get("sizes")
        return UNITS.get(folded(self.text("units"))) or column.meaning.unit or stated

    def length(self, role: str) -> Length:
        """With its own unit, or else that of `unit_of`."""
        unit = self.unit_of(role)
        mark = "." if self.mark is None and unit in ("in", "ft", "m") and "," not in self.text(role) else None
        found = self._read(role, lambda cell, proven: quantities.length(cell, proven or mark))
        return found._replace(unit=found.unit or unit)

    def length_under(self, column: Column) -> Length:
        """Of a column that another with its role outranks."""
        other, role = Entry(self.row, self.header, self.units), column.meaning.role
        other.columns[role], other.cells[role], other.mark = column, self.row.at(column.place), self.mark
        return other.length(role)

    def size(self, role: str, measure: Measure, zero_allowed: bool = False) -> Decimal:
        """In the job's units."""
        length = self.length(role)
        with self.about(role):
            if length.value < 0 or (length.value == 0 and not zero_allowed):
                raise InputError("must be above zero")
            return measure(length)

    def number(self, role: str) -> Fraction:
        return self._read(role, quantities.number)

    def flag(self, role: str) -> bool | None:
        word = folded(self.text(role))
        with self.about(role):
            if word and word not in words("yes", "no"):
                raise InputError("is neither yes nor no")
        return word in words("yes") if word else None
