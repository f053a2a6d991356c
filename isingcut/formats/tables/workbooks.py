"""XLSX and ODS workbooks as grids, within the limits on size."""

import datetime
import io
import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cache, partial

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from isingcut.formats.tables.quantities import Cell
from isingcut.formats.tables.rows import Grid, Row
from isingcut.formats.tables.sheet_marks import Marks, marks_of
from isingcut.runtime.errors import InputError
from isingcut.runtime.files import MAX_BYTES

MOST_CELLS = 5_000_000


def _extent(name: str, xml: bytes) -> int:
    """How many cells lie between the corner and the farthest filled one. The reader would allocate them all."""
    rows = columns = 0
    if name == "content.xml":
        for table in re.split(rb"<table:table[ >]", xml):
            line = 0
            for row in table.split(b"<table:table-row")[1:]:
                head, *cells = re.split(rb"<table:(?:covered-)?table-cell", row)
                line, place = line + _repeats(head), 0
                for cell in cells:
                    place += _repeats(cell)
                    if b"office:value-type" in cell:
                        rows, columns = max(rows, line), max(columns, place)
    elif found := re.findall(rb"""\br=["']([A-Za-z]{1,7})(\d{1,12})["'][^>/]*>""", xml):
        rows = max(int(digits) for _, digits in found)
        letters = max({letters.upper() for letters, _ in found}, key=lambda word: (len(word), word))
        columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
    return rows * columns


def _repeats(element: bytes) -> int:
    match = re.match(rb"""[^>]*?-repeated=["'](\d{1,18})""", element)
    return int(match[1]) if match else 1


def _require_modest(content: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise InputError(f"unpacked, the file is over the limit of {MAX_BYTES // 10**6} MB")
            for entry in archive.infolist():
                with archive.open(entry) as member:  # it stops at the declared size, and then fails on the checksum
                    xml = member.read(entry.file_size + 1)
                if b"<!ENTITY" in xml:
                    raise InputError("the workbook declares XML entities, which are not expanded: save it again")
                if xml.count(b"<row ") + xml.count(b"<table:table-row") > 50_000:
                    raise InputError("a worksheet has over 50,000 rows; the limit is 10,000 part types")
                if _extent(entry.filename, xml) > MOST_CELLS:
                    raise InputError(f"a worksheet spans over {MOST_CELLS:,} cells, the limit: delete stray far cells")
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError, UnicodeError):
        raise InputError("the workbook is damaged or truncated") from None


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float) and math.isfinite(value):
        return Decimal(f"{value:.12g}")  # a formula's last digits are noise
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return f"the date {value}"
    return str(value).strip()


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, InputError):
        raise
    except BaseException as failure:  # a panic in calamine's Rust is not an Exception
        raise InputError(f"the workbook cannot be read: {failure}") from None


def _rows(values: list[list[object]], marks: Marks) -> Iterator[Row]:
    spanning: dict[int, tuple[int, Cell]] = {}  # by column: a merged cell's last line, and its value
    for line in range(1, max([len(values), *marks.faults]) + 1):
        cells = [_cell(value) for value in values[line - 1]] if line <= len(values) else []
        for place, fault in marks.faults.get(line, {}).items():
            cells += [""] * (place + 1 - len(cells))
            cells[place] = fault
        # A row with nothing of its own is only the lower half of a tall one.
        if any(cell != "" for cell in cells):
            for place, (last, value) in spanning.items():
                if line <= last and place < len(cells):
                    cells[place] = value
        spanning |= {p: (last, cells[p]) for p, last in marks.merged.get(line, {}).items() if p < len(cells)}
        yield Row(line, cells, is_hidden=line in marks.hidden)


def workbook_grids(content: bytes) -> list[Grid]:
    _require_modest(content)
    with _reading():
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    @cache
    def load(name: str) -> tuple[list[list[object]], Marks]:
        with _reading():
            values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            return list(map(list, values)), marks_of(content, name)

    def rows(name: str) -> Iterator[Row]:
        return _rows(*load(name))

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return [Grid(one.name, None, partial(rows, one.name), one.visible != SheetVisibleEnum.Visible) for one in sheets]
