"""The options that set shop rules on a job's bands and stock. Most take `NAME=VALUE`, and may be repeated."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from isingcut.formats.tables import quantities
from isingcut.formats.tables.doubts import Choice, Doubt
from isingcut.formats.tables.measures import IMPERIAL, Measure, option_lengths
from isingcut.formats.tables.quantities import Length
from isingcut.formats.unusable import defects_in
from isingcut.geometry.lengths import MAX_PLACES, MILLIMETRES, UNITS, exact, to_decimal
from isingcut.jobs.rules import SIDES
from isingcut.runtime.errors import InputError, require_known, unknown

BAND_OPTIONS = ("band_thickness", "band_deduct", "band_overhang", "band_cost")
RULE_OPTIONS = {
    "sheets": (*BAND_OPTIONS, "sizes", "match", "match_along", "margins", "defect"),
    "bars": ("sizes", "defect"),
}
Fields = dict[str, Any]


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def named_values(given: Any, separator: str | None = None) -> list[tuple[str, Any]]:
    """Of a value, a `NAME=VALUE`, a list of those, or a mapping. A value alone has the empty name."""
    if isinstance(given, Mapping):
        return [(str(name), value) for name, value in given.items()]
    listed = given if isinstance(given, list | tuple) else [] if given is None else [given]
    if separator:
        listed = [piece for one in listed for piece in re.split(separator, str(one))]
    parted = (one.rpartition("=") if isinstance(one, str) else ("", "", one) for one in listed)
    return [(name.strip(), value) for name, _, value in parted]


@dataclass(frozen=True)
class RuleOptions:
    """`measure` is that of options. `units` are the job's, or what its stock makes plain if it names none."""

    given: Mapping[str, Any]
    measure: Measure
    units: str | None
    oversize: Decimal

    def of_band(self, length: Length) -> Decimal:
        """Shops that work in inches buy bands by the millimetre, so a band's size may be rounded to 0.001."""
        value = quantities.converted(length.value, length.unit or self.measure.bare, self.units)
        return exact(round(value, 3) if 10**MAX_PLACES % value.denominator else value)

    def length(self, option: str, value: Any) -> Decimal:
        (length,) = option_lengths(flag(option), value, 1, self.given.get("decimal"), "2")
        if length.unit is None and not (length.is_fraction and self.units):
            return self.measure.option(flag(option), [length])[0]
        try:
            return self.of_band(length._replace(unit=length.unit or "in"))
        except ValueError as failure:
            raise InputError(f"{flag(option)} {value} {failure}") from None

    def _price(self, value: Any) -> Decimal:
        """Of one of the job's units, from that of a metre, of a foot, or of the unit after a slash."""
        amount, _, per = str(value).partition("/")
        per = per.strip().lower() or ("ft" if self.units in IMPERIAL else "m")
        require_known("unit", [per], UNITS)
        if self.units not in MILLIMETRES:
            choices = [Choice({"units": "mm"}, "prices a metre"), Choice({"units": "in"}, "a foot")]
            raise InputError(Doubt("--band-cost needs the job's units", choices=choices))
        try:
            price = quantities.number(amount.strip(), self.given.get("decimal") or (None if "," in amount else "."))
        except ValueError as failure:
            raise InputError(f"--band-cost {value!r:.60} {failure}") from None
        return to_decimal(round(Fraction(price * MILLIMETRES[self.units] / MILLIMETRES[UNITS[per]]), MAX_PLACES))

    def bands(self, bands: list[Fields]) -> list[Fields]:
        """A value for one band wins over a value for all. A thickness for all is for those that have none."""
        bands = [dict(band) for band in bands]
        for option in BAND_OPTIONS:
            field = option.removeprefix("band_")
            for name, value in sorted(named_values(self.given.get(option)), key=lambda pair: bool(pair[0])):
                read = self._price(value) if field == "cost" else self.length(option, value)
                own = [band for band in bands if not name or name.casefold() in _spellings(band.get("name"))]
                if not bands:
                    raise InputError(
                        f"{flag(option)} is given, but no part has a band: a cut list names them in columns such as "
                        "Edge length 1 or Edge left"
                    )
                if not own:
                    raise unknown("band", name, (str(band.get("name")) for band in bands))
                for band in own:
                    if name or field != "thickness" or field not in band:
                        band[field] = read
        return bands

    def stock(self, stock: Fields) -> Fields:
        """With the options' margins and defects. An offcut in store keeps its own."""
        if stock.get("remnant"):
            return stock
        if margins := named_values(self.given.get("margins"), r",(?=[^,]*=)"):
            if not all(side for side, _ in margins):
                raise InputError("--margins needs a side and a size, such as left=15: --trim gives one all round")
            require_known("side", (side.lower() for side, _ in margins), SIDES)
            sizes = {side.lower(): self.length("margins", size) for side, size in margins}
            stock = stock | {"margins": dict(stock.get("margins") or {}) | sizes}
        for _, text in named_values(self.given.get("defect")):
            try:
                found = defects_in(str(text), 1 if "length" in stock else 2, self.measure, self.given.get("decimal"))
            except ValueError as failure:
                raise InputError(f"--defect {text!r:.60} {failure}") from None
            stock = stock | {"defects": [*(stock.get("defects") or ()), *found]}
        return stock


def _spellings(name: object) -> tuple[str, str]:
    """With and without the sizes that OpenCutList puts after it."""
    return str(name).casefold(), re.sub(r"\s*\([^()]*\)$", "", str(name)).casefold()
