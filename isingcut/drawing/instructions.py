"""An operator's steps, with a name for all that comes off the saw."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Literal, NamedTuple

from isingcut.geometry.layout import Box, Placement
from isingcut.geometry.steps import Step


class Offcut(NamedTuple):
    """A leftover worth keeping, under its name in the store. `box` leaves out the stock's margins and defects."""

    name: str
    box: Box
    cost: Decimal | None = None
    avoids_defect: bool = False  # so the piece that comes off the saw is larger


class Outcome(NamedTuple):
    """What comes off. A "piece" gets more cuts."""

    kind: Literal["part", "piece", "offcut", "waste"]
    name: str
    box: Box


class Instruction(NamedTuple):
    number: int
    step: Step
    comes_off: list[Outcome]  # from the fence outwards

    @property
    def edge(self) -> str:
        """The piece's edge that lies against the fence, as the drawing has it."""
        return "left" if self.step.cut.axis == "x" else "bottom"


def piece_title(name: str) -> str:
    return name and f"{'strip' if name.isalpha() else 'piece'} {name}"


def instructions_for(
    steps: Iterable[Step], parts: Iterable[Placement], offcuts: Mapping[Box, Offcut]
) -> list[Instruction]:
    names = {placed.box: placed.name for placed in parts}

    def outcome(box: Box, piece_name: str | None) -> Outcome:
        if piece_name is not None:
            return Outcome("piece", piece_name, box)
        if box in names:
            return Outcome("part", names[box], box)
        return (
            Outcome("offcut", offcuts[box].name, offcuts[box].box) if box in offcuts else Outcome("waste", "waste", box)
        )

    return [Instruction(n, step, [outcome(*off) for off in step.comes_off]) for n, step in enumerate(steps, 1)]
