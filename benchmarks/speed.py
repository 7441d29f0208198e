"""Measure the fast method against its targets, and print the tables of docs/performance.md."""

import argparse
import importlib.util
import itertools
import math
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks import against_pypsa, measure
from benchmarks.cases import WIND_HELP, best_known, markdown, record_cost, scaled, spread
from caes_model import Case
from caes_model.case.settings import CavernName, SolverName

# Each column's heading, target and decimals.
_MEASURES = (
    ("First (s)", 3, 1),
    ("First over best (%)", 3, 2),
    ("Final over best (%)", 0.5, 2),
    ("Gap (%)", 1.5, 2),
    ("To plain's cost (s)", 6, 1),
    ("To 1% over best (s)", 6, 1),
    ("After a move (s)", 1.5, 1),
    ("Cached (s)", 0.5, 2),
    ("Overrun (s)", 2, 1),
    ("Memory (MB)", 1000, 0),
)
_CAVERNS: dict[SolverName, tuple[CavernName, ...]] = {
    "cbc": ("bilinear", "analytical"),
    "highs": ("bilinear",),
}


def _cell(value: float, target: float, decimals: int) -> str:
    text = "never" if value == math.inf else f"{value:.{decimals}f}"
    return text if value <= target else f"**{text}**"


def spread_table(cases: dict[str, Case], solver: SolverName) -> str:
    if solver == "highs":
        cases = dict(list(cases.items())[::3])  # The second solver gets a sample, to save time.
    # The plain MILP uses one core, so two run side by side.
    with ThreadPoolExecutor(2) as pool:
        plain = list(
            pool.map(
                lambda case: measure.isolated(measure.plain_cost, case, solver)[0], cases.values()
            )
        )
    rows = [["Target", "", *(f"{target:g}" for _, target, _ in _MEASURES)]]
    for ((name, case), plain_cost), cavern in itertools.product(
        zip(cases.items(), plain, strict=True), _CAVERNS[solver]
    ):
        run, memory_mb = measure.isolated(measure.default_run, case, cavern, solver)
        record_cost(f"{name}, {cavern}", run.result.total_cost)
        best = best_known()[f"{name}, {cavern}"]
        values = (
            run.costs[0][0],
            100 * (run.costs[0][1] / best - 1),
            max(0, 100 * (run.result.total_cost / best - 1)),
            run.result.gap_percent,
            run.seconds_to(plain_cost),
            run.seconds_to(1.01 * best),
            run.nudged_s,
            run.cached_s,
            max(0, run.seconds - 20),
            memory_mb,
        )
        rows.append(
            [name, cavern, *(_cell(v, *m[1:]) for v, m in zip(values, _MEASURES, strict=True))]
        )
        print(
            *rows[-1],
            f"plain: {plain_cost:,.0f} ({100 * (plain_cost / best - 1):+.1f}%)",
            f"ours: {run.result.total_cost:,.0f}",
            file=sys.stderr,
            flush=True,
        )
    return markdown(["Setting", "Cavern", *(heading for heading, *_ in _MEASURES)], rows)


def size_table() -> str:
    rows = []
    for scenarios, days in ((3, 1), (30, 1), (4, 7)):
        (build_s, first_s, gap), memory_mb = measure.isolated(
            measure.large_run, scaled(scenarios, days)
        )
        rows.append(
            [
                str(scenarios),
                str(days),
                f"{build_s:.1f}",
                _cell(first_s, 120, 1),
                f"{gap:.1f}",
                f"{memory_mb:.0f}",
            ]
        )
    return markdown(
        ["Scenarios", "Days", "Build (s)", "First schedule (s)", "Its gap (%)", "Memory (MB)"], rows
    )


def pages_table() -> str:
    from benchmarks import page_changes  # Kept out of the processes whose memory is measured.

    rows = [
        [title, *(_cell(value, 0.5, 2) for value in seconds)]
        for title, seconds in page_changes.page_seconds().items()
    ]
    return markdown(["Page", "First visit, charts (s)", "Headline (s)", "Charts (s)"], rows)


def pypsa_table() -> str:
    if not importlib.util.find_spec("pypsa"):
        return 'PyPSA is not installed: pip install ".[benchmark]"'
    rows = [[solver, *measure.isolated(against_pypsa.compare, solver)[0]] for solver in _CAVERNS]
    return markdown(
        ["Solver", "Cost here ($)", "Time here (s)", "PyPSA's cost ($)", "PyPSA's time (s)"], rows
    )


def main() -> None:
    others = {"size": size_table, "pages": pages_table, "pypsa": pypsa_table}
    parts = [*_CAVERNS, *others]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wind-file", type=Path, help=WIND_HELP)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    for part in options.only:
        table = others[part]() if part in others else spread_table(spread(options.wind_file), part)
        print(f"\n{part}\n\n{table}", flush=True)


if __name__ == "__main__":
    main()
