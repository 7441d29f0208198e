"""Look for better best known costs with long HiGHS runs on the whole MILP."""

import argparse
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.cases import WIND_HELP, Problem, record_cost, spread
from caes_model import Result, solve
from caes_model.methods.borrowing import with_better
from caes_model.search.dispatch import plan_of
from caes_model.search.strategy import lone_scheduler
from caes_model.solvers.backend import solve_program
from caes_model.solvers.outcome import Request
from caes_model.solvers.process import CORES, Deadline


def long_run(problem: Problem, seconds: float) -> Result:
    """HiGHS starts where CBC's search ends, so that it spends its time on what that missed."""
    case, settings = problem
    seed = solve(case, cavern="analytical", use_cache=False)
    deadline = Deadline().within(seconds + 60)
    scheduler = lone_scheduler(case, seed.settings.replace(solver="highs"), deadline)
    scheduler.best.offer(seed.schedule)
    relaxation, model = scheduler.grouped, scheduler.grouped.model
    x = model.encode(seed.schedule)
    relaxation.solve(model.program)  # This finds the line limits that matter.
    whole = relaxation.program.fixed(model.mismatch, x[model.mismatch])
    found = solve_program("highs", whole, deadline.within(seconds), Request(1e-4, x)).x
    if found is not None:
        scheduler.offer(plan_of(model, found))
    seed = with_better(seed, scheduler.best)
    exact = solve(case, cavern="analytical", start=seed, time_limit_s=10, use_cache=False)
    # The two caverns differ so little that one's best schedule is the place to start the other.
    return solve(case, segments=settings.segments, start=exact, time_limit_s=10, use_cache=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wind-file", type=Path, help=WIND_HELP)
    parser.add_argument("--seconds", type=float, default=150, help="for each run of HiGHS")
    options = parser.parse_args()
    cases = spread(options.wind_file)
    with ThreadPoolExecutor(CORES) as pool:
        runs = pool.map(partial(long_run, seconds=options.seconds), cases.values())
        for name, result in zip(cases, runs, strict=True):
            record_cost(name, result.total_cost)
            print(name, f"{result.total_cost:,.0f}", flush=True)


if __name__ == "__main__":
    main()
