"""Published optima, and cases small enough to work by hand."""

import numpy as np
import pytest

from caes_model import SolveError, solve
from tests.support import most_case, one_bus, unit, wind

both_methods = pytest.mark.parametrize("method", ["fast", "direct"])


@both_methods
@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize(
    ("variant", "cost"),
    [
        ((False, False, 1), 113_459.65),
        ((True, False, 1), 124_039.53),
        ((True, True, 1), 127_654.51),
        ((True, True, 3), 127_679.49),
    ],
)
def test_most_optima(variant, cost, method, solver):
    result = solve(most_case(*variant), method=method, solver=solver, gap_percent=0)
    assert result.total_cost == pytest.approx(cost, abs=0.011)
    assert result.status == "optimal"


@both_methods
def test_a_unit_whose_minimum_exceeds_its_ramp_starts_at_its_minimum(method):
    slow = unit("slow", p_min_mw=40, ramp_mw_per_min=0.25)
    case = one_bus([10, 80, 80], [slow, unit("dear", energy_cost_per_mwh=100)])
    result = solve(case, method=method, gap_percent=0)
    assert result.schedule.dispatch_mw[0, 0] == pytest.approx([0, 40, 55])
    assert result.total_cost == pytest.approx(10 * 95 + 100 * 75)


@both_methods
def test_ramp_reserve_covers_every_pair_of_scenarios(method):
    scenarios = [
        {"name": "calm", "probability": 0.5, "wind_scale": 0},
        {"name": "windy", "probability": 0.5},
    ]
    prices = {"ramp_up_per_mw": 2, "ramp_down_per_mw": 1}
    case = one_bus([50, 60], [unit()], scenarios=scenarios, prices=prices, **wind([20, 20]))
    # Output is 50, 60 or 30, 40: it may rise by 30 and fall by 10.
    assert solve(case, method=method).total_cost == pytest.approx(10 * 90 + 2 * 30 + 1 * 10)


@both_methods
def test_shedding_and_shortfall_are_priced_by_the_hour_and_reported(method):
    case = one_bus([120, 120, 50, 50], [unit(no_load_cost_per_h=7)], step_minutes=30, reserve_mw=10)
    result = solve(case, method=method)
    assert result.total_cost == pytest.approx(10 * 150 + 2 * 7 + 20 * 10_000 + 30 * 5000)
    assert result.warnings == (
        "Spinning reserve is short by up to 30.0 MW: 00:00–01:00.",
        "Load is shed, up to 20.0 MW: 00:00–01:00.",
    )


@both_methods
def test_a_system_with_no_units(method):
    result = solve(one_bus([30, 30], [], **wind([50, 30])), method=method)
    assert result.total_cost == pytest.approx(20 * 100)


def storage_case(**plant):
    plant = {
        "name": "S",
        "bus": "1",
        "air_in_kg_s_per_mw": 1,
        "air_out_kg_s_per_mw": 1,
        "charge_max_mw": 50,
        "switch_minutes": 0,
    } | plant
    return one_bus([50, 50], [unit(energy_cost_per_mwh=50)], plants=[plant], **wind([100, 0]))


@both_methods
@pytest.mark.parametrize(
    ("plant", "cost"),
    [
        ({}, 3 * 50 + 3 * 50),
        ({"fuel_cost_per_mwh": 20}, 3 * 50 + 23 * 50),
        ({"switch_minutes": 1}, 3 * 50 + 50 * 50),
        # 45 MW take 162,000 kg an hour, which is 1.0315 bar at wall temperature.
        (
            {"max_pressure_fall_bar_per_h": 162_000 * 286.7e-5 * 313.15 / 141_000},
            3 * 50 + 3 * 45 + 50 * 5,
        ),
        ({"charge_max_mw": 20}, 100 * 30 + 3 * 20 + 50 * 50),
        ({"charge_max_mw": 20, "keep_final_mass": False}, 100 * 30 + 3 * 20 + 3 * 50),
    ],
)
def test_storing_one_windy_hour(plant, cost, method):
    result = solve(storage_case(**plant), cavern="constant", method=method, gap_percent=0)
    assert result.total_cost == pytest.approx(cost, abs=0.02)


@both_methods
def test_a_cavern_that_must_breach_its_limit_has_no_schedule(method):
    # Cold air at the upper limit warms up, and the load is too small to discharge into.
    plant = {"name": "S", "bus": "1", "initial_pressure_bar": 66, "initial_temperature_k": 280}
    with pytest.raises(SolveError, match="no schedule"):
        solve(one_bus([5, 5], [unit()], plants=[plant], step_minutes=30), method=method)


def test_classroom_both_charges_and_discharges(classroom_result):
    schedule = classroom_result.schedule
    assert np.all(schedule.charge_mw[..., :2] > 0) and schedule.discharge_mw[..., 3:].any()
