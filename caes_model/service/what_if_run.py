"""One user's current what-if: the chosen solve, and those that it is compared with."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import SolveError
from caes_model.methods.limits import checked_settings
from caes_model.results.result import Result
from caes_model.service.job_queue import JobQueue
from caes_model.service.jobs import SolveJob, Urgency
from caes_model.service.pool import Pool
from caes_model.solvers.process import Deadline

Problem = tuple[Case, Settings]


def _wait(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = Deadline().within(seconds)
    while not condition() and deadline.left_s:
        time.sleep(max(0.01, min(0.1, seconds / 30)))
    return condition()


class Track:
    """Follows one role from request to request, and keeps its last good result."""

    def __init__(self, queue: JobQueue, owner: str, first: Urgency) -> None:
        self._queue, self._owner, self._first = queue, owner, first
        self.problem: Problem | None = None
        self.job: SolveJob | None = None
        self.result: Result | None = None
        self.current = False  # Whether the result answers the problem last asked.
        self.error, self.cancelled = "", False

    def ask(self, problem: Problem | None, again: bool = False) -> None:
        self.refresh()
        if problem == self.problem and not again:
            return
        self._leave()
        self.problem, self.error, self.cancelled, self.current = problem, "", False, False
        if problem:
            self._follow(SolveJob(self._queue.commons, *problem, self._first))

    def keep_improving(self, more: Settings) -> None:
        """Add the effort or the time limit of `more` to what the result has had."""
        result, commons = self.result, self._queue.commons
        assert result is not None
        self._leave()
        self.error, self.cancelled = "", False
        if more.effort is not None:
            commons.pool.add(result)
            done = 0 if result.from_file else result.effort or 0
            settings = result.settings.replace(effort=done + more.effort, time_limit_s=None)
            self._follow(SolveJob(commons, result.case, settings))
        else:
            limit_s = result.solve_time_s + (more.time_limit_s or 0)
            settings = result.settings.replace(time_limit_s=limit_s)
            self._follow(SolveJob(commons, result.case, settings, start=result))

    def adopt(self, problem: Problem, result: Result) -> None:
        """Take a result from a file as the answer to a problem."""
        self._leave()
        self.problem, self.result, self.error, self.cancelled, self.current = (
            problem,
            result,
            "",
            False,
            True,
        )

    def cancel(self) -> None:
        self.refresh()
        if self.job:
            self._leave()
            self.cancelled = True
            if self.result and self.current and self.result.status == "feasible":
                self.result = replace(self.result, status="cancelled")

    @property
    def has_news(self) -> bool:
        """Whether `refresh` would find a first result, or the end."""
        job = self.job
        return job is not None and (job.ended.is_set() or bool(job.result and not self.current))

    def refresh(self) -> None:
        if (job := self.job) is None:
            return
        ended = job.ended.is_set()
        if job.result is not None:
            self.result, self.current = job.result, True
        if ended:
            self.job, self.error, self.cancelled = None, job.error, job.dropped

    def _follow(self, job: SolveJob) -> None:
        try:
            self.job = job if job.finish_from_cache() else self._queue.submit(self._owner, job)
        except SolveError as error:
            self.error = str(error)
        self.refresh()

    def _leave(self) -> None:
        if self.job:
            self._queue.release(self._owner, self.job)
            self.job = None


@dataclass(frozen=True)
class View:
    """A result, with only those comparisons that belong to its case. `previous` is the what-if
    before the last move."""

    result: Result
    no_caes: Result | None
    constant: Result | None
    saving_is_provisional: bool = False
    unsecured: Result | None = None  # Without N-1.
    previous: "View | None" = None

    @property
    def ghost(self) -> Result | None:
        return self.previous.result if self.previous else None


def _is_move(before: Result, after: Result) -> bool:
    """Whether the second is a what-if on the first, and not the same again or another system."""
    a, b = before.case, after.case
    alike = a.name == b.name and a.names("scenarios") == b.names("scenarios")
    return alike and (a, before.settings) != (b, after.settings)


class WhatIfRun:
    def __init__(self, queue: JobQueue, owner: str) -> None:
        firsts = Urgency.FIRST_SCHEDULE, Urgency.FIRST_SAVING, Urgency.FIRST_COMPARISON
        self.chosen, self.no_caes, self.constant = (Track(queue, owner, first) for first in firsts)
        self.unsecured = Track(queue, owner, Urgency.FIRST_COMPARISON)
        self._previous: View | None = None
        self.tracks = {
            "this case": self.chosen,
            "without CAES": self.no_caes,
            "constant temperature": self.constant,
            "no outages": self.unsecured,
        }

    def ask(self, case: Case, settings: Settings, again: bool = False) -> None:
        """Each solve depends only on its own inputs, so one that has not changed goes on."""
        problem = case, checked_settings(case, settings)
        if problem != self.chosen.problem and self.chosen.current:
            self._previous = self._now()
        self.chosen.ask(problem, again)
        plain = settings.replace(cavern="constant", method="fast")
        wanted = (
            (self.no_caes, case.without_caes() if case.plants else None),
            (self.constant, case if case.plants and settings.cavern != "constant" else None),
        )
        for track, variant in wanted:
            track.ask((variant, checked_settings(variant, plain)) if variant else None, again)
        self.unsecured.ask(
            (case.replace(n_minus_1=False), problem[1]) if case.n_minus_1 else None, again
        )

    def wait_for_first_results(self, seconds: float) -> None:
        """Those of the chosen solve and of the saving."""
        tracks = self.chosen, self.no_caes
        _wait(lambda: all(not t.job or t.current or t.has_news for t in tracks), seconds)

    def wait_for_news(self, seconds: float) -> bool:
        return _wait(lambda: any(track.has_news for track in self.tracks.values()), seconds)

    def adopt(self, result: Result, settings: Settings) -> None:
        """Show a saved result, and solve nothing until the settings change."""
        self.chosen.adopt((result.case, checked_settings(result.case, settings)), result)
        self._previous = None
        for track in (self.no_caes, self.constant, self.unsecured):
            track.ask(None)

    def cancel(self) -> None:
        # Waiting ones first, or each would start as the one before it ends.
        for track in reversed(self.tracks.values()):
            track.cancel()

    def refresh(self) -> None:
        for track in self.tracks.values():
            track.refresh()
        result, no_caes = self.chosen.result, self.no_caes.result
        if result and no_caes and no_caes.total_cost < result.total_cost:
            self.chosen.result = Pool([no_caes]).improved(result)  # The plants may stand idle.

    @property
    def busy(self) -> bool:
        return any(track.job for track in self.tracks.values())

    def view(self) -> View | None:
        now, previous = self._now(), self._previous
        if now and previous and self.chosen.current and _is_move(previous.result, now.result):
            return replace(now, previous=previous)
        return now

    def _now(self) -> View | None:
        result, no_caes, constant, _ = (track.result for track in self.tracks.values())
        unsecured = (
            self.unsecured.result if self.unsecured.current and self.chosen.current else None
        )
        if result is None or not result.case.plants:
            return View(result, None, None, unsecured=unsecured) if result else None
        if result.settings.cavern == "constant":
            constant = result
        return View(
            result,
            no_caes if no_caes and no_caes.case == result.case.without_caes() else None,
            constant if constant and constant.case == result.case else None,
            bool(self.chosen.job or self.no_caes.job),
            unsecured,
        )
