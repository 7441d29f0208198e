"""One user's current what-if: the chosen run, and the runs that it is compared with."""

import threading
from dataclasses import dataclass, replace
from typing import Literal

from caes_model.case.case import Case
from caes_model.case.settings import STANDARD_EFFORT, Settings
from caes_model.methods.limits import checked_settings
from caes_model.results.difference import Difference, saving
from caes_model.results.result import Result
from caes_model.service.job_queue import JobQueue, Ticket
from caes_model.service.pool import Pool
from caes_model.service.tasks import Urgency
from caes_model.service.track import Track

Problem = tuple[Case, Settings]
Role = Literal["this case", "no CAES", "constant temperature", "no outages"]
PAIR: tuple[Role, Role] = "this case", "no CAES"
_MOST_LEFT = 16  # First answers that are finished after their visitor has moved on.
_NEAREST, _NEIGHBOURS = 2, 8  # Whose commitments are tried as a search ends; and when idle.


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
    is_current: bool = True  # Or it is from earlier settings.

    @property
    def ghost(self) -> Result | None:
        return self.previous.result if self.previous else None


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


def _is_move(before: Result, after: Result) -> bool:
    """Whether the second is a what-if on the first, and not the same again or another system."""
    a, b = before.case, after.case
    alike = a.name == b.name and a.names("scenarios") == b.names("scenarios")
    return alike and (a, before.settings) != (b, after.settings)


class WhatIfRun:
    """Call `refresh` often. A run outside `PAIR` is solved only while its role is `watched`."""

    def __init__(self, queue: JobQueue, pool: Pool) -> None:
        self._queue, self._pool, self._lock = queue, pool, threading.RLock()
        self.tracks: dict[Role, Track] = {}
        self.watched = set[Role]()
        self._earlier: View | None = None  # On show until the chosen run has a result.
        self._previous: View | None = None
        self._left: list[Ticket] = []
        self._segments: int | None = None
        self._has_exchanged, self._pool_size = False, 0

    def ask(self, case: Case, settings: Settings, again: bool = False) -> None:
        problems = problems_of(case, settings)
        with self._lock:
            chosen, now = self.tracks.get("this case"), self._now()
            if chosen and chosen.problem != problems["this case"] and now and now.is_steady:
                self._previous = now
            self._segments = settings.segments
            self._follow({role: self._track(role, *each, again) for role, each in problems.items()})

    def _track(self, role: Role, case: Case, settings: Settings, again: bool) -> Track:
        old = self.tracks.get(role)
        if old and old.problem == (case, settings):
            is_stopped = old.is_cancelled or old.error
            if not (is_stopped and (again or role != "this case")):
                return old
        return Track(self._queue, self._pool, case, settings)

    def _follow(self, tracks: dict[Role, Track]) -> None:
        self._earlier, old = self._now() or self._earlier, self.tracks
        self._leave([track for track in old.values() if track not in tracks.values()])
        if any(old.get(role) is not tracks.get(role) for role in PAIR):
            self._has_exchanged, self._pool_size = False, 0
        self.tracks = tracks
        self.refresh()

    def _leave(self, tracks: list[Track]) -> None:
        firsts = {t: t.search for t in tracks if t.search and not t.search.job.task.rounds}
        for track in firsts:
            track.search = None
        for track in tracks:
            track.rest()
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
            for role, track in self.tracks.items():
                if role in PAIR or role in self.watched:
                    track.advance(Urgency.WATCHED if self.watched else Urgency.AHEAD)
                else:
                    track.rest()
                if role == "this case" and track.result is None:
                    self._draft(track)
            pair = self.pair
            if not self._has_exchanged and not any(t.is_searching or t.loan for t in pair):
                self._has_exchanged = True
                self.borrow(_NEAREST, Urgency.WATCHED)

    def _draft(self, track: Track) -> None:
        """In a crowd it would only delay the searches, unless there is nothing else to show."""
        if self._pool_size != len(self._pool) and not track.loan:
            self._pool_size = len(self._pool)
            is_fast = track.problem[1].method == "fast"
            if is_fast and not (self._earlier and self._queue.is_crowded):
                track.borrow(self._pool.nearest(*track.problem, 1), Urgency.WAITING)

    def borrow(self, neighbours: int = _NEIGHBOURS, urgency: Urgency = Urgency.AHEAD) -> None:
        """Once their searches have ended, the pair try each other's commitment, and others'."""
        with self._lock:
            results = {t: t.result for t in self.pair if t.result and self._has_exchanged}
            for track, own in results.items():
                lent = [other.schedule for other in results.values() if other is not own]
                if own.settings.method == "fast":
                    lent += self._pool.nearest(*track.problem, neighbours)
                track.borrow(lent, urgency)

    def keep_improving(self, more: Settings) -> None:
        """Add the effort or the time limit of `more` to what the results have had."""
        with self._lock:
            results = {role: r for role in PAIR if (r := self.result_of(role))}
            done = max((r.effort or 0 for r in results.values() if not r.from_file), default=0)
            own, tracks = results["this case"], dict[Role, Track]()
            if more.effort is None:
                limit_s = own.solve_time_s + (more.time_limit_s or 0)
                settings = own.settings.replace(time_limit_s=limit_s)
                tracks["this case"] = Track(self._queue, self._pool, own.case, settings, own)
            else:
                self._pool.add(own)
                settings = own.settings.replace(effort=done + more.effort, time_limit_s=None)
                problems = problems_of(own.case, settings).items()
                tracks = {r: Track(self._queue, self._pool, *p) for r, p in problems if r in PAIR}
            for role, track in tracks.items():
                track.result = results.get(role)
            self._follow(self.tracks | tracks)

    def adopt(self, result: Result, settings: Settings, partner: Result | None = None) -> None:
        """Show a saved result. It is not solved again until the settings change."""
        with self._lock:
            self.forget()
            problems, self._segments = problems_of(result.case, settings), settings.segments
            tracks = {role: self._track(role, *each, False) for role, each in problems.items()}
            for role, given in zip(PAIR, (result, partner), strict=True):
                if given and role in tracks:
                    tracks[role].adopt(given)
            self._follow(tracks)

    def forget(self) -> None:
        """What is on show is of another system, and so no move leads from it."""
        with self._lock:
            self._follow({})
            self._earlier = self._previous = None

    def rest(self) -> None:
        """For a visitor who is away. The next `refresh` goes on."""
        with self._lock:
            self._leave(list(self.tracks.values()))
            self._has_exchanged = False

    def cancel(self) -> None:
        with self._lock:
            self._has_exchanged = True
            for ticket in self._left:
                ticket.cancel()
            for track in self.tracks_on_show[::-1]:
                track.cancel()

    def result_of(self, role: Role) -> Result | None:
        track = self.tracks.get(role)
        return track.result if track else None

    @property
    def pair(self) -> list[Track]:
        return [track for role, track in self.tracks.items() if role in PAIR]

    @property
    def tracks_on_show(self) -> list[Track]:
        return [t for role, t in self.tracks.items() if role in PAIR or role in self.watched]

    @property
    def is_working(self) -> bool:
        """On the pair. A loan that nobody waits for does not count."""
        with self._lock:
            pair = self.pair
            loans = (track.loan and track.loan.urgency != Urgency.AHEAD for track in pair)
            return any(track.is_searching for track in pair) or any(loans)

    @property
    def busy(self) -> bool:
        return self.is_working or any(track.search for track in self.tracks.values())

    def has_answered(self) -> bool:
        """Whether what was last asked has a result, or will get none."""
        self.refresh()
        chosen = self.tracks.get("this case")
        return not chosen or chosen.result is not None or not chosen.is_searching

    def view(self) -> View | None:
        with self._lock:
            now, previous, earlier = self._now(), self._previous, self._earlier
            if now is None:
                return earlier and replace(earlier, is_current=False, is_working=self.is_working)
            is_move = previous and _is_move(previous.result, now.result)
            return replace(now, previous=previous) if is_move else now

    def _now(self) -> View | None:
        if (result := self.result_of("this case")) is None:
            return None
        partner = self.result_of("no CAES")
        gain = saving(partner, result) if partner else None
        is_known = gain is not None and gain.is_readable
        is_comparable = is_known or all(track.is_steady for track in self.pair)
        is_constant = result.settings.cavern == "constant" and result.case.plants
        return View(
            result,
            partner if is_comparable else None,
            result if is_constant else self.result_of("constant temperature"),
            self.result_of("no outages"),
            gain,
            is_known or self.tracks["this case"].is_steady,
            self.is_working,
            segments=self._segments,
        )
