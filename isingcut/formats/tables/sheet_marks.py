"""What calamine does not show of a worksheet: cells with no value, merged cells, and hidden rows.

openpyxl would show them for XLSX, but needs two slow readings of each sheet, and nothing does for ODS.
"""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from isingcut.formats.tables.rows import Fault

MOST_LINES, MOST_COLUMNS = 200_000, 500  # no table is read beyond these


@dataclass
class Marks:
    """By line from 1, and then by column from 0. A merged cell is marked at its corner, with its last line."""

    faults: dict[int, dict[int, Fault]] = field(default_factory=lambda: defaultdict(dict))
    merged: dict[int, dict[int, int]] = field(default_factory=lambda: defaultdict(dict))
    hidden: set[int] = field(default_factory=set)

    def add_fault(self, line: int, place: int, fault: str) -> None:
        if line <= MOST_LINES and place < MOST_COLUMNS:
            self.faults[line][place] = Fault(fault)


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _elements(xml: bytes, *names: str) -> Iterator[tuple[str, Element]]:
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if (name := _local(element.tag)) in names:
            yield name, element
            element.clear()


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    column = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))
    return int(reference[len(letters) :]), column - 1


def _unvalued(formula: str) -> str:
    return f"a formula with no stored value (={formula:.40})"


def _xlsx_marks(xml: bytes, awaits_calculation: bool) -> Marks:
    marks, line, zeros, has_results = Marks(), 0, list[tuple[int, int, str]](), False
    if not re.search(rb"""[<:]f[ >/]|\bt=["']e["']|hidden=["'][1t]|\bht=["']0["']|mergeCell""", xml):
        return marks
    for name, element in _elements(xml, "row", "mergeCell"):
        if name == "mergeCell":
            corners = list(map(_position, element.attrib["ref"].split(":")))
            marks.merged[corners[0][0]][corners[0][1]] = corners[-1][0]
            continue
        line, place = int(element.get("r") or line + 1), -1
        if element.get("hidden") in ("1", "true") or element.get("ht") == "0":
            marks.hidden.add(line)
        for cell in element:
            place = _position(cell.attrib["r"])[1] if "r" in cell.attrib else place + 1
            inside = {_local(child.tag): child.text or "" for child in cell}
            if cell.get("t") == "e":
                marks.add_fault(line, place, f"the error {inside.get('v', '')}")
            elif "f" in inside and not (
                inside.get("v") or "is" in inside or ("v" in inside and cell.get("t") == "str")
            ):
                marks.add_fault(line, place, _unvalued(inside["f"]))
            elif "f" in inside and inside.get("v") == "0":
                zeros.append((line, place, _unvalued(inside["f"])))
            elif "f" in inside:
                has_results = True
    if awaits_calculation and not has_results:  # XlsxWriter stores 0 for every formula
        for zero in zeros:
            marks.add_fault(*zero)
    return marks


def _ods_marks(xml: bytes, sheet: str) -> Marks:
    marks, line = Marks(), 1
    if not re.search(rb"formula=|visibility=|rows-spanned=", xml):
        return marks
    for name, element in _elements(xml, "table-row", "table"):
        row = _attributes(element)
        if name == "table":
            if row.get("name") == sheet:
                break
            marks, line = Marks(), 1
            continue
        lines, place = range(line, min(line + int(row.get("number-rows-repeated", 1)), MOST_LINES)), 0
        if row.get("visibility", "visible") != "visible":
            marks.hidden.update(lines)
        for child in element:
            cell = _attributes(child)
            places = range(place, place + int(cell.get("number-columns-repeated", 1)))
            if "number-rows-spanned" in cell:
                marks.merged[line][place] = line + int(cell["number-rows-spanned"]) - 1
            is_error = any(_local(key) == "value-type" and value == "error" for key, value in child.items())
            if is_error or ("formula" in cell and "value-type" not in cell and not len(child)):
                formula = cell.get("formula", "").partition("=")[2]
                for column in places[:MOST_COLUMNS]:
                    fault = f"the error {''.join(child.itertext())}" if is_error else _unvalued(formula)
                    marks.add_fault(line, column, fault)
            place = places.stop
        line = lines.stop
    return marks


def marks_of(content: bytes, sheet: str) -> Marks:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        if "content.xml" in names:
            return _ods_marks(archive.read(names["content.xml"]), sheet)
        book, links = (archive.read(names[name]) for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"))
        link = next(_attributes(one)["id"] for _, one in _elements(book, "sheet") if one.get("name") == sheet)
        target = next(one.attrib["Target"] for _, one in _elements(links, "Relationship") if one.get("Id") == link)
        path = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/").lower()
        return _xlsx_marks(archive.read(names.get(path) or names[target.lower()]), b"fullCalcOnLoad" in book)
