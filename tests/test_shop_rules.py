"""Shop rules in the engine: plans against the independent checker, bounds against known plans, and refusals."""

import itertools
import json
from dataclasses import replace
from decimal import Decimal

import jsonschema
import numpy as np
import pytest

import isingcut
from isingcut import InputError, Model, Plan, ShortageError
from isingcut.formats.job_json import job_schema
from isingcut.runtime.errors import PlanError
from tests.ruled_jobs import ruled_job
from tests.support import FIXTURES, bar_job, drawn_job, fixed, job

pytestmark = pytest.mark.filterwarnings("error:a bound was dropped")
KNOT = {"x": 4, "y": 4, "width": 2, "height": 2}
PAIR = {"matches": [{"name": "pair", "along": "x", "parts": ["a", "b"]}]}


def banded(instance, **edges):
    parts = [dict(part) | {"edges": edges} for part in instance.parts]
    return instance.replace(bands=[{"name": "oak", "thickness": 1}], parts=parts)


@pytest.mark.parametrize("kind", ["sheets", "bars"])
def test_solved_plans_keep_every_mix_of_rules(kind, recount):
    kept = set()
    for seed in range(6, 26):
        instance = ruled_job(kind, seed)
        recount(fixed(instance, 1))
        recount(fixed(instance, method="ffd" if kind == "bars" else ("nfdh", "ffdh", "bfdh")[seed % 3]))
        kept.update(instance.rules)
    assert len(kept) == (8 if kind == "sheets" else 3)


@pytest.mark.parametrize(("kind", "seed"), [("sheets", 3), ("sheets", 19), ("sheets", 2), ("bars", 1), ("bars", 2)])
def test_sampled_plans_keep_the_rules_and_stored_models_decode_alike(kind, seed, recount, tmp_path):
    instance = ruled_job(kind, seed)
    model = isingcut.build(instance)
    result = model.sample(num_reads=10, seed=0)
    recount(result.best)
    assert np.nanmin(result.values) == pytest.approx(float(result.best.value))
    model.save(tmp_path / "model.bqm")
    again = Model.load(tmp_path / "model.bqm").decode(result.sampleset).best
    assert (again.instance, again.layouts) == (instance, result.best.layouts)


@pytest.mark.parametrize("seed", range(6))
def test_no_bound_passes_a_plan_that_the_rules_were_drawn_round(seed):
    plain = drawn_job(9, seed, 7, width=14, height=11, stages=2 + seed % 2, objective=("material", "cuts")[seed // 3])
    known = fixed(plain, 1)
    boxes = [placed.box for layout in known.layouts for placed in layout.parts]
    waste = [
        (x, y) for x in range(14) for y in range(11) if not any(a <= x < b and c <= y < d for (a, b), (c, d) in boxes)
    ]
    stock = dict(plain.stock[0]) | {"defects": [{"x": x, "y": y, "width": 1, "height": 1} for x, y in waste[::5]]}
    ruled = plain.replace(stock=[stock], max_parts=max(len(layout.parts) for layout in known.layouts))
    assert fixed(ruled, 1).bound <= Plan(ruled, known.layouts).value


def fewest_bars(instance):
    """From every order of the parts, each as early on its bar as it can lie."""
    stock, counts = instance.stock[0], []
    for order in set(itertools.permutations(part.length for part in instance.parts for _ in range(part.quantity))):
        bars, x, held = 1, 0, 0
        for length in order:
            while True:
                if met := [one for one in stock.defects if one.x < x + length and x < one.x + one.length]:
                    x = met[0].x + met[0].length
                elif x + length > stock.length or held == instance.max_parts:
                    bars, x, held = bars + 1, 0, 0
                else:
                    break
            x, held = x + length + instance.kerf, held + 1
        counts.append(bars)
    return min(counts)


@pytest.mark.parametrize("seed", range(12))
def test_tiny_bar_jobs_take_the_fewest_bars(seed):
    random = np.random.default_rng(seed)
    defects = [{"x": x, "length": 0.5 + seed % 3} for x in (int(random.integers(3, 9)), 19)]
    lengths = [(length, 2) for length in random.integers(2, 8, 3).tolist()]
    instance = bar_job(lengths, [{"length": 23, "defects": defects}], kerf=1, max_parts=(None, 3)[seed % 2])
    plan = fixed(instance, 1)
    assert plan.bound / 23 <= plan.stock_used == fewest_bars(instance)


def test_parts_go_round_a_defect_on_every_sheet():
    ring = job([(10, 4, 20), (4, 2, 20)], 10, 10, {"defects": [KNOT]}, objective="material")
    assert fixed(ring, 1).stock_used == 10


def test_small_parts_lose_a_place_to_a_defect_and_not_a_step():
    knots = [{"x": 2 * y, "y": y, "width": 2, "height": 1} for y in range(1, 10, 2)]
    assert fixed(job([(2, 2, 45)], 20, 10, {"defects": knots}, objective="material"), method="ffdh").stock_used == 1


def test_a_sheet_longer_than_the_saw_is_cut_across_first_and_used_whole():
    plan = fixed(job([(5, 5, 8)], 20, 10, objective="material", stages=3, max_cut_length=10), 1)
    assert plan.stock_used == 1 and plan.layouts[0].cuts[0].axis == "x"


def test_the_most_parts_raise_the_bound():
    for instance in (job([(1, 1, 10)], 9, 9, objective="material", max_parts=3), bar_job([(1, 10)], max_parts=3)):
        plan = fixed(instance, 1)
        assert plan.stock_used == 4 and plan.bound == plan.value


def test_a_leftover_keeps_its_defect_and_what_is_skipped_is_scrap():
    defects = [{"x": 1, "length": 1}, {"x": 15, "length": 2}]
    plan = fixed(bar_job([(8, 1)], [{"length": 20, "defects": defects}], min_remnant=3))
    assert plan.scrap == 2 and [(one.length, one.defects[0].x) for one in plan.remnants] == [(10, 5)]


def test_plans_on_the_way_and_shortages_speak_of_the_job_itself():
    instance, seen = job([(4, 9, 2), (5, 8, 2)], 10, 10, oversize=0.5, **PAIR), []
    fixed(instance, on_plan=seen.append)
    assert seen and all(plan.instance == instance for plan in seen)
    with pytest.raises(ShortageError) as shortage:
        fixed(instance.replace(stock=[dict(instance.stock[0]) | {"count": 1}]))
    assert shortage.value.left_over == {"a": 1, "b": 1}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"oversize": 1}, "wrong size"),
        ({"max_parts": 1}, "max_parts is 1"),
        ({"max_cut_length": 9, "stock": [{"name": "s", "width": 10, "height": 9}]}, "cut 1 is 10 long"),
        ({"stock": [{"name": "s", "width": 10, "height": 9, "margins": {"left": 1}}]}, "sticks out"),
        ({"stock": [{"name": "s", "width": 10, "height": 9, "defects": [KNOT | {"y": 3}]}]}, "lies on a defect"),
        ({"matches": [{"name": "pair", "along": "x", "parts": ["b", "a"]}]}, "'a' is not in its place"),
    ],
)
def test_a_plan_that_breaks_a_rule_is_refused(change, cause):
    plan = fixed(job([(5, 4), (3, 4)], 10, 9), method="ffdh")
    with pytest.raises(PlanError, match=cause):
        Plan(plan.instance.replace(**change), plan.layouts)


def test_a_bar_plan_that_breaks_a_rule_is_refused():
    plan = fixed(bar_job([(3, 2)]))
    flawed = [dict(plan.instance.stock[0]) | {"defects": [{"x": 5, "length": 1}]}]
    for change, cause in (
        ({"oversize": 1}, "wrong length"),
        ({"max_parts": 1}, "max_parts"),
        ({"stock": flawed}, "defect"),
    ):
        with pytest.raises(PlanError, match=cause):
            Plan(plan.instance.replace(**change), plan.layouts)


def test_a_set_counts_as_one_part_for_the_stages():
    stacked = job([(4, 3), (4, 3), (5, 6)], 9, 6, matches=[{"name": "pair", "along": "y", "parts": ["a", "b"]}])
    plan = fixed(stacked)
    assert plan.stock_used == 1
    with pytest.raises(PlanError, match="more than 2 stages"):
        replace(plan, instance=stacked.replace(matches=None))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: job([(10, 4)], 10, 9, oversize=1), "'a'.* for its oversize, and then is larger"),
        (lambda: banded(job([(2, 4)]), left="oak", right="oak"), "'a'.* nothing left .* bands"),
        (lambda: banded(job([(2, 4)]), left="ash"), "'a' has the band 'ash'"),
        (lambda: job([(10, 4)], 10, 9, {"margins": {"left": 1}}), "'a'.* only without its margins"),
        (lambda: job([(5, 5)], 10, 10, {"defects": [KNOT]}), "'a'.* clear of its defects"),
        (lambda: job([(1, 1)], 3, 3, {"defects": [KNOT]}), "defect outside it"),
        (lambda: job([(9, 4)], 10, 8, max_cut_length=8), "'a'.* max_cut_length of 8"),
        (lambda: job([(6, 4), (6, 4)], 10, 20, **PAIR), "set 'pair' of 'a', 'b'.* never turned"),
        (lambda: job([(2, 4), (2, 4, 2)], **PAIR), "'b' differs in quantity.* 'pair'"),
        (lambda: job([(2, 4)], **PAIR), "'pair' names the part 'b'"),
        (lambda: bar_job([(10, 1)], oversize=1), "'a'.* for its oversize"),
        (lambda: bar_job([(6, 1)], [{"length": 10, "defects": [{"x": 5, "length": 1}]}]), "'a'.* clear of its defects"),
        (lambda: bar_job([(6, 1)], max_cut_length=3), "kind bars cannot keep the rule max_cut_length"),
        (lambda: job([(1, 1)], 9, 9, {"defects": [KNOT]}, kind="prints"), "kind prints cannot keep the rule defects"),
        (lambda: fixed(job([(1, 1)], stock={"defects": [KNOT]})), "roll 's' cannot keep the rule defects"),
        (lambda: fixed(job([(1, 1, 3)], stock={"count": 1}, max_parts=2)), "roll 's' .* max_parts"),
        (
            lambda: fixed(job([(1, 1), (1, 2)], 9, 9, **PAIR), method="best-fit"),
            "best-fit cannot keep the rule matches",
        ),
        (lambda: fixed(bar_job([(1, 1)], max_parts=2), method="genetic"), "genetic cannot keep the rule max_parts"),
        (lambda: isingcut.build(job([(1, 1)], max_parts=2), "paper"), "paper cannot keep the rule max_parts"),
        (lambda: isingcut.reference(job([(1, 1)], max_cut_length=10)), "reference cannot keep the rule max_cut_length"),
    ],
)
def test_what_cannot_be_kept_is_refused_by_name(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_other_methods_keep_the_rules_that_only_change_the_parts(recount):
    sized = banded(job([(4, 3), (4, 3), (5, 6)], 10, 9, oversize=0.5), top="oak")
    matched, bars = sized.replace(**PAIR), bar_job([(3, 3)], oversize=0.5)
    references = [isingcut.reference(instance, num_threads=1) for instance in (matched, bars)]
    assert all(one.proven and one.bound == one.plan.value for one in references)
    sampled = isingcut.build(matched, "assignment").sample(num_reads=20, seed=0).best
    for plan in (fixed(sized, method="first-fit"), sampled, *(one.plan for one in references)):
        recount(plan)


def test_version_2_files_open_whole(recount, tmp_path):
    instance, plan = isingcut.load(FIXTURES / "job-v2.json"), Plan.load(FIXTURES / "plan-v2.json")
    assert plan.instance == instance and instance.cut_size(instance.parts[0]) == (Decimal("595.5"), Decimal("175.5"))
    assert (
        recount(Model.load(FIXTURES / "shop-rules-v1.qubo").sample(num_reads=2, seed=0).best)["cuts"] == plan.num_cuts
    )
    for written, version in ((plan, 2), (fixed(job([(1, 1)])), 1)):
        written.save(tmp_path / "plan.json")
        document = json.loads((tmp_path / "plan.json").read_text())
        assert document["version"] == document["job"]["version"] == version
        jsonschema.validate(document["job"], job_schema())
