"""A cut list's edge bands and oversize, and whether its sizes are finished or raw.

A job holds finished sizes, and a raw size is to be cut as it stands. So a raw row gets the finished size and the
oversize that lead back to it.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

from isingcut.formats.rule_options import RuleOptions
from isingcut.formats.tables import quantities
from isingcut.formats.tables.doubts import Choice, Doubt, on_lines, some
from isingcut.formats.tables.edge_titles import BY_SIZE, EDGE_ROLES
from isingcut.formats.tables.entries import Entry
from isingcut.formats.tables.headings import heading
from isingcut.formats.tables.measures import Measure
from isingcut.formats.tables.vocabulary import folded, phrase, words
from isingcut.geometry.lengths import MILLIMETRES
from isingcut.jobs.rules import Band
from isingcut.runtime.errors import InputError

Fields = dict[str, Any]
ANY_BAND, THICKEST_MM = "band", 5
ENDS = (("left", "right"), ("bottom", "top"))  # the edges that end a part's width, and its height
_NUMBER = r"(?<![\w.,/])\d+(?:[.,]\d+)?"
_METRIC = re.compile(rf"({_NUMBER})(?: ?(?:mm)? ?[x×*] ?(\d+(?:[.,]\d+)?))? ?mm\b", re.IGNORECASE)
_BRACKETS = re.compile(r"\(([^()]+)\)$")


def _side(entry: Entry, role: str) -> str:
    """A length runs along x. A list with no length has its width that way."""
    size, _, number = role.removeprefix("edge_").partition("_")
    if not number:
        return size
    runs_along_x = size == ("length" if "length" in entry.sides else "width")
    return ENDS[runs_along_x][int(number) - 1]


def _coded_roles(text: str) -> Sequence[str] | None:
    """Of `all`, `2L 1W` or `L1, W2`. None if it is no such code."""
    code = re.sub(r"[\s,+&/]", "", folded(text)).replace("s", "w")
    if phrase(text) in words("no"):
        return ()
    if phrase(text) in words("all_round"):
        return BY_SIZE
    size = {"l": "edge_length", "w": "edge_width"}
    if re.fullmatch(r"([012][lw]){1,2}", code):
        counts = re.findall(r"(\d)(\w)", code)
        return [f"{size[letter]}_{number + 1}" for count, letter in counts for number in range(int(count))]
    if re.fullmatch(r"([lw][12]){1,4}", code):
        return [f"{size[letter]}_{number}" for letter, number in re.findall(r"(\w)(\d)", code)]
    return None


def _band_name(text: str) -> str | None:
    if phrase(text) in words("no") or not text.strip("0.,"):
        return None
    if folded(text) in words("yes"):
        return ANY_BAND
    return f"{ANY_BAND} {text}" if re.fullmatch(_NUMBER, text) else text


def _stated_thickness(name: str) -> quantities.Length | None:
    """Of OpenCutList's `Oak (1 mm x 22 mm)`, or of a name such as `ABS 2mm` or `PVC 22x0.8 mm`."""
    brackets = _BRACKETS.search(name)
    found = [f"{size}mm" for sizes in _METRIC.findall(name) for size in sizes if size]
    for texts in (quantities.sizes_in(brackets[1])[:1] if brackets else [], found):
        with suppress(ValueError):
            lengths = {quantities.length(text, "," if "," in text else ".") for text in texts}
            thin = [one for one in lengths if one.unit and 0 < one.value * MILLIMETRES[one.unit] <= THICKEST_MM]
            if len(thin) == 1:
                return thin[0]
    return None


class Banding:
    """For the rows that are parts. `bands` are the job's."""

    def __init__(self, entries: Sequence[Entry], measure: Measure, options: RuleOptions, notes: list[str]) -> None:
        self._measure, self._options, self._notes = measure, options, notes
        self._edges = {entry.line: dict(self._edges_of(entry)) for entry in entries}
        self._warn_of_unread(entries)
        names = dict[str, str]()
        for edges in self._edges.values():
            edges |= {side: names.setdefault(name.casefold(), name) for side, name in edges.items()}
        self.bands = options.bands(self._described(list(names.values())))
        self._warn_of_unknown(entries)
        self._deductions = {band["name"]: Band(**band).deduction for band in self.bands}
        raw = [entry for entry in entries if self._is_raw(entry)]
        if self.bands and raw:
            self._review_raw(raw)
        if lines := [entry.line for entry in raw if entry.has("oversize")]:
            choice = Choice({"sizes": "finished"}, "adds it")
            notes.append(Doubt(f"a raw size gets no oversize from its row, on {on_lines(lines)}", lines, [choice]))
        if raw and options.oversize:
            notes.append("--oversize is added to the raw sizes too")

    @staticmethod
    def _edges_of(entry: Entry) -> Iterator[tuple[str, str]]:
        if "edges" in entry.columns and not entry.header.outranked["edges"]:
            yield from ((_side(entry, role), ANY_BAND) for role in _coded_roles(entry.text("edges")) or ())
        for role in filter(entry.has, EDGE_ROLES):
            if name := _band_name(" ".join(entry.text(role).split())):
                yield _side(entry, role), name

    def _warn_of_unread(self, entries: Sequence[Entry]) -> None:
        for header in dict.fromkeys(entry.header for entry in entries if entry.columns.keys().isdisjoint(EDGE_ROLES)):
            used, own = header.roles_by_place(), [entry for entry in entries if entry.header is header]
            for place, title in enumerate(header.titles):
                role = used.get(place) or ((known := heading(title)) and known.role)
                if role not in ("edge", "edges"):
                    continue
                texts = {entry.line: text for entry in own if (text := entry.text_at(place))}
                is_read = place in used and not header.outranked["edges"]
                coded = {line: _coded_roles(text) for line, text in texts.items()}
                if lines := [line for line, roles in coded.items() if roles is None or (roles and not is_read)]:
                    cause = f"{header.name_of(place)} does not say which edges are banded on {on_lines(lines)}"
                    choices = [header.choice("ignore", place, "sets it aside")]
                    self._notes.append(Doubt(f"{cause}, so nothing is deducted there", lines, choices))
                    break

    def _described(self, names: list[str]) -> list[Fields]:
        """Those that the caller gave, and then the others."""
        try:
            bands = [dict(band) for band in self._options.given.get("bands", ())]
        except (TypeError, ValueError):
            raise InputError("bands should be a list of objects with named fields") from None
        for name in names:
            if all(band.get("name") != name for band in bands):
                bands.append({"name": name})
                if (thickness := _stated_thickness(name)) and self._options.units in MILLIMETRES:
                    bands[-1]["thickness"] = self._options.of_band(thickness)
        return bands

    def _warn_of_unknown(self, entries: Sequence[Entry]) -> None:
        unknown = [band.get("name") for band in self.bands if band.keys().isdisjoint({"thickness", "deduct"})]
        banded = [entry for entry in entries if any(name in unknown for name in self._edges[entry.line].values())]
        if lines := [entry.line for entry in banded if not self._is_raw(entry)]:
            example = "1mm" if self._options.units else "1"
            choices = [
                Choice({"band_thickness": example}, "gives it for all, and NAME=1 for one"),
                Choice({"sizes": "raw"}, "cuts the sizes as they stand"),
            ]
            cause = f"the thickness of {some(map(repr, unknown))} is not known, so nothing is deducted for it"
            self._notes.append(Doubt(cause, lines, choices))
        for band in self.bands:
            band.setdefault("thickness", 0)

    def _is_raw(self, entry: Entry) -> bool:
        if sizes := self._options.given.get("sizes"):
            return bool(sizes == "raw")
        is_titled_raw = any(entry.columns[side].finish == "raw" for side in entry.sides)
        return is_titled_raw or entry.flag("includes_bands") is False

    def _deducted(self, entry: Entry) -> list[Decimal]:
        edges = self._edges[entry.line]
        return [sum((self._deductions[edges[side]] for side in ends if side in edges), Decimal(0)) for ends in ENDS]

    def _finished(self, entry: Entry) -> list[Decimal] | None:
        """The sizes that stand beside the raw ones, if the list has both."""
        others = [
            next((one for one in entry.header.outranked[side] if one.finish != "raw"), None) for side in entry.sides
        ]
        with suppress(ValueError):
            if all(others) and entry.sides == entry.header.sides:
                sizes = [self._measure(entry.length_under(column)) for column in filter(None, others)]
                return sizes if min(sizes) > 0 else None
        return None

    def _allowance(self, entry: Entry, deducted: Sequence[Decimal]) -> Decimal | None:
        """The oversize that leads from the row's finished sizes to its raw ones, if one does."""
        if not (finished := self._finished(entry)):
            return None
        raw = (self._measure(entry.length(side)) for side in entry.sides)
        first, second = (cut + less - size for cut, less, size in zip(raw, deducted, finished, strict=True))
        return first if first == second >= 0 else None

    def _review_raw(self, raw: Sequence[Entry]) -> None:
        """A list may have been made with no deductions, as for edges that are milled first. Its sizes tell."""
        self._notes.append("nothing is deducted from sizes that are raw already")
        both = [entry for entry in raw if self._finished(entry)]
        with_deductions = [entry.line for entry in both if self._allowance(entry, self._deducted(entry)) is None]
        without = [entry.line for entry in both if self._allowance(entry, [Decimal(0)] * 2) is None]
        if len(without) < len(with_deductions) and len(raw) == len(self._edges):
            self._deductions = dict.fromkeys(self._deductions, Decimal(0))
            self.bands, with_deductions = [band | {"deduct": 0} for band in self.bands], without
        if with_deductions:
            self._notes.append(
                f"no one oversize leads from the finished sizes to the raw ones on {on_lines(with_deductions)}, so "
                "the finished size that is shown there is the raw size with its bands"
            )

    def apply(self, entry: Entry, part: Fields) -> None:
        """To the part as its row has it, before the grain turns it."""
        if edges := self._edges[entry.line]:
            part["edges"] = edges
        if not self._is_raw(entry):
            if entry.has("oversize"):
                part["oversize"] = entry.size("oversize", self._measure, zero_allowed=True)
        elif self.bands:
            deducted = self._deducted(entry)
            allowance = self._allowance(entry, deducted) or 0
            for side, less in zip(("width", "height"), deducted, strict=True):
                part[side] += less - allowance
            part |= {"oversize": allowance + self._options.oversize} if allowance else {}
