import time

import numpy as np
import pytest

from caes_model import solve
from caes_model.methods.prices import nodal_prices, plant_earnings
from caes_model.solvers.process import Deadline
from tests.support import most_case, one_bus, unit, wind


def prices(result):
    return nodal_prices(result, Deadline(time.monotonic() + 60))


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_most_prices(solver):
    by_bus = prices(solve(most_case(), solver=solver, gap_percent=0)).per_mwh[0]
    assert pytest.approx(np.array([[30, 40, 50]] + [[25, 40, 55]] * 4)) == by_bus[:, :5].T


@pytest.mark.parametrize("reserve_mw", [0, 555])
def test_prices_match_a_finite_difference_in_each_scenario(reserve_mw):
    base = most_case().first_hours(3)
    case = base.replace(
        step_minutes=20,
        peak_load_mw=95,
        units=[u.replace(shutdown_cost=1e6) for u in base.units],  # So that all stay on.
        reserve_mw=reserve_mw,
        scenarios=[
            {"name": "calm", "probability": 0.2, "wind_scale": 0.5},
            {"name": "windy", "probability": 0.8, "wind_scale": 3.1},
        ],
        prices={"curtailment_per_mwh": 0, "spinning_reserve_per_mwh": 1},
    )
    result = solve(case, gap_percent=0)
    computed = prices(result).per_mwh
    assert len(np.unique(computed.round(3))) > 2
    for scenario, data in enumerate(case.scenarios):
        # Alone, a scenario's cost is not weighted by its probability.
        alone = case.replace(scenarios=[data.replace(probability=1)])
        assert result.schedule.commitment.all()
        before = solve(alone, gap_percent=0).total_cost
        for period in range(3):
            load = list(alone.load_pu)
            load[period] += 0.1 / alone.peak_load_mw
            change = solve(alone.replace(load_pu=load), gap_percent=0).total_cost - before
            assert computed[scenario, 2, period] == pytest.approx(change / (0.1 / 3), abs=0.01)


def test_earnings_by_hand():
    plant = {
        "name": "S",
        "bus": "1",
        "air_in_kg_s_per_mw": 1,
        "air_out_kg_s_per_mw": 1,
        "charge_max_mw": 45,
        "switch_minutes": 0,
    }
    case = one_bus(
        [50, 80], [unit(energy_cost_per_mwh=50)], plants=[plant], reserve_mw=0, **wind([120, 0])
    )
    result = solve(case, cavern="analytical")
    # It is paid the curtailment penalty to take 45 MW, and sells them at the unit's cost.
    assert plant_earnings(result, prices(result))[0]["Net"] == pytest.approx(
        45 * (100 + 50 - 3 - 3)
    )
