"""Text that fits inside a rectangle, and numbers that keep clear of it."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from isingcut.drawing.direction import isolated
from isingcut.drawing.scene import CUT, INK, PAPER, Line, Patch, Rect, Shape, Text, printable, shortened, text_width

LARGEST, COMFORTABLE, SMALLEST = 11.0, 6.5, 4.5
LEADING, PADDING = 1.2, 1.5
BADGE_SIZE, GRID = 6.0, 40


def _size_for(lines: Sequence[str], along: float, across: float) -> float:
    widest = max(text_width(line, 1) for line in lines) or 1
    return min(LARGEST, (along - 2 * PADDING) / widest, (across - 0.5) / (LEADING * len(lines)))


def _wordings(
    name: str, size: str, more: Sequence[str], number: str, room: float
) -> Iterator[tuple[list[list[str]], float]]:
    """From the fullest to the barest, each with the smallest letters that it may have."""
    names = [[name], *(textwrap.wrap(name, -(-len(name) // n) + 4) for n in (2, 3) if 8 < len(name) < 200)]
    names, name = [list(map(isolated, lines)) for lines in names], isolated(name)
    full = [[*lines, size] for lines in names] + [[" · ".join(filter(None, (name, size)))]]
    if more:
        on_fewer_lines = [[f"{name} · {size}", " · ".join(more)], [" · ".join([name, size, *more])]]
        yield [[*lines, size, *more] for lines in names] + on_fewer_lines, SMALLEST
    yield full, COMFORTABLE - 1
    short = shortened(name, SMALLEST + 1, room - 2 * PADDING - text_width(f"{number} ", SMALLEST + 1))
    if number and sum(map(str.isprintable, short)) > 5:
        yield [[f"{number} {short}", size]], SMALLEST + 0.5
    yield full, SMALLEST
    yield names, SMALLEST + 0.5
    if number:
        yield [[number, size], [f"{number} · {size}"]], SMALLEST + 0.5
        yield [[number]], SMALLEST - 1


def label(
    rect: Rect, name: str, size: str, number: str = "", colour: str = INK, more: Sequence[str] = ()
) -> tuple[list[Text], Rect | None]:
    """The fullest label that is legible in the rectangle, and the room that it takes.

    `number` stands in for `name`, and the lines in `more` are the first to be left out.
    """
    # The edges are left to the cuts' numbers, where the rectangle can spare them.
    inset_x, inset_y = (min(4.5, max(0.0, side - 22) / 4) for side in (rect.width, rect.height))
    rect = Rect(rect.x + inset_x, rect.y + inset_y, rect.width - 2 * inset_x, rect.height - 2 * inset_y)
    for wordings, smallest in _wordings(printable(name), size, more, number, max(rect.width, rect.height)):
        fits = []
        for lines, upward in product(([line for line in lines if line] for lines in wordings), (False, True)):
            if lines:
                points = _size_for(lines, *((rect.height, rect.width) if upward else (rect.width, rect.height)))
                # Level text, with the size under the name, is preferred for as long as it is comfortable.
                comfort, is_whole = min(points, COMFORTABLE + 1), len(lines) == 1 + bool(size) + len(more)
                fits.append((points >= smallest, comfort, not upward, is_whole, points, -len(lines), lines))
        if fits and max(fits)[0]:
            _, _, level, _, points, _, lines = max(fits)
            return _centred(rect, lines, points, not level, colour)
    return [], None


def _centred(rect: Rect, lines: list[str], points: float, upward: bool, colour: str) -> tuple[list[Text], Rect]:
    x, y = rect.x + rect.width / 2, rect.y + rect.height / 2
    shifts = [(index - (len(lines) - 1) / 2) * LEADING * points for index in range(len(lines))]
    texts = [
        Text(x + shift * upward, y + shift * (not upward), line, points, "middle", colour, upward=upward)
        for line, shift in zip(lines, shifts, strict=True)
    ]
    long, high = max(text_width(line, points) for line in lines), LEADING * points * len(lines)
    width, height = (high, long) if upward else (long, high)
    return texts, Rect(x - width / 2, y - height / 2, width, height)


class Badges:
    """Puts each cut's number where, along the cut, it hides the least."""

    def __init__(self) -> None:
        self._taken = defaultdict[tuple[int, int], list[Rect]](list)

    @staticmethod
    def _cells(rect: Rect) -> Iterator[tuple[int, int]]:
        columns = range(int(rect.x // GRID), int((rect.x + rect.width) // GRID) + 1)
        return product(columns, range(int(rect.y // GRID), int((rect.y + rect.height) // GRID) + 1))

    def avoid(self, rect: Rect) -> None:
        for cell in self._cells(rect):
            self._taken[cell].append(rect)

    def _hidden(self, rect: Rect) -> float:
        return sum(
            rect.overlap(other) for other in {other for cell in self._cells(rect) for other in self._taken[cell]}
        )

    def place(self, line: Line) -> list[Shape]:
        number, height = str(line.cut), BADGE_SIZE + 2.5
        width = max(height, text_width(number, BADGE_SIZE) + 3)
        best, least = None, width * height / 3  # a number that would hide more than this is left to the cut list
        length = abs(line.x2 - line.x1) + abs(line.y2 - line.y1)
        for share in (0.5, 0.3, 0.7, 0.15, 0.85, 0.4, 0.6, 0.22, 0.78, 0.07, 0.93):
            if share != 0.5 and min(share, 1 - share) * length < height:  # at a corner it could be either cut's
                continue
            x, y = line.x1 + share * (line.x2 - line.x1), line.y1 + share * (line.y2 - line.y1)
            rect = Rect(x - width / 2, y - height / 2, width, height)
            if (hidden := self._hidden(rect)) < least:
                best, least = rect, hidden
            if not least:
                break
        if best is None:
            return []
        self.avoid(best)
        text = Text(best.x + width / 2, best.y + height / 2, number, BADGE_SIZE, "middle", CUT, cut=line.cut)
        return [Patch(best, PAPER, CUT, rounded=True, cut=line.cut), text]
