"""The options that say how to read a job. Every command that takes a job has them all."""

import functools
import inspect
import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from isingcut.drawing.scene import printable
from isingcut.runtime.errors import InputError

if TYPE_CHECKING:
    from isingcut.jobs.instance import Instance


def _job(text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="The job", show_default=False)


def _rule(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Shop rules", show_default=False)


def _file(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Reading the file", show_default=False)


@dataclass
class JobOptions:
    job: Annotated[Path, typer.Argument(metavar="JOB", help="A cut list (CSV, XLSX, ODS, MD), job JSON or bar XML.")]
    stock: Annotated[
        list[str] | None, _job("A size, such as 2440x1220 or 6000, or a stock list. May be repeated.", "WxH|FILE")
    ] = None
    kind: Annotated[str | None, _job("sheets, bars, prints or logs, if a cut list leaves it open.", "KIND")] = None
    name: Annotated[str | None, _job("For the report and the labels. A cut list has its file's name.", "TEXT")] = None
    kerf: Annotated[str | None, _job("The width that a cut removes, or the gap between images.", "K")] = None
    trim: Annotated[str | None, _job("The unusable margin round every stock.", "T")] = None
    objective: Annotated[str | None, _job("cuts, material or cost; for logs yield, value or demand.", "NAME")] = None
    stages: Annotated[str | None, _job("2, 3 or any.", "N")] = None
    first_cut: Annotated[str | None, _job("y, x or any.", "AXIS")] = None
    rotate: Annotated[bool | None, _job("Let every part turn, or none.", None, "--rotate/--no-rotate")] = None
    cut_cost: Annotated[str | None, _job("The price of a cut, for the objective cost.", "PRICE")] = None
    setup_cost: Annotated[str | None, _job("The price of a layout, for the objective cost.", "PRICE")] = None
    min_offcut: Annotated[str | None, _job("The smallest offcut worth keeping.", "WxH")] = None
    offcuts: Annotated[str | None, _job("first: offcuts in store cost nothing. priced: they do.", "HOW")] = None
    stack: Annotated[int | None, _job("Cut up to this many equal sheets or bars at once.", "N")] = None
    min_remnant: Annotated[str | None, _job("Bars: the shortest leftover worth keeping.", "L")] = None
    max_layouts: Annotated[int | None, _job("Prints: the most layouts.", "N")] = None
    block_cuts: Annotated[int | None, _job("Logs: the most block cuts, or turns, in a log.", "N")] = None
    roll: Annotated[bool, _job("Treat the stock as a roll of open length.", None, "--roll")] = False
    band_thickness: Annotated[list[str] | None, _rule("Of one edge band, or of all that give none.", "[BAND=]T")] = None
    band_deduct: Annotated[list[str] | None, _rule("What a band takes off, if not its thickness.", "[BAND=]D")] = None
    band_overhang: Annotated[list[str] | None, _rule("The extra length used on each edge.", "[BAND=]L")] = None
    band_cost: Annotated[list[str] | None, _rule("Of a metre, or of a foot with inches.", "[BAND=]PRICE")] = None
    sizes: Annotated[str | None, _rule("The list's sizes are finished, or raw: cut as they stand.", "WHAT")] = None
    oversize: Annotated[str | None, _rule("Added once to each size of every part.", "L")] = None
    match: Annotated[list[str] | None, _rule("Parts whose grain runs on. May be repeated.", "SET=PART,PART")] = None
    match_along: Annotated[str | None, _rule("Sets lie end to end (x) or side by side (y).", "AXIS")] = None
    margins: Annotated[list[str] | None, _rule("Such as left=15,top=5, on all stock but offcuts.", "SIDE=L,...")] = None
    defect: Annotated[list[str] | None, _rule("On all stock but offcuts. May be repeated.", "'WxH at XxY'")] = None
    max_cut_length: Annotated[str | None, _rule("The saw's longest cut.", "L")] = None
    max_parts: Annotated[int | None, _rule("The most parts in one layout.", "N")] = None
    index: Annotated[int | None, _file("Which of the file's instances, from 1.", "N")] = None
    first_column: Annotated[str | None, _file("What a .2bp file's sizes start with: height or width.", "SIDE")] = None
    encoding: Annotated[str | None, _file("The text encoding, such as cp1250.", "NAME")] = None
    units: Annotated[str | None, _file("Of sizes that name none, and of the output: mm, cm, m, in.", "UNIT")] = None
    decimal: Annotated[str | None, _file("The decimal mark: . or ,", "MARK")] = None
    column: Annotated[list[str] | None, _file("Such as length=2 or ignore=Bin. May be repeated.", "ROLE=TITLE")] = None
    worksheet: Annotated[str | None, _file("The worksheet that holds the list.", "NAME")] = None
    hidden_rows: Annotated[str | None, _file("A workbook's hidden or filtered rows: keep or skip.", "WHAT")] = None

    def load(self) -> "Instance":
        from isingcut.formats.inputs import read_job
        from isingcut.formats.stock_lists import TABLE_SUFFIXES
        from isingcut.formats.tables.columns import MANY

        given = {name: value for name, value in vars(self).items() if value is not None and name != "job"}
        if self.stages is not None:
            if self.stages not in ("2", "3", "any"):
                raise InputError(f"--stages must be 2, 3 or any, not {self.stages!r}")
            given["stages"] = None if self.stages == "any" else int(self.stages)
        if pairs := [text.partition("=") for text in given.pop("column", ())]:
            if not all(title for _, _, title in pairs):
                raise InputError("--column needs a role and a title or number, such as length=2")
            columns = given["columns"] = {}
            for role, title in ((role.strip().lower(), title) for role, _, title in pairs):
                columns[role] = [*columns.get(role, ()), title] if role in MANY else title
        instance, notes = read_job(self.job, given)
        for note in notes:
            print(f"note: {printable(note)}", file=sys.stderr)
        for warning in instance.warnings:
            print(f"warning: {printable(warning)}", file=sys.stderr)
        if instance.name is None and self.job.suffix.lower() in TABLE_SUFFIXES:
            return instance.model_copy(update={"name": printable(self.job.stem).strip() or None})
        return instance

    @property
    def inputs(self) -> list[Path]:
        return [self.job, *map(Path, self.stock or ())]


def takes_job(command: Callable[..., None]) -> Callable[..., None]:
    """Show the fields of the command's first argument, a JobOptions, as its own options."""
    shared = inspect.signature(JobOptions).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        command(JobOptions(**{name: arguments.pop(name) for name in shared}), **arguments)

    every = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in (*shared.values(), *own)]
    wrapper.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in every}
    return wrapper


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    existing = [path for path in inputs if os.path.exists(path)]  # Path.exists raises on too long a name
    for output in outputs:
        if os.path.exists(output) and any(output.samefile(path) for path in existing):
            raise InputError(f"{output} is an input of this command: choose another name for the output")
