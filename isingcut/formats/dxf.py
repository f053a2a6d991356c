"""A plan as DXF, at full size, with its layouts side by side, or bars one below the other."""

import io
from dataclasses import replace
from decimal import Decimal
from itertools import groupby

from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new

from isingcut.drawing.painter import painter_of
from isingcut.drawing.scene import printable, text_width
from isingcut.geometry.layout import Box
from isingcut.geometry.lengths import UNITS
from isingcut.jobs.plan import Plan

LAYERS = {"STOCK": 7, "PARTS": 5, "CUTS": 1, "OFFCUTS": 3, "LABELS": 8}  # with AutoCAD's colour numbers
DRAWING_UNITS = {"in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6}


def _literal(text: str) -> str:
    """DXF gives ^, %% and \\U+ a meaning."""
    text = printable(text).replace("^", "^ ").replace("\\U+", "\\U+005CU+").replace("\\M+", "\\U+005CM+")
    return (text.replace("%", "%%%") if "%%" in text else text)[:250].removesuffix("^")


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

    def write(text: str, box: Box) -> None:
        (x1, x2), (y1, y2) = box
        long, short = sorted((float(x2 - x1), float(y2 - y1)), reverse=True)
        height = min(short / 3, 0.6 * long / (text_width(text, 1) or 1))
        label = space.add_text(
            _literal(text), height=height, rotation=90 * (y2 - y1 > x2 - x1), dxfattribs={"layer": "LABELS"}
        )
        label.set_placement(point((x1 + x2) / 2, (y1 + y2) / 2), align=TextEntityAlignment.MIDDLE_CENTER)

    for number, stretches in groupby(painter.panels, lambda panel: panel.number):
        panels, layout = list(stretches), plan.layouts[number - 1]
        (left, right), (bottom, _) = panels[0].frame
        top = panels[-1].frame[1][1]
        whole = replace(panels[0], frame=((left, right), (bottom, top)))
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
            write(placed.name, painter.box_of(placed))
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
