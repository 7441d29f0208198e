"""The public `solve`: a method, behind the cache."""

import threading
from collections.abc import Callable
from contextlib import closing

from caes_model.case.case import Case
from caes_model.case.settings import CavernName, MethodName, Settings, SolverName
from caes_model.cavern.own import Cavern, name_of
from caes_model.errors import InputError
from caes_model.methods.identity import same_problem
from caes_model.methods.limits import checked_settings
from caes_model.methods.ruled import under_commitment
from caes_model.methods.run import Run
from caes_model.results.result import Result
from caes_model.service import cache

_DEFAULT = Settings()


def solve(
    case: Case,
    *,
    cavern: CavernName | type[Cavern] = _DEFAULT.cavern,
    segments: int = _DEFAULT.segments,
    method: MethodName = _DEFAULT.method,
    solver: SolverName = _DEFAULT.solver,
    time_limit_s: float | None = None,
    effort: int | None = None,
    gap_percent: float = _DEFAULT.gap_percent,
    start: Result | None = None,
    commitment: Result | None = None,
    on_update: Callable[[Result], None] | None = None,
    cancel: threading.Event | None = None,
    use_cache: bool = True,
) -> Result:
    """Schedule a case. The result has passed the verifier; `SolveError` says why there is none.

    `effort` runs that many rounds of the fast method, and gives the same result on every run.
    With neither it nor `time_limit_s`, the limit is 20 s, or the first schedule if that is later.

    `start` is an earlier result: of the same problem, to keep improving it for that much more, or
    of a nearby one, to begin from. `on_update` gets each better schedule or bound. Setting
    `cancel` ends the solve with the best schedule so far.

    With `commitment`, the units are on as in that result, and only the rest is scheduled.
    """
    settings = Settings.parse(
        {
            "cavern": name_of(cavern),
            "segments": segments,
            "method": method,
            "solver": solver,
            "time_limit_s": time_limit_s,
            "effort": effort,
            "gap_percent": gap_percent,
        }
    )
    settings = checked_settings(case, settings)
    if commitment is not None:
        if start is not None:
            raise InputError("start: a solve with a commitment takes none")
        return under_commitment(case, settings, commitment).solve(cancel, on_update)
    if start is not None and settings.limit_s and same_problem(start, case, settings):
        settings = settings.replace(time_limit_s=start.solve_time_s + settings.limit_s)
    use_cache = use_cache and start is None  # The cache holds only what a request finds alone.
    use_cache &= not settings.has_own_cavern  # Its code may have changed since.
    if use_cache and (cached := cache.look_up(case, settings)):
        return cached
    with closing(Run(case, settings, start)) as run:
        result = run.advance(cancel, on_update)
    if use_cache:
        cache.store(result)
    return result
