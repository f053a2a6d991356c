"""Scenes as PNG. Matplotlib is used without pyplot, so no window opens and no user's settings change."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import Any

import matplotlib.style
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.patches import Circle, FancyBboxPatch, PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from isingcut.drawing.fonts import EM, font_for, is_plain, warn_of_missing
from isingcut.drawing.scene import Line, Patch, Scene, Text, one_line
from isingcut.drawing.shaping import shaped

ALIGN = {"start": "left", "middle": "center", "end": "right"}
STEPS = {"move": [Path.MOVETO], "line": [Path.LINETO], "curve": [Path.CURVE4] * 3, "close": [Path.CLOSEPOLY]}
DPI, MOST_PIXELS, LONGEST_SIDE = 144, 60e6, 30_000


@contextmanager
def plain_text(*texts: str) -> Iterator[None]:
    """Dollar signs are not mathematics, a PDF's text can be searched, and the texts' letters have fonts."""
    warn_of_missing(texts)
    files = {str(font.file) for letter in set("".join(texts)) if (font := font_for(letter))}
    for file in files - {known.fname for known in fontManager.ttflist}:
        fontManager.addfont(file)
    families = dict.fromkeys(["DejaVu Sans", *(FontProperties(fname=file).get_name() for file in sorted(files))])
    settings = {"text.parse_math": False, "pdf.fonttype": 42, "font.family": list(families)}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # one warning stands for them all
        yield


def _outline(patch: Patch) -> Circle | FancyBboxPatch | Rectangle:
    place = ((patch.rect.x, patch.rect.y), patch.rect.width, patch.rect.height)
    if patch.rounded and math.isclose(*place[1:]):  # a rounded box's corners are not true arcs
        return Circle((patch.rect.x + place[1] / 2, patch.rect.y + place[1] / 2), place[1] / 2)
    return FancyBboxPatch(*place, f"round,pad=0,rounding_size={place[2] / 2}") if patch.rounded else Rectangle(*place)


def _shaped_text(text: Text) -> Path:
    """The letters' outlines on the scene, as a PDF has them."""
    vertices, codes, width = list[tuple[float, float]](), [], 0
    for cluster in shaped(one_line(text.text), text.bold):
        for step, points in cluster.outline(width):
            vertices += zip(points[::2] or (0,), points[1::2] or (0,), strict=True)
            codes += STEPS[step]
        width += cluster.advance
    scale = text.size / EM
    onto_scene = Affine2D().scale(scale, -scale).rotate_deg(-90 * text.upward).translate(*text.start(width * scale))
    return Path(vertices or [(0, 0)], codes or [Path.MOVETO]).transformed(onto_scene)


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
            # matplotlib counts dashes in line widths
            styles: Any = [(0, tuple(one / line.weight for one in line.dashes) or None) for line in lines]
            pens = {"colors": colours, "linewidths": weights, "linestyles": styles}
            figure.add_artist(LineCollection(segments, zorder=layer, transform=points, **pens))
        for text in (shape for shape in shapes if isinstance(shape, Text)):
            if not is_plain(one_line(text.text), text.bold):
                figure.add_artist(
                    PathPatch(
                        _shaped_text(text),
                        facecolor=text.colour,
                        linewidth=0,
                        zorder=layer,
                        transform=points,
                        snap=False,
                    )
                )
                continue
            figure.text(
                *text.baseline, one_line(text.text), transform=points, zorder=layer, size=text.size, color=text.colour,
                weight="bold" if text.bold else "normal", ha=ALIGN[text.align], va="baseline",
                rotation=90 * text.upward, rotation_mode="anchor",
            )  # fmt: skip
    return figure


def render_png(scene: Scene) -> bytes:
    fitting = min(math.sqrt(MOST_PIXELS / (scene.width * scene.height)), LONGEST_SIDE / max(scene.width, scene.height))
    file = io.BytesIO()
    warn_of_missing(one_line(shape.text) for shape in scene.shapes if isinstance(shape, Text))
    with plain_text():
        _figure(scene).savefig(file, format="png", dpi=min(DPI, 72 * fitting))
    return file.getvalue()
