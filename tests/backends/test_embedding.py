"""Models on perfect chips."""

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.embedding import is_valid_embedding
from dwave.graphs import pegasus_graph
from dwave.samplers import TreeDecompositionSolver

import isingcut
from isingcut.backends.leap import chain_search
from isingcut.backends.leap.embedding import Chip, place, unembed
from tests.support import EXAMPLES, drawn_job, job, run_cli

SMALL_CHIP = Chip("P4", pegasus_graph(4), (-4, 4), (-1, 1))


def test_the_physical_ground_state_has_whole_chains_and_the_optimum():
    instance = job([(5, 2), (5, 2), (3, 2), (2, 2)])
    model = isingcut.build(instance)
    placement = place(model.bqm, SMALL_CHIP, cliques_only=True)
    assert max(map(len, placement.chains.values())) > 1
    states, broken = unembed(TreeDecompositionSolver().sample(placement.problem), placement.chains, len(model.bqm), 0)
    assert not broken.any()
    assert model.decode((states, list(model.spins))).best.num_cuts == isingcut.reference(instance).plan.num_cuts


def test_a_cut_pool_is_validly_embedded_within_the_ranges_and_repeats():
    model = isingcut.build(drawn_job(20, seed=1))
    placement, again = (place(model.bqm, SMALL_CHIP, model._source.expendable, seed=4) for _ in range(2))
    assert placement.chains == again.chains
    assert len(placement.chains) == 36 < len(model.bqm)
    assert is_valid_embedding(placement.chains, dimod.to_networkx_graph(placement.bqm), SMALL_CHIP.graph)
    assert max(map(abs, placement.problem.quadratic.values())) <= 1
    assert max(map(abs, placement.problem.linear.values())) <= 4


@pytest.mark.parametrize("in_process", [1000, 0])
def test_a_sparse_model_gets_shorter_chains_than_a_clique(monkeypatch, in_process):
    monkeypatch.setattr(chain_search, "IN_PROCESS_COUPLINGS", in_process)
    ring = dimod.BQM({30: 1}, dict.fromkeys(nx.cycle_graph(30).edges, 1.0), 0, "BINARY")
    assert place(ring, SMALL_CHIP).facts()["mean_chain"] < 2


def test_a_model_that_cannot_be_cut_is_refused():
    with pytest.raises(isingcut.NoPlanError, match="no embedding"):
        place(isingcut.build(drawn_job(10), "paper").bqm, SMALL_CHIP, seconds=1)


def test_broken_chains_are_counted_and_decided_by_majority():
    samples = dimod.SampleSet.from_samples((np.array([[1, 1, -1, -1], [-1, -1, -1, 1]]), range(4)), "SPIN", [0, 0])
    states, broken = unembed(samples, {0: [0, 1, 2], 2: [3]}, 3, seed=0)
    assert states.tolist() == [[1, 0, 0], [0, 0, 1]]
    assert broken.tolist() == [0.5, 0]


@pytest.mark.parametrize("topology", ["pegasus", "zephyr"])
def test_embed_reports_and_draws_with_no_account(topology, tmp_path):
    done = run_cli("embed", EXAMPLES / "roll.json", "--topology", topology, "--out", tmp_path / "chip.png")
    assert all(word in done.stdout for word in ("qubits of", "chains: mean", "precision")), done.stderr
    assert (tmp_path / "chip.png").read_bytes().startswith(b"\x89PNG")
