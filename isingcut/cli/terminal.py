"""Users' names and the library's warnings on the terminal."""

import sys
import warnings
from typing import Any, TextIO

from isingcut.drawing.direction import in_order


class _InOrder:
    """A stream on which a right-to-left name does not reverse the sizes beside it."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(in_order(text) if isinstance(text, str) else text)  # click tries bytes, to tell the kind
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def prepare_terminal() -> None:
    """For the rest of the process. A warning is one sentence, without the line of our code that gave it."""
    sys.stdout, sys.stderr = (stream and _InOrder(stream) for stream in (sys.stdout, sys.stderr))
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
