"""The result of a problem in the journal."""

from collections.abc import Mapping, Sequence
from typing import Any

import dimod
from dwave.cloud import Client

from isingcut.backends.leap.connection import connect, explained, outcome
from isingcut.backends.leap.embedding import unembed
from isingcut.backends.leap.hybrid import in_order
from isingcut.runtime.errors import NoPlanError
from isingcut.runtime.running import Clock


def fetch_samples(entry: Mapping[str, Any], labels: Sequence[str], options: Mapping[str, Any]) -> dimod.SampleSet:
    """Reads of zeros and ones over the model's labels, with no energies yet. It waits for a problem that still runs."""
    client = connect(lambda **config: Client.from_config(client="base", **config), options)
    try:
        with explained():
            samples = outcome(client.retrieve_answer(entry["id"]), Clock())
    finally:
        client.close(wait=False)
    if samples is None:
        raise NoPlanError(f"problem {entry['id']} has no result yet")
    vectors = {"num_occurrences": samples.record.num_occurrences}
    if "chains" in entry:
        chains = {int(spin): chain for spin, chain in entry["chains"].items()}
        states, vectors["chain_break_fraction"] = unembed(samples, chains, len(labels), seed=0)
    else:
        states = in_order(samples, len(labels))
    return dimod.SampleSet.from_samples(
        (states, labels), dimod.BINARY, 0.0, info={"problem_ids": [entry["id"]]}, **vectors
    )
