"""What the releases promised. Each wrote the files in its folder, and took these calls."""

import json
import shutil
import threading

import pandas as pd
import pytest

from caes_model import load_case, load_result, save_case, save_result, solve, solve_year, verify
from caes_model.cli import main
from tests.support import ROOT, assert_holds

FILES = ROOT / "tests" / "fixtures" / "7ee1ff6"
SECOND = FILES.parent / "2ae3543"


@pytest.mark.parametrize("name", ["case.json", "case.xlsx"])
def test_its_cases_open_whole(name):
    opened = json.loads(load_case(FILES / name).model_dump_json())
    assert_holds(opened, json.loads((FILES / "case.json").read_text("utf-8")))


@pytest.mark.parametrize("name", ["fast-result.json", "paper-result.json"])
def test_its_results_open_whole(name, tmp_path):
    save_result(result := load_result(FILES / name), tmp_path / name)
    assert_holds(*(json.loads((folder / name).read_text("utf-8")) for folder in (tmp_path, FILES)))
    assert result.effort is None and main(["verify", str(FILES / name)]) == 0


def test_its_call_of_solve():
    old, updates = load_result(FILES / "fast-result.json"), []
    options = {"cavern": "bilinear", "segments": 4, "method": "fast", "solver": "cbc"}
    options |= {"time_limit_s": 5, "gap_percent": 0.1, "use_cache": False}
    new = solve(old.case, start=old, on_update=updates.append, cancel=threading.Event(), **options)
    assert verify(new).ok and updates and new.total_cost <= old.total_cost
    assert new.settings.time_limit_s == old.solve_time_s + 5
    assert solve(old.case).settings.time_limit_s == 20


def test_its_sweep_keeps_its_columns_and_figures(tmp_path):
    flags = ["--vary", "wind-penetration=40,60", "--out", str(tmp_path / "s.csv")]
    save_case(load_case("classroom").with_plants(gas_price_per_mwh=0), tmp_path / "then.json")
    assert main(["sweep", str(tmp_path / "then.json"), *flags]) == 0
    old, new = pd.read_csv(FILES / "sweep.csv"), pd.read_csv(tmp_path / "s.csv")
    assert set(old.columns) <= set(new.columns)
    assert new.total_cost.tolist() == pytest.approx(old.total_cost.tolist(), rel=1e-3)


@pytest.mark.parametrize("name", ["solar-result.json", "first-start.json", "year/day-002.json"])
def test_the_second_releases_results_open_whole(name, tmp_path):
    save_result(load_result(SECOND / name), again := tmp_path / "r.json")
    new, old = (json.loads(path.read_text("utf-8")) for path in (again, SECOND / name))
    for added_to in ("warnings", "notes"):
        assert set(old.pop(added_to)) <= set(new[added_to])
    assert_holds(new, old)
    assert main(["verify", str(again)]) == 0


def test_a_result_that_broke_the_start_limit_opens_with_a_note():
    old = load_result(SECOND / "first-start.json")
    assert old.total_cost == pytest.approx(2400) and "start limit" in " ".join(old.warnings)


@pytest.mark.filterwarnings("ignore:an earlier release began")
@pytest.mark.parametrize(
    ("name", "options"),
    [("year", {"days": 2}), ("year-file", {"days": 1, "load": "04_two_files_a1.csv"})],
)
def test_its_year_folders_open_with_the_same_costs(name, options, classroom, tmp_path):
    out = shutil.copytree(SECOND / name, tmp_path / name)
    options = options | {k: FILES.parent / "faults" / v for k, v in options.items() if k == "load"}
    old, days = pd.read_csv(out / "days.csv"), solve_year(classroom, out, effort=0, **options).days
    assert list(days.columns[: len(old.columns)]) == list(old.columns)
    for column in ("cost", "no_caes_cost", "saving", "penalty"):
        assert days[column].tolist() == pytest.approx(old[column].tolist())
    assert main(["verify", str(out)]) == 0


THIRD = FILES.parent / "c5a89db"
DEFAULTS = FILES.parent / "defaults"


def test_the_third_releases_result_opens_whole(tmp_path):
    save_result(result := load_result(THIRD / "result.json"), again := tmp_path / "r.json")
    assert_holds(*(json.loads(path.read_text("utf-8")) for path in (again, THIRD / "result.json")))
    assert "it peaks at" not in result.case.sources_and_assumptions


@pytest.mark.parametrize(
    ("name", "flags", "other"),
    [
        ("year-stray", "--wind wind_stray.csv", "--wind-penetration 50"),
        (
            "year-apart",
            "--wind wind_2023.csv --load load_no_unit.csv --gas-price 30",
            "--load-scale pu",
        ),
    ],
)
def test_a_year_begun_under_other_defaults_resumes_on_its_own_series(name, flags, other, tmp_path):
    """Its second day is taken away, and must come back as that release solved it."""
    out = shutil.copytree(THIRD / name, tmp_path / name)
    for path in out.rglob("day-002.json"):
        path.unlink()
    words = [str(DEFAULTS / w) if w.endswith(".csv") else w for w in flags.split()]
    command = ["year", "classroom", "--days=2", "--effort=0", *words, "--out", str(out)]
    assert main([*command, *other.split()]) == 2 and main(command) == 0
    old, new = (load_result(folder / "day-002.json") for folder in (THIRD / name, out))
    assert new.case.wind_available_mw() == pytest.approx(old.case.wind_available_mw())
    assert new.case.bus_load_mw() == pytest.approx(old.case.bus_load_mw())
    assert new.total_cost == pytest.approx(old.total_cost, rel=1e-3)


def test_the_fourth_releases_year_goes_on(tmp_path):
    first = FILES.parent / "5faf703" / "year"
    out = shutil.copytree(first, tmp_path / "year")
    for path in out.rglob("day-002.json"):
        path.unlink()
    command = ["year", "classroom", "--days=2", "--effort=0", "--out", str(out)]
    assert main([*command, "--margin=1"]) == 2 and main(command) == 0
    assert (out / "day-001.json").read_bytes() == (first / "day-001.json").read_bytes()
    old, new = (load_result(folder / "day-002.json") for folder in (first, out))
    assert new.total_cost == pytest.approx(old.total_cost, rel=1e-3)
