"""Checks on a finished layout. They know nothing of how it was made."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal

from isingcut.geometry.layout import Box, Cut, Span
from isingcut.runtime.errors import PlanError


def replay(whole: Box, cuts: Iterable[Cut], kerf: Decimal) -> set[Box]:
    """The pieces that lie on the table after the cuts."""
    return _replay(whole, cuts, kerf)[1]


def parted_pieces(whole: Box, cuts: Iterable[Cut], kerf: Decimal) -> list[Box]:
    """The piece that each cut goes through."""
    return _replay(whole, cuts, kerf)[0]


def _replay(whole: Box, cuts: Iterable[Cut], kerf: Decimal) -> tuple[list[Box], set[Box]]:
    # Each piece is filed under both axes: by its edges, which a cut must match, in order along the axis.
    files: defaultdict[tuple[int, Span], list[Span]] = defaultdict(list)

    def lay(piece: Box) -> None:
        for axis in (0, 1):
            insort(files[axis, piece[1 - axis]], piece[axis])

    lay(whole)
    parted = list[Box]()
    for number, cut in enumerate(cuts, 1):
        axis, edges = "xy".index(cut.axis), (cut.start, cut.end)
        spans = files[axis, edges]
        index = bisect_left(spans, (cut.at + kerf,)) - 1
        if index < 0 or spans[index][1] <= cut.at or (index > 0 and spans[index - 1][1] > cut.at):
            raise PlanError(f"cut {number} ({cut.axis} = {cut.at}) does not run edge to edge through one piece")
        low, high = spans.pop(index)
        files[1 - axis, (low, high)].remove(edges)
        parted.append(((low, high), edges) if axis == 0 else (edges, (low, high)))
        for span in ((low, cut.at), (cut.at + kerf, high)):
            if span[0] < span[1]:
                lay((span, edges) if axis == 0 else (edges, span))
    return parted, {(span, edges) for (axis, edges), spans in files.items() if axis == 0 for span in spans}


def fits_stages(boxes: Sequence[Box], first_axis: int, kerf: Decimal, stages: int) -> bool:
    """Whether that many stages of parallel cuts, trimming aside, part all the boxes."""
    groups = [list(boxes)]
    for stage in range(stages):
        axis = (first_axis + stage) % 2
        groups = [band for group in groups for band in bands(group, axis, kerf) if len(band) > 1]
    return not groups


def bands(boxes: Sequence[Box], axis: int, kerf: Decimal) -> list[list[Box]]:
    """The groups that all possible cuts across an axis leave, in order along it."""
    groups: list[list[Box]] = []
    clear_from = Decimal("-Infinity")
    for box in sorted(boxes, key=lambda box: box[axis]):
        if box[axis][0] >= clear_from:
            groups.append([])
        groups[-1].append(box)
        clear_from = max(clear_from, box[axis][1] + kerf)
    return groups


def overlap(boxes: Sequence[Box], kerf: Decimal) -> bool:
    """Whether any two boxes are nearer than the kerf in both directions."""
    reaching: list[Box] = []
    for box in sorted(boxes):
        reaching = [other for other in reaching if other[0][1] + kerf > box[0][0]]
        if any(other[1][0] < box[1][1] + kerf and box[1][0] < other[1][1] + kerf for other in reaching):
            return True
        reaching.append(box)
    return False
