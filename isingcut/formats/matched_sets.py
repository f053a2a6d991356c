"""Matched sets, from a cut list's column or from options."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from isingcut.formats.rule_options import named_values
from isingcut.formats.tables.doubts import Doubt, on_lines
from isingcut.formats.tables.entries import Entry
from isingcut.formats.tables.vocabulary import folded, mentions, phrase, words
from isingcut.jobs.fields import unique_names
from isingcut.runtime.errors import InputError, require_known

Fields = dict[str, Any]
MOST_MEMBERS = 100


def _axis(text: str) -> str:
    """Raises ValueError with the rest of a sentence about the text."""
    if folded(text) == "y" or mentions(text, "across"):
        return "y"
    if folded(text) == "x" or phrase(text) in words("along"):
        return "x"
    raise InputError("is not understood: write x or along for end to end, and y or across for side by side")


def _match(name: str, members: Sequence[Fields], along: str | None, notes: list[str]) -> Fields:
    """Unless told otherwise, members meet at the sides in which they are equal, or else follow the grain."""
    if along is None:
        widths, heights = (len({member.get(side) for member in members}) for side in ("width", "height"))
        along, other = ("y", "x") if widths == 1 < heights else ("x", "y")
        ways = {"x": "end to end along the grain", "y": "side by side across the grain"}
        notes.append(f"the set {name!r} lies {ways[along]}, unless --match-along {other} says otherwise")
    return {"name": name, "along": along, "parts": [member["name"] for member in members]}


def option_axis(given: Mapping[str, Any]) -> str | None:
    try:
        return _axis(str(given["match_along"])) if "match_along" in given else None
    except ValueError as failure:
        raise InputError(f"--match-along {given['match_along']!r:.40} {failure}") from None


def _name_all(parts: Sequence[Fields]) -> None:
    for part, name in zip(parts, unique_names((part.get("name") for part in parts), "part"), strict=True):
        part["name"] = name


def listed_sets(
    entries: Sequence[Entry], parts: Mapping[int, Fields], along: str | None, notes: list[str]
) -> tuple[list[Fields], list[Fields]]:
    """All the parts, and the sets. Rows with the quantities 2 and 4 make two sets, each of three parts."""
    groups, own = defaultdict[str, list[Entry]](list), {line: [part] for line, part in parts.items()}
    for entry in entries:
        if entry.line in parts and entry.has("match") and phrase(entry.text("match")) not in words("no"):
            groups[" ".join(entry.text("match").casefold().split())].append(entry)
    for name in [name for name in groups if len(name) > 1 and folded(name) in words("yes")]:
        lines = [entry.line for entry in groups.pop(name)]
        cause = f"{name!r} does not say which parts belong together, so none are matched on {on_lines(lines)}"
        notes.append(Doubt(f"{cause}: give the parts of each set one name", lines))
    for rows in groups.values():
        quantities = [parts[entry.line]["quantity"] for entry in rows]
        sets = math.gcd(*quantities) if len(rows) > 1 else 1
        if sum(quantities) > sets * MOST_MEMBERS:
            with rows[0].about("match"):
                raise InputError(f"is a set of over {MOST_MEMBERS} parts: give each set a name of its own")
        for entry, quantity in zip(rows, quantities, strict=True):
            own[entry.line] = [parts[entry.line] | {"quantity": sets} for _ in range(quantity // sets)]
    every, matches = [part for copies in own.values() for part in copies], []
    if groups:
        _name_all(every)
    for rows in groups.values():
        said = along
        for entry in (entry for entry in rows if entry.has("match_along") and not along):
            with entry.about("match_along"):
                axis = _axis(entry.text("match_along"))
                if said not in (None, axis):
                    raise InputError("differs from an earlier row of its set")
            said = axis
        matches.append(_match(rows[0].text("match").strip(), [p for row in rows for p in own[row.line]], said, notes))
    return every, matches


def option_sets(given: Mapping[str, Any], parts: Sequence[Fields], notes: list[str]) -> list[Fields]:
    """Of `NAME=PART,PART`. Names that hold commas are parted by | instead."""
    _name_all(parts)
    by_name, matches = {part["name"]: part for part in parts}, []
    for number, (name, listed) in enumerate(named_values(given["match"]), 1):
        names = listed if isinstance(listed, list | tuple) else str(listed).split("|" if "|" in str(listed) else ",")
        names = [str(one).strip() for one in names]
        require_known("part", names, by_name)
        matches.append(_match(name or f"set {number}", [by_name[one] for one in names], option_axis(given), notes))
    return matches
