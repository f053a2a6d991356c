"""Models out to other machines, and their samples back."""

import json
from dataclasses import replace
from unittest.mock import ANY

import dimod
import numpy as np
import pytest

import isingcut
from isingcut import InputError, Model, Term
from isingcut.formats.sample_files import read_samples
from tests.support import FIXTURES, drawn_job, job, run_cli


@pytest.mark.parametrize("suffix", [".bqm", ".qubo", ".lp"])
@pytest.mark.parametrize("formulation", ["patterns", "paper", "assignment"])
def test_a_stored_model_has_the_same_energies_and_plans(tmp_path, formulation, suffix):
    model = isingcut.build(job([(2, 2), (3, 2), (2, 3, 2), (1, 1)], 5, 5), formulation, vartype="SPIN")
    model.save(tmp_path / f"model{suffix}")
    drawn = model.sample(num_reads=200, seed=0)
    again = Model.load(tmp_path / f"model{suffix}").decode(drawn.sampleset)
    assert again.sampleset.record.energy == pytest.approx(drawn.sampleset.record.energy)
    assert again.best.layouts == drawn.best.layouts


def test_a_stored_model_does_not_complete_a_read_that_leaves_a_part_out(tmp_path):
    model = isingcut.build(job([(6, 6), (4, 6), (5, 3)], 10, 10, {"count": 2}))
    model.save(tmp_path / "model.bqm")
    reads = dimod.ExactSolver().sample(model.bqm)
    drawn, again = model.decode(reads), Model.load(tmp_path / "model.bqm").decode(reads)
    assert "part_left_out" in again.violations and np.array_equal(again.values, drawn.values, equal_nan=True)


def test_the_qubo_file_and_its_map_give_the_energy_to_any_reader(tmp_path):
    model = isingcut.build(drawn_job(9))
    model.save(tmp_path / "model.qubo")
    lines = [line.split() for line in (tmp_path / "model.qubo").read_text().splitlines() if not line.startswith("c")]
    described = json.loads((tmp_path / "model.qubo.map.json").read_text())
    assert lines[0] == ["p", "qubo", "0", *map(str, [len(model.bqm), len(model.bqm), model.bqm.num_interactions])]
    bits = np.random.default_rng(0).integers(0, 2, len(model.bqm))
    energy = described["offset"] + sum(float(value) * bits[int(a)] * bits[int(b)] for a, b, value in lines[1:])
    assert energy == model.bqm.energy({entry["label"]: bits[entry["index"]] for entry in described["variables"]})


def test_the_note_and_details_reach_every_origin_and_survive_files(tmp_path):
    model, details = isingcut.build(drawn_job(5)), {"stock": {"fixed": 3, "share": 0.1}}
    model = replace(model, _source=replace(model._source, note="Three are fixed.", details=details))
    drawn = model.sample("neal", num_reads=2, seed=0)
    assert drawn.best.origin.details == {"model": "Three are fixed.", **details, "stock_annealed": ANY}
    for _ in range(2):
        model.save(tmp_path / "model.bqm")
        model = Model.load(tmp_path / "model.bqm")
    note = "It was read from a file. Three are fixed."
    assert model.decode(drawn.sampleset).best.origin.details == {"model": note, **details} and note in model.summary()


def test_a_users_constraint_travels_with_the_model(tmp_path):
    model = isingcut.build(job([(5, 2), (5, 2)]))
    model.with_term(Term.constraint("apart", model.spins["pattern[0]"].binary)).save(tmp_path / "model.bqm")
    assert json.loads((tmp_path / "model.bqm.map.json").read_text())["version"] == 1  # no reader would misread it
    assert Model.load(tmp_path / "model.bqm").decode({"pattern[0]": 1}).violations == {"apart": 1}


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(dimod.SampleSet.from_samples({2: 1, 1: -1, 0: 1}, "SPIN", 0).to_serializable()),
        "[[1, 0, 1]]",
        '{"c": 1, "a": 1, "b": 0}',
        "3 bits, find Min\n101\n-7.0 Energy of solution\n",
        ",c,b,a,energy\n0,1,0,1,-7\n",
        "1 -1 1\n",
        "# Objective value = -7\nx0 1\nx2 0.9999999\n",
    ],
)
def test_samples_in_every_form(tmp_path, content):
    (tmp_path / "samples").write_text(content)
    values, labels = dimod.as_samples(read_samples(tmp_path / "samples", ["a", "b", "c"]))
    assert dict(zip(labels, values[0] > 0, strict=True)) == {"a": True, "b": False, "c": True}


@pytest.mark.parametrize("content", ["", "1 0", "[[1, 0, 1], [1]]", "words only", '{"type": "SampleSet"}'])
def test_what_holds_no_samples_is_refused(tmp_path, content):
    (tmp_path / "samples").write_text(content)
    with pytest.raises(InputError, match="samples"):
        read_samples(tmp_path / "samples", ["a", "b", "c"])


def test_a_map_of_another_model_is_refused(tmp_path):
    for name, parts in (("one", 8), ("other", 9)):
        isingcut.build(drawn_job(parts)).save(tmp_path / f"{name}.qubo")
    (tmp_path / "other.qubo").replace(tmp_path / "one.qubo")
    with pytest.raises(InputError, match=r"not the map of one\.qubo"):
        Model.load(tmp_path / "one.qubo")


def damaged(value):
    """Copies with one field dropped or spoilt. Of a list, only the first entry is."""
    keys = list(value) if isinstance(value, dict) else [0] if isinstance(value, list) and value else []
    for key in keys:
        for spoilt in (..., None, "x", 10**30, [], *(() if key == "job" else damaged(value[key]))):
            copy = value.copy()
            copy[key] = spoilt
            if spoilt is ...:
                del copy[key]
            yield copy


@pytest.mark.parametrize("name", ["assignment-v1", "checks-v2", "counting-v2", "prints-model-v1", "logs-model-v1"])
def test_a_damaged_map_gets_one_sentence_that_names_it(tmp_path, name):
    model, beside = tmp_path / f"{name}.qubo", tmp_path / f"{name}.qubo.map.json"
    model.write_bytes((FIXTURES / model.name).read_bytes())
    whole, refused = (FIXTURES / beside.name).read_text(), 0
    reads = Model.load(FIXTURES / model.name).sample(num_reads=30, seed=0).sampleset.truncate(2).record.sample
    for text in ("", whole[: len(whole) // 2], *map(json.dumps, damaged(json.loads(whole)))):
        beside.write_text(text)
        try:
            result = Model.load(model).decode(reads)
            assert result.best is None or result.best.summary()  # the damage was to a note, or makes the reads invalid
        except InputError as failure:
            assert str(failure).startswith(str(beside)) and "\n" not in str(failure) and "Error" not in str(failure)
            refused += 1
    assert refused > 40


def test_there_and_back_on_the_command_line(tmp_path):
    drawn_job(8).save(tmp_path / "job.json")
    assert run_cli("export", "job.json", "--out", "model.bqm", cwd=tmp_path).returncode == 0
    with (tmp_path / "model.bqm").open("rb") as file:
        samples = isingcut.ReplicaAnnealer().sample(dimod.BQM.from_file(file), seed=0)
    (tmp_path / "samples.json").write_text(json.dumps(samples.to_serializable()))
    assert run_cli("decode", "model.bqm", "samples.json", "--out", "plan.json", cwd=tmp_path).returncode == 0
    assert isingcut.Plan.load(tmp_path / "plan.json").num_cuts == isingcut.reference(drawn_job(8)).plan.num_cuts


@pytest.mark.parametrize("name", ["patterns-v1.qubo", "assignment-v1.qubo"])
def test_version_1_models_open_whole(name):
    assert Model.load(FIXTURES / name).sample(seed=0).best.num_cuts == 5


def test_a_version_2_model_keeps_its_inequality_and_its_condition():
    model = Model.load(FIXTURES / "checks-v2.qubo")
    broken = [set(model.violations(read)) for read in ([0, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 1])]
    assert broken == [{"odd"}, set(), {"odd", "few"}]


def test_version_1_journal_entries_and_embeddings_open_whole():
    from isingcut.backends.leap.embedding import read_chains
    from isingcut.backends.leap.journal import Journal

    entry, model_file = Journal(FIXTURES).read("problem-v1")
    assert len(Model.load(model_file).spins) == len(entry["chains"]) == len(read_chains(FIXTURES / "embedding-v1.json"))
