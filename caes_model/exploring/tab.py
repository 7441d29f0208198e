"""One tab's place in the queue. It holds the visit, and applies the pure rules to it."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from caes_model.exploring.visit import (
    Load,
    Standing,
    Visit,
    may_improve,
    moved,
    shown_runs,
    view_of,
    wanted,
)
from caes_model.exploring.what_if import Role, WhatIf
from caes_model.results.view import View
from caes_model.service.job_queue import JobQueue, Ticket
from caes_model.service.results import Known
from caes_model.service.solves import Solve
from caes_model.service.tasks import Task


@dataclass(frozen=True, eq=False)
class Moment:
    """A visit and the store as they stood together, with what follows from them."""

    visit: Visit
    known: Known

    @cached_property
    def view(self) -> View | None:
        return view_of(self.visit, self.known)

    @cached_property
    def runs(self) -> dict[Role, Standing]:
        return shown_runs(self.visit, self.known)

    @cached_property
    def is_busy(self) -> bool:
        is_searching = any(run.is_searching for run in self.runs.values())
        return (is_searching and not self.visit.is_cancelled) or bool(
            self.view and self.view.is_working
        )

    @cached_property
    def may_improve(self) -> bool:
        return may_improve(self.visit, self.known)

    @property
    def has_answered(self) -> bool:
        """Whether what was last asked has a result, or will get none."""
        own = self.runs.get("this case")
        return own is None or own.result is not None or not own.is_searching or not self.is_busy


class Tab:
    """Call `refresh` often. It costs next to nothing while nothing has changed."""

    def __init__(self, queue: JobQueue, visit: Visit) -> None:
        self._queue, self._lock = queue, threading.RLock()
        self._moment = Moment(visit, queue.store.now)
        self._wanted_for: tuple[Moment, Load] | None = None
        self._tickets: list[Ticket] = []
        self._jobs: dict[str, Ticket] = {}  # A page's own tasks, by what they are for.
        self.ask_again()

    @property
    def visit(self) -> Visit:
        return self._moment.visit

    @property
    def now(self) -> Moment:
        with self._lock:
            if self._moment.known is not (known := self._queue.store.now):
                self._moment = Moment(self.visit, known)
            return self._moment

    @property
    def news(self) -> list[object]:
        """It changes when one of this tab's own runs does, and is quick to read."""
        found, questions = self._queue.store.now.findings, self.visit.what_if.questions
        ended = sum(ticket.done() for ticket in self._tickets)
        return [ended, *(found.get(question.family) for question in questions.values())]

    def ask(self, what_if: WhatIf) -> None:
        with self._lock:
            old = self.visit.what_if
            self._set(moved(self.visit, what_if, self._queue.store.now, self._load()))
            if (what_if.source, what_if.changes) != (old.source, old.changes):
                self.ask_again()

    def ask_again(self) -> None:
        """What failed is tried again. The cache on disk gives the furthest stage that it has."""
        with self._lock:
            store = self._queue.store
            store.forget_failures(self.visit.what_if.questions.values())
            self._change(is_cancelled=False)
            for run in self.now.runs.values():
                if not run.has_answer:
                    any(map(store.answer_to, run.stages_left[::-1]))

    def watch(self, roles: Iterable[Role]) -> None:
        self._change(watched=frozenset(roles))

    def judge_by(self, true_cavern: str) -> None:
        self._change(true_cavern=true_cavern)

    def cancel(self) -> None:
        self._change(is_cancelled=True)

    def refresh(self) -> Moment:
        with self._lock:
            now, load = self.now, self._load()
            if (now, load) != self._wanted_for:
                self._wanted_for = now, load
                self._queue.store.hold(run.question for run in now.runs.values())
                self._tickets = self._queue.want(self._tickets, wanted(now.visit, now.known, load))
            return now

    def job(self, purpose: str, task: Task) -> Ticket:
        """The ticket of a page's own task. It takes the place of the last one for that purpose."""
        with self._lock:
            old = self._jobs.get(purpose)
            if old is None or old.job.key != task.key or old.cancelled():
                wishes = [(task, task.urgency)]
                (self._jobs[purpose],) = self._queue.want([old] if old else [], wishes)
            return self._jobs[purpose]

    def rest(self) -> None:
        """For a visitor who is away. The next `refresh` goes on."""
        with self._lock:
            self._queue.want([*self._tickets, *self._jobs.values()], [])
            self._wanted_for = None

    @property
    def place(self) -> int:
        """In the queue, of its own run while that has no result. Or else 0."""
        own = self.now.runs.get("this case")
        key = own.stages_left[0].key if own and own.is_searching and not own.result else None
        return next((self._queue.place(t) for t in self._tickets if t.job.key == key), 0)

    def _load(self) -> Load:
        tasks = (each.job.task for each in self._tickets if each.job.has_begun and not each.done())
        begun = tuple(task for task in tasks if isinstance(task, Solve) and not task.rounds)
        return Load(self._queue.spare_cores, self._queue.is_crowded, begun)

    def _change(self, **changes: Any) -> None:
        with self._lock:
            if any(getattr(self.visit, name) != value for name, value in changes.items()):
                self._set(replace(self.visit, **changes))

    def _set(self, visit: Visit) -> None:
        self._moment = Moment(visit, self._queue.store.now)
