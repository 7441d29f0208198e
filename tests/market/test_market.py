"""A plant at given prices, against the MILP, brute force and hand calculation."""

import itertools
import random

import numpy as np
import pandas as pd
import pytest

from caes_model import InputError, load_case, solve_market
from caes_model.case.parts import Plant
from caes_model.cavern import cavern_model
from caes_model.cli import main
from caes_model.market.designs import DesignMap, designed
from caes_model.market.prices import made_up_prices
from caes_model.narrative.market import figures_in_words, worth_finding
from caes_model.service.workers import Workers
from caes_model.studies.finance import Finance
from tests.market.as_milp import milp_profit
from tests.support import outside

PLANT = Plant(name="P", bus="1")


def random_week(seed):
    rng = random.Random(seed)
    plant = PLANT.replace(
        switch_minutes=rng.choice([0, 60, 120]),
        charge_start_cost=rng.choice([0, 300]),
        discharge_start_cost=rng.choice([0, 1500]),
        no_load_air_pu=rng.choice([0, 0.2]),
        no_load_gas_pu=rng.choice([0, 0.25]),
        max_pressure_fall_bar_per_h=rng.choice([None, 4]),
        heat_rate=1.6,
        gas_price_per_mwh=rng.choice([0, 13]),
    )
    first = 24 * rng.randrange(350)
    return plant, made_up_prices().per_mwh[first : first + 168]


@pytest.mark.parametrize("seed", range(4))
def test_a_week_is_as_good_as_the_milps(seed):
    plant, per_mwh = random_week(seed)
    found, bound = milp_profit(plant, per_mwh, "cbc", gap_percent=0.1, time_limit_s=5)
    profit = solve_market(plant, pd.Series(per_mwh), cavern="constant").profit
    assert 0 < 0.998 * found <= profit <= bound + 0.01


@pytest.mark.parametrize("seed", range(6))
def test_a_tiny_case_matches_brute_force(seed):
    """Each machine has one power, so all 3^7 schedules can be tried."""
    rng = np.random.default_rng(seed)
    fixed = {
        "charge_min_mw": 27,
        "charge_max_mw": 27,
        "discharge_min_mw": 40,
        "discharge_max_mw": 40,
    }
    plant = PLANT.replace(
        **fixed, pressure_min_bar=53, pressure_max_bar=59, switch_minutes=60 * (seed % 2)
    )
    per_mwh = rng.uniform(-20, 120, 7)
    plans = np.array(list(itertools.product([-27, 0, 40], repeat=7)))
    air = cavern_model("analytical", plant).simulate(-plans * np.where(plans < 0, 1.8, 1.438), 3600)
    is_valid = (abs(air.pressure_bar - 56) <= 3).all(axis=1) & (
        air.mass_kg[:, -1] >= air.mass_kg[:, 0]
    )
    if seed % 2:
        is_valid &= (plans[:, 1:] * plans[:, :-1] >= 0).all(axis=1)
    best = (plans @ per_mwh - 3 * abs(plans).sum(axis=1))[is_valid].max()
    assert solve_market(plant, pd.Series(per_mwh)).profit == pytest.approx(best)


@pytest.mark.parametrize("cavern", ["constant", "analytical", "bilinear", "detailed"])
@pytest.mark.parametrize("name", ["huntorf", "adiabatic", "isobaric"])
def test_each_kind_and_cavern_keeps_its_limits(name, cavern):
    plant = load_case(name).plants[0].replace(max_pressure_fall_bar_per_h=5)
    prices = pd.Series(np.repeat([-10.0, 200, 5, 90], 12))
    market = solve_market(plant, prices, cavern=cavern, dispatch_minutes=20)
    table = market.table()
    air = cavern_model(cavern, plant, 4).simulate_powers(
        table.charge_mw.to_numpy(), table.discharge_mw.to_numpy(), 1200
    )
    assert table.end_pressure_bar.to_numpy() == pytest.approx(air.pressure_bar[1:])
    assert plant.pressure_min_bar - 1e-4 <= air.pressure_bar.min() and market.profit > 0
    assert air.pressure_bar.max() <= plant.pressure_max_bar + 1e-4
    assert air.mass_kg[-1] >= air.mass_kg[0] * (1 - 1e-6)


def test_awkward_prices_and_plants():
    adiabatic = load_case("adiabatic").plants[0]
    flat = solve_market(adiabatic, pd.Series([40.0] * 48))
    assert flat.profit == 0 and not flat.table().charge_mw.any()
    # One hour at the compressor's rating, paid $50 and spending $3 for each MWh.
    assert solve_market(PLANT, pd.Series([-50.0])).profit == pytest.approx(27.29 * 47)
    assert solve_market(adiabatic, pd.Series([-50.0] * 24)).profit > 0
    cramped = PLANT.replace(pressure_min_bar=55.9, pressure_max_bar=56.1)
    assert solve_market(cramped, pd.Series([-50.0, 500] * 12)).profit == 0


def test_foresight_is_worth_something_and_a_constant_temperature_breaks_the_limits():
    """The dear hours lie too far ahead for a plan to the next day to save up for."""
    plant = PLANT.replace(charge_min_mw=1, charge_max_mw=2, fuel_cost_per_mwh=50)
    market = solve_market(plant, pd.Series([10.0] * 96 + [500.0] * 6 + [600.0] * 2))
    assert 0 < market.next_day_profit < 0.9 * market.profit
    usual = solve_market(PLANT, pd.Series(made_up_prices().per_mwh[:96]))
    assert usual.constant_temperature_profit > usual.profit
    assert usual.constant_temperature_breach_bar > 0.5


def test_the_command_reads_a_currency_and_refuses_what_is_no_price(tmp_path, capsys):
    times, path, out = (
        pd.date_range("2024-01-01", periods=48, freq="h"),
        tmp_path / "p.csv",
        tmp_path / "s.csv",
    )
    table = pd.DataFrame({"time": times, "Price (EUR/MWh)": [-5, 90] * 24, "Load (MW)": 700})
    table.to_csv(path, index=False)
    flags = ["market", "huntorf", "--prices", str(path), "--out", str(out)]
    assert main(flags) == 0 and ("€" in (said := capsys.readouterr().out) or "EUR" in said)
    columns = "time price_per_mwh charge_mw discharge_mw end_pressure_bar end_temperature_k"
    assert list(pd.read_csv(out)) == columns.split() and len(pd.read_csv(out)) == 48
    assert main([*flags, "--price-column", "Load (MW)"]) == 2
    assert "price" in capsys.readouterr().err
    with pytest.raises(InputError, match="numbers"):
        solve_market(PLANT, pd.Series(["dear", "cheap"]))


def test_a_real_year_meets_the_reference():
    """HiGHS bounds the profit at constant temperature by 18,165,473."""
    plant = load_case("huntorf").plants[0].replace(switch_minutes=0)
    files = sorted(outside("ercot_2024").glob("*.csv"))
    market = solve_market(plant, files, price_column="West LMP")
    assert 0.998 * 18_158_311 < market.constant_temperature_profit < 18_165_473
    assert 17_644_413 < market.profit < market.constant_temperature_profit


def test_a_design_has_its_hours_and_ratio_and_its_own_profit():
    plant = designed(PLANT, 8, 0.5)
    full = cavern_model("analytical", plant.replace(initial_pressure_bar=66))
    assert full.simulate_powers(np.zeros(8), np.full(8, 131.9), 3600).pressure_bar[
        -1
    ] == pytest.approx(46)
    assert plant.charge_max_mw == pytest.approx(0.5 * 131.9)
    prices = pd.Series(made_up_prices().per_mwh[:48])
    designs = DesignMap(PLANT, solve_market(PLANT, prices).prices, "constant")
    designs.work_through(Workers())
    row = designs.table(Finance()).set_index(["storage_hours", "compressor_ratio"]).loc[8, 0.5]
    alone = solve_market(plant, prices, cavern="constant").profit
    assert row.profit_per_year == pytest.approx(alone * 365 / 2, rel=0.01)
    assert designs.is_whole and designs.is_about(plant, designs.prices, "constant")


def test_a_plant_with_no_gas_pays_for_its_heat_and_a_rate_of_return_is_one():
    plant = designed(load_case("adiabatic").plants[0], 8, 0.5)
    heat_kwh = 8000 * plant.discharge_max_mw / 0.7
    assert Finance().capital(plant) - Finance(heat_store_per_kwh=0).capital(plant) == pytest.approx(
        27 * heat_kwh, rel=1e-3
    )
    assert Finance().capital(PLANT) == Finance(heat_store_per_kwh=0).capital(PLANT)
    rate = Finance().worth([plant], 3e7).return_percent
    assert Finance(discount_percent=rate).worth([plant], 3e7).net_present_value == pytest.approx(
        0, abs=1
    )
    assert Finance().worth([plant], 1000).return_percent is None


@pytest.mark.parametrize(
    ("capital", "verdict"),
    [(10, "pays, even"), (5000, "does not pay"), (None, "turns on foresight")],
)
def test_a_verdict_needs_both_figures_to_agree(capital, verdict, made_up_year_as_real):
    market = made_up_year_as_real
    mean = (market.profit + market.forecast_profit) / 2
    capital = capital or Finance().worth([market.plant], mean).break_even_per_kw
    assert verdict in worth_finding(market, Finance(capital_cost_per_kw=capital))


@pytest.fixture(scope="module")
def made_up_year_as_real():
    return solve_market(
        load_case("huntorf"), pd.Series(made_up_prices().per_mwh), cavern="constant"
    )


def test_made_up_prices_get_no_verdict_and_no_levelized_cost():
    market = solve_market(load_case("huntorf"), cavern="constant")
    assert "needs real prices" in worth_finding(market, Finance())
    assert list(figures_in_words(market, Finance())["Perfect foresight"])[-1] == "Profit"


def test_one_command_writes_the_memo(tmp_path, capsys):
    (path := tmp_path / "p.csv").write_text(
        "time,price ($/MWh),day ahead ($/MWh),spin ($/MW)\n"
        + "".join(
            f"2024-01-01 {h:02d}:00,{10 + h * h / 2},{20 + 5 * h},{h % 7}\n" for h in range(24)
        )
    )
    flags = "--compressor-mw 150 --turbine-mw 300 --storage-hours 8 --price-column price"
    beside = ["--forecast-column", "day ahead", "--reserve-column", "spin"]
    files = [
        word
        for flag in ("--prices", "--forecast", "--reserve-prices")
        for word in (flag, str(path))
    ]
    assert (
        main(
            [
                "market",
                "huntorf",
                *flags.split(),
                *beside,
                *files,
                "--out",
                str(tmp_path / "m.html"),
            ]
        )
        == 0
    )
    for said in (capsys.readouterr().out, (tmp_path / "m.html").read_text("utf-8")):
        assert "150 MW, a turbine of 300 MW, 8.0 hours of storage and a round trip of 42%" in said
        assert all(words in said for words in ("your forecast", "Reserve", "real gas and rock"))
