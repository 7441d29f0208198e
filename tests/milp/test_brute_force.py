"""Every commitment and sequence of modes is tried, each dispatched by an LP written here."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import milp

from caes_model import solve
from tests.support import one_bus, unit, wind

HOURS = 3
BAR_PER_MWH = 3600 * 286.7e-5 * 313.15 / 141_000

units = st.builds(
    unit,
    p_min_mw=st.sampled_from([0, 20, 45]),
    p_max_mw=st.sampled_from([50, 90]),
    energy_cost_per_mwh=st.integers(5, 90),
    no_load_cost_per_h=st.integers(0, 400),
    startup_cost=st.integers(0, 900),
    shutdown_cost=st.integers(0, 300),
    ramp_mw_per_min=st.sampled_from([None, 0.25, 0.5]),
    min_up_h=st.integers(1, 3),
    min_down_h=st.integers(1, 3),
    initially_on=st.booleans(),
)
series = st.lists(st.integers(0, 130), min_size=HOURS, max_size=HOURS)


def patterns(data):
    """Each on/off sequence that keeps the minimum times, with its fixed cost."""
    for on in itertools.product([0, 1], repeat=HOURS):
        history, cost, allowed = [data.initially_on, *on], data.no_load_cost_per_h * sum(on), True
        for h in range(HOURS):
            if history[h] != on[h]:
                cost += data.startup_cost if on[h] else data.shutdown_cost
                allowed &= len(set(on[h : h + (data.min_up_h if on[h] else data.min_down_h)])) == 1
        if allowed:
            yield on, cost


def dispatch_cost(case, commitment, modes):
    """Columns by hour: two units, wind, shedding, shortfall, charging, discharging.

    The mode * allows all that any mode does, at no more cost.
    """
    load, available = np.array(case.load_pu) * 100, np.array(case.wind_profiles["wind_pu"]) * 100
    reserve, pick = case.prices.spinning_reserve_per_mwh, np.eye(7 * HOURS).reshape(HOURS, 7, -1)
    costs = [
        *(u.energy_cost_per_mwh - reserve for u in case.units),
        -100,
        10_000,
        5000,
        3,
        3 - reserve,
    ]
    bounds, rows, fixed = [], [], 100 * available.sum()
    for h, mode in enumerate(modes):
        bounds += [
            (u.p_min_mw * on[h], u.p_max_mw * on[h])
            for u, on in zip(case.units, commitment, strict=True)
        ]
        bounds += [
            (0, available[h]),
            (0, load[h]),
            (0, np.inf),
            {"c": (10, 30), "*": (0, 30)}.get(mode, (0, 0)),
            {"d": (15, 40), "*": (0, 40)}.get(mode, (0, 0)),
        ]
        capacity = bounds[-7][1] + bounds[-6][1] + bounds[-1][1]
        fixed += reserve * (capacity - 40 * (mode == "*"))
        rows.append((-pick[h, 2] - pick[h, 4], capacity - load[h] - case.reserve_mw))
        rise = BAR_PER_MWH * (1.8 * pick[: h + 1, 5] - 1.438 * pick[: h + 1, 6]).sum(axis=0)
        rows += [(rise, 1.5), (-rise, 1.5 if h < HOURS - 1 else 0)]
        for g, (data, on) in enumerate(zip(case.units, commitment, strict=True)):
            if h and data.ramp_mw_per_min:
                limit = max(60 * data.ramp_mw_per_min, data.p_min_mw * (on[h] != on[h - 1]))
                rows += [(sign * (pick[h, g] - pick[h - 1, g]), limit) for sign in (1, -1)]
    balance = np.array([1, 1, 1, 1, 0, -1, 1]) @ pick
    terms, most = map(np.array, zip(*rows, strict=True))
    limits = np.vstack([terms, balance]), np.append(most - np.inf, load), np.append(most, load)
    answer = milp(costs * HOURS, bounds=tuple(np.transpose(bounds)), constraints=limits)
    return answer.fun + fixed if answer.success else np.inf


def brute_force(case):
    sequences = ["i" * HOURS]
    if case.plants:
        barred = ["cd", "dc", "cid", "dic"][: int(case.plants[0].switch_minutes // 30)]
        sequences = [
            m
            for m in map("".join, itertools.product("icd", repeat=HOURS))
            if not any(b in m for b in barred)
        ]
    pairs = itertools.product(*map(list, map(patterns, case.units)))
    least = [
        (x + y + dispatch_cost(case, (a, b), "*" * HOURS), x + y, (a, b))
        for (a, x), (b, y) in pairs
    ]
    best = np.inf
    for bound, fixed, commitment in sorted(least):
        if bound < best:
            best = min(
                best, *(fixed + dispatch_cost(case, commitment, modes) for modes in sequences)
            )
    return best


@settings(max_examples=20)
@given(
    units,
    units,
    st.booleans(),
    series,
    series,
    st.sampled_from([None, 0, 60, 120]),
    st.sampled_from([0, 20]),
)
def test_both_methods_match_enumeration(first, second, twins, load, wind_mw, switch, reserve):
    plant = {
        "name": "S",
        "bus": "1",
        "switch_minutes": switch,
        "pressure_min_bar": 54.5,
        "pressure_max_bar": 57.5,
        "charge_min_mw": 10,
        "charge_max_mw": 30,
        "discharge_min_mw": 15,
        "discharge_max_mw": 40,
    }
    case = one_bus(
        load,
        [first, (first if twins else second) | {"name": "H"}],
        plants=[] if switch is None else [plant],
        reserve_mw=reserve,
        prices={"spinning_reserve_per_mwh": 2},
        **wind(wind_mw),
    )
    expected = brute_force(case)
    for method in ("fast", "direct"):
        result = solve(case, cavern="constant", method=method, gap_percent=0, use_cache=False)
        assert result.total_cost == pytest.approx(expected, rel=1e-6, abs=0.02)
        assert result.lower_bound == pytest.approx(expected, rel=1e-6, abs=0.02)
