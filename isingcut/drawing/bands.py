"""Edge bands in words."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from decimal import Decimal

from isingcut.drawing.shopping import money
from isingcut.geometry.lengths import UNITS
from isingcut.jobs.rules import SIDES

# Bands are sold by the metre or the foot, which is so many of a job's units.
SOLD_BY = {"mm": (1000, "m"), "cm": (100, "m"), "m": (1, "m"), "in": (12, "ft"), "ft": (1, "ft")}


def band_price(cost: Decimal, units: str | None) -> str:
    """From the cost of one of the job's units."""
    count, unit = SOLD_BY.get(UNITS.get((units or "").lower(), ""), (1, "unit"))
    return f"{money(round(cost * count, 6))}/{unit}"


def edge_texts(edges: Iterable[tuple[str, str | None]] | None, naming: Callable[[str], str]) -> list[str]:
    """For each band, such as `oak: left, top`."""
    sides = defaultdict[str, list[str]](list)
    for side, band in edges or ():
        if band:
            sides[band].append(side)
    said = {band: "all round" if len(own) == len(SIDES) else ", ".join(own) for band, own in sides.items()}
    return [f"{naming(band)}: {where}" for band, where in said.items()]
