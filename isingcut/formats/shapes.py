"""What a row of a table is, for each kind of job: the columns that it can have, and the fields that they give."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from isingcut.formats.tables.columns import AXES
from isingcut.formats.tables.edge_titles import EDGE_ROLES
from isingcut.formats.tables.headings import SIDES

MARGINS = ("left_margin", "right_margin", "top_margin", "bottom_margin")
COMMON = ("quantity", "name", "material")


class Shape(NamedTuple):
    """A row has as many of the `sizes` as there are `fields`, and they become those, in order.

    The sizes in `section` are not cut. With the material, they name what a part is made of. A role is read once it
    has titles in tables/languages.toml and stands in `others` here.
    """

    fields: tuple[str, ...]
    sizes: tuple[str, ...]
    section: tuple[str, ...]
    others: tuple[str, ...]

    @property
    def roles(self) -> tuple[str, ...]:
        unsorted = ("size", "depth", *AXES) if self.section else ()
        return (*self.sizes, *self.section, *unsorted, *COMMON, *self.others)


class Shapes(NamedTuple):
    part: Shape
    stock: Shape
    example: str  # of a size for --stock
    defaults: Mapping[str, Any]


_PANEL = Shape(("width", "height"), SIDES, ("thickness",), ("rotate", "grain"))
_SHEET = _PANEL._replace(others=("cost", "trim", "remnant", "defects", *MARGINS))
_PIECE = Shape(
    ("length",), ("length",), ("diameter", "bore", "width", "height", "depth", "thickness", "wall"), ("section",)
)
_BANDED = _PANEL._replace(
    others=(*_PANEL.others, *EDGE_ROLES, "edges", "includes_bands", "oversize", "match", "match_along")
)
_BAR = _PIECE._replace(others=("section", "cost", "trim", "remnant", "number", "defects"))
SHAPES = {
    "logs": Shapes(
        Shape(("width", "height"), ("width", "height", "thickness"), (), ("rotate", "value")),
        Shape(("diameter", "length"), ("diameter", "length"), (), ()),
        "300x2000",
        {},
    ),
    "sheets": Shapes(_BANDED, _SHEET, "2440x1220", {"objective": "material", "first_cut": "any", "stages": 3}),
    "prints": Shapes(_PANEL, _SHEET, "1000x700", {}),
    "bars": Shapes(_PIECE._replace(others=("section", "oversize")), _BAR, "6000", {}),
}
