"""Samples as other machines write them."""

import io
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import dimod
import numpy as np

from isingcut.runtime.errors import InputError
from isingcut.runtime.files import decode, read_bytes

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
IGNORED_COLUMNS = ("", "energy", "num_occurrences", "chain_break_fraction", "is_feasible")


def _labelled(names: Sequence[Any], labels: Sequence[str]) -> list[str]:
    """A variable goes by its label, its number, or its name in the LP file."""
    known = {alias: label for index, label in enumerate(labels) for alias in (label, str(index), f"x{index}")}
    return [known.get(str(name), str(name)) for name in names]


def _from_json(document: Any, labels: Sequence[str]) -> Any:
    if isinstance(document, dict) and document.get("type") == "SampleSet":
        samples = dimod.SampleSet.from_serializable(document)
        return samples.relabel_variables(
            dict(zip(samples.variables, _labelled(samples.variables, labels), strict=True))
        )
    rows = document if isinstance(document, list) and document and isinstance(document[0], dict | list) else [document]
    if isinstance(rows[0], dict):
        return np.array([[row[name] for name in rows[0]] for row in rows], np.float64).round(4), _labelled(
            list(rows[0]), labels
        )
    return np.array(rows, np.float64).round(4), list(labels)


def _from_text(text: str, labels: Sequence[str]) -> Any:
    lines = [line.strip() for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")]
    if bits := [line for line in lines if len(line) == len(labels) and set(line) <= {"0", "1"}]:
        return np.array([list(map(int, line)) for line in bits]), list(labels)  # qbsolv prints these among other lines
    rows = [[cell.strip().strip('"') for cell in re.split(r"\s*[,;\t]\s*|\s+", line)] for line in lines]
    pairs = {
        row[0]: float(row[1])
        for row in rows
        if len(row) > 1 and re.fullmatch(r"x\d+", row[0]) and NUMBER.fullmatch(row[1])
    }
    if pairs:  # an LP solver's solution, which may list only what is not zero
        values = dict.fromkeys(labels, 0.0) | dict(zip(_labelled(list(pairs), labels), pairs.values(), strict=True))
        return np.array([list(values.values())]).round(4), list(values)
    numbers_as_titles = len(rows) > 1 and len(labels) > 2 and str(len(labels) - 1) in rows[0]
    if all(NUMBER.fullmatch(cell) for cell in rows[0]) and not numbers_as_titles:
        return np.array(rows, np.float64).round(4), list(labels)
    kept = [index for index, name in enumerate(rows[0]) if name not in IGNORED_COLUMNS]
    table = np.array([[row[index] for index in kept] for row in rows[1:]], np.float64).round(4)
    if "num_occurrences" in rows[0]:
        table = np.repeat(table, [int(row[rows[0].index("num_occurrences")]) for row in rows[1:]], axis=0)
    return table, _labelled([rows[0][index] for index in kept], labels)


def read_samples(path: Path, labels: Sequence[str]) -> Any:
    """Anything that `Model.decode` takes, from JSON, .npy, a table, lines of bits, or an LP solver's solution."""
    try:
        content = read_bytes(path, 10**9)
        if content.startswith(b"\x93NUMPY"):
            samples = np.atleast_2d(np.load(io.BytesIO(content), allow_pickle=False)), list(labels)
        elif (text := decode(content).strip()).startswith(("{", "[")):
            samples = _from_json(json.loads(text), labels)
        else:
            samples = _from_text(text, labels)
        if isinstance(samples, tuple) and samples[0].shape[-1] != len(samples[1]):
            raise InputError(f"each sample has {samples[0].shape[-1]} values, and the model has {len(labels)} spins")
        return samples
    except InputError as failure:
        raise InputError(f"{path}: {failure}") from None
    except (ValueError, LookupError, TypeError, EOFError, RecursionError):
        raise InputError(
            f"{path} is truncated or holds no samples of {len(labels)} spins: give a dimod SampleSet as JSON, a table "
            "with one sample a row, lines of bits, or an LP solver's solution"
        ) from None
