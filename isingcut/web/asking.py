"""What the routes take. No field names a place on the disk, or a backend that costs money."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PositiveInt

Short = Annotated[str, Field(max_length=200)]
Label = Annotated[Short, AfterValidator(lambda name: re.split(r"[/\\]", name)[-1])]
Seed = Annotated[int | None, Field(ge=0, description="By default a fresh one, which is reported.")]
KindName = Literal["sheets", "bars", "prints", "logs"]
LocalBackend = Literal["replica", "replica-cqm", "neal", "tabu", "qbsolv"]
ByBand = Annotated[dict[str, Short] | None, Field(description="By the band's name. The empty name is for all.")]
Seconds = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, val_json_bytes="base64")


class File(_Strict):
    """A file's content, in base64. Its name only gives the format, and stands in messages."""

    name: Label
    content: bytes


class Cells(_Strict):
    """A table as a spreadsheet shows it, titles and all."""

    name: Label = "list"
    rows: list[list[str]]


class Options(_Strict):
    """Keywords of `isingcut.load`. Lengths and prices are text, such as "3", "3 mm" or "1/8"."""

    kind: KindName | None = None
    name: Short | None = None
    kerf: Short | None = None
    trim: Short | None = None
    objective: Short | None = None
    stages: Literal[2, 3, "any"] | None = None
    first_cut: Short | None = None
    rotate: bool | None = None
    roll: bool | None = None
    cut_cost: Short | None = None
    setup_cost: Short | None = None
    min_offcut: Short | None = None
    min_remnant: Short | None = None
    stack: Short | None = None
    max_layouts: Short | None = None
    block_cuts: Short | None = None
    offcuts: Short | None = None
    oversize: Short | None = None
    sizes: Short | None = None
    match_along: Short | None = None
    max_cut_length: Short | None = None
    max_parts: Short | None = None
    band_thickness: ByBand = None
    band_deduct: ByBand = None
    band_overhang: ByBand = None
    band_cost: ByBand = None
    index: int | None = None
    first_column: Short | None = None
    encoding: Short | None = None
    units: Short | None = None
    decimal: Short | None = None
    worksheet: Short | None = None
    hidden_rows: Short | None = None
    columns: dict[Short, int | str | list[int | str]] | None = None


class Job(_Strict):
    """`source` is a cut list, or any other file that `isingcut.load` reads. Text in `stock` is a size: "2440x1220"."""

    source: File | Cells
    stock: Annotated[list[File | Cells | Short], Field(max_length=50)] = []
    options: Options = Options()


class Solve(_Strict):
    """Search for a plan, as `isingcut.solve` does."""

    task: Literal["solve"]
    job: Job
    time_limit: Seconds = 10
    seed: Seed = None
    max_rounds: int | None = None


class Open(_Strict):
    """Check a saved plan again, and show it."""

    task: Literal["open"]
    plan: File


class Build(_Strict):
    """Compile the job into a model, as `isingcut.build` does."""

    task: Literal["build"]
    job: Job
    formulation: Short = "patterns"
    max_spins: PositiveInt | None = None
    weights: dict[Short, float] = {}


class Sample(Build):
    """Build the model, and sample it on this computer."""

    task: Literal["sample"]  # type: ignore[assignment]
    backend: LocalBackend = "replica"
    num_reads: PositiveInt = 100
    time_limit: Seconds = 60
    seed: Seed = None


Order = Solve | Open | Build | Sample
