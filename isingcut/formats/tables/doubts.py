"""What a list leaves open, and the options that would settle it."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self


class Choice(NamedTuple):
    """Keywords of `load`, and what they do: "--units mm" "reads them as millimetres"."""

    options: Mapping[str, Any]
    effect: str

    @property
    def flags(self) -> str:
        """Ready to paste into a shell."""
        arguments: list[str] = []
        for name, value in self.options.items():
            values = [f"{role}={title}" for role, title in value.items()] if name == "columns" else [str(value)]
            flag = "--column" if name == "columns" else f"--{name.replace('_', '-')}"
            arguments += [f"{flag} {shlex.quote(one)}" for one in values]
        return " ".join(arguments)


class Doubt(str):
    """A message about something that can change what is cut, with its lines and choices as data.

    Among a reader's notes it is a warning. As an InputError's argument it is a refusal.
    """

    cause: str
    lines: tuple[int, ...]
    choices: tuple[Choice, ...]

    def __new__(cls, cause: str, lines: Iterable[int] = (), choices: Sequence[Choice] = ()) -> Self:
        advice = "; ".join(f"{choice.flags} {choice.effect}" for choice in choices)
        doubt = super().__new__(cls, f"{cause}: {advice}" if advice else cause)
        doubt.cause, doubt.lines, doubt.choices = cause, tuple(lines), tuple(choices)
        return doubt

    @classmethod
    def of(cls, failure: Exception) -> "Doubt":
        return failure.args[0] if failure.args and isinstance(failure.args[0], cls) else cls(str(failure))

    def after(self, start: str, lines: Iterable[int] = ()) -> "Doubt":
        return Doubt(start + self.cause, self.lines or lines, self.choices)


def some(items: Iterable[object], most: int = 6) -> str:
    listed = list(map(str, items))
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")


def on_lines(lines: Sequence[int]) -> str:
    return f"line{'s' * (len(lines) > 1)} {some(lines)}"
