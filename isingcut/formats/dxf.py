"""A plan as DXF, at full size, with its layouts side by side."""

import io
from decimal import Decimal

from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new

from isingcut.drawing.scene import printable, text_width
from isingcut.formats.tables.quantities import UNITS
from isingcut.geometry.layout import Box
from isingcut.sheets.offcuts import usable_offcuts
from isingcut.sheets.plan import Plan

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
    space, left = drawing.modelspace(), Decimal(0)

    def outline(box: Box, layer: str) -> None:
        (x1, x2), (y1, y2) = box
        corners = [(float(left + x), float(y)) for x, y in ((x1, y1), (x2, y1), (x2, y2), (x1, y2))]
        space.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})

    def write(text: str, box: Box) -> None:
        (x1, x2), (y1, y2) = box
        long, short = sorted((float(x2 - x1), float(y2 - y1)), reverse=True)
        height = min(short / 3, 0.6 * long / (text_width(text, 1) or 1))
        label = space.add_text(
            _literal(text), height=height, rotation=90 * (y2 - y1 > x2 - x1), dxfattribs={"layer": "LABELS"}
        )
        label.set_placement(
            (float(left + (x1 + x2) / 2), float((y1 + y2) / 2)), align=TextEntityAlignment.MIDDLE_CENTER
        )

    for number, layout in enumerate(plan.layouts, 1):
        width, height = plan.stock_of(layout).width, plan.height_of(layout)
        outline(((Decimal(0), width), (Decimal(0), height)), "STOCK")
        write(f"{number}. {layout.stock}, {layout.count} x", ((Decimal(0), width), (height, height + width / 10)))
        for placed in layout.parts:
            outline(placed.box, "PARTS")
            write(placed.name, placed.box)
        for box in usable_offcuts(plan, layout):
            outline(box, "OFFCUTS")
        for cut in layout.cuts:  # in sawing order, along the middle of the blade
            at = cut.at + plan.instance.kerf / 2
            ends = [(at, end) if cut.axis == "x" else (end, at) for end in (cut.start, cut.end)]
            start, end = ((float(left + x), float(y)) for x, y in ends)
            space.add_line(start, end, dxfattribs={"layer": "CUTS"})
        left += width * Decimal("1.1")
    file = io.StringIO()
    drawing.write(file)
    return bytes(drawing.encode(file.getvalue()))
