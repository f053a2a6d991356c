"""The sizes of pages and of sheets of labels, in points."""

import re
from dataclasses import dataclass

from isingcut.drawing.scene import Rect
from isingcut.runtime.errors import InputError, require_known

MM, INCH = 72 / 25.4, 72.0
SMALLEST_LABEL, LONGEST_LABEL = (40, 20), 300  # mm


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


@dataclass(frozen=True)
class Stationery:
    paper: Paper
    labels: LabelSheet | None


A4, LETTER = (210 * MM, 297 * MM), (8.5 * INCH, 11 * INCH)
# By Avery's numbers, which other makers quote too.
LABEL_SHEETS = {
    "3474": LabelSheet(A4, (70 * MM, 297 / 8 * MM), 3, 8),  # sold as 70 by 37 mm
    "L7159": LabelSheet(A4, (63.5 * MM, 33.9 * MM), 3, 8, (2.5 * MM, 0)),
    "L7160": LabelSheet(A4, (63.5 * MM, 38.1 * MM), 3, 7, (2.5 * MM, 0)),
    "L7163": LabelSheet(A4, (99.1 * MM, 38.1 * MM), 2, 7, (2.5 * MM, 0)),
    "5160": LabelSheet(LETTER, (2.625 * INCH, INCH), 3, 10, (INCH / 8, 0)),
    "5162": LabelSheet(LETTER, (4 * INCH, 4 / 3 * INCH), 2, 7, (3 / 16 * INCH, 0)),
    "5163": LabelSheet(LETTER, (4 * INCH, 2 * INCH), 2, 5, (3 / 16 * INCH, 0)),
}
USUAL = Stationery(Paper(*A4[::-1]), LABEL_SHEETS["3474"])
PAPERS = {"a4": USUAL, "letter": Stationery(Paper(*LETTER[::-1]), LABEL_SHEETS["5160"])}
_LABEL_SIZE = re.compile(r"(\d+(?:[.,]\d+)?) *[X×] *(\d+(?:[.,]\d+)?) *(MM|IN|\")?")


def _label_sheet(name: str) -> LabelSheet | None:
    key = name.strip().upper()
    if key in LABEL_SHEETS or key == "NONE":
        return LABEL_SHEETS.get(key)
    if not (size := _LABEL_SIZE.fullmatch(key)):
        raise InputError(
            f"unknown labels {name!r:.40}: give a sheet's number ({', '.join(LABEL_SHEETS)}), the size of a single "
            "label such as 62x29 or 4x2in, or none"
        )
    width, height = (
        float(side.replace(",", ".")) * (MM if size[3] in (None, "MM") else INCH) for side in size.group(1, 2)
    )
    if width < SMALLEST_LABEL[0] * MM or height < SMALLEST_LABEL[1] * MM or max(width, height) > LONGEST_LABEL * MM:
        raise InputError(
            f"labels of {name!r:.40} cannot be printed: they must be from {SMALLEST_LABEL[0]}x{SMALLEST_LABEL[1]} to "
            f"{LONGEST_LABEL}x{LONGEST_LABEL} mm, with the side that the text runs along first; write inches as 4x2in"
        )
    return LabelSheet((width, height), (width, height))


def stationery_for(paper: str | None, labels: str | None) -> Stationery:
    """By default A4, and the commonest sheet of labels in the paper's size."""
    name = "a4" if paper is None else str(paper).strip().lower()
    require_known("paper", [name], PAPERS)
    return PAPERS[name] if labels is None else Stationery(PAPERS[name].paper, _label_sheet(str(labels)))
