import json

import pandas as pd
import pytest

from caes_model import load_case, load_result
from caes_model.cli import main
from tests.support import MEASURED_FLOWS, outside


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_solve_then_verify(tmp_path, capsys):
    flags = (
        "--wind-penetration 55 --p-min 48 --p-max 64 --switch-minutes 60 --segments 3 --hours 5 "
        "--out r.json"
    )
    assert main(["solve", "classroom", *flags.split()]) == 0
    data = json.loads((tmp_path / "r.json").read_text("utf-8"))
    plant, store = data["case"]["plants"][0], data["scenarios"][0]["caes"]["Store"]
    assert (plant["pressure_min_bar"], plant["pressure_max_bar"], plant["switch_minutes"]) == (
        48,
        64,
        60,
    )
    assert (data["case"]["wind_penetration_percent"], data["settings"]["segments"]) == (55, 3)
    assert [
        len(data["commitment"]["Coal"]),
        len(store["charge_mw"]),
        len(store["pressure_bar"]),
    ] == [5, 5, 6]
    assert main(["verify", "r.json"]) == 0
    data["scenarios"][0]["dispatch_mw"]["Coal"][4] += 2
    (tmp_path / "r.json").write_text(json.dumps(data))
    assert main(["verify", "r.json"]) == 1
    assert "power balance: system, scenario forecast, 04:00: off by 2 MW" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve classroom --p-min 70", "pressure_min_bar"),
        ("solve classroom --wind-penetration nan", "(--wind-penetration)"),
        ("solve classroom --segments 0", "segments"),
        ("solve classroom --hours 7", "hours"),
        ("solve classroom --time-limit -1", "(--time-limit)"),
        ("solve classroom --out missing/r.json", "folder does not exist"),
        ("solve classroom --wind missing.csv", "cannot read"),
        ("solve nothing", "no case file or sample"),
        ("verify missing.json", "cannot read"),
        ("cavern --volume -5", "volume_m3"),
        ("cavern --step-minutes 0", "step_minutes"),
        ("export classroom --out model.txt", ".lp or .mps"),
    ],
)
def test_bad_input_exits_with_2(arguments, message, capsys):
    assert main(arguments.split()) == 2
    assert message in capsys.readouterr().err


def test_no_schedule_exits_with_1(capsys):
    assert main(["solve", "rts79", "--time-limit", "0.01"]) == 1
    assert "raise the time limit" in capsys.readouterr().err


def test_a_real_day_of_wind_and_load():
    wind, load = outside("rts_gmlc/wind_5min_week.csv"), outside("rts_gmlc/load_hourly_week.csv")
    flags = (
        "--wind-column 122_WIND_1 --load-column 1 --load-column 2 --day 2020-01-27 --gap 10 --out "
        "r.json"
    )
    assert main(["solve", "rts79", "--wind", str(wind), "--load", str(load), *flags.split()]) == 0
    case = load_result("r.json").case
    expected = pd.read_csv(load).query("Day == 27")[["1", "2"]].sum(axis=1)
    assert case.bus_load_mw().sum(axis=0)[::3] == pytest.approx(expected)
    full_mw = 0.35 * pd.read_csv(load)[["1", "2"]].sum(axis=1).max()
    farm = pd.read_csv(wind).set_index("Day")["122_WIND_1"]
    shape = farm[27].to_numpy().reshape(72, 4).mean(axis=1) / farm.max()
    assert case.wind_available_mw()[1].sum(axis=0) == pytest.approx(full_mw * shape)


def test_cavern_from_files(tmp_path, capsys):
    (tmp_path / "flows.csv").write_text(MEASURED_FLOWS)
    pressure = str(outside("cavern_cycle/pressure_h_mpa.csv"))
    assert (
        main(
            [
                "cavern",
                "--flows",
                "flows.csv",
                "--pressure",
                pressure,
                "--pressure-unit",
                "MPa",
                "--initial-pressure",
                "59",
            ]
        )
        == 0
    )
    analytical = capsys.readouterr().out.splitlines()[1].split()
    assert float(analytical[-1]) == pytest.approx(0.74, abs=0.01)


def test_import_does_not_overwrite_unasked():
    arguments = ["import", str(outside("matpower/case5.m")), "--wind-farm", "2", "--plant", "2"]
    assert main(arguments) == 0
    assert load_case("case5.json").names("plants") == ["CAES2"]
    assert main(arguments) == 2
