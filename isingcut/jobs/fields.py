"""Pydantic models that fail with one plain sentence, and the field types that all jobs share."""

import difflib
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, ValidationError, WithJsonSchema
from pydantic_core import ErrorDetails

from isingcut.geometry.lengths import LARGEST, exact
from isingcut.runtime.errors import InputError

MAX_PART_TYPES = 10_000
LARGEST_COUNT = 10**12


def _amount(zero_allowed: bool, largest: int = LARGEST) -> Callable[[object], Decimal]:
    def check(value: object) -> Decimal:
        number = exact(value, largest)
        if number < 0 or (number == 0 and not zero_allowed):
            raise ValueError(f"must be {'zero or more' if zero_allowed else 'above zero'}, not {number}")
        return number

    return check


def _count(least: int) -> Callable[[object], int]:
    def check(value: object) -> int:
        number = exact(value, LARGEST_COUNT)
        if number != int(number) or number < least:
            raise ValueError(f"must be a whole number of at least {least}, not {number}")
        return int(number)

    return check


def _text(value: object) -> str:
    text = str(value) if isinstance(value, Integral) and not isinstance(value, bool) else value
    if not isinstance(text, str) or not text.strip():
        raise ValueError(f"must be text that is not empty, not {value!r:.40}")
    if any(0xD800 <= ord(letter) <= 0xDFFF for letter in text):
        raise ValueError("holds half of a Unicode character")
    return text


class _Notes(dict[str, str]):
    """Hashable, as the part that holds it is."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def _notes(value: object) -> Mapping[str, str]:
    if not isinstance(value, Mapping):
        raise ValueError(f"must give a text for each title, not {value!r:.40}")
    return _Notes({_text(title): _text(text) for title, text in value.items()})


def _schema(kind: str, **limits: Any) -> WithJsonSchema:
    return WithJsonSchema({"type": kind, **limits})


Size = Annotated[Decimal, BeforeValidator(_amount(False)), _schema("number", exclusiveMinimum=0, maximum=LARGEST)]
Margin = Annotated[Decimal, BeforeValidator(_amount(True)), _schema("number", minimum=0, maximum=LARGEST)]
Price = Annotated[Decimal, BeforeValidator(_amount(True, largest=10**18)), _schema("number", minimum=0)]
Quantity = Annotated[int, BeforeValidator(_count(1)), _schema("integer", minimum=1, maximum=LARGEST_COUNT)]
Count = Annotated[int, BeforeValidator(_count(0)), _schema("integer", minimum=0, maximum=LARGEST_COUNT)]
Text = Annotated[str, BeforeValidator(_text), _schema("string", minLength=1)]
Notes = Annotated[Mapping[str, str], PlainValidator(_notes), _schema("object", additionalProperties={"type": "string"})]


class Record(BaseModel):
    """Frozen, strict about unknown fields, and raising InputError."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as failure:
            raise InputError(_explain(failure.errors(), fields, type(self))) from None

    # Without this mark pydantic would build nested records through __init__, and their errors would lose their place.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]


def _explain(errors: Sequence[ErrorDetails], fields: Mapping[str, Any], model: type[BaseModel]) -> str:
    # A misspelt field also makes the right one missing; the misspelling is the cause.
    error = min(errors, key=lambda error: error["type"] != "extra_forbidden")
    place, found = "", fields
    for step in error["loc"]:
        found = _inside(found, step)
        if isinstance(step, int):
            name = found.get("name") if isinstance(found, Mapping) else None
            place += f"[{step}]" + (f" ({name!r:.60})" if name is not None else "")
        else:
            place += f" {step}"
            model = (
                next(_records_in(model.model_fields[step].annotation), model) if step in model.model_fields else model
            )
    place = place.strip()
    if error["type"] == "extra_forbidden":
        nearest = difflib.get_close_matches(str(error["loc"][-1]), model.model_fields, n=1)
        hint = f"did you mean {nearest[0]!r}?" if nearest else f"the fields are {', '.join(model.model_fields)}"
        return f"{place} is not a known field: {hint}"
    if error["type"] == "missing":
        return f"{place} is missing"
    if error["type"] == "value_error":
        return f"{place} {error['ctx']['error']}".strip()
    wanted = {"tuple_type": "should be a list", "model_type": "should be an object with named fields"}
    return f"{place} {wanted.get(error['type'], error['msg'].removeprefix('Input '))}, not {error['input']!r:.60}"


def _inside(value: Any, step: int | str) -> Any:
    try:
        return value[step]
    except (LookupError, TypeError):
        return None


def _records_in(annotation: Any) -> Any:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in getattr(annotation, "__args__", ()):
        yield from _records_in(argument)


def unique_names(names: Iterable[str | None], default: str) -> list[str]:
    """The names with missing ones filled in and repeats numbered: side, side (2), side (3)."""
    given = [name or f"{default} {number}" for number, name in enumerate(names, 1)]
    taken, last_number, unique = set(given), dict[str, int](), []
    for name in given:
        numbered = name
        if name in last_number:
            while numbered in taken:
                last_number[name] += 1
                numbered = f"{name} ({last_number[name]})"
            taken.add(numbered)
        last_number.setdefault(name, 1)
        unique.append(numbered)
    return unique
