"""From a case and settings to a verified result."""

import threading
import time
from collections.abc import Callable
from typing import Literal

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.cavern.model_two import ModelTwo
from caes_model.errors import InputError, SolveError
from caes_model.methods.direct import solve_direct
from caes_model.methods.identity import same_problem
from caes_model.methods.paper import solve_paper
from caes_model.milp.model import build_full_model
from caes_model.results.result import Result, Status
from caes_model.search.fast import solve_fast
from caes_model.search.incumbent import Incumbent
from caes_model.solvers.backend import cbc_works
from caes_model.solvers.cbc import WIND_UP_SHARE
from caes_model.solvers.process import Deadline

# Each binary of the full MILP takes about 10 kB to build, with its rows.
_MOST_PIECES = 300_000


def checked_settings(case: Case, settings: Settings) -> Settings:
    """Refuse what cannot be solved, and reset what does not matter."""
    settings = settings.reduced_for(case)
    if settings.method == "paper" and not settings.linearized:
        raise InputError(
            "method: paper starts a bilinear model; choose a bilinear cavern, or the fast method"
        )
    if settings.method != "fast":
        check_full_model(case, settings)
    return settings


def check_full_model(case: Case, settings: Settings) -> None:
    if case.plants and settings.cavern == "analytical":
        raise InputError(
            "cavern: analytical has no MILP form; use the fast method, or another cavern model"
        )
    products = {"bilinear": 5, "bilinear-full": 20}.get(settings.cavern, 0)
    pieces = (
        2 * products * settings.segments * len(case.plants) * len(case.scenarios) * case.periods
    )
    if pieces > _MOST_PIECES:
        raise InputError(
            f"segments: the full MILP would have {pieces:,} linear pieces, above {_MOST_PIECES:,}; "
            "use fewer segments or hours, or the fast method"
        )


def step_warnings(case: Case, settings: Settings) -> list[str]:
    warnings = (
        ModelTwo(plant).step_warning(case.step_s) for plant in case.plants if settings.linearized
    )
    return [text for text in warnings if text]


def run(
    case: Case,
    settings: Settings,
    start: Result | None = None,
    on_update: Callable[[Result], None] | None = None,
    stop: tuple[threading.Event, ...] = (),
    draft: bool = False,
) -> Result:
    """One solve, with no cache. A resumed result's time counts towards the time limit."""
    notes = step_warnings(case, settings)
    if settings.solver == "cbc" and not cbc_works():
        settings = settings.replace(solver="highs")
        notes.append(
            "CBC does not run on this machine, so HiGHS was used. Set CAES_CBC to a working CBC."
        )
    best = Incumbent(case, settings, on_update)
    best.notes = notes
    if start is not None and same_problem(start, case, settings):
        best.resume(start)
        start = None
    deadline = Deadline(time.monotonic() + settings.time_limit_s - best.elapsed_s, stop)
    if settings.method == "fast":
        solve_fast(best, deadline, start, draft)
    else:
        (solve_paper if settings.method == "paper" else solve_direct)(best, deadline)
    timed_out = _out_of_time(settings, deadline) and not draft
    status: Status = (
        "cancelled" if deadline.cancelled else "time_limit" if timed_out else "feasible"
    )
    if best.schedule is None:
        raise SolveError(" ".join([_why_nothing(best, deadline), *notes]))
    return best.result(status)


def _out_of_time(settings: Settings, deadline: Deadline) -> bool:
    """A solver may stop a little before its limit."""
    return deadline.left_s <= (WIND_UP_SHARE + 0.01) * settings.time_limit_s


def _why_nothing(best: Incumbent, deadline: Deadline) -> str:
    settings = best.settings
    if deadline.cancelled:
        return "cancelled before a schedule was found."
    if not _out_of_time(settings, deadline):
        broken = (
            f" The last one tried failed on {best.rejected.violations[0]}." if best.rejected else ""
        )
        return (
            "no schedule was found that keeps every rule; widen the pressure limits or shorten "
            f"the step.{broken}"
        )
    fix = "raise the time limit" + (", or use the fast method" if settings.method != "fast" else "")
    return f"the {settings.method} method found no schedule in {settings.time_limit_s:g} s; {fix}."


def milp_text(case: Case, settings: Settings, file_format: Literal["lp", "mps"]) -> str:
    """The paper's full MILP as an LP or MPS file."""
    settings = settings.reduced_for(case)
    check_full_model(case, settings)
    return build_full_model(case, settings).problem.export(file_format)
