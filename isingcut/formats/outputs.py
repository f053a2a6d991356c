"""One door for every file that is written: the name picks the format."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import cast

from isingcut.drawing.paper import USUAL, Stationery, stationery_for
from isingcut.formats import exact_json
from isingcut.formats.job_json import job_document
from isingcut.formats.plan_json import plan_document
from isingcut.jobs.instance import Instance
from isingcut.jobs.plan import Plan
from isingcut.runtime.errors import InputError
from isingcut.runtime.files import as_path, require_writable, write_atomically

Writer = Callable[[Plan], str | bytes]
Titles = str | Sequence[str] | None
# By the name's ending; the first that matches. A writer's module loads when it is needed.
WRITERS = {
    ".json": "formats.outputs.plan_json",
    ".svg": "formats.outputs.plan_svg",
    ".png": "formats.outputs.plan_png",
    ".pdf": "formats.outputs.plan_pdf",
    ".html": "drawing.page.plan_html",
    ".dxf": "formats.dxf.plan_dxf",
    "offcuts.csv": "formats.csv_outputs.offcuts_csv",
    "remnants.csv": "formats.csv_outputs.offcuts_csv",
    "store.csv": "formats.csv_outputs.store_csv",
    "cuts.csv": "formats.csv_outputs.cuts_csv",
    ".csv": "formats.csv_outputs.parts_csv",
}
BAR_WRITERS = {
    "offcuts.xml": "formats.bar_xml.store_xml",
    "remnants.xml": "formats.bar_xml.store_xml",
    ".xml": "formats.bar_xml.result_xml",
}


def plan_json(plan: Plan) -> str:
    return exact_json.dump(plan_document(plan)) + "\n"


def plan_svg(plan: Plan) -> str:
    from isingcut.drawing.overview import overview
    from isingcut.drawing.svg import render_svg

    return render_svg(overview(plan))


def plan_png(plan: Plan) -> bytes:
    from isingcut.drawing.figures import render_png
    from isingcut.drawing.overview import overview

    return render_png(overview(plan))


def plan_pdf(
    plan: Plan, stationery: Stationery = USUAL, labels_only: bool = False, label_columns: Titles = None
) -> bytes:
    from isingcut.drawing.fonts import warn_of_missing
    from isingcut.drawing.painter import painter_of
    from isingcut.drawing.pdf import render_pdf
    from isingcut.drawing.report import report_pages
    from isingcut.drawing.stickers import note_titles, sticker_pages

    painter = painter_of(plan)
    painter.label_columns = note_titles(plan.instance, label_columns)
    missing_letters = warn_of_missing(painter.users_texts())
    report = () if labels_only else report_pages(painter, stationery.paper, missing_letters)
    labels = sticker_pages(painter, stationery.labels) if stationery.labels and painter.has_labels else ()
    return render_pdf(chain(report, labels), painter.title)


def plan_writer(
    path: Path, kind: str | None, paper: str | None = None, labels: str | None = None, label_columns: Titles = None
) -> Writer:
    """The writer for a path, after every check that can be made before there is a plan."""
    writers, stationery = WRITERS | (BAR_WRITERS if kind in ("bars", None) else {}), stationery_for(paper, labels)
    file_name = re.sub(r"(?<=[^\W_])store\.csv$", ".csv", path.name.lower())  # bookstore.csv lists parts
    found = next((writer for ending, writer in writers.items() if file_name.endswith(ending)), None)
    if found is None:
        raise InputError(f"cannot write {path}: a plan's file must end in one of {', '.join(writers)}")
    if kind == "logs" and found.endswith(("offcuts_csv", "store_csv")):
        raise InputError(f"cannot write {path}: logs leave no offcuts to keep")
    # The name alone is not enough: wine-labels.pdf may well be the report of a print run.
    labels_only = bool(labels and stationery.labels) and path.name.lower().endswith("labels.pdf")
    if kind == "logs" and labels_only:
        raise InputError(f"cannot write {path}: boards from logs get no labels")
    require_writable(path)
    if found.endswith("plan_pdf"):
        return partial(plan_pdf, stationery=stationery, labels_only=labels_only, label_columns=label_columns)
    module, _, name = found.rpartition(".")
    return cast(Writer, getattr(import_module(f"isingcut.{module}"), name))


def save_plan(
    plan: Plan, path: str | Path, paper: str | None = None, labels: str | None = None, label_columns: Titles = None
) -> None:
    file = as_path(path)
    write_atomically(file, plan_writer(file, plan.instance.kind, paper, labels, label_columns)(plan))


def save_job(instance: Instance, path: str | Path) -> None:
    file = as_path(path)
    if file.suffix.lower() != ".json":
        raise InputError(f"cannot write {file}: a job's file must end in .json")
    write_atomically(file, exact_json.dump(job_document(instance)) + "\n")
