"""The titles and words of languages.toml, ready to look up."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

_WITHOUT_STROKES = str.maketrans("łđ\u0131", "ldi")


class Title(NamedTuple):
    role: str
    rank: int  # lower wins
    code_page: str | None
    is_raw: bool


def folded(text: str) -> str:
    """In small letters, without accents."""
    if text.isascii():
        return text.lower().strip()
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_WITHOUT_STROKES))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(text))


def phrase(text: str) -> str:
    """As `words` holds it. A lone sign stands for itself."""
    return " ".join(words_of(text)) or text.strip()


@cache
def _languages() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("languages.toml").read_text("utf-8"))


def every_title() -> Iterator[tuple[str, Title]]:
    for language in _languages().values():
        plain = {role: text for role, text in language.items() if role not in ("words", "raw", "code_page")}
        for is_raw, roles in ((False, plain), (True, language.get("raw", {}))):
            for role, ranks in roles.items():
                for rank, group in enumerate(ranks.split(";")):
                    for title in filter(str.strip, group.split(",")):
                        yield "".join(words_of(title)), Title(role, rank, language.get("code_page"), is_raw)


@cache
def titles() -> dict[str, Title]:
    """By their folded letters. Where languages share a title, the first has it."""
    return dict(reversed(list(every_title())))


@cache
def _words() -> dict[str, set[str]]:
    found = defaultdict[str, set[str]](set)
    for language in _languages().values():
        for meaning, text in language.get("words", {}).items():
            found[meaning].update(map(phrase, text.split(",")))
    return dict(found)


@cache
def words(*meanings: str) -> frozenset[str]:
    """The phrases, in every language, that have one of the meanings."""
    return frozenset().union(*(_words()[meaning] for meaning in meanings))


def mentions(text: str, *meanings: str) -> bool:
    return phrase(text) in words(*meanings) or not words(*meanings).isdisjoint(words_of(text))
