"""The job file."""

from typing import Any

from isingcut.formats.exact_json import require_version
from isingcut.jobs.fields import MAX_PART_TYPES, Record
from isingcut.jobs.instance import IDLE, Instance
from isingcut.jobs.rules import ENTRY_RULES, JOB_RULES
from isingcut.kinds import KINDS, kind_named
from isingcut.runtime.errors import InputError

FORMAT, VERSION = "isingcut-job", 2
# Null means something in these: a roll, and any number of stages.
KEPT_NULLS = ("height", "stages")


def require_few_parts(text: str) -> None:
    """Before the text is parsed, which for a huge job would take seconds."""
    if max(text.count('"width"'), text.count('"length"')) > 2 * MAX_PART_TYPES and '"layouts"' not in text:
        raise InputError(f"the job is over the limit of {MAX_PART_TYPES:,} part types")


def _kind_schema(kind: str) -> dict[str, Any]:
    schema: dict[str, Any] = kind_named(kind).INSTANCE.model_json_schema(ref_template=f"#/$defs/{kind}/$defs/{{model}}")
    versions = {"enum": list(range(1, VERSION + 1))}
    schema["properties"] |= {"$schema": {"type": "string"}, "format": {"const": FORMAT}, "version": versions}
    schema["required"] += ["kind"] * (kind != "sheets")
    for name in ("stock", "parts"):
        schema["properties"][name] |= {"minItems": 1, "maxItems": MAX_PART_TYPES}
    for name, idle in IDLE.items():
        schema["properties"].setdefault(name, {"enum": list(idle)})
    for record in (schema, *schema["$defs"].values()):
        record["description"] = record["description"].split(".")[0] + "."
        for field in record["properties"].values():
            field.pop("title", None)
            if field.get("default") in ("0", "1", ""):  # pydantic writes decimals as text, and a name is filled in
                field.update({"default": int(field["default"])}) if field["default"] else field.pop("default")
    return schema | {"title": kind}


def job_schema() -> dict[str, Any]:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "isingcut job",
        "oneOf": [{"$ref": f"#/$defs/{kind}"} for kind in KINDS],
        "$defs": {kind: _kind_schema(kind) for kind in KINDS},
    }


def plan_job(plan: dict[str, Any]) -> dict[str, Any]:
    """A plan file keeps the warnings beside its job, where readers that do not know them pass them by."""
    return dict(plan["job"]) | {name: plan[name] for name in plan.keys() & {"warnings"}}


def job_fields(document: dict[str, Any]) -> dict[str, Any]:
    """The arguments of Instance, from a job file or from the job that a plan file holds."""
    if document.get("format") == "isingcut-plan":
        if not isinstance(document.get("job"), dict):
            raise InputError("this plan file holds no job")
        document = plan_job(document)
    require_version(document, FORMAT, VERSION)
    return {name: value for name, value in document.items() if name not in ("format", "version", "$schema")}


def _written(value: Any) -> Any:
    """Records as objects, without the fields that are null or empty."""
    if isinstance(value, Record):
        fields = [(name, own) for name, own in value if not type(value).model_fields[name].exclude]
        return {name: _written(own) for name, own in fields if own not in (None, ()) or name in KEPT_NULLS}
    return [_written(entry) for entry in value] if isinstance(value, tuple) else value


def job_document(instance: Instance) -> dict[str, Any]:
    fields: dict[str, Any] = _written(instance)
    fields |= {name: fields.pop(name) for name in ("stock", "parts")}
    # Version 2 brought the shop rules, offcuts and notes. A job without them stays open to readers of version 1.
    ruled = fields.keys() & JOB_RULES or any(
        e.keys() & names for key, names in ENTRY_RULES.items() for e in fields[key]
    )
    is_new = ruled or "offcuts" in fields or any("notes" in part for part in fields["parts"])
    return {"format": FORMAT, "version": VERSION if is_new else 1} | fields
