"""One unit for all the lengths of a job, however its lists and options give them."""

import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from isingcut.formats.tables import quantities
from isingcut.formats.tables.doubts import Choice, Doubt
from isingcut.formats.tables.headings import UNIT_NAMES
from isingcut.formats.tables.quantities import Length
from isingcut.geometry.lengths import MILLIMETRES, UNITS, exact
from isingcut.runtime.errors import InputError

# A bare number beyond this, in a job whose units are not millimetres, was most likely meant in millimetres.
LARGEST_PLAUSIBLE_MM = {"--kerf": 15, "--trim": 100, "--margins": 100, "--oversize": 100, "--band-overhang": 300}
LARGEST_PLAUSIBLE_MM |= {"--band-thickness": 9, "--band-deduct": 9}
LARGEST_PLAUSIBLE_SIZE_MM = 15_000
# A bare kerf or trim below this, in a job that mixes systems, was most likely meant in inches.
LEAST_PLAUSIBLE_MM = Fraction(3, 4)
IMPERIAL = ("in", "ft")


def option_lengths(option: str, value: object, count: int, mark: str | None, example: str = "400x200") -> list[Length]:
    """`3`, `1/8"`, or with `count` 2, `2440x1220` and `8'x4'`. A unit on the last number holds for both."""
    if not isinstance(value, str):
        values = list(value) if isinstance(value, list | tuple) else [value]
    else:
        values = [size.strip() for size in re.split("[xX×*]", value)]
    try:
        if len(values) != count:
            raise InputError(f"must be {'two sizes' if count > 1 else 'one size'}, such as {example}")
        found = [
            quantities.length(one if isinstance(one, str) else exact(one), mark or "." * ("," not in str(one)) or None)
            for one in values
        ]
    except ValueError as failure:
        raise InputError(f"{option} {value!r:.60} {failure}") from None
    return [length._replace(unit=length.unit or found[-1].unit) for length in found]


def common_unit(lengths: Iterable[Length], notes: list[str]) -> str | None:
    """The unit of a list that was given none: the one that it names, or millimetres if it mixes systems."""
    listed = list(lengths)
    named, bare = {length.unit for length in listed} - {None}, any(length.unit is None for length in listed)
    if not named and any(length.is_fraction for length in listed):
        notes.append("sizes have fractions and no unit, so they were read as inches, unless --units names another")
        return "in"
    imperial = named <= {"in", "ft"}
    if bare and (named == {"ft"} or named == {"m"} or (len(named) > 1 and not imperial)):
        choices = [
            Choice({"units": unit}, f"reads those in {UNIT_NAMES[unit]}")
            for unit in sorted({*map(str, named), "in" if imperial else "mm"})
        ]
        raise InputError(
            Doubt(f"some sizes are in {' and '.join(sorted(map(str, named)))} and some have no unit", choices=choices)
        )
    return None if not named else "in" if imperial else named.pop() if len(named) == 1 else "mm"


def is_metric(length: Length) -> bool:
    return length.unit not in (None, *IMPERIAL)


def needs_millimetres(units: str | None, others: Iterable[Length]) -> bool:
    """Whether a list in inches has metric stock or options that inches cannot measure. The reverse is always exact."""
    exactly = (quantities.converted(one.value, one.unit, units) for one in others if is_metric(one))
    return units in IMPERIAL and any(10**9 % value.denominator for value in exactly)


class Measure:
    """Converts lengths to the job's `units`. Those that name no unit are in `bare`, by default the same."""

    def __init__(self, units: str | None, bare: str | None = None) -> None:
        self.units = UNITS.get(units.lower(), units) if units else None
        self.bare = bare or self.units

    def __call__(self, length: Length) -> Decimal:
        """Raises ValueError with the rest of a sentence about the length."""
        value = quantities.converted(length.value, length.unit or self.bare, self.units)
        if 10**9 % value.denominator:
            mend = (
                f"write it in {self.units}"
                if length.unit not in (None, self.units)
                else "write it as a decimal of at most 9 places"
            )
            raise InputError(f"is not an exact decimal{f' in {self.units}' if self.units else ''}: {mend}")
        return exact(value)

    def option(self, option: str, lengths: list[Length]) -> list[Decimal]:
        scale = MILLIMETRES.get(self.bare or "", Fraction(1))
        largest = LARGEST_PLAUSIBLE_MM.get(option, LARGEST_PLAUSIBLE_SIZE_MM)
        for length in lengths:
            if length.unit is None and scale > 1 and length.value * scale > largest:
                written = "x".join(f"{float(one.value):.12g}" for one in lengths)
                choice = Choice({option[2:].replace("-", "_"): f"{written}mm"}, "in its place gives millimetres")
                raise InputError(Doubt(f"{option} {written} would be in {self.bare}, like the list", choices=[choice]))
        try:
            return [self(length) for length in lengths]
        except ValueError as failure:
            raise InputError(f"{option} {failure}") from None
