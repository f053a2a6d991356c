"""A model on a chip: a chain of qubits for each spin, how strongly to bind it, and what precision that leaves."""

import hashlib
import json
import math
import threading
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import dimod
import dwave.graphs
import networkx as nx
import numpy as np
from dwave.embedding import EmbeddedStructure, is_valid_embedding
from minorminer import busclique

from isingcut.backends.leap.chain_search import find_chains
from isingcut.runtime.errors import InputError, NoPlanError, require_known
from isingcut.runtime.files import read_bytes, write_atomically

FORMAT, VERSION = "isingcut-embedding", 1
TOPOLOGIES = {"pegasus": 16, "zephyr": 12}
# Above this mean degree, a clique's regular chains beat what a search finds.
DENSE_DEGREE = 24
CLIQUE_STEP = 20
Chains = dict[int, list[int]]  # by the spin's place in the BQM


class Chip:
    def __init__(self, name: str, graph: nx.Graph, h_range: Sequence[float], j_range: Sequence[float]) -> None:
        self.name, self.graph = name, graph
        self.h_limit, self.j_limit = min(map(abs, h_range)), min(map(abs, j_range))
        self._cliques: dict[tuple[int, int], Chains] = {}
        self._lock = threading.Lock()

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(np.array(sorted(map(sorted, self.graph.edges))).tobytes()).hexdigest()[:16]

    def clique(self, size: int, seed: int) -> Chains:
        """Chains that all touch, or nothing if the chip is too small."""
        with self._lock:
            if (size, seed) not in self._cliques:
                found = {}
                if self.graph.graph.get("family") in ("chimera", "pegasus", "zephyr") and size**2 < 16 * len(
                    self.graph
                ):
                    found = busclique.find_clique_embedding(size, self.graph, seed=seed, use_cache=False)
                elif nx.density(self.graph) == 1 and size <= len(self.graph):
                    found = dict(enumerate([qubit] for qubit in sorted(self.graph)[:size]))
                self._cliques[size, seed] = {spin: list(map(int, chain)) for spin, chain in found.items()}
            return self._cliques[size, seed]

    def largest_clique(self, at_most: int, seed: int) -> int:
        low, high = 0, min(at_most, math.isqrt(16 * len(self.graph)))
        if self.clique(high, seed):
            return high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.clique(middle, seed) else (low, middle)
        return low


@cache
def perfect_chip(topology: str) -> Chip:
    """A whole chip, with the ranges of D-Wave's Advantage systems. Real ones lack some qubits."""
    require_known("topology", [topology], TOPOLOGIES)
    size = TOPOLOGIES[topology]
    graph = dwave.graphs.pegasus_graph(size) if topology == "pegasus" else dwave.graphs.zephyr_graph(size)
    return Chip(f"{topology.title()} {topology[0].upper()}{size}", graph, (-4, 4), (-1, 1))


def chain_strength(bqm: dimod.BinaryQuadraticModel) -> float:
    """In Ising units, for a binary model whose couplings each stay on the qubits that they join.

    A broken chain gains no more than its spin's negative biases, nor than its positive ones (Choi 2008): for a
    pattern, its saving. Where both sums are large, their root mean square is the usual, milder guide.
    """
    linear, (rows, columns, values), _ = bqm.to_numpy_vectors(sort_labels=False)
    ends, both = np.concatenate([rows, columns]), np.tile(values, 2)
    pulls = [
        np.maximum(sign * linear, 0) + np.bincount(ends, np.maximum(sign * both, 0), len(linear)) for sign in (1, -1)
    ]
    typical = np.sqrt(np.bincount(ends, both**2, len(linear)))
    return float(np.minimum(np.minimum(*pulls), typical).max(initial=0)) * 0.625 or 1.0


@dataclass(frozen=True, eq=False)
class Placement:
    """`bqm` is the binary model on the chip, over its spins' places among `num_spins`. The rest are held off."""

    chip: Chip
    bqm: dimod.BinaryQuadraticModel
    num_spins: int
    chains: Chains
    strength: float

    @cached_property
    def _physical(self) -> tuple[dimod.BinaryQuadraticModel, float]:
        used = self.chip.graph.subgraph(qubit for chain in self.chains.values() for qubit in chain)
        structure = EmbeddedStructure(used.edges, self.chains)
        problem = structure.embed_bqm(self.bqm, self.strength, smear_vartype=dimod.BINARY).change_vartype(dimod.SPIN)
        linear, (_, _, couplings), _ = problem.to_numpy_vectors(sort_labels=False)
        reach = max(
            np.abs(linear).max(initial=0) / self.chip.h_limit, np.abs(couplings).max(initial=0) / self.chip.j_limit
        )
        scale = (1 - 1e-9) / reach if reach else 1.0
        problem.scale(scale)
        problem.offset = 0
        return problem, scale

    @property
    def problem(self) -> dimod.BinaryQuadraticModel:
        """The Ising problem over qubits, scaled to the chip's ranges."""
        return self._physical[0]

    def facts(self) -> dict[str, Any]:
        lengths = [len(chain) for chain in self.chains.values()]
        linear, (_, _, couplings), _ = self.bqm.to_numpy_vectors(sort_labels=False)
        steps = np.diff(np.unique(np.abs(np.concatenate([[0], linear, couplings])).round(9)))
        # A difference d between two binary coefficients is d / 4 between two couplers.
        finest = float(steps.min()) / 4 * self._physical[1] / self.chip.j_limit if steps.size else 1.0
        return {
            "chip": self.chip.name,
            "spins": len(lengths),
            "spins_left_out": self.num_spins - len(lengths),
            "qubits": sum(lengths),
            "mean_chain": sum(lengths) / max(1, len(lengths)),
            "longest_chain": max(lengths, default=0),
            "chain_strength": self.strength,
            "finest_step": finest,
            "precision_bits": max(1, math.ceil(math.log2(2 / finest))),
        }

    def describe(self) -> str:
        f = self.facts()
        lines = [
            f"{f['spins']:,} spins on {f['qubits']:,} of the {len(self.chip.graph):,} qubits of {f['chip']}",
            f"chains: mean {f['mean_chain']:.1f} qubits, longest {f['longest_chain']}, "
            f"strength {f['chain_strength']:.3g}",
            f"precision: {f['precision_bits']} bits; the finest step between coefficients "
            f"is {100 * f['finest_step']:.3g}% of the largest coupling",
        ]
        return "\n".join([*lines, self.cut_note] if self.cut_note else lines)

    @property
    def cut_note(self) -> str:
        if len(self.chains) == self.num_spins:
            return ""
        return f"the pool was cut to fit the chip: {len(self.chains):,} of its {self.num_spins:,} spins are on it"

    def save(self, path: Path) -> None:
        head = {"format": FORMAT, "version": VERSION, "chip": self.chip.name, "spins": self.num_spins}
        write_atomically(path, json.dumps(head | {"chains": self.chains}) + "\n")


def _without(bqm: dimod.BinaryQuadraticModel, dropped: Sequence[int]) -> dimod.BinaryQuadraticModel:
    linear, (rows, columns, values), offset = bqm.to_numpy_vectors(sort_labels=False)
    kept = np.ones(len(linear), np.bool_)
    kept[list(dropped)] = False
    place, both = np.cumsum(kept) - 1, kept[rows] & kept[columns]
    quadratic = (place[rows[both]], place[columns[both]], values[both])
    labels = np.flatnonzero(kept).tolist()
    return dimod.BQM.from_numpy_vectors(linear[kept], quadratic, offset, dimod.BINARY, variable_order=labels)


def _search(bqm: dimod.BinaryQuadraticModel, chip: Chip, seed: int, seconds: float) -> Chains:
    if seconds <= 0 or len(bqm) > len(chip.graph) or bqm.num_interactions > chip.graph.number_of_edges():
        return {}
    spins, couplers = list(bqm.variables), [(int(a), int(b)) for a, b in chip.graph.edges]
    return dict(zip(spins, find_chains(spins, list(bqm.quadratic), couplers, seed, seconds), strict=False))


def read_chains(path: Path) -> Chains:
    try:
        document = json.loads(read_bytes(path))
        if document["format"] == FORMAT and document["version"] <= VERSION:
            return {int(spin): list(map(int, chain)) for spin, chain in document["chains"].items()}
    except (ValueError, LookupError, TypeError, AttributeError):
        pass
    raise InputError(f"{path} is not an embedding file that this isingcut reads")


def place(
    model: dimod.BinaryQuadraticModel, chip: Chip, expendable: Any = tuple, *, seed: int = 0, seconds: float = 30,
    strength: float | None = None, chains: Chains | None = None, cliques_only: bool = False,
) -> Placement:  # fmt: skip
    """Embed the model, or reuse `chains`. If it is too large, the last of the `expendable()` spins are left out."""
    binary = model.change_vartype(dimod.BINARY, inplace=False)
    size = len(binary)

    def placed(bqm: dimod.BinaryQuadraticModel, found: Mapping[int, list[int]]) -> Placement:
        return Placement(chip, bqm, size, dict(found), strength or chain_strength(bqm))

    def on_clique(bqm: dimod.BinaryQuadraticModel, clique: Chains) -> Placement:
        return placed(bqm, dict(zip(bqm.variables, sorted(clique.values(), key=len), strict=False)))

    if chains is not None:
        dropped = [spin for spin in range(size) if spin not in chains]
        spare: set[Hashable] = set(expendable()) if dropped else set()
        bqm = _without(binary, dropped)
        fits = len(bqm) == len(chains) and all(binary.variables[spin] in spare for spin in dropped)
        if not fits or not is_valid_embedding(chains, dimod.to_networkx_graph(bqm), chip.graph):
            raise InputError(
                f"the stored embedding is not one of this model on {chip.name}: delete it, or name another file"
            )
        return placed(bqm, chains)

    whole = _without(binary, [])
    # A search sends models of many sizes, and a clique takes a second to find, so they share a few.
    clique = (cliques_only and chip.clique(-(-size // CLIQUE_STEP) * CLIQUE_STEP, seed)) or chip.clique(size, seed)
    sparse = 2 * whole.num_interactions < DENSE_DEGREE * size and not cliques_only
    spare_spins = [] if clique else [binary.variables.index(label) for label in expendable()]
    if sparse or not (clique or spare_spins):
        found = _search(whole, chip, seed, seconds / 2 if spare_spins else seconds)
        if found and (not clique or sum(map(len, found.values())) < sum(map(len, clique.values()))):
            return placed(whole, found)
    if clique or not size:
        return on_clique(whole, clique)
    room = chip.largest_clique(size, seed)
    if room and size - len(spare_spins) <= room:
        return on_clique(_without(binary, spare_spins[len(spare_spins) - (size - room) :]), chip.clique(room, seed))
    raise NoPlanError(
        f"no embedding of {size:,} spins and {whole.num_interactions:,} couplings on {chip.name} was found "
        f"in {seconds:g} s; any model of {room} spins fits, and formulation patterns can be cut to fit"
    )


def unembed(samples: dimod.SampleSet, chains: Chains, num_spins: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Each read's spins, 0 or 1, by the majority of their chains, and the share of its chains that are broken."""
    states, broken = np.zeros((len(samples), num_spins), np.int8), np.zeros(len(samples))
    coins = np.random.default_rng(seed).random((len(samples), len(chains))) - 0.5
    for index, (spin, chain) in enumerate(chains.items()):
        ups = (samples.record.sample[:, [samples.variables.index(qubit) for qubit in chain]] > 0).sum(axis=1)
        states[:, spin] = 2 * ups + coins[:, index] > len(chain)
        broken += (ups > 0) & (ups < len(chain))
    return states, broken / max(1, len(chains))
