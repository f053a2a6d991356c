"""A job of any kind: its stock, its parts, and the rules of the saw."""

from collections import defaultdict
from collections.abc import Collection
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pydantic import field_validator, model_validator

from isingcut.jobs.fields import MAX_PART_TYPES, Margin, Record, Text, unique_names
from isingcut.jobs.rules import ENTRY_RULES, JOB_RULES, rules_in
from isingcut.runtime import seam
from isingcut.runtime.errors import InputError

# A kind that lacks one of these fields takes it all the same, if it asks for nothing.
IDLE = {"stages": (None,), "first_cut": ("y", "any"), "cut_cost": (0,), "setup_cost": (0,)}


class Instance(Record):
    """A job, of the `kind` "sheets" (the default), "bars", "prints" or "logs".

    Stock and parts may be given as objects or as dictionaries; lengths are kept as exact decimals.

    >>> job = Instance(stock=[{"width": 10, "height": None}], parts=[{"name": "lid", "width": 2.5, "height": 4}])
    >>> job.parts[0].width
    Decimal('2.5')
    >>> Instance(kind="bars", stock=[{"length": 6000}], parts=[{"length": 900, "quantity": 8}]).num_parts
    8
    """

    kind: str = "sheets"
    name: Text | None = None
    units: Text | None = None
    kerf: Margin = Decimal(0)
    warnings: tuple[Text, ...] = ()  # from reading its list; two jobs are equal whatever these say
    if TYPE_CHECKING:  # each kind has its own
        objective: Any = ""
        stock: tuple[Any, ...]
        parts: tuple[Any, ...]

    def __new__(cls, /, **fields: Any) -> Self:
        own = seam.kinds().kind_named(fields.get("kind", "sheets")).INSTANCE if cls is Instance else cls
        return super().__new__(own)

    def _terms(self) -> tuple[Any, ...]:
        return tuple(value for name, value in self if name != "warnings")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._terms() == other._terms()

    def __hash__(self) -> int:
        return hash(self._terms())

    @model_validator(mode="before")
    @classmethod
    def _without_idle_fields(cls, fields: dict[str, Any]) -> dict[str, Any]:
        foreign = [name for name in JOB_RULES if name in fields and name not in cls.model_fields]
        if asked := [name for name in foreign if fields[name]]:
            raise InputError(f"kind {cls.model_fields['kind'].default} cannot keep the rule {asked[0]}")
        fields = {name: value for name, value in fields.items() if name not in foreign}
        return {k: v for k, v in fields.items() if k in cls.model_fields or v not in IDLE.get(k, ())}

    @field_validator("stock", "parts", mode="before", check_fields=False)
    @classmethod
    def _within_limits(cls, entries: Any) -> Any:
        if isinstance(entries, list | tuple) and len(entries) > MAX_PART_TYPES:
            raise ValueError(f"has {len(entries):,} entries, over the limit of {MAX_PART_TYPES:,} types")
        return entries

    @field_validator("stock", "parts", check_fields=False)
    @classmethod
    def _named(cls, entries: tuple[Any, ...]) -> tuple[Any, ...]:
        if not entries:
            raise ValueError("is empty")
        names = unique_names((entry.name for entry in entries), type(entries[0]).__name__.lower())
        return tuple(
            entry if entry.name == name else entry.model_copy(update={"name": name})
            for entry, name in zip(entries, names, strict=True)
        )

    @model_validator(mode="after")
    def _can_be_cut(self) -> Self:
        self._check_rules()
        stocks = grouped_by_material(self.stock)
        for part in self.parts:
            if part.material not in stocks:
                have = ", ".join(sorted(repr(material or "none") for material in stocks))
                why = (
                    f"is of material {part.material or 'none'!r}, which no stock has: the stock's materials are {have}"
                )
            else:
                why = self._misfit(part, stocks[part.material])
            if why:
                raise InputError(f"part {part.name!r} ({part}) {why}")
        return self

    def _check_rules(self) -> None:
        self._refuse_rules(f"kind {self.kind}")

    @property
    def rules(self) -> tuple[str, ...]:
        """The shop rules that the job uses, by the names of their fields."""
        own = [
            name
            for key, names in ENTRY_RULES.items()
            for entry in getattr(self, key)
            for name in rules_in(entry, names)
        ]
        return tuple(dict.fromkeys([*rules_in(self, JOB_RULES), *own]))

    def _refuse_rules(self, who: str, kept: Collection[str] = (), mend: str = "") -> None:
        if broken := [name for name in self.rules if name not in kept]:
            raise InputError(f"{who} cannot keep the rule {broken[0]}" + (f": {mend}" if mend else ""))

    def _fits(self, stock: Any, part: Any) -> bool:
        """Whether the part, which is at its cut size, can be cut from the stock."""
        return bool(stock.takes(part))

    def _misfit(self, part: Any, stocks: list[Any]) -> str:
        """Why no stock of its material holds the part, or nothing."""
        return ""

    @property
    def _goal_names(self) -> tuple[str, ...]:
        """What the objective puts first, and second if anything."""
        return (self.objective,)

    @property
    def num_parts(self) -> int:
        """The sum of the parts' quantities."""
        return int(sum(part.quantity for part in self.parts))

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        return type(self)(**(dict(self) | changes))

    def save(self, path: str | Path) -> None:
        """Write the job as JSON."""
        seam.outputs().save_job(self, path)


def grouped_by_material(entries: tuple[Any, ...]) -> dict[str | None, list[Any]]:
    groups = defaultdict[str | None, list[Any]](list)
    for entry in entries:
        groups[entry.material].append(entry)
    return dict(groups)
