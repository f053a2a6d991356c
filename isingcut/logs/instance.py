"""A log job."""

from decimal import Decimal
from typing import Literal, Self

from pydantic import model_validator

from isingcut.jobs import rectangles
from isingcut.jobs.fields import Count, Price, Record, Size, Text
from isingcut.jobs.instance import Instance
from isingcut.runtime.errors import InputError


class Part(rectangles.Part):
    """A board's cross-section, with its thickness as `height`. `value` is per cubic metre; `quantity` is its demand."""

    value: Price = Decimal(1)


class Stock(Record):
    """`count` equal logs, each a cylinder."""

    name: Text = ""
    diameter: Size
    length: Size
    count: Count = 1
    material: Text | None = None

    def takes(self, part: Part) -> bool:
        """Whether the board is of this material, and fits within the bark."""
        return self.material == part.material and part.width**2 + part.height**2 <= self.diameter**2


class LogInstance(Instance):
    """Boards from logs. `block_cuts` is the most cuts that may part a log into blocks, or None for any number."""

    kind: Literal["logs"] = "logs"
    objective: Literal["yield", "value", "demand"] = "value"
    block_cuts: Count | None = None
    stock: tuple[Stock, ...]
    parts: tuple[Part, ...]

    @model_validator(mode="after")
    def _has_timber(self) -> Self:
        if not any(log.count for log in self.stock):
            raise InputError("there are no logs to saw: every count is 0")
        return self
