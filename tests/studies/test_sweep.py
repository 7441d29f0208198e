import io
import os
import re
import shutil
from contextlib import ExitStack, closing
from dataclasses import replace
from unittest.mock import PropertyMock, patch

import pandas as pd
import pytest
from distributed import LocalCluster

from caes_model import InputError, load_result, operate, save_case, solve
from caes_model.case.settings import Settings
from caes_model.cli import main
from caes_model.narrative.lessons import LESSONS
from caes_model.narrative.money import rounded
from caes_model.plots.sweep import sweep_figure
from caes_model.search import tuning
from caes_model.service import cluster as clusters
from caes_model.service import workers
from caes_model.service.background import Background, Runner
from caes_model.service.cluster import Cluster
from caes_model.service.job_queue import JobQueue
from caes_model.service.workers import Processes, Workers
from caes_model.studies.sweep import VARIABLES, Outcome, Sweep, parse_values
from tests.support import wait_for

AXES = {"wind-penetration": [40.0, 60.0], "plant-size": [50.0, 100.0]}


@pytest.fixture
def in_background():
    with ExitStack() as queues:

        def start(sweep, scheduler=None):
            queue = JobQueue(Cluster(scheduler) if scheduler else Workers())
            return Background(sweep, queues.enter_context(closing(queue)))

        yield start


def solved(sweep, workers):
    lines = []
    sweep.work_through(workers, lines.append)
    return list(filter(None, lines))


def assert_matches_single_solves(sweep):
    table = pd.read_csv(io.StringIO(sweep.to_csv()))
    assert len(table) == 4 and table.total_cost.notna().all()
    alone, without = (
        solve(c, use_cache=False).total_cost for c in (sweep.case, sweep.case.without_caes())
    )
    assert table.iloc[-1][["total_cost", "saving"]].tolist() == pytest.approx(
        [alone, without - alone]
    )


def test_on_local_processes(classroom):
    sweep = Sweep(classroom, Settings(), AXES)
    assert len(solved(sweep, Processes())) == 4 + 2  # No-CAES does not depend on the plant's size.
    assert_matches_single_solves(sweep)


def test_on_a_local_dask_cluster(classroom):
    sweep = Sweep(classroom, Settings(), AXES)
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        assert len(solved(sweep, Cluster(cluster.scheduler_address))) == 6
    assert_matches_single_solves(sweep)


def test_cancel_and_resume(classroom, in_background):
    sweep = Sweep(classroom, Settings(), AXES)
    background = in_background(sweep)
    wait_for(lambda: sweep.outcomes)
    background.cancel()
    wait_for(lambda: not background.running)
    kept = dict(sweep.outcomes)
    assert sweep.pending
    background.resume()
    wait_for(lambda: not background.running)
    assert all(sweep.outcomes[k] is o or sweep.outcomes[k].borrowed for k, o in kept.items())
    assert_matches_single_solves(sweep)


def test_values_and_refusals(classroom):
    assert parse_values("p-max", "60:61:0.5") == [60, 60.5, 61]
    for variable, text, message in [
        ("p-max", "a,b", "cannot read"),
        ("p-max", "0:1e9:1", "over 400"),
        ("p-max", "40", "pressure_min_bar"),
        ("colour", "1", "cannot vary"),
        ("segments", "2.5", "segments"),
    ]:
        with pytest.raises(InputError, match=message):
            Sweep(classroom, Settings(), {variable: parse_values(variable, text)})


def test_a_bus_name_is_no_formula_in_the_csv(classroom):
    line = {"name": "x", "from_bus": "Town", "to_bus": "=1+1", "reactance_pu": 1}
    case = classroom.replace(
        buses=[*classroom.buses, {"name": "=1+1"}], lines=[*classroom.lines, line]
    )
    assert "\n'=1+1," in Sweep(case, Settings(), {"plant-bus": ["=1+1"]}).to_csv()


@pytest.mark.parametrize(
    ("lesson", "figure"),
    list(
        zip(
            [lesson for lesson in LESSONS if lesson.address != "cavern"],
            [
                "$2.0k",
                "$2.0k",
                "70% and no gas, saves $2.0k",
                "CAES then saves $4.0k",
                "together $2.0k",
                "In that calm, the plant saves $0 in money",
            ],
            strict=True,
        )
    ),
)
def test_a_lessons_numbers_come_from_its_sweep(rts79, classroom_result, lesson, figure):
    sweep = lesson.study(rts79, Settings(), lesson.axes)
    for i, point in enumerate(sweep.points):
        for key, cost in ((point.without_caes, 9000), (point.with_caes, 8000 - 1000 * i)):
            sweep.results[key] = replace(classroom_result, total_cost=cost, lower_bound=cost)
            sweep.outcomes[key] = Outcome("", cost, cost, 0, 10, 1, 0.3, 1.25)
    assert figure in lesson.answer(sweep)


def test_a_plan_that_cannot_be_run_does_not_win_in_silence(classroom, capsys, tmp_path):
    out = tmp_path / "s.csv"
    flags = ["--vary", "cavern=constant,bilinear,analytical", "--out", str(out)]
    assert main(["sweep", "classroom", *flags]) == 0
    table, said = pd.read_csv(out).set_index("cavern"), capsys.readouterr().err
    run = operate(solve(classroom, cavern="constant"))
    assert table.saving.idxmax() == "constant" and "With cavern constant, the plan is cut" in said
    assert table.total_cost_as_run["constant"] == pytest.approx(run.total_cost, rel=1e-3)
    assert f"{run.missing_air_mwh:.1f} MWh short of air" in said
    assert table.over_bar["constant"] > 0.1 and table.under_bar["constant"] == 0
    assert table.saving_as_run["analytical"] == pytest.approx(table.saving["analytical"])


def test_the_lesson_on_the_cavern_gives_each_plans_cost_as_run(classroom):
    lesson = next(each for each in LESSONS if each.address == "cavern")
    solved(sweep := Sweep(classroom, Settings(effort=1), lesson.axes), Workers())
    run = operate(sweep.results[sweep.points[0].with_caes])
    assert f"costs ${run.total_cost / 1000:.1f}k as run" in lesson.answer(sweep)
    assert "The analytical plan costs the" in lesson.answer(sweep)


def test_a_longer_switch_time_never_costs_less_in_any_order(rts79):
    tables = []
    for order in (1, -1):
        sweep = Sweep(
            rts79.first_hours(9), Settings(effort=0), {"switch-minutes": range(0, 161, 80)}
        )
        tasks = dict(list(sweep.pending.items())[::order])
        with patch.object(Sweep, "pending", PropertyMock(side_effect=[tasks, {}])):
            solved(sweep, Workers())
        tables.append(sweep.table())
    table = tables[0]
    assert table.total_cost.is_monotonic_increasing and table.lower_bound.is_monotonic_increasing
    assert table.borrowed.any() and (table.saving >= 0).all() and table.equals(tables[1])


# By setting: flags that the sweep must override, and the swept value.
SWEPT = {
    "wind-penetration": ("--wind-penetration=20", "45"),
    "p-min": ("--p-min=70", "50"),
    "p-max": ("--p-max=30", "64"),
    "switch-minutes": ("--switch-minutes=0", "120"),
    "segments": ("--segments=8", "2"),
    "margin": ("--margin=9", "1"),
    "heat-transfer": ("--heat-transfer=0", "50"),
    "plant-size": ("--plant-size=200", "50"),
    "plant-bus": ("--plant-bus=nowhere", "Town"),
    "cavern": ("--cavern=analytical", "constant"),
    "plant-kind": ("--plant-kind=isobaric", "adiabatic"),
    "gas-price": ("--gas-price=90", "5"),
    "start-cost": ("--start-cost=9000", "100"),
    "no-load": ("--no-load=0.5", "0.1"),
    "stores": ("--no-stores", "yes"),
    "curtailment-price": ("--curtailment-price=500", "5"),
    "line-limits": ("--line-limits=200", "90"),
    "initial-pressure": ("--initial-pressure=90", "60"),
    "compressor-mw": ("--compressor-mw=100", "20"),
    "turbine-mw": ("--turbine-mw=200", "30"),
    "storage-hours": ("--storage-hours=20", "1"),
}


@pytest.mark.parametrize("flag", VARIABLES)
def test_a_swept_value_replaces_the_setting(flag, classroom, monkeypatch, tmp_path):
    monkeypatch.setattr(workers, "Processes", Workers)
    monkeypatch.setattr(tuning, "ROUND_TICKS", 100)
    battery = {"name": "B", "bus": "Town", "power_mw": 10, "energy_mwh": 20}
    case = classroom.with_plants(heat_rate=1.6).replace(stores=[battery] * (flag == "stores"))
    save_case(case, path := tmp_path / "c.json")
    (usual, swept), request = SWEPT[flag], [str(path), "--effort=1"]
    sweep, single = str(tmp_path / "s.csv"), str(tmp_path / "r.json")
    assert main(["sweep", *request, usual, f"--vary={flag}={swept}", "--out", sweep]) == 0
    flags = [f"--{flag}={swept}"] * (flag != "stores")
    assert main(["solve", *request, *flags, "--no-cache", "--out", single]) == 0
    cost = load_result(single).total_cost
    assert pd.read_csv(sweep).total_cost[0] == pytest.approx(cost, rel=1e-12)


@pytest.mark.parametrize("ending", ["cancel", "lose the scheduler"])
def test_a_dask_sweep_with_no_workers_ends_cleanly(classroom, in_background, ending):
    sweep = Sweep(classroom, Settings(), AXES)
    with closing(JobQueue(Workers())) as queue, closing(sweep.work(Runner(queue))) as steps:
        next(steps)
    shutil.rmtree(os.environ["CAES_CACHE_DIR"], ignore_errors=True)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        background = in_background(sweep, cluster.scheduler_address)
        wait_for(lambda: cluster.scheduler.tasks)
        (background.cancel if ending == "cancel" else cluster.close)()
        wait_for(lambda: not background.running)
    assert len(sweep.outcomes) == 1 and ("are kept" in background.error) == (ending != "cancel")


def test_a_scheduler_that_never_gets_a_worker_is_named(classroom, in_background, monkeypatch):
    monkeypatch.setattr(clusters, "WORKERS_TIMEOUT_S", 0.5)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        background = in_background(Sweep(classroom, Settings(), AXES), cluster.scheduler_address)
        assert "worker" in wait_for(lambda: background.error)


def test_the_lesson_on_a_wrong_forecast_quotes_its_charts_figures(rts79):
    lesson = next(each for each in LESSONS if "forecast" in each.address)
    solved(sweep := lesson.study(rts79.first_hours(2), Settings(effort=0), lesson.axes), Workers())
    drawn = {rounded(y, 3) for each in sweep_figure(sweep, lesson.measure).data for y in each.y}
    quoted = re.findall(r"costs (\S+), of which", lesson.answer(sweep))
    assert len(quoted) == 4 and set(quoted) <= drawn
