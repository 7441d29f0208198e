"""The six steps of the paper's section III-E."""

import time
from contextlib import closing, suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from caes_model.case.case import Case
from caes_model.case.parts import Plant
from caes_model.cavern import cavern_model
from caes_model.errors import InfeasibleError
from caes_model.methods.direct import FullProblem
from caes_model.methods.logbook import Logbook
from caes_model.results.result import Step
from caes_model.results.schedule import Schedule
from caes_model.search.incumbent import Incumbent
from caes_model.search.rounds import Search
from caes_model.solvers.process import Deadline

_MOST_ROUNDS = 8
_MARGIN_BAR = 0.05
# The shares of the time limit for the first solve of step 1, and for each repeat of it.
_FIRST_SHARE, _REPEAT_SHARE = 0.25, 0.05


class _StepLog:
    """Adds each step to the result, with the time since the one before."""

    def __init__(self, book: Logbook) -> None:
        self._book, self._since = book, time.monotonic()

    def add(
        self,
        number: int,
        title: str,
        note: str = "",
        cost: float | None = None,
        schedule: Schedule | None = None,
    ) -> None:
        now = time.monotonic()
        low, high = (
            (None, None)
            if schedule is None
            else (schedule.pressure_bar.min(), schedule.pressure_bar.max())
        )
        step = Step(
            number=number,
            title=title,
            seconds=now - self._since,
            cost=cost,
            pressure_min_bar=low,
            pressure_max_bar=high,
            note=note,
        )
        self._book.steps.append(step)
        self._book.publish()
        self._since = now


def solve_paper(book: Logbook, deadline: Deadline) -> None:
    best, log = book.best, _StepLog(book)
    if best.schedule is None:
        _find_start(best, deadline, log)
    if not deadline.left_s:
        return
    problem = FullProblem(best)
    if best.schedule is None:
        problem.solve(deadline)
        note = "Steps 1 to 4 gave no start."
        log.add(6, "Solve the full MILP", note, best.cost if best.schedule else None, best.schedule)
        return
    note = (
        "The cavern's variables follow from the powers by recursion; the time is for building the "
        "MILP."
    )
    log.add(5, "Fix the powers in the linearized model", note, best.cost, best.schedule)
    if problem.solve(deadline).start_accepted:
        note = "The solver's log shows that it accepted the MIP start."
    else:
        note = "The solver's log does not show the MIP start as accepted; it may need more time."
        book.notes.append(f"Step 6: {note}")
    log.add(6, "Solve the full MILP from that start", note, best.cost, best.schedule)


def _find_start(best: Incumbent, deadline: Deadline, log: _StepLog) -> None:
    """Steps 1 to 4."""
    working = planned = best.case.replace(plants=list(map(_as_planned, best.case.plants)))
    last, limit_s = None, deadline.left_s
    for attempt in range(_MOST_ROUNDS):
        seconds = limit_s * (_REPEAT_SHARE if last else _FIRST_SHARE)
        cost, last = _solve_constant(best, working, deadline, seconds, last)
        if last is None:
            return
        log.add(1, "Solve at constant temperature", _limits_text(working), cost, last)
        replayed = _replayed(best, last)
        log.add(2, "Run its powers through the linearized cavern", schedule=replayed)
        kept = best.offer(replayed)
        log.add(3, "Check the limits", "They hold." if kept else "They are breached.")
        if kept:
            return
        plants = [
            _tightened(planned, p, plant, last, replayed, _MARGIN_BAR * 2**attempt)
            for p, plant in enumerate(working.plants)
        ]
        if plants == list(working.plants):
            break
        working = working.replace(plants=plants)
        log.add(4, "Tighten the working limits", _limits_text(working))
    # An idle plant needs no tightening, and still gives step 6 a start.
    _, idle = _solve_constant(best, best.case.without_caes(), deadline, 0, last)
    if idle is not None:
        nothing = np.zeros((len(best.case.scenarios), len(best.case.plants), best.case.periods))
        best.offer(_replayed(best, replace(idle, charge_mw=nothing, discharge_mw=nothing)))
        log.add(
            4, "Leave the plants idle", "Tightening did not bring the pressure within the limits."
        )


def _as_planned(plant: Plant) -> Plant:
    """With its margin taken off its limits, which the steps then tighten further."""
    low_bar, high_bar = plant.planned_limits_bar
    return plant.replace(pressure_min_bar=low_bar, pressure_max_bar=high_bar, margin_bar=0)


def _solve_constant(
    best: Incumbent, case: Case, deadline: Deadline, seconds: float, last: Schedule | None
) -> tuple[float, Schedule | None]:
    """Search for about `seconds`, and in any case to the first schedule."""
    settings, share = best.settings.replace(cavern="constant"), deadline.within(seconds)
    # That this problem has no schedule says nothing of the bilinear one.
    with closing(Search(case, settings, last)) as search, suppress(InfeasibleError):
        list(chain(search.rounds(deadline, 0), search.rounds(share)))
    return search.best.cost, search.best.schedule


def _replayed(best: Incumbent, schedule: Schedule) -> Schedule:
    air = [
        cavern_model(best.settings.cavern, plant, best.settings.segments).simulate_powers(
            schedule.charge_mw[:, p], schedule.discharge_mw[:, p], best.case.step_s
        )
        for p, plant in enumerate(best.case.plants)
    ]
    _, temperature_k, pressure_bar = np.stack(air, axis=2)
    return replace(schedule, pressure_bar=pressure_bar, temperature_k=temperature_k)


def _tightened(
    case: Case, p: int, working: Plant, constant: Schedule, replayed: Schedule, margin_bar: float
) -> Plant:
    """Move each breached limit in by the breach and a margin, but not past the initial pressure."""
    real, seen_bar, planned_bar = (
        case.plants[p],
        replayed.pressure_bar[:, p],
        constant.pressure_bar[:, p],
    )
    initial_bar = float(seen_bar[0, 0])
    low, high, fall = (
        working.pressure_min_bar,
        working.pressure_max_bar,
        working.max_pressure_fall_bar_per_h,
    )
    if (breach := seen_bar.max() - real.pressure_max_bar) > 0:
        high = max(initial_bar, min(high, planned_bar.max()) - breach - margin_bar)
    if (breach := real.pressure_min_bar - seen_bar.min()) > 0:
        low = min(initial_bar, max(low, planned_bar.min()) + breach + margin_bar)
    if fall and real.max_pressure_fall_bar_per_h:
        excess = -np.diff(seen_bar).min() / case.step_h / real.max_pressure_fall_bar_per_h
        fall = fall / (1.02 * excess) if excess > 1 else fall
    if (low, high, fall) == (
        working.pressure_min_bar,
        working.pressure_max_bar,
        working.max_pressure_fall_bar_per_h,
    ) or low >= high:
        return working
    return working.replace(
        pressure_min_bar=low,
        pressure_max_bar=high,
        max_pressure_fall_bar_per_h=fall,
        initial_pressure_bar=initial_bar,
    )


def _limits_text(case: Case) -> str:
    limits = (
        f"{p.name} {p.pressure_min_bar:.2f} to {p.pressure_max_bar:.2f} bar" for p in case.plants
    )
    return f"Working limits: {'; '.join(limits)}."
