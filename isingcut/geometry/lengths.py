"""Lengths are exact decimals outside and whole numbers of one small unit inside."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import cached_property
from numbers import Integral, Real
from typing import Self

MAX_PLACES = 9
LARGEST = 10**9
LARGEST_WHOLE = 2**44  # sums of sizes must fit 64 bits
TOO_MANY_DIGITS = "the sizes span more than 13 digits, from the largest to the finest decimal: round them"
MILLIMETRES = {
    "mm": Fraction(1),
    "cm": Fraction(10),
    "m": Fraction(1000),
    "in": Fraction(254, 10),
    "ft": Fraction(3048, 10),
}
UNIT_WORDS = {
    "mm": "mm millimeter millimeters millimetre millimetres мм",
    "cm": "cm centimeter centimeters centimetre centimetres см",
    "m": "m meter meters metre metres м",
    "in": 'in inch inches " zoll pouces pulgadas cale',
    "ft": "ft foot feet '",
}
UNITS = {word: unit for unit, words in UNIT_WORDS.items() for word in words.split()}


def exact(value: object, largest: int = LARGEST, places: int = MAX_PLACES) -> Decimal:
    """A number as the decimal that was meant. Raises ValueError with the rest of a sentence about the value."""
    if isinstance(value, bool) or not isinstance(value, Decimal | Real | str):
        raise ValueError(f"must be a number, not {value!r:.40}")
    try:
        if isinstance(value, Integral):
            number = Decimal(int(value))
        elif isinstance(value, Fraction):
            number = Decimal(value.numerator) / Decimal(value.denominator)
        else:
            number = Decimal(str(value))
    except InvalidOperation:
        raise ValueError(f"must be a number, not {value!r:.40}") from None
    if not number.is_finite():
        raise ValueError(f"must be a finite number, not {number}")
    if number.copy_abs() > largest:
        raise ValueError(f"is {number:.3g}, over the limit of {largest:,}")
    if (number and number.adjusted() < -places) or (Fraction(number) * 10**places).denominator != 1:
        raise ValueError(f"is {number!s:.40}, with more than {places} decimal places: round it")
    return to_decimal(Fraction(number))


def to_decimal(value: Fraction | int) -> Decimal:
    """A terminating fraction as a plain decimal, with no exponent and no trailing zeros."""
    places = next(count for count in range(200) if 10**count % value.denominator == 0)
    return Decimal(f"{value.numerator * 10**places // value.denominator}e-{places}")


def plain(value: Decimal) -> str:
    text = f"{value:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def spoken(length: Decimal, units: str | None) -> str:
    """As a shop says it: inches in halves down to sixty-fourths, anything else as a decimal."""
    whole, rest = divmod(Fraction(abs(length)), 1)
    if UNITS.get((units or "").lower()) != "in" or not rest or 64 % rest.denominator:
        return plain(length)
    return ("-" if length < 0 else "") + (f"{whole} {rest}" if whole else str(rest))


def length_to_buy(length: Decimal, units: str | None) -> str:
    """With its unit. Millimetres become metres, rounded up so that what is bought is enough."""
    if units == "mm":
        return f"{Decimal(math.ceil(length / 10)) / 100:,.2f} m"
    return f"{spoken(length, units)} {units or ''}".strip()


@dataclass(frozen=True)
class Scale:
    """Converts between exact numbers and whole multiples of `unit`."""

    unit: Fraction

    @classmethod
    def coarsest(cls, values: Iterable[Decimal | Fraction | int]) -> Self:
        """The scale with the largest unit that measures every value."""
        fractions = [Fraction(value) for value in set(values)]
        numerator = math.gcd(*(fraction.numerator for fraction in fractions)) or 1
        return cls(Fraction(numerator, math.lcm(*(fraction.denominator for fraction in fractions))))

    def whole(self, value: Decimal | Fraction | int) -> int:
        above, below = value.as_integer_ratio()
        return above * self.unit.denominator // (below * self.unit.numerator)

    def decimal(self, count: int) -> Decimal:
        digits, places = self._as_decimal
        digits *= count
        while places and digits % 10 == 0:
            digits, places = digits // 10, places - 1
        return Decimal(f"{digits}e-{places}")

    @cached_property
    def _as_decimal(self) -> tuple[int, int]:
        places = -int(to_decimal(self.unit).as_tuple().exponent)
        return int(self.unit * 10**places), places
