"""The whole plan in one picture."""

import math

from isingcut.drawing.panels import Painter, caption, panels, size_text
from isingcut.drawing.scene import MUTED, Scene, Text, shortened
from isingcut.sheets.plan import Plan

MARGIN, GAP, LINE = 16.0, 18.0, 14.0
PAGE_WIDTH = 960.0
LEAST_PANEL, POINTS_FOR_A_PART = 150.0, 75.0


def overview(plan: Plan) -> Scene:
    shown, painter = panels(plan), Painter(plan)
    sizes = [(float(plan.stock_of(panel.layout).width), float(panel.top - panel.bottom)) for panel in shown]
    widest, tallest = max(width for width, _ in sizes), max(height for _, height in sizes)
    # One scale for all, at which the most crowded panel has room for its labels.
    crowding = max(math.sqrt(len(panel.parts) / (w * h)) for panel, (w, h) in zip(shown, sizes, strict=True))
    scale = max(POINTS_FOR_A_PART * crowding, LEAST_PANEL / min(widest, tallest))
    scale = min(scale, 2 * PAGE_WIDTH / max(widest, tallest))
    cell = max(LEAST_PANEL, widest * scale)
    columns = max(1, round(PAGE_WIDTH / (cell + GAP)), round(math.sqrt(len(shown) * tallest * scale / cell) / 2))
    columns = min(columns, len(shown))
    scene = Scene(max(520.0, 2 * MARGIN + columns * (cell + GAP) - GAP), 0)
    room, y = scene.width - 2 * MARGIN, MARGIN

    def write(text: str, size: float, colour: str = MUTED, bold: bool = False) -> None:
        nonlocal y
        scene.shapes.append(
            Text(MARGIN, y + size / 2, shortened(text, size * 1.15**bold, room), size, "start", colour, bold)
        )
        y += size + 5

    headline, *details = plan.summary().rsplit("\n", 3)
    if plan.instance.name:
        write(plan.instance.name, 13, "#000000", bold=True)
    write(headline, 11, "#000000")
    write("; ".join(details[:2]), 9)
    write(details[2], 9)
    for first in range(0, len(shown), columns):
        y += GAP / 2
        row = list(zip(shown[first : first + columns], sizes[first : first + columns], strict=True))
        height = max(size[1] for _, size in row) * scale
        for column, (panel, size) in enumerate(row):
            left, top = MARGIN + column * (cell + GAP), y + LINE + height - size[1] * scale
            scene.shapes.append(Text(left, top - LINE / 2 - 2, shortened(caption(plan, panel), 9, cell + GAP - 4), 9))
            scene.shapes += painter.paint(panel, left, top, scale)
        y += LINE + height + GAP / 2
    for name, (number, part) in painter.parts.items():
        if name in painter.abbreviated:
            write(f"#{number}  {name}, {size_text(plan, part.width, part.height)}", 8)
    scene.height = y + MARGIN / 2
    return scene
