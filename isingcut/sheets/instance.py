"""A sheet job."""

from collections import Counter
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import model_validator

from isingcut.geometry.layout import meet
from isingcut.jobs.fields import Margin, Price, Quantity, Size
from isingcut.jobs.rectangle_plan import outline
from isingcut.jobs.rectangles import TURNING_MEND, Part, RectangleInstance, Stock
from isingcut.jobs.rules import OR_NULL, Band, Match
from isingcut.runtime.errors import InputError
from isingcut.sheets.sets import MatchedSet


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

    def _bands_of(self, part: Part) -> dict[str, Band]:
        """The band on each side of the unturned part that has one."""
        return {side: band for side, name in part.edges or () for band in self.bands if band.name == name}

    def cut_size(self, part: Part) -> tuple[Decimal, Decimal]:
        """The finished size, plus the oversize, less what the bands will add."""
        more = (self.oversize if part.oversize is None else part.oversize) or 0
        less = {side: band.deduction for side, band in self._bands_of(part).items()}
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
                if name and side not in self._bands_of(part):
                    raise InputError(f"part {part.name!r} has the band {name!r} at its {side}, which is not in bands")
            if part.edges and min(self.cut_size(part)) <= 0:
                raise InputError(f"part {part.name!r} ({part}) has nothing left to cut once its bands are deducted")
        for stock in self.stock:
            if stray := next((one for one in stock.defects if not meet(one.box, outline(stock))), None):
                raise InputError(f"stock {stock.name!r} ({stock}) has a defect outside it, at ({stray.x}, {stray.y})")
        self._check_matches()

    def _fits(self, stock: Stock, part: Part) -> bool:
        return stock.material == part.material and any(
            stock.holds(*size) and self._can_saw(stock, *size) for size in part.sizes
        )

    def _can_saw(self, stock: Stock, width: Decimal, height: Decimal) -> bool:
        """A strip is cut off across the stock, and the part is cut from that unless it is the whole strip."""
        if not (saw := self.max_cut_length) or (width, height) == (stock.width, stock.height):
            return True
        ways = [(stock.width, width, height), (stock.height, height, width)]
        return any(side and side <= saw and (along <= saw or across == side) for side, across, along in ways)

    def _misfit(self, part: Part, stocks: list[Stock]) -> str:
        cut = self._as_cut(part)
        if any(self._fits(stock, cut) for stock in stocks):
            return ""
        why = super()._misfit(cut, stocks)
        if not why:
            stock = next(stock for stock in stocks if stock.takes(cut))
            why = f"cannot be cut from {stock.name!r} ({stock}) within the max_cut_length of {self.max_cut_length}"
        if cut.sizes == part.sizes:
            return why
        has_more = self.oversize if part.oversize is None else part.oversize
        causes = ["oversize"] * bool(has_more) + ["bands"] * bool(part.edges)
        return f"is cut at {cut} for its {' and '.join(causes)}, and then {why}"

    @property
    def _sets(self) -> list[MatchedSet]:
        parts = {part.name: part for part in self.parts} if self.matches else {}
        return [MatchedSet(one, [self._as_cut(parts[name]) for name in one.parts], self.kerf) for one in self.matches]

    @model_validator(mode="after")
    def _sets_can_be_cut(self) -> Self:
        for matched in self._sets:
            whole, saw = matched.whole(matched.match.name), self.max_cut_length
            stocks = [stock for stock in self.stock if stock.material == whole.material]
            why = self._misfit(whole, stocks)
            if not why and saw and any(cut.end - cut.start > saw for cut in matched.cuts()):
                why = f"cannot be parted within the max_cut_length of {saw}"
            if why:
                members = f"{', '.join(map(repr, matched.match.parts)):.200}"
                why = why.replace(TURNING_MEND, "a matched set is never turned")
                raise InputError(f"the matched set {whole.name!r} of {members} ({whole}) {why}")
        return self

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
