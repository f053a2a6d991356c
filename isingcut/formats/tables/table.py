"""The one table reader: it walks a file's rows, finds each row of titles, and accounts for every row."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import groupby, islice

from isingcut.formats.tables import boxes, quantities
from isingcut.formats.tables.columns import Header, Needs, Reading, is_number, place_of
from isingcut.formats.tables.doubts import Choice, Doubt, on_lines, some
from isingcut.formats.tables.edge_titles import EDGE_ROLES
from isingcut.formats.tables.entries import Entry
from isingcut.formats.tables.finding import NoTitlesError, find_list, likeliest, titles_of
from isingcut.formats.tables.grids import grids
from isingcut.formats.tables.headings import UNIT_NAMES, heading, stated_units
from isingcut.formats.tables.rows import Grid, Row, fault_in, starts_as_number
from isingcut.formats.tables.skipping import Skip, is_complete, reason_to_skip
from isingcut.formats.tables.vocabulary import folded, mentions, phrase, words, words_of
from isingcut.geometry.lengths import UNITS
from isingcut.jobs.fields import MAX_PART_TYPES
from isingcut.runtime.errors import InputError, unknown

__all__ = ["Entry", "NoTitlesError", "Reading", "Seen", "Table"]
MOST_ROWS = 100_000
TOO_LONG = f"the list is over the limit of {MAX_PART_TYPES:,} part types, or of {MOST_ROWS:,} rows"
TEXT_ROLES = ("name", "material", "kind", "units", "number", "size", "defects", "edges", "match", *EDGE_ROLES)
NOT_CUT = ("summary", "hardware", "banding")


@dataclass
class Seen:
    """What has been made of a file so far. It outlasts a refusal, so that the refusal can be shown in its place."""

    rows: list[Row] = field(default_factory=list)
    headers: list[Header] = field(default_factory=list)
    skipped: dict[int, Skip] = field(default_factory=dict)


@dataclass
class _Block:
    """The rows under one row of titles, or under one caption."""

    header: Header
    caption: str = ""
    is_foreign: bool = False  # it lists something else than parts or stock
    runs_on: bool = False  # and so do the captions after it, until the next titles
    entries: list[Entry] = field(default_factory=list)


class Table:
    """`roles` are the columns that the caller can use, and a row must have `sides` of the `sizes`."""

    def __init__(
        self,
        content: bytes,
        reading: Reading,
        roles: Collection[str],
        sizes: Sequence[str],
        sides: int,
        is_stock: bool = False,
        seen: Seen | None = None,
    ) -> None:
        reading.check()
        self._reading, self._needs = reading, Needs({*roles, "enabled", "kind", "units"}, sizes, sides)
        self._notes, self._seen, self._units = list[str](), seen or Seen(), dict[str | int, str]()
        candidates = grids(content, reading.encoding, self._notes)
        try:
            grid, header = find_list(candidates, reading, self._needs, self._notes)
        except NoTitlesError:
            self._seen.rows = likeliest([grid for grid in candidates if not grid.is_hidden])
            raise
        rows = list(islice(grid.rows(), MOST_ROWS + 1))
        if len(rows) > MOST_ROWS:
            raise InputError(TOO_LONG)
        self._seen.rows, self._seen.headers = rows, [header]
        blocks = self._wanted(self._blocks(header), is_stock)
        self.captions = [block.caption for block in blocks]
        self.entries = [entry for block in blocks for entry in block.entries]
        self.by_header = defaultdict[Header, list[Entry]](list)
        for entry in self.entries:
            self.by_header[entry.header].append(entry)
        self.header = next(iter(self.by_header), header)
        self._require_sound(grid)
        self._read_sizes(grid)

    def skip(self, line: int, reason: str, is_doubtful: bool = False) -> None:
        self._seen.skipped[line] = Skip(reason, is_doubtful)

    def _blocks(self, first: Header) -> list[_Block]:
        blocks, caption, above, kept, stated = [_Block(first)], "", None, 0, set[tuple[str, str]]()
        for row in self._seen.rows:
            if kept > MAX_PART_TYPES:
                raise InputError(TOO_LONG)
            block, filled = blocks[-1], list(filter(None, row.texts))
            entry = Entry(row, block.header, self._units)
            if row.line < first.line:
                skip: Skip | None = Skip("above the titles", caption=filled[0]) if filled else Skip("blank")
            elif row.line == first.line:
                skip, block.caption = None, caption
            elif (skip := self._as_titles(entry, above, caption, blocks)) is None:
                is_left_out = block.is_foreign and len(filled) > 1
                skip = None if is_left_out else self._reason_to_skip(entry)
            if skip:
                self._seen.skipped[row.line] = skip
                if row.line < first.line or not any(starts_as_number(text) for text in filled[1:]):
                    stated.update(stated_units(" ".join(filled)))
                caption = skip.caption or caption
            elif row.line > first.line:
                if block.entries and caption and caption != block.caption:
                    blocks.append(block := _Block(block.header, caption, block.runs_on, block.runs_on))
                elif caption:
                    block.caption = caption
                if not block.entries:
                    block.runs_on |= mentions(block.caption, "summary") and len(blocks) > 1
                    block.is_foreign |= block.runs_on or _subject(block.caption) in words(*NOT_CUT)
                entry.units, stated = self._take_units(stated, row.line), set()
                block.entries.append(entry)
                kept, caption = kept + (entry.text("quantity") != "0" and not block.is_foreign), ""
            above = row
        if not self._units:  # a footnote holds for the whole list
            self._units.update(self._take_units(stated, len(self._seen.rows), anew=False))
        return [block for block in blocks if block.entries]

    def _take_units(self, stated: set[tuple[str, str]], line: int, anew: bool = True) -> dict[str | int, str]:
        """What the text since the last entry says holds from here on."""
        found = dict[str | int, str](stated)
        if len(found) < len(stated):
            named = sorted({unit for _, unit in stated})
            if not self._reading.units:
                choices = [Choice({"units": unit}, f"reads sizes in {UNIT_NAMES[unit]}") for unit in named]
                raise InputError(
                    Doubt(f"the text before line {line} names both {' and '.join(named)}", [line], choices)
                )
            return self._units
        if "sizes" in found and found["sizes"] != self._units.get("sizes"):
            note = (
                f"sizes are read in {UNIT_NAMES[found['sizes']]}, as the text {'above' if anew else 'below'} them says"
            )
            self._notes.append(note if anew else Doubt(note))
        if found and anew:
            self._units = self._units | found
        return self._units if anew else found

    def _as_titles(self, entry: Entry, above: Row | None, caption: str, blocks: list[_Block]) -> Skip | None:
        """If the row holds titles or units, note what it says of the rows after it."""
        row, header = entry.row, entry.header
        filled = list(filter(None, row.texts))
        if not filled or row.is_prose or any(starts_as_number(text) or fault_in(text) for text in filled):
            return None
        units = {place: UNITS.get(folded(text).strip("()[]")) for place, text in enumerate(row.texts)}
        if all(units.get(header.columns[side].place) for side in header.sides):
            self._units = self._units | {place: unit for place, unit in units.items() if unit}
            return Skip("the units")
        titles = titles_of(row, above)
        same = next((one for one in self._seen.headers if _same_titles(one.titles, titles)), None)
        if len(filled) == 1 and not same:
            return None
        by_title = [(role, title) for role, title in self._reading.wanted if not is_number(title)]
        other = same or Header(row.line, titles, by_title, self._needs)
        if same or (other.sides and not row.texts[0].startswith("# ")):
            if not same:
                self._seen.headers.append(other)
                self._units = {key: unit for key, unit in self._units.items() if isinstance(key, str)}
            blocks.append(_Block(other, caption))
            return Skip("the titles again" if same else "the titles of another table")
        # A part whose sizes are still to come is all text too, but has no titles in it and leaves cells empty.
        evidence = sum(bool(heading(text) or mentions(text, "tally", *NOT_CUT)) for text in filled)
        if above is not None and above.line in self._seen.skipped:
            evidence += 1 + (entry.has("quantity") or mentions(caption, "stock", *NOT_CUT))
        if evidence > 1 and any(entry.has(side) for side in header.sides):
            blocks.append(_Block(header, caption or filled[0], is_foreign=True, runs_on=True))
            return Skip("the titles of another table")
        return None

    def _reason_to_skip(self, entry: Entry) -> Skip | None:
        if entry.row.is_hidden and self._reading.hidden_rows == "skip":
            return Skip("hidden")
        return reason_to_skip(entry, is_bar=self._needs.sides == 1)

    def _wanted(self, blocks: list[_Block], is_stock: bool) -> list[_Block]:
        """A file may hold parts, stock and summaries. The others' rows are skipped."""
        lists = [block for block in blocks if not block.is_foreign] or [one for one in blocks[:1] if not one.runs_on]
        lists = [block for block in lists if _lists_stock(block) == is_stock] or lists
        essential = {"name", "quantity"} & lists[0].header.columns.keys() if lists else set()
        wanted = [block for block in lists if block.header.columns.keys() >= essential]
        kept = set(map(id, wanted))
        for block in blocks:
            if id(block) not in kept:
                for entry in block.entries:
                    named = f" ({block.caption:.40})" if block.caption else ""
                    self.skip(entry.line, f"another table{named}", is_complete(entry))
        for header in dict.fromkeys(block.header for block in wanted if block.header is not wanted[0].header):
            cause = f"line {header.line} starts a second table with other titles, which is read as more of the list"
            self._notes.append(Doubt(cause, [header.line]))
        return wanted

    def _require_sound(self, grid: Grid) -> None:
        titles = [title for header in self._seen.headers for title in header.titles]
        for _, wanted in self._reading.wanted:
            if place_of(wanted, self._seen.headers[0].titles if is_number(wanted) else titles) is None:
                raise unknown("column", wanted, filter(None, titles))
        for header in self.by_header or [self.header]:
            header.require_one_of_each()
            if len(header.sides) > self._needs.sides and "length" not in self._needs.sizes:
                raise InputError(
                    f"line {header.line} has a width, a height and a thickness: a board has only two of them"
                )
        for entry in self.entries if grid.separator else ():
            if any(entry.row.cells[len(entry.header.titles) :]):
                mend = f"put quotes round a cell with {grid.separator!r} in it"
                raise InputError(Doubt(f"line {entry.line} has more cells than there are titles: {mend}", [entry.line]))
        if hidden := [entry.line for entry in self.entries if entry.row.is_hidden]:
            cause = f"rows that are hidden or filtered out are read too, on {on_lines(hidden)}"
            choices = [
                Choice({"hidden_rows": "skip"}, "leaves them out"),
                Choice({"hidden_rows": "keep"}, "keeps them"),
            ]
            self._notes.append(cause if self._reading.hidden_rows else Doubt(cause, hidden, choices))

    def _read_sizes(self, grid: Grid) -> None:
        counted = {
            header: [e for e in entries if e.text("quantity") != "0"] for header, entries in self.by_header.items()
        }
        for entry in (entry for header, entries in counted.items() if header.sides == ["size"] for entry in entries):
            boxes.split_size(entry)
        cells = (cell for entry in self.entries for role, cell in entry.cells.items() if role not in TEXT_ROLES)
        mark = self._reading.decimal or quantities.decimal_mark(cells, grid.separator == ",")
        for entry in self.entries:
            entry.mark = mark
        if "length" in self._needs.sizes and "diameter" not in self._needs.sizes:
            for header, entries in counted.items():
                boxes.arrange(header, entries, self._needs.sides, self._notes)

    def notes(self) -> list[str]:
        """What was assumed, and each row that was skipped. Lines in a row with one reason share a note."""
        notes, doubtful = list(self._notes), defaultdict[str, list[int]](list)
        for header in self.by_header:
            used = header.roles_by_place()
            if unused := [title for place, title in enumerate(header.titles) if title and place not in used]:
                notes.append(f"columns not used: {some(unused, 12)}")
        skipped = sorted(self._seen.skipped.items())
        for (_, why), run in groupby(enumerate(skipped), lambda one: (one[1][0] - one[0], one[1][1].reason)):
            first, *rest = (line for _, (line, _) in run)
            notes.append(f"lines {first} to {rest[-1]} skipped: {why}" if rest else f"line {first} skipped: {why}")
        for line, skip in skipped:
            if skip.is_doubtful:
                doubtful[skip.reason.partition(" (")[0]].append(line)
        return notes + [
            Doubt(f"what may be a part is left out, on {on_lines(lines)}: {self._seen.skipped[lines[0]].reason}", lines)
            for lines in doubtful.values()
        ]


def _subject(caption: str) -> str:
    return " ".join(word for word in words_of(caption) if word not in words("list"))


def _same_titles(one: Sequence[str], other: Sequence[str]) -> bool:
    return "\0".join(map(folded, one)).rstrip("\0") == "\0".join(map(folded, other)).rstrip("\0")


def _lists_stock(block: _Block) -> bool:
    titles = list(map(phrase, block.header.titles))
    has_no_name = "name" not in block.header.columns
    return _subject(block.caption) in words("stock") or (
        has_no_name and not {"stock", "sheet", "sheets"}.isdisjoint(titles)
    )
