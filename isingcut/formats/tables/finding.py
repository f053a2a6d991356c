"""Where a file's list begins: in which worksheet, with which separator, and on which line."""

from collections.abc import Sequence
from itertools import islice

from isingcut.formats.tables.columns import Header, Needs, Reading
from isingcut.formats.tables.doubts import Choice, Doubt, some
from isingcut.formats.tables.rows import Grid, Row, starts_as_number
from isingcut.formats.tables.vocabulary import mentions, phrase
from isingcut.runtime.errors import InputError, require_known

HEADER_WITHIN, MOST_COLUMNS = 200, 500


class NoTitlesError(InputError):
    """The table may be of another shape."""


def titles_of(row: Row, above: Row | None) -> list[str]:
    """Rough or Finished, in the row above, belongs to the titles under it and to its right."""
    titles, over = row.texts[:MOST_COLUMNS], above.texts if above else []
    if len({phrase(text) for text in over if len(text) < 30 and mentions(text, "raw", "finished")}) < 2:
        return titles
    group = ""
    for place, title in enumerate(titles):
        group = over[place] if place < len(over) and over[place] else group
        if mentions(group, "raw", "finished") and title and row.texts.count(title) > 1:
            titles[place] = f"{title} ({group})"
    return titles


def _headers(grid: Grid, reading: Reading, needs: Needs) -> list[Header]:
    """Each early row that could be the titles."""
    found, above = list[Header](), None
    try:
        for row in islice(grid.rows(), HEADER_WITHIN):
            header, above = Header(row.line, titles_of(row, above), reading.wanted, needs), row
            filled = list(filter(None, header.titles))
            if header.sides and all(header.columns[side].title[:1].isdigit() for side in header.sides):
                # With columns given by number, a first row of numbers is a part, not titles.
                found.append(Header(row.line - 1, [""] * len(header.titles), reading.wanted, needs))
            elif header.sides and not row.is_prose and not (len(filled) == 2 and starts_as_number(filled[1])):
                found.append(header)
    except InputError:
        if not found:
            raise
    # Titles that are commented out, or only say Size, count only if there are no others.
    found = [header for header in found if not header.titles[0].startswith("# ")] or found[:1]
    return [header for header in found if header.sides != ["size"] or len(header.columns) > 1] or found


def likeliest(candidates: Sequence[Grid]) -> list[Row]:
    """The first rows of the grid that has the most numbers, for when there are no titles to go by."""
    samples = [list[Row]()]
    for grid in candidates:
        try:
            samples.append(list(islice(grid.rows(), HEADER_WITHIN)))
        except InputError:
            continue
    return max(samples, key=lambda rows: sum(starts_as_number(text) for row in rows for text in row.texts))


def _no_titles(candidates: Sequence[Grid], hidden: Sequence[Grid], needs: Needs) -> NoTitlesError:
    sizes, choices = needs.sizes[: needs.sides], list[Choice]()
    for row in likeliest(candidates):
        digits = {place: len(text) for place, text in enumerate(row.texts, 1) if starts_as_number(text)}
        if len(digits) >= needs.sides and not choices:
            places = sorted(sorted(digits, key=lambda place: -digits[place])[: needs.sides])
            choices = [Choice({"columns": dict(zip(sizes, places, strict=True))}, "names the likeliest columns")]
    choices += [Choice({"worksheet": grid.sheet}, "reads that hidden worksheet") for grid in hidden[:6]]
    cause = f"no row has titles for the sizes, such as {' and '.join(map(str.title, sizes))}"
    return NoTitlesError(Doubt(cause, choices=choices))


def find_list(grids: Sequence[Grid], reading: Reading, needs: Needs, notes: list[str]) -> tuple[Grid, Header]:
    if reading.worksheet is not None:
        require_known("worksheet", [reading.worksheet], [grid.sheet for grid in grids if grid.sheet])
        grids = [grid._replace(is_hidden=False) for grid in grids if grid.sheet == reading.worksheet]
    candidates, hidden = ([grid for grid in grids if grid.is_hidden == wanted] for wanted in (False, True))
    found, failure = [], None
    for grid in candidates:
        try:
            if headers := _headers(grid, reading, needs):
                found.append((max(len(header.columns) for header in headers), grid, headers[0]))
        except InputError as unreadable:
            failure = failure or unreadable
    if not found or (failure and candidates[0].sheet):
        raise failure or _no_titles(candidates, hidden, needs)
    sheets = [grid.sheet for _, grid, _ in found if grid.sheet]
    if len(sheets) > 1:
        choices = [Choice({"worksheet": sheet}, "reads that one") for sheet in sheets[:12]]
        raise InputError(Doubt(f"the worksheets {some(map(repr, sheets))} all hold lists", choices=choices))
    if sheets and len(candidates) > 1:
        notes.append(f"only the worksheet {sheets[0]!r} holds a list, and was read")
    if hidden:
        notes.append(f"hidden worksheets are not read: {some(repr(grid.sheet) for grid in hidden)}")
    return max(found, key=lambda one: (not one[2].titles[0].startswith("# "), one[0]))[1:]
