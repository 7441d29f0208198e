import itertools

import numpy as np
import pytest

from caes_model.search.bound.knapsack import Knapsack


def test_half_a_unit_does_not_cover():
    cut = Knapsack(np.array([100.0]), np.array([2]), np.array([150.0])).cut_off(np.array([1.5]))
    # Two units are needed; one unit and 50 MW short must pass too.
    assert (cut.prices.tolist(), cut.least, cut.per_shortfall_mw) == ([1], 2, pytest.approx(1 / 50))


def test_a_mixture_of_covers_is_not_cut_off():
    knapsack = Knapsack(np.array([60.0, 100.0]), np.array([2, 1]), np.array([100.0]))
    assert knapsack.cut_off(np.array([1.0, 0.5])) is None


@pytest.mark.parametrize("scale_mw", [0.7, 1, 313.3])
def test_no_cut_removes_a_whole_solution(scale_mw):
    random, cuts = np.random.default_rng(0), 0
    for _ in range(40):
        sizes, most = scale_mw * random.uniform(5, 100, 3), random.integers(1, 4, 3)
        point = np.append(random.uniform(0, most), -np.sort(-random.uniform(size=2)))
        relief = scale_mw * random.uniform(0, 30, 2)
        needs = point @ np.append(sizes, relief) - np.append(0, np.cumsum(relief))
        if (cut := Knapsack(sizes, most, needs).cut_off(point)) is None:
            continue
        cuts += 1
        assert cut.prices @ point < cut.least
        for *counts, steps in itertools.product(*(range(n + 1) for n in (*most, 2))):
            short_mw = max(0, needs[steps] - sizes @ counts)
            whole = np.append(counts, np.arange(2) < steps)
            assert cut.prices @ whole + cut.per_shortfall_mw * short_mw >= cut.least - 1e-6
    assert cuts >= 10
