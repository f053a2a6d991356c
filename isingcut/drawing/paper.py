"""The sizes of pages and of sheets of labels, in points."""

from dataclasses import dataclass

from isingcut.drawing.scene import Rect

MM = 72 / 25.4


@dataclass(frozen=True)
class Paper:
    width: float
    height: float
    margin: float = 30.0

    @property
    def body(self) -> Rect:
        """What the title and the footer leave."""
        return Rect(self.margin, self.margin + 32, self.width - 2 * self.margin, self.height - 2 * self.margin - 42)


@dataclass(frozen=True)
class LabelSheet:
    """A grid of equal labels, centred on its page. A label printer's page is a grid of one."""

    page: tuple[float, float]
    label: tuple[float, float]
    columns: int = 1
    rows: int = 1
    gaps: tuple[float, float] = (0.0, 0.0)  # between columns, and between rows

    def places(self) -> list[Rect]:
        """Row by row."""
        across, down = (side + gap for side, gap in zip(self.label, self.gaps, strict=True))
        left = (self.page[0] - self.columns * across + self.gaps[0]) / 2
        top = (self.page[1] - self.rows * down + self.gaps[1]) / 2
        return [
            Rect(left + column * across, top + row * down, *self.label)
            for row in range(self.rows)
            for column in range(self.columns)
        ]


A4 = Paper(297 * MM, 210 * MM)
A4_LABELS = LabelSheet((210 * MM, 297 * MM), (70 * MM, 297 / 8 * MM), columns=3, rows=8)  # sold as 70 by 37 mm
