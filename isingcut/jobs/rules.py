"""The records that a shop's rules are written in: edge bands, matched sets, margins and defects."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, Literal

from pydantic import BeforeValidator, field_validator

from isingcut.geometry.layout import Box
from isingcut.jobs.fields import Margin, Price, Record, Size, Text

SIDES = ("left", "right", "bottom", "top")
# Where each side lies once its rectangle is turned. A turn is a quarter clockwise.
TURNED_SIDES = {"left": "top", "top": "right", "right": "bottom", "bottom": "left"}
# The fields that hold rules, by where they stand.
JOB_RULES = ("bands", "oversize", "matches", "max_cut_length", "max_parts")
ENTRY_RULES = {"parts": ("edges", "oversize"), "stock": ("margins", "defects")}

OR_NULL = BeforeValidator(lambda entries: () if entries is None else entries)


class Band(Record):
    """An edge band. `overhang` is the extra length used on each edge, and `cost` is for one unit of length."""

    name: Text
    thickness: Margin
    deduct: Margin | None = None
    overhang: Margin = Decimal(0)
    cost: Price | None = None

    @property
    def deduction(self) -> Decimal:
        """What it takes off the cut size: `deduct`, or by default its thickness."""
        return self.thickness if self.deduct is None else self.deduct


class Edges(Record):
    """The band on each side of the unturned part. `top` and `bottom` run along its width."""

    left: Text | None = None
    right: Text | None = None
    bottom: Text | None = None
    top: Text | None = None

    def __bool__(self) -> bool:
        return any(band for _, band in self)


class Margins(Record):
    """What is unusable at each side of a sheet. A side that is left out has the stock's `trim`."""

    left: Margin | None = None
    right: Margin | None = None
    bottom: Margin | None = None
    top: Margin | None = None

    def __bool__(self) -> bool:
        return any(margin is not None for _, margin in self)


class Match(Record):
    """Parts whose grain runs on. They lie unturned and in order, one kerf apart, flush at the other axis's low edge."""

    name: Text
    along: Literal["x", "y"]
    parts: tuple[Text, ...]

    @field_validator("parts")
    @classmethod
    def _has_members(cls, names: Sequence[str]) -> Sequence[str]:
        if not names:
            raise ValueError("is empty")
        return names

    @property
    def axis(self) -> int:
        return "xy".index(self.along)


class Defect(Record):
    """A place on a sheet that no part may overlap. A cut may."""

    x: Margin
    y: Margin
    width: Size
    height: Size

    @property
    def box(self) -> Box:
        return (self.x, self.x + self.width), (self.y, self.y + self.height)


def rules_in(record: Any, names: Sequence[str]) -> list[str]:
    """Those of the fields that the record has, and that ask for something."""
    return [name for name in names if getattr(record, name, None)]
