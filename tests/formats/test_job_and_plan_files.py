"""Our own files and the .2bp format."""

import json
import os

import jsonschema
import pytest
from hypothesis import given

import isingcut
from isingcut import InputError, Plan
from isingcut.formats.job_json import job_schema
from tests.support import EXAMPLES, FIXTURES, ROOT, job, shop_jobs

TWO_BP = " 1 PROBLEM CLASS\r\n 2 N. OF ITEMS\r\n 1 1 RELATIVE\r\n 9 8 HBIN,WBIN\r\n 3 4 H(I),W(I)\r\n 5 6\r\n\r\n"


@given(shop_jobs())
def test_jobs_and_plans_come_back_as_they_went_out_and_follow_the_schema(tmp_path, instance):
    plan = isingcut.solve(instance, method="ffdh")
    instance.save(tmp_path / "job.json")
    plan.save(tmp_path / "plan.json")
    assert isingcut.load(tmp_path / "job.json") == isingcut.load(tmp_path / "plan.json") == instance
    assert Plan.load(tmp_path / "plan.json") == plan
    jsonschema.validate(json.loads((tmp_path / "job.json").read_text()), job_schema())


def test_the_published_schema_is_current_and_rejects_bad_jobs():
    schema = json.loads((ROOT / "docs" / "job.schema.json").read_text())
    assert schema == job_schema()
    document = json.loads((EXAMPLES / "roll.json").read_text())
    jsonschema.validate(document, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document | {"kerf": -1}, schema)


def test_version_1_files_open_whole():
    instance, plan = isingcut.load(FIXTURES / "job-v1.json"), Plan.load(FIXTURES / "plan-v1.json")
    stored = json.loads((FIXTURES / "plan-v1.json").read_text())
    assert plan.instance == instance and instance.kerf == 0.125 and instance.stock[1].remnant
    assert (plan.num_cuts, plan.bound, plan.origin.seed) == (stored["summary"]["cuts"], stored["summary"]["bound"], 0)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[: len(text) // 2], "truncated"),
        (lambda text: text.replace('"width": 6', '"width": NaN'), r"\('A'\) width must be a finite number"),
        (lambda text: text.replace('"width": 6', '"width": 6, "width": 7'), "twice"),
        (lambda text: text.replace('"kind": "sheets"', '"version": 3'), "version 3.*upgrade"),
        (lambda text: text.replace('"sheets"', '"cakes"'), "cakes"),
        (lambda text: "[" * 100_000, "nested"),
        (lambda text: "[]", "one object"),
    ],
)
def test_a_bad_job_file_is_explained(tmp_path, change, cause):
    (tmp_path / "job.json").write_text(change((EXAMPLES / "roll.json").read_text()))
    with pytest.raises(InputError, match=f"job.json: .*{cause}"):
        isingcut.load(tmp_path / "job.json")


def test_a_plan_whose_summary_lies_is_refused(tmp_path):
    document = json.loads((FIXTURES / "plan-v1.json").read_text())
    document["summary"]["cuts"] -= 1
    (tmp_path / "plan.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match="summary says cuts"):
        Plan.load(tmp_path / "plan.json")


def test_two_bp_in_both_readings(tmp_path):
    (file := tmp_path / "a.2bp").write_text(TWO_BP * 2)
    labelled, swapped = isingcut.load(file, index=2), isingcut.load(file, index=1, first_column="width", roll=True)
    assert [(one.width, one.height) for one in (*labelled.stock, *labelled.parts)] == [(8, 9), (4, 3), (6, 5)]
    assert [(one.width, one.height) for one in (*swapped.stock, *swapped.parts)] == [(9, None), (3, 4), (5, 6)]
    for index, cause in ((None, "--index 1 to 2"), (3, "past the end"), (0, "at least 1")):
        with pytest.raises(InputError, match=cause):
            isingcut.load(file, index=index)


@pytest.mark.parametrize("kept", [10, 25, 50, 70, 82])
def test_a_truncated_two_bp_file_is_refused(tmp_path, kept):
    (tmp_path / "a.2bp").write_bytes((TWO_BP + TWO_BP[:kept]).encode())
    with pytest.raises(InputError, match="truncated"):
        isingcut.load(tmp_path / "a.2bp", index=1)


def test_a_failed_write_leaves_the_earlier_file_whole(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "job.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        job([(1, 1)]).save(tmp_path / "job.json")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("job.json", "earlier")]
