"""Shapes on a page. The unit is the point, and y runs down from the top."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from isingcut.drawing.direction import END_ISOLATE, ISOLATE, balanced, isolated

INK, MUTED, CUT, RULE, WASTE, PAPER = "#1c1c1c", "#666666", "#c62828", "#cccccc", "#e6e6e6", "#ffffff"
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_DIRECTION_CONTROLS = re.compile("[\u202a-\u202e\u2066-\u2069]")  # each acts on all that follows it


@dataclass(frozen=True)
class Rect:
    x: float
    y: float
    width: float
    height: float

    def overlap(self, other: "Rect") -> float:
        across = min(self.x + self.width, other.x + other.width) - max(self.x, other.x)
        down = min(self.y + self.height, other.y + other.height) - max(self.y, other.y)
        return max(0.0, across) * max(0.0, down)


@dataclass(frozen=True)
class Patch:
    rect: Rect
    fill: str
    stroke: str = INK
    rounded: bool = False
    tooltip: str = ""
    cut: int = 0  # the number of the cut that the shape belongs to, if any


@dataclass(frozen=True)
class Line:
    x1: float
    y1: float
    x2: float
    y2: float
    colour: str = CUT
    weight: float = 0.9
    cut: int = 0
    dash: float = 0.0  # the length of each, if it is not solid

    @property
    def dashes(self) -> tuple[float, ...]:
        """The lengths that are drawn and left out, by turns."""
        return (self.dash, min(self.dash, 2.5)) if self.dash else ()


@dataclass(frozen=True)
class Text:
    """(x, y) is on the line through the middle of the letters. `upward` turns it a quarter."""

    x: float
    y: float
    text: str
    size: float
    align: Literal["start", "middle", "end"] = "start"
    colour: str = INK
    bold: bool = False
    upward: bool = False
    cut: int = 0

    @property
    def baseline(self) -> tuple[float, float]:
        drop = 0.35 * self.size
        return (self.x + drop, self.y) if self.upward else (self.x, self.y + drop)

    def start(self, width: float) -> tuple[float, float]:
        """Where the baseline begins, if the text is that wide."""
        (x, y), back = self.baseline, width * {"start": 0, "middle": 0.5, "end": 1}[self.align]
        return (x, y + back) if self.upward else (x - back, y)


@dataclass(frozen=True)
class Code:
    """A QR code that fills a square. A scanner needs some white around it."""

    rect: Rect
    text: str


Shape = Patch | Line | Text


@dataclass
class Scene:
    width: float
    height: float
    shapes: list[Shape] = field(default_factory=list)
    codes: list[Code] = field(default_factory=list)  # on labels, which only a PDF has


class Listing(NamedTuple):
    title: str
    headings: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]
    ruled_by: int | None = None  # a row that has something in this column starts a group


def one_line(text: str) -> str:
    """Without the control characters that XML forbids and fonts lack."""
    return _CONTROLS.sub(" ", text)


def printable(text: str) -> str:
    """A user's text on one line, and without the controls that would set the direction of what follows it."""
    return _DIRECTION_CONTROLS.sub("", one_line(text))


def shown(name: str | None) -> str:
    """A user's text, ready to stand in a line with ours."""
    return isolated(printable(name or ""))


@cache
def _letter_width(letter: str) -> float:
    if unicodedata.category(letter) in ("Mn", "Me", "Cf"):
        return 0.0
    if letter in " .,:;!|'ijlIłftr()[]/-":
        return 0.38
    if letter in "mwMW@%жшщюыфмЖШЩЮЫФМ…↔↻" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.64 if letter.islower() or letter.isdigit() else 0.76


@lru_cache(4096)
def _line_width(text: str) -> float:
    return sum(map(_letter_width, text))


def text_width(text: str, size: float) -> float:
    """A little more than DejaVu Sans takes, which is wider than the fonts that browsers fall back on."""
    return size * _line_width(text)


def shortened(text: str, size: float, room: float) -> str:
    """The text, without its middle if that is what it takes: names often differ only at the end."""
    text = one_line(text)
    if text_width(text, size) <= room:
        return text
    for kept in range(min(len(text) - 1, int(room / size / 0.38)), 0, -1):
        head, tail = kept - kept // 3, len(text) - kept // 3
        was_open, is_open = (text.count(ISOLATE, 0, at) > text.count(END_ISOLATE, 0, at) for at in (head, tail))
        ellipsis = END_ISOLATE * (was_open > is_open) + "…" + ISOLATE * (is_open > was_open)
        short = text[:head] + ellipsis + text[tail:]
        if text_width(short, size) <= room:
            return short
    return ""


def wrapped(text: str, size: float, room: float) -> list[str]:
    """Broken at spaces, and within a word that is longer than a line."""
    lines, taken = [""], 0.0
    for word in re.findall(r"[^ ]+ *", one_line(text)):
        for piece in [word] if text_width(word, size) <= room else word:
            if taken and taken + text_width(piece.rstrip(), size) > room:
                lines.append("")
                taken = 0.0
            lines[-1] += piece
            taken += text_width(piece, size)
    return balanced([line.rstrip() for line in lines])
