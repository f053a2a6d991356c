"""What a column's title means, and what a line of text says of the units."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from isingcut.formats.tables.edge_titles import edge_role
from isingcut.formats.tables.vocabulary import Title, folded, mentions, titles, words
from isingcut.geometry.lengths import UNITS

SIDES = ("length", "width", "height")
SIZE_ROLES = (*SIDES, "thickness", "depth", "size")
LONGEST_TITLE = 120
# These are units wherever they stand. Others, such as "in", "m" and "feet", are ordinary words too.
SURE_UNITS = {word for word, unit in UNITS.items() if unit in ("mm", "cm")} | {"inch", "inches", "zoll", "pulgadas"}
UNIT_NAMES = {"mm": "millimetres", "cm": "centimetres", "m": "metres", "in": "inches", "ft": "feet"}
Finish = Literal["raw", "finished"]


class Heading(NamedTuple):
    role: str
    rank: int  # lower wins
    unit: str | None = None
    finish: Finish | None = None
    order: tuple[str, ...] = ()  # of the sizes in a cell, if the title gives it


def _tokens(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|\"", text)


def _folded_title(title: str) -> str:
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).replace("″", '"').replace("”", '"'))


def unit_in(title: str) -> str | None:
    return next((UNITS[word] for word in reversed(_tokens(_folded_title(title))) if word in UNITS), None)


def _order(text: str) -> tuple[str, ...]:
    """Of `T x W x L` or `Size (LxW)`."""
    for part in re.split(r"[()\[\]]", text):
        names = ["".join(_tokens(name)[-1:]) for name in re.split("[x×*]", re.sub(r"\W(mm|cm|in)\W*$", "", part))]
        roles = tuple("depth" if name == "d" else titles()[name].role if name in titles() else "" for name in names)
        if 1 < len(set(roles)) == len(roles) <= 3 and set(roles) <= set(SIZE_ROLES):
            return roles
    return ()


def _core(title: list[str]) -> tuple[Title, set[str]] | None:
    """The known title among the words, and the words round it that qualify it."""
    qualifiers = ("raw", "finished", "total")
    for meanings in ((), qualifiers, (*qualifiers, "filler"), (*qualifiers, "filler", "weak_filler")):
        spare = words(*meanings).intersection(title)
        for kept in ({""}, {"size"}) if "size" in spare else ({""},):
            if found := titles().get("".join(word for word in title if word not in spare - kept)):
                return found._replace(rank=found.rank + bool(spare & words("weak_filler"))), set(spare)
    joined = "".join(word for word in title if word not in words("filler"))
    for cut in range(2, len(joined)):  # Rohlänge, Gesamtmenge
        if joined[:cut] in words(*qualifiers) and len(joined) - cut > joined.isascii() and joined[cut:] in titles():
            return titles()[joined[cut:]], {joined[:cut]}
    return None


@lru_cache(maxsize=4096)
def heading(title: str) -> Heading | None:
    if len(title) > LONGEST_TITLE:
        return None
    text = _folded_title(title)
    # A remark in brackets is dropped, unless it gives a unit or says that the size is raw or finished.
    remarks = [word for inside in re.findall(r"[(\[](.*?)[)\]]", text) for word in _tokens(inside)]
    rest = _tokens(re.sub(r"[(\[].*?[)\]]", " ", text))
    if "".join(rest) not in titles() and len(rest) > 1 and rest[-1] in UNITS:
        remarks.append(rest.pop())
        rest = rest[:-1] if len(rest) > 1 and rest[-1] in words("in") else rest
    order = _order(text)
    core = (titles()["size"], set(rest)) if order else _core(rest)
    if core is None:
        role = edge_role(rest) or ("edge" if mentions(title, "banding") else None)
        return Heading(role, 0) if role else None
    found, said = core[0], {*core[1], *remarks}
    unit = next((UNITS[word] for word in reversed(remarks) if word in UNITS), None)
    is_raw, is_finished, is_total = (bool(said & words(meaning)) for meaning in ("raw", "finished", "total"))
    if found.role == "quantity":
        return Heading("quantity", found.rank - 10 * is_total)
    if found.role in SIZE_ROLES and not is_total:
        finish: Finish | None = "raw" if is_raw or found.is_raw else "finished" if is_finished else None
        return Heading(
            found.role, found.rank + {"raw": -10, "finished": 10, None: 0}[finish] - found.is_raw, unit, finish, order
        )
    if is_total or is_finished or (is_raw and found.role != "material"):
        return None
    return Heading(found.role, found.rank, unit)


def stated_units(text: str) -> Iterator[tuple[str, str]]:
    """For "all sizes in cm, thickness in mm": ("sizes", "cm") and ("thickness", "mm"). "18 mm ply" states nothing."""
    for clause in re.split(
        r"[,;](?!\d)| and |(?<= [cm]m) |(?<= inches) ", re.sub(r"units?\W+imperial\W*$", "inches", folded(text[:300]))
    ):
        tokens = _tokens(clause)
        roles = {titles()[word].role for word in tokens if len(word) > 2 and word in titles()}
        subject = "thickness" if "thickness" in roles and roles.isdisjoint(SIDES) else "sizes"
        if not {"kerf", "price", "cost", "not"}.isdisjoint(tokens) or mentions(clause, "banding"):
            continue
        for place, (before, word) in enumerate(pairwise(["", *tokens]), 1):
            is_announced = before in words("units", "in") and (mentions(clause, "units") or not roles.isdisjoint(SIDES))
            is_last = place == len(tokens)
            if word in UNITS and not before[-1:].isdigit() and (word in SURE_UNITS or (is_announced and is_last)):
                yield subject, UNITS[word]
