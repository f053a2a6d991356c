"""Titles that name one edge of a part: a word for banding, and the edge. OpenCutList and MaxCut write Edge Length 1."""

from collections.abc import Sequence
from functools import cache

from isingcut.formats.tables.vocabulary import titles, words, words_of

BY_SIDE = ("edge_left", "edge_right", "edge_bottom", "edge_top")
BY_SIZE = ("edge_length_1", "edge_length_2", "edge_width_1", "edge_width_2")
EDGE_ROLES = (*BY_SIZE, *BY_SIDE)
_WORDS = {role: role.removeprefix("edge_") for role in BY_SIDE} | {"edge_length_1": "front", "edge_length_2": "back"}


@cache
def _banding_words() -> list[str]:
    return sorted(word.replace(" ", "") for word in words("banding", "band"))


def _edge(letters: str) -> str | None:
    if letters[-1:] in ("1", "2"):
        size = titles()[letters[:-1]].role if letters[:-1] in titles() else None
        size = "width" if letters[:-1] in words("short") else "length" if letters[:-1] in words("lengthwise") else size
        return f"edge_{size}_{letters[-1]}" if size in ("length", "width") else None
    return next((role for role, meaning in _WORDS.items() if letters in words(meaning)), None)


def edge_role(title: Sequence[str]) -> str | None:
    """Of a title's folded words, which may run together."""
    letters = "".join(title)
    rests = (rest for word in _banding_words() for rest in (letters.removeprefix(word), letters.removesuffix(word)))
    return next(filter(None, (_edge(rest) for rest in rests if rest != letters)), None)


def bare_edges(row: Sequence[str]) -> dict[str, int]:
    """The places of Left, Right, Top and Bottom, or of L1, L2, W1 and W2. Only all four are taken for edges."""
    found = {_edge("".join(words_of(title))): place for place, title in enumerate(row) if 0 < len(title) < 12}
    four = next((roles for roles in (BY_SIZE, BY_SIDE) if found.keys() >= set(roles)), ())
    return {role: found[role] for role in four}
