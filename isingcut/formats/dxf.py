"""A plan as DXF, at full size, with its layouts side by side, or bars one below the other."""

import io
from dataclasses import replace
from decimal import Decimal
from itertools import groupby, pairwise

from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new

from isingcut.drawing.marks import Mark
from isingcut.drawing.painter import painter_of
from isingcut.drawing.scene import printable, text_width
from isingcut.geometry.layout import Box
from isingcut.geometry.lengths import UNITS
from isingcut.jobs.plan import Plan

LAYERS = {"STOCK": 7, "PARTS": 5, "CUTS": 1, "OFFCUTS": 3, "LABELS": 8}  # with AutoCAD's colour numbers
MARK_LAYERS = {"band": ("BANDS", 30), "set": ("SETS", 6), "margin": ("MARGINS", 9), "defect": ("DEFECTS", 4)}
DRAWING_UNITS = {"in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6}


def _literal(text: str) -> str:
    """DXF gives ^, %% and \\U+ a meaning."""
    text = printable(text).replace("^", "^ ").replace("\\U+", "\\U+005CU+").replace("\\M+", "\\U+005CM+")
    return (text.replace("%", "%%%") if "%%" in text else text)[:250].removesuffix("^")


def _rim(box: Box, side: str, depth: Decimal) -> Box:
    """A strip along a side, inside the box."""
    (x1, x2), (y1, y2) = box
    xs = {"left": (x1, x1 + depth), "right": (x2 - depth, x2)}.get(side, (x1, x2))
    return xs, {"bottom": (y1, y1 + depth), "top": (y2 - depth, y2)}.get(side, (y1, y2))


def _rows(box: Box, count: int) -> list[Box]:
    """For lines of text along the box's longer side. Several keep clear of its rims."""
    (x1, x2), (y1, y2) = box
    shares = [(1 + 4 * Decimal(row) / count) / 6 for row in range(count + 1)] if count > 1 else [Decimal(0), Decimal(1)]
    if y2 - y1 > x2 - x1:
        return [((x1 + near * (x2 - x1), x1 + far * (x2 - x1)), box[1]) for near, far in pairwise(shares)]
    return [(box[0], (y2 - far * (y2 - y1), y2 - near * (y2 - y1))) for near, far in pairwise(shares)]


def plan_dxf(plan: Plan) -> bytes:
    drawing = new("R2010", units=DRAWING_UNITS.get(UNITS.get((plan.instance.units or "").lower(), ""), 0))
    for name, colour in LAYERS.items():
        drawing.layers.add(name, color=colour)
    space, painter, shift = drawing.modelspace(), painter_of(plan), [Decimal(0), Decimal(0)]

    def point(x: Decimal, y: Decimal) -> tuple[float, float]:
        return float(shift[0] + x), float(shift[1] + y)

    def outline(box: Box, layer: str) -> None:
        (x1, x2), (y1, y2) = box
        corners = [point(x, y) for x, y in ((x1, y1), (x2, y1), (x2, y2), (x1, y2))]
        space.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})

    def write(text: str, box: Box, layer: str = "LABELS") -> None:
        (x1, x2), (y1, y2) = box
        long, short = sorted((float(x2 - x1), float(y2 - y1)), reverse=True)
        height = min(short / 3, 0.6 * long / (text_width(text, 1) or 1))
        label = space.add_text(
            _literal(text), height=height, rotation=90 * (y2 - y1 > x2 - x1), dxfattribs={"layer": layer}
        )
        label.set_placement(point((x1 + x2) / 2, (y1 + y2) / 2), align=TextEntityAlignment.MIDDLE_CENTER)

    def draw(mark: Mark) -> None:
        layer, colour = MARK_LAYERS[mark.kind]
        if layer not in drawing.layers:
            drawing.layers.add(layer, color=colour)
        if mark.kind != "band":
            outline(mark.box, layer)
            return
        (x1, x2), (y1, y2) = _rim(mark.box, mark.side, Decimal(0))
        space.add_line(point(x1, y1), point(x2, y2), dxfattribs={"layer": layer, "lineweight": 70})
        write(mark.name, _rim(mark.box, mark.side, min(high - low for low, high in mark.box) / 6), layer)

    for number, stretches in groupby(painter.panels, lambda panel: panel.number):
        panels, layout = list(stretches), plan.layouts[number - 1]
        (left, right), (bottom, _) = panels[0].frame
        top = panels[-1].frame[1][1]
        whole = replace(panels[0], frame=((left, right), (bottom, top)), parts=list(layout.parts))
        heading = min((right - left) / 10, top - bottom)
        shift[0] -= left
        if painter.is_round:
            space.add_circle(point(Decimal(0), Decimal(0)), float(right), dxfattribs={"layer": "STOCK"})
        else:
            outline(whole.frame, "STOCK")
        # The name is last, where a right-to-left one turns no number round: CAD fonts lack the marks of direction.
        write(f"{number}. {layout.count} x {layout.stock}", ((left, right), (top, top + heading)))
        for placed in layout.parts:
            outline(painter.box_of(placed), "PARTS")
            if details := painter.details(painter.parts[placed.name][1], placed):
                details.insert(0, f"cut {painter.size_text(placed.width, placed.height)}")
            lines = [placed.name, *(detail.replace("×", "x") for detail in details)]
            for line, box in zip(lines, _rows(painter.box_of(placed), len(lines)), strict=True):
                write(line, box)
        for mark in painter.marks(whole):
            if mark.kind in MARK_LAYERS:
                draw(mark)
        for offcut in painter.offcuts_in(whole):
            outline(offcut.box, "OFFCUTS")
        for _, cut in painter.cuts_of(number):  # in the operator's order, along the middle of the blade
            at = cut.at + plan.instance.kerf / 2
            start, end = (point(at, one) if cut.axis == "x" else point(one, at) for one in painter.ends(whole, cut))
            space.add_line(start, end, dxfattribs={"layer": "CUTS"})
        if painter.is_strip:
            shift[1] -= 3 * top
        else:
            shift[0] += right + (right - left) / 10
    file = io.StringIO()
    drawing.write(file)
    return bytes(drawing.encode(file.getvalue()))
