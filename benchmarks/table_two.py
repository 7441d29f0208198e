"""Rerun the paper's Table II under a time cap, and print it beside the paper's figures."""

import argparse
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from benchmarks.cases import markdown
from caes_model import Result, SolveError, load_case, solve

# Direct; initial solution; its gap; step 6 for Model I; step 6 for Model II (Zhan et al.).
_PAPER = {
    3: ["22 s", "2.9 s", "3.00%", "58 s", "11 s"],
    5: ["37,673 s", "5.7 s", "3.10%", "27,248 s", "46 s"],
    24: ["over 7 days", "319 s", "2.87%", "over 7 days", "1,565 s"],
}


def _ending(result: Result | None, seconds: float) -> str:
    if result is None:
        return "cap, no schedule"
    if result.status == "optimal":
        return f"{seconds:.1f} s"
    return "cap, no bound" if result.gap_percent is None else f"cap, gap {result.gap_percent:.2f}%"


def _row(hours: int, cap_s: float, solver: Any) -> list[str]:
    case = load_case("rts79").first_hours(hours)

    def attempt(options: dict[str, Any]) -> Result | None:
        try:
            return solve(case, time_limit_s=cap_s, solver=solver, use_cache=False, **options)
        except SolveError:
            return None

    two = attempt({"method": "paper"})
    with ThreadPoolExecutor(2) as pool:
        direct, one = pool.map(
            attempt, [{"method": "direct"}, {"method": "paper", "cavern": "bilinear-full"}]
        )
    start = ["none", "none"]
    if two and two.steps[-1].number == 6 and (cost := two.steps[-2].cost):
        gap = (
            "no bound" if two.lower_bound is None else f"{100 * (1 - two.lower_bound / cost):.2f}%"
        )
        start = [f"{sum(step.seconds for step in two.steps[:-1]):.1f} s", gap]
    sixth = [_ending(r, r.steps[-1].seconds if r else 0) for r in (one, two)]
    return [_ending(direct, direct.solve_time_s if direct else 0), *start, *sixth]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=60, help="seconds for each solve")
    parser.add_argument("--solver", choices=["cbc", "highs"], default="cbc")
    options = parser.parse_args()
    rows = []
    for hours, figures in _PAPER.items():
        rows += [
            [str(hours), "Here", *_row(hours, options.cap, options.solver)],
            [str(hours), "Paper", *figures],
        ]
    header = [
        "Hours",
        "Source",
        "Direct, Model II",
        "Steps 1 to 5",
        "Gap of that start",
        "Step 6, Model I",
        "Step 6, Model II",
    ]
    print(markdown(header, rows))


if __name__ == "__main__":
    main()
