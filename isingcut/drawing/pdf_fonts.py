"""Shaped text in a PDF. ReportLab embeds only TrueType outlines, and most East Asian fonts have PostScript ones.

So the outlines that a document uses become Type 3 fonts, whose glyphs are drawings. Each glyph stands for one letter,
which is what lets a viewer search and copy the text.
"""

from collections.abc import Iterable
from itertools import groupby
from typing import Any, NamedTuple

from reportlab.pdfbase.pdfdoc import PDFArray, PDFDictionary, PDFStream, PDFZCompress

from isingcut.drawing.fonts import EM
from isingcut.drawing.shaping import Cluster

GLYPHS_IN_A_FONT, MOST_IN_A_BLOCK = 256, 100
OPERATORS = {"move": "m", "line": "l", "curve": "c", "close": "h"}


class _Glyph(NamedTuple):
    """The first letter of a cluster draws all of it, and its letters share its width."""

    cluster: Cluster
    place: int

    @property
    def width(self) -> float:
        return round(self.cluster.advance / len(self.cluster.letters), 2)

    def drawing(self) -> tuple[str, list[int]]:
        """With the box around it."""
        outline = [] if self.place else self.cluster.outline()
        xs, ys = ([round(value) for _, points in outline for value in points[axis::2]] or [0] for axis in (0, 1))
        box = [min(xs), min(ys), max(xs), max(ys)]
        path = [" ".join([*(f"{value:.0f}" for value in points), OPERATORS[step]]) for step, points in outline]
        return "\n".join([f"{self.width} 0 {' '.join(map(str, box))} d1", *path, "f" if path else ""]), box


def _unicode_map(glyphs: list[_Glyph]) -> str:
    pairs = [
        f"<{code:02x}> <{cluster.letters[place].encode('utf-16-be').hex()}>"
        for code, (cluster, place) in enumerate(glyphs)
    ]
    blocks = [pairs[first : first + MOST_IN_A_BLOCK] for first in range(0, len(pairs), MOST_IN_A_BLOCK)]
    return "\n".join(
        [
            "/CIDInit /ProcSet findresource begin 12 dict begin begincmap",
            "/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def",
            "/CMapName /Adobe-Identity-UCS def /CMapType 2 def 1 begincodespacerange <00> <ff> endcodespacerange",
            *(line for block in blocks for line in (f"{len(block)} beginbfchar", *block, "endbfchar")),
            "endcmap CMapName currentdict /CMap defineresource pop end end",
        ]
    )


class OutlineFonts:
    """Those of one document."""

    def __init__(self) -> None:
        self._numbers: dict[_Glyph, int] = {}

    def show(self, clusters: Iterable[Cluster], size: float) -> str:
        """The operators that show the clusters, within a text object."""
        glyphs = (_Glyph(cluster, place) for cluster in clusters for place in range(len(cluster.letters)))
        numbers = [self._numbers.setdefault(glyph, len(self._numbers)) for glyph in glyphs]
        return " ".join(
            f"/Outlines{font} {size:.2f} Tf <{bytes(number % GLYPHS_IN_A_FONT for number in own).hex()}> Tj"
            for font, own in groupby(numbers, lambda number: number // GLYPHS_IN_A_FONT)
        )

    def embed(self, document: Any) -> None:
        """Add the fonts to those that every page of ReportLab's document can use."""

        def stream(content: str) -> Any:
            return document.Reference(PDFStream(content=content, filters=[PDFZCompress]))

        every = list(self._numbers)
        for number, first in enumerate(range(0, len(every), GLYPHS_IN_A_FONT)):
            glyphs = every[first : first + GLYPHS_IN_A_FONT]
            names = [f"g{code}" for code in range(len(glyphs))]
            drawings, boxes = zip(*(glyph.drawing() for glyph in glyphs), strict=True)
            sides = zip((min, min, max, max), zip(*boxes, strict=True), strict=True)
            font = {
                "Type": "/Font",
                "Subtype": "/Type3",
                "FontBBox": PDFArray([outermost(values) for outermost, values in sides]),
                "FontMatrix": PDFArray([1 / EM, 0, 0, 1 / EM, 0, 0]),
                "CharProcs": PDFDictionary(dict(zip(names, map(stream, drawings), strict=True))),
                "Encoding": PDFDictionary({"Differences": PDFArray([0, *(f"/{name}" for name in names)])}),
                "FirstChar": 0,
                "LastChar": len(glyphs) - 1,
                "Widths": PDFArray([glyph.width for glyph in glyphs]),
                "ToUnicode": stream(_unicode_map(glyphs)),
            }
            document.idToObject["BasicFonts"].dict[f"Outlines{number}"] = document.Reference(PDFDictionary(font))
