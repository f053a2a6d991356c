"""The pricing knapsack against enumeration."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isingcut.patterns.knapsack import best_fills

ENTRY = st.tuples(st.integers(0, 2), st.integers(1, 9), st.integers(0, 3), st.integers(-3, 9))


@settings(max_examples=200)
@given(st.lists(ENTRY, min_size=1, max_size=5), st.integers(9, 16), st.integers(0, 2))
def test_each_group_gets_its_best_fill(entries, capacity, charge):
    labels, sizes, counts, profits = np.array(sorted(entries)).T
    groups, profits = np.unique(labels, return_inverse=True)[1], profits / 2

    def value(taken):
        return taken @ profits - charge * len(set(groups[taken > 0])) + (taken @ sizes == capacity)

    values, taken, exact = best_fills(sizes.copy(), counts.copy(), profits, groups, capacity, float(charge), 1.0)
    # An entry that cannot pay even with the bonus is never worth taking.
    choices = map(
        np.array, itertools.product(*(range(n + 1 if p > -1 else 1) for n, p in zip(counts, profits, strict=True)))
    )
    fills = [fill for fill in choices if fill.any() and fill @ sizes <= capacity]
    assert exact
    for group in range(groups[-1] + 1):
        assert values[group] == pytest.approx(
            max((value(f) for f in fills if groups[f > 0].max() == group), default=-np.inf)
        )
        if np.isfinite(values[group]):
            assert value(taken[group]) == pytest.approx(values[group]) and taken[group] @ sizes <= capacity


def test_a_very_fine_capacity_is_rounded_safely():
    sizes = np.array([333_333_334, 333_333_333])
    _, taken, exact = best_fills(sizes, np.array([3, 3]), np.ones(2), np.zeros(2, np.int64), 10**9, 0.0, 0.0)
    assert not exact and 0 < taken[0] @ sizes <= 10**9
