"""What the routes return. Text that a user wrote comes back as it was written: show it as text."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from isingcut.web.asking import KindName


class Problem(BaseModel):
    """Why a request was refused."""

    detail: str


class Table(BaseModel):
    title: str
    headings: list[str]
    rows: list[list[str]]


class Choice(BaseModel):
    """Options that settle a doubt. `stock` among them replaces the first size of stock."""

    options: dict[str, Any]
    effect: str


class Notice(BaseModel):
    """A warning or refusal. `stock` is the place in the job's `stock` of the list that it is about, if any."""

    text: str
    stock: int | None = None
    lines: list[int] = []
    choices: list[Choice] = []


class Column(BaseModel):
    """`line` is that of its title, and `number` counts from 1."""

    line: int
    number: int
    title: str
    role: str | None


class Row(BaseModel):
    """`part` says in words what was made of the row, and `skipped` why nothing was."""

    line: int
    cells: list[str]
    part: str | None
    skipped: str | None


class JobView(BaseModel):
    """`rules` are the job's settings, in the form of `Options`, and `bands` are those of each edge band."""

    summary: str
    units: str | None
    rules: dict[str, str]
    bands: dict[str, dict[str, str]]
    parts: Table
    stock: Table
    formulations: list[str]


class Reading(BaseModel):
    """Either `job` or `refusal` is null. `units` are the list's own, and `roles` are what its columns may be."""

    job: JobView | None
    refusal: Notice | None
    warnings: list[Notice] = []
    notes: list[str] = []
    kind: KindName | None = None
    units: str | None = None
    is_plan: bool = False
    roles: list[str] = []
    columns: list[Column] = []
    rows: list[Row] = []


class Figure(BaseModel):
    label: str
    value: str
    note: str = ""


class Sketch(BaseModel):
    """One layout, or one stretch of a roll. Only the first few have an `svg` here."""

    caption: str
    svg: str | None


class PartView(BaseModel):
    """`drawings` are the numbers of those that show the part."""

    number: str
    name: str
    size: str
    made: int
    drawings: list[int]


class PlanView(BaseModel):
    kind: KindName
    title: str
    stock_used: int
    value: float
    bound: float | None
    optimal: bool
    figures: list[Figure]
    proof: str
    legend: str
    warnings: list[str]
    shopping: list[Table]
    summary: list[Table]
    drawings: list[Sketch]
    parts: list[PartView]
    label_columns: list[str] = Field(description="The list's spare columns, which can go on the labels.")


class Step(BaseModel):
    """A cut. `piece` and `fence` are SVG paths round the piece in hand, and along its edge at the fence."""

    number: int
    sentence: str
    piece: str = ""
    fence: str = ""


class Drawing(BaseModel):
    """`marks` has an SVG path round the copies of each part, by its number. There is a step for each row of `cuts`."""

    caption: str
    svg: str
    parts: Table
    marks: dict[str, str]
    cuts: Table
    steps: list[Step]
    offcuts: Table


class TermView(BaseModel):
    name: str
    kind: str
    weight: float | None
    spins: int
    couplings: int


class ModelView(BaseModel):
    formulation: str
    spins: int
    couplings: int
    complete: bool
    notes: list[str]
    terms: list[TermView]


class Bin(BaseModel):
    """The reads with energies from `low` to `high`."""

    low: float
    high: float
    valid: int
    invalid: int


class SamplesView(BaseModel):
    """Of raw reads only. `violations` counts the reads that break each constraint."""

    reads: int
    valid_share: float
    least_energy: float | None
    best_value: float | None
    seconds: float | None
    energies: list[Bin]
    violations: dict[str, int]
    summary: str


class RunView(BaseModel):
    """A run that was stopped, or that failed, keeps its best `plan`."""

    id: str
    state: Literal["waiting", "running", "done", "stopped", "failed"] = "waiting"
    compiling: bool = Field(default=False, description="Kernels are being compiled. That does not count as `seconds`.")
    seconds: float = 0
    time_limit: float | None = None
    message: str | None = None
    revision: int = Field(default=0, description="Rises whenever `plan`, `model` or `samples` changes.")
    plan: PlanView | None = None
    model: ModelView | None = None
    samples: SamplesView | None = None
