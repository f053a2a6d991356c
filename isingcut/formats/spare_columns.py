"""Columns that no title explains may still count the parts, or keep them apart. Their cells tell."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from isingcut.formats.materials import spelling
from isingcut.formats.shapes import Shape
from isingcut.formats.tables import quantities
from isingcut.formats.tables.columns import Column, Header
from isingcut.formats.tables.doubts import Doubt, some
from isingcut.formats.tables.headings import Heading, heading
from isingcut.formats.tables.rows import fault_in
from isingcut.formats.tables.table import Entry, Table
from isingcut.formats.tables.vocabulary import mentions, phrase
from isingcut.runtime.errors import InputError

LARGEST_COUNT, FEW_GROUPS = 999, 12
# A plan's list of parts has these, which are stale in the next job.
PLACEMENT = ("Layout", "From stock", "Turned")
_PROFILE = re.compile(r"[\d\"] ?[x×*\u0445] ?[\d.]|[ø⌀] ?\d", re.IGNORECASE)


class _Review:
    """Of the entries under one row of titles."""

    def __init__(self, header: Header, entries: Sequence[Entry], shape: Shape, notes: list[str]) -> None:
        self.header, self.entries, self.shape, self.notes = header, entries, shape, notes
        self.is_bars = len(shape.fields) == 1

    def texts(self, place: int) -> list[str]:
        return [text for entry in self.entries if (text := entry.text_at(place))]

    def numbers(self, place: int) -> list[Fraction]:
        """Empty unless every filled cell is one."""
        try:
            return [
                quantities.number(entry.row.at(place), entry.mark) for entry in self.entries if entry.text_at(place)
            ]
        except InputError:
            return []

    def spare(self) -> Iterator[tuple[int, str | None]]:
        """Each column that says nothing yet, with the role that its title has elsewhere."""
        used = self.header.roles_by_place()
        for place, title in enumerate(self.header.titles):
            if used.get(place, "kind") in ("kind", "units"):
                yield place, known.role if (known := heading(title)) else None

    def groups_split_by(self, place: int) -> list[str]:
        """The column's values, among parts that would share stock although they differ in it."""
        values = defaultdict[tuple[str, ...], dict[str, str]](dict)
        for entry in self.entries:
            if text := entry.text_at(place):
                own = [entry.text(role) for role in ("material", *self.shape.section)]
                stock = tuple(map(spelling, [*own, *entry.texts("section"), *entry.texts("variant")]))
                values[stock].setdefault(spelling(text), text)
        return list(dict.fromkeys(text for group in values.values() if len(group) > 1 for text in group.values()))

    def names_profiles(self, column: Column | None) -> bool:
        texts = self.texts(column.place) if column else []
        profiles = [t for t in texts if _PROFILE.search(t) or (mentions(t, "profile") and any(map(str.isdigit, t)))]
        return 2 * len(profiles) > len(texts)

    def repeats(self, place: int) -> bool:
        return len(set(map(spelling, self.texts(place)))) < len(self.texts(place))

    def take_materials(self, is_stock: bool) -> None:
        """A second material column, such as Colour, counts wherever it tells parts apart."""
        header, kind = self.header, self.header.columns.get("kind")
        others = (
            []
            if "material" in header.columns and header.columns["material"].is_chosen
            else header.outranked["material"]
        )
        for column in [
            *others,
            *([kind] if kind and not kind.meaning.rank and "material" not in header.columns else []),
        ]:
            if self.groups_split_by(column.place) or (is_stock and column is not kind):
                header.many["variant"].append(column)
                if not is_stock:
                    self.notes.append(f"parts that differ in {header.name_of(column.place)} do not share stock")

    def take_bore(self) -> None:
        """Beside OD, ID is a tube's inside diameter."""
        header, outer = self.header, self.header.columns.get("diameter")
        for place, title in enumerate(header.titles):
            is_free = header.roles_by_place().get(place, "name") == "name" and phrase(title).replace(" ", "") == "id"
            if outer and is_free and place == outer.place + 1 and self.numbers(place):
                header.many["section"].append(Column(place, title, Heading("bore", 0)))

    def take_description(self) -> None:
        """A weldment's list says what each bar is under Description."""
        header, name = self.header, self.header.columns.get("name")
        has_section = header.many["section"] or any(
            entry.has(role) for entry in self.entries[:50] for role in self.shape.section
        )
        if has_section or self.names_profiles(header.columns.get("material")):
            return
        for column in filter(None, [name, *header.outranked["name"]]):
            if column.is_chosen or not (groups := self.groups_split_by(column.place)):
                continue
            is_description, are_profiles = mentions(column.title, "description"), self.names_profiles(column)
            if is_description + are_profiles + self.repeats(column.place) > 1:
                header.many["section"].append(column)
                note = f"{header.name_of(column.place)} names the section: {some(map(repr, groups))} stay apart"
                undo = header.choice("name" if column is name else "ignore", column.place, "lets them share")
                self.notes.append(note if are_profiles else Doubt(note, [header.line], [undo]))
                return
            if are_profiles and column is name:
                self.warn_of_sharing(column.place, groups, "name")

    def warn_of_sharing(self, place: int, groups: list[str], role: str = "ignore") -> None:
        choices = [
            self.header.choice("section", place, "keeps them apart"),
            self.header.choice(role, place, "lets them share"),
        ]
        cause = f"parts that differ in {self.header.name_of(place)} ({some(map(repr, groups))}) will share stock"
        self.notes.append(Doubt(cause, [self.header.line], choices))

    def check_groups(self) -> None:
        has_material, not_names = "material" in self.header.columns, self.is_bars or "name" in self.header.columns
        for place, role in self.spare():
            # On sheets, a material column and a thickness say all. On bars, anything may name a profile or a finish.
            is_edge = str(role).startswith("edge")
            is_suspect = not is_edge if self.is_bars else not has_material and role in (None, "kind", "section")
            is_suspect = is_suspect and (role != "name" or self.repeats(place))
            if is_suspect and role not in ("quantity", "length") and not self.numbers(place):
                groups = self.groups_split_by(place)
                if 0 < len(groups) <= FEW_GROUPS and (self.repeats(place) or (len(groups) <= 4 and not_names)):
                    self.warn_of_sharing(place, groups)

    def check_counts(self) -> None:
        header = self.header
        if total := header.columns.get("quantity"):
            for other in header.outranked["quantity"] if total.meaning.rank < 0 and not total.is_chosen else ():
                if self.texts(other.place) != self.texts(total.place):
                    cause = f"{total.title!r} gives the quantities, and {other.title!r} differs from it"
                    choices = [header.choice("quantity", one.place, f"reads {one.title!r}") for one in (other, total)]
                    self.notes.append(Doubt(cause, [header.line], choices))
            return
        note = "there is no quantity column, so each row counts once"
        for place, role in self.spare():
            numbers = self.numbers(place) if role in (None, "number", "units") else []
            choices = [
                header.choice("quantity", place, "takes it as the quantity"),
                header.choice("ignore", place, "sets it aside"),
            ]
            if self.may_count(place, role, numbers):
                cause = f"there is no quantity column, and {header.name_of(place)} may be one"
                raise InputError(Doubt(cause, [header.line], choices))
            is_whole = numbers and all(number.denominator == 1 for number in numbers)
            if is_whole and max(numbers) > 1 and not (_is_running(numbers) and (place == 0 or len(numbers) > 3)):
                self.notes.append(
                    Doubt(f"{note}, though {header.name_of(place)} holds whole numbers", [header.line], choices)
                )
        self.notes.append(note)

    def may_count(self, place: int, role: str | None, numbers: list[Fraction]) -> bool:
        texts = self.texts(place)
        if role is None and not numbers:  # a few cells may hold a fault or a word
            small = [text for text in texts if text.isdecimal() and len(text) < 4]
            return (2 * len(small) > len(texts) and set(small) != {"1"}) or any(map(fault_in, texts))
        is_small = all(number.denominator == 1 and 0 <= number <= LARGEST_COUNT for number in numbers)
        return bool(numbers) and is_small and set(numbers) != {1} and not _is_running(numbers)


def _is_running(numbers: Sequence[Fraction]) -> bool:
    """1, 2, 3 or 10, 20, 30. It takes a longer list to be sure of one that starts higher, has gaps or is shuffled."""
    steps = {after - before for before, after in pairwise(numbers)}
    if (steps == {1} and (numbers[0] <= 1 or len(numbers) > 3)) or (
        steps == {10} and numbers[0] == 10 and len(numbers) > 2
    ):
        return True
    is_dense = max(numbers) - min(numbers) < 1.5 * len(numbers)
    return len(numbers) > 5 and ((is_dense and min(steps) > 0) or sorted(numbers) == list(range(1, len(numbers) + 1)))


def review_columns(table: Table, shape: Shape, notes: list[str]) -> None:
    """Gives roles to the columns whose cells are plain enough, and warns of the others or refuses them."""
    for header, entries in table.by_header.items():
        review = _Review(header, entries, shape, notes)
        review.check_counts()
        review.take_materials(is_stock=False)
        if review.is_bars:
            review.take_bore()
            review.take_description()
        review.check_groups()
    named = table.header.many["section"] or "material" in table.header.columns
    captions = list(dict.fromkeys(table.captions))
    if len(captions) > 1 and not named:
        groups = some(repr(caption[:40]) for caption in captions if caption)
        notes.append(Doubt(f"the groups under {groups} will share stock: a Material column would keep them apart"))


def carried_columns(header: Header) -> list[tuple[int, str]]:
    """The places and titles of those that say nothing of the cutting, but may go on a label: Room, Cabinet, Note."""
    used, titles = header.roles_by_place(), [" ".join(title.split()) for title in header.titles]
    return [
        (place, title)
        for place, title in enumerate(titles)
        if title and place not in used and title not in PLACEMENT
        if not (known := heading(title)) or known.role in ("remark", "name", "number", "edge")
    ]


def review_stock_columns(table: Table, shape: Shape, notes: list[str]) -> None:
    for header, entries in table.by_header.items():
        review = _Review(header, entries, shape, [])
        review.take_materials(is_stock=True)
        for place, role in review.spare() if "quantity" not in header.columns else ():
            if role is None and review.may_count(place, role, review.numbers(place)):
                notes.append(Doubt(f"{header.name_of(place)} is not read: if it counts the stock, title it Quantity"))
        if review.is_bars:
            review.take_bore()
            names = filter(None, [header.columns.get("name"), *header.outranked["name"]])
            described = [one for one in names if mentions(one.title, "description") and review.names_profiles(one)]
            header.many["section"] = header.many["section"] or described
