"""Run `caes` on made-up input at each limit of docs/your-data.md, and one past it, within 4 GB."""

import argparse
import contextlib
import json
import os
import resource
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

from caes_model import load_case
from tests.support import FAULTS

_CAP_BYTES = 4_000_000_000
Command = Callable[[int], str]  # It writes its files to the working folder.


def _system(hours: int = 24, scenarios: int = 1, n_minus_1: bool = False, **counts: int) -> str:
    """`rts79` at hourly steps, with its tables grown to these counts."""
    case = load_case("rts79").model_dump(mode="json", exclude_defaults=True)
    buses, lines, plant = case["buses"], case["lines"], case["plants"][0]
    draw = np.random.default_rng(0)

    def bus() -> str:
        return str(buses[draw.integers(len(buses))]["name"])

    def ends() -> dict[str, str]:
        first, second = draw.choice(len(buses), 2, replace=False)
        return {"from_bus": buses[first]["name"], "to_bus": buses[second]["name"]}

    def new_bus() -> dict[str, Any]:
        name = f"n{len(buses)}"
        lines.append({"name": name, "from_bus": bus(), "to_bus": name, "reactance_pu": 0.1})
        return {"name": name, "base_load_mw": 1}

    def new_line() -> dict[str, Any]:
        limit_mw = None if len(lines) % 100 else 100
        return ends() | {"reactance_pu": draw.uniform(0.1, 0.3), "limit_mw": limit_mw}

    def new_unit() -> dict[str, Any]:
        cost = draw.uniform(15, 60)
        sizes = {"p_min_mw": 0.5, "p_max_mw": int(draw.integers(1, 4))}
        return {"bus": bus(), "energy_cost_per_mwh": cost, "startup_cost": cost, **sizes}

    new_row: dict[str, Callable[[], dict[str, Any]]] = {
        "buses": new_bus,
        "lines": new_line,
        "units": new_unit,
        "wind_farms": lambda: {"bus": bus()},
        "plants": lambda: plant | {"bus": bus(), "volume_m3": draw.uniform(1e5, 2e5)},
        "sources": lambda: {"bus": bus(), "max_profile": "small"},
        "stores": lambda: {"bus": bus(), "power_mw": 2, "energy_mwh": draw.uniform(2, 10)},
        "links": lambda: ends() | {"limit_mw": 5},
    }
    for table, count in counts.items():
        rows = case.setdefault(table, [])
        while len(rows) < count:
            row = new_row[table]()
            rows.append(row if table == "buses" else row | {"name": f"x{len(rows)}"})

    def hourly(day: list[float]) -> list[float]:
        return [day[3 * (hour % 24)] for hour in range(hours)]

    case |= {
        "format_version": 3,
        "step_minutes": 60,
        "n_minus_1": n_minus_1,
        "load_pu": hourly(case["load_pu"]),
        "wind_profiles": {"wind_pu": hourly(case["wind_profiles"]["wind_pu"])},
        "series_mw": {"small": draw.uniform(0, 0.5, hours).tolist()},
        "scenarios": [
            {"name": f"s{j}", "probability": 1 / scenarios, "wind_scale": 1 - 0.002 * j}
            for j in range(scenarios)
        ],
    }
    Path("case.json").write_text(json.dumps(case))
    return "solve case.json --effort 0"


def _export(segments: int) -> str:
    """Each segment is 12,000 pieces here."""
    _system(scenarios=50)
    return f"export case.json --segments {segments} --out model.lp"


def _series(path: str, rows: int, columns: int = 1, first: int = 0, minutes: int = 5) -> str:
    """Values between 100 and 200, from step number `first` on."""
    steps = pd.to_timedelta(minutes * np.arange(first, first + rows), "min")
    times = (pd.Timestamp("2020-01-01") + steps).rename("time")
    values = np.random.default_rng(first).integers(100, 200, (rows, columns))
    pd.DataFrame(values, times, [f"w{i} (MW)" for i in range(columns)]).to_csv(path)
    return path


def _wind(rows: int, columns: int = 1, files: int = 1) -> str:
    names = (_series(f"{n}.csv", rows, columns, n * rows) for n in range(files))
    chosen = "".join(f" --wind-column 'w{i} (MW)'" for i in range(columns))
    return f"solve classroom --effort 0{chosen}" + "".join(f" --wind {name}" for name in names)


def _bytes(count: int) -> str:
    header, row = "time,wind (MW),note\n", "{:%Y-%m-%d %H:%M},150,{}\n"
    times = pd.date_range("2020-01-01", periods=(count - 1000) // 100, freq="5min")
    text = header + "".join(row.format(moment, "x" * 78) for moment in times)
    Path("wind.csv").write_text(text[:-1] + "x" * (count - len(text)) + "\n")
    return "solve classroom --effort 0 --wind wind.csv"


def _workbook(unpacked_bytes: int) -> str:
    """Half a million rows of seven numbers, padded with spaces."""
    pd.DataFrame({"wind (MW)": [1]}).to_excel("small.xlsx", index=False)
    with zipfile.ZipFile("small.xlsx") as small:
        parts = {name: small.read(name).decode() for name in small.namelist()}
    name, cells = "xl/worksheets/sheet1.xml", '<c t="n"><v>150.1234567890123</v></c>' * 7
    header = "".join(f'<c t="inlineStr"><is><t>w{i} (MW)</t></is></c>' for i in range(7))
    parts[name] = (
        '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
        f"<row>{header}</row>{f'<row>{cells}</row>' * 550_000}</sheetData></worksheet>"
    )
    parts[name] += " " * (unpacked_bytes - sum(len(text.encode()) for text in parts.values()))
    with zipfile.ZipFile("wind.xlsx", "w", zipfile.ZIP_DEFLATED) as large:
        for name, text in parts.items():
            large.writestr(name, text)
    return "solve classroom --effort 0 --wind wind.xlsx --wind-column 'w0 (MW)' --step-minutes 5"


def _rts_gmlc(rows: int) -> str:
    shutil.copytree(FAULTS / "03_import_day_a", "system")
    path = next(Path("system").rglob("gen.csv"))
    units = pd.read_csv(path)
    more = units.iloc[[0] * (rows - 1 - len(units))]
    pd.concat([units, more.assign(**{"GEN UID": range(len(more))})]).to_csv(path, index=False)
    return "import system --out case.json"


def _spans(count: int) -> str:
    rows = (f"{n / 60:.5f},{(n + 1) / 60:.5f},{20 * (-1) ** n}\n" for n in range(count))
    Path("flows.csv").write_text("start,end,flow\n" + "".join(rows))
    return "cavern --flows flows.csv"


def _lab_steps(count: int) -> str:
    Path("flows.csv").write_text(f"start,end,flow\n0,1,20\n1,{count / 4},0\n")
    return "cavern --flows flows.csv --step-minutes 15"


def _market(steps: int) -> str:
    name = _series("prices.csv", steps, minutes=60)
    Path(name).write_text(Path(name).read_text().replace("w0 (MW)", "price ($/MWh)"))
    return f"market rts79 --prices {name}"


LIMITS: dict[str, tuple[int, Command]] = {
    "buses": (2000, lambda n: _system(buses=n)),
    "lines": (5000, lambda n: _system(buses=2000, lines=n)),
    "units": (2000, lambda n: _system(units=n)),
    "farms": (200, lambda n: _system(wind_farms=n)),
    "plants": (20, lambda n: _system(plants=n)),
    "scenarios": (100, lambda n: _system(scenarios=n)),
    "sources": (2000, lambda n: _system(sources=n)),
    "stores": (200, lambda n: _system(stores=n)),
    "links": (200, lambda n: _system(links=n)),
    "hours": (336, lambda n: _system(hours=n)),
    # With 32 units, 3 farms and a plant: 250 × 24 × 100.
    "size": (205, lambda n: _system(scenarios=100, buses=n)),
    "flows": (40, lambda n: _system(hours=n, scenarios=100, lines=5000)),
    "n-1": (40, lambda n: _system(hours=n, scenarios=2, n_minus_1=True, buses=500, lines=5000)),
    "memory": (45, lambda n: _system(scenarios=n, buses=205)),
    "segments": (32, lambda n: f"solve rts79 --effort 0 --segments {n}"),
    "pieces": (25, _export),
    "bytes": (50_000_000, _bytes),
    "workbook": (150_000_000, _workbook),
    "rts-gmlc": (20_000, _rts_gmlc),
    "rows": (600_000, lambda n: _wind(n - 1)),
    "columns": (2000, lambda n: _wind(300, n - 1)),
    "cells": (500_000, lambda n: _wind(n, 9)),
    "files": (400, lambda n: _wind(288, files=n)),
    "values": (300_000, lambda n: _wind(n, 5, files=4)),
    "market": (400_000, _market),
    "sweep": (400, lambda n: f"sweep classroom --hours 2 --effort 0 --vary start-cost=1:{n}:1"),
    "days": (999, lambda n: f"year classroom --effort 0 --look-ahead 0 --days {n} --out year"),
    "spans": (20_000, _spans),
    "lab": (50_000, _lab_steps),
}


def outcome(command: Command, count: int, most_s: float) -> str:
    """The exit code, seconds, peak megabytes, and the start of any message."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        words = [sys.executable, "-m", "caes_model", *shlex.split(command(count))]
        began, peak = time.monotonic(), 0
        with (
            Path("errors").open("w") as errors,
            psutil.Popen(
                words,
                stdout=subprocess.DEVNULL,
                stderr=errors,
                env=os.environ | {"CAES_CACHE_DIR": folder},
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (_CAP_BYTES,) * 2),
            ) as main,
        ):
            while main.poll() is None:
                if time.monotonic() - began > most_s:
                    main.kill()
                with contextlib.suppress(psutil.Error):
                    family = [main, *main.children(True)]
                    peak = max(peak, sum(each.memory_info().rss for each in family))
                time.sleep(0.1)
        said = Path("errors").read_text().strip().rpartition("\n")[2][:150]
        return f"{main.returncode} | {time.monotonic() - began:.0f} | {peak / 1e6:.0f} | {said}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(LIMITS), default=list(LIMITS))
    parser.add_argument("--most-s", type=float, default=1800, help="end a run after this long")
    options = parser.parse_args()
    print("| Limit | Count | Exit code | Time (s) | Memory (MB) | Message |\n" + "| --- " * 6 + "|")
    for name in options.only:
        limit, command = LIMITS[name]
        for count in (limit + 1, limit):
            print(f"| {name} | {count:,} | {outcome(command, count, options.most_s)} |", flush=True)


if __name__ == "__main__":
    main()
