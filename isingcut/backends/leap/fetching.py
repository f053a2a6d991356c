"""The result of a problem in the journal. It needs no solver, which may be offline or changed by now."""

import time
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import quote

import dimod
import numpy as np
from dwave.cloud import Client, coders, exceptions

from isingcut.backends.leap.connection import close, connect, explained
from isingcut.backends.leap.embedding import unembed
from isingcut.backends.leap.hybrid import in_order
from isingcut.backends.leap.journal import unpacked_reads
from isingcut.runtime.errors import BackendError, InputError, NoPlanError

PAUSE_SECONDS = 0.5
MEDIA_TYPE = "application/vnd.dwave.sapi.problem+json"


def _answer(client: Client, problem_id: str) -> dict[str, Any]:
    """Leap's message for a problem, once it is solved."""
    started, patience = time.monotonic(), client.config.polling_timeout
    with client.create_session() as session:
        session.set_accept(media_type=MEDIA_TYPE, accept_version="~=3.0", ask_version="3.0.0")
        while True:
            response = session.get(f"problems/{quote(problem_id, safe='')}/")
            if not response.ok:
                kind = {401: exceptions.SolverAuthenticationError, 404: exceptions.ProblemNotFoundError}
                raise kind.get(response.status_code, exceptions.SolverError)(f"HTTP {response.status_code}")
            message: dict[str, Any] = response.json()
            if message["status"] == "COMPLETED":
                return message
            if message["status"] == "CANCELLED":
                raise exceptions.CanceledFutureError
            if message["status"] not in ("PENDING", "IN_PROGRESS"):
                raise exceptions.SolverFailureError(message.get("error_message", ""))
            if patience is not None and time.monotonic() - started > patience:
                raise exceptions.PollingTimeout
            time.sleep(PAUSE_SECONDS)


def _download(problem_id: str, options: Mapping[str, Any]) -> tuple[dimod.SampleSet, bool]:
    """The samples as the solver gave them, and whether they are over qubits."""
    client = connect(lambda **config: Client.from_config(client="base", **config), options)
    try:
        with explained():
            message = _answer(client, problem_id)
            if message["answer"]["format"] != "qp":
                return coders.decode_bq(message)["sampleset"], False
            answer = coders.decode_qp_numpy(message)
    except KeyboardInterrupt:
        raise NoPlanError(f"problem {problem_id} has no result yet") from None
    finally:
        close(client)
    qubits = answer["active_variables"].tolist()
    states = (np.asarray(answer["solutions"][:, qubits] > 0, np.int8), qubits)
    counts = {"num_occurrences": answer["num_occurrences"]} if "num_occurrences" in answer else {}
    return dimod.SampleSet.from_samples(states, dimod.BINARY, 0.0, **counts), True


def _states(
    entry: Mapping[str, Any], labels: Sequence[str], options: Mapping[str, Any]
) -> tuple[np.ndarray, dict[str, Any]]:
    if "reads" in entry:
        states, counts = unpacked_reads(entry["reads"], len(labels))
        return states, {"num_occurrences": counts}
    samples, is_over_qubits = _download(entry["id"], options)
    vectors = {"num_occurrences": samples.record.num_occurrences}
    if "chains" in entry:
        chains = {int(spin): chain for spin, chain in entry["chains"].items()}
        states, vectors["chain_break_fraction"] = unembed(samples, chains, len(labels), seed=0)
        return states, vectors
    for order in () if is_over_qubits else (labels, range(len(labels))):
        if set(order) == set(samples.variables):
            return in_order(samples, order), vectors
    raise BackendError(
        f"problem {entry['id']} is solved, but only {entry['backend']} could decode it, since it changed the model "
        "on the way, and the run ended before it had"
    )


def fetch_samples(entry: Mapping[str, Any], labels: Sequence[str], options: Mapping[str, Any]) -> dimod.SampleSet:
    """Reads of zeros and ones over the model's labels, with no energies yet. It waits for a problem that still runs."""
    try:
        states, vectors = _states(entry, labels, options)
        return dimod.SampleSet.from_samples(
            (states, labels), dimod.BINARY, 0.0, info={"problem_ids": [entry["id"]]}, **vectors
        )
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError(f"the journal entry of problem {entry.get('id')} is damaged") from None
