"""Look for better best known costs with long HiGHS searches."""

import argparse
from pathlib import Path

from benchmarks.cases import WIND_HELP, record_cost, spread
from caes_model import solve


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wind-file", type=Path, help=WIND_HELP)
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    for name, case in spread(options.wind_file).items():
        # HiGHS searches on from where CBC ends, so that it spends its time on what CBC missed.
        seed = solve(case, cavern="analytical", use_cache=False)
        exact = solve(
            case,
            cavern="analytical",
            solver="highs",
            start=seed,
            time_limit_s=options.seconds,
            use_cache=False,
        )
        # The two caverns differ so little that one's best schedule is the place to start the other.
        bilinear = solve(
            case, solver="highs", start=exact, time_limit_s=options.seconds / 10, use_cache=False
        )
        for result in (exact, bilinear):
            record_cost(f"{name}, {result.settings.cavern}", result.total_cost)
            print(
                name,
                result.settings.cavern,
                f"{result.total_cost:,.0f}",
                f"{result.lower_bound:,.0f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
