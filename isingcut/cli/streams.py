"""Standard output and error that cannot end a run, whoever stops reading them."""

import errno
import os
from typing import Any, TextIO

_NO_READER = (errno.EPIPE, errno.EIO, errno.ECONNRESET)  # a closed pipe, terminal or socket


class SteadyStream:
    """After a write fails, the rest is dropped. `failure` holds the cause, unless it is that the reader has left."""

    def __init__(self, stream: TextIO) -> None:
        if hasattr(stream, "reconfigure"):  # a part's name must not stop a console that cannot show it
            stream.reconfigure(errors="backslashreplace")
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            return self._stream.write(text)
        except OSError as failure:
            self._drop_the_rest(failure)
            return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as failure:
            self._drop_the_rest(failure)

    def _drop_the_rest(self, failure: OSError) -> None:
        self.failure = None if failure.errno in _NO_READER else failure
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())
