"""The one table reader: it finds the titles, says what each column is, and accounts for every row."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import NamedTuple, TypeVar

from isingcut.formats.tables import quantities
from isingcut.formats.tables.grids import Grid, grids
from isingcut.formats.tables.headings import TITLES, Heading, folded, heading
from isingcut.formats.tables.quantities import Cell, Length
from isingcut.geometry.lengths import UNITS, plain
from isingcut.jobs.fields import MAX_PART_TYPES
from isingcut.runtime.errors import InputError, require_known, unknown

T = TypeVar("T")
HEADER_WITHIN, MOST_ROWS = 200, 100_000
YES = set("true yes y 1 x ja j wahr oui o vrai si s verdadero tak t prawda ✓".split())
NO = set("false no n 0 - nein falsch non faux falso nie falsz none keine aucun sans brak".split())
NOTHING = {"", "n/a", "na", "-", "–", "—"}
TOTALS = {"total", "totals", "sum", "subtotal", "grand total", "summe", "gesamt", "suma", "razem"}
NOT_BOARDS = ("edge", "kante", "chant", "canto", "obrzez", "okleina", "hardware", "beschlag", "quincaillerie")
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Reading:
    """The options that settle what a file leaves open. `columns` maps a role to a title, or to a number from 1."""

    encoding: str | None = None
    decimal: str | None = None
    worksheet: str | None = None
    columns: Mapping[str, str | int] = field(default_factory=dict)


class NoTitlesError(InputError):
    """The table may be of another shape."""


class Column(NamedTuple):
    place: int
    title: str
    unit: str | None


def _text(cell: Cell) -> str:
    return plain(cell) if isinstance(cell, Decimal) else cell


@dataclass
class Entry:
    line: int
    cells: Mapping[str, Cell]
    table: "Table"

    def text(self, role: str) -> str:
        text = _text(self.cells.get(role, ""))
        # Our own CSV files put an apostrophe before what a spreadsheet would take for a formula.
        return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text

    def has(self, role: str) -> bool:
        return self.text(role).lower() not in NOTHING

    @contextmanager
    def about(self, role: str) -> Iterator[None]:
        """Give an error about a cell its place."""
        try:
            yield
        except ValueError as failure:
            title = self.table.columns[role].title
            raise InputError(f"line {self.line}: {title} {self.text(role)!r:.70} {failure}") from None

    def _read(self, role: str, reader: Callable[[Cell, str | None], T]) -> T:
        with self.about(role):
            if not self.has(role):
                raise InputError("is missing")
            if self.text(role).startswith("the date "):
                raise InputError(
                    "is a date, as a spreadsheet makes of 1/2: format the column as text and type it again"
                )
            return reader(self.cells[role], self.table.mark)

    def length(self, role: str) -> Length:
        """With the unit that the cell, its row or its column gives, if any does."""
        unit = UNITS.get(folded(self.text("units"))) or self.table.columns[role].unit
        mark = "." if self.table.mark is None and unit in ("in", "ft", "m") and "," not in self.text(role) else None
        found = self._read(role, lambda cell, proven: quantities.length(cell, proven or mark))
        return found._replace(unit=found.unit or unit)

    def number(self, role: str) -> Fraction:
        return self._read(role, quantities.number)

    def flag(self, role: str) -> bool | None:
        word = folded(self.text(role))
        with self.about(role):
            if word and word not in YES | NO:
                raise InputError("is neither yes nor no")
        return word in YES if word else None


class Table:
    """`roles` are the columns that the caller can use, and a row must have `sides` of the `sizes`."""

    def __init__(
        self, content: bytes, reading: Reading, roles: Collection[str], sizes: Sequence[str], sides: int
    ) -> None:
        require_known("column role", reading.columns, TITLES)
        require_known("decimal mark", [reading.decimal or "."], (".", ","))
        self._reading, self._roles = reading, {*roles, "enabled", "kind", "units"}
        self._sizes = sizes
        self._notes = notes = list[str]()
        self._skipped: list[tuple[int, str]] = []
        grid, header_line, self._titles = self._find_header(grids(content, reading.encoding, notes), sides)
        self.columns = self._columns(self._titles, strict=True)
        self.sides = [role for role in sizes if role in self.columns]
        if len(self.sides) > sides and "length" not in sizes:
            raise InputError(f"line {header_line} has a width, a height and a thickness: a board has only two of them")
        if len(self.sides) > sides:
            raise InputError(
                f"line {header_line} has a length, a width and a height: say which is not a side of the part, "
                f"as with --column thickness={self.columns['height'].title}"
            )
        used = {column.place for column in self.columns.values()}
        if unused := [title for place, title in enumerate(self._titles) if title and place not in used]:
            notes.append(f"columns not used: {', '.join(unused[:12])}{', ...' if len(unused) > 12 else ''}")
        known = [(place, heading(title)) for place, title in enumerate(self._titles) if place not in used]
        self._other_sizes = [place for place, meaning in known if meaning and meaning.role in sizes]
        self.entries = list(self._entries(grid, header_line))
        numeric = self.columns.keys() - {"name", "material", "kind", "units", "number"}
        cells = (entry.cells[role] for entry in self.entries for role in numeric)
        self.mark = reading.decimal or quantities.decimal_mark(cells, grid.separator == ",")

    def _columns(self, titles: list[str], strict: bool) -> dict[str, Column]:
        columns: dict[str, Column] = {}
        for role, wanted in self._reading.columns.items():
            places = [place for place, title in enumerate(titles) if folded(title) == folded(str(wanted))]
            if str(wanted).isascii() and str(wanted).isdigit() and 0 < int(wanted) <= len(titles):
                places = [int(wanted) - 1]
            if places:
                title, known = titles[places[0]], heading(f"length ({titles[places[0]].replace('(', ' ')})")
                columns[role] = Column(places[0], title or f"column {wanted}", known and known.unit)
            elif strict:
                raise unknown("column", wanted, filter(None, titles))
        mapped, taken, best = set(columns), {column.place for column in columns.values()}, dict[str, Heading]()
        found = [
            (known, place) for place, title in enumerate(titles) if place not in taken and (known := heading(title))
        ]
        ranked = sorted(found, key=lambda pair: pair[0].rank)
        for known, place in ranked:
            role = known.role
            role = "value" if role == "cost" and "value" in self._roles else role
            if role not in self._roles or role in mapped:
                continue
            if role not in best:
                best[role], columns[role] = known, Column(place, titles[place], known.unit)
            elif strict and known.rank == best[role].rank and role != "name":
                raise InputError(
                    f"columns {columns[role].place + 1} ({columns[role].title}) and {place + 1} ({titles[place]}) both "
                    f"give the {role}: choose one, as with --column {role}={place + 1}"
                )
        # Nombre is Spanish for name, and French for count.
        is_french = any(folded(column.title).startswith(("longueur", "largeur")) for column in columns.values())
        if is_french and "quantity" not in columns:
            names = [Column(place, titles[place], None) for known, place in ranked if known.role == "name"]
            counts = [column for column in names if folded(column.title) == "nombre"]
            if counts and "name" not in mapped:
                columns["quantity"] = counts[0]
                names.remove(counts[0])
                del columns["name"]
                columns.update(zip(["name"], names, strict=False))
        return columns

    def _find_header(self, candidates: list[Grid], sides: int) -> tuple[Grid, int, list[str]]:
        if self._reading.worksheet is not None:
            require_known("worksheet", [self._reading.worksheet], [grid.sheet for grid in candidates if grid.sheet])
            candidates = [grid for grid in candidates if grid.sheet == self._reading.worksheet]
        found, failure = [], None
        for grid in candidates:
            try:
                for line, cells in islice(grid.rows(), HEADER_WITHIN):
                    titles = [_text(cell) for cell in cells[:500]]
                    columns = self._columns(titles, strict=False)
                    if len(columns.keys() & self._sizes) >= sides:
                        # With columns given by number, a first row of numbers is a part, not titles.
                        is_data = all(columns[side].title[:1].isdigit() for side in columns.keys() & self._sizes)
                        found.append((len(columns), grid, line - is_data, [""] * len(titles) if is_data else titles))
                        if not titles[0].startswith("# "):
                            break
            except InputError as unreadable:
                failure = failure or unreadable
        sheets = list(dict.fromkeys(grid.sheet for _, grid, _, _ in found))
        if len(sheets) > 1:
            raise InputError(f"the worksheets {', '.join(map(repr, sheets))} all hold lists: choose with --worksheet")
        if not found:
            options = " ".join(f"--column {role}={place}" for place, role in enumerate(self._sizes[:sides], 2))
            raise failure or NoTitlesError(
                f"no row has titles for the sizes, such as {' and '.join(map(str.title, self._sizes[:sides]))}: "
                f"add them, or name the columns, as with {options}"
            )
        if len(candidates) > 1 and sheets[0] is not None:
            self._notes.append(f"only the worksheet {sheets[0]!r} holds a list, and was read")
        # Titles that are commented out count only if no others follow.
        return max(found, key=lambda one: (not one[3][0].startswith("# "), one[0]))[1:]

    def skip(self, line: int, reason: str) -> None:
        self._skipped.append((line, reason))

    def _reason_to_skip(self, cells: list[Cell], entry: Entry) -> str | None:
        first = _text(cells[0]) if cells else ""
        is_numbered_name = "name" in self.columns and self.columns["name"].place == 0 and first[1:2].isdigit()
        if first.startswith("#") and not is_numbered_name:
            return "a comment"
        if not any(_text(cell) for cell in cells):
            return "blank"
        if all(folded(entry.text(side)) == folded(self.columns[side].title) for side in self.sides):
            return "the titles again"
        if "enabled" in self.columns and entry.flag("enabled") is False:
            return "not enabled"
        if any(word in folded(entry.text("kind")) for word in NOT_BOARDS):
            return f"{entry.text('kind')} is not cut from boards"
        if {folded(first).rstrip(":"), folded(entry.text("name")).rstrip(":")} & TOTALS:
            return "a total"
        filled = [_text(cell) for cell in cells if _text(cell)]
        if len(filled) == 1 and filled[0][0].isalpha():
            return f"a title ({filled[0]:.40})"
        if not any(entry.has(side) for side in self.sides):
            for place in self._other_sizes:
                if place < len(cells) and _text(cells[place]).lower() not in NOTHING:
                    raise InputError(
                        f"line {entry.line} has a size only under {self._titles[place]!r}, which is not the column "
                        "that is read: fill it in, or choose the columns with --column"
                    )
            if len(self.sides) == 1 and entry.has("quantity") and entry.text("quantity") != "0":
                return None  # with one size to give, this is a forgotten size rather than a group's title
            many = (
                f"; its quantity {entry.text('quantity')} multiplies nothing"
                if entry.text("quantity") not in ("", "0", "1")
                else ""
            )
            return f"no sizes, as in a group's title ({entry.text('name') or first:.40}){many}"
        return None

    def _entries(self, grid: Grid, header_line: int) -> Iterator[Entry]:
        kept = 0
        for count, (line, cells) in enumerate(grid.rows()):
            if count > MOST_ROWS or kept > MAX_PART_TYPES:
                raise InputError(
                    f"the list is over the limit of {MAX_PART_TYPES:,} part types, or of {MOST_ROWS:,} rows"
                )
            if line <= header_line:
                if line < header_line:
                    self.skip(line, "above the titles" if any(map(_text, cells)) else "blank")
                continue
            entry = Entry(
                line, {r: cells[c.place] if c.place < len(cells) else "" for r, c in self.columns.items()}, self
            )
            if reason := self._reason_to_skip(cells, entry):
                self.skip(line, reason)
            elif grid.separator and any(cells[len(self._titles) :]):
                raise InputError(
                    f"line {line} has more cells than there are titles: "
                    f"put quotes round a cell with {grid.separator!r} in it"
                )
            else:
                kept += entry.text("quantity") != "0"
                yield entry

    def notes(self) -> list[str]:
        """What was assumed, and each row that was skipped. Lines in a row with one reason share a note."""
        runs: list[tuple[int, int, str]] = []
        for line, reason in sorted(self._skipped):
            if runs and runs[-1][1:] == (line - 1, reason):
                runs[-1] = (runs[-1][0], line, reason)
            else:
                runs.append((line, line, reason))
        return self._notes + [
            f"line {a} skipped: {why}" if a == b else f"lines {a} to {b} skipped: {why}" for a, b, why in runs
        ]
