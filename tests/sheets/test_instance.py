"""Bad jobs get one error that names the cause."""

from decimal import Decimal

import pytest

from isingcut import InputError, Instance, Part, Stock
from tests.support import job


@pytest.mark.parametrize(
    ("size", "cause"),
    [
        (0, "above zero, not 0"),
        (-2, "above zero, not -2"),
        (float("nan"), "finite number, not NaN"),
        (float("inf"), "finite"),
        (True, "must be a number"),
        ("wide", "must be a number"),
        (0.1 + 0.2, "decimal places"),
        ("1e999999", "over the limit"),
        ("1e-999999", "decimal places"),
    ],
)
def test_a_bad_size_is_named_with_its_part(size, cause):
    with pytest.raises(InputError, match=rf"parts\[1\] \('b'\) width .*{cause}"):
        job([(1, 1), (size, 1)])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: job([(11, 11)], 10, 10), "'a'.*larger than the stock"),
        (lambda: job([(12, 3)], 10, 20), "'a'.*grain"),
        (lambda: job([(10, 10)], 10, 10, {"trim": 1}), "'a'.*trim of 1"),
        (lambda: job([(1, 1)], stock={"material": "oak"}), "material.*'oak'"),
        (lambda: job([(1, 1, 0)]), "quantity.*at least 1"),
        (lambda: job([(1, 1, 1.5)]), "quantity.*whole"),
        (lambda: job([]), "parts is empty"),
        (lambda: job([(1, 1)], kerff=3), "did you mean 'kerf'"),
        (lambda: job([(1, 1)], stock={"trimm": 3}), "did you mean 'trim'"),
        (lambda: job([(1, 1)], objective="speed"), "objective.*'cuts'"),
        (lambda: job([(1, 1)], first_cut="x"), "along the roll"),
        (lambda: job([(1, 1)] * 10_001), "limit of 10,000"),
        (lambda: Stock(width=1), "height is missing"),
    ],
)
def test_a_bad_job_is_explained(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_repeated_and_missing_names_are_numbered():
    parts = [Part(width=1, height=1, **({"name": name} if name else {})) for name in ("side", "side", "side (2)", None)]
    names = [part.name for part in Instance(stock=[Stock(width=1, height=1)], parts=parts).parts]
    assert names == ["side", "side (3)", "side (2)", "part 4"]


def test_decimals_add_exactly():
    import isingcut

    plan = isingcut.solve(job([(0.1, 1, 3)], 0.3, 1), seed=0)
    assert (plan.stock_used, plan.num_cuts, plan.layouts[0].parts[2].x) == (1, 2, Decimal("0.2"))
