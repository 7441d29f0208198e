"""Each upgrade step of the changelog is run, with the flags that its own row gives."""

import json
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from caes_model import InputError, load_case, save_case, solve, solve_market, solve_year
from tests.commands import first_day, load_mw, price_file, solved, wind_mw
from tests.support import ROOT

ROWS = dict(
    re.findall(
        r"(?m)^\| (?!Change|---)(.+) \| (.+) \|$", (ROOT / "CHANGELOG.md").read_text("utf-8")
    )
)
ASKED = "@../asked"
STEPS = {}
# These steps are things to do on a page or in a shell. By row, the test that does each.
ELSEWHERE = {
    "Visitors' stores gain versions": "test_a_store_of_5faf703_opens_whole",
    "Back undoes the last move": "test_back_undoes_each_move_reset_and_change_of_page",
    "A click on the map of designs": "test_a_market_from_prices_to_a_design",
    "**Keep improving** doubles": "test_keep_improving_is_in_the_address",
    "A year, a market or the paper's": "test_tasks_that_cannot_pause_leave_a_core_for_visitors",
    "A busy port": "test_the_port_is_named_so_that_a_busy_one_is_an_error",
    "The lesson on segments": "test_both_bilinear_models_by_their_segments",
    "The game's plan is in the address": "test_beat_the_optimizer",
    "The Overview's drawing": "test_a_move_shows_its_delta_and_a_ghost_and_keeps_the_zoom",
    "Streamlit must be": "test_only_the_streamlit_that_the_tests_run_on_is_allowed",
    "A report that Ctrl-C": "test_a_stopped_solve_leaves_an_earlier_report",
    "The prices of a result that was": "test_four_ways_to_stop_at_65_bar_meet_every_output",
    "The lab uses all the readings": "test_a_short_series_leaves_the_other_whole",
    "A verdict needs both": "test_made_up_prices_get_no_verdict_and_no_levelized_cost",
    "A solve with no limit": "test_a_limit_that_nobody_gave_ends_no_solve_before_its_schedule",
    "An output may not be an input": "test_an_output_is_checked_before_any_work",
    "An edit in a case's tables": "test_an_edit_can_be_undone_after_a_reload",
    "A saved case includes": "test_folded_changes_are_listed_until_reset",
    "Visitors' cases, pins": "test_cases_pins_and_choices_outlive_a_restart",
    "Idle cores": "test_nothing_is_solved_ahead_without_a_spare_core_or_before_the_first_answers",
    "`CAES_DASK_SCHEDULER` takes": "test_a_what_if_through_dask_outlives_a_lost_worker",
    "A sweep, a year or a market goes": "test_long_work_outlives_a_reload_and_can_be_cancelled",
    "The address `/keep`": "test_downloads_open_again",
    "A link's `time-limit`": "test_keep_improving_is_in_the_address",
    "The Table I button": "test_every_page_draws",
}


def step(*openings):
    def register(check):
        STEPS.update(dict.fromkeys(openings, check))
        return check

    return register


@pytest.mark.parametrize("change", ROWS, ids=lambda change: change[:50])
def test_an_upgrade_step(change, caes):
    [opening] = [each for each in STEPS | ELSEWHERE if change.startswith(each)]
    if opening in STEPS:
        STEPS[opening](caes, re.findall("`(.+?)`", ROWS[change]))
    else:
        tests = "".join(each.read_text("utf-8") for each in (ROOT / "tests").rglob("test_*.py"))
        assert f"def {ELSEWHERE[opening]}(" in tests


def hourly(name, header, rows, encoding="utf-8"):
    lines = [f"2024-03-01 {hour:02}:00,{row}" for hour, row in enumerate(rows)]
    Path(name).write_text("\n".join([f"time,{header}", *lines]), encoding)
    return name


def refused(caes, command):
    return caes(command)[0] == 2


def table_of(caes, command):
    code, said = caes(f"{command} --out out.csv")
    assert code == 0, said
    return pd.read_csv("out.csv")


def traded(caes, flags):
    return table_of(caes, f"market huntorf {flags}")


def fixture(name):
    return pd.read_csv(ROOT / "tests/fixtures/asked" / name, index_col=0).iloc[:, 0]


@step("Wind from a file is scaled", "Wind whose unit is per unit")
def full_wind(caes, codes):
    """Full wind is 60% of 300 MW."""
    for flags in codes:
        assert wind_mw(solved(caes, f"--wind @wind_pu.csv {flags}")).max() == pytest.approx(180)


@step("A load file's peak")
def peak_load(caes, _):
    load = hourly("load.csv", "load (MW)", [150] * 5 + [200])
    assert wind_mw(solved(caes, f"--load {load}")).max() == pytest.approx(0.6 * 200)


@step("A stray reading")
def strays(caes, codes):
    day = "--wind @wind_stray.csv --day 2"
    assert refused(caes, f"year free --out asked {day}")
    peaks_mw = [wind_mw(first_day(caes, f"{day} {c}", out=c[2:])).max() for c in codes[:2]]
    assert peaks_mw == pytest.approx([1620, 180])
    assert codes[2] == "keep_strays=True"
    wind = ROOT / "tests/fixtures/defaults/wind_stray.csv"
    assert len(solve_year(load_case("classroom"), "y", wind=wind, effort=0, keep_strays=True).days)


@step("Wind and load of different years")
def wind_day(caes, codes):
    flags = f"--load @load_july.csv --wind @wind_calm.csv {codes[0]} 2024-03-01"
    assert wind_mw(solved(caes, flags)).max() == pytest.approx(18)


@step("A date order or a time zone")
def rows_that_meet(caes, codes):
    dates = f"--load @load_us_date.csv --wind @wind_2024.csv {codes[0]} month-first"
    assert wind_mw(solved(caes, dates)).max() == pytest.approx(36)
    zones = f"--load @load_local.csv --wind @wind_utc.csv --wind-as-mw {codes[1]}=-05:00"
    assert wind_mw(solved(caes, zones)) == pytest.approx([6, 7, 8, 9, 10, 11])


@step("A load with no unit")
def load_unit(caes, codes):
    load = hourly("load.csv", "load", [4, 4, 4, 5, 5, 5])
    assert refused(caes, f"solve free --load {load}")
    assert load_mw(solved(caes, f"--load {load} {codes[0]}")).max() == pytest.approx(5)
    load = hourly("load.csv", "load", [1, 1, 1, 1.3, 1.3, 1.3])
    assert load_mw(solved(caes, f"--load {load} {codes[1]}")).max() == pytest.approx(390)


@step("A column that is the total")
def total_or_parts(caes, _):
    rows = [f"{90 + h * h},{110 - 3 * h},{200 + h * h - 3 * h}" for h in range(6)]
    load = f"--load {hourly('load.csv', 'a (MW),b (MW),c (MW)', rows)} --load-column"
    assert refused(caes, f"solve free {load} a --load-column b --load-column c")
    for columns in ("c", "a --load-column b"):
        assert load_mw(solved(caes, f"{load} {columns}")).max() == pytest.approx(210)


@step("A unit that is only partly")
def whole_unit(caes, codes):
    load = hourly("load.csv", "load (MW x 1000)", [0.2, 0.21, 0.2, 0.25, 0.22, 0.2])
    assert refused(caes, f"solve free --load {load}")
    assert load_mw(solved(caes, f"--load {load} {codes[0]} GW")).max() == pytest.approx(250)


@step("A column that is constant")
def constant_column(caes, codes):
    load = hourly("load.csv", "load (MW),x", [f"200,{h * h}" for h in range(6)])
    assert load_mw(solved(caes, f"--load {load} {codes[0]} load")) == pytest.approx(200)


@step("Text is read as Unicode")
def code_page(caes, codes):
    load = hourly(
        "load.csv", "Север (MW),Юг (MW)", [f"{200 + h * h},7" for h in range(6)], "cp1251"
    )
    found = solved(caes, f"--load {load} --load-column Север {codes[0]}")
    assert load_mw(found).max() == pytest.approx(225)


@step("Rows are never chosen")
def rows_by_name(caes, codes):
    rows = [f"2024-03-01 0{h}:00,{row}" for h in range(6) for row in ("Load forecast,9", "Is,200")]
    Path("load.csv").write_text("\n".join(["time,series,MW", *rows]))
    assert refused(caes, "solve free --load load.csv")
    where = codes[0].replace("COLUMN=VALUE", "series=Is")
    assert load_mw(solved(caes, f"--load load.csv {where}")) == pytest.approx(200)


@step("The plants of `classroom`")
def free_gas(caes, codes):
    assert codes[1] == "case.with_plants(gas_price_per_mwh=0)"
    free = solve(load_case("classroom").with_plants(gas_price_per_mwh=0), effort=0)
    assert solved(caes, codes[0], "classroom").total_cost == pytest.approx(free.total_cost)
    assert free.case.plants[0].gas_cost_per_mwh == 0


@step("A gas price also moves")
def plants_gas_alone(caes, codes):
    case = solved(caes, codes[0], "classroom").case
    assert case.column("units", "energy_cost_per_mwh") == pytest.approx([20, 80])
    assert case.plants[0].gas_cost_per_mwh == pytest.approx(1.6 * 30)


@step("In a market or a year, a plant with free gas")
def free_gas_over_many_days(caes, codes):
    day = first_day(caes, codes[0]).case
    assert day.plants[0].gas_price_per_mwh == 0
    assert day.column("units", "energy_cost_per_mwh") == pytest.approx([20, 80])
    in_a_year, in_a_market = ({codes[n].removesuffix("=0"): 0} for n in (1, 3))
    year = solve_year(load_case("classroom"), "y", days=1, effort=1, **in_a_year)
    assert year.saving == pytest.approx(22_458, rel=0.01)  # As `c5a89db` gives, with free gas.
    market = solve_market(load_case("rts79"), price_file("$", 1), **in_a_market)
    assert market.plant.gas_cost_per_mwh == 0


@step("A gas price that reaches nothing")
def fuel_cost(caes, codes):
    found = solved(caes, f"--plant-kind adiabatic {codes[1]} 30")
    assert found.case.plants[0].fuel_cost_per_mwh == 30
    case = load_case("classroom")
    for rate, code in ((0, 2), (3, 0)):
        units = [case.units[0], case.units[1].replace(**{codes[0]: rate})]
        save_case(case.replace(units=units), "rated.json")
        assert caes("solve rated.json --effort 0 --gas-price 30")[0] == code


@step("A CO₂ price that misses")
def co2_rate(caes, codes):
    case = load_case("classroom").without_caes()
    coal, gas = case.units[0].replace(co2_kg_per_mwh=0), case.units[1]
    case = case.replace(prices=case.prices.replace(co2_per_t=50))
    with pytest.raises(InputError, match="would miss"):
        solve(case.replace(units=[coal, gas]))
    for mended in (coal.replace(**{codes[0]: 900}), coal.replace(**{codes[1]: "nuclear"})):
        assert solve(case.replace(units=[mended, gas]), effort=0).ledger.parts["co2"] > 0


@step("Costs are converted")
def no_conversion(caes, codes):
    in_dollars = traded(caes, f"--prices {price_file('$', 1)}")
    assert traded(caes, f"--prices {price_file('SEK', 1)} {codes[0]}").equals(in_dollars)
    assert codes[1] == "exchange_rate=1"
    plant = load_case("huntorf")
    same = solve_market(plant, price_file("SEK", 1), exchange_rate=1)
    assert same.profit == solve_market(plant, price_file("$", 1)).profit


@step("The command and the page plan on a forecast")
def true_forecast(caes, codes):
    prices = price_file("$", 1)
    profit = getattr(solve_market(load_case("huntorf"), prices), codes[1])
    assert f"${profit:,.0f}" in caes(f"market huntorf --prices {prices} {codes[0]} {prices}")[1]


def capital(caes, flags):
    """To two digits. Only a whole year of prices gets a verdict, and so a capital."""
    year = pd.date_range("2023-01-01", periods=8760, freq="h", name="time")
    pd.Series(np.tile([5.0] * 16 + [150.0] * 8, 365), year, name="$/MWh").to_csv("year.csv")
    code, said = caes(f"market {flags} --prices year.csv --cavern constant")
    assert code == 0, said
    return 1e6 * float(re.search(r"\$([\d.]+)M of capital", said)[1])


@step("Hours of storage, and the kWh")
def fixed_capital(caes, codes):
    assert capital(caes, f"huntorf --turbine-mw 100 {codes[0]} 900") == 900 * 100_000


@step("An adiabatic plant pays")
def free_heat_store(caes, codes):
    ratings = "--turbine-mw 100 --compressor-mw 50 --storage-hours 4"
    expected = 650 * 100_000 + 430 * 50_000 + 6 * 400_000
    assert capital(caes, f"adiabatic {ratings} {codes[0]}") == round(expected, -6)


@step("A price in `¥`")
def named_currency(caes, codes):
    prices = f"--prices {hourly('p.csv', 'price (c/kWh)', [2, 3, 9, 12])}"
    assert refused(caes, f"market huntorf {prices}")
    assert traded(caes, f"{prices} {codes[0]}").price_per_mwh.tolist() == [20, 30, 90, 120]


@step("A price for a MW")
def price_for_power(caes, codes):
    files = f"--prices {ASKED}/p_eur.csv --reserve-prices {ASKED}/r_fcr_4h.csv"
    assert refused(caes, f"market huntorf {files}")
    for flags, hours in zip(codes, (1, 4), strict=True):
        first = traded(caes, f"{files} {flags}").filter(like="reserve_price").iloc[0, 0]
        assert first == pytest.approx(fixture("r_fcr_4h.csv").iloc[0] / hours)


@step("A forecast with no unit")
def forecast_unit(caes, codes):
    command = f"market huntorf --prices {ASKED}/p_ct.csv --forecast {ASKED}/"
    assert refused(caes, f"{command}f_nounit_ct.csv")
    said, right = (caes(command + rest)[1] for rest in (f"f_nounit_ct.csv {codes[0]}", "p_ct.csv"))
    assert re.search("(?m)^Profit.*", said)[0] == re.search("(?m)^Profit.*", right)[0]


@step("A forecast or a reserve file with no dates", "A market runs over the hours")
def hours_of_a_market(caes, _):
    prices = pd.Series(np.arange(72.0), pd.date_range("2024-01-01", periods=72, freq="h"))
    plant, forecast = load_case("huntorf"), prices[24:48] - 24
    dated = solve_market(plant, prices, forecast=forecast, day=2).prices
    assert dated.forecast_per_mwh.tolist() == list(range(24)) and dated.per_mwh[0] == 24
    assert len(solve_market(plant, prices).table()) == 72


@step("`Market.warnings` also")
def nothing_assumed(caes, codes):
    prices, plant = price_file("EUR", 1), load_case("huntorf")
    assert "Central Bank" in " ".join(solve_market(plant, prices).warnings)
    assert "Central Bank" not in " ".join(solve_market(plant, prices, **{codes[0]: 0.9}).warnings)
    with warnings.catch_warnings(action="error"):
        solve_year(load_case("free"), "y", days=1, effort=0, **{codes[1]: 13.65})


@step("The lab refuses a pressure that falls")
def flow_sign(caes, codes):
    log = f"{ASKED}/20_outflow_is_positive.csv"
    for flags, sign in zip(codes, (-1, 1), strict=True):
        air = table_of(caes, f"cavern --flows {log} --pressure {log} {flags}")
        mass_kg = air.query("model == 'analytical'").mass_kg
        assert mass_kg.iloc[-1] - mass_kg.iloc[0] == pytest.approx(sign * 120 * 7800)


@step("The cavern lab starts")
def lab_start(caes, codes):
    air = table_of(
        caes, f"cavern --flows @lab_flows.csv --pressure @lab_pressure.csv {codes[0]} 60"
    )
    assert air.query("model == 'analytical'").pressure_bar.iloc[0] == pytest.approx(60)


@step("The lab refuses readings")
def lab_unit(caes, codes):
    Path("log.csv").write_text("time (h),pressure\n0,5.9\n4,6.1")
    air = table_of(caes, f"cavern --flows @lab_flows.csv --pressure log.csv {codes[0]} MPa")
    assert air.query("model == 'analytical'").pressure_bar.iloc[0] == pytest.approx(59)


@step("The lab's bilinear models")
def no_chords(caes, codes):
    assert codes == ["caes cavern"]
    ends_bar = [
        table_of(caes, f"cavern {flags}").query("model == 'bilinear'").pressure_bar.iloc[-1]
        for flags in ("", "--segments 32", "--segments 1")
    ]
    assert abs(ends_bar[1] - ends_bar[0]) < 0.05 < abs(ends_bar[2] - ends_bar[0])


@step("A sweep has further columns", "A sweep's columns `effort`")
def sweeps_columns(caes, _):
    table = table_of(caes, "sweep classroom --effort 0 --vary cavern=constant,bilinear")
    assert {"effort", "borrowed", "running_saving"} < set(table)
    assert set(table.run_on) == {"analytical"}


@step("A sweep's numbers are sorted")
def sweeps_numbers(caes, codes):
    sweep = "sweep classroom --effort 0 --vary"
    assert refused(caes, f"{sweep} 'start-cost=0, 1,000'")
    assert table_of(caes, f"{sweep} 'start-cost={codes[0]}'").iloc[:, 0].tolist() == [0, 1000]


@step("The table `caes` has")
def caes_table(caes, _):
    table = solved(caes, "").table("caes")
    assert table.columns[-1] == "reason" and {"charge_mw", "discharge_mw"} < set(table)


@step("Files are written in format version 4")
def format_version(caes, _):
    assert solved(caes, "--margin 1").case.plants[0].margin_bar == 1
    assert json.loads(Path("r.json").read_text("utf-8"))["format_version"] == 4


@step("A refusal names the setting's label", "A flag that takes one value")
def exit_code(caes, _):
    for flags in ("--p-min 70", "--p-min 57 --p-min 58", "--wind-unit MW"):
        assert refused(caes, f"solve classroom {flags}")
    assert solved(caes, "--p-min 57").case.plants[0].pressure_min_bar == 57
