"""Cuts in sawing order for rectangles that are placed already."""

from collections.abc import Sequence
from decimal import Decimal

from isingcut.geometry.layout import Box, Cut
from isingcut.geometry.replay import bands, fits_stages


def part_piece(piece: Box, axis: int, at: Decimal, kerf: Decimal) -> tuple[Cut, Box, Box]:
    """One cut, with what lies before it and what beyond."""
    (low, high), across = piece[axis], piece[1 - axis]
    before, beyond = (low, at), (at + kerf, high)
    cut = Cut("y" if axis else "x", at, *across)
    return (cut, (across, before), (across, beyond)) if axis else (cut, (before, across), (beyond, across))


def cuts_for(boxes: Sequence[Box], whole: Box, kerf: Decimal, first_axis: int) -> list[Cut] | None:
    """All the cuts of one stage, and then each piece in turn. None if no cuts from edge to edge part the boxes."""
    cuts, waiting = list[Cut](), [(list(boxes), whole, first_axis, False)]
    while waiting:
        group, rest, axis, stuck = waiting.pop()
        groups, pieces = bands(group, axis, kerf), []
        if stuck and len(groups) == 1 and len(group) > 1:
            return None
        for band in groups:
            start, end = band[0][axis][0], max(box[axis][1] for box in band)
            if start > rest[axis][0]:
                cut, _, rest = part_piece(rest, axis, start - kerf, kerf)
                cuts.append(cut)
            piece = rest
            if end < rest[axis][1]:
                cut, piece, rest = part_piece(rest, axis, end, kerf)
                cuts.append(cut)
            if band != [piece]:
                pieces.append((band, piece, 1 - axis, len(groups) == 1))
        waiting += reversed(pieces)
    return cuts


def fewest_cuts(
    boxes: Sequence[Box], whole: Box, kerf: Decimal, first_axes: Sequence[int], stages: int | None
) -> list[Cut] | None:
    """With the first axis that keeps to the stages, if one does, and takes fewer cuts."""
    axes = [axis for axis in first_axes if stages is None or fits_stages(boxes, axis, kerf, stages)] or first_axes
    found = [cuts for axis in axes if (cuts := cuts_for(boxes, whole, kerf, axis)) is not None]
    return min(found, key=len, default=None)
