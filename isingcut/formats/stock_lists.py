"""The stock that options give: sizes, stock lists, a store in XML, or entries as in a job."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from isingcut.formats import cut_list
from isingcut.formats.shapes import SHAPES
from isingcut.formats.tables.doubts import Doubt
from isingcut.formats.tables.measures import IMPERIAL, LARGEST_PLAUSIBLE_SIZE_MM, Measure, option_lengths
from isingcut.formats.tables.quantities import Length
from isingcut.formats.tables.table import NoTitlesError, Reading, Table
from isingcut.geometry.lengths import MILLIMETRES
from isingcut.runtime.errors import InputError
from isingcut.runtime.files import as_path, read_bytes

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".md", ".markdown", ".xlsx", ".xlsm", ".ods", ".xls")


@contextmanager
def within(file: Path, notes: list[str]) -> Iterator[list[str]]:
    """Errors and notes name the file."""
    own: list[str] = []
    try:
        yield own
    except InputError as failure:
        raise type(failure)(Doubt.of(failure).after(f"{file}: ")) from None
    notes += [note.after(f"{file.name}: ") if isinstance(note, Doubt) else f"{file.name}: {note}" for note in own]


def is_size(source: object) -> bool:
    """Any other text names a file."""
    if isinstance(source, str):
        return source[:1].isdigit() and Path(source).suffix.lower() not in (*TABLE_SUFFIXES, ".xml")
    return isinstance(source, int | float)


def _is_table(source: object) -> bool:
    return isinstance(source, Path) and source.suffix.lower() != ".xml"


def _require_plausible(table: Table, measure: Measure) -> None:
    bare = [length.value for length in cut_list.lengths_in(table) if length.unit is None]
    if measure.bare in IMPERIAL and bare and min(bare) * MILLIMETRES[measure.bare] > LARGEST_PLAUSIBLE_SIZE_MM:
        raise InputError(f"its sizes would be in {measure.bare}, like the list's: give their unit, as in Length (mm)")


class StockSources:
    def __init__(self, sources: Any, reading: Reading, notes: list[str]) -> None:
        sources = [sources] if isinstance(sources, str | os.PathLike | Mapping | int | float) else sources or []
        if not isinstance(sources, list | tuple):
            raise InputError(f"stock must be a size, a file or a list of those, not {sources!r:.60}")
        self._sources = [
            str(one) if is_size(one) else as_path(one) if isinstance(one, str | os.PathLike) else one for one in sources
        ]
        self._reading, self._notes, self._table = reading, notes, cache(self._read_table)
        self.is_only_sizes = all(isinstance(source, str) for source in self._sources)
        self.can_convert = all(isinstance(source, str) or _is_table(source) for source in self._sources)

    def __bool__(self) -> bool:
        return bool(self._sources)

    def _read_table(self, file: Path, kind: str) -> Table:
        with within(file, self._notes):
            try:
                return cut_list.table_of(read_bytes(file), self._reading, SHAPES[kind].stock, is_stock=True)
            except InputError as failure:
                doubt = Doubt.of(failure)
                if any(choice.options.keys() & {"columns", "worksheet"} for choice in doubt.choices):  # for parts only
                    mend = "a stock list needs one visible worksheet, with one plain title for each column"
                    raise type(failure)(Doubt(f"{doubt.cause}: {mend}", doubt.lines)) from None
                raise

    def kind(self) -> str:
        """What the first source's sizes say that the job is."""
        source = self._sources[0] if self else "1x1"
        if isinstance(source, str):
            return "sheets" if re.search("[xX×*]", source) else "bars"
        if not isinstance(source, Path):
            fields = dict(source) if isinstance(source, Mapping) else getattr(source, "__dict__", {})
            return "logs" if "diameter" in fields else "bars" if "length" in fields else "sheets"
        for kind in () if source.suffix.lower() == ".xml" else ("logs", "sheets", "bars"):
            with suppress(NoTitlesError):
                self._table(source, kind)
                return kind
        return "bars" if source.suffix.lower() == ".xml" else "sheets"

    def _sizes(self, source: str, kind: str) -> list[Length]:
        count = len(SHAPES[kind].stock.fields)
        return option_lengths("--stock", source, count, self._reading.decimal, SHAPES[kind].example)

    def lengths(self, kind: str) -> list[Length]:
        lengths: list[Length] = []
        for source in self._sources:
            if isinstance(source, str):
                lengths += self._sizes(source, kind)
            elif _is_table(source):
                table = self._table(source, kind)
                with within(source, self._notes):
                    lengths += cut_list.lengths_in(table)
        return lengths

    def entries(self, kind: str, measure: Measure, offcuts_first: bool = False) -> list[Any]:
        entries, shape = list[Any](), SHAPES[kind].stock
        for source in self._sources:
            if isinstance(source, str):
                sizes = measure.option("--stock", self._sizes(source, kind))
                entries.append(dict(zip(shape.fields, sizes, strict=True)))
            elif not isinstance(source, Path):
                entries.append({name: value for name, value in dict(source).items() if value != ""})
            elif source.suffix.lower() == ".xml":
                from isingcut.formats.bar_xml import xml_stock

                with within(source, self._notes) as own:
                    entries += xml_stock(read_bytes(source), self._reading.encoding, own)
            else:
                table = self._table(source, kind)
                with within(source, self._notes) as own:
                    _require_plausible(table, measure)
                    entries += cut_list.stock_of(table, shape, measure, own)
        if len({entry.get("cost") is None for entry in entries if not (offcuts_first and entry.get("remnant"))}) > 1:
            default = {"bars": "its length", "prints": "1"}.get(kind, "its area")
            self._notes.append(Doubt(f"some stock has a price and some has none, which then costs {default}"))
        return entries
