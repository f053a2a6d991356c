"""Rows of cells, as any kind of file gives them."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple

from isingcut.formats.tables.quantities import Cell
from isingcut.geometry.lengths import plain

# A spreadsheet writes its errors into a CSV file as text, in its own language.
_ERROR = re.compile(r"#[¡¿]?[^\W\d_]{3,}(?:/0)?[!?]|#(?:N/[ABD]|NV|\u041d/\u0414)|Err:\d{3}")


class Fault(str):
    """A cell with no value. The text says what it holds instead."""


class Row(NamedTuple):
    line: int
    cells: list[Cell]
    is_hidden: bool = False
    is_prose: bool = False  # text between Markdown's tables

    def at(self, place: int) -> Cell:
        return self.cells[place] if place < len(self.cells) else ""

    @property
    def texts(self) -> list[str]:
        return list(map(text_of, self.cells))


class Grid(NamedTuple):
    sheet: str | None
    separator: str | None
    rows: Callable[[], Iterator[Row]]
    is_hidden: bool = False


def text_of(cell: Cell) -> str:
    return plain(cell) if isinstance(cell, Decimal) else cell


def fault_in(cell: Cell) -> str | None:
    if isinstance(cell, Fault):
        return cell
    return (
        f"the error {cell}"
        if isinstance(cell, str) and cell.isupper() | cell.startswith("Err:") and _ERROR.fullmatch(cell)
        else None
    )


def starts_as_number(text: str) -> bool:
    return text.lstrip("~+-., ")[:1].isnumeric()


def cell_name(line: int, place: int) -> str:
    """As a spreadsheet says it: D3."""
    letters, rest = "", place + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{line}"
