"""A scene as SVG, in which text stays text."""

from html import escape

from isingcut.drawing.scene import PAPER, Line, Patch, Scene, Shape, one_line

FONTS = "'DejaVu Sans', Verdana, sans-serif"


def _element(shape: Shape) -> str:
    cut = f' data-cut="{shape.cut}"' if shape.cut else ""
    if isinstance(shape, Patch):
        rect = shape.rect
        place = f'x="{rect.x:.2f}" y="{rect.y:.2f}" width="{rect.width:.2f}" height="{rect.height:.2f}"'
        corner = f' rx="{rect.height / 2:.2f}"' if shape.rounded else ""
        title = f"<title>{escape(one_line(shape.tooltip))}</title>" if shape.tooltip else ""
        return (
            f'<rect {place}{corner} fill="{shape.fill}" stroke="{shape.stroke}" stroke-width="0.5"{cut}>{title}</rect>'
        )
    if isinstance(shape, Line):
        ends = f'x1="{shape.x1:.2f}" y1="{shape.y1:.2f}" x2="{shape.x2:.2f}" y2="{shape.y2:.2f}"'
        ends += f' stroke-dasharray="{" ".join(map(str, shape.dashes))}"' if shape.dash else ""
        return f'<line {ends} stroke="{shape.colour}" stroke-width="{shape.weight}"{cut}/>'
    x, y = shape.baseline
    style = f'font-size="{shape.size:.2f}" text-anchor="{shape.align}" fill="{shape.colour}"'
    style += ' font-weight="bold"' if shape.bold else ""
    style += f' transform="rotate(-90 {x:.2f} {y:.2f})"' if shape.upward else ""
    return f'<text x="{x:.2f}" y="{y:.2f}" {style}{cut}>{escape(one_line(shape.text))}</text>'


def render_svg(scene: Scene) -> str:
    width, height = f"{scene.width:.0f}", f"{scene.height:.0f}"
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        f'font-family="{FONTS}" xml:space="preserve">'
    )
    background = f'<rect width="100%" height="100%" fill="{PAPER}"/>'
    return "\n".join([head, background, *map(_element, scene.shapes), "</svg>\n"])
