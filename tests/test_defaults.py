"""With no option given, an input gives its right value or a question. All values are made up."""

import json
import re

import pandas as pd
import pytest

from caes_model import (
    InputError,
    SolveError,
    load_case,
    load_result,
    save_case,
    save_result,
    solve,
    solve_market,
)
from caes_model.case import settings, size
from caes_model.readers.case_files import sample_names
from tests.commands import FILES, first_day, load_mw, price_file, solved, wind_mw
from tests.support import outside, with_text


@pytest.mark.parametrize(
    ("flags", "peak_mw", "cost"),
    [
        ("--wind @wind_calm.csv", 18, 35_972),
        ("--wind @wind_62.csv", 111.6, 24_057),
        ("--wind @wind_pu.csv", 54, 30_388),
        ("--load @load_july.csv --wind @wind_2023.csv", 36, 26_590),
        ("--load @load_us_date.csv --wind @wind_2024.csv --date-order month-first", 36, 26_590),
    ],
)
def test_a_days_wind(caes, flags, peak_mw, cost):
    result = solved(caes, flags)
    assert result.total_cost == pytest.approx(cost, abs=1)
    assert wind_mw(result).max() == pytest.approx(peak_mw)


@pytest.mark.parametrize(
    "flags",
    [
        "--load @load_two_days.csv --wind @wind_clean.csv",
        "--wind @wind_pu.csv",
        "--wind @wind_calm.csv --wind-as-mw",
        "--load @load_no_unit.csv --load-unit pu --wind @wind_62.csv --day 2",
    ],
)
def test_a_day_is_the_same_in_solve_and_in_year(caes, flags):
    day, year = solved(caes, flags), first_day(caes, flags)
    assert wind_mw(day) == pytest.approx(wind_mw(year)[:6])
    assert "--load" not in flags or load_mw(day) == pytest.approx(load_mw(year)[:6])


def test_a_real_day_is_the_same_in_solve_and_in_year(caes):
    folder = outside("rts_gmlc/RTS_Data/timeseries_data_files")
    flags = f"--wind {folder}/WIND/DAY_AHEAD_wind.csv --wind-column 309_WIND_1 --day 2020-07-01 "
    flags += f"--load {folder}/Load/DAY_AHEAD_regional_Load.csv --load-column 1"
    day, year = solved(caes, f"{flags} --hours 3", "rts79"), first_day(caes, flags, "rts79")
    wind = pd.read_csv(folder / "WIND/DAY_AHEAD_wind.csv")
    load = pd.read_csv(folder / "Load/DAY_AHEAD_regional_Load.csv")
    july = "Month == 7 and Day == 1"
    shape = wind.query(july)["309_WIND_1"].to_numpy() / wind["309_WIND_1"].max()
    assert wind_mw(year) == pytest.approx(0.35 * load["1"].max() * shape)
    assert load_mw(year) == pytest.approx(load.query(july)["1"].to_numpy())
    assert wind_mw(day, 1)[::3] == pytest.approx(wind_mw(year)[:3])
    assert load_mw(day)[::3] == pytest.approx(load_mw(year)[:3])


def test_a_stray_never_sets_the_scale(caes):
    day = first_day(caes, "--wind @wind_stray.csv")
    assert wind_mw(day).max() == pytest.approx(180)
    day = first_day(caes, "--wind @wind_clean.csv --load @load_stray.csv", out="load")
    assert (wind_mw(day).max(), load_mw(day).max()) == pytest.approx((180, 300))
    assert pd.read_csv("load/days.csv").saving[0] > 0


def test_a_stray_in_use_stops_the_run_until_it_is_kept_or_dropped(caes):
    command = "year classroom --effort 0 --wind @wind_stray.csv"
    code, said = caes(f"{command} --out asked")
    assert code == 2 and "900 at 2024-03-02" in said and "--keep-strays" in said
    for choice, peak_mw in (("keep", 1620), ("drop", 180)):
        assert caes(f"{command} --{choice}-strays --out {choice}")[0] == 0
        assert wind_mw(load_result(f"{choice}/day-001.json")).max() == pytest.approx(180)
        assert wind_mw(load_result(f"{choice}/day-002.json")).max() == pytest.approx(peak_mw)


def test_a_run_of_strays_and_a_price_spike(classroom):
    rows = [f"{h},{5000 if 30 <= h < 34 else 50 + h}" for h in range(48)]
    case = with_text(classroom, "wind", "\n".join(["hour,wind (MW)", *rows]))
    assert case.wind_available_mw()[0, 0, 0] == pytest.approx(180 * 50 / 97)
    spiked = solve_market(classroom, pd.Series([20.0] * 30 + [9000.0] + [20.0] * 5))
    assert spiked.table().price_per_mwh.max() == 9000 and spiked.profit > 400_000


@pytest.mark.parametrize(
    ("flags", "question"),
    [
        ("--load @load_us_date.csv --wind @wind_2024.csv", "--date-order"),
        ("--load @load_local.csv --wind @wind_utc.csv", "--load-time-zone"),
        ("--load @load_july.csv --wind @wind_calm.csv", "--wind-day"),
        ("--load @load_percent_no_unit.csv", "--load-unit"),
        ("--load @load_no_unit.csv --day 1", "--load-unit"),
        ("--load @load_no_unit.csv --day 2", "--load-unit"),
    ],
)
def test_what_is_not_known_is_asked(caes, flags, question):
    code, said = caes(f"solve classroom {flags}")
    assert code == 2 and question in said


def test_the_answers_to_those_questions_work(caes):
    zoned = "--load @load_local.csv --wind @wind_utc.csv --wind-as-mw --load-time-zone=-05:00"
    assert wind_mw(solved(caes, zoned)) == pytest.approx([6, 7, 8, 9, 10, 11])
    assert load_mw(solved(caes, "--load @load_percent_no_unit.csv --load-unit %")).max() == 300
    apart = solved(caes, "--load @load_july.csv --wind @wind_calm.csv --wind-day 2024-03-01")
    assert wind_mw(apart).max() == pytest.approx(18)


@pytest.mark.parametrize(
    ("load_from", "wind_from"),
    [("2024-02-27", "2023-01-01"), ("2023-02-27", "2024-01-01"), ("2023-12-30", "2021-01-01")],
)
def test_other_years_meet_on_each_month_and_day(caes, load_from, wind_from):
    """Past a leap day, and round the end of the wind's year. The wind tells its own date."""
    load = pd.date_range(load_from, periods=24 * 4, freq="h", name="time")
    wind = pd.date_range(wind_from, f"{wind_from[:4]}-12-31 23:00", freq="h", name="time")
    pd.Series(250, load, name="MW").to_csv("load.csv")
    pd.Series(100 + wind.month + wind.day / 100, wind, name="MW").to_csv("wind.csv")
    assert caes("year free --effort 0 --load load.csv --wind wind.csv --wind-as-mw --out y")[0] == 0
    for number, day in enumerate(load[::24], 1):
        stands_in = 28 if (day.month, day.day) == (2, 29) else day.day
        found = wind_mw(load_result(f"y/day-00{number}.json"))
        assert found == pytest.approx(100 + day.month + stands_in / 100)


def test_an_imported_day_meets_its_own_wind(caes):
    folder = outside("rts_gmlc/RTS_Data")
    assert caes(f"import {folder} --day 2020-07-01 --add-plant --out july.json")[0] == 0
    wind = f"--wind {folder}/timeseries_data_files/WIND/DAY_AHEAD_wind.csv"
    # The file's own peak on that day. That of 1 January is 2,281 MW.
    assert wind_mw(first_day(caes, wind, "july.json")).max() == pytest.approx(1364.9, rel=1e-3)


def test_a_result_states_the_wind_that_was_solved(classroom):
    case = with_text(classroom, "wind", (FILES / "wind_clean.csv").read_bytes())
    halved = case.replace(wind_penetration_percent=30)
    assert "peaks at 180.0 MW" in case.sources_and_assumptions
    assert re.findall(r"wind peaks at ([\d.]+)", halved.sources_and_assumptions) == ["90.0"]


@pytest.mark.parametrize("name", sample_names())
def test_every_sample_but_the_papers_pays_for_gas(name):
    assert any(plant.has_free_gas for plant in load_case(name).plants) == (name == "rts79")


def test_the_classrooms_saving_is_net_of_gas(classroom):
    saving = solve(classroom.without_caes()).total_cost - solve(classroom, effort=0).total_cost
    assert saving == pytest.approx(6381, abs=1)


def test_a_placed_plant_pays_for_gas_and_a_co2_price_misses_nobody(caes):
    assert caes("import @pair.m --wind-farm 7 --plant 7 --out pair.json")[0] == 0
    case = load_case("pair.json")
    assert case.plants[0].gas_cost_per_mwh == pytest.approx(1.6 * 13.65)
    assert solved(caes, "--gas-price 500", "pair.json").case.plants[0].gas_cost_per_mwh == 800
    taxed = case.replace(prices=case.prices.replace(co2_per_t=100))
    with pytest.raises(InputError, match="would miss G1"):
        solve(taxed)
    rated = taxed.replace(units=[case.units[0].replace(co2_kg_per_mwh=900)])
    result = solve(rated.without_caes(), effort=0)
    assert result.ledger.parts["co2"] == pytest.approx(90 * result.schedule.dispatch_mw.sum())


def test_a_gas_price_must_reach_all_that_burn_gas(caes, classroom):
    code, said = caes("solve adiabatic --gas-price 30")
    assert code == 2 and "reaches nothing" in said
    coal, gas = classroom.units
    save_case(classroom.replace(units=[coal, gas.replace(heat_rate=0)]), "bare.json")
    code, said = caes("solve bare.json --gas-price 30")
    assert code == 2 and "would miss Gas," in said
    dearer = solved(caes, "--gas-price 23.65", "classroom").case
    assert dearer.column("units", "energy_cost_per_mwh") == pytest.approx([20, 110])


def test_free_gas_is_paid_for_over_many_days_unless_the_user_says_0(caes, rts79):
    prices = pd.Series([10.0] * 12 + [200.0] * 6)
    paid, free = (solve_market(rts79, prices, gas_price_per_mwh=p) for p in (None, 0))
    assert (paid.plant.gas_price_per_mwh, free.plant.gas_price_per_mwh) == (13.65, 0)
    assert free.profit - paid.profit == pytest.approx(21.84 * paid.table().discharge_mw.sum(), 0.02)
    assert first_day(caes, "").case.plants[0].gas_price_per_mwh == 13.65
    assert first_day(caes, "--gas-price 0", out="0").case.plants[0].gas_price_per_mwh == 0


def test_costs_are_converted_to_the_prices_currency(caes):
    """The European Central Bank gave about 10.2 kronor and 143 yen for a dollar that week."""
    plant = load_case("huntorf")
    dollars = solve_market(plant, price_file("$", 1)).profit
    for money, rate in (("SEK", 10.2), ("JPY", 143)):
        assert solve_market(plant, price_file(money, rate)).profit == pytest.approx(
            rate * dollars, rel=0.01
        )
    assert "SEK a dollar" in caes(f"market huntorf --prices {price_file('SEK', 10)}")[1]
    exact = solve_market(plant, price_file("SEK", 4), exchange_rate=4).profit
    assert exact == pytest.approx(4 * dollars)


def test_the_lab_starts_from_the_first_reading(caes):
    files = "--flows @lab_flows.csv --pressure @lab_pressure.csv"
    assert caes(f"cavern --case classroom {files} --fit volume --save-case f.json")[0] == 0
    assert load_case("f.json").plants[0].volume_m3 == pytest.approx(180_000, rel=0.01)
    assert "first reading" not in caes(f"cavern {files} --initial-pressure 60")[1]


@pytest.mark.parametrize(
    ("flag", "text", "question"),
    [
        ("--pressure", "time (h),pressure\n0,5.9\n4,6.1", "--pressure-unit"),
        ("--pressure", "time (h),pressure\n0,855\n4,880", "--pressure-unit"),
        ("--temperature", "time (h),temperature\n0,40\n4,45", "--temperature-unit"),
        ("--pressure", "time,pressure (bar)\n0,55\n14400,58", "--time-unit"),
    ],
)
def test_the_lab_refuses_what_cannot_be_its_usual_unit(caes, tmp_path, flag, text, question):
    (tmp_path / "log.csv").write_text(text)
    code, said = caes(f"cavern --flows @lab_flows.csv {flag} log.csv")
    assert code == 2 and question in said


@pytest.mark.parametrize("method", ["fast", "direct"])
def test_a_limit_that_nobody_gave_ends_no_solve_before_its_schedule(classroom, monkeypatch, method):
    monkeypatch.setattr(settings, "USUAL_TIME_LIMIT_S", 1e-4)
    case = classroom.first_hours(2)
    assert solve(case, method=method).total_cost > 0
    with pytest.raises(SolveError, match="found no schedule"):
        solve(case, method=method, time_limit_s=1e-4, use_cache=False)


def test_a_batch_jobs_memory_limit_is_found(tmp_path):
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text("4:cpu,memory:/slurm/job\n3:pids:/\n0::/user/job\n")
    found = {
        str(p.relative_to(tmp_path / "sys/fs/cgroup")) for p in size._control_group_files(tmp_path)
    }
    assert {"user/job/memory.max", "user/memory.max", "memory.max"} < found
    assert "memory/slurm/job/memory.limit_in_bytes" in found


def test_a_result_whose_co2_price_missed_units_still_opens(classroom_result, tmp_path):
    save_result(classroom_result, path := tmp_path / "r.json")
    saved = json.loads(path.read_text("utf-8"))
    for unit in saved["case"]["units"]:
        unit["co2_kg_per_mwh"] = 0
    saved["case"]["plants"][0]["co2_kg_per_mwh"], saved["case"]["prices"]["co2_per_t"] = 0, 50
    path.write_text(json.dumps(saved))
    assert load_result(path).total_cost == classroom_result.total_cost
