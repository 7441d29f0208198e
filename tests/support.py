"""Small cases and helpers that several test files use."""

import time
from pathlib import Path

import psutil
import pytest

from caes_model import Case
from caes_model.readers.profiles.taking import Files, with_files
from caes_model.readers.series.channels import Wanted
from caes_model.readers.series.reading import File, read_series
from caes_model.readers.tables.description import Description

ROOT = Path(__file__).parent.parent
FAULTS = ROOT / "tests" / "fixtures" / "faults"


def outside(name):
    path = ROOT.parent / "shared" / "outside_data" / name
    if not path.exists():
        pytest.skip(f"the file {name} is not beside this checkout")
    return path


def unit(name="G", bus="1", p_max_mw=100, energy_cost_per_mwh=10, **fields):
    return {
        "name": name,
        "bus": bus,
        "p_max_mw": p_max_mw,
        "energy_cost_per_mwh": energy_cost_per_mwh,
        **fields,
    }


def one_bus(load_mw, units, **fields):
    usual = {
        "name": "test",
        "step_minutes": 60,
        "peak_load_mw": 100,
        "reserve_mw": 0,
        "buses": [{"name": "1", "base_load_mw": 1}],
        "units": units,
        "load_pu": [mw / 100 for mw in load_mw],
    }
    return Case.parse(usual | fields)


def wind(mw, bus="1"):
    return {
        "wind_penetration_percent": 100,
        "wind_farms": [{"name": "W", "bus": bus}],
        "wind_profiles": {"wind_pu": [value / 100 for value in mw]},
    }


def most_case(line_limits=True, start_costs=True, min_up_h=3):
    """The three-bus example of MATPOWER's MOST (Zimmerman and Murillo-Sánchez)."""
    load = [440, 480, 540, 525, 500, 450, 400, 350, 300, 325, 375, 425]
    rows = [
        ("1", 60, 200, 25, 0, 0, 1),
        ("1", 65, 200, 30, 200, 200, min_up_h),
        ("2", 60, 500, 40, 3000, 600, 1),
    ]
    units = [
        unit(
            f"G{i}",
            bus,
            high,
            cost,
            p_min_mw=low,
            startup_cost=up * start_costs,
            shutdown_cost=down * start_costs,
            min_up_h=hours,
            initially_on=True,
        )
        for i, (bus, low, high, cost, up, down, hours) in enumerate(rows, 1)
    ]
    lines = [
        {
            "name": a + b,
            "from_bus": a,
            "to_bus": b,
            "reactance_pu": 0.01,
            "limit_mw": mw if line_limits else None,
        }
        for a, b, mw in [("1", "2", 300), ("1", "3", 240), ("2", "3", 300)]
    ]
    return one_bus(
        [mw - 0.001 for mw in load],
        units,
        buses=[{"name": "1"}, {"name": "2"}, {"name": "3", "base_load_mw": 1}],
        lines=lines,
        prices={"curtailment_per_mwh": 0},
        **wind([80, 65, 60, 82, 100, 70, 50, 85, 100, 110, 106, 95], "2"),
    )


def wait_for(condition, seconds=60):
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "gave up waiting"
        time.sleep(0.02)
    return value


def solvers_of(pid=None):
    """The running CBC processes below a process."""
    found = []
    for child in psutil.Process(pid).children(recursive=True):
        try:
            if child.name().startswith("cbc") and child.status() != psutil.STATUS_ZOMBIE:
                found.append(child)
        except psutil.NoSuchProcess:
            continue
    return found


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


# The flows of the cycle that Sandia's uh2sc project digitised from Han et al. (2022).
MEASURED_FLOWS = """start (s),end (s),flow (kg/s)
0,3600,-147
9000,20160,50
24480,33480,-190
35280,39880,50
44280,71280,50
"""


def assert_holds(new, old):
    if isinstance(old, dict):
        for key in old.keys() - {"format_version"}:
            assert_holds(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == old


def with_text(case, kind, data, day=None, scale=None, **hints):
    """The case with a series from the text of one file, or of several."""
    texts = data if isinstance(data, list) else [data]
    files = [
        File(f"{n}.csv", t if isinstance(t, bytes) else t.encode()) for n, t in enumerate(texts, 1)
    ]
    series = read_series(files, Wanted.of(kind, case), Description(**hints))
    scales = {f"{kind}_scale": scale} if scale else {}
    return with_files(case, Files(**{kind: series}, day=day, **scales))[0]
