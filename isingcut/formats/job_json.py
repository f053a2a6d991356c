"""The job file."""

from typing import Any

from isingcut.errors import InputError
from isingcut.formats.exact_json import require_version
from isingcut.sheets.instance import Instance

FORMAT, VERSION = "isingcut-job", 1
# Null means something in these: a roll, and any number of stages.
KEPT_NULLS = ("height", "stages")


def job_fields(document: dict[str, Any]) -> dict[str, Any]:
    """The arguments of Instance, from a job file or from the job that a plan file holds."""
    if document.get("format") == "isingcut-plan":
        if not isinstance(document.get("job"), dict):
            raise InputError("this plan file holds no job")
        document = document["job"]
    require_version(document, FORMAT, VERSION)
    if document.get("kind", "sheets") != "sheets":
        raise InputError(f"kind {document['kind']!r:.40} is not one that this isingcut cuts: it knows sheets")
    return {name: value for name, value in document.items() if name not in ("format", "version", "$schema")}


def _without_nulls(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None or name in KEPT_NULLS}


def job_document(instance: Instance) -> dict[str, Any]:
    fields = _without_nulls(dict(instance))
    for name in ("stock", "parts"):
        fields[name] = [_without_nulls(dict(entry)) for entry in fields[name]]
    return {"format": FORMAT, "version": VERSION} | fields
