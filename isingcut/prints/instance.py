"""A print job."""

from decimal import Decimal
from typing import Literal

from pydantic import field_validator

from isingcut.jobs.fields import Quantity
from isingcut.jobs.rectangles import RectangleInstance, Stock


class PrintInstance(RectangleInstance):
    """Images on printed sheets. A part's `quantity` is its demand, and `kerf` is the gap between images."""

    kind: Literal["prints"] = "prints"
    objective: Literal["cost"] = "cost"
    stages: Literal[2, 3] | None = None
    max_layouts: Quantity | None = None

    @field_validator("stock")
    @classmethod
    def _priced_sheets(cls, stocks: tuple[Stock, ...]) -> tuple[Stock, ...]:
        if roll := next((stock for stock in stocks if stock.height is None), None):
            raise ValueError(f"{roll.name!r} has no height, and a print run needs sheets")
        return tuple(one if one.cost is not None else one.model_copy(update={"cost": Decimal(1)}) for one in stocks)
