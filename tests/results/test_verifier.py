"""A valid schedule is written out by hand, and one breach at a time is planted in it."""

from dataclasses import replace

import numpy as np
import pytest

from caes_model import verify
from caes_model.case.settings import Settings
from caes_model.results.schedule import Schedule
from caes_model.results.verifier import verify_schedule
from tests.support import one_bus, unit, wind

SETTINGS = Settings(cavern="constant")
BAR_PER_MWH = 3600 * 286.7e-5 * 313.15 / 141_000
CASE = one_bus(
    [100] * 6,
    [
        unit("A", p_min_mw=20, p_max_mw=150, ramp_mw_per_min=0.5, initially_on=True),
        unit("B", p_min_mw=5, min_up_h=2, startup_cost=70),
        unit("C", min_down_h=2, initially_on=True, no_load_cost_per_h=1),
    ],
    buses=[{"name": "1"}, {"name": "2", "base_load_mw": 1}],
    lines=[{"name": "L", "from_bus": "1", "to_bus": "2", "reactance_pu": 0.1, "limit_mw": 110}],
    plants=[
        {
            "name": "S",
            "bus": "2",
            "switch_minutes": 120,
            "pressure_min_bar": 54,
            "pressure_max_bar": 58,
            "max_pressure_fall_bar_per_h": 2,
        }
    ],
    **wind([30] * 6),
)
both_ends = pytest.mark.parametrize("t", [0, 5])


def valid():
    dispatch = np.zeros((1, 3, 6))
    dispatch[0, 0] = 80
    return Schedule(
        np.array([[1.0] * 6, [0] * 6, [1] * 6]),
        dispatch,
        np.full((1, 1, 6), 20.0),
        np.zeros((1, 2, 6)),
        *np.zeros((2, 1, 1, 6)),
        np.full((1, 1, 7), 56.0),
        np.full((1, 1, 7), 313.15),
    )


def found(rule, schedule, case=CASE):
    violations = verify_schedule(case, SETTINGS, schedule).violations
    return [(v.item, v.time, round(v.size, 3)) for v in violations if v.rule == rule]


def test_the_valid_schedule_passes_at_its_hand_computed_cost():
    checked = verify_schedule(CASE, SETTINGS, valid())
    assert checked.ok
    assert checked.total_cost == pytest.approx(6 * (80 * 10 + 1 + 10 * 100))


@both_ends
@pytest.mark.parametrize(
    ("rule", "series", "row", "value", "item", "size"),
    [
        ("on or off", "commitment", 2, 0.7, "C", 0.3),
        ("minimum output", "dispatch_mw", 0, 15, "A", 5),
        ("maximum output", "dispatch_mw", 0, 152, "A", 2),
        ("maximum output", "dispatch_mw", 1, 6, "B", 6),
        ("wind available", "wind_mw", 0, 34, "W", 4),
        ("wind available", "wind_mw", 0, -1, "W", 1),
        ("load shedding", "load_shed_mw", 1, 103, "2", 3),
        ("load shedding", "load_shed_mw", 0, 1, "1", 1),
        ("power balance", "dispatch_mw", 0, 79.5, "system", 0.5),
        ("line limit", "charge_mw", 0, 25, "L", 15),
        ("charge power", "charge_mw", 0, 10, "S", 3.6),
        ("charge power", "charge_mw", 0, 30, "S", 2.71),
        ("discharge power", "discharge_mw", 0, 39, "S", 1),
        ("discharge power", "discharge_mw", 0, 140, "S", 8.1),
        ("discharge power", "discharge_mw", 0, -2, "S", 2),
        ("pressure fall", "discharge_mw", 0, 100, "S", round(143.8 * BAR_PER_MWH - 2, 3)),
    ],
)
def test_one_wrong_value(t, rule, series, row, value, item, size):
    schedule = valid()
    getattr(schedule, series)[..., row, t] = value
    assert found(rule, schedule) == [(item, f"0{t}:00", size)]


@pytest.mark.parametrize(
    ("t", "mw", "rule", "time"),
    [
        (0, 45, "ramp up", "01:00"),
        (0, 115, "ramp down", "01:00"),
        (5, 115, "ramp up", "05:00"),
        (5, 45, "ramp down", "05:00"),
    ],
)
def test_ramps(t, mw, rule, time):
    schedule = valid()
    schedule.dispatch_mw[0, 0, t] = mw
    assert found(rule, schedule) == [("A", time, 5)]


def test_ramps_hold_between_scenarios():
    case = CASE.replace(scenarios=[{"name": name, "probability": 0.5} for name in "ab"])
    one = valid()
    two = Schedule(one.commitment, *(np.repeat(a, 2, axis=0) for a in list(vars(one).values())[1:]))
    two.dispatch_mw[1, 0] = 45
    assert found("ramp up", two, case) == [("A", f"0{t}:00", 5) for t in range(1, 6)]


@pytest.mark.parametrize(
    ("rule", "row", "item"), [("minimum up time", 1, "B"), ("minimum down time", 2, "C")]
)
@pytest.mark.parametrize(("hour", "expected"), [(0, ["01:00"]), (4, ["05:00"]), (5, [])])
def test_minimum_times_are_cut_only_at_the_end(rule, row, item, hour, expected):
    schedule = valid()
    schedule.commitment[row, hour] = 1 - schedule.commitment[row, hour]
    assert found(rule, schedule) == [(item, time, 1) for time in expected]


@both_ends
def test_both_modes_at_once(t):
    schedule = valid()
    schedule.charge_mw[..., t], schedule.discharge_mw[..., t] = 20, 40
    assert found("one mode at a time", schedule) == [("S", f"0{t}:00", 20)]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("first", "then", "short"), [(0, 1, 120), (0, 2, 60), (3, 5, 60), (4, 5, 120), (2, 5, 0)]
)
def test_switch_time(order, first, then, short):
    schedule = valid()
    before, after = (schedule.charge_mw, schedule.discharge_mw)[::order]
    before[..., first] = after[..., then] = 40
    assert found("switch time", schedule) == [("S", f"0{then}:00", short)] * bool(short)


@both_ends
@pytest.mark.parametrize(
    ("rule", "series", "air"),
    [("upper pressure limit", "charge_mw", 1.8), ("lower pressure limit", "discharge_mw", 1.438)],
)
def test_pressure_limits_use_the_simulated_pressure_not_the_stated_one(t, rule, series, air):
    schedule = valid()
    getattr(schedule, series)[..., t] = 70
    assert found(rule, schedule)[0] == ("S", f"0{t + 1}:00", round(70 * air * BAR_PER_MWH - 2, 3))


@pytest.mark.parametrize("point", [0, 6])
@pytest.mark.parametrize(
    ("rule", "series"),
    [("stated pressure", "pressure_bar"), ("stated temperature", "temperature_k")],
)
def test_stated_states(point, rule, series):
    schedule = valid()
    getattr(schedule, series)[..., point] += 0.25
    assert found(rule, schedule) == [("S", f"0{point}:00", 0.25)]


@both_ends
def test_final_mass(t):
    schedule = valid()
    schedule.discharge_mw[..., t] = 40
    assert found("final mass", schedule) == [
        ("S", "06:00", round(100 * 40 * 1.438 * BAR_PER_MWH / 56, 3))
    ]
    assert found("final mass", schedule, CASE.with_plants(keep_final_mass=False)) == []


def test_not_a_number():
    schedule = valid()
    schedule.wind_mw[0, 0, 3] = np.nan
    assert not verify_schedule(CASE, SETTINGS, schedule).ok


def test_false_claims(classroom_result):
    cost = classroom_result.total_cost
    for claim, rule in [
        ({"total_cost": cost + 1}, "total cost"),
        ({"lower_bound": cost + 1}, "lower bound"),
        ({"status": "optimal", "lower_bound": 0.9 * cost}, "status"),
    ]:
        assert rule in [v.rule for v in verify(replace(classroom_result, **claim)).violations]
