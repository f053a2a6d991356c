"""Cuts in sawing order for rectangles that are placed already."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from isingcut.geometry.layout import Box, Cut, Placement, Span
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


def pushed_together(parts: Sequence[Placement], first_axis: int, kerf: Decimal, margin: Decimal) -> list[Placement]:
    """Guillotine parts with no gaps between their bands, the broadest first, so that waste gathers at the far side."""
    by_box = {placed.box: placed for placed in parts}

    def pushed(boxes: Sequence[Box], axis: int) -> tuple[list[Decimal], list[Placement]]:
        if len(boxes) == 1:
            alone = replace(by_box[boxes[0]], x=margin, y=margin)
            return [alone.width, alone.height], [alone]
        blocks = [pushed(band, 1 - axis) for band in bands(boxes, axis, kerf)]
        blocks.sort(key=lambda block: (-block[0][1 - axis], -block[0][axis], block[1]))
        size, row = [blocks[0][0][1 - axis]] * 2, list[Placement]()
        size[axis] = -kerf
        for own, inside in blocks:
            shift = size[axis] + kerf
            row += [replace(p, y=p.y + shift) if axis else replace(p, x=p.x + shift) for p in inside]
            size[axis] = shift + own[axis]
        return size, row

    return pushed(list(by_box), first_axis)[1]


def fewest_cuts(
    boxes: Sequence[Box], whole: Box, kerf: Decimal, first_axes: Sequence[int], stages: int | None
) -> list[Cut] | None:
    """With the first axis that keeps to the stages, if one does, and takes fewer cuts."""
    axes = [axis for axis in first_axes if stages is None or fits_stages(boxes, axis, kerf, stages)] or first_axes
    found = [cuts for axis in axes if (cuts := cuts_for(boxes, whole, kerf, axis)) is not None]
    return min(found, key=len, default=None)


def _span(boxes: Sequence[Box], axis: int) -> Span:
    return min(box[axis][0] for box in boxes), max(box[axis][1] for box in boxes)


def cuts_in_runs(
    boxes: Sequence[Box], whole: Box, kerf: Decimal, first_axis: int, longest: Decimal, share_first_trims: bool
) -> list[Cut]:
    """For guillotine boxes with gaps between them. Neighbouring bands that are equally wide are trimmed together.

    No cut is over `longest`, if that much holds each band's length, and the boxes' breadth or the piece's.
    """
    cuts = list[Cut]()

    def take(piece: Box, axis: int, start: Decimal, end: Decimal) -> tuple[Box, Box]:
        """The stretch from `start` to `end`, and what lies beyond it."""
        if start > piece[axis][0]:
            cut, _, piece = part_piece(piece, axis, start - kerf, kerf)
            cuts.append(cut)
        if end == piece[axis][1]:
            return piece, piece
        cut, piece, rest = part_piece(piece, axis, end, kerf)
        cuts.append(cut)
        return piece, rest

    def free(group: Sequence[Box], piece: Box, axis: int, share_trims: bool) -> None:
        runs = list[tuple[Span, list[list[Box]]]]()
        for band in bands(group, axis, kerf):
            across = _span(band, 1 - axis)
            is_like_last = share_trims and runs and runs[-1][0] == across
            if is_like_last and _span(band, axis)[1] - runs[-1][1][0][0][axis][0] <= longest:
                runs[-1][1].append(band)
            else:
                runs.append((across, [band]))
        # A side that several runs reach is trimmed once for them all. So is a piece that is too broad for the saw.
        sides, tight = piece[1 - axis], _span(group, 1 - axis)
        if piece[axis][1].is_finite() and piece[axis][1] - piece[axis][0] <= longest:
            is_broad = sides[1] - sides[0] > longest
            shared = [is_broad or sum(across[end] == tight[end] for across, _ in runs) > 1 for end in (0, 1)]
            piece = take(piece, 1 - axis, *((tight if shared[end] else sides)[end] for end in (0, 1)))[0]
        for across, run in runs:
            strip, piece = take(piece, axis, run[0][0][axis][0], _span(run[-1], axis)[1])
            strip = take(strip, 1 - axis, *across)[0]
            for band in run:
                own, strip = take(strip, axis, *_span(band, axis))
                if len(band) > 1:
                    free(band, own, 1 - axis, True)

    free(boxes, whole, first_axis, share_first_trims)
    return cuts
