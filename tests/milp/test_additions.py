"""Stores, links, load by area, CO₂ and N-1, against enumeration, hand calculation and power
flows."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from caes_model import load_case, save_result, solve
from caes_model.case.settings import Settings
from caes_model.cli import main
from caes_model.narrative.findings import security_finding
from caes_model.results import accounting
from caes_model.results.schedule import Schedule
from caes_model.results.verifier import verify_schedule
from caes_model.search import tuning
from tests.support import one_bus, unit, wind


@pytest.fixture(params=["fast", "direct", "as if large"])
def optimum(request, monkeypatch):
    if request.param == "as if large":
        monkeypatch.setattr(tuning, "TINY_INTEGERS", 0)
    return lambda case: solve(
        case, method=request.param.replace("as if large", "fast"), gap_percent=0
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_store_matches_every_sequence_of_modes(seed, optimum):
    """Curtailment has a price, so charging and discharging at once would pay."""
    rng = random.Random(seed)
    load, blown = ([rng.randint(20, 100) for _ in range(4)] for _ in "ab")
    store = {
        "name": "B",
        "bus": "1",
        "power_mw": 30,
        "energy_mwh": 20,
        "efficiency_pu": 0.64,
        "discharge_cost_per_mwh": 1,
    }
    costs, steps = [], np.tril(np.ones((4, 4)))
    for modes in itertools.product([0, 1], repeat=4):
        stored = np.hstack([0 * steps, 0 * steps, 0.8 * steps, -steps / 0.8])
        bounds = (
            [(0, 100)] * 4
            + [(0, mw) for mw in blown]
            + [(0, 30 * m) for m in modes]
            + [(0, 30 - 30 * m) for m in modes]
        )
        balance = np.hstack([np.eye(4), np.eye(4), -np.eye(4), np.eye(4)])
        found = linprog(
            np.repeat([10, -100, 0, 1], 4),
            np.vstack([stored, -stored]),
            [10] * 7 + [0],
            balance,
            load,
            bounds,
        )
        costs.append(found.fun + 100 * sum(blown))
    case = one_bus(load, [unit(p_max_mw=200)], stores=[store], **wind(blown))
    assert optimum(case).total_cost == pytest.approx(min(costs))


def triangle(**fields):
    """Two thirds of what bus 1 sends to bus 3 takes the direct line."""
    lines = [
        {"name": a + b, "from_bus": a, "to_bus": b, "reactance_pu": 0.1, "limit_mw": 80}
        for a, b in ("12", "13", "23")
    ]
    lines[1]["emergency_limit_mw"] = 70
    buses = [{"name": "1"}, {"name": "2"}, {"name": "3", "base_load_mw": 1}]
    return one_bus(
        [150],
        [unit(p_max_mw=200, co2_kg_per_mwh=1000), unit("Dear", "3", 200, 50, kind="biomass")],
        **{"buses": buses, "lines": lines} | fields,
    )


@pytest.mark.parametrize(
    ("fields", "cheap_mw", "cost"),
    [
        ({}, 120, 120 * 10 + 30 * 50),
        ({"n_minus_1": True}, 70, 70 * 10 + 80 * 50),
        (
            {
                "n_minus_1": True,
                "links": [{"name": "DC", "from_bus": "3", "to_bus": "1", "limit_mw": 25}],
            },
            95,
            95 * 10 + 55 * 50,
        ),
        ({"prices": {"co2_per_t": 30}}, 120, 120 * 40 + 30 * 50),
        ({"prices": {"co2_per_t": 45}}, 0, 150 * 50),
        (
            {
                "buses": [
                    {"name": "1", "load_profile": "own"},
                    {"name": "2"},
                    {"name": "3", "base_load_mw": 1},
                ],
                "series_mw": {"own": [40]},
            },
            160,
            160 * 10 + 30 * 50,
        ),
    ],
)
def test_by_hand(fields, cheap_mw, cost, optimum):
    result = optimum(triangle(**fields))
    assert (result.schedule.dispatch_mw[0, 0, 0], result.total_cost) == pytest.approx(
        (cheap_mw, cost)
    )


def test_the_outage_that_binds_and_its_cost_are_named():
    words = security_finding(solve(triangle(n_minus_1=True)), solve(triangle()))
    assert "loss of 12 binds most: it would fill 13 for 1.0 h. Security costs $2.0k" in words


def test_outage_flows_match_a_power_flow_with_the_line_removed(rts79, rts79_result):
    schedule = rts79_result.schedule
    outages = dict(accounting.outage_flows_mw(rts79, accounting.line_flows_mw(rts79, schedule)))
    assert len(outages) == 37  # Bus 7 hangs on one line.
    for lost, after_mw in outages.items():
        without = rts79.replace(lines=rts79.lines[:lost] + rts79.lines[lost + 1 :])
        assert np.delete(after_mw, lost, axis=1) == pytest.approx(
            accounting.line_flows_mw(without, schedule), abs=1e-6
        )


PLANTED = triangle(
    load_pu=[1, 1],
    series_mw={"sun": [20, 20]},
    sources=[{"name": "Sun", "bus": "3", "max_profile": "sun"}],
    stores=[{"name": "B", "bus": "3", "power_mw": 10, "energy_mwh": 10, "efficiency_pu": 1}],
    links=[{"name": "DC", "from_bus": "1", "to_bus": "3", "limit_mw": 5}],
)
VALID = Schedule(
    np.array([[1.0, 1], [0, 1]]),
    np.array([[[80.0, 50], [0, 30]]]),
    np.zeros((1, 0, 2)),
    np.zeros((1, 3, 2)),
    *np.zeros((2, 1, 0, 2)),
    *np.zeros((2, 1, 0, 3)),
    np.full((1, 1, 2), 20.0),
    *np.zeros((2, 1, 1, 2)),
)


@pytest.mark.parametrize(
    ("position", "fields", "series", "rule", "time", "size"),
    [
        (1, {"must_run": True}, {}, "must run", "00:00", 1),
        (1, {"min_down_h": 4, "initial_hours": 1}, {}, "minimum down time", "01:00", 2),
        (
            1,
            {"min_up_h": 4, "initial_hours": 1, "initially_on": True},
            {},
            "minimum up time",
            "00:00",
            3,
        ),
        (1, {"start_limit_mw": 25}, {}, "ramp up", "01:00", 5),
        (
            1,
            {"stop_limit_mw": 25, "initial_output_mw": 27, "initially_on": True},
            {},
            "ramp down",
            "00:00",
            2,
        ),
        (
            0,
            {"ramp_up_mw_per_min": 1, "initial_output_mw": 12, "initially_on": True},
            {},
            "ramp up",
            "00:00",
            8,
        ),
        (0, {"ramp_down_mw_per_min": 0.4}, {}, "ramp down", "01:00", 6),
        (0, {}, {"source_mw": [20, 23]}, "source range", "01:00", 3),
        (0, {}, {"link_mw": [-7, 0]}, "link limit", "00:00", 2),
        (0, {}, {"store_mw": [5, -11]}, "store power", "01:00", 1),
        (0, {}, {"store_mw": [-7, 2]}, "store energy", "01:00", 2),
        (0, {}, {"store_mw": [0, 4]}, "final energy", "02:00", 4),
        (None, {"n_minus_1": True}, {}, "line limit without 23", "00:00", 10),
    ],
)
def test_planted_breaches(position, fields, series, rule, time, size):
    assert verify_schedule(PLANTED, Settings(), VALID).ok
    units = [
        each.replace(**fields) if i == position else each for i, each in enumerate(PLANTED.units)
    ]
    case = PLANTED.replace(**fields) if position is None else PLANTED.replace(units=units)
    schedule = replace(
        VALID, **{name: np.array([[mw]], dtype=float) for name, mw in series.items()}
    )
    found = [
        (v.time, round(v.size, 6))
        for v in verify_schedule(case, Settings(), schedule).violations
        if v.rule == rule
    ]
    assert found == [(time, size)]


@pytest.mark.filterwarnings("ignore")
def test_pypsa_opens_an_export_and_finds_our_flows(tmp_path):
    import pypsa

    case = load_case("solar").first_hours(14)
    case = case.replace(
        links=[{"name": "=DC", "from_bus": "Desert", "to_bus": "City", "limit_mw": 20}]
    )
    save_result(result := solve(case, effort=0), tmp_path / "r.json")
    assert main(["export", str(tmp_path / "r.json"), "--out", str(tmp_path / "network")]) == 0
    pypsa.options.general.allow_network_requests = False
    network = pypsa.Network(tmp_path / "network")
    network.lpf()
    assert (
        pytest.approx(accounting.line_flows_mw(case, result.schedule)[0], abs=1e-5)
        == network.lines_t.p0.to_numpy().T
    )
    assert list(network.storage_units.carrier) == ["CAES", "store"] and list(
        network.links.index
    ) == ["'=DC"]
