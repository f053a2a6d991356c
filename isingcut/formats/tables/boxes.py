"""Sizes that no title sorts into length, width and thickness: several in one cell, or a CAD model's three axes."""

from collections.abc import Sequence
from fractions import Fraction

from isingcut.formats.tables import quantities
from isingcut.formats.tables.columns import AXES, Header
from isingcut.formats.tables.doubts import Doubt
from isingcut.formats.tables.entries import Entry
from isingcut.formats.tables.headings import SIDES
from isingcut.geometry.lengths import MILLIMETRES
from isingcut.runtime.errors import InputError

SORTED = ("length", "width", "thickness")
BY_SIZE = "the least size of each row is read as its thickness, and the greatest as its length"
# A strip may be narrower than it is thick, but not by this much.
FLATNESS, THICKEST_MM = 10, 100


def split_size(entry: Entry) -> None:
    """Into the roles x, y and z, before the decimal mark is known."""
    with entry.about("size"):
        sizes = quantities.sizes_in(entry.text("size"))
        if not 2 <= len(sizes) <= 3:
            raise InputError("must be two or three sizes, such as 700x450x18")
    entry.sides = list(AXES[: len(sizes)])
    entry.cells |= zip(entry.sides, sizes, strict=True)
    entry.columns |= dict.fromkeys(entry.sides, entry.columns["size"])


def _extents(entry: Entry, roles: Sequence[str]) -> list[Fraction]:
    lengths = [entry.length(role) for role in roles]
    named = next((length.unit for length in lengths if length.unit), "mm")
    return [length.value * MILLIMETRES[length.unit or named] for length in lengths]


def _descending(entry: Entry, roles: Sequence[str]) -> list[str]:
    extents = dict(zip(roles, _extents(entry, roles), strict=True))
    return sorted(roles, key=lambda role: -extents[role])


def _recast(entry: Entry, old: Sequence[str], new: Sequence[str], count: int) -> None:
    moved = [(role, entry.cells[was], entry.columns[was]) for was, role in zip(old, new, strict=False)]
    for role, cell, column in moved:
        entry.cells[role], entry.columns[role] = cell, column
    entry.sides = [role for role in SIDES if role in new[: len(old)]][:count]


def _arrange_cell(entry: Entry) -> None:
    """Sizes stay in the order written, unless the title gives another or the thickness is not the last."""
    axes, order = entry.sides, entry.columns["size"].meaning.order[: len(entry.sides)]
    stated = _extents(entry, ["thickness", *axes]) if len(axes) == 3 and entry.has("thickness") else []
    if stated and stated[0] not in stated[1:]:
        with entry.about("size"):
            raise InputError(f"does not have the row's thickness, {entry.text('thickness')}")
    if len(order) == len(axes) and sum(role in SIDES for role in order) == 2 and "depth" not in order:
        _recast(entry, axes, order, 2)
    elif len(axes) == 2 or (stated and stated[0] == stated[3]) or (not stated and _descending(entry, axes)[2] == "z"):
        _recast(entry, axes, SORTED, 2)
    else:
        thin = axes[stated.index(stated[0], 1) - 1] if stated else _descending(entry, axes)[2]
        _recast(entry, [*_descending(entry, [axis for axis in axes if axis != thin]), thin], SORTED, 2)


def _is_misplaced(entry: Entry, is_uniform: bool) -> bool:
    """Whether the size under Thickness is plainly a side. One that every row has may be millimetres beside inches."""
    try:
        roles = [*entry.sides, "thickness"]
        is_comparable = len({entry.length(role).unit for role in roles}) == 1
        *sides, thickness = _extents(entry, roles)
    except InputError:
        return False
    is_side = thickness > FLATNESS * min(sides) or thickness > max(sides) > 2 * min(sides)
    return is_comparable and is_side and min(sides) > 0 and (not is_uniform or thickness > THICKEST_MM)


def _require_shifting_thickness(header: Header, entries: Sequence[Entry]) -> None:
    """Of three sides, the least must move from row to row. If not, the titles may mean something else."""
    thinnest = {"height"} if "thickness" in header.columns else {_descending(one, SIDES)[2] for one in entries}
    if len(thinnest) == 1 or any(header.columns[side].is_chosen for side in SIDES):
        column = header.columns[min(thinnest)]
        role, effect = ("ignore", "sets it aside") if "thickness" in header.columns else ("thickness", "says which")
        cause = f"line {header.line} has a length, a width and a height, and one is not a side of the part"
        raise InputError(Doubt(cause, [header.line], [header.choice(role, column.place, effect)]))


def arrange(header: Header, entries: Sequence[Entry], count: int, notes: list[str]) -> None:
    """Give each entry `count` sides, and a thickness if it has one."""
    roles, thickness = header.sides, header.columns.get("thickness")
    if roles == ["size"]:
        for entry in entries:
            _arrange_cell(entry)
        return
    if roles == list(AXES):
        notes.append(BY_SIZE)
    elif roles == list(SIDES) and entries:
        _require_shifting_thickness(header, entries)
        notes.append(Doubt(f"the thickness moves from column to column, so {BY_SIZE}", [header.line]))
    elif count == 2 and thickness and not thickness.is_chosen:
        is_uniform = len({entry.text("thickness") for entry in entries}) == 1
        if not (lines := [entry.line for entry in entries if _is_misplaced(entry, is_uniform)]):
            return
        roles, keep = [*roles, "thickness"], header.choice("thickness", thickness.place, "goes by the titles")
        notes.append(Doubt(f"line {lines[0]} has a side under {thickness.title!r}, so {BY_SIZE}", lines, [keep]))
    else:
        return
    for entry in entries:
        if entry.has(roles[2]) or roles[2] != "thickness":
            _recast(entry, _descending(entry, roles), SORTED, count)
