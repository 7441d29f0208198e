"""What release 7ee1ff6 promised. It wrote the files in its folder, and took these calls."""

import json
import threading

import pandas as pd
import pytest

from caes_model import load_case, load_result, save_result, solve, verify
from caes_model.cli import main
from tests.support import ROOT, assert_holds

FILES = ROOT / "tests" / "fixtures" / "7ee1ff6"


@pytest.mark.parametrize("name", ["case.json", "case.xlsx"])
def test_its_cases_open_whole(name):
    opened = json.loads(load_case(FILES / name).model_dump_json())
    assert_holds(opened, json.loads((FILES / "case.json").read_text("utf-8")))


@pytest.mark.parametrize("name", ["fast-result.json", "paper-result.json"])
def test_its_results_open_whole(name, tmp_path):
    save_result(result := load_result(FILES / name), tmp_path / name)
    assert_holds(*(json.loads((folder / name).read_text("utf-8")) for folder in (tmp_path, FILES)))
    assert result.effort is None and main(["verify", str(FILES / name)]) == 0


def test_its_call_of_solve(classroom):
    old, updates = load_result(FILES / "fast-result.json"), []
    options = {"cavern": "bilinear", "segments": 4, "method": "fast", "solver": "cbc"}
    options |= {"time_limit_s": 5, "gap_percent": 0.1, "use_cache": False}
    new = solve(classroom, start=old, on_update=updates.append, cancel=threading.Event(), **options)
    assert verify(new).ok and updates and new.total_cost <= old.total_cost
    assert new.settings.time_limit_s == old.solve_time_s + 5
    assert solve(classroom).settings.time_limit_s == 20


def test_its_sweep_keeps_its_columns_and_figures(tmp_path):
    flags = ["--vary", "wind-penetration=40,60", "--out", str(tmp_path / "s.csv")]
    assert main(["sweep", "classroom", *flags]) == 0
    old, new = pd.read_csv(FILES / "sweep.csv"), pd.read_csv(tmp_path / "s.csv")
    assert list(new.columns[: len(old.columns)]) == list(old.columns)
    assert new.total_cost.tolist() == pytest.approx(old.total_cost.tolist(), rel=1e-3)
