"""Full, empty, huge and tiny caverns, reserve, and plans on a forecast. All prices are made up."""

import random

import numpy as np
import pandas as pd
import pytest

from caes_model import load_case, solve_market
from caes_model.market.prices import made_up_prices
from tests.market.as_milp import milp_profit
from tests.support import ROOT

FILES = ROOT / "tests" / "fixtures" / "market"
HUNTORF = load_case("huntorf").plants[0]


@pytest.mark.parametrize(
    ("name", "changes", "cavern", "file", "best"),
    [
        ("huntorf", {"initial_pressure_bar": 66}, "constant", "week", 244_889),
        ("isobaric", {"initial_fill_pu": 1}, "analytical", "week", 52_531),
        ("mcintosh", {}, "analytical", "day6", 33_563),
        *(("huntorf", {"volume_m3": m3}, "analytical", "day", 39_469) for m3 in (1e6, 3e6, 3e7)),
        ("huntorf", {"volume_m3": 25_000}, "analytical", "day", 0),
    ],
)
def test_an_edge_comes_within_half_a_percent_of_the_best_known(name, changes, cavern, file, best):
    plant = load_case(name).plants[0].replace(**changes)
    assert solve_market(plant, FILES / f"{file}.csv", cavern=cavern).profit >= 0.995 * best


def test_a_cavern_that_starts_full_trades_and_ends_as_full_as_heat_allows():
    market = solve_market(HUNTORF.replace(initial_pressure_bar=66))
    assert market.profit == pytest.approx(solve_market(HUNTORF).profit, rel=0.005)
    net_mwh = market.table().charge_mw.sum() * 1.8 - market.table().discharge_mw.sum() * 1.438
    assert -0.015 < net_mwh * 3600 / (66 * 310_000 / 286.7e-5 / 313.15) < 0


def extreme(seed):
    rng = random.Random(seed)
    plant = HUNTORF.replace(
        volume_m3=rng.choice([25_000, 80_000, 310_000, 3e6, 3e7]),
        initial_pressure_bar=rng.choice([46, 66, None, 65.5]),
        switch_minutes=rng.choice([0, 60, 120]),
        charge_start_cost=rng.choice([0, 0, 500]),
        discharge_start_cost=rng.choice([0, 0, 1500]),
        no_load_air_pu=rng.choice([0, 0, 0.2]),
        keep_final_mass=rng.random() < 0.85,
    )
    first, hours = 24 * rng.randrange(350), rng.choice([24, 24, 48])
    per_mwh = 1.5 * made_up_prices().per_mwh[first : first + hours]
    reserve = rng.choice([None, np.array([rng.uniform(0, 15) for _ in per_mwh])])
    return plant, pd.Series(per_mwh), None if reserve is None else pd.Series(reserve)


@pytest.mark.parametrize("seed", range(16))
def test_an_extreme_plant_earns_what_the_milp_does(seed):
    plant, per_mwh, reserve = extreme(seed)
    found, bound = milp_profit(plant, per_mwh, "highs", 0.05, 20, reserve)
    market = solve_market(plant, per_mwh, cavern="constant", reserve_prices=reserve)
    assert 0.995 * found - 0.01 <= market.profit <= bound + 0.05 + 1e-6 * bound


@pytest.mark.parametrize("seed", range(6))
def test_wider_limits_never_earn_less_and_no_forecast_beats_foresight(seed):
    plant, per_mwh, reserve = extreme(100 + seed)
    plant = plant.replace(initial_pressure_bar=56)
    market = solve_market(plant, per_mwh, forecast=per_mwh, reserve_prices=reserve)
    wider = plant.replace(pressure_min_bar=43, pressure_max_bar=70)
    assert solve_market(wider, per_mwh, reserve_prices=reserve).profit >= 0.995 * market.profit
    assert max(market.forecast_profit, market.next_day_profit) <= market.profit
    assert market.next_day_profit >= 0


def test_reserve_is_paid_by_the_papers_rule():
    """One hour at a time, with air to spare: 60 MW dropped, or the turbine's room above 88 MW."""
    plant = HUNTORF.replace(keep_final_mass=False, gas_price_per_mwh=0, heat_rate=0)
    market = solve_market(plant, pd.Series([0.0]), reserve_prices=pd.Series([50.0]))
    low_mw = plant.discharge_min_mw
    assert market.profit == pytest.approx((290 - low_mw) * 50 - 3 * low_mw)
    empty = plant.replace(initial_pressure_bar=46)
    market = solve_market(empty, pd.Series([0.0]), reserve_prices=pd.Series([50.0]))
    assert market.profit == pytest.approx(60 * (50 - 3))


def test_a_days_plan_does_not_depend_on_later_prices():
    per_mwh = made_up_prices().per_mwh[: 24 * 9]
    spiked = np.concatenate([per_mwh[: 24 * 5], 40 * per_mwh[24 * 5 :][::-1]])
    usual, other = (solve_market(HUNTORF, pd.Series(p)).run("forecast") for p in (per_mwh, spiked))
    known = slice(24 * 6)  # The sixth day is planned before its own prices are known.
    assert usual.discharge_mw[known].any() and not usual.discharge_mw[:24].any()
    assert np.array_equal(usual.discharge_mw[known], other.discharge_mw[known])
    assert np.array_equal(usual.charge_mw[known], other.charge_mw[known])
    assert not np.array_equal(usual.discharge_mw, other.discharge_mw)


def test_a_plan_on_a_wrong_forecast_is_settled_at_the_true_prices():
    forecast = pd.Series([10.0] * 12 + [200.0] * 12)
    market = solve_market(HUNTORF, pd.Series([50.0] * 24), forecast=forecast)
    plan = market.run("forecast")
    by_hand = (50 - 3 - 21.84) * plan.discharge_mw.sum() - (50 + 3) * plan.charge_mw.sum()
    assert market.forecast_profit == pytest.approx(by_hand) and by_hand < 0 == market.profit
