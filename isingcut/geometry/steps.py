"""A layout's cuts as an operator makes them: which piece to pick up, where to set the fence, and what comes off.

The piece in hand gets all its parallel cuts, from its left or bottom edge on. Then each piece that came off is finished
before the next is picked up, in an order that seldom moves the fence.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from string import ascii_uppercase
from typing import NamedTuple

from isingcut.geometry.layout import Box, Cut
from isingcut.geometry.replay import parted_pieces
from isingcut.geometry.sawing import part_piece


@dataclass(frozen=True, slots=True)
class Step:
    """One cut. A piece's name is "" for the stock, a letter for a strip, and then A1, A1.1 and so on."""

    cut: Cut
    name: str
    piece: Box  # what is left of it when the cut begins
    picks_up: bool  # whether it is another piece than the one that the last cut left in hand
    fence: Decimal  # from its left or bottom edge to the blade; not positive if the blade itself takes that edge off
    comes_off: tuple[tuple[Box, str | None], ...]  # each with its name, or None if it gets no more cuts

    @property
    def holds_near_side(self) -> bool:
        """Whether what stays in hand lies between fence and blade. Usually that is what comes off."""
        return self.fence > 0 and all(box[self.cut.axis == "y"][0] >= self.cut.at for box, _ in self.comes_off)


class _Pass(NamedTuple):
    """One of a piece's parallel cuts, with what it takes off the piece."""

    cut: Cut
    piece: Box
    fence: Decimal
    slices: list[Box]


class _Turn(NamedTuple):
    """What is done to a piece while it is in hand, and the slices that need more cuts."""

    piece: Box
    passes: list[_Pass]
    unfinished: list[Box]


def _halves(piece: Box, cut: Cut, kerf: Decimal) -> tuple[Box, Box]:
    return part_piece(piece, cut.axis == "y", cut.at, kerf)[1:]


def _passes(piece: Box, first_cuts: Mapping[Box, Cut], kerf: Decimal) -> list[_Pass]:
    """Parallel cuts across one piece can be made in any order, so they are made from the fence outwards."""
    first, cuts, waiting = first_cuts[piece], list[Cut](), [piece]
    axis = first.axis == "y"
    while waiting:
        if (cut := first_cuts.get(half := waiting.pop())) and cut.axis == first.axis:
            cuts.append(cut)
            waiting += _halves(half, cut, kerf)
    cuts.sort(key=lambda cut: cut.at)
    if len(cuts) > 1 and cuts[-2].at + kerf >= piece[axis][1]:  # in that order, the last would find nothing to cut
        cuts = [first]
    passes = []
    for cut in cuts:
        near, far = _halves(piece, cut, kerf)
        slices = [half for half in ((near, far) if cut is cuts[-1] else (near,)) if half[axis][0] < half[axis][1]]
        passes.append(_Pass(cut, piece, cut.at - piece[axis][0], slices))
        piece = far
    return passes


def _chained(fences: Mapping[Box, tuple[Decimal, Decimal]], fence: Decimal) -> Iterator[Box]:
    """Given each piece's first and last fence setting, an order in which one starts as the one before it ends."""
    starting = defaultdict[Decimal, deque[Box]](deque)
    for piece, (first, _) in sorted(fences.items(), key=lambda entry: entry[1][0] != entry[1][1]):
        starting[first].append(piece)  # those that leave the fence where it was go first
    # After a break, start with the nearest piece, unless another one may still lead the fence to its setting.
    moves = [pair for pair in fences.values() if pair[0] != pair[1]]
    leaving, arriving = (Counter(pair[end] for pair in moves) for end in (0, 1))
    firsts = dict.fromkeys(first for first, _ in fences.values())
    openings = deque(sorted(firsts, key=lambda first: arriving[first] >= max(1, leaving[first])))
    for _ in fences:
        while not starting[fence]:
            fence = openings[0] if starting[openings[0]] else openings.popleft()
        yield (piece := starting[fence].popleft())
        fence = fences[piece][1]


def _name(parent: str, number: int) -> str:
    if parent:
        return f"{parent}{'.' * parent[-1].isdigit()}{number + 1}"
    return ("" if number < 26 else _name("", number // 26 - 1)) + ascii_uppercase[number % 26]


def _turns(piece: Box, first_cuts: Mapping[Box, Cut], kerf: Decimal) -> list[_Turn]:
    """A piece is picked up once. A roll stays on its stand, and is turned to again for each new fence setting."""
    passes = _passes(piece, first_cuts, kerf)
    runs = [passes] if piece[1][1].is_finite() else [list(run) for _, run in groupby(passes, lambda one: one.fence)]
    return [_Turn(piece, run, [one for each in run for one in each.slices if one in first_cuts]) for run in runs]


def steps_for(whole: Box, cuts: Sequence[Cut], kerf: Decimal, parts: Collection[Box]) -> list[Step]:
    """The same cuts, whatever their order. A piece keeps its name for as long as nothing but leftovers comes off."""
    if not cuts:
        return []
    first_cuts = dict(zip(parted_pieces(whole, cuts, kerf), cuts, strict=True))
    turns, names, pieces = dict[Box, list[_Turn]](), {whole: ""}, [whole]
    for piece in pieces:  # which grows, each piece before those that are cut from it
        own = turns[piece] = _turns(piece, first_cuts, kerf)
        unfinished = [one for turn in own for one in turn.unfinished]
        gives_parts = any(one in parts for turn in own for each in turn.passes for one in each.slices)
        stays_in_hand = len(unfinished) == 1 and unfinished[0] in own[-1].passes[-1].slices and piece[1][1].is_finite()
        if stays_in_hand and not gives_parts:
            names[unfinished[0]] = names[piece]
        else:
            names |= {one: _name(names[piece], number) for number, one in enumerate(unfinished)}
        pieces += unfinished

    fences = dict[Box, tuple[Decimal, Decimal]]()
    for piece in reversed(pieces):
        for _, passes, unfinished in turns[piece]:
            if len(unfinished) > 1:
                unfinished[:] = _chained({one: fences[one] for one in unfinished}, passes[-1].fence)
            last = fences[unfinished[-1]][1] if unfinished else passes[-1].fence
        fences[piece] = (turns[piece][0].passes[0].fence, last)

    steps, waiting = list[Step](), turns[whole][::-1]
    while waiting:
        piece, passes, unfinished = waiting.pop()
        name = names[piece]
        for cut, rest, fence, slices in passes:
            off = tuple((one, names.get(one)) for one in slices if names.get(one) != name and one[1][1].is_finite())
            steps.append(Step(cut, name, rest, not steps or steps[-1].name != name, fence, off))
        waiting += reversed([turn for one in unfinished for turn in turns[one]])
    return steps
