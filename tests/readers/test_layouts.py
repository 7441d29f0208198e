"""Made-up files in the layouts that operators, data services and loggers publish."""

import argparse
import re
import shlex

import pytest

from caes_model import InputError
from caes_model.cli import main
from caes_model.commands.problem import add_problem_arguments, read_problem
from caes_model.readers.logs import read_flows, read_log
from caes_model.readers.measurements import on_one_clock
from caes_model.readers.systems.matpower import import_matpower
from caes_model.readers.tables.table import read_table
from tests.readers.test_matpower import SMALL
from tests.support import ROOT

FILES = ROOT / "tests" / "fixtures" / "layouts"
RISING = [200, 201, 202, 203, 204, 205]


def named(words):
    """`@4a` stands for the file whose name starts so."""
    return [
        str(next(FILES.glob(f"{w[1:]}[-_.]*"))) if w[0] == "@" else w for w in shlex.split(words)
    ]


def read(flags):
    add_problem_arguments(parser := argparse.ArgumentParser())
    case, _, notes = read_problem(parser.parse_args(["classroom", *named(flags)]))
    mw = case.wind_available_mw()[0] if "--wind " in flags else case.bus_load_mw()
    return mw.sum(axis=0), " ".join(notes)


@pytest.mark.parametrize(
    ("flags", "mw", "note"),
    [
        ("--wind @1a", [4, 12, 45, 110, 180, 0], "Values: electricity"),
        ("--load @2a", [200, 210, 220, 230, 240, 250], "15 minutes"),
        ("--wind @3a --wind-as-mw", [100.5, 101.5, 102.5, 103.5, 104.5, 105.5], "MWh"),
        ("--wind @3c --wind-as-mw", [1.5, 1.6, 1.7, 1.8, 1.9, 2], "Unit: kW"),
        ("--load @4a --day 2023-03-16", RISING, "end of each step"),
        ("--load @4c --date-order month-first", [200, 201, 290, 202, 203, 204], "its changes"),
        ("--load @5a-load --wind @5a-wind --wind-as-mw", [100, 110, 120, 130, 140, 150], "instant"),
        (
            "--wind @5b --wind-as-mw --hours 4",
            [100, 101, 102, 103],
            "Time: datetime_beginning_ept",
        ),
        (
            "--wind @5b --wind-as-mw --hours 4 --wind-time-column datetime_beginning_utc",
            [120, 121, 122, 123],
            "UTC",
        ),
        ("--load @9a", RISING, "CET"),
        ("--load @10a --load-column ND", RISING, "30 minutes"),
        ("--load @11a", [200, 202, 204, 206, 208, 210], "sum of NORTH, SOUTH"),
        ("--load @11a --load-zone south --load-unit MW", [80, 81, 82, 83, 84, 85], "=SOUTH"),
        ("--load @11a --load-column NORTH", [120, 121, 122, 123, 124, 125], "=NORTH"),
        ("--load @12a --load-column mw", RISING, "Values: mw"),
        ("--wind @13a", [180 * mw / 111 for mw in range(100, 106)], "Values: Wind"),
        ("--load @14a", RISING, "Hours across"),
        ("--wind @15a --wind-scale pu", [3.6, 3.96, 4.32, 4.68, 5.04, 5.4], "per unit"),
        ("--wind @15a --wind-scale file", [4, 4.4, 4.8, 5.2, 5.6, 6], "file's peak"),
        ("--wind @15a", [4, 4.4, 4.8, 5.2, 5.6, 6], "file's peak"),
        ("--wind @15a --wind-scale window", [120, 132, 144, 156, 168, 180], "these hours' peak"),
        ("--load @9a --load-unit GW", [1000 * mw for mw in RISING], "Unit: GW"),
        (
            "--load @15a --load-stamps end --day 2023-03-15 --hours 1",
            [300 * 0.022],
            "end of each step",
        ),
    ],
)
def test_series(flags, mw, note):
    found, notes = read(flags)
    assert found == pytest.approx(mw) and note in notes


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (None, "--wind @1b", "m/s is not power"),
        (None, "--wind @1a --wind-column wind_speed --wind-unit MW", "m/s is not power"),
        (None, "--wind @5a-wind --wind-scale pu", "not per unit"),
        (None, "--load @4a --wind @5a-wind --load-time-zone UTC", "no row at 2023-03-16 00:00"),
        ("time,load (hp)", "", "'hp', is not understood"),
        ("time,load_MVA", "", "'mva', is not understood"),
        ("time,load\nhh:mm,furlongs", "", "'furlongs', is not understood"),
        ("# units: load in therms\ntime,load", "", "'therms', is not understood"),
        ("Unit: BTU/h\ntime,load", "", "'BTU/h', is not understood"),
        ("time,load [bar]", "", "one of pressure"),
    ],
)
def test_refusals_name_the_cause(text, flags, cause, tmp_path):
    (path := tmp_path / "load.csv").write_text(
        f"{text}\n" + "".join(f"{h}:00,{200 + h}\n" for h in range(6))
    )
    with pytest.raises(InputError, match=cause):
        read(flags or f"--load {shlex.quote(str(path))}")


@pytest.mark.parametrize(
    ("flags", "final_bar"),
    [
        ("--flows @6-flows --pressure @6-pressure", 55.505),
        ("--flows @6a-flows --pressure @6a-pressure", 55.505),
        ("--flows @6c --initial-temperature 293", 58.605),
        ("--flows @6c --initial-temperature 293 --origin '2023-03-15 00:00'", 59.366),
        ("--flows @7a --pressure @6-pressure", 55.505),
        ("--flows @6-flows --pressure @7b", 55.505),
    ],
)
def test_measurements(flags, final_bar, capsys):
    assert main(["cavern", "--initial-pressure", "56", *named(flags)]) == 0
    final, *_, last = map(float, re.search(r"Analytical(.*)", capsys.readouterr().out)[1].split())
    assert final == final_bar and last == 0


@pytest.mark.parametrize(
    ("flows", "pressure"),
    [
        ("start,end,flow\n22:00,01:00,5\n01:00,02:00,-5", "time,p (psig)\n00:00,797.5\n01:00,812"),
        (
            "time,flow_kg_s\n22:00-01:00,5\n01:00-02:00,-5",
            "t (min),P [bar(g)]\n1440,54.987\n1500,55.987",
        ),
        (
            "from,to,flow "
            "(t/h)\n2023-03-15T22:00+01:00,2023-03-16T01:00+01:00,18\n2023-03-16T01:00+01:00,2023-03-16T02:00+01:00,-18",
            '"TOA5","Well 1","CR1000"\n"TIMESTAMP '
            'UTC","RECORD","Press","Temp"\n"TS","RN","kPa","degC"\n"","","Avg","Avg"\n'
            '"2023-03-16 00:00:00",2,5700,"NAN"\n"2023-03-15 23:00:00",1,5600,40',
        ),
    ],
)
def test_flows_and_readings_share_a_clock_across_midnight(flows, pressure):
    logs = (
        read_flows(read_table(flows.encode())),
        [read_log(read_table(pressure.encode()), "pressure")],
    )
    (first, second), (measured,), _ = on_one_clock(*logs)
    hours = [first.end_s, second.start_s, second.end_s, *measured.times_s]
    assert [(each - first.start_s) / 3600 for each in hours] == [3, 3, 4, 2, 3]
    assert [first.flow_kg_s, *measured.values] == pytest.approx([5, 56, 57], abs=0.002)


@pytest.mark.parametrize("header", ["flow (m3/s)", "flow_scfm", "flow [Nm3/h]"])
def test_a_flow_in_a_unit_of_volume_is_refused(header):
    with pytest.raises(InputError, match="is not understood"):
        read_flows(read_table(f"start,end,{header}\n0,1,5".encode()))


@pytest.mark.parametrize(
    "code",
    [
        "mpc.branch(mpc.branch(:, 6) == 0, 6) = 60;",
        "x = 1; mpc.gen(1, 9) += 5;",
        "mpc = scale_load(2, mpc);",
        "[mpc.bus, x] = deal(1, 2);",
        "mpc.('bus') = [];",
        "mpc.bus = [10 3 0 0 0];",
        "disp('50%'); mpc . branch(1, ...\n 6) = 1;",
        "fix_limits",
        "x = evalc('mpc.bus = 1');",
    ],
)
def test_matpower_code_is_refused_by_its_line(code):
    with pytest.raises(InputError, match=r"line 27: .* could change the case"):
        import_matpower((SMALL + code).encode(), "small")


def test_matpower_files_that_cannot_be_modelled(tmp_path, capsys):
    assert main(["import", *named("@8a"), "--out", str(tmp_path / "x.json")]) == 2
    assert "line 6" in capsys.readouterr().err
    for row, cause in (("1 100 -20;", "also draw power"), ("1 0 -20;", "dispatchable load")):
        with pytest.raises(InputError, match=f"row 1: Pmin is -20 MW.*{cause}"):
            import_matpower(SMALL.replace("1 100 20;", row).encode(), "small")
    many = "".join(f"{n} 1 1 0 0;" for n in range(100, 2100))
    with pytest.raises(InputError, match=r"buses: has 2,003 rows, and the most .* is 2,000"):
        import_matpower(SMALL.replace("  40 4", f"{many} 40 4").encode(), "small")
    harmless = "mpc.bus_name{2} = 'a%b'; n = size(mpc.bus, 1);\nend"
    assert import_matpower((SMALL + harmless).encode(), "small")[0].peak_load_mw == 80
