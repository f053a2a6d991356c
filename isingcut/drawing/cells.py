"""A user's text in a CSV file, where a spreadsheet must not run it as a formula."""

import re

_BREAKS = "\n\r\v\f\x1c\x1d\x1e\x85\u2028\u2029"
_FORMULA = r'[\s"]*[-=+@\uff0d\uff1d\uff0b\uff20]'  # Excel takes the full-width forms too
# A spreadsheet that expects another separator than ours ignores our quotes, and may start a cell after any of these.
_CELL_START = rf"(?:^|(?<=[{_BREAKS};\t]))"
_UNGUARDED = re.compile(rf"^(?=[\t\r])|{_CELL_START}(?={_FORMULA})")
_GUARD = re.compile(rf"^'(?=[\t\r])|{_CELL_START}'(?=[\s'\"]*{_FORMULA})")


def guarded(cell: str) -> str:
    """With an apostrophe wherever a formula could start."""
    return _UNGUARDED.sub("'", cell)


def unguarded(cell: str) -> str:
    """The text that `guarded` was given."""
    return _GUARD.sub("", cell)
