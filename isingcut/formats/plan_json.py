"""The plan file. It holds its job, so that it can be checked and drawn alone."""

from dataclasses import asdict
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, StrictBool

from isingcut.errors import InputError, PlanError
from isingcut.files import as_path, decode, read_bytes
from isingcut.formats import exact_json
from isingcut.formats.job_json import job_document, job_fields
from isingcut.geometry.layout import Cut, Layout, Placement
from isingcut.geometry.lengths import exact
from isingcut.origin import Origin
from isingcut.sheets.instance import Instance
from isingcut.sheets.plan import Plan
from isingcut.validation import Quantity, Record, Size, Text

FORMAT, VERSION = "isingcut-plan", 1
Coordinate = Annotated[Decimal, BeforeValidator(partial(exact, largest=10**18))]
Bound = Annotated[Decimal, BeforeValidator(partial(exact, largest=10**40, places=30))]


class _Open(Record):
    """Other programs may add fields to a plan."""

    model_config = ConfigDict(extra="ignore")


class _Placement(_Open):
    name: Text
    x: Coordinate
    y: Coordinate
    width: Size
    height: Size


class _Cut(_Open):
    axis: Literal["x", "y"]
    at: Coordinate
    start: Coordinate = Field(alias="from")
    end: Coordinate = Field(alias="to")


class _Layout(_Open):
    stock: Text
    count: Quantity
    parts: tuple[_Placement, ...]
    cuts: tuple[_Cut, ...]


class _Summary(_Open):
    stock_used: int | None = None
    cuts: int | None = None
    optimal: StrictBool = False
    bound: Bound | None = None
    tie_bound: Bound | None = None


class _Origin(_Open):
    method: str = "unknown"
    formulation: str | None = None
    backend: str | None = None
    seed: int | None = None
    stopped: str | None = None
    details: dict[str, Any] = Field(default_factory=dict)


class _Plan(_Open):
    layouts: tuple[_Layout, ...]
    summary: _Summary = Field(default_factory=_Summary)
    origin: _Origin = Field(default_factory=_Origin)


def plan_document(plan: Plan) -> dict[str, Any]:
    summary = {
        "stock_used": plan.stock_used,
        "cuts": plan.num_cuts,
        "layouts": len(plan.layouts),
        "stock_cost": plan.stock_cost,
        "cost": plan.cost,
        "yield": round(plan.utilisation, 6),
        "value": plan.value,
        "bound": plan.bound,
        "tie_value": plan.tie_value,
        "tie_bound": plan.tie_bound,
        "optimal": plan.optimal,
    }
    layouts = [
        {
            "stock": layout.stock,
            "count": layout.count,
            "parts": [{"name": p.name, "x": p.x, "y": p.y, "width": p.width, "height": p.height} for p in layout.parts],
            "cuts": [{"axis": cut.axis, "at": cut.at, "from": cut.start, "to": cut.end} for cut in layout.cuts],
        }
        for layout in plan.layouts
    ]
    head = {"format": FORMAT, "version": VERSION, "kind": plan.instance.kind}
    return head | {
        "summary": summary,
        "origin": asdict(plan.origin),
        "layouts": layouts,
        "job": job_document(plan.instance),
    }


def read_plan(path: str | Path, instance: Instance | None = None) -> Plan:
    """The plan in a file, checked against `instance` or else against the job that it holds."""
    file = as_path(path)
    try:
        return _plan(exact_json.parse(decode(read_bytes(file))), instance)
    except InputError as failure:
        raise type(failure)(f"{file}: {failure}") from None


def _plan(document: dict[str, Any], instance: Instance | None) -> Plan:
    if "layouts" not in document:
        raise InputError("this is not a plan: it has no layouts")
    exact_json.require_version(document, FORMAT, VERSION)
    stored = _Plan(**document)
    own_job = Instance(**job_fields(document["job"])) if isinstance(document.get("job"), dict) else None
    job = instance or own_job
    if job is None:
        raise InputError("the plan does not hold its job: give it with --job")
    layouts = tuple(
        Layout(
            layout.stock,
            layout.count,
            tuple(Placement(**dict(placed)) for placed in layout.parts),
            tuple(Cut(**dict(cut)) for cut in layout.cuts),
        )
        for layout in stored.layouts
    )
    # Bounds speak of the job that they were computed for.
    bounds = (stored.summary.bound, stored.summary.tie_bound) if job == own_job else (None, None)
    plan = Plan(job, layouts, Origin(**dict(stored.origin)), *bounds)
    for name, recounted in (("stock_used", plan.stock_used), ("cuts", plan.num_cuts)):
        if getattr(stored.summary, name) not in (None, recounted):
            raise PlanError(f"the summary says {name} {getattr(stored.summary, name)}, the layouts {recounted}")
    return plan
