"""What the releases promised. Each wrote the files in its folder, and took these calls."""

import json
import shutil
import threading

import pandas as pd
import pytest

from caes_model import load_case, load_result, save_result, solve, solve_year, verify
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
    assert main(["sweep", "classroom", *flags]) == 0
    old, new = pd.read_csv(FILES / "sweep.csv"), pd.read_csv(tmp_path / "s.csv")
    assert list(new.columns[: len(old.columns)]) == list(old.columns)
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
