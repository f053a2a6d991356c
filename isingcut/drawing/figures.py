"""Scenes as PNG and PDF. Matplotlib is used without pyplot, so no window opens and no user's settings change."""

import io
import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby

import matplotlib.style
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch, Rectangle
from matplotlib.transforms import Affine2D

from isingcut.drawing.scene import Line, Patch, Scene, Text, printable

ALIGN = {"start": "left", "middle": "center", "end": "right"}
DPI, MOST_PIXELS, LONGEST_SIDE = 144, 60e6, 30_000


@contextmanager
def plain_text() -> Iterator[None]:
    """Dollar signs are not mathematics, and a PDF's text can be searched and copied."""
    settings = {"text.parse_math": False, "pdf.fonttype": 42, "font.family": "DejaVu Sans"}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # such a letter is drawn as a box
        yield


def _outline(patch: Patch) -> Circle | FancyBboxPatch | Rectangle:
    place = ((patch.rect.x, patch.rect.y), patch.rect.width, patch.rect.height)
    if patch.rounded and math.isclose(*place[1:]):  # a rounded box's corners are not true arcs
        return Circle((patch.rect.x + place[1] / 2, patch.rect.y + place[1] / 2), place[1] / 2)
    return FancyBboxPatch(*place, f"round,pad=0,rounding_size={place[2] / 2}") if patch.rounded else Rectangle(*place)


def _figure(scene: Scene) -> Figure:
    figure = Figure(figsize=(scene.width / 72, scene.height / 72))
    points = Affine2D().scale(1 / scene.width, -1 / scene.height).translate(0, 1) + figure.transFigure
    for layer, (_, run) in enumerate(groupby(scene.shapes, type)):
        shapes = list(run)
        if patches := [shape for shape in shapes if isinstance(shape, Patch)]:
            fills, strokes = [patch.fill for patch in patches], [patch.stroke for patch in patches]
            outlines = list(map(_outline, patches))
            drawn = PatchCollection(outlines, facecolors=fills, edgecolors=strokes, linewidths=0.5, zorder=layer)
            figure.add_artist(drawn).set_transform(points)
        if lines := [shape for shape in shapes if isinstance(shape, Line)]:
            segments = [[(line.x1, line.y1), (line.x2, line.y2)] for line in lines]
            colours, weights = [line.colour for line in lines], [line.weight for line in lines]
            figure.add_artist(
                LineCollection(segments, colors=colours, linewidths=weights, zorder=layer, transform=points)
            )
        for text in (shape for shape in shapes if isinstance(shape, Text)):
            figure.text(
                *text.baseline, printable(text.text), transform=points, zorder=layer, size=text.size, color=text.colour,
                weight="bold" if text.bold else "normal", ha=ALIGN[text.align], va="baseline",
                rotation=90 * text.upward, rotation_mode="anchor",
            )  # fmt: skip
    return figure


def render_png(scene: Scene) -> bytes:
    fitting = min(math.sqrt(MOST_PIXELS / (scene.width * scene.height)), LONGEST_SIDE / max(scene.width, scene.height))
    file = io.BytesIO()
    with plain_text():
        _figure(scene).savefig(file, format="png", dpi=min(DPI, 72 * fitting))
    return file.getvalue()


def render_pdf(pages: Iterable[Scene]) -> bytes:
    file = io.BytesIO()
    with plain_text(), PdfPages(file, metadata={"Creator": "isingcut", "CreationDate": None}) as pdf:
        for scene in pages:
            pdf.savefig(_figure(scene))
    return file.getvalue()
