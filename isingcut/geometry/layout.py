"""What lies where on one piece of stock, and the cuts that free it."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

Axis = Literal["x", "y"]
Span = tuple[Decimal, Decimal]
Box = tuple[Span, Span]  # (left, right), (bottom, top)


@dataclass(frozen=True, slots=True, order=True)
class Placement:
    """A part as it lies: its lower left corner, and its size after any turn."""

    name: str
    x: Decimal
    y: Decimal
    width: Decimal
    height: Decimal

    @property
    def box(self) -> Box:
        return (self.x, self.x + self.width), (self.y, self.y + self.height)


@dataclass(frozen=True, slots=True)
class Cut:
    """One pass along the line `axis` = `at`, from one edge of a piece to the other. It removes `at` to `at + kerf`."""

    axis: Axis
    at: Decimal
    start: Decimal
    end: Decimal


@dataclass(frozen=True, slots=True)
class Layout:
    """`count` pieces of one stock, all cut alike. The cuts stand in sawing order."""

    stock: str
    count: int
    parts: tuple[Placement, ...]
    cuts: tuple[Cut, ...]
