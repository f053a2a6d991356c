"""The whole plan in one picture."""

import math

from isingcut.drawing.direction import in_order
from isingcut.drawing.painter import Panel, painter_of
from isingcut.drawing.scene import MUTED, Rect, Scene, Text, printable, shortened, shown
from isingcut.jobs.plan import Plan

MARGIN, GAP, LINE = 16.0, 18.0, 14.0
PAGE_WIDTH, LEAST_CELL = 960.0, 150.0
Cell = tuple[Panel, float, float, float]  # with its scale, and the room that it takes across and down


def _rows(cells: list[Cell], one_each: bool) -> list[list[Cell]]:
    """About a page wide, and wider for a plan that would otherwise be very long."""
    widest, area = max((cell[2] for cell in cells), default=1), sum(cell[2] * cell[3] for cell in cells)
    columns = 1 if one_each else max(1, round(PAGE_WIDTH / (widest + GAP)), round(math.sqrt(area) / widest / 2))
    rows, taken = list[list[Cell]](), math.inf
    for cell in cells:
        if one_each or taken + cell[2] > columns * (widest + GAP):
            rows.append([])
            taken = 0
        rows[-1].append(cell)
        taken += cell[2] + GAP
    return rows


def overview(plan: Plan) -> Scene:
    painter = painter_of(plan)
    scaled = zip(painter.panels, painter.scales(PAGE_WIDTH), strict=True)
    cells = [(panel, scale, max(LEAST_CELL, panel.size[0] * scale), panel.size[1] * scale) for panel, scale in scaled]
    rows = _rows(cells, painter.is_strip)
    scene = Scene(max([520.0, *(2 * MARGIN + sum(cell[2] + GAP for cell in row) - GAP for row in rows)]), 0)
    room, y = scene.width - 2 * MARGIN, MARGIN

    def write(text: str, size: float, colour: str = MUTED, bold: bool = False) -> None:
        nonlocal y
        scene.shapes.append(
            Text(MARGIN, y + size / 2, shortened(text, size * 1.15**bold, room), size, "start", colour, bold)
        )
        y += size + 5

    if plan.instance.name:
        write(painter.title, 13, "#000000", bold=True)
    write(in_order(printable(plan._headline())), 11, "#000000")
    write(in_order(printable(plan._figures_note())), 9)
    for note in plan._band_notes():
        write(in_order(printable(note)), 9)
    if plan.stack > 1:
        write(plan._stack_note(), 9)
    write(plan._bound_note(), 9)
    write(f"found by {plan._credit()}", 9)
    for row in rows:
        left, height, y = MARGIN, max(cell[3] for cell in row), y + GAP / 2
        for panel, scale, across, down in row:
            top = y + LINE + height - down
            caption = shortened(painter.caption(panel), 9, across + GAP - 4 if len(row) > 1 else room)
            scene.shapes += [Text(left, top - LINE / 2 - 2, caption, 9), *painter.paint(panel, left, top, scale)]
            left += across + GAP
        y += LINE + height + GAP / 2
    key, height = painter.key(painter.panels, Rect(MARGIN, y, room, math.inf))
    scene.shapes += key
    y += height and height + 4
    for name, (number, part) in painter.parts.items():
        if name in painter.abbreviated:
            write(", ".join([f"#{number}  {shown(name)}", painter.part_size(part), *painter.details(part)]), 8)
    scene.height = y + MARGIN / 2
    return scene
