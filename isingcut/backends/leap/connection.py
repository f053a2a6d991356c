"""The Ocean client, with its failures put in plain words and the API token kept out of every one."""

import logging
import re
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

import dimod
from dwave.cloud import exceptions as cloud
from dwave.cloud.api import exceptions as api

from isingcut.runtime.errors import BackendError, IsingcutError
from isingcut.runtime.running import POLL_SECONDS, Clock

KEYWORDS = ("solver", "profile", "config_file")
_TOKEN_FIELD = re.compile(r"""(token['"]?\s*[:=]\s*['"]?)[^'",\s})]+""", re.IGNORECASE)
_tokens = set[str]()

_BAD_TOKEN = (cloud.SolverAuthenticationError, api.ResourceAuthenticationError)
_UNREACHABLE = (api.RequestTimeout, cloud.RequestTimeout, OSError)
# In order: the first kind that matches gives the cause and the mend.
_EXPLANATIONS: tuple[tuple[Any, str], ...] = (
    (_BAD_TOKEN, "Leap refused the API token: check it with `dwave ping`"),
    (cloud.SolverNotFoundError, "Leap has no such solver for this account: `dwave solvers` lists them"),
    (cloud.PollingTimeout, "polling for the result timed out, though the problem may still run"),
    ((cloud.CanceledFutureError, CancelledError), "the problem was cancelled on Leap"),
    (cloud.SolverOfflineError, "the solver is offline: try later, or name another"),
    (cloud.SolverFailureError, "the solver failed on the problem"),
    (api.ResourceNotFoundError, "Leap does not know that problem or address"),
    (cloud.SolverError, "Leap refused the request"),  # every error of the API is an OSError too
    (_UNREACHABLE, "cannot reach Leap: check the network and the endpoint in your Ocean configuration"),
    (cloud.ProblemUploadError, "the problem could not be uploaded"),
)


def scrubbed(text: str) -> str:
    for token in _tokens:
        text = text.replace(token, "***")
    return _TOKEN_FIELD.sub(r"\1***", text)


class _Scrub(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        record.msg, record.args = scrubbed(record.getMessage()), None
        return True


_SCRUB = _Scrub()


def _explain(failure: Exception, otherwise: str) -> str:
    detail = " ".join(str(failure).split())[:300]
    if isinstance(failure, ValueError) and "token" in detail.lower():
        return "no D-Wave API token is configured: run `dwave setup --auth`, or set DWAVE_API_TOKEN"
    if (
        getattr(failure, "error_code", None) == 429
        or re.search(r"\b429\b", detail)
        or "too many requests" in detail.lower()
    ):
        return f"Leap is limiting this account's requests (HTTP 429): wait, and try again ({detail})"
    cause = next((text for kinds, text in _EXPLANATIONS if isinstance(failure, kinds)), otherwise)
    return f"{cause} ({detail})" if detail else cause


@contextmanager
def explained(note: Callable[[], str] = str, otherwise: str = "Leap refused the request") -> Iterator[None]:
    """Around every call to the client. The original exception is dropped, since it may hold the token."""
    try:
        yield
    except IsingcutError:
        raise
    except Exception as failure:
        ours = BackendError(scrubbed(_explain(failure, otherwise)) + note())
        try:
            raise ours from None
        finally:
            ours.__context__ = None


def hide_token(token: str | None) -> None:
    """At its debug level, Ocean logs the configuration whole."""
    for name in list(logging.root.manager.loggerDict):
        if name.startswith("dwave.cloud"):
            logging.getLogger(name).addFilter(_SCRUB)
    if token:
        _tokens.add(token)


def connect(factory: Callable[..., Any], parameters: Mapping[str, Any]) -> Any:
    """A sampler or client from the user's ordinary Ocean configuration."""
    from dwave.cloud.config import load_config

    hide_token(None)  # loading it is logged too
    options = {name: parameters[name] for name in KEYWORDS if parameters.get(name) is not None}
    with explained():
        hide_token(load_config(**{name: value for name, value in options.items() if name != "solver"}).get("token"))
        return factory(**options)


def close(client: Any) -> None:
    """In the background: even with `wait=False`, the client waits out a long poll of up to 30 s."""
    threading.Thread(target=client.close, kwargs={"wait": False}, daemon=True).start()


def outcome(future: Any, clock: Clock) -> dimod.SampleSet | None:
    """The samples, or None if the clock is up first."""
    started, patience = time.monotonic(), future.solver.client.config.polling_timeout
    while not future.wait(POLL_SECONDS):
        clock.tick()
        if clock.is_up():
            return None
        # The client looks only between long polls.
        if future.id and patience is not None and time.monotonic() - started > patience:
            raise cloud.PollingTimeout
    samples = future.sampleset
    samples.resolve()
    return samples
