"""What lies where on one piece of stock, and the cuts that free it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

Axis = Literal["x", "y"]
Span = tuple[Decimal, Decimal]
Box = tuple[Span, Span]  # (left, right), (bottom, top)
MOST_PARTS_IN_LAYOUT = 200_000


def meet(one: Box, other: Box) -> bool:
    """Whether two boxes share more than an edge."""
    return one[0][0] < other[0][1] and other[0][0] < one[0][1] and one[1][0] < other[1][1] and other[1][0] < one[1][1]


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
        """Its edges: (left, right), (bottom, top)."""
        return (self.x, self.x + self.width), (self.y, self.y + self.height)


class Piece(Placement):
    """A part on a bar, which has only `x` and `length`."""

    __slots__ = ()

    @classmethod
    def at(cls, name: str, x: Decimal, length: Decimal) -> "Piece":
        return cls(name, x, Decimal(0), length, Decimal(0))

    @property
    def length(self) -> Decimal:
        return self.width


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
    block_cuts: int | None = None  # of a log: how many of the first cuts part it into blocks


def merged(layouts: Iterable[Layout]) -> tuple[Layout, ...]:
    """Equal layouts as one, with their counts added up."""
    counts = Counter[Layout]()
    for layout in layouts:
        counts[replace(layout, count=1)] += layout.count
    return tuple(replace(layout, count=count) for layout, count in counts.items())
