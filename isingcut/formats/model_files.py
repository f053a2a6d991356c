"""A model as a dimod file, a qbsolv .qubo or an LP file, each with a map that turns its samples back into plans.

Text files number the variables from 0 in the map's order, and are always over zeros and ones.
"""

import hashlib
import io
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, cast

import dimod
import numpy as np

from isingcut.formats import exact_json
from isingcut.formats.job_json import job_document, job_fields
from isingcut.jobs.instance import Instance
from isingcut.jobs.plan import Plan
from isingcut.kinds import kind_named
from isingcut.patterns.stored import stored_model
from isingcut.qubo.algebra import Arrays, Linear
from isingcut.qubo.checks import AtMostZero, Check, OneOf
from isingcut.qubo.encoding import Encoding, Rows, Separable, Spin, Verdict
from isingcut.qubo.model import Model
from isingcut.qubo.terms import Term
from isingcut.runtime.errors import InputError, MissingExtraError, require_known
from isingcut.runtime.files import as_path, decode, read_bytes, require_writable, write_atomically
from isingcut.runtime.origin import Origin

FORMAT, VERSION = "isingcut-model", 2
READ_FROM_FILE = "It was read from a file."
MAP_SUFFIX = ".map.json"
LARGEST_MODEL_BYTES = 2 * 10**9
Bqm: TypeAlias = dimod.BinaryQuadraticModel


def _entries(bqm: Bqm) -> tuple[list[float], list[tuple[int, int, float]], float]:
    binary = bqm.change_vartype(dimod.BINARY, inplace=False)
    linear, (rows, columns, values), offset = binary.to_numpy_vectors(sort_labels=False, sort_indices=True)
    pairs = zip(np.minimum(rows, columns).tolist(), np.maximum(rows, columns).tolist(), values.tolist(), strict=True)
    return linear.tolist(), [pair for pair in pairs if pair[2]], float(offset)


def _as_dimod(bqm: Bqm) -> bytes:
    with bqm.to_file() as file:
        return bytes(file.read())


def _as_qubo(bqm: Bqm) -> bytes:
    linear, pairs, offset = _entries(bqm)
    lines = [f"c offset {offset!r}", f"p qubo 0 {len(linear)} {len(linear)} {len(pairs)}"]
    lines += [f"{spin} {spin} {bias!r}" for spin, bias in enumerate(linear)] + [f"{a} {b} {v!r}" for a, b, v in pairs]
    return "\n".join([*lines, ""]).encode()


def _as_lp(bqm: Bqm) -> bytes:
    numbered = bqm.change_vartype(dimod.BINARY, inplace=False)
    numbered.relabel_variables({label: f"x{index}" for index, label in enumerate(bqm.variables)})
    return str(dimod.lp.dumps(dimod.ConstrainedQuadraticModel.from_bqm(numbered))).encode()


def _from_qubo(content: bytes, size: int) -> Bqm:
    lines = [line.split() for line in content.decode().splitlines()]
    bqm = Bqm(size, dimod.BINARY, offset=float(lines[0][2]))
    bqm.add_linear_from((int(a), float(value)) for a, b, value in lines[2:] if a == b)
    bqm.add_quadratic_from((int(a), int(b), float(value)) for a, b, value in lines[2:] if a != b)
    return bqm


def _from_lp(content: bytes, size: int) -> Bqm:
    objective = dimod.lp.loads(content.decode()).objective
    bqm = Bqm(size, dimod.BINARY, offset=objective.offset)
    bqm.add_linear_from((int(name[1:]), value) for name, value in objective.linear.items())
    bqm.add_quadratic_from((int(a[1:]), int(b[1:]), value) for (a, b), value in objective.quadratic.items())
    return bqm


KINDS: dict[str, tuple[Callable[[Bqm], bytes], Callable[[bytes, int], Bqm]]] = {
    ".bqm": (_as_dimod, lambda content, _: Bqm.from_file(io.BytesIO(content))),
    ".qubo": (_as_qubo, _from_qubo),
    ".lp": (_as_lp, _from_lp),
}


def map_path(path: Path) -> Path:
    """The map beside a model's file, after every check that can be made before there is a model."""
    if path.suffix.lower() not in KINDS:
        raise InputError(f"{path}: a model's file must end in one of {', '.join(KINDS)}")
    return path.with_name(path.name + MAP_SUFFIX)


def _check_document(check: AtMostZero | OneOf, column: dict[str, int]) -> dict[str, Any]:
    entries = [[column[label], bias] for label, bias in check.left.biases.items()]
    values = {"allowed": check.allowed, "forbidden": check.forbidden} if isinstance(check, OneOf) else {}
    return {"test": "one_of" if values else "at_most_zero", "offset": check.left.constant, "entries": entries, **values}


def _check(document: dict[str, Any], labels: list[str]) -> Check:
    left = Linear({labels[spin]: float(bias) for spin, bias in document["entries"]}, float(document["offset"]))
    require_known("test", [document["test"]], ("at_most_zero", "one_of"))
    if document["test"] == "at_most_zero":
        return AtMostZero(left)
    return OneOf(left, list(map(float, document["allowed"])), list(map(float, document["forbidden"])))


def _constraint_document(term: Term, column: dict[str, int]) -> dict[str, Any]:
    places = []
    for place, polynomial in term._places.items():
        checks = [_check_document(check.stored(), column) for check in term._checks.get(place, ())]
        arrays = (Linear({}) if term._inequality else polynomial).arrays()  # large, and its checks say it all
        at = [column[label] for label in arrays.labels]
        pairs = zip(arrays.rows.tolist(), arrays.columns.tolist(), arrays.couplings.tolist(), strict=True)
        entries = [[spin, spin, bias] for spin, bias in zip(at, arrays.linear.tolist(), strict=True)]
        places.append(
            {
                "place": str(place),
                "offset": arrays.offset,
                "entries": entries + [[at[a], at[b], v] for a, b, v in pairs],
                **({"checks": checks} if checks else {}),
            }
        )
    return {"name": term.name, "places": places}


def _constraint(document: dict[str, Any], labels: list[str]) -> Term:
    places, checks = {}, {}
    for place in document["places"]:
        rows, columns, values = np.array(place["entries"], np.float64).reshape(-1, 3).T
        raw = Arrays(
            labels,
            np.zeros(len(labels)),
            rows.astype(np.int64),
            columns.astype(np.int64),
            values,
            float(place["offset"]),
        )
        places[place["place"]] = Arrays.sum([raw])
        if place.get("checks"):
            checks[place["place"]] = [_check(one, labels) for one in place["checks"]]
    return Term(document["name"], "constraint", 0.0, places, _checks=checks)  # the stored energy has its penalty


def save_model(model: Model[Any], path: str | Path) -> None:
    file = as_path(path)
    beside, suffix = map_path(file), file.suffix.lower()
    require_writable(file)
    require_writable(beside)
    content, encoding = KINDS[suffix][0](model.bqm), model._source.encoding
    bqm = model.bqm if suffix == ".bqm" else model.bqm.change_vartype(dimod.BINARY, inplace=False)
    counts = isinstance(encoding, Separable)
    document = {
        "format": FORMAT,
        # Version 2 brought checks and the counting form. A map with neither stays open to readers of version 1.
        "version": VERSION if counts or any(term._checks for term in model._added_constraints) else 1,
        "formulation": model.formulation,
        "sha256": hashlib.sha256(content).hexdigest(),
        "vartype": bqm.vartype.name,
        "offset": float(bqm.offset),
        "beta_range": model.beta_range,
        "note": model._note.removeprefix(READ_FROM_FILE).strip(),
        "details": {key: value for key, value in model._details.items() if key != "model"},
        "weights": {name: term.weight for name, term in model.terms.items()},
        "ranked_by_energy": model._has_added_objective,
        "variables": [
            {"index": n, "label": s.label, "role": s.role, **s.about} for n, s in enumerate(model.spins.values())
        ],
        "fixed": list(getattr(encoding, "fixed", ())),
        "constraints": [_constraint_document(term, model._column) for term in model._added_constraints],
    }
    # The job's lengths are exact decimals, and its few lines come first, where a reader can see them.
    text = exact_json.dump({"job": job_document(encoding.job)}).removesuffix("\n}")
    write_atomically(beside, f"{text},\n {json.dumps(document, ensure_ascii=False)[1:]}\n")
    write_atomically(file, content)


@contextmanager
def _blaming(file: Path) -> Iterator[None]:
    """A map's fields go to code that trusts them, so damage can surface there as any exception."""
    try:
        yield
    except (MemoryError, MissingExtraError):
        raise
    except InputError as failure:
        raise type(failure)(f"{file}: {failure}") from None
    except Exception as failure:
        cause = f"it lacks {failure}" if isinstance(failure, KeyError) else "a value in it is of the wrong kind or size"
        raise InputError(f"{file} is damaged: {cause:.100}; export the model again") from failure


class _FromMap:
    """An encoding that was read from a map. Some of its fields are first used when a read is decoded."""

    def __init__(self, encoding: Encoding[Plan], file: Path) -> None:
        self._encoding, self._file = encoding, file
        self.labels, self.job, self.fixed = encoding.labels, encoding.job, getattr(encoding, "fixed", ())

    def spins(self) -> list[Spin]:
        return self._encoding.spins()

    def judge(self, rows: Rows) -> Verdict:
        with _blaming(self._file):
            return self._encoding.judge(rows)

    def repair(self, row: Rows) -> Rows:
        with _blaming(self._file):
            return self._encoding.repair(row)

    def plan(self, row: Rows, origin: Origin) -> Plan:
        with _blaming(self._file):
            return self._encoding.plan(row, origin)


class _SeparableFromMap(_FromMap):
    def combined(self, rows: Rows) -> Rows | None:
        with _blaming(self._file):
            return cast(Separable, self._encoding).combined(rows)


def _spins(variables: list[dict[str, Any]]) -> list[Spin]:
    labels = {entry["label"] for entry in variables if isinstance(entry["label"], str)}
    if len(labels) != len(variables) or [entry["index"] for entry in variables] != list(range(len(variables))):
        raise InputError("its variables are not numbered from 0, each with a label of its own: export the model again")
    return [
        Spin(entry["label"], entry["role"], {k: v for k, v in entry.items() if k not in ("index", "label", "role")})
        for entry in variables
    ]


def load_model(path: str | Path) -> Model[Plan]:
    file = as_path(path)
    file = file.with_name(file.name.removesuffix(MAP_SUFFIX))
    beside = map_path(file)
    with _blaming(file):
        content = read_bytes(file, LARGEST_MODEL_BYTES)
    with _blaming(beside):
        document = exact_json.parse(decode(read_bytes(beside, LARGEST_MODEL_BYTES)))
        exact_json.require_version(document, FORMAT, VERSION)
        if document["sha256"] != hashlib.sha256(content).hexdigest():
            raise InputError(f"it is not the map of {file.name}, or that file was changed: export both again")
        spins = _spins(document["variables"])
        bqm, job = KINDS[file.suffix.lower()][1](content, len(spins)), Instance(**job_fields(document["job"]))
        if len(bqm) != len(spins):
            raise InputError(f"it lists {len(spins):,} of the model's {len(bqm):,} variables: export the model again")
        require_known("formulation", [document["formulation"]], kind_named(job.kind).FORMULATIONS)
        encoding = kind_named(job.kind).encoding(job, document["formulation"], spins, document["fixed"])
        guarded = (_SeparableFromMap if isinstance(encoding, Separable) else _FromMap)(encoding, beside)
        model = stored_model(guarded, document["formulation"], bqm)
        betas = document["beta_range"] and (float(document["beta_range"][0]), float(document["beta_range"][1]))
        source = replace(
            model._source,
            beta_range=betas,
            ranked_by_energy=bool(document["ranked_by_energy"]),
            note=f"{READ_FROM_FILE} {document.get('note', '')}".strip(),
            details=dict(json.loads(json.dumps(document.get("details", {}), default=float))),  # floats, not decimals
        )
        labels = [spin.label for spin in spins]
        return Model(
            source, (*source.terms, *(_constraint(one, labels) for one in document["constraints"])), model.vartype
        )
