"""The public `solve`: a method, behind the cache."""

import threading
from collections.abc import Callable

from caes_model.case.case import Case
from caes_model.case.settings import CavernName, MethodName, Settings, SolverName
from caes_model.methods.api import checked_settings, run
from caes_model.methods.identity import same_problem
from caes_model.results.result import Result
from caes_model.service import cache

_DEFAULT = Settings()


def solve(
    case: Case,
    *,
    cavern: CavernName = _DEFAULT.cavern,
    segments: int = _DEFAULT.segments,
    method: MethodName = _DEFAULT.method,
    solver: SolverName = _DEFAULT.solver,
    time_limit_s: float = _DEFAULT.time_limit_s,
    gap_percent: float = _DEFAULT.gap_percent,
    start: Result | None = None,
    on_update: Callable[[Result], None] | None = None,
    cancel: threading.Event | None = None,
    use_cache: bool = True,
) -> Result:
    """Schedule a case. The result has passed the verifier; `SolveError` says why there is none.

    `start` is an earlier result: of the same problem, to keep improving it for `time_limit_s`
    more, or of a nearby one, to begin from. `on_update` gets each better schedule or bound, from
    another thread. Setting `cancel` ends the solve with the best schedule so far.
    """
    settings = Settings.parse(
        {
            "cavern": cavern,
            "segments": segments,
            "method": method,
            "solver": solver,
            "time_limit_s": time_limit_s,
            "gap_percent": gap_percent,
        }
    )
    settings = checked_settings(case, settings)
    if start is not None and same_problem(start, case, settings):
        settings = settings.replace(time_limit_s=start.solve_time_s + time_limit_s)
    if use_cache and (cached := cache.look_up(case, settings)):
        return cached
    result = run(case, settings, start, on_update, (cancel,) if cancel else ())
    if use_cache and result.status != "cancelled":
        cache.store(result)
    return result
