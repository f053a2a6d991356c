"""What holds alike for sheets, bars, prints and logs."""

import io
import json
import pickle
import re
from functools import cache
from xml.etree import ElementTree

import ezdxf
import jsonschema
import pypdf
import pytest

import isingcut
from isingcut import InputError, Instance, Model, Plan
from isingcut.formats.job_json import job_schema
from isingcut.formats.plan_json import read_plan
from isingcut.kinds import KINDS
from tests.support import FIXTURES, example_of, fixed, objective

NAMES = ["=1+1", "<b>x</b>", "$x^$"]
NEWER = [kind for kind in KINDS if kind != "sheets"]


@cache
def plan_of(kind):
    job = example_of(kind)
    parts = [dict(part) | {"name": name} for part, name in zip(job.parts, NAMES, strict=False)]
    return fixed(job.replace(parts=[*parts, *job.parts[3:]], **{"objective": "demand"} if kind == "logs" else {}), 4)


@pytest.mark.parametrize("kind", KINDS)
def test_jobs_and_plans_come_back_as_they_went_out(tmp_path, recount, kind):
    plan, own = plan_of(kind), getattr(isingcut, kind)
    plan.instance.save(tmp_path / "job.json")
    plan.save(tmp_path / "plan.json")
    loaded = Plan.load(tmp_path / "plan.json")
    assert isingcut.load(tmp_path / "job.json") == plan.instance == Instance(**dict(plan.instance)) and recount(plan)
    assert (loaded.layouts, loaded.bound, loaded.summary()) == (plan.layouts, plan.bound, plan.summary())
    assert (
        isinstance(loaded, own.Plan)
        and isinstance(loaded.instance, own.Instance)
        and pickle.loads(pickle.dumps(plan)) == plan
    )
    jsonschema.validate(json.loads((tmp_path / "job.json").read_text()), job_schema())


@pytest.mark.parametrize("kind", NEWER)
def test_version_1_files_open_whole(tmp_path, kind):
    stored, plan = (
        json.loads((FIXTURES / f"{kind}-plan-v1.json").read_text()),
        Plan.load(FIXTURES / f"{kind}-plan-v1.json"),
    )
    plan.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == stored
    result = Model.load(FIXTURES / f"{kind}-model-v1.qubo").sample(num_reads=64, seed=0)
    assert result.best.instance == plan.instance and result.best.value == plan.value


@pytest.mark.parametrize("kind", NEWER)
def test_every_output_is_written_and_keeps_names_as_text(tmp_path, kind):
    plan = plan_of(kind)
    for name in ("plan.svg", "plan.png", "plan.pdf", "plan.html", "plan.dxf", "parts.csv", "cuts.csv"):
        plan.save(tmp_path / name)
    picture = "".join(ElementTree.parse(tmp_path / "plan.svg").getroot().itertext())
    printed = "".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "plan.pdf").pages)
    assert all(name in picture and name in printed for name in NAMES)
    assert "<b>" not in (tmp_path / "plan.html").read_text() and "'=1+1" in (tmp_path / "parts.csv").read_text()
    drawing = ezdxf.read(io.StringIO((tmp_path / "plan.dxf").read_text()))
    cuts = sum(len(layout.cuts) for layout in plan.layouts)
    assert not drawing.audit().has_errors and len(drawing.modelspace().query("LINE")) == cuts
    assert len((tmp_path / "cuts.csv").read_text().splitlines()) == cuts + 1


@pytest.mark.parametrize("kind", NEWER)
def test_a_plan_with_a_part_moved_or_a_layout_repeated_too_often_is_refused(tmp_path, kind):
    plan_of(kind).save(tmp_path / "plan.json")
    for path, change in ((("parts", 0, "x"), 7), (("count",), -1 if kind == "prints" else 50)):
        document = json.loads((tmp_path / "plan.json").read_text())
        target = document["layouts"][0]
        for step in path[:-1]:
            target = target[step]
        target[path[-1]] += change
        (tmp_path / "bad.json").write_text(json.dumps(document))
        with pytest.raises(InputError, match=r"layout 1: |the plan (uses|makes|prints)"):
            Plan.load(tmp_path / "bad.json")


@pytest.mark.parametrize("kind", ["bars", "logs"])
def test_another_programs_plan_may_leave_the_cuts_out(tmp_path, kind):
    plan_of(kind).save(tmp_path / "plan.json")
    layouts = json.loads((tmp_path / "plan.json").read_text())["layouts"]
    bare = [{name: layout[name] for name in ("stock", "count", "parts")} for layout in layouts]
    (tmp_path / "plan.json").write_text(json.dumps({"layouts": bare}))
    assert read_plan(tmp_path / "plan.json", plan_of(kind).instance).value == plan_of(kind).value


@pytest.mark.parametrize("kind", NEWER)
def test_a_model_is_sampled_exported_and_decoded(tmp_path, recount, kind):
    model = isingcut.build(plan_of(kind).instance, max_spins=400)
    result = model.sample("neal", num_reads=40, seed=0)
    model.save(tmp_path / "model.bqm")
    again = Model.load(tmp_path / "model.bqm").decode(result.sampleset)
    assert len(model.bqm) <= 400 and recount(result.best) and result.best.origin.method == "annealing"
    assert (
        objective(again.best) == objective(result.best)
        and f"best value {float(result.best.value):g}" in again.summary()
    )


@pytest.mark.parametrize("kind", NEWER)
def test_a_seed_repeats_on_any_number_of_threads(kind):
    one, two = (fixed(plan_of(kind).instance, 5, num_threads=threads, seed=3) for threads in (1, 2))
    assert one.layouts == two.layouts


@pytest.mark.parametrize(
    ("kind", "method"), [("bars", None), ("prints", None), ("prints", "genetic"), ("logs", None), ("logs", "swarm")]
)
def test_ctrl_c_keeps_the_best_plan_so_far(recount, kind, method):
    seen = []

    def interrupt(plan):
        seen.append(plan)
        if len(seen) == 1:
            raise KeyboardInterrupt

    plan = isingcut.solve(example_of(kind), None, method=method, on_plan=interrupt)
    assert recount(plan) and plan.origin.stopped == "interrupt" and plan.value == seen[0].value


@pytest.mark.parametrize("kind", NEWER)
def test_what_another_kind_takes_is_refused_by_name(kind):
    job = example_of(kind)
    with pytest.raises(InputError, match=f"unknown method for {kind}: 'nfdh'"):
        isingcut.solve(job, method="nfdh")
    with pytest.raises(InputError, match=re.escape("Known: patterns")):
        isingcut.build(job, "paper")
