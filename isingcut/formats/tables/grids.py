"""Files as numbered rows of cells. A file may give several grids: one for each separator, or each worksheet."""

import csv
import datetime
import io
import math
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from isingcut.formats.tables.code_pages import code_page
from isingcut.formats.tables.quantities import Cell
from isingcut.runtime.errors import InputError
from isingcut.runtime.files import MAX_BYTES, decode, marked_encoding

SEPARATORS = ";\t,|"
MOST_CELLS, LONGEST_LINE = 5_000_000, 100_000
Row = tuple[int, list[Cell]]


class Grid(NamedTuple):
    sheet: str | None
    separator: str | None
    rows: Callable[[], Iterator[Row]]


def _lines(text: str) -> Iterator[str]:
    """Lazily, so that a huge file is refused early."""
    for match in re.finditer(rf"[^\r\n]{{0,{LONGEST_LINE}}}(\r\n|\r|\n|\Z)?", text):
        if match[1] is None:
            raise InputError(f"a line is over the limit of {LONGEST_LINE:,} characters")
        if match[0]:
            yield match[0]


def _text_rows(text: str, separator: str, skipped: int) -> Iterator[Row]:
    line = skipped + 1
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            # A quote that is never closed would swallow the rows after it.
            if reader.line_num + skipped > line and any(
                re.search(rf"\n.*{re.escape(separator)} *\d", c) for c in cells
            ):
                raise InputError(f"line {line} opens a quote that runs on into other rows: close it, or double it")
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + skipped + 1
    except csv.Error as failure:
        raise InputError(f"line {line} cannot be read as a table's row: {failure}") from None


def _text_grids(content: bytes, encoding: str | None, notes: list[str]) -> list[Grid]:
    try:
        text = decode(content, encoding)
    except InputError:
        if encoding or marked_encoding(content):
            raise
        page = code_page(content)
        notes.append(f"the text was read as {page}: if names look wrong, give --encoding")
        text = decode(content, page)
    if "\0" in text:
        raise InputError("this is not a text file: save it as CSV, XLSX or ODS")
    text = text.rstrip("\x1a")
    if declared := re.match(r'"?sep=([^\r\n"])"?[,;\t]*(?:\r\n|\r|\n)', text, re.IGNORECASE):
        return [Grid(None, declared[1], partial(_text_rows, text[declared.end() :], declared[1], 1))]
    return [Grid(None, separator, partial(_text_rows, text, separator, 0)) for separator in SEPARATORS]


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


def _workbook_grids(content: bytes) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    _require_modest(content)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except KeyboardInterrupt:
        raise
    except BaseException as failure:  # a panic in its Rust is not an Exception
        raise InputError(f"the workbook cannot be read: {failure}") from None

    def rows(name: str) -> Iterator[Row]:
        return ((line, [_cell(value) for value in row]) for line, row in enumerate(sheets[name], 1))

    return [Grid(name, None, partial(rows, name)) for name in sheets]


def grids(content: bytes, encoding: str | None, notes: list[str]) -> list[Grid]:
    if not content.strip():
        raise InputError("the file is empty")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel file: save it as XLSX, ODS or CSV")
    return _workbook_grids(content) if content.startswith(b"PK\x03\x04") else _text_grids(content, encoding, notes)
