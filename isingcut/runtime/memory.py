"""The cap on what a model may take, checked against an estimate before anything is built."""

import os

from isingcut.runtime.errors import InputError, TooLargeError, positive_number

CAP_VARIABLE = "ISINGCUT_MAX_MEMORY_GB"
DEFAULT_CAP_GB = 4.0
# A coupling stands in the term's arrays, twice in the BQM, and once more while a sampler reads it.
BYTES_PER_COUPLING = 100
BYTES_PER_SPIN = 600


def cap_gb(max_memory_gb: float | None = None) -> float:
    if max_memory_gb is not None:
        return positive_number("max_memory_gb", max_memory_gb)
    text = os.environ.get(CAP_VARIABLE)
    if not text:
        return DEFAULT_CAP_GB
    try:
        return positive_number(CAP_VARIABLE, float(text))
    except ValueError:
        raise InputError(f"{CAP_VARIABLE} must be a number of gigabytes above zero, not {text!r}") from None


def require_room(model: str, spins: int, couplings: int, max_memory_gb: float | None, mend: str) -> None:
    """Refuse a model whose estimated memory is over the cap."""
    size = f"{model} would have {spins:,} spins and up to {couplings:,} couplings"
    require_bytes(size, spins * BYTES_PER_SPIN + couplings * BYTES_PER_COUPLING, max_memory_gb, mend)


def require_bytes(cause: str, count: int, max_memory_gb: float | None, mend: str) -> None:
    cap, needed = cap_gb(max_memory_gb), count / 1e9
    if needed > cap:
        raise TooLargeError(
            f"{cause}, about {needed:,.3g} GB of memory, "
            f"over the cap of {cap:g} GB. {mend}, or raise the cap with max_memory_gb or {CAP_VARIABLE}"
        )
