"""A year of files as they come: many, with holes, overlaps, stray readings and clock changes."""

import argparse
import itertools
import json
import random
import shlex

import numpy as np
import pandas as pd
import pytest

from caes_model import InputError, load_case, load_result, solve
from caes_model.cli import main
from caes_model.commands.problem import add_problem_arguments, read_problem
from caes_model.commands.series_flags import files_from
from caes_model.readers.profiles.taking import with_files
from caes_model.readers.series.channels import Wanted
from caes_model.readers.series.reading import File, files_at, read_series
from caes_model.readers.series.series import Span
from caes_model.readers.systems.importing import import_system
from caes_model.readers.tables.description import Description
from caes_model.year.public import calendar_on_disk
from tests.support import FAULTS, outside

RISING = [150, 151, 152, 153, 154, 155]


def options_of(flags):
    """`@04*1` stands for the file that fits."""
    add_problem_arguments(parser := argparse.ArgumentParser())
    words = [str(next(FAULTS.glob(f"{w[1:]}*"))) if w[0] == "@" else w for w in shlex.split(flags)]
    return parser.parse_args(["classroom", *words])


def day_mw(flags):
    case = read_problem(options_of(flags))[0]
    return (case.wind_available_mw()[0] if "--wind " in flags else case.bus_load_mw()).sum(axis=0)


def year_mw(flags, step_minutes=60):
    case = load_case("classroom")
    calendar = calendar_on_disk(case, None, files_from(options_of(flags), case), step_minutes)
    own = calendar.case
    full_mw = own.peak_load_mw * own.wind_penetration_percent / 100
    wind_mw, load_mw = (
        full_mw * calendar.wind_profiles["wind_pu"],
        own.peak_load_mw * calendar.load_pu,
    )
    return wind_mw if "--wind " in flags else load_mw, " ".join(calendar.notes)


@pytest.mark.parametrize(
    ("flags", "days", "first_mw", "note"),
    [
        ("--wind @02 --keep-strays", 1, [180, 90, 180], "Kept a stray reading: 900"),
        ("--wind @02 --drop-strays", 1, [180, 90, 180], "Dropped"),
        ("--load @04*1 --load @04*2", 2, [150] * 24 + [250] * 24, ""),
        ("--load @04*2 --load @04*1", 2, [150] * 24 + [250] * 24, ""),
        ("--wind @05 --wind-column hill --wind-column shore --wind-scale pu", 1, [108], ""),
        ("--load @11*load --wind @11*wind --fill-gaps 6", 2, [], "Filled 3 gaps"),
        ("--load @12", 2, [], "identical"),
        ("--load @14", 1, RISING, ""),
        ("--wind @15", 2, [], ""),
        ("--load @16*load --wind @16*wind", 2, [], "same month and day"),
        ("--load @17*load --wind @17*wind", 1, [], ""),
    ],
)
def test_a_year(flags, days, first_mw, note):
    mw, notes = year_mw(flags)
    assert len(mw) == 24 * days and note in notes
    assert mw[: len(first_mw)] == pytest.approx(first_mw)


@pytest.mark.parametrize(
    ("flags", "first_mw"),
    [
        ("--wind @05 --wind-column hill --wind-column shore --wind-scale pu", [108]),
        ("--load @06", RISING),
        ("--load @07", [155]),
        ("--load @08 --load-zone GRID-TAC", [200]),
        ("--load @09", RISING),
        ("--load @18", [170]),
        ("--load @load-etc --wind @wind-utc --wind-as-mw", [30, 31, 32, 33, 34, 35]),
    ],
)
def test_a_day(flags, first_mw):
    assert day_mw(flags)[: len(first_mw)] == pytest.approx(first_mw)


def test_a_total_is_never_added_to_its_parts():
    with pytest.raises(InputError, match="GRID-TAC is the total of EAST-TAC, WEST-TAC"):
        day_mw("--load @08")


def test_values_on_every_second_row_are_no_holes():
    assert year_mw("--load @13", 30)[0] == pytest.approx(210)


def test_all_holes_are_listed_with_their_file():
    with pytest.raises(InputError, match="--fill-gaps") as refusal:
        year_mw("--load @11*load --wind @11*wind")
    assert str(refusal.value).count("11_hole_a_wind.csv, line") == 3


def test_files_that_disagree_are_refused():
    files = [
        File(f"{mw}.csv", f"time,MW\n2024-01-01 00:00,1\n2024-01-01 01:00,{mw}".encode())
        for mw in (2, 3)
    ]
    with pytest.raises(InputError, match=r"(?s)(?=.*2\.csv)(?=.*3\.csv)"):
        read_series(files, Wanted("load"), Description(fill_gaps_h=9)).cut(0, [Span(0, 7200)], 3600)


def test_a_year_starts_on_the_day_of_an_import(tmp_path):
    folder, case = FAULTS / "03_import_day_a", str(tmp_path / "c.json")
    assert main(["import", str(folder), "--day", "2022-01-03", "--add-plant", "--out", case]) == 0
    assert main(["year", case, "--days=1", "--effort=0", "--out", str(tmp_path)]) == 0
    day = load_result(tmp_path / "day-001.json")
    assert day.case.bus_load_mw().sum(axis=0) == pytest.approx(300)


def test_a_result_names_its_files_and_what_was_filled(rts79):
    files = files_from(options_of("--wind @11*wind --fill-gaps 6"), rts79)
    case = with_files(rts79, files)[0]
    assert "The file 11_hole_a_wind.csv" in case.sources_and_assumptions
    assert "Filled 1 gap, of 1 h" in case.wind_source


def test_the_first_hour_keeps_the_start_limit():
    assert solve(load_case(FAULTS / "10_first_start_a.json")).total_cost == pytest.approx(6400)


def test_no_schedule_names_the_rule_the_item_and_the_hour(capsys):
    assert main(["solve", str(FAULTS / "19_wrong_cause_a.json")]) == 1
    said = capsys.readouterr().err
    assert (
        all(words in said for words in ("Slow", "minimum up time", ":00")) and "cavern" not in said
    )


@pytest.mark.parametrize(
    ("name", "data", "kind"),
    [
        ("a.raw", (FAULTS / "20_other_format_a.raw").read_bytes(), "PSS/E"),
        ("a.json", {"_module": "pandapower.auxiliary", "_class": "pandapowerNet"}, "pandapower"),
        ("a.json", {"elements": {"bus": {}}, "system": {}}, "Egret"),
        ("a.json", {"Parameters": {"Time horizon (h)": 4}}, "UnitCommitment.jl"),
        ("a.nc", b"\x89HDF", "PyPSA"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_programs_files_are_told_what_they_are(name, data, kind):
    with pytest.raises(InputError, match=f"{kind}.*MATPOWER"):
        import_system(name, data if isinstance(data, bytes) else json.dumps(data).encode())


def test_a_real_year_of_prices_joins():
    paths = sorted(outside("ercot_2024").glob("*.csv"))
    series = read_series(files_at(paths), Wanted("price"), Description(columns=("West LMP",)))
    assert series.values.shape == (1, 35_136) and np.isfinite(series.values).all()


def _stamps(layout, local):
    """Each layout's time columns, for hourly steps that start at these times."""
    utc, hour = local.tz_convert("UTC"), pd.Timedelta(hours=1)
    wall = local.tz_localize(None)
    is_again = wall.duplicated()
    dotted = "%d.%m.%Y %H:%M"
    return {
        "utc": lambda: {"time (UTC)": utc.strftime("%Y-%m-%dT%H:%MZ")},
        "offset": lambda: {"time": local.strftime("%Y-%m-%d %H:%M%z")},
        "wall": lambda: {"time": wall.strftime("%Y-%m-%d %H:%M")},
        "twin": lambda: {
            "local time": wall.strftime("%Y-%m-%d %H:%M"),
            "UTC start": utc.strftime("%Y-%m-%d %H:%M"),
        },
        "span": lambda: {
            "MTU": wall.strftime(dotted) + " - " + (wall + hour).strftime(dotted) + " (CET/CEST)"
        },
        "marked": lambda: {
            "Date": wall.strftime("%m/%d/%Y"),
            "Hour Ending": [
                f"{h + 1:02d}{'X' if again else ''}"
                for h, again in zip(wall.hour, is_again, strict=True)
            ],
        },
    }[layout]()


LAYOUTS = "utc", "offset", "wall", "twin", "span", "marked"


@pytest.mark.parametrize("seed", range(18))
def test_a_year_cut_into_files_comes_back_or_is_refused(seed):
    """The truth is a straight line in true time, so even what is filled must match it."""
    rng = random.Random(seed)
    local = pd.date_range("2023-03-01", "2023-11-15", freq="h", tz="Europe/Berlin")
    truth = 1000 + np.arange(len(local)) / 10
    table = pd.DataFrame(_stamps(LAYOUTS[seed % 6], local) | {"Load (MW)": truth.round(1)})
    holes = [rng.randrange(30, len(table) - 30) for _ in range(seed // 6 * 2)]
    for start in holes:
        table = table.drop(range(start, start + rng.randint(1, 3)), errors="ignore")
    cuts = [0, *sorted(rng.sample(range(500, len(table) - 500), rng.randint(1, 6))), len(table)]
    style = rng.choice([{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}])
    files = [
        File(
            f"{a}.csv",
            table.iloc[a : b + rng.choice([0, 1, 30])].to_csv(index=False, **style).encode(),
        )
        for a, b in itertools.pairwise(cuts)
    ]
    rng.shuffle(files)

    def whole(hints):
        return read_series(files, Wanted("load"), hints).cut(0, [Span(0, 3600 * len(truth))], 3600)

    if holes:
        with pytest.raises(InputError, match=r"\d\.csv, line \d+: a gap"):
            whole(Description())
    assert whole(Description(fill_gaps_h=6 if holes else 0))[0] == pytest.approx(truth)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_day_is_the_same_through_solve_and_year(layout, tmp_path):
    local = pd.date_range("2023-10-20", periods=24 * 14, freq="h", tz="Europe/Berlin")
    mw = np.random.default_rng(0).uniform(100, 200, len(local)).round(1)
    table = pd.DataFrame(_stamps(layout, local) | {"Load (MW)": mw})
    table.to_csv(path := tmp_path / "load.csv", index=False)
    flags = f"--load {shlex.quote(str(path))} --day 2023-10-29"
    assert day_mw(flags) == pytest.approx(year_mw(flags)[0][:6])
    assert layout == "utc" or day_mw(flags) == pytest.approx(mw[24 * 9 : 24 * 9 + 6])
