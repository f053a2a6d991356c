"""Matched sets: one part to a solver, and so many parts in a plan."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from pydantic import Field

from isingcut.geometry.layout import Cut, Layout, Placement
from isingcut.geometry.sawing import part_piece
from isingcut.jobs.rectangles import Part
from isingcut.jobs.rules import Match
from isingcut.runtime.errors import PlanError

ZERO = Decimal(0)


class WholeSet(Part):
    """The rectangle round a matched set. It counts as `members` parts towards `max_parts`."""

    members: int = Field(exclude=True)


class MatchedSet(NamedTuple):
    """`parts` are the members at their cut sizes."""

    match: Match
    parts: Sequence[Part]
    kerf: Decimal

    def places(self, x: Decimal = ZERO, y: Decimal = ZERO) -> list[Placement]:
        """The members, with the first one's corner at x and y."""
        places = []
        for part in self.parts:
            places.append(Placement(part.name, x, y, part.width, part.height))
            x, y = (x, y + part.height + self.kerf) if self.match.axis else (x + part.width + self.kerf, y)
        return places

    @property
    def size(self) -> tuple[Decimal, Decimal]:
        width, height = (max(placed.box[axis][1] for placed in self.places()) for axis in (0, 1))
        return width, height

    def whole(self, name: str) -> WholeSet:
        first, (width, height) = self.parts[0], self.size
        fields: dict[str, Any] = {"quantity": first.quantity, "material": first.material, "members": len(self.parts)}
        fields["oversize"] = ZERO  # its members have theirs
        return WholeSet.model_construct(None, name=name, width=width, height=height, **fields)

    def cuts(self, x: Decimal = ZERO, y: Decimal = ZERO) -> list[Cut]:
        """Those that part the set once it is sawn out. Neighbours that are narrower alike are trimmed together."""
        axis, places, cuts = self.match.axis, self.places(x, y), list[Cut]()
        rest, run = Placement("", x, y, *self.size).box, list[Placement]()
        for placed, following in zip(places, [*places[1:], None], strict=True):
            run.append(placed)
            if following and following.box[1 - axis] == placed.box[1 - axis]:
                continue
            piece = rest
            if following:
                cut, piece, rest = part_piece(rest, axis, placed.box[axis][1], self.kerf)
                cuts.append(cut)
            if placed.box[1 - axis] != piece[1 - axis]:
                cuts.append(part_piece(piece, 1 - axis, placed.box[1 - axis][1], self.kerf)[0])
            cuts += [Cut(self.match.along, one.box[axis][1], *one.box[1 - axis]) for one in run[:-1]]
            run = []
        return cuts


def sets_in(layout: Layout, sets: Sequence[MatchedSet]) -> list[tuple[MatchedSet, Placement]]:
    """Each set that the layout holds, with the rectangle round it. Raises PlanError unless all are whole."""
    by_name, found = defaultdict[str, set[Placement]](set), []
    for placed in layout.parts if sets else ():
        by_name[placed.name].add(placed)
    for matched in sets:
        for first in sorted(by_name[matched.match.parts[0]]):
            for placed in matched.places(first.x, first.y):
                if placed not in by_name[placed.name]:
                    raise PlanError(
                        f"part {placed.name!r} is not in its place in the matched set {matched.match.name!r}"
                    )
                by_name[placed.name].remove(placed)
            found.append((matched, Placement(matched.match.name, first.x, first.y, *matched.size)))
        if stray := next((name for name in matched.match.parts if by_name[name]), None):
            raise PlanError(f"part {stray!r} lies apart from its matched set {matched.match.name!r}")
    return found
