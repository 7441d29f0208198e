"""One user's current what-if: the chosen run, and the runs that it is compared with."""

import threading
from dataclasses import replace
from typing import Literal

from caes_model.case.case import Case
from caes_model.case.settings import STANDARD_EFFORT, Settings
from caes_model.methods.limits import checked_settings
from caes_model.results.difference import saving
from caes_model.results.result import Result
from caes_model.results.view import View
from caes_model.service.followed import FollowedSolve
from caes_model.service.job_queue import JobQueue, Ticket
from caes_model.service.pool import Pool
from caes_model.service.tasks import Urgency

Problem = tuple[Case, Settings]
Role = Literal["this case", "no CAES", "constant temperature", "no outages"]
PAIR: tuple[Role, Role] = "this case", "no CAES"
LONGEST_FIRST_S = 30
_MOST_LEFT = 16  # First answers that are finished after their visitor has moved on.
_NEAREST, _NEIGHBOURS = 2, 30  # Whose commitments are tried as a search ends; and when idle.


def problems_of(case: Case, settings: Settings) -> dict[Role, Problem]:
    """Each depends only on its own inputs, so one that a move leaves as it is goes on."""
    plain = settings
    if settings.method != "fast":
        plain = settings.replace(method="fast", effort=STANDARD_EFFORT, time_limit_s=None)
    problems: dict[Role, Problem] = {"this case": (case, settings)}
    if case.plants:
        problems["no CAES"] = case.without_caes(), plain
    if case.plants and settings.cavern != "constant":
        problems["constant temperature"] = case, plain.replace(cavern="constant")
    if case.n_minus_1:
        problems["no outages"] = case.replace(n_minus_1=False), settings
    return {role: (each[0], checked_settings(*each)) for role, each in problems.items()}


class WhatIfRun:
    """Call `refresh` often. A run outside `PAIR` is solved only while its role is `watched`."""

    def __init__(self, queue: JobQueue, pool: Pool) -> None:
        self._queue, self._pool, self._lock = queue, pool, threading.RLock()
        self.solves: dict[Role, FollowedSolve] = {}
        self.watched = set[Role]()
        self._earlier: View | None = None  # On show until the chosen run has a result.
        self._previous: View | None = None
        self._left: list[Ticket] = []
        self._segments: int | None = None
        self._has_exchanged, self._pool_size = False, 0

    def ask(self, case: Case, settings: Settings, again: bool = False) -> None:
        problems = problems_of(case, settings)
        with self._lock:
            chosen, now = self.solves.get("this case"), self._now()
            if chosen and chosen.problem != problems["this case"] and now and now.is_steady:
                self._previous = now
            self._segments = settings.segments
            self._follow({role: self._solve(role, *each, again) for role, each in problems.items()})

    def _solve(self, role: Role, case: Case, settings: Settings, again: bool) -> FollowedSolve:
        old = self.solves.get(role)
        if old and old.problem == (case, settings):
            is_stopped = old.is_cancelled or old.error
            if not (is_stopped and (again or role != "this case")):
                return old
        return FollowedSolve(self._queue, self._pool, case, settings)

    def _follow(self, solves: dict[Role, FollowedSolve]) -> None:
        self._earlier, old = self._now() or self._earlier, self.solves
        self._leave([solve for solve in old.values() if solve not in solves.values()])
        if any(old.get(role) is not solves.get(role) for role in PAIR):
            self._has_exchanged, self._pool_size = False, 0
        self.solves = solves
        self.refresh()

    def _leave(self, solves: list[FollowedSolve]) -> None:
        firsts = {t: t.search for t in solves if t.search and not t.search.job.task.rounds}
        for solve in firsts:
            solve.search = None
        for solve in solves:
            solve.rest()
        self.leave_to_finish(list(firsts.values()))

    def leave_to_finish(self, firsts: list[Ticket]) -> None:
        """A first answer that has begun is finished, and so is the other half of its saving.

        In a crowd they keep their turn, or no answer would ever be whole.
        """
        with self._lock:
            has_begun = any(ticket.job.has_begun for ticket in firsts)
            for ticket in firsts[::-1]:  # Waiting ones first, or each would start as another ends.
                if not has_begun:
                    ticket.cancel()
                elif not self._queue.is_crowded:
                    self._queue.urge(ticket, Urgency.AHEAD)
            self._left = [ticket for ticket in self._left + firsts if not ticket.done()]
            while len(self._left) > _MOST_LEFT:
                self._left.pop(0).cancel()

    def refresh(self) -> None:
        with self._lock:
            for role, solve in self.solves.items():
                if role in PAIR or role in self.watched:
                    solve.advance(Urgency.WATCHED if self.watched else Urgency.AHEAD)
                else:
                    solve.rest()
                if role == "this case" and solve.result is None:
                    self._draft(solve)
            if no_caes := self.result_of("no CAES"):
                self.solves["this case"].idle_if_cheaper(no_caes)
            if not (self._has_exchanged or any(s.is_searching or s.loan for s in self.pair)):
                self._has_exchanged = True
                self.borrow(_NEAREST, Urgency.WATCHED)

    def _draft(self, solve: FollowedSolve) -> None:
        """In a crowd it would only delay the searches, unless there is nothing else to show."""
        if self._pool_size != len(self._pool) and not solve.loan:
            self._pool_size = len(self._pool)
            is_fast = solve.problem[1].method == "fast"
            if is_fast and not (self._earlier and self._queue.is_crowded):
                solve.borrow(self._pool.nearest(*solve.problem, 1), Urgency.WAITING)

    def borrow(self, neighbours: int = _NEIGHBOURS, urgency: Urgency = Urgency.AHEAD) -> None:
        """Once their searches have ended, the pair try each other's commitment, and others'."""
        with self._lock:
            results = {t: t.result for t in self.pair if t.result and self._has_exchanged}
            for solve, own in results.items():
                lent = [other.schedule for other in results.values() if other is not own]
                if own.settings.method == "fast":
                    lent += self._pool.nearest(*solve.problem, neighbours)
                solve.borrow(lent, urgency)

    def keep_improving(self, more: Settings) -> None:
        """Add the effort or the time limit of `more` to what the results have had."""
        with self._lock:
            results = {role: r for role in PAIR if (r := self.result_of(role))}
            done = max((r.effort or 0 for r in results.values() if not r.from_file), default=0)
            own, solves = results["this case"], dict[Role, FollowedSolve]()
            if more.effort is None:
                limit_s = own.solve_time_s + (more.time_limit_s or 0)
                settings = own.settings.replace(time_limit_s=limit_s)
                solves["this case"] = FollowedSolve(
                    self._queue, self._pool, own.case, settings, own
                )
            else:
                self._pool.add(own)
                settings = own.settings.replace(effort=done + more.effort, time_limit_s=None)
                problems = problems_of(own.case, settings).items()
                solves = {
                    r: FollowedSolve(self._queue, self._pool, *p) for r, p in problems if r in PAIR
                }
            for role, solve in solves.items():
                solve.result = results.get(role)
            self._follow(self.solves | solves)

    def adopt(self, result: Result, settings: Settings, partner: Result | None = None) -> None:
        """Show a saved result. It is not solved again until the settings change."""
        with self._lock:
            self.forget()
            problems, self._segments = problems_of(result.case, settings), settings.segments
            solves = {role: self._solve(role, *each, False) for role, each in problems.items()}
            for role, given in zip(PAIR, (result, partner), strict=True):
                if given and role in solves:
                    solves[role].adopt(given)
            self._follow(solves)

    def forget(self) -> None:
        """What is on show is of another system, and so no move leads from it."""
        with self._lock:
            self._follow({})
            self._earlier = self._previous = None

    def rest(self) -> None:
        """For a visitor who is away. The next `refresh` goes on."""
        with self._lock:
            self._leave(list(self.solves.values()))
            self._has_exchanged = False

    def cancel(self) -> None:
        with self._lock:
            self._has_exchanged = True
            for ticket in self._left:
                ticket.cancel()
            for solve in self.solves_on_show[::-1]:
                solve.cancel()

    def result_of(self, role: Role) -> Result | None:
        solve = self.solves.get(role)
        return solve.result if solve else None

    @property
    def pair(self) -> list[FollowedSolve]:
        return [solve for role, solve in self.solves.items() if role in PAIR]

    @property
    def solves_on_show(self) -> list[FollowedSolve]:
        return [t for role, t in self.solves.items() if role in PAIR or role in self.watched]

    @property
    def is_working(self) -> bool:
        """On the pair. A loan that nobody waits for does not count."""
        with self._lock:
            pair = self.pair
            loans = (solve.loan and solve.loan.urgency != Urgency.AHEAD for solve in pair)
            return any(solve.is_searching for solve in pair) or any(loans)

    @property
    def is_quick(self) -> bool:
        """Whether to solve other settings unasked. A large case would fill the memory."""
        own = self.result_of("this case")
        return bool(own and own.progress and own.progress[0].seconds < LONGEST_FIRST_S)

    @property
    def busy(self) -> bool:
        return self.is_working or any(solve.search for solve in self.solves.values())

    def has_answered(self) -> bool:
        """Whether what was last asked has a result, or will get none."""
        self.refresh()
        chosen = self.solves.get("this case")
        return not chosen or chosen.result is not None or not chosen.is_searching

    def view(self) -> View | None:
        with self._lock:
            if now := self._now():
                return now.after(self._previous)
            earlier = self._earlier
            return earlier and replace(earlier, is_current=False, is_working=self.is_working)

    def _now(self) -> View | None:
        if (result := self.result_of("this case")) is None:
            return None
        partner = self.result_of("no CAES")
        gain = saving(partner, result) if partner else None
        is_known = gain is not None and gain.is_readable
        is_comparable = is_known or all(solve.is_steady for solve in self.pair)
        is_constant = result.settings.cavern == "constant" and result.case.plants
        return View(
            result,
            partner if is_comparable else None,
            result if is_constant else self.result_of("constant temperature"),
            self.result_of("no outages"),
            gain,
            is_known or self.solves["this case"].is_steady,
            self.is_working,
            segments=self._segments,
        )
