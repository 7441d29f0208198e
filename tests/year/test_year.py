"""Days in order: what crosses midnight, and what survives a kill."""

import multiprocessing
import shutil
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import LocalCluster

from caes_model import InputError, SolveError, load_case, load_result, save_case, solve, solve_year
from caes_model.cli import main
from caes_model.plots.year import calendar_figure, duration_figure
from caes_model.results.joins import join_violations
from caes_model.studies.finance import Finance
from caes_model.year.calendar import make_calendar
from caes_model.year.folder import day_path
from tests.support import FAULTS, ROOT, is_alive, one_bus, unit, wait_for, wind

PLANT = {"name": "P", "bus": "1"}
UNITS = [
    unit("Coal", p_min_mw=30, p_max_mw=70, min_up_h=3, min_down_h=5, startup_cost=200),
    unit("Gas", energy_cost_per_mwh=80),
]
HOURS = np.arange(72)
LOAD_MW = (60 + 40 * np.sin((HOURS - 9) * np.pi / 12) ** 3).round()
WIND_MW = np.repeat([50, 10, 0, 80, 100, 20, 0, 0, 30], 8)
EXACT = {"cavern": "constant", "gap_percent": 0, "effort": 60}
pytestmark = pytest.mark.filterwarnings("ignore:The case puts no price on the gas")
QUICK = {"cavern": "analytical", "effort": 0, "look_ahead_h": 6}


def small(units=UNITS, plant=PLANT, **fields):
    return one_bus(LOAD_MW[:24], units, plants=[plant], **wind(WIND_MW[:24]), **fields)


def files(folder, load_mw=LOAD_MW, wind_mw=WIND_MW):
    times = pd.date_range("2024-02-05", periods=len(load_mw), freq="h")
    for name, values in (("load", load_mw), ("wind", wind_mw)):
        table = pd.DataFrame({"time": times, f"{name} (MW)": values})
        table.to_csv(folder / f"{name}.csv", index=False)
    return {name: folder / f"{name}.csv" for name in ("load", "wind")}


def days_in(folder, count):
    return [load_result(day_path(folder, day)) for day in range(count)]


def end_to_end(days, name):
    return np.concatenate([getattr(day.schedule, name) for day in days], axis=-1)


@pytest.fixture(scope="module")
def four_days(tmp_path_factory):
    """Made up, with a battery and a ramp, so that every kind of state is carried."""
    folder = tmp_path_factory.mktemp("year")
    battery = {"name": "B", "bus": "1", "power_mw": 5, "energy_mwh": 40}
    units, plant = [UNITS[0] | {"ramp_mw_per_min": 0.2}, UNITS[1]], PLANT | {"discharge_min_mw": 5}
    # At the usual penalty, each day would branch for long on ways to waste wind.
    case = small(units, plant, stores=[battery], prices={"curtailment_per_mwh": 2})
    save_case(case, folder / "case.json")
    return case, folder, solve_year(case, folder / "out", days=4, **QUICK)


def test_a_look_ahead_over_all_three_days_matches_one_solve(tmp_path):
    whole = one_bus(LOAD_MW, UNITS, plants=[PLANT], **wind(WIND_MW))
    year = solve_year(
        small(), tmp_path / "out", **files(tmp_path), look_ahead_h=48, gas_price_per_mwh=0, **EXACT
    )
    for case, column in ((whole, "cost"), (whole.without_caes(), "no_caes_cost")):
        once = solve(case, cavern="constant", method="direct", gap_percent=0)
        assert once.status == "optimal"
        assert year.days[column].sum() == pytest.approx(once.total_cost, abs=0.05)
    assert year.saving > 1000 and year.is_established


def test_a_minimum_down_time_holds_across_midnight(tmp_path):
    """Coal must stop at 22:00, and is wanted again from midnight. Its five hours end at 03:00."""
    load_mw = np.array([60] * 22 + [1] * 2 + [60] * 24)
    series = files(tmp_path, load_mw, 0 * load_mw)
    solve_year(
        small(plant=PLANT | {"charge_max_mw": 20}),
        tmp_path,
        **series,
        look_ahead_h=0,
        cavern="constant",
        keep_strays=True,
    )
    on = end_to_end(days_in(tmp_path, 2), "commitment")[0]
    assert on.tolist() == [1] * 22 + [0] * 5 + [1] * 21


@pytest.mark.parametrize(("minutes", "first_hour"), [(0, 24), (180, 27)])
def test_a_switch_time_holds_across_midnight(minutes, first_hour, tmp_path):
    """Spare wind in the day's last hours makes it charge. Dear gas follows at once."""
    wind_mw = np.array([50] * 20 + [100] * 4 + [0] * 4 + [50] * 8 + [100] * 12)
    case = small(UNITS[1:], PLANT | {"switch_minutes": minutes})
    series = files(tmp_path, np.array([50] * 47 + [100]), wind_mw)
    solve_year(case, tmp_path, **series, look_ahead_h=0, cavern="constant")
    charge_mw, discharge_mw = (
        end_to_end(days_in(tmp_path, 2), name)[0, 0] for name in ("charge_mw", "discharge_mw")
    )
    assert charge_mw[23] > 1 and 24 + np.flatnonzero(discharge_mw[24:] > 1)[0] == first_hour


def test_each_day_is_an_ordinary_result_and_the_folder_verifies(four_days, capsys):
    _, folder, summary = four_days
    assert main(["verify", str(folder / "out" / "day-003.json")]) == 0
    assert main(["verify", str(folder / "out")]) == 0
    costs = [day.total_cost for day in days_in(folder / "out", 4)]
    assert pd.read_csv(folder / "out" / "days.csv").cost.tolist() == pytest.approx(costs)
    assert "made up" in summary.calendar.notes[0] and len(set(costs)) == 4


@pytest.mark.parametrize(
    ("table", "changes", "rule"),
    [
        (
            "units",
            lambda old: {"initially_on": not old.initially_on, "initial_output_mw": None},
            "on or off",
        ),
        (
            "units",
            lambda old: {"initial_hours": 2 if old.initial_hours == 1 else 1},
            "hours on or off",
        ),
        ("units", lambda old: {"initial_output_mw": None}, "output"),
        (
            "stores",
            lambda old: {"initial_fill_pu": (old.initial_fill_pu + 0.3) % 1},
            "stored energy",
        ),
        ("plants", lambda old: {"initial_temperature_k": old.initial_temperature_k + 1}, "air"),
        ("plants", lambda old: {"initial_pressure_bar": 47.123}, "pressure"),
        ("plants", lambda old: {"minutes_since_charging": 1}, "time since charging"),
    ],
)
def test_a_planted_breach_of_a_join_is_found(four_days, table, changes, rule):
    before, after = days_in(four_days[1] / "out", 2)
    first, *rest = getattr(after.case, table)
    case = after.case.replace(**{table: [first.replace(**changes(first)), *rest]})
    assert not join_violations(before, after)
    broken = join_violations(before, type(after)(**vars(after) | {"case": case}))
    assert f"join: {rule}" in [each.rule for each in broken]


def test_the_rock_is_carried_and_its_loss_is_found(tmp_path):
    solve_year(small(), tmp_path, days=2, cavern="detailed", effort=0, look_ahead_h=0)
    before, after = days_in(tmp_path, 2)
    fresh = after.case.with_plants(initial_rock_k=())
    broken = join_violations(before, type(after)(**vars(after) | {"case": fresh}))
    assert [each.rule for each in broken] == ["join: rock"]


def test_days_out_of_order_or_missing_do_not_verify(four_days, tmp_path, capsys):
    out = shutil.copytree(four_days[1] / "out", tmp_path / "out")
    day_path(out, 3).replace(day_path(out, 1))
    assert main(["verify", str(out)]) == 1
    said = capsys.readouterr().out
    assert "day-002.json: join" in said and "day-004.json" in said


def test_a_killed_run_resumes_to_the_same_year(four_days, tmp_path):
    folder = four_days[1]
    words = ["year", str(folder / "case.json"), "--days=4", "--effort=0", "--out", str(tmp_path)]
    words.append("--look-ahead=6")
    child = subprocess.Popen([sys.executable, "-m", "caes_model", *words], cwd=ROOT)
    wait_for(day_path(tmp_path, 0, "records").exists)
    child.kill()
    child.wait()
    first = day_path(tmp_path, 0).stat().st_mtime_ns
    assert not day_path(tmp_path, 3, "records").exists()
    assert main(words) == 0 and day_path(tmp_path, 0).stat().st_mtime_ns == first
    assert (tmp_path / "days.csv").read_bytes() == (folder / "out" / "days.csv").read_bytes()
    assert main([*words[:-1], "--look-ahead=3"]) == 2


def test_a_cancelled_run_keeps_its_days(four_days, tmp_path):
    cancel = threading.Event()
    watch = lambda: wait_for(day_path(tmp_path, 0, "records").exists) and cancel.set()  # noqa: E731
    threading.Thread(target=watch).start()
    part = solve_year(four_days[0], tmp_path, days=4, cancel=cancel, **QUICK).days
    assert 0 < len(part) < 4 and part.equals(four_days[2].days[: len(part)])


def test_a_lost_dask_worker_changes_nothing(four_days, tmp_path):
    """Each stretch warms up from the first day here, so the cut makes no difference either."""
    case, _, summary = four_days
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1"}
    with LocalCluster(**options, dashboard_address="127.0.0.1:0") as cluster:
        worker = psutil.Process(cluster.workers[0].pid)

        def kill_it_at_work():
            wait_for(day_path(tmp_path, 0, "records").exists)
            wait_for(lambda: any(each.processing for each in cluster.scheduler.workers.values()))
            worker.kill()

        threading.Thread(target=kill_it_at_work).start()
        year = solve_year(
            case, tmp_path, days=4, stretches=2, scheduler=cluster.scheduler_address, **QUICK
        )
        assert not worker.is_running()
    assert year.days.equals(summary.days)


def test_a_killed_local_process_changes_nothing(four_days, tmp_path):
    others, killed = multiprocessing.active_children(), []

    def kill_one():
        wait_for(day_path(tmp_path, 0, "records").exists)
        worker = next(each for each in multiprocessing.active_children() if each not in others)
        psutil.Process(worker.pid).kill()
        killed.append(worker)

    threading.Thread(target=kill_one).start()
    year = solve_year(four_days[0], tmp_path, days=4, stretches=2, **QUICK)
    assert killed and year.days.equals(four_days[2].days)


def test_wind_is_scaled_once_over_the_whole_file(tmp_path):
    solve_year(small(), tmp_path, days=1, **files(tmp_path), **QUICK)
    assert days_in(tmp_path, 1)[0].case.wind_available_mw().ravel() == pytest.approx(WIND_MW[:24])


def test_a_gap_in_a_series_is_named(tmp_path):
    series = files(tmp_path)
    lines = series["wind"].read_text().splitlines()
    series["wind"].write_text("\n".join(lines[:40] + lines[43:]))
    with pytest.raises(InputError, match=r"wind\.csv, line 40: a gap"):
        solve_year(small(), tmp_path, **series, **QUICK)


def test_a_day_with_no_schedule_is_named(tmp_path):
    case = small([unit(p_min_mw=60, must_run=True)], PLANT | {"charge_max_mw": 20})
    load_mw = np.array([100] * 30 + [1] * 18)
    with pytest.raises(SolveError, match="day 2: "):
        solve_year(
            case, tmp_path, **files(tmp_path, load_mw, 0 * load_mw), **QUICK | {"look_ahead_h": 0}
        )
    assert len(pd.read_csv(tmp_path / "days.csv")) == 1


def test_worth_by_hand():
    """131.9 MW at $500 a kW, with 2% upkeep, a payment of $10 a kW, two years and 10%."""
    plants, annuity = small().plants, 1 / 1.1 + 1 / 1.21
    assumed = {"upkeep_percent": 2, "life_years": 2, "discount_percent": 10}
    finance = Finance(capital_cost_per_kw=500, capacity_payment_per_kw=10, **assumed)
    worth, earned = finance.worth(plants, 9e6), (9e6 + 1_319_000) * annuity
    assert worth.net_present_value == pytest.approx(earned - 65_950_000 * (1 + 0.02 * annuity))
    even = Finance(
        capital_cost_per_kw=worth.break_even_per_kw, capacity_payment_per_kw=10, **assumed
    )
    assert even.worth(plants, 9e6).net_present_value == pytest.approx(0, abs=1)
    # 20 bar of 141,000 m³ at 313.15 K is 3.141e6 kg, which gives 606.7 MWh at 1.438 kg/s a MW.
    # That holds where the wall keeps the air from cooling.
    plants = [plants[0].replace(heat_transfer_w_m2_k=1e5, wall_area_m2=1e9)]
    parts = Finance(compressor_per_kw=1, turbine_per_kw=10, cavern_per_kwh=100)
    assert parts.capital(plants[0]) == pytest.approx(27_290 + 1_319_000 + 60_675_000, rel=1e-4)


def test_made_up_days_get_no_verdict_and_their_ledger_adds_up(four_days):
    summary, days = four_days[2], four_days[2].days
    assert summary.worth(Finance()) is None and len(summary.lacks) == 2
    assert days.filter(like="saved_").sum(axis=1).tolist() == pytest.approx(days.saving.tolist())
    penalties = days[["saved_curtailment", "saved_shortfall", "saved_shedding"]].sum(axis=1)
    assert days.running_saving.tolist() == pytest.approx((days.saving - penalties).tolist())


def test_the_duration_curve_spans_every_hour(four_days):
    curve, days = duration_figure(four_days[2]).data[0], days_in(four_days[1] / "out", 4)
    net_mwh = (end_to_end(days, "discharge_mw") - end_to_end(days, "charge_mw")).sum()
    assert curve.x[-1] == 96 and np.diff(curve.x) @ curve.y[:-1] == pytest.approx(net_mwh, abs=0.01)


def test_no_penalty_enters_the_running_saving(tmp_path, capsys):
    """Of this released day's $1,305,784, shortfall and shedding make $1,300,000, and curtailment
    $3,685."""
    shutil.copytree(FAULTS.parent / "2ae3543" / "year-short", tmp_path, dirs_exist_ok=True)
    flags = ["--load", str(FAULTS / "01_shortage_a.csv"), "--effort=0", "--out", str(tmp_path)]
    assert main(["year", "classroom", *flags]) == 0
    days, said = pd.read_csv(tmp_path / "days.csv"), capsys.readouterr().out
    assert days.running_saving[0] == pytest.approx(2099, abs=1) and days.saving[0] > 1.3e6
    assert "net present" not in said and "MWh of" in said.split("\nOver ")[1].splitlines()[0]


def test_the_made_up_year_is_plausible(rts79):
    """RTS-GMLC's wind has a capacity factor of 0.33, and is under 5% in a quarter of hours."""
    wind_pu = make_calendar(rts79).wind_profiles["wind_pu"]
    assert 0.28 < wind_pu.mean() < 0.38 and 0.18 < (wind_pu < 0.05).mean() < 0.32
    sun_mw = max(make_calendar(load_case("solar")).series_mw.values(), key=np.ptp)
    daily_mwh = sun_mw.reshape(-1, 24).sum(axis=1)
    assert daily_mwh.std() > 0.15 * daily_mwh.mean()


@pytest.mark.parametrize("part", ["", "records", "without-caes"])
def test_a_damaged_day_is_solved_again(four_days, tmp_path, part):
    out = shutil.copytree(four_days[1] / "out", tmp_path / "out")
    (out / part / "day-004.json").write_text("")
    assert solve_year(four_days[0], out, days=4, **QUICK).days.equals(four_days[2].days)


def test_a_script_needs_no_guard_and_its_workers_die_with_it(four_days, tmp_path):
    (script := tmp_path / "script.py").write_text(
        "from caes_model import load_case, solve_year\n"
        f"case = load_case({str(four_days[1] / 'case.json')!r})\n"
        f"solve_year(case, {str(tmp_path)!r}, days=99, stretches=2, **{QUICK})\n"
    )
    child = subprocess.Popen([sys.executable, script], cwd=ROOT)
    wait_for(day_path(tmp_path, 0, "records").exists)
    workers = psutil.Process(child.pid).children(recursive=True)
    child.kill()
    child.wait()
    assert len(workers) >= 2 and wait_for(lambda: not any(map(is_alive, workers)), 10)


def test_a_day_has_one_number_on_its_bar_and_on_the_axis(classroom, tmp_path):
    figure = calendar_figure(solve_year(classroom, tmp_path, weeks=2, effort=0, cavern="constant"))
    bar, axis = figure.data[0], figure.layout.xaxis
    words = dict(zip(bar.x, bar.hovertext or bar.text, strict=True))
    assert len(axis.tickvals) > 1
    for at, label in zip(axis.tickvals, axis.ticktext, strict=True):
        assert words[at].startswith(f"{label}, ")
