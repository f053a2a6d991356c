"""Which column has which role: by the caller's word first, and then by its title."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from isingcut.formats.tables import vocabulary
from isingcut.formats.tables.doubts import Choice, Doubt
from isingcut.formats.tables.edge_titles import EDGE_ROLES, bare_edges
from isingcut.formats.tables.headings import SIDES, Finish, Heading, heading, unit_in
from isingcut.formats.tables.vocabulary import folded
from isingcut.runtime.errors import InputError, require_known

AXES = ("x", "y", "z")
# Any number of columns may have these roles. A variant is a further material column, such as Colour beside Material.
MANY = ("section", "variant", "ignore")
HIDDEN_ROWS = ("keep", "skip")
Wanted = str | int


@cache
def known_roles() -> tuple[str, ...]:
    return tuple(dict.fromkeys([*(title.role for _, title in vocabulary.every_title()), *EDGE_ROLES, *MANY]))


@dataclass(frozen=True)
class Reading:
    """The options that settle what a file leaves open.

    `columns` maps a role to a title or to a number from 1, or a role of MANY to a list of those.
    """

    encoding: str | None = None
    decimal: str | None = None
    worksheet: str | None = None
    columns: Mapping[str, Wanted | Sequence[Wanted]] = field(default_factory=dict)
    hidden_rows: str | None = None
    units: str | None = None

    def check(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise InputError(f"columns must map roles to titles, not {self.columns!r:.60}")
        require_known("column role", self.columns, known_roles())
        require_known("decimal mark", [self.decimal or "."], (".", ","))
        require_known("choice for hidden rows", [self.hidden_rows or "keep"], HIDDEN_ROWS)

    @property
    def wanted(self) -> list[tuple[str, str]]:
        listed = {role: one if isinstance(one, list | tuple) else [one] for role, one in self.columns.items()}
        return [(role, str(one)) for role, several in listed.items() for one in several]


class Needs(NamedTuple):
    """The `roles` that a caller can use. A row must have `sides` of the `sizes`."""

    roles: Collection[str]
    sizes: Sequence[str]
    sides: int


class Column(NamedTuple):
    place: int
    title: str
    meaning: Heading
    is_chosen: bool = False  # by the caller

    @property
    def finish(self) -> Finish | None:
        """Whether the title says that the size is raw or finished."""
        return self.meaning.finish


def is_number(wanted: str) -> bool:
    return wanted.isascii() and wanted.isdigit() and len(wanted) < 6


def place_of(wanted: str, titles: Sequence[str]) -> int | None:
    if is_number(wanted) and 0 < int(wanted) <= len(titles):
        return int(wanted) - 1
    return next((place for place, title in enumerate(titles) if folded(title) == folded(wanted)), None)


class Header:
    """A row of titles. `sides` are the roles that give a row's size, and are empty if the titles give none."""

    def __init__(self, line: int, titles: list[str], wanted: Sequence[tuple[str, str]], needs: Needs) -> None:
        self.line, self.titles = line, titles
        self.columns: dict[str, Column] = {}
        self.many: dict[str, list[Column]] = {role: [] for role in MANY}
        self.outranked = defaultdict[str, list[Column]](list)
        for role, title in wanted:
            if (place := place_of(title, titles)) is not None:
                titled = heading(titles[place]) or Heading(role, 0)
                meaning = Heading(role, 0, unit_in(titles[place]), titled.finish, titled.order)
                self._add(role, Column(place, titles[place] or f"column {title}", meaning, is_chosen=True))
        taken = self.roles_by_place()
        found = [
            Column(p, title, known) for p, title in enumerate(titles) if p not in taken and (known := heading(title))
        ]
        for column in sorted(found, key=lambda column: column.meaning.rank):
            role = "value" if column.meaning.role == "cost" and "value" in needs.roles else column.meaning.role
            if role in needs.roles:
                self._add(role, column)
        if "edge_left" in needs.roles and self.columns.keys().isdisjoint(EDGE_ROLES):
            for role, place in bare_edges(titles).items():
                if place not in self.roles_by_place():
                    self._add(role, Column(place, titles[place], Heading(role, 0)))
        self._read_nombre()
        self.sides = self._sides(needs)

    def _add(self, role: str, column: Column) -> None:
        if role in MANY:
            self.many[role].append(column)
        elif role in self.columns:
            self.outranked[role].append(column)
        else:
            self.columns[role] = column

    def _read_nombre(self) -> None:
        """Nombre is Spanish for name, and French for count."""
        is_french = any(folded(column.title).startswith(("longueur", "largeur")) for column in self.columns.values())
        names = [self.columns["name"], *self.outranked["name"]] if "name" in self.columns else []
        count = next((one for one in names if folded(one.title) == "nombre" and not one.is_chosen), None)
        if is_french and count and "quantity" not in self.columns:
            self.columns["quantity"] = count
            del self.columns["name"], self.outranked["name"]
            for column in names:
                if column is not count:
                    self._add("name", column)

    def _sides(self, needs: Needs) -> list[str]:
        """Titled sides come first. A panel's may also share one cell, and a CAD list gives them by axis."""
        columns, is_panel = self.columns, tuple(needs.sizes) == SIDES
        sides, size = [role for role in needs.sizes if role in columns], columns.get("size")
        outranks = size and size.finish == "raw" and all(columns[side].finish != "raw" for side in sides)
        if is_panel and size and (not sides or size.is_chosen or (outranks and len(sides) > 1)):
            sides = ["size"]
        elif not sides and columns.keys() >= set(AXES):
            sides = list(AXES)
        elif is_panel and not sides and columns.keys() >= {"x", "y"}:
            sides, columns["length"], columns["width"] = ["length", "width"], columns["x"], columns["y"]
        elif len(sides) < needs.sides:
            return []
        if size and "section" in needs.roles:  # beside a length, a size says what the bar is
            self.many["section"] += [size, *self.outranked.pop("size", [])]
        if is_panel and "depth" in columns and "thickness" not in columns and len(sides) == 2:
            columns["thickness"] = columns["depth"]
        for role in {"size", *AXES, *((*SIDES, "depth") if is_panel else ())} - set(sides):
            columns.pop(role, None)
        return sides

    def require_one_of_each(self) -> None:
        for role, column in self.columns.items():
            rivals = [one for one in self.outranked.get(role, ()) if one.meaning.rank == column.meaning.rank]
            may_repeat = role in ("name", "kind", "edges") or (role == "material" and column.meaning.rank > 0)
            if rivals and not (column.is_chosen or may_repeat):
                both = (column, rivals[0])
                named = " and ".join(f"{one.place + 1} ({one.title})" for one in both)
                choices = [Choice({"columns": {role: one.place + 1}}, f"reads {one.title!r}") for one in both]
                raise InputError(Doubt(f"columns {named} both give the {role}", [self.line], choices))

    def roles_by_place(self) -> dict[int, str]:
        single = {column.place: role for role, column in self.columns.items()}
        return single | {column.place: role for role, columns in self.many.items() for column in columns}

    def choice(self, role: str, place: int, effect: str) -> Choice:
        """It names the column by its title, where that is safe."""
        title = self.titles[place]
        is_clear = title and title.isprintable() and place_of(title, self.titles) == place and not is_number(title)
        return Choice({"columns": {role: title if is_clear else place + 1}}, effect)

    def name_of(self, place: int) -> str:
        return f"column {self.titles[place]!r:.60}" if self.titles[place] else f"column {place + 1}"
