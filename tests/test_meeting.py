"""Where two features meet. Each pair gives a value that is known from outside, or is refused."""

import errno
import re
import shutil
import subprocess
import sys
from collections import namedtuple
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pulp
import pytest

from caes_model import (
    InputError,
    SolveError,
    build_model,
    load_case,
    load_result,
    save_result,
    solve,
    solve_market,
    solve_model,
    solve_year,
    verify,
)
from caes_model.cli import main
from caes_model.narrative.money import saving_finding
from caes_model.narrative.plant import day_finding, energy_finding
from caes_model.plots.named import FIGURES
from caes_model.plots.report import html_report, workbook_report
from caes_model.results.difference import Difference
from caes_model.service import workers
from caes_model.studies.sweep import parse_values
from tests.support import ROOT, one_bus, unit, with_text

FILES = ROOT / "tests" / "fixtures" / "asked"


def prices_at(result, bus="Town"):
    return result.table("prices").query("bus == @bus").price_per_mwh.tolist()


def test_prices_keep_a_users_own_rows(classroom):
    model = build_model(classroom, cavern="constant")
    for output in model.output_mw.xs("Coal", level="unit").values.flat:
        model.problem += output <= 120
    # Coal is full from 03:00, so one more MWh comes from the gas turbine.
    assert prices_at(solve_model(model))[3:] == pytest.approx([80] * 3)


def test_prices_hold_a_users_own_costs(classroom):
    plain = classroom.without_caes()
    model = build_model(plain)
    model.problem.objective += 7 * pulp.lpSum(model.output_mw.values)
    units = [unit.replace(energy_cost_per_mwh=unit.energy_cost_per_mwh + 7) for unit in plain.units]
    dearer = prices_at(solve(plain.replace(units=units)))
    assert prices_at(solve_model(model)) == pytest.approx(dearer) != prices_at(solve(plain))


@pytest.mark.parametrize(
    ("table", "block_mw", "cost"), [("output_mw", 25, 21_814.32), ("charge_mw", 15, 21_267.52)]
)
def test_integers_of_ones_own(classroom, table, block_mw, cost):
    """The costs are CBC's, on the whole model."""
    model = build_model(classroom, cavern="constant")
    for n, power in enumerate(getattr(model, table).iloc[0]):
        model.problem += power == block_mw * model.problem.add_variable(f"n{n}", 0, 20, "Integer")
    result = solve_model(model, gap_percent=0)
    assert result.total_cost == pytest.approx(cost, abs=0.01) and len(prices_at(result)) == 6


NOTEBOOK = """
import caes_model
class Still(caes_model.Cavern):
    def step(self, state, flow_in, flow_out, step_s):
        kg = state.mass_kg + (flow_in - flow_out) * step_s
        return state._replace(mass_kg=kg, pressure_bar=self.gas_pressure_bar(kg, self.wall_k))
"""


def own_cavern():
    exec(NOTEBOOK, names := {})
    return names["Still"]


def test_a_class_that_was_defined_twice_opens_in_a_new_process(classroom, tmp_path):
    own_cavern()
    save_result(solve(classroom, cavern=own_cavern(), effort=0), tmp_path / "r.json")
    script = f"{NOTEBOOK}\ncaes_model.load_result({str(tmp_path / 'r.json')!r})"
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


def with_own_rules(case):
    model = build_model(case, cavern="constant")
    for pressure in model.pressure_bar.values.flat:
        model.problem += pressure <= 65
    return solve_model(model)


def with_own_cavern(case):
    still = own_cavern()
    return solve(
        case.with_plants(pressure_max_bar=65, initial_pressure_bar=62), cavern=still, effort=2
    )


def with_margin(case):
    return solve(case.with_plants(margin_bar=1), cavern="constant")


def with_held_commitment(case):
    narrow = case.with_plants(pressure_max_bar=65, initial_pressure_bar=62)
    return solve(narrow, cavern="constant", commitment=solve(narrow, cavern="constant"))


@pytest.mark.parametrize(
    "made", [with_own_rules, with_own_cavern, with_margin, with_held_commitment]
)
def test_four_ways_to_stop_at_65_bar_meet_every_output(classroom, made, tmp_path):
    """Each must give what the plain case with that limit gives."""
    narrow = classroom.with_plants(pressure_max_bar=65, initial_pressure_bar=62)
    plain, result = solve(narrow, cavern="constant", gap_percent=0), made(classroom)
    assert result.total_cost == pytest.approx(plain.total_cost, rel=2e-3)
    assert prices_at(result) == pytest.approx(prices_at(plain), abs=0.5)
    assert result.table("caes").reason.tolist()[3:] == plain.table("caes").reason.tolist()[3:]
    assert all(result.figure(name).data for name in FIGURES)
    assert f"${result.total_cost:,.0f}" in html_report(result) and workbook_report(result)
    save_result(result, tmp_path / "r.json")
    opened = load_result(tmp_path / "r.json")
    assert verify(opened).ok and opened.total_cost == result.total_cost
    assert all(opened.figure(name).data for name in FIGURES) and html_report(opened)
    if made is with_own_rules:
        with pytest.raises(SolveError, match="its file does not hold"):
            opened.table("prices")
    else:
        assert prices_at(opened) == pytest.approx(prices_at(result))


def test_reasons_are_by_the_schedules_own_cavern(tmp_path):
    flags = "--cavern analytical --effort 0 --compressor-mw 0.5 --turbine-mw 30 "
    flags += (
        "--curtailment-price 200 --line-limits 500 --switch-minutes 120 --initial-pressure 58.3"
    )
    assert main(["solve", "classroom", *flags.split(), "--out", str(tmp_path / "r.json")]) == 0
    assert load_result(tmp_path / "r.json").table("caes").reason[2] == "empty"


def column(name):
    table = pd.read_csv(FILES / name, index_col=0, parse_dates=name != "p_undated.csv")
    return table.iloc[:, 0].rename(None)


def market(prices, **more):
    paths = {k: FILES / v if str(v).endswith(".csv") else v for k, v in more.items()}
    return solve_market(
        load_case("huntorf"), FILES / prices if isinstance(prices, str) else prices, **paths
    )


def test_a_series_has_a_unit_as_a_file_has():
    from_file = market("p_ct.csv")
    assert from_file.profit == pytest.approx(660_159, abs=1)
    for same in (
        market(column("p_ct.csv"), price_unit="ct/kWh"),
        market(column("p_ct.csv").rename("ct/kWh")),
    ):
        assert (same.profit, same.warnings) == (from_file.profit, from_file.warnings)
    assert "European Central Bank" in " ".join(from_file.warnings)


@pytest.mark.parametrize(
    ("prices", "more", "words"),
    [
        (column("p_ct.csv"), {"price_unit": "bananas"}, "not understood"),
        (column("p_ct.csv"), {"price_column": "x"}, "has no columns"),
        ([1.0, 2.0], {}, "give a pandas Series"),
        (None, {"price_unit": "EUR/MWh"}, "none are given"),
        ("p_ct.csv", {"forecast": "f_nounit_ct.csv"}, "--forecast-unit"),
        ("p_eur.csv", {"forecast": "f_nounit_ct.csv"}, "--forecast-unit"),
        ("p_ct.csv", {"forecast": column("f_nounit_ct.csv")}, "--forecast-unit"),
        ("p_eur.csv", {"reserve_prices": "r_fcr_4h.csv"}, "EUR/MW/block .--reserve-unit"),
        ("p_eur.csv", {"reserve_prices": column("r_fcr_4h.csv")}, "/MW/block .--reserve-unit"),
        ("p_eur.csv", {"forecast": "p_undated.csv"}, r"is in \$, and the prices are in €"),
        ("p_eur.csv", {"forecast": "14_beside.csv"}, "has no row at"),
        ("p_eur.csv", {"forecast": column("p_eur.csv").tz_localize("UTC")}, "--price-time-zone"),
        ("p_yuan.csv", {}, "--exchange-rate"),
        ("p_rp.csv", {}, "more than one currency"),
        ("15_cents_of_no_named_money.csv", {}, "more than one currency"),
    ],
)
def test_a_market_asks(prices, more, words):
    with pytest.raises(InputError, match=words):
        market(prices, **more)


def test_the_answers_to_those_questions():
    right = market("p_eur.csv", reserve_prices="r_right.csv").profit
    assert right == pytest.approx(759_831, abs=1)
    for reserve in ("r_fcr_4h.csv", column("r_fcr_4h.csv")):
        assert market(
            "p_eur.csv", reserve_prices=reserve, reserve_unit="EUR/MW/block"
        ).profit == pytest.approx(right)
    known = market("p_ct.csv", forecast="f_nounit_ct.csv", forecast_unit="ct/kWh")
    assert known.forecast_profit == pytest.approx(known.next_day_profit)
    assert market("p_yuan.csv", exchange_rate=7.2).profit > 0
    assert market("p_rp.csv", price_unit="IDR/kWh").prices.per_mwh[0] == 158_000


def test_a_forecast_with_no_dates_starts_on_the_same_day():
    known = market("p_undated.csv", forecast="p_undated.csv", day=3)
    assert known.forecast_profit == pytest.approx(170_947, abs=1)


@pytest.mark.parametrize("role", ["prices", "forecast", "reserve_prices"])
def test_each_series_against_dates_and_gaps(role):
    whole = column("p_eur.csv").rename("EUR/MWh")
    given = dict.fromkeys(("prices", "forecast", "reserve_prices"), whole)
    short = market(**given | {role: whole[30:100]})
    for values in (
        short.prices.per_mwh,
        short.prices.forecast_per_mwh,
        short.prices.reserve_per_mwh,
    ):
        assert values.tolist() == whole[30:100].tolist()
    holed = given | {role: whole.drop(whole.index[50:52])}
    with pytest.raises(InputError, match="--fill-gaps 2"):
        market(**holed)
    assert "Filled 1 gap, of 2 h" in " ".join(market(**holed, fill_gaps_h=2).warnings)


def test_an_assumed_gas_price_is_said(rts79, tmp_path):
    assert "$13.65" in " ".join(solve_market(rts79, column("p_undated.csv")).warnings)
    with pytest.warns(UserWarning, match="13.65"):
        solve_year(
            load_case("classroom").with_plants(gas_price_per_mwh=0), tmp_path, days=1, effort=0
        )


def test_a_wind_in_mw_stays_so_under_another_load(classroom):
    def hours(name, mw):
        return f"time,{name} (MW)" + "".join(f"\n2024-01-01 0{h}:00,{mw + h}" for h in range(6))

    case = with_text(
        with_text(classroom, "wind", hours("wind", 80), scale="mw"), "load", hours("load", 445)
    )
    assert case.wind_available_mw().ravel() == pytest.approx(80 + np.arange(6))


def test_a_sweeps_values():
    assert (
        parse_values("start-cost", "60, 20, 40")
        == parse_values("start-cost", "60,40,20")
        == [20, 40, 60]
    )
    for text in ("0, 1,000, 3,000", "1,000", "0,15, 0,3"):
        with pytest.raises(InputError, match="thousands or decimals"):
            parse_values("start-cost", text)


def test_energy_that_is_still_stored_is_said(classroom):
    result = solve(classroom.with_plants(discharge_min_mw=1, discharge_max_mw=5), effort=1)
    table = result.table("caes")
    stored_mwh = table.charge_mw.sum() - table.discharge_mw.sum() * 1.438 / 1.8
    assert f"It draws {table.charge_mw.sum():.0f} MWh" in energy_finding(result)
    assert f"{stored_mwh:.0f} MWh are still stored" in energy_finding(result)


@pytest.mark.parametrize("command", ["solve", "sweep --vary segments=1,2"])
@pytest.mark.parametrize("how", ["a write fails", "the solver's own write fails"])
def test_a_full_temporary_disk_is_named(how, command, monkeypatch, capsys):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(workers, "Processes", workers.Workers)
    if how == "a write fails":
        monkeypatch.setattr(Path, "write_text", full)
    else:
        monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(0))
    assert main([*command.split(), "classroom", "--method=direct", "--cavern=constant"]) == 2
    said = capsys.readouterr().err
    assert "is full" in said and "Traceback" not in said


def test_small_things_in_words(classroom):
    """A unit of 100 MW cannot cover 60 MW of load and 40.03 MW of reserve."""
    short = solve(one_bus([60], [unit()], reserve_mw=40.03))
    assert "short by up to 0.03 MW" in " ".join(short.warnings)
    idle = solve(classroom.with_plants(charge_cost_per_mwh=500))
    words = saving_finding(idle, None, Difference(0, idle.total_cost, 0, 2))
    assert "could save next to nothing" in words and "$2" not in words
    two_steps = SimpleNamespace(reasons=np.array([[["wind", "wind", "sells"]]]))
    assert re.search("in both its steps.*in its one step", day_finding(two_steps, 0, 0))
