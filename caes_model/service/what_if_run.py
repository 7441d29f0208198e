"""One user's current what-if: the chosen pair, and the solves that it is compared with."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import SolveError
from caes_model.methods.limits import checked_settings
from caes_model.results.difference import Difference, saving
from caes_model.results.result import Result
from caes_model.service.job_queue import JobQueue
from caes_model.service.jobs import SolveJob, Urgency
from caes_model.service.pair import Pair, Side
from caes_model.solvers.process import Deadline

CaseAndSettings = tuple[Case, Settings]
# Below this gap, a search that is still going no longer changes the look of its schedule.
_STEADY_GAP_PERCENT = 1.25


def wait_until(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = Deadline().within(seconds)
    while not condition() and deadline.left_s:
        time.sleep(max(0.01, min(0.1, seconds / 60)))
    return condition()


class FollowedSolve:
    """Follows one role from request to request, and keeps its last good result.

    The track of the first schedules also solves each case without its plants, as its `partner`.
    """

    def __init__(self, queue: JobQueue, owner: str, first: Urgency) -> None:
        self._queue, self._owner, self._first = queue, owner, first
        self.problem: CaseAndSettings | None = None
        self.job: SolveJob | None = None
        self.result: Result | None = None
        self.partner: Result | None = None
        self.current = False  # Whether the result answers the problem last asked.
        self.is_whole = False  # Whether the solve of that result came to its end.
        self.error, self.partner_error, self.cancelled = "", "", False

    def ask(self, problem: CaseAndSettings | None, again: bool = False) -> None:
        self.refresh()
        if problem == self.problem and not again:
            return
        self._leave()
        self.problem, self.current = problem, False
        if problem and self._first == Urgency.FIRST_SCHEDULE:
            self._follow(Pair.of(*problem))
        elif problem:
            self._follow(Pair([Side(*problem)]))

    def keep_improving(self, more: Settings) -> None:
        """Add the effort or the time limit of `more` to what the result has had."""
        result = self.result
        assert result is not None
        self._leave()
        if more.effort is not None:
            self._queue.commons.pool.add(result)
            rounds = [e.effort or 0 for e in (result, self.partner) if e and not e.from_file]
            effort = max(rounds, default=0) + more.effort
            self._follow(
                Pair.of(result.case, result.settings.replace(effort=effort, time_limit_s=None))
            )
        else:
            limit_s = result.solve_time_s + (more.time_limit_s or 0)
            self._follow(
                Pair.of(result.case, result.settings.replace(time_limit_s=limit_s), result)
            )

    def adopt(self, problem: CaseAndSettings, result: Result, partner: Result | None) -> None:
        """Take a result from a file as the answer to a problem. A missing partner is solved."""
        self._leave()
        self.problem, self.result, self.partner = problem, result, partner
        self.current = self.is_whole = True
        if partner is None and result.case.plants:
            self._follow(Pair([Side.finished(result), *Pair.of(*problem).sides[1:]]))

    def cancel(self) -> None:
        self.refresh()
        if self.job:
            self._leave()
            self.cancelled = True
            if self.result and self.current and self.result.status == "feasible":
                self.result = replace(self.result, status="cancelled")

    def hurry(self) -> None:
        if self.job:
            self._queue.hurry(self.job)

    def is_steady(self, result: Result) -> bool:
        """Whether its result, or the partner, is good enough to hold others against."""
        if self.is_whole or result.from_file:
            return True
        return result.gap_percent is not None and result.gap_percent <= _STEADY_GAP_PERCENT

    def refresh(self) -> None:
        if (job := self.job) is None:
            return
        ended = job.ended.is_set()
        result, *others = job.results
        if result is not None:
            self.result, self.current = result, True
            self.partner = others[0] if others else None
            self.is_whole = ended and not (job.dropped or job.error)
        if ended:
            self.job, self.error, self.cancelled = None, job.error, job.dropped
            self.partner_error = str(job.pair.errors.get(1, ""))

    def _follow(self, pair: Pair) -> None:
        job = SolveJob(self._queue.commons, pair, self._first)
        try:
            job.take_from_cache()
            self.job = job if job.ended.is_set() else self._queue.submit(self._owner, job)
        except SolveError as error:
            self.error = str(error)
        self.refresh()

    def _leave(self) -> None:
        self.error, self.partner_error, self.cancelled = "", "", False
        if self.job:
            self._queue.release(self._owner, self.job)
            self.job = None


@dataclass(frozen=True)
class View:
    """A result, with only those comparisons that belong to its case and are steady.

    `saving` is there as soon as both runs have a schedule, with the range that is proven so far.
    `previous` is the last steady what-if before a move. `segments` are those that were asked for,
    which a result forgets where its own cavern has none.
    """

    result: Result
    no_caes: Result | None = None
    constant: Result | None = None
    unsecured: Result | None = None  # Without N-1.
    saving: Difference | None = None
    is_steady: bool = True
    is_working: bool = False
    previous: "View | None" = None
    segments: int | None = None

    @property
    def ghost(self) -> Result | None:
        return self.previous.result if self.previous else None


@dataclass(frozen=True)
class Stage:
    """What a page can say. It is drawn again as soon as this changes."""

    is_current: bool
    is_searching: bool
    is_busy: bool
    has_result: bool
    has_saving: bool
    is_steady: bool
    has_no_caes: bool
    has_constant: bool


def _is_move(before: Result, after: Result) -> bool:
    """Whether the second is a what-if on the first, and not the same again or another system."""
    a, b = before.case, after.case
    alike = a.name == b.name and a.names("scenarios") == b.names("scenarios")
    return alike and (a, before.settings) != (b, after.settings)


class WhatIfRun:
    def __init__(self, queue: JobQueue, owner: str) -> None:
        self.chosen = FollowedSolve(queue, owner, Urgency.FIRST_SCHEDULE)
        self.constant = FollowedSolve(queue, owner, Urgency.FIRST_COMPARISON)
        self.unsecured = FollowedSolve(queue, owner, Urgency.FIRST_COMPARISON)
        self._previous: View | None = None
        self._segments: int | None = None
        self.tracks = {
            "this case": self.chosen,
            "constant temperature": self.constant,
            "no outages": self.unsecured,
        }

    def ask(self, case: Case, settings: Settings, again: bool = False) -> None:
        """Each solve depends only on its own inputs, so one that has not changed goes on."""
        problem = case, checked_settings(case, settings)
        self.refresh()
        if problem != self.chosen.problem and (now := self._now()) and now.is_steady:
            self._previous = now
        self._segments = settings.segments
        self.chosen.ask(problem, again)
        self.ask_comparisons(case, settings, again)

    def ask_comparisons(self, case: Case, settings: Settings, again: bool) -> None:
        if case.plants and settings.cavern != "constant":
            plain = settings.replace(cavern="constant", method="fast")
            self.constant.ask((case, checked_settings(case, plain)), again)
        else:
            self.constant.ask(None)
        self.unsecured.ask(
            (case.replace(n_minus_1=False), checked_settings(case, settings))
            if case.n_minus_1
            else None,
            again,
        )

    def forget(self) -> None:
        """What is on show is of another system, and so no move leads from it."""
        self.cancel()
        self._previous = None
        for track in self.tracks.values():
            track.ask(None)
            track.result = track.partner = None

    @property
    def stage(self) -> Stage:
        self.refresh()
        view, chosen = self._now(), self.chosen
        return Stage(
            is_current=chosen.current,
            is_searching=chosen.job is not None,
            is_busy=self.busy,
            has_result=view is not None,
            has_saving=bool(view and view.saving and view.saving.is_readable),
            is_steady=bool(view and view.is_steady),
            has_no_caes=bool(view and view.no_caes),
            has_constant=bool(view and view.constant),
        )

    def has_answered(self) -> bool:
        """Whether what was last asked has a result, or will get none."""
        self.refresh()
        return self.chosen.current or not self.chosen.job

    def adopt(self, result: Result, settings: Settings, partner: Result | None = None) -> None:
        """Show a saved result, and solve no more than its partner until the settings change."""
        self.forget()
        self._segments = settings.segments
        self.chosen.adopt((result.case, checked_settings(result.case, settings)), result, partner)

    def cancel(self) -> None:
        # Waiting ones first, or each would start as the one before it ends.
        for track in reversed(self.tracks.values()):
            track.cancel()

    def refresh(self) -> None:
        for track in self.tracks.values():
            track.refresh()

    @property
    def busy(self) -> bool:
        return any(track.job for track in self.tracks.values())

    def view(self) -> View | None:
        now, previous = self._now(), self._previous
        if now and previous and self.chosen.current and _is_move(previous.result, now.result):
            return replace(now, previous=previous)
        return now

    def _now(self) -> View | None:
        chosen, result, partner = self.chosen, self.chosen.result, self.chosen.partner
        if result is None:
            return None
        gain = saving(partner, result) if partner else None
        is_known = gain is not None and gain.is_readable
        is_steady = is_known or chosen.is_steady(result)
        is_comparable = partner and (is_known or (is_steady and chosen.is_steady(partner)))
        constant = result if result.settings.cavern == "constant" else self.constant.result
        return View(
            result,
            partner if is_comparable else None,
            constant if constant and result.case.plants and constant.case == result.case else None,
            self.unsecured.result if self.unsecured.current and chosen.current else None,
            gain,
            is_steady,
            chosen.job is not None,
            segments=self._segments,
        )
