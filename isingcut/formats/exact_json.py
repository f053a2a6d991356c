"""JSON whose numbers are exact decimals, in and out."""

import json
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

from isingcut.geometry.lengths import plain
from isingcut.runtime.errors import InputError


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict[str, Any]()
    for name, value in pairs:
        if name in fields:
            raise InputError(f"the field {name!r} stands twice in one object")
        fields[name] = value
    return fields


def parse(text: str) -> dict[str, Any]:
    if not text.strip():
        raise InputError("the file is empty")
    try:
        document = json.loads(text, parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_no_repeats)
    except json.JSONDecodeError as failure:
        if failure.pos >= len(text.rstrip()) or text.count("{") > text.count("}"):
            raise InputError(f"the JSON breaks off at line {failure.lineno}: the file looks truncated") from None
        raise InputError(f"not valid JSON at line {failure.lineno}, column {failure.colno}: {failure.msg}") from None
    except InputError:
        raise
    except (RecursionError, ValueError, InvalidOperation):
        raise InputError("the JSON is nested too deeply or holds a number that is too long") from None
    if not isinstance(document, dict):
        raise InputError("the JSON must be one object with named fields")
    return document


def require_version(document: Mapping[str, Any], name: str, newest: int) -> None:
    if document.get("format", name) != name:
        raise InputError(f"the format is {document['format']!r:.40}, not {name!r}")
    version = document.get("version", 1)
    if isinstance(version, bool) or not isinstance(version, int) or version < 1:
        raise InputError(f"version must be a whole number from 1, not {version!r:.40}")
    if version > newest:
        raise InputError(f"this is version {version} of {name}, and this isingcut reads up to {newest}: upgrade it")


def dump(value: Any, indent: str = "") -> str:
    """One line for each object or list that holds only plain values."""
    if isinstance(value, Decimal):
        return plain(value)
    if isinstance(value, Mapping):
        entries, brackets = [(f"{dump(str(name))}: ", item) for name, item in value.items()], "{}"
    elif isinstance(value, list | tuple):
        entries, brackets = [("", item) for item in value], "[]"
    else:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    inner = indent + " "
    texts = [prefix + dump(item, inner) for prefix, item in entries]
    if not any(isinstance(item, Mapping | list | tuple) for _, item in entries):
        return brackets[0] + ", ".join(texts) + brackets[1]
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(texts) + f"\n{indent}{brackets[1]}"
