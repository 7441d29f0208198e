"""One solve by any method, from a case and settings to a verified result. It uses no cache."""

import threading
from collections.abc import Callable
from contextlib import closing

from caes_model.case.case import Case
from caes_model.case.fuel import check_co2_rates
from caes_model.case.settings import Settings
from caes_model.errors import InfeasibleError, SolveError
from caes_model.methods.diagnosis import what_gives
from caes_model.methods.direct import solve_direct
from caes_model.methods.identity import same_problem
from caes_model.methods.limits import step_warnings
from caes_model.methods.logbook import SOLVER_LOST, Logbook
from caes_model.methods.paper import solve_paper
from caes_model.results.replay import carried_over
from caes_model.results.result import Result
from caes_model.search.rounds import Search
from caes_model.search.strategy import borrow_commitments
from caes_model.solvers.backend import usable_solver
from caes_model.solvers.cbc import WIND_UP_SHARE
from caes_model.solvers.process import Deadline, SolverLostError


class Run:
    """With the fast method it can stop and go on, until it is closed.

    The time of a `start` of the same problem counts towards the time limit. A limit that nobody
    asked for ends no run before its first schedule.
    """

    def __init__(self, case: Case, settings: Settings, start: Result | None = None) -> None:
        check_co2_rates(case)
        solver, why = usable_solver(settings.solver)
        settings = settings.replace(solver=solver)
        self.log = log = Logbook(case, settings)
        log.notes = step_warnings(case, settings) + [why] * bool(why)
        fast = settings.method == "fast"
        if not fast and settings.effort is not None:
            log.notes.append(f"The {settings.method} method runs on the clock, and has no effort.")
        if start is not None and same_problem(start, case, settings):
            log.continue_from(start)
        log.borrowed = start is not None and (fast or log.best.schedule is not None)
        self._nearby = [start.schedule] if start and log.best.schedule is None else []
        self._search: Search | None = None
        self.ask_for(settings.effort, settings.time_limit_s)

    def ask_for(self, effort: int | None, time_limit_s: float | None) -> None:
        best = self.log.best
        asked = best.settings.replace(effort=effort, time_limit_s=time_limit_s)
        best.settings = asked.replace(time_limit_s=asked.limit_s)
        self._is_patient = time_limit_s is None

    def advance(
        self,
        stop: threading.Event | None = None,
        on_update: Callable[[Result], None] | None = None,
    ) -> Result:
        """Go on to the effort or the time limit, or until `stop` is set."""
        log, best, until_stopped = self.log, self.log.best, Deadline(events=(stop,) if stop else ())
        limit_s, deadline = best.settings.time_limit_s, until_stopped
        if limit_s is not None:
            deadline = deadline.within(limit_s - log.spent_s)
        log.on_update = on_update
        log.resume()
        try:
            if best.settings.method == "fast":
                timed_out = not self._search_until(deadline)
                if timed_out and self._is_patient and best.schedule is None:
                    self._search_until(until_stopped, 0)
                    timed_out = not self.has_ended
            else:
                timed_out = self._solve_in_full(until_stopped, limit_s or 0)
            log.publish()
        except SolverLostError:
            if self._search and best.schedule is None:
                best.merge(self._search.best_so_far())
            if best.schedule is None:
                raise
            timed_out = False
            log.notes.append(SOLVER_LOST)
            self.close()
        except InfeasibleError:
            if best.settings.has_own_cavern:
                raise SolveError(self._why_nothing(deadline, False)) from None
            cause = what_gives(best.case, best.settings, deadline) or "some rule cannot be kept."
            raise InfeasibleError(f"no schedule exists: {cause}") from None
        finally:
            log.pause()
        if best.schedule is None:
            raise SolveError(" ".join([self._why_nothing(deadline, timed_out), *log.notes]))
        if not timed_out:
            return log.result("feasible")
        return log.result("cancelled" if deadline.cancelled else "time_limit")

    @property
    def has_ended(self) -> bool:
        """Whether the fast method has had its effort, or can do no more."""
        search, best = self._search, self.log.best
        return best.is_proven or bool(
            search and (search.is_finished or search.has_reached(best.settings.effort))
        )

    def close(self) -> None:
        if self._search:
            self._search.close()

    def _solve_in_full(self, until_stopped: Deadline, limit_s: float) -> bool:
        """Whether its time ran out. These methods cannot pause, so more time means a new start."""
        log, deadline = self.log, until_stopped.within(limit_s - self.log.spent_s)
        while True:
            (solve_paper if log.best.settings.method == "paper" else solve_direct)(log, deadline)
            # A solver may stop a little before its limit.
            timed_out = deadline.left_s <= (WIND_UP_SHARE + 0.01) * limit_s
            needs_more = timed_out and self._is_patient and log.best.schedule is None
            if not needs_more or deadline.cancelled:
                return timed_out
            limit_s *= 2
            deadline = until_stopped.within(limit_s)
            log.steps.clear()

    def _search_until(self, deadline: Deadline, until_round: int | None = None) -> bool:
        """Whether it got there before the deadline."""
        best = self.log.best
        if self._search is None:
            for schedule in self._nearby:
                best.offer(carried_over(schedule, best.case, best.settings))
            borrow_commitments(best, self._nearby, deadline, quickly=True)
            self.log.publish()
            self._search = Search(best.case, best.settings, best.schedule)
        search = self._search
        with closing(search.rounds(deadline, best.settings.effort)) as rounds:
            for _ in rounds:
                best.merge(search.best)
                self.log.effort = search.effort
                self.log.publish()
                if best.is_proven or search.has_reached(until_round):
                    return True
        return self.has_ended

    def _why_nothing(self, deadline: Deadline, timed_out: bool) -> str:
        settings, rejected = self.log.best.settings, self.log.best.rejected
        if deadline.cancelled:
            return "cancelled before a schedule was found."
        if not timed_out:
            broken = f" The last one tried failed on {rejected.violations[0]}." if rejected else ""
            cause = what_gives(self.log.best.case, settings, deadline) or "shorten the step."
            return f"no schedule was found that keeps every rule: {cause}{broken}"
        fix = "raise the time limit" + ", or use the fast method" * (settings.method != "fast")
        return (
            f"the {settings.method} method found no schedule in {settings.time_limit_s:g} s; {fix}."
        )
