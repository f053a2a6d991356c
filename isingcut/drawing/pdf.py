"""Scenes as the pages of a PDF, in which text stays text."""

import io
import threading
from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import groupby
from typing import Any

import numpy as np
import zxingcpp
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from isingcut.drawing.fonts import EM, is_plain, main_font
from isingcut.drawing.pdf_fonts import OutlineFonts
from isingcut.drawing.scene import Code, Line, Patch, Scene, Text, one_line, printable
from isingcut.drawing.shaping import Cluster, shaped

OUTLINE_WEIGHT = 0.5
MOST_BYTES_WELL_GUARDED = 106  # a longer text gets less error correction, so that its dots stay large enough to print
_ONE_AT_A_TIME = threading.Lock()  # ReportLab's fonts belong to the process, and serve one document at a time


@cache
def _font_name(bold: bool) -> str:
    name = f"isingcut-{'bold' if bold else 'regular'}"
    registerFont(TTFont(name, str(main_font(bold).file)))
    return name


@cache
def _channels(colour: str) -> tuple[float, ...]:
    return tuple(round(channel / 255, 3) for channel in bytes.fromhex(colour[1:]))


@lru_cache(256)
def _qr_path(text: str) -> tuple[int, str]:
    """The dots along a side, and the path round the dark ones."""
    level = "M" if len(text.encode()) <= MOST_BYTES_WELL_GUARDED else "L"
    code = zxingcpp.create_barcode(text, zxingcpp.BarcodeFormat.QRCode, ec_level=level)
    dark = np.asarray(code.to_image(scale=1, add_quiet_zones=False)) == 0
    rows, edges = np.nonzero(np.diff(dark, prepend=False, append=False))
    runs = np.column_stack([edges[::2], rows[::2], edges[1::2] - edges[::2]])
    return len(dark), "%d %d %d 1 re " * len(runs) % tuple(runs.ravel().tolist())


class _Document:
    """A scene's y runs down, and a PDF's up. Colours and fonts are set once for each run of shapes that share them."""

    def __init__(self, title: str) -> None:
        self._file, self._outline_fonts = io.BytesIO(), OutlineFonts()
        self._shaped: dict[tuple[str, bool], list[Cluster]] = {}
        font: Any = _font_name(False)  # the stubs take this name for a number
        self._canvas: Any = Canvas(self._file, invariant=True, pageCompression=True, initialFontName=font)
        self._canvas.setTitle(printable(title))
        self._canvas.setCreator("isingcut")
        self._canvas.setAuthor("")
        self._canvas.setSubject("")
        self._canvas.setViewerPreference("PrintScaling", "None")  # a page shrunk to fit would miss the labels

    def add_page(self, scene: Scene) -> None:
        self._canvas.setPageSize((scene.width, scene.height))
        self._top = scene.height
        draw: dict[type, Any] = {Patch: self._patches, Line: self._lines, Text: self._texts}
        for kind, shapes in groupby(scene.shapes, type):
            draw[kind](shapes)
        for code in scene.codes:
            self._code(code)
        self._canvas.showPage()

    def _code(self, code: Code) -> None:
        side, path = _qr_path(code.text)
        dot, rect = code.rect.width / side, code.rect
        self._canvas.addLiteral(f"q 0 g {dot:.4f} 0 0 {-dot:.4f} {rect.x:.2f} {self._top - rect.y:.2f} cm {path} f Q")

    def _patches(self, patches: Iterable[Patch]) -> None:
        canvas = self._canvas
        canvas.setLineWidth(OUTLINE_WEIGHT)
        for (fill, stroke), alike in groupby(patches, lambda patch: (patch.fill, patch.stroke)):
            canvas.setFillColor(_channels(fill))
            canvas.setStrokeColor(_channels(stroke))
            for patch in alike:
                rect = patch.rect
                place = (rect.x, self._top - rect.y - rect.height, rect.width, rect.height)
                if not patch.rounded:
                    canvas.rect(*place, fill=True)
                elif rect.width > rect.height * 1.001:
                    canvas.roundRect(*place, rect.height / 2, fill=True)
                else:
                    canvas.circle(place[0] + rect.width / 2, place[1] + rect.height / 2, rect.height / 2, fill=True)

    def _lines(self, lines: Iterable[Line]) -> None:
        for (colour, weight, dashes), alike in groupby(lines, lambda line: (line.colour, line.weight, line.dashes)):
            self._canvas.setStrokeColor(_channels(colour))
            self._canvas.setLineWidth(weight)
            if dashes:
                self._canvas.setDash(list(dashes))
            self._canvas.lines([(line.x1, self._top - line.y1, line.x2, self._top - line.y2) for line in alike])
            if dashes:
                self._canvas.setDash([])

    def _matrix(self, text: Text, width: float) -> tuple[float, ...]:
        x, y = text.start(width)
        return (*((0, 1, -1, 0) if text.upward else (1, 0, 0, 1)), round(x, 2), round(self._top - y, 2))

    def _texts(self, texts: Iterable[Text]) -> None:
        for (colour, size, bold), alike in groupby(texts, lambda text: (text.colour, text.size, text.bold)):
            self._canvas.setFillColor(_channels(colour))
            font, plain = _font_name(bold), None
            for text in alike:
                line = one_line(text.text)
                if is_plain(line, bold):
                    if plain is None:
                        plain = self._canvas.beginText()
                        plain.setFont(font, size)
                    width = 0 if text.align == "start" else stringWidth(line, font, size)
                    plain.setTextTransform(*self._matrix(text, width))
                    plain.textLine(line)
                else:
                    if plain is not None:
                        self._canvas.drawText(plain)
                    plain = None
                    self._shaped_text(text, line)
            if plain is not None:
                self._canvas.drawText(plain)

    def _shaped_text(self, text: Text, line: str) -> None:
        if (key := (line, text.bold)) not in self._shaped:
            self._shaped[key] = shaped(*key)
        clusters = self._shaped[key]
        matrix = self._matrix(text, sum(cluster.advance for cluster in clusters) * text.size / EM)
        self._canvas.addLiteral(
            f"BT {' '.join(map(str, matrix))} Tm {self._outline_fonts.show(clusters, text.size)} ET"
        )

    def finish(self) -> bytes:
        self._outline_fonts.embed(self._canvas._doc)
        self._canvas.save()
        return self._file.getvalue()


def render_pdf(pages: Iterable[Scene], title: str) -> bytes:
    with _ONE_AT_A_TIME:
        document = _Document(title)
        for scene in pages:
            document.add_page(scene)
        return document.finish()
