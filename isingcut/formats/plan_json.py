"""The plan file. It holds its job, so that it can be checked and drawn alone."""

from dataclasses import asdict
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, StrictBool

from isingcut.formats import exact_json
from isingcut.formats.job_json import job_document, job_fields, plan_job
from isingcut.geometry.layout import Cut, Layout, Piece, Placement
from isingcut.geometry.lengths import exact
from isingcut.jobs.fields import Count, Quantity, Record, Size, Text
from isingcut.jobs.instance import Instance
from isingcut.jobs.plan import Plan
from isingcut.kinds import kind_named
from isingcut.runtime.errors import InputError, PlanError
from isingcut.runtime.files import as_path, decode, read_bytes
from isingcut.runtime.origin import Origin

FORMAT, VERSION = "isingcut-plan", 2
Coordinate = Annotated[Decimal, BeforeValidator(partial(exact, largest=10**18, places=15))]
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
    cuts: tuple[_Cut, ...] = ()
    block_cuts: Count | None = None

    def layout(self) -> Layout:
        cuts = tuple(Cut(**dict(cut)) for cut in self.cuts)
        return Layout(self.stock, self.count, tuple(Placement(**dict(p)) for p in self.parts), cuts, self.block_cuts)


class _Piece(_Open):
    name: Text
    x: Coordinate
    length: Size


class _BarCut(_Open):
    at: Coordinate


class _Bar(_Open):
    stock: Text
    count: Quantity
    parts: tuple[_Piece, ...]
    cuts: tuple[_BarCut, ...] = ()

    def layout(self) -> Layout:
        cuts = tuple(Cut("x", cut.at, Decimal(0), Decimal(0)) for cut in self.cuts)
        return Layout(self.stock, self.count, tuple(Piece.at(**dict(piece)) for piece in self.parts), cuts)


class _Summary(_Open):
    stock_used: int | None = None
    cuts: int | None = None
    optimal: StrictBool = False
    free_form: StrictBool = False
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


class _BarPlan(_Plan):
    layouts: tuple[_Bar, ...]  # type: ignore[assignment]


def _layout_document(layout: Layout, kind: str) -> dict[str, Any]:
    head = {"stock": layout.stock, "count": layout.count}
    if kind == "bars":
        pieces = [{"name": piece.name, "x": piece.x, "length": piece.width} for piece in layout.parts]
        return head | {"parts": pieces, "cuts": [{"axis": cut.axis, "at": cut.at} for cut in layout.cuts]}
    parts = [{"name": p.name, "x": p.x, "y": p.y, "width": p.width, "height": p.height} for p in layout.parts]
    cuts = [{"axis": cut.axis, "at": cut.at, "from": cut.start, "to": cut.end} for cut in layout.cuts]
    blocks = {} if layout.block_cuts is None else {"block_cuts": layout.block_cuts}
    return head | blocks | {"parts": parts, "cuts": cuts}


def plan_document(plan: Plan) -> dict[str, Any]:
    summary = {
        "stock_used": plan.stock_used,
        "cuts": plan.num_cuts,
        "layouts": len(plan.layouts),
        **({"saw_cycles": plan.saw_cycles, "saw_passes": plan.saw_passes} if plan.stack > 1 else {}),
        **plan._figures(),
        "yield": round(plan.utilisation, 9),
        "value": plan.value,
        "bound": plan.bound,
        "tie_value": plan.tie_value,
        "tie_bound": plan.tie_bound,
        "optimal": plan.optimal,
    }
    job = job_document(plan.instance)
    # Version 2 places cut sizes, which under shop rules are not the parts' own.
    head = {"format": FORMAT, "version": VERSION if job["version"] > 1 else 1, "kind": plan.instance.kind}
    head |= {"warnings": job.pop("warnings")} if plan.warnings else {}
    return head | {
        "summary": summary,
        "origin": asdict(plan.origin),
        "layouts": [_layout_document(layout, plan.instance.kind) for layout in plan.layouts],
        "job": job,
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
    own_job = Instance(**job_fields(plan_job(document))) if isinstance(document.get("job"), dict) else None
    job = own_job if instance in (None, own_job) else instance
    if job is None:
        raise InputError("the plan does not hold its job: give it with --job")
    stored, own_class = (_BarPlan if job.kind == "bars" else _Plan)(**document), kind_named(job.kind).PLAN
    layouts = tuple(one.layout() if one.cuts else own_class._with_cuts(job, one.layout()) for one in stored.layouts)
    # Bounds speak of the job that they were computed for.
    bounds = (stored.summary.bound, stored.summary.tie_bound) if job == own_job else (None, None)
    marks: dict[str, Any] = {"free_form": True} if stored.summary.free_form and job.kind == "sheets" else {}
    plan: Plan = own_class(job, layouts, Origin(**dict(stored.origin)), *bounds, **marks)
    for name, recounted in (("stock_used", plan.stock_used), ("cuts", plan.num_cuts)):
        if getattr(stored.summary, name) not in (None, recounted):
            raise PlanError(f"the summary says {name} {getattr(stored.summary, name)}, the layouts {recounted}")
    return plan
