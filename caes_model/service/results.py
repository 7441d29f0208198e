"""The one store of results. The queue writes to it, and all others read a snapshot of it."""

import threading
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any

from cachetools import Cache, FIFOCache, LRUCache

from caes_model.methods.borrowing import draft_of, improved, with_better
from caes_model.methods.identity import Question
from caes_model.methods.lenders import Lender, Lenders
from caes_model.results.result import Result
from caes_model.search.incumbent import Incumbent
from caes_model.service import cache
from caes_model.service.solves import Borrow, Solve
from caes_model.service.tasks import Task

MOST_BYTES = 80_000_000  # Of schedules: about 700 for `rts79`.
_LEAST_HELD, _MOST_HELD = 16, 2000  # Questions, whatever their size.
_MOST_KEPT = 50  # Answers of tasks that are no solves.
Work = tuple[int | None, float | None]  # An effort and a time limit.


@dataclass(frozen=True, eq=False)
class Findings:
    """All that is known of one family of questions."""

    question: Question
    runs: Mapping[Work, Result] = field(default_factory=dict)  # Each as far as it has come.
    ended: frozenset[Work] = frozenset()
    failure: str = ""
    loan: Incumbent | None = None  # The best that others' commitments gave. None before a try.
    tried: frozenset[bytes] = frozenset()  # Those commitments.
    memo: dict[Any, Any] = field(default_factory=dict, init=False)

    @cached_property
    def lender(self) -> Lender:
        each = [Lender.of(result, self.question) for result in self.runs.values()]
        if self.loan and self.loan.schedule:
            each.append(Lender(self.question, self.loan.schedule, self.loan.cost))
        return reduce(Lender.merged, each)

    def own(self, question: Question) -> Result | None:
        """What the question's own search has found: the furthest run that asks for no more."""
        asked = question.settings
        if (work := (asked.effort, asked.time_limit_s)) in self.ended:
            return self.runs[work]
        within = {
            (result.effort or 0, effort or 0, -result.total_cost): result
            for (effort, limit_s), result in self.runs.items()
            if (effort or 0) <= (asked.effort or 0) and (limit_s or 0) <= (asked.time_limit_s or 0)
        }
        return within[max(within)] if within else None


@dataclass(frozen=True, eq=False)
class Known:
    """The store at one moment. `revision` rises with each change, and so serves as its clock."""

    findings: Mapping[str, Findings] = field(default_factory=dict)  # By family.
    # When each family first had an answer, and the seconds that it took. It outlives the answer.
    firsts: Mapping[str, tuple[int, float]] = field(default_factory=dict)
    revision: int = 0

    def of(self, question: Question) -> Findings:
        return self.findings.get(question.family) or Findings(question)

    @cached_property
    def lenders(self) -> Lenders:
        return Lenders(each.lender for each in self.findings.values() if each.runs)

    def best(self, question: Question) -> Result | None:
        """Its own result with all that others lend, or else a draft.

        Other methods are on show for what they find, so only the run without CAES lends to them.
        """
        found, is_fast = self.of(question), question.settings.method == "fast"
        alike = [e for e in self.lenders.alike(question) if is_fast or not e.question.case.plants]
        lent = [(each.cost, each.bound) for each in alike]
        if found.memo.get(question.settings, (None,))[0] != lent:
            found.memo[question.settings] = lent, _with_loans(found, question, alike)
        result: Result | None = found.memo[question.settings][1]
        return result


def _with_loans(found: Findings, question: Question, alike: list[Lender]) -> Result | None:
    own, loan = found.own(question), found.loan
    if loan and loan.schedule:
        own = with_better(own, loan) if own else draft_of(loan)
    if own is None:
        return None
    asked = own.settings.replace(effort=question.settings.effort)
    return improved(replace(own, settings=asked), alike)


def _share(found: Findings) -> float:
    size_bytes = sum(result.schedule.size_bytes for result in found.runs.values())
    return min(1 / _LEAST_HELD, max(size_bytes / MOST_BYTES, 1 / _MOST_HELD))


class ResultStore:
    """It drops what was used longest ago. Answers that last go to the cache on disk too."""

    def __init__(self) -> None:
        self.now, self._lock = Known(), threading.RLock()
        self._findings = LRUCache[str, Findings](1, _share)
        self._firsts = FIFOCache[str, tuple[int, float]](2 * _MOST_HELD)
        self._kept = LRUCache[Hashable, Any](_MOST_KEPT)

    def answer_to(self, task: Task) -> Any:
        """From memory, or else from disk. None if it is in neither."""
        if not isinstance(task, Solve):
            with self._lock:
                return self._kept.get(task.key)
        found = self.now.of(task.question)
        if task.work in found.ended and cache.is_lasting(found.runs[task.work]):
            return found.runs[task.work]
        if answer := cache.look_up(task.question.case, task.settings):
            self.take(task, answer, is_new=False)
        return answer

    def take_news(self, task: Task, news: Any) -> None:
        """A worker that no longer has the run begins it again, and that is no news."""
        with self._lock:
            if isinstance(task, Solve):
                found = self.now.of(task.question)
                old = found.runs.get(task.work, news)
                if task.work not in found.ended and (news.effort or 0) >= (old.effort or 0):
                    self._put(replace(found, runs={**found.runs, task.work: news}))

    def take(self, task: Task, answer: Any, is_new: bool = True) -> None:
        with self._lock:
            if isinstance(task, Solve):
                found, seconds = self.now.of(task.question), answer.solve_time_s if is_new else 0
                self._firsts.setdefault(task.question.family, (self.now.revision, seconds))
                runs, ended = {**found.runs, task.work: answer}, found.ended | {task.work}
                self._put(replace(found, runs=runs, ended=ended, failure=""))
            elif isinstance(task, Borrow):
                found, best = self.now.of(task.question), Incumbent(answer.case, answer.settings)
                for each in filter(None, (found.loan, answer)):
                    best.merge(each)
                tried = [] if task.is_draft else [each.commitment.tobytes() for each in task.lent]
                self._put(replace(found, loan=best, tried=found.tried.union(tried)))
            elif task.is_kept:
                self._kept[task.key] = answer

    def take_failure(self, task: Task, error: Exception) -> None:
        with self._lock:
            if isinstance(task, Solve):
                self._put(replace(self.now.of(task.question), failure=str(error)))
            elif isinstance(task, Borrow):  # It counts as tried, and as no gain.
                self.take(task, Incumbent(task.question.case, task.question.settings))

    def write_to_disk(self, task: Task, answer: Any) -> None:
        if isinstance(task, Solve):
            cache.store(answer)

    def forget_failures(self, questions: Iterable[Question]) -> None:
        """So that they are tried again. A run that lost its solver is one."""
        with self._lock:
            for found in map(self.now.of, questions):
                ended = frozenset(w for w in found.ended if cache.is_lasting(found.runs[w]))
                if found.failure or ended != found.ended:
                    runs = {work: found.runs[work] for work in ended}
                    self._put(replace(found, runs=runs, ended=ended, failure=""))

    def hold(self, questions: Iterable[Question]) -> None:
        """They are on show, and so the last to go."""
        with self._lock:
            for question in questions:
                self._findings.get(question.family)

    def _put(self, found: Findings) -> None:
        self._findings[found.question.family] = found
        # Reading an LRU cache's items would count as using them.
        findings = {key: Cache.__getitem__(self._findings, key) for key in self._findings}
        self.now = Known(findings, dict(self._firsts), self.now.revision + 1)
