"""Files as numbered rows of cells. A file may give several grids: one for each separator, or each worksheet."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice, pairwise

from isingcut.formats.tables.code_pages import code_page
from isingcut.formats.tables.rows import Grid, Row
from isingcut.runtime.errors import InputError
from isingcut.runtime.files import decode, marked_encoding

SEPARATORS = ";\t,|"
LONGEST_LINE = 100_000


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
            yield Row(line, [cell.strip() for cell in cells])
            line = reader.line_num + skipped + 1
    except csv.Error as failure:
        raise InputError(f"line {line} cannot be read as a table's row: {failure}") from None


def _is_rule(line: str) -> bool:
    """The line under a Markdown table's titles."""
    return "|" in line and "-" in line and all(re.fullmatch(r"\s*:?-+:?\s*", cell) for cell in _between_bars(line))


def _between_bars(line: str) -> list[str]:
    return re.split(r"(?<!\\)\|", re.sub(r"^\||(?<!\\)\|$", "", line.strip()))


def _without_markup(cell: str) -> str:
    plain = re.sub(r"(?<![\w\\])(\*{1,3}|_{1,3}|`)(?=\S)([^*`]{1,200}?)\1(?!\w)", r"\2", cell)
    return re.sub(r"\\([|*_`\"])", r"\1", plain).strip()


def _markdown_rows(text: str) -> Iterator[Row]:
    in_table = False
    for number, (line, following) in enumerate(pairwise(chain(_lines(text), [""])), 1):
        in_table = "|" in line and (in_table or line.lstrip().startswith("|") or _is_rule(following))
        if not in_table:
            yield Row(number, [_without_markup(line.lstrip("#> "))], is_prose=True)
        elif not _is_rule(line):
            yield Row(number, list(map(_without_markup, _between_bars(line))))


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
    text = text.rstrip("\x1a").replace("\r\r\n", "\n")
    if any(map(_is_rule, islice(_lines(text), 1000))):
        return [Grid(None, "|", partial(_markdown_rows, text))]
    if declared := re.match(r'"?sep=([^\r\n"])"?[,;\t]*(?:\r\n|\r|\n)', text, re.IGNORECASE):
        return [Grid(None, declared[1], partial(_text_rows, text[declared.end() :], declared[1], 1))]
    return [Grid(None, separator, partial(_text_rows, text, separator, 0)) for separator in SEPARATORS]


def grids(content: bytes, encoding: str | None, notes: list[str]) -> list[Grid]:
    if not content.strip():
        raise InputError("the file is empty")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel file: save it as XLSX, ODS or CSV")
    if content.startswith(b"PK\x03\x04"):
        from isingcut.formats.tables.workbooks import workbook_grids

        return workbook_grids(content)
    return _text_grids(content, encoding, notes)
