"""A sheet job."""

from decimal import Decimal
from typing import Literal, Self

from pydantic import model_validator

from isingcut.jobs.fields import Price
from isingcut.jobs.rectangles import RectangleInstance
from isingcut.runtime.errors import InputError


class SheetInstance(RectangleInstance):
    """Rectangles from sheets and rolls."""

    kind: Literal["sheets"] = "sheets"
    objective: Literal["cuts", "material", "cost"] = "cuts"
    cut_cost: Price = Decimal(0)

    @model_validator(mode="after")
    def _crosses_each_roll(self) -> Self:
        roll = next((stock for stock in self.stock if stock.height is None), None)
        if roll and self.first_cut == "x":
            raise InputError(
                f"first_cut x would run along the roll {roll.name!r}, which has no far end: use y, with 3 stages "
                "for strips inside each step"
            )
        return self

    @property
    def has_ties(self) -> bool:
        """Whether the objective has a second part. A roll's length is not one: the paper leaves it open."""
        if self.objective == "cuts":
            return any(stock.height is not None for stock in self.stock)
        return self.objective == "material"

    @property
    def _goal_names(self) -> tuple[str, ...]:
        goals = {"cuts": ("cuts", "stock cost"), "material": ("stock cost", "cuts"), "cost": ("cost",)}
        return goals[self.objective][: 1 + self.has_ties]
