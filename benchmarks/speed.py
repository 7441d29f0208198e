"""Measure the fast method against its targets, and print the tables of docs/performance.md."""

import argparse
import importlib.util
import sys
from collections.abc import Callable
from pathlib import Path
from typing import get_args

from benchmarks import against_pypsa, browser, visitors
from benchmarks.cases import WIND_HELP, best_known, markdown, record_cost, scaled, spread
from benchmarks.measure import ROOT, checkouts, one_solve
from caes_model import Case, load_case
from caes_model.case.settings import SolverName

Checkouts = dict[str, Path]
_HARD = "Huntorf", "Jan"  # The whole plant, or real wind.


def _cell(values: list[float], target: float, decimals: int) -> str:
    """Ours, in bold if it misses; then the other checkout's in brackets."""
    ours, *others = (f"{value:.{decimals}f}" for value in values)
    return " ".join([ours if float(ours) <= target else f"**{ours}**", *(f"({o})" for o in others)])


def search_table(folders: Checkouts, cases: dict[str, Case], cavern: str, solver: str) -> str:
    rows = []
    for name, case in cases.items():
        runs = [
            one_solve(folder, case, cavern=cavern, solver=solver) for folder in folders.values()
        ]
        for run in runs:
            record_cost(f"{name}, {cavern}", run["cost"])
        for run in runs:
            run["over"] = max(0, 100 * (run["cost"] / best_known()[f"{name}, {cavern}"] - 1))
        gap = 0.3 if name == "reference" else 1.2 if any(w in name for w in _HARD) else 0.5
        targets = {"gap": gap, "over": 0.3, "first_s": 1.5, "move_s": 0.3, "memory_mb": 500}
        cells = (
            _cell([run[key] for run in runs], target, decimals)
            for (key, target), decimals in zip(targets.items(), (2, 2, 1, 2, 0), strict=True)
        )
        rows.append([name, str(runs[0]["effort"]), *cells])
        print(*rows[-1], file=sys.stderr, flush=True)
    header = "Setting|Effort|Gap (%)|Over best (%)|First (s)|After a move (s)|Memory (MB)"
    return markdown(header.split("|"), rows)


def long_table() -> str:
    run = one_solve(ROOT, load_case("rts79"), time_limit_s=300, gap_percent=0)
    record_cost("reference, bilinear", run["cost"])
    row = [
        str(run["effort"]),
        f"{run['cost']:,.0f}",
        f"{run['gap']:.3f}",
        f"{run['memory_mb']:.0f}",
    ]
    return markdown(["Effort", "Cost ($)", "Gap (%)", "Memory (MB)"], [row])


def _seconds_table(targets: dict[str, float], runs: list[list[float]]) -> str:
    rows = [
        [name, f"{target:g}", _cell(values, target, 1)]
        for (name, target), *values in zip(targets.items(), *runs, strict=True)
    ]
    return markdown(["Wait", "Target (s)", "Measured (s)"], rows)


def sliders_table(folders: Checkouts) -> str:
    targets = {"Server's start to a chart": 5.0, "Move to new cost": 1, "Move to new saving": 2}
    return _seconds_table(targets, [browser.slider_seconds(folder) for folder in folders.values()])


def class_table(folders: Checkouts) -> str:
    targets = {"Median first schedule": 5.0, "Last first schedule": 10, "Last saving": 20}
    return _seconds_table(targets, [visitors.class_seconds(folder) for folder in folders.values()])


def size_table(folders: Checkouts) -> str:
    rows = []
    for scenarios, days in ((30, 1), (4, 7)):
        case = scaled(scenarios, days)
        runs = [one_solve(f, case, time_limit_s=120) for f in folders.values()]
        columns = ("first_s", 120, 0), ("gap", 100, 1), ("memory_mb", 2000, 0)
        cells = (
            _cell([run[key] for run in runs], most, decimals) for key, most, decimals in columns
        )
        rows.append([str(scenarios), str(days), *cells])
    return markdown(["Scenarios", "Days", "First (s)", "Gap at 120 s (%)", "Memory (MB)"], rows)


def pages_table() -> str:
    rows = [
        [title, *(_cell([value], 0.6, 2) for value in seconds)]
        for title, seconds in browser.page_seconds().items()
    ]
    return markdown(["Page", "First visit, charts (s)", "Headline (s)", "Charts (s)"], rows)


def pypsa_table() -> str:
    if not importlib.util.find_spec("pypsa"):
        return 'PyPSA is not installed: pip install ".[benchmark]"'
    rows = [[solver, *against_pypsa.compare(solver)] for solver in get_args(SolverName)]
    return markdown(
        ["Solver", "Cost here ($)", "Time here (s)", "PyPSA's cost ($)", "PyPSA's time (s)"], rows
    )


def main() -> None:
    def sample() -> dict[str, Case]:
        return dict(list(spread(options.wind_file).items())[::3])

    parts: dict[str, Callable[[], str]] = {
        "search": lambda: search_table(folders, spread(options.wind_file), "bilinear", "cbc"),
        "analytical": lambda: search_table({"now": ROOT}, sample(), "analytical", "cbc"),
        "highs": lambda: search_table({"now": ROOT}, sample(), "bilinear", "highs"),
        "long": long_table,
        "sliders": lambda: sliders_table(folders),
        "class": lambda: class_table(folders),
        "size": lambda: size_table(folders),
        "pages": pages_table,
        "pypsa": pypsa_table,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wind-file", type=Path, help=WIND_HELP)
    parser.add_argument("--beside", metavar="COMMIT", help="also measure this commit, in turn")
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    options = parser.parse_args()
    with checkouts(options.beside) as folders:
        for part in options.only:
            print(f"\n{part}\n\n{parts[part]()}", flush=True)


if __name__ == "__main__":
    main()
