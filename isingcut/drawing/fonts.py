"""Which font has a letter: DejaVu Sans, which comes with matplotlib, and then those that are installed."""

import os
import re
import unicodedata
import warnings
from collections.abc import Iterable
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path

import uharfbuzz as hb

from isingcut.drawing.direction import RIGHT_TO_LEFT

FOLDERS_VARIABLE = "ISINGCUT_FONTS"
FOLDERS = (
    "~/.local/share/fonts", "~/.fonts", "/usr/local/share/fonts", "/usr/share/fonts",
    "~/Library/Fonts", "/Library/Fonts", "/System/Library/Fonts",
    "$LOCALAPPDATA/Microsoft/Windows/Fonts", "$WINDIR/Fonts",
)  # fmt: skip
SUFFIXES = (".ttf", ".otf", ".ttc", ".otc")
EM, MOST_QUOTED = 1000, 8
_STYLED = re.compile("bold|black|heavy|light|thin|medium|italic|oblique|condensed|mono|unifont")
_SANS = re.compile("sans|gothic|goth|hei|msyh|malgun|pingfang|arial|segoe")
Outline = list[tuple[str, tuple[float, ...]]]  # of "move", "line", "curve" (cubic) and "close", with x, y, x, y, ...


class Font:
    """Lengths are in thousandths of the font's size, and y runs up from the baseline."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self._outlines: dict[int, Outline] = {}

    @cached_property
    def shaper(self) -> hb.Font:
        try:
            blob = hb.Blob.from_file_path(str(self.file))
        except (hb.HarfBuzzError, UnicodeError):  # unreadable, so it has no letters
            blob = hb.Blob(b"")
        font = hb.Font(hb.Face(blob))
        font.scale = (EM, EM)
        font.set_variations({"wght": 400})  # some variable fonts are thin by default
        return font

    def has(self, letter: str) -> bool:
        glyph = self.shaper.get_nominal_glyph(ord(letter))
        return bool(glyph and (letter.isspace() or self.outline(glyph)))  # a font of bitmaps has no outlines

    def outline(self, glyph: int) -> Outline:
        if glyph not in self._outlines:
            steps: Outline = []
            self.shaper.draw_glyph(glyph, _pen(), steps)
            self._outlines[glyph] = steps
        return self._outlines[glyph]


@cache
def _pen() -> hb.DrawFuncs:
    """With no function for quadratic curves, HarfBuzz turns them into cubic ones."""
    pen = hb.DrawFuncs()
    pen.set_move_to_func(lambda *given: given[-1].append(("move", given[:-1])))
    pen.set_line_to_func(lambda *given: given[-1].append(("line", given[:-1])))
    pen.set_cubic_to_func(lambda *given: given[-1].append(("curve", given[:-1])))
    pen.set_close_path_func(lambda steps: steps.append(("close", ())))
    return pen


@cache
def main_font(bold: bool) -> Font:
    name, package = f"fonts/ttf/DejaVuSans{'-Bold' * bold}.ttf", find_spec("matplotlib")
    # Importing matplotlib would take as long as drawing a small report.
    if package and package.origin and (file := Path(package.origin).with_name("mpl-data") / name).is_file():
        return Font(file)
    import matplotlib

    return Font(Path(matplotlib.get_data_path(), name))


@cache
def _installed(chosen_folders: str | None) -> list[Font]:
    """Plain sans-serif ones first, as far as a file's name tells."""
    folders = FOLDERS if chosen_folders is None else filter(None, chosen_folders.split(os.pathsep))
    files = [
        Path(parent, name)
        for folder in folders
        for parent, _, names in os.walk(os.path.expanduser(os.path.expandvars(folder)))
        for name in names
        if name.lower().endswith(SUFFIXES) and not name.startswith("LastResort")  # which has a box for every letter
    ]
    files.sort(key=lambda file: (bool(_STYLED.search(name := file.stem.lower())), not _SANS.search(name), file))
    return [Font(file) for file in files if file.is_file()]


def is_invisible(letter: str) -> bool:
    return unicodedata.category(letter) == "Cf" or "VARIATION SELECTOR" in unicodedata.name(letter, "")


def font_for(letters: str, bold: bool = False) -> Font | None:
    """The first font that has them all."""
    needed = [letter for letter in dict.fromkeys(letters) if not is_invisible(letter)]
    for font in (main_font(bold), main_font(False)):
        if all(map(font.has, needed)):
            return font
    return next((font for font in _installed(os.environ.get(FOLDERS_VARIABLE)) if all(map(font.has, needed))), None)


@cache
def _is_plain(letter: str, bold: bool) -> bool:
    needs_shaping = unicodedata.category(letter) in ("Mn", "Mc", "Me", "Cf") or RIGHT_TO_LEFT.match(letter)
    return not needs_shaping and letter <= "\uffff" and main_font(bold).has(letter)


def is_plain(line: str, bold: bool) -> bool:
    """Whether the main font shows the line rightly with one glyph for each letter, from left to right."""
    return line.isascii() or all(_is_plain(letter, bold) for letter in line)


def warn_of_missing(texts: Iterable[str]) -> tuple[str, ...]:
    """If no font has some of the letters, issue one warning. Returns the sentences issued."""
    letters = dict.fromkeys(letter for text in texts if not text.isascii() for letter in text)
    missing = [letter for letter in letters if font_for(letter) is None]
    if not missing:
        return ()
    quoted = ", ".join(f"{letter} (U+{ord(letter):04X})" for letter in missing[:MOST_QUOTED])
    more = f" and {len(missing) - MOST_QUOTED:,} more" if len(missing) > MOST_QUOTED else ""
    sentence = (
        f"No installed font has {quoted}{more}, so boxes stand in their place: install a font that has them, such as "
        "one of the Noto Sans fonts, and draw the plan again."
    )
    warnings.warn(sentence, stacklevel=2)
    return (sentence,)
