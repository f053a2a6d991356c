"""A line of any script as outlines: ordered by the bidirectional algorithm, given fonts, and shaped by HarfBuzz."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import uharfbuzz as hb
from fontTools.unicodedata import script

from isingcut.drawing.direction import visual_runs
from isingcut.drawing.fonts import Font, Outline, font_for, is_invisible, main_font

# Chinese characters have other forms in Japan and Korea, and only the letters among them tell which are meant.
LANGUAGES = {"ja": "[\u3040-\u30ff]", "ko": "[\uac00-\ud7af]", "zh-Hans": "[\u3400-\u9fff]"}
EAST_ASIAN = ("Hira", "Kana", "Hang", "Bopo")


class Cluster(NamedTuple):
    """Letters that are drawn as one, such as a ligature, or a letter with its marks."""

    letters: str  # from left to right
    font: Font
    glyphs: tuple[tuple[int, int, int], ...]  # each with its x and y
    advance: int

    def outline(self, left: float = 0) -> Outline:
        return [
            (step, tuple(value + (y if index % 2 else left + x) for index, value in enumerate(points)))
            for glyph, x, y in self.glyphs
            for step, points in self.font.outline(glyph)
        ]


def _by_script(run: str) -> list[str]:
    """Marks, spaces and punctuation stay with the letters before them."""
    pieces, last = [""], None
    for letter in run:
        own = "Hani" if script(letter) in EAST_ASIAN else script(letter)
        if own not in ("Zyyy", "Zinh") and own != last:
            pieces.append("")
            last = own
        pieces[-1] += letter
    return [piece for piece in pieces if piece]


def _by_font(piece: str, bold: bool) -> Iterator[tuple[str, Font]]:
    """A word is in one font if any has all of it, since letters join only within a font."""
    for word in filter(None, re.split(r"([ -@\[-`{-\xbf×…]+)", piece)):
        if whole := font_for(word, bold):
            yield word, whole
        else:
            for font, letters in groupby(word, lambda letter: font_for(letter, bold)):
                yield "".join(letters), font or main_font(bold)


def _shape(word: str, font: Font, right_to_left: bool, language: str | None) -> Iterator[Cluster]:
    buffer = hb.Buffer()
    buffer.add_codepoints(list(map(ord, word)))
    buffer.direction = "rtl" if right_to_left else "ltr"
    if language:
        buffer.language = language
    buffer.guess_segment_properties()
    hb.shape(font.shaper, buffer, {"liga": not word.isascii()})  # Latin looks as it does in a plain line
    starts = sorted({info.cluster for info in buffer.glyph_infos})
    ends = dict(zip(starts, [*starts[1:], len(word)], strict=True))
    placed = zip(buffer.glyph_infos, buffer.glyph_positions, strict=True)
    for start, own in groupby(placed, lambda pair: pair[0].cluster):
        glyphs, advance = [], 0
        for info, position in own:
            glyphs.append((info.codepoint, advance + position.x_offset, position.y_offset))
            advance += position.x_advance
        if letters := "".join(letter for letter in word[start : ends[start]] if not is_invisible(letter)):
            yield Cluster(letters[::-1] if right_to_left else letters, font, tuple(glyphs), advance)


def shaped(line: str, bold: bool) -> list[Cluster]:
    """From left to right."""
    language = next((name for name, letters in LANGUAGES.items() if re.search(letters, line)), None)
    clusters = list[Cluster]()
    for run, right_to_left in visual_runs(line):
        words = [pair for piece in _by_script(run) for pair in _by_font(piece, bold)]
        for word, font in reversed(words) if right_to_left else words:
            clusters += _shape(word, font, right_to_left, language)
    return clusters
