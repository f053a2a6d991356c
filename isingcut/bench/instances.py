"""The ten instances: the published ones, or ten more by the same rule."""

from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np

from isingcut.formats.inputs import load
from isingcut.jobs.instance import Instance
from isingcut.jobs.rectangles import Part, Stock
from isingcut.runtime.errors import InputError

COUNT, PARTS, SIDE = 10, 20, 10
FILE = "Class_01.2bp"


@dataclass(frozen=True)
class Suite:
    instances: dict[int, Instance]
    source: str
    is_published: bool


def drawn(number: int, roll: bool) -> Instance:
    """Class 1 of Berkey and Wang: sides uniform from 1 to 10, on a stock of 10 by 10."""
    sizes = np.random.default_rng(number).integers(1, SIDE + 1, (PARTS, 2)).tolist()
    parts = tuple(Part(name=f"p{index}", width=w, height=h) for index, (w, h) in enumerate(sizes, 1))
    side = Decimal(SIDE)
    return Instance(stock=(Stock(name="stock", width=side, height=None if roll else side),), parts=parts)


def suite(data: Path | None, numbers: list[int], first_column: str, roll: bool) -> Suite:
    stock = "a roll" if roll else "sheets"
    if data is None:
        source = (
            f"NOT the published instances: these are drawn by the same rule, on {stock}. "
            "Give --data or set ISINGCUT_DATA to compare with the paper."
        )
        return Suite({number: drawn(number, roll) for number in numbers}, source, False)
    file = next((path for path in (data / "2bp" / FILE, data / FILE, data) if path.is_file()), None)
    if file is None:
        raise InputError(f"{data} holds neither 2bp/{FILE} nor {FILE}: mend --data or ISINGCUT_DATA, or leave them out")
    reading = "the width, which reproduces the paper's tables" if first_column == "width" else "the height, as labelled"
    instances = {number: load(file, index=number, first_column=first_column, roll=roll) for number in numbers}
    is_published = roll and file.name == FILE
    return Suite(
        instances, f"Instances of {file.name} on {stock}, with the first column read as {reading}.", is_published
    )
