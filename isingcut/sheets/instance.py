"""A sheet job."""

from collections import Counter
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import model_validator

from isingcut.jobs.fields import Margin, Price, Quantity, Size
from isingcut.jobs.rectangles import Part, RectangleInstance, Stock
from isingcut.jobs.rules import OR_NULL, Band, Match
from isingcut.runtime.errors import InputError


class SheetInstance(RectangleInstance):
    """Rectangles from sheets and rolls."""

    kind: Literal["sheets"] = "sheets"
    objective: Literal["cuts", "material", "cost"] = "cuts"
    cut_cost: Price = Decimal(0)
    offcuts: Literal["first", "priced"] | None = None
    oversize: Margin | None = None
    max_cut_length: Size | None = None
    max_parts: Quantity | None = None
    bands: Annotated[tuple[Band, ...], OR_NULL] = ()
    matches: Annotated[tuple[Match, ...], OR_NULL] = ()

    def bands_of(self, part: Part) -> dict[str, Band]:
        """The band on each side of the unturned part that has one."""
        return {side: band for side, name in part.edges or () for band in self.bands if band.name == name}

    def cut_size(self, part: Part) -> tuple[Decimal, Decimal]:
        """The finished size, plus the oversize, less what the bands will add."""
        more = (self.oversize if part.oversize is None else part.oversize) or 0
        less = {side: band.deduction for side, band in self.bands_of(part).items()}
        return (
            part.width + more - less.get("left", 0) - less.get("right", 0),
            part.height + more - less.get("bottom", 0) - less.get("top", 0),
        )

    def _check_rules(self) -> None:
        for key in ("bands", "matches"):
            names = [entry.name for entry in getattr(self, key)]
            if len(set(names)) < len(names):
                raise InputError(f"two {key} have the name {Counter(names).most_common(1)[0][0]!r}")
        for part in self.parts:
            for side, name in part.edges or ():
                if name and side not in self.bands_of(part):
                    raise InputError(f"part {part.name!r} has the band {name!r} at its {side}, which is not in bands")
            if part.edges and min(self.cut_size(part)) <= 0:
                raise InputError(f"part {part.name!r} ({part}) has nothing left to cut once its bands are deducted")
        self._check_matches()

    def _check_matches(self) -> None:
        parts, owners = {part.name: part for part in self.parts}, dict[str, str]()
        for match in self.matches:
            for name in match.parts:
                if name not in parts:
                    raise InputError(f"the matched set {match.name!r} names the part {name!r}, which the job lacks")
                if name in owners:
                    where = "twice" if owners[name] == match.name else f"and in {owners[name]!r}"
                    raise InputError(
                        f"part {name!r} is in the matched set {match.name!r} {where}: give each place a part of its own"
                    )
                owners[name] = match.name
                for field in ("quantity", "material"):
                    if getattr(parts[name], field) != getattr(parts[match.parts[0]], field):
                        raise InputError(
                            f"part {name!r} differs in {field} from {match.parts[0]!r}, and the members of the matched "
                            f"set {match.name!r} must be equal in that"
                        )

    @model_validator(mode="after")
    def _crosses_each_roll(self) -> Self:
        roll = next((stock for stock in self.stock if stock.height is None), None)
        if roll and self.first_cut == "x":
            raise InputError(
                f"first_cut x would run along the roll {roll.name!r}, which has no far end: use y, with 3 stages "
                "for strips inside each step"
            )
        return self

    def charge(self, stock: Stock) -> Fraction:
        return Fraction(0) if stock.remnant and self.offcuts == "first" else stock.price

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
