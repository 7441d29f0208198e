"""Single measurements. Each runs in a fresh process with an empty cache."""

import contextlib
import math
import multiprocessing
import os
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import psutil

from caes_model import Case, Result, SolveError, solve
from caes_model.case.settings import CavernName, Settings, SolverName
from caes_model.search.search_model import build_search_model


def isolated(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The function's value, and the peak memory in MB of its process with all its children."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        worker, peak = psutil.Process(pool.submit(os.getpid).result()), 0
        future = pool.submit(function, *arguments)
        while wait([future], 0.2).not_done:
            with contextlib.suppress(psutil.NoSuchProcess):
                # A child between fork and exec shares its parent's memory, and its command line.
                children = [
                    p for p in worker.children(recursive=True) if p.cmdline() != worker.cmdline()
                ]
                peak = max(peak, sum(p.memory_info().rss for p in [worker, *children]))
        return future.result(), peak / 1e6


def first_schedule_s(case: Case, **options: Any) -> tuple[float, Result]:
    cancel, began, times = threading.Event(), time.monotonic(), []

    def stop(_: Result) -> None:
        times.append(time.monotonic() - began)
        cancel.set()

    result = solve(case, on_update=stop, cancel=cancel, use_cache=False, **options)
    return times[0], result


@dataclass(frozen=True)
class Run:
    result: Result
    costs: list[tuple[float, float]]  # Seconds from the call, and the cost then.
    seconds: float
    nudged_s: float
    cached_s: float

    def seconds_to(self, goal: float) -> float:
        return next((seconds for seconds, cost in self.costs if cost <= goal), math.inf)


def default_run(case: Case, cavern: CavernName, solver: SolverName) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["CAES_CACHE_DIR"] = folder
        began, costs = time.monotonic(), []
        result = solve(
            case,
            cavern=cavern,
            solver=solver,
            on_update=lambda r: costs.append((time.monotonic() - began, r.total_cost)),
        )
        seconds, began = time.monotonic() - began, time.monotonic()
        solve(case, cavern=cavern, solver=solver)
        cached_s = time.monotonic() - began
    nudged = case.replace(wind_penetration_percent=case.wind_penetration_percent + 1)
    return Run(
        result,
        costs,
        seconds,
        first_schedule_s(nudged, cavern=cavern, solver=solver, start=result)[0],
        cached_s,
    )


def plain_cost(case: Case, solver: SolverName) -> float:
    """What the plain constant-temperature MILP reaches in 60 s; infinite if nothing."""
    try:
        return solve(
            case,
            cavern="constant",
            method="direct",
            solver=solver,
            time_limit_s=60,
            use_cache=False,
        ).total_cost
    except SolveError:
        return math.inf


def large_run(case: Case) -> tuple[float, float, float | None]:
    """Seconds to build the search model, seconds to the first schedule, and its gap."""
    began = time.monotonic()
    build_search_model(case, Settings(), "all").problem.program()
    build_s = time.monotonic() - began
    seconds, result = first_schedule_s(case, time_limit_s=120)
    return build_s, seconds, result.gap_percent
