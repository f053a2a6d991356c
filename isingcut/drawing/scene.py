"""Shapes on a page. The unit is the point, and y runs down from the top."""

import unicodedata
from dataclasses import dataclass, field
from functools import cache
from typing import Literal

INK, MUTED, CUT, WASTE, PAPER = "#1c1c1c", "#666666", "#c62828", "#e6e6e6", "#ffffff"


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


Shape = Patch | Line | Text


@dataclass
class Scene:
    width: float
    height: float
    shapes: list[Shape] = field(default_factory=list)


def printable(text: str) -> str:
    """On one line, and without the control characters that XML forbids and fonts lack."""
    return "".join(" " if unicodedata.category(c) in ("Cc", "Zl", "Zp") or c in "\ufffe\uffff" else c for c in text)


@cache
def _letter_width(letter: str) -> float:
    if unicodedata.combining(letter):
        return 0.0
    if letter in " .,:;!|'ijlIłftr()[]/-":
        return 0.38
    if letter in "mwMW@%жшщюыфмЖШЩЮЫФМ…↔↻" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.64 if letter.islower() or letter.isdigit() else 0.76


def text_width(text: str, size: float) -> float:
    """A little more than DejaVu Sans takes, which is wider than the fonts that browsers fall back on."""
    return size * sum(map(_letter_width, text))


def shortened(text: str, size: float, room: float) -> str:
    """The text, without its middle if that is what it takes: names often differ only at the end."""
    text = printable(text)
    if text_width(text, size) <= room:
        return text
    for kept in range(min(len(text) - 1, int(room / size / 0.38)), 0, -1):
        short = f"{text[: kept - kept // 3]}…{text[len(text) - kept // 3 :]}"
        if text_width(short, size) <= room:
            return short
    return ""
