"""Why a row under the titles is no part."""

from typing import NamedTuple

from isingcut.formats.tables.doubts import Doubt
from isingcut.formats.tables.entries import Entry
from isingcut.formats.tables.rows import cell_name, fault_in, starts_as_number
from isingcut.formats.tables.vocabulary import mentions, phrase, words, words_of
from isingcut.runtime.errors import InputError


class Skip(NamedTuple):
    reason: str
    is_doubtful: bool = False  # the row may have been meant as a part
    caption: str | None = None  # what it calls the rows after it


def is_complete(entry: Entry) -> bool:
    """Whether the row has a number wherever a part must."""
    return all(starts_as_number(entry.text(role)) for role in (*entry.sides, "quantity") if role in entry.columns)


def _require_values(entry: Entry) -> None:
    for place, role in entry.header.roles_by_place().items():
        if role != "ignore" and (fault := fault_in(entry.row.at(place))):
            mend = "mend it" if "formula" not in fault else "open the workbook in a spreadsheet program and save it"
            where = f"cell {cell_name(entry.line, place)} ({entry.header.titles[place] or role})"
            raise InputError(Doubt(f"line {entry.line}: {where} holds {fault}: {mend}", [entry.line]))


def _as_total(entry: Entry, filled: list[str]) -> Skip | None:
    labels = [filled[0], entry.text("name"), *(entry.text(side) for side in entry.sides)]
    labels = [label for label in labels if label[:1].isalpha()]
    if any(phrase(label) in words("total") for label in labels) or all("(=SUM" in text for text in filled):
        return Skip("a total")
    if any(words_of(label)[:1] and words_of(label)[0] in words("total") for label in labels):
        return Skip(f"a total ({filled[0]:.40})", is_complete(entry))
    if len(filled) == 2 and not is_complete(entry) and (filled[0].endswith(":") or mentions(filled[0], "tally")):
        return Skip(f"a summary ({filled[0]:.40})", is_doubtful=not filled[0].endswith(":"))
    return None


def _as_not_cut(entry: Entry) -> Skip | None:
    if "enabled" in entry.columns and not fault_in(entry.cells["enabled"]) and entry.flag("enabled") is False:
        return Skip("not enabled")
    if kind := entry.text("kind"):
        is_exact, is_material_type = (
            phrase(kind) in words("hardware", "banding"),
            not entry.columns["kind"].meaning.rank,
        )
        if is_exact or (is_material_type and mentions(kind, "hardware", "banding")):
            return Skip(f"{kind:.40} is not cut from boards", not (is_exact and is_material_type))
    return None


def _as_sizeless(entry: Entry, filled: list[str], is_bar: bool) -> Skip | None:
    header, has_quantity = entry.header, entry.has("quantity") and entry.text("quantity") != "0"
    for role in entry.sides:
        for other in header.outranked.get(role, ()):
            if entry.text_at(other.place):
                cause = f"line {entry.line} has a size only under {other.title!r}, which is not the column that is read"
                choice = header.choice(role, other.place, "reads that column in every row")
                raise InputError(Doubt(cause, [entry.line], [choice]))
    if is_bar and has_quantity:
        return None  # with one size to give, this is a forgotten size rather than a group's title
    name = entry.text("name") or filled[0]
    many = f"; its quantity {entry.text('quantity')} multiplies nothing" if has_quantity else ""
    return Skip(f"no sizes, as in a group's title ({name:.40}){many}", has_quantity and len(filled) > 1, name)


def reason_to_skip(entry: Entry, is_bar: bool) -> Skip | None:
    """Raises InputError if a cell that is read has no value."""
    texts = entry.row.texts
    filled = list(filter(None, texts))
    if not filled:
        return Skip("blank")
    if entry.row.is_prose:
        return Skip(f"text ({filled[0]:.40})", caption=filled[0])
    name = entry.columns.get("name")
    is_numbered_name = name and name.place == 0 and texts[0][1:2].isdigit()
    if texts[0].startswith("#") and not is_numbered_name and not fault_in(texts[0]):
        return Skip("a comment", is_doubtful=is_complete(entry) and texts[0][1:2] != " ")
    if skip := _as_not_cut(entry) or _as_total(entry, filled):
        return skip
    _require_values(entry)
    is_measure = any(starts_as_number(entry.text(side)) for side in entry.sides)
    if len(filled) == 1 and not is_measure and not filled[0].isnumeric():
        return Skip(f"a title ({filled[0]:.40})", caption=filled[0])
    return None if any(entry.has(side) for side in entry.sides) else _as_sizeless(entry, filled, is_bar)
