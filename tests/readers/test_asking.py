"""Files that are read rightly, or refused with advice that works. Their values are made up."""

import json
import re
from datetime import date

import numpy as np
import pandas as pd
import pytest

from caes_model import InputError, load_case
from caes_model.cli import main
from caes_model.commands import series_flags
from caes_model.market import prices as market_prices
from caes_model.readers.series.channels import Wanted
from caes_model.readers.series.reading import File, read_series
from caes_model.readers.series.refusals import PLAIN_FORM
from caes_model.readers.tables.description import Description
from tests.support import ROOT, with_text

FILES = ROOT / "tests" / "fixtures" / "asked"
RIGHT = json.loads((FILES / "right.json").read_text("utf-8"))
SERIES = [name for name, each in RIGHT.items() if each["role"] not in ("log", "matpower")]
COMMANDS = {
    "wind": "solve classroom --wind",
    "load": "solve classroom --load",
    "price": "market huntorf --prices",
    "reserve": "market huntorf --reserve-prices",
}
# What its refusal must name, where `right.json` gives no flags.
ADVICE = {"05_price_for_a_block.csv": ["--reserve-unit", "EUR/MW/block"]}


class ReadError(Exception):
    """Ends a command once it has read its files."""


def read(name, flags, monkeypatch):
    """The series of that file, as the command reads it."""
    right, found = RIGHT[name], []

    def noted(files, wanted, description):
        series = read_series(files, wanted, description)
        found.extend([series] * (files[0].name == name))
        if found and not right.get("beside"):
            raise ReadError
        return series

    def in_common(*arguments):
        found.append(usual(*arguments))
        raise ReadError

    usual = market_prices.market_prices
    beside = [str(FILES / w) if w.endswith(".csv") else w for w in right.get("beside", [])]
    with monkeypatch.context() as patched:
        patched.setattr(series_flags, "read_series", noted)
        patched.setattr(market_prices, "market_prices", in_common)
        try:
            assert main([*COMMANDS[right["role"]].split(), str(FILES / name), *beside, *flags]) == 2
        except ReadError:
            return found[-1]
    return None


@pytest.mark.parametrize("name", SERIES)
def test_a_series_is_read_or_its_refusal_names_the_way(name, monkeypatch, capsys):
    right = RIGHT[name]
    flags = ADVICE.get(name, right["args"])
    if (found := read(name, [], monkeypatch)) is None:
        said = capsys.readouterr().err
        assert flags and flags[0] in said and right.get("must_name", "") in said
        assert said.rstrip().endswith(PLAIN_FORM)
    else:
        assert not (right.get("refuse_without_args") or right.get("must_name") or name in ADVICE)
    for each in filter(None, (found, read(name, flags, monkeypatch) or pytest.fail(name))):
        if right.get("beside"):
            values, step_s = (
                each.reserve_per_mwh if right["role"] == "reserve" else each.per_mwh,
                3600,
            )
        else:
            values, step_s = each.values.sum(axis=0), each.step_s
        assert len(values) * step_s / 3600 == right["hours"]
        assert values.mean() == pytest.approx(right["mean"], abs=6e-4)
        first = pd.Timestamp(right["first"]).tz_localize(None)
        assert each.local_s[0] == date.toordinal(first) * 86_400 + first.hour * 3600


def test_a_log_whose_outflow_is_positive_is_asked_about(capsys, tmp_path):
    log = str(FILES / "20_outflow_is_positive.csv")
    command = ["cavern", "--flows", log, "--pressure", log, "--out", str(tmp_path / "o.csv")]
    assert main(command) == 2 and "--positive-flow out" in capsys.readouterr().err
    for way, sign in (("out", -1), ("in", 1)):
        assert main([*command, "--positive-flow", way]) == 0
        air = pd.read_csv(tmp_path / "o.csv").query("model == 'analytical'")
        assert air.mass_kg.iloc[-1] - air.mass_kg.iloc[0] == pytest.approx(sign * 120 * 7800)


def test_a_vessel_of_fifty_litres(tmp_path, capsys):
    log, out = str(FILES / "21_laboratory_vessel.csv"), str(tmp_path / "o.csv")
    flags = RIGHT["21_laboratory_vessel.csv"]["args"]
    assert main(["cavern", "--flows", log, "--pressure", log, *flags, "--out", out]) == 0
    air = pd.read_csv(out).query("model == 'constant'")
    # p = m R T / V, for 0.004 kg/s over 60 s.
    assert np.ptp(air.mass_kg) == pytest.approx(0.24)
    end_bar = air.pressure_bar.iloc[-1]
    assert end_bar == pytest.approx(air.mass_kg.iloc[-1] * 286.7 * 293 / 0.05 / 1e5)
    assert not re.search(r"\d{7}\.\d", capsys.readouterr().out)


@pytest.mark.parametrize("name", [name for name in RIGHT if name.endswith(".m")])
def test_matpower_with_what_does_no_harm(name, tmp_path):
    assert main(["import", str(FILES / name), "--out", str(tmp_path / "c.json")]) == 0
    assert load_case(tmp_path / "c.json").peak_load_mw == RIGHT[name]["mean"]


@pytest.mark.parametrize("used", ["70*2", "7 * 10"])
def test_arithmetic_in_a_column_that_is_used_is_refused(used, tmp_path):
    text = (FILES / "23_arithmetic_in_unused_column.m").read_text().replace(" 70 ", f" {used} ")
    (tmp_path / "c.m").write_text(text)
    assert main(["import", str(tmp_path / "c.m"), "--out", str(tmp_path / "c.json")]) == 2


def series_of(text, kind="price", role="", **parts):
    return read_series(
        [File("f.csv", text.encode())], Wanted(kind, farms=("W",), role=role), Description(**parts)
    )


def by_hour(header, rows, hours=6):
    lines = (f"2024-01-01 {hour:02}:00,{row}" for hour in range(hours) for row in rows)
    return "\n".join([f"time,{header}", *lines])


@pytest.mark.parametrize(
    ("kind", "header", "rows"),
    [
        ("price", "node,price", ["NORTH_LMP,1", "SOUTH,2"]),
        ("price", "Settlement Location,price", ["SPP,1", "SOUTH,2"]),
        ("price", "product,value", ["Price cap,1", "Index,2"]),
        ("wind", "kind,MW", ["Wind,1", "Wind offshore,2", "Hydro,3"]),
        ("load", "series,MW", ["Load forecast,1", "Actual,2"]),
        ("load", "series,MW", ["Total load,1", "System load,2"]),
    ],
)
def test_no_row_is_chosen_by_a_part_of_its_label(kind, header, rows):
    with pytest.raises(InputError, match=f"--{kind}-where"):
        series_of(by_hour(header, rows), kind)
    assert set(series_of(by_hour(header, rows), kind, where=(rows[1][:-2],)).values[0]) == {2}


def test_water_is_never_summed_as_wind():
    text = by_hour("plant,fuel,MW", ["A,Wind,1", "B,Wind,2", "C,Hydro,40"])
    assert set(series_of(text, "wind").values.sum(axis=0)) == {3}


@pytest.mark.parametrize(
    ("unit", "per_mwh"),
    [
        ("EUR/MW/h", 8),
        ("€/MW per hour", 8),
        ("$/MW-h", 8),
        ("EUR/MW/block", 32),
        ("EUR/kW/h", 8000),
    ],
)
def test_reserve_on_quarter_hours(unit, per_mwh):
    rows = "".join(f"\n2024-01-01 00:{minute:02},8" for minute in range(0, 60, 15))
    for header in ("price", "price (EUR/MW)"):
        with pytest.raises(InputError, match=r"/h or .*/block \(--reserve-unit\)"):
            series_of(f"time,{header}{rows}", role="reserve")
        assert set(series_of(f"time,{header}{rows}", role="reserve", unit=unit).values[0]) == {
            per_mwh
        }
    assert set(series_of(f"time,price ({unit}){rows}", role="reserve").values[0]) == {per_mwh}


@pytest.mark.parametrize("stamps", ["start", "end"])
@pytest.mark.parametrize("seed", range(4))
def test_rows_off_the_step_keep_their_energy(seed, stamps):
    rng = np.random.default_rng(seed)
    edges_s = np.union1d(np.arange(0, 6 * 3600 + 1, 300), rng.integers(1000, 20_000, 6))
    values = rng.uniform(10, 90, len(edges_s) - 1).round(2)
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(
        edges_s[1:] if stamps == "end" else edges_s[:-1], "s"
    )
    text = pd.DataFrame({"time": times, "price": values}).to_csv(index=False)
    by_second = np.repeat(values, np.diff(edges_s))
    found = market_prices.market_prices(series_of(text, stamps=stamps))
    assert found.per_mwh == pytest.approx(by_second.reshape(6, -1).mean(axis=1))
    assert f"{len(values)} used" in " ".join(found.notes)


def test_a_missing_row_is_still_a_hole_and_a_long_day_is_none():
    days = [f"2022-10-{day} {22 + (day >= 30)}:00,5" for day in range(24, 32)]
    assert np.isfinite(
        series_of("\n".join(["time,MW", *days]), "load", time_zone="UTC").values
    ).all()
    assert np.isnan(series_of("\n".join(["time,MW", *days[:2], *days[3:]]), "load").values).any()


def test_a_doubtful_layout_is_said_first_with_its_lines(classroom):
    text = "day," + ",".join(f"X{n}" for n in range(1, 25)) + "\n2024-01-01" + ",50" * 23 + ",60"
    text += "\n2024-01-02" + ",55" * 24
    with pytest.raises(
        InputError, match=r"^1.csv: the layout is in doubt.*--layout across.*\n  day, X1"
    ):
        with_text(classroom, "load", text)
    assert with_text(classroom, "load", text, layout="across", unit="MW").peak_load_mw == 60


@pytest.mark.parametrize(
    "words",
    [
        "solve classroom --p-min 50 --p-min 55",
        "solve classroom --caes --no-caes",
        "solve classroom --keep-strays --drop-strays",
        "cavern --flows a.csv --flows b.csv",
    ],
)
def test_a_flag_that_is_given_twice_is_refused(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(words.split())
    assert re.search("twice|not allowed with", capsys.readouterr().err)


def test_a_flag_of_a_file_that_is_not_given_is_refused(capsys):
    assert main(["market", "huntorf", "--reserve-unit", "EUR/MW/h"]) == 2
    assert "no reserve file" in capsys.readouterr().err
