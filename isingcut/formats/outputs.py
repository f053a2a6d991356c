"""One door for every file that is written: the suffix picks the format."""

from collections.abc import Callable
from pathlib import Path

from isingcut.errors import InputError
from isingcut.files import as_path, require_writable, write_atomically
from isingcut.formats import exact_json
from isingcut.formats.job_json import job_document
from isingcut.formats.plan_json import plan_document
from isingcut.sheets.instance import Instance
from isingcut.sheets.plan import Plan


def plan_svg(plan: Plan) -> str:
    from isingcut.drawing.overview import overview
    from isingcut.drawing.svg import render_svg

    return render_svg(overview(plan))


def _png(plan: Plan) -> bytes:
    from isingcut.drawing.figures import render_png
    from isingcut.drawing.overview import overview

    return render_png(overview(plan))


def _pdf(plan: Plan) -> bytes:
    from isingcut.drawing.figures import render_pdf
    from isingcut.drawing.overview import overview

    return render_pdf([overview(plan)])


WRITERS: dict[str, Callable[[Plan], str | bytes]] = {
    ".json": lambda plan: exact_json.dump(plan_document(plan)) + "\n",
    ".svg": plan_svg,
    ".png": _png,
    ".pdf": _pdf,
}


def plan_writer(path: Path) -> Callable[[Plan], str | bytes]:
    """The writer for a path, after every check that can be made before there is a plan."""
    if path.suffix.lower() not in WRITERS:
        raise InputError(f"cannot write {path}: a plan's file must end in one of {', '.join(WRITERS)}")
    require_writable(path)
    return WRITERS[path.suffix.lower()]


def save_plan(plan: Plan, path: str | Path) -> None:
    file = as_path(path)
    write_atomically(file, plan_writer(file)(plan))


def save_job(instance: Instance, path: str | Path) -> None:
    file = as_path(path)
    if file.suffix.lower() != ".json":
        raise InputError(f"cannot write {file}: a job's file must end in .json")
    write_atomically(file, exact_json.dump(job_document(instance)) + "\n")
