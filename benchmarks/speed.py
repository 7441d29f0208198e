"""Measure the fast method and the dashboard, and print the tables of docs/performance.md."""

import argparse
import importlib.util
import sys
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import get_args

from benchmarks import against_pypsa, browser, saving, uploads, visitors
from benchmarks.cases import WIND_HELP, Problem, best_known, markdown, record_cost, scaled, spread
from benchmarks.measure import checkouts, one_solve
from caes_model.case.settings import SolverName

Checkouts = dict[str, Path]
_MEASURES = {
    "early_over": "Over the best known at 5 s (%)",
    "over": "Over the best known at 20 s (%)",
    "gap": "Gap at 20 s (%)",
    "effort": "Rounds in 20 s",
    "first_s": "First schedule (s)",
    "memory_mb": "Memory (MB)",
}


def _cell(values: list[float], decimals: int) -> str:
    """Ours, then the other checkout's in brackets."""
    ours, *others = (f"{value:.{decimals}f}" for value in values)
    return " ".join([ours, *(f"({other})" for other in others)])


def search_table(folders: Checkouts, problems: dict[str, Problem], solver: str) -> str:
    by_setting = []
    for name, (case, settings) in problems.items():
        options = {"segments": settings.segments, "solver": solver}
        runs = [one_solve(folder, case, **options) for folder in folders.values()]
        record_cost(name, min(run["cost"] for run in runs))
        for run in runs:
            run["over"] = 100 * (run["cost"] / best_known()[name] - 1)
            run["early_over"] = 100 * (run["early_cost"] / best_known()[name] - 1)
        by_setting.append(runs)
        print(name, runs, file=sys.stderr, flush=True)
    rows = []
    for key, title in _MEASURES.items():
        by_checkout = [[run[key] for run in runs] for runs in zip(*by_setting, strict=True)]
        decimals = 2 if "%" in title else int("(s)" in title)
        middles, highest = [median(each) for each in by_checkout], [max(e) for e in by_checkout]
        rows.append([title, _cell(middles, decimals), _cell(highest, decimals)])
    return markdown(["Measure", "Median", "Highest"], rows)


def start_table(folders: Checkouts) -> str:
    runs = [median(browser.first_chart_seconds(f) for _ in range(3)) for f in folders.values()]
    return _figures_table([{"Server's start to a chart (s)": seconds} for seconds in runs])


def _figures_table(runs: list[dict[str, float]]) -> str:
    rows = [[name, _cell([run[name] for run in runs], int("(s)" in name))] for name in runs[0]]
    return markdown(["Measure", "Measured"], rows)


def class_table(folders: Checkouts, students: int, head_start_s: float) -> str:
    return _figures_table(
        [visitors.moving_class(folder, students, head_start_s) for folder in folders.values()]
    )


def size_table(folders: Checkouts) -> str:
    rows = []
    for scenarios, days in ((30, 1), (4, 7)):
        case = scaled(scenarios, days)
        runs = [one_solve(f, case, time_limit_s=120) for f in folders.values()]
        columns = ("first_s", 0), ("gap", 1), ("memory_mb", 0)
        cells = (_cell([run[key] for run in runs], decimals) for key, decimals in columns)
        rows.append([str(scenarios), str(days), *cells])
    return markdown(["Scenarios", "Days", "First (s)", "Gap at 120 s (%)", "Memory (MB)"], rows)


def pages_table() -> str:
    rows = [
        [title, *(f"{value:.2f}" for value in seconds)]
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
    def half(first: int) -> dict[str, Problem]:
        return dict(list(spread(options.wind_file).items())[first::2])

    parts: dict[str, Callable[[], str]] = {
        "search": lambda: search_table(folders, half(1), options.solver),
        "tuning": lambda: search_table(folders, half(0), options.solver),
        "start": lambda: start_table(folders),
        "saving": saving.saving_table,
        "uploads": uploads.memory_table,
        "visitor": lambda: _figures_table(list(map(visitors.one_visitor, folders.values()))),
        "class": lambda: class_table(folders, options.students, head_start_s=300),
        "cold-class": lambda: class_table(folders, options.students, head_start_s=0),
        "size": lambda: size_table(folders),
        "pages": pages_table,
        "pypsa": pypsa_table,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wind-file", type=Path, help=WIND_HELP)
    parser.add_argument("--beside", metavar="COMMIT", help="also measure this commit, in turn")
    parser.add_argument("--solver", choices=get_args(SolverName), default="cbc")
    parser.add_argument("--students", type=int, default=30, help="the size of the class")
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    options = parser.parse_args()
    with checkouts(options.beside) as folders:
        for part in options.only:
            print(f"\n{part}\n\n{parts[part]()}", flush=True)


if __name__ == "__main__":
    main()
