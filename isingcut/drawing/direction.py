"""Right-to-left names, such as Arabic and Hebrew ones, in lines that run left to right.

Unicode's bidirectional algorithm draws numbers into the direction of the letters before them, so that "600 × 400" after
such a name reads "400 × 600". Invisible marks prevent that.
"""

import re
from itertools import groupby

LEFT_TO_RIGHT_MARK, ISOLATE, END_ISOLATE = "\u200e", "\u2068", "\u2069"
# The blocks of the right-to-left scripts, without their digits, and the right-to-left mark.
_LETTERS = (
    "\u0590-\u065f\u066d-\u06ef\u06fa-\u08ff\u200f\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff"
)
RIGHT_TO_LEFT = re.compile(f"[{_LETTERS}]")
_SIZE = re.compile(r"(?<![\d.,/])\d[\d.,/]*(?: ?[x×*] ?\d[\d.,/]*)+", re.IGNORECASE)
# What follows a right-to-left letter up to the next letter, parted at its first space; and that letter, if alike.
_GAP = re.compile(rf"(?<=[{_LETTERS}])([^\sA-Za-z{_LETTERS}]*)([^\nA-Za-z{_LETTERS}]*)(?=([{_LETTERS}])?)")
_OPENING = re.compile(rf"^(?=[^\nA-Za-z{LEFT_TO_RIGHT_MARK}]*[{_LETTERS}])", re.MULTILINE)


def isolated(name: str) -> str:
    """A name that keeps its own direction, and lends it to nothing around it. A size within it stays in order too."""
    if not RIGHT_TO_LEFT.search(name):
        return name
    opening = ISOLATE
    if (size := _SIZE.search(name)) and not any(map(str.isalpha, name[: size.start()])):
        opening += "\u200f"  # or the size's own mark would set the name's direction
    return opening + _SIZE.sub(rf"{LEFT_TO_RIGHT_MARK}\g<0>{LEFT_TO_RIGHT_MARK}", name) + END_ISOLATE


def in_order(sentences: str) -> str:
    """For finished text, in which the names can no longer be told apart. It needs only a mark that terminals know."""

    def marked(gap: re.Match[str]) -> str:
        attached, rest, next_letter = gap.groups()
        ends_name = re.search(r"[,;:]|\s\s", gap[0]) if next_letter else re.search(r"\d", rest)
        return attached + LEFT_TO_RIGHT_MARK + rest if rest and ends_name else gap[0]

    if not RIGHT_TO_LEFT.search(sentences):
        return sentences
    return _OPENING.sub(LEFT_TO_RIGHT_MARK, _GAP.sub(marked, sentences))


def balanced(lines: list[str]) -> list[str]:
    """The lines of a wrapped text, with a name that a line break parts isolated on both sides of it."""
    mended, is_open = [], False
    for line in lines:
        whole = ISOLATE * is_open + line
        is_open = whole.count(ISOLATE) > whole.count(END_ISOLATE)
        mended.append(whole + END_ISOLATE * is_open)
    return mended


def visual_runs(line: str) -> list[tuple[str, bool]]:
    """From left to right, each stretch of one direction, in reading order, and whether it runs right to left."""
    from bidi import get_display

    # The library reorders a line but does not say which characters it turned. A joiner takes the direction of the
    # character before it and affects no other, so it comes out in front of exactly those.
    joiner, line = "\u2060", line + LEFT_TO_RIGHT_MARK  # at the very end, a joiner would take the line's direction
    shown = str(get_display("".join(one + joiner for one in line if one != joiner), base_dir="L"))
    pairs = [shown[at : at + 2] for at in range(0, len(shown), 2)]
    return [
        ("".join(run).replace(joiner, "")[:: -1 if turned else 1], turned)
        for turned, run in groupby(pairs, lambda pair: pair[0] == joiner)
    ]
