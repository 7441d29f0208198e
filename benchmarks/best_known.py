"""Look for better best known costs with long HiGHS runs on the whole MILP."""

import argparse
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.cases import WIND_HELP, record_cost, spread
from caes_model import Case, Result, solve
from caes_model.search.incumbent import Incumbent
from caes_model.search.settle import plan_of
from caes_model.search.workspace import Workspace
from caes_model.solvers.outcome import Request
from caes_model.solvers.process import CORES, Deadline


def long_run(case: Case, seconds: float) -> list[Result]:
    """HiGHS starts where CBC's search ends, so that it spends its time on what that missed."""
    seed = solve(case, cavern="analytical", use_cache=False)
    best = Incumbent(case, seed.settings.replace(solver="highs"))
    best.resume(seed)
    work = Workspace(best, Deadline(time.monotonic() + seconds + 60))
    model = work.grouped
    x = model.encode(seed.schedule)
    found = model.solve(
        lambda program: program.fixed(model.mismatch, x[model.mismatch]),
        work.deadline.within(seconds),
        Request(1e-4, x),
    ).x
    if found is not None:
        work.offer(plan_of(model, found))
    exact = solve(
        case, cavern="analytical", start=best.result("feasible"), time_limit_s=10, use_cache=False
    )
    # The two caverns differ so little that one's best schedule is the place to start the other.
    return [exact, solve(case, start=exact, time_limit_s=10, use_cache=False)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wind-file", type=Path, help=WIND_HELP)
    parser.add_argument("--seconds", type=float, default=150, help="for each run of HiGHS")
    options = parser.parse_args()
    cases = spread(options.wind_file)
    with ThreadPoolExecutor(CORES) as pool:
        runs = pool.map(partial(long_run, seconds=options.seconds), cases.values())
        for name, results in zip(cases, runs, strict=True):
            for result in results:
                record_cost(f"{name}, {result.settings.cavern}", result.total_cost)
                print(name, result.settings.cavern, f"{result.total_cost:,.0f}", flush=True)


if __name__ == "__main__":
    main()
