"""Work for the queue: a solve in stages, and a price calculation."""

import threading
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from caes_model.methods.identity import problem_key
from caes_model.methods.prices import NodalPrices, nodal_prices
from caes_model.results.difference import saving
from caes_model.results.result import Result
from caes_model.service.pair import Pair, Side, exchanged
from caes_model.service.parked import ParkedRuns
from caes_model.service.pool import Pool, incumbent_of, with_better
from caes_model.solvers.process import WORKERS, Deadline

_NARROWING_ROUNDS = 6  # A saving that is still unknown after these must not hold up other work.
_NEIGHBOURS = 2  # Tried once more when a search ends, since they may have improved meanwhile.
_MOST_DRAFT_EXCESS = 0.1  # Of the saving.


class Urgency(IntEnum):
    """Everyone gets a first schedule and a saving before anyone gets a better one."""

    FIRST_SCHEDULE = 0
    ON_SHOW = 1  # What an open page is waiting for.
    FIRST_BOUNDS = 2
    NARROWING = 3  # Rounds until the saving can be read.
    FIRST_COMPARISON = 4
    IMPROVEMENT = 5
    COMPARISON = 6
    STUDY = 7


@dataclass(frozen=True)
class SharedWork:
    """What the solves of one server share in memory."""

    pool: Pool = field(default_factory=Pool)
    parked: ParkedRuns = field(default_factory=ParkedRuns)


class Job(ABC):
    """Jobs with equal keys are the same work, and are shared."""

    urgency = Urgency.IMPROVEMENT

    def __init__(self, key: str) -> None:
        self.key, self.error = key, ""
        self.answer: Any = None  # Once it has ended.
        self.owners: set[str] = set()
        self.running, self.asked_at = False, time.monotonic()  # The clock is only for display.
        self.ended = threading.Event()
        self.interrupt = threading.Event()  # To pause it or, once it has no owner, to end it.
        self._deadline = Deadline(events=(self.interrupt,))
        self.dropped = False  # Ended because nobody wanted it any more.

    @property
    def pausable(self) -> bool:
        return self.urgency == Urgency.NARROWING or self.urgency >= Urgency.IMPROVEMENT

    @property
    def cores(self) -> int:
        return WORKERS if self.pausable else 1

    @abstractmethod
    def advance(self) -> bool:
        """Do the next stage of the work. True once there is no more."""


class SolveJob(Job):
    """A pair's stages: a first schedule, first bounds, a saving that can be read, and the rest.

    With `borrows`, `results` are the better of what the search finds and what the pool lends.
    `first` is the first schedule's urgency.
    """

    def __init__(
        self,
        commons: SharedWork,
        pair: Pair,
        first: Urgency = Urgency.FIRST_SCHEDULE,
        borrows: bool = True,
    ) -> None:
        sides = [
            (side.key, side.settings.effort, side.settings.time_limit_s, side.origin)
            for side in pair.sides
        ]
        super().__init__(f"{sides} {borrows}")
        self.pair, self.urgency, self._commons = pair, first, commons
        self._own = pair.sides[0]
        self._borrows = borrows and self._own.is_fast
        self._is_chosen = first in (Urgency.FIRST_SCHEDULE, Urgency.IMPROVEMENT)
        self.results: list[Result | None] = [None] * len(pair.sides)
        self._first_bound: float | None = None
        self._showing = threading.Lock()

    def take_from_cache(self) -> None:
        """What is there is on show at once. A lone run then has nothing left to do."""
        for position, side in enumerate(self.pair.sides):
            side.look_up()
            if side.result:
                self._show(position, side.result)
        both_proven = all(each and each.status == "optimal" for each in self.results)
        if self.pair.is_done and (len(self.results) == 1 or both_proven):
            self._finish(neighbours=0)
            self.ended.set()
        elif self.results[0] and self._is_chosen:
            self.urgency = self._stage()

    @property
    def pausable(self) -> bool:
        return self._own.is_fast and super().pausable

    @property
    def cores(self) -> int:
        if self.urgency == Urgency.FIRST_BOUNDS:  # Round 0 takes one core a side.
            return max(1, min(WORKERS, len(self.pair.next_turn())))
        return super().cores

    @property
    def share_done(self) -> float:
        def share(side: Side) -> float:
            if side.is_done:
                return 1.0
            if side.is_fast and side.settings.effort is not None:
                return (side.last_round + 1) / (side.settings.effort + 1)
            run = side.run
            return min(1, run.log.spent_s / (side.settings.limit_s or 1)) if run else 0.0

        return min(map(share, self.pair.sides))

    def advance(self) -> bool:
        if self._borrows and self.results[0] is None and not self.pausable and self._draft():
            self.urgency = self._stage()
            return False
        for side in self.pair.sides:
            side.take_up(self._commons.parked)
        try:
            self._play_the_stage()
        except BaseException:
            self.pair.close()
            raise
        self._put_aside()
        if self.pair.is_done and not self.interrupt.is_set():
            self._finish(_NEIGHBOURS)
            return not self.interrupt.is_set()
        self.urgency = self._stage()
        return False

    def _stage(self) -> Urgency:
        result, *others = self.results
        if result is None:
            return self.urgency
        if not self._is_chosen:
            return Urgency.COMPARISON
        if not self._borrows:
            return Urgency.IMPROVEMENT
        rounds = [side.last_round for side in self.pair.sides if not side.is_done]
        if min(rounds, default=0) < 0:
            return Urgency.FIRST_BOUNDS
        is_unknown = others and others[0] and not saving(others[0], result).is_readable
        if is_unknown and rounds and max(rounds) < _NARROWING_ROUNDS:
            return Urgency.NARROWING
        return Urgency.IMPROVEMENT

    def _play_the_stage(self) -> None:
        while not (self.pair.is_done or self.interrupt.is_set()):
            is_first = self.results[0] is None and self._own.is_fast
            turn: dict[int, int | None] = {0: 0} if is_first else self.pair.next_turn()
            self.pair.play(turn, self.interrupt, self._show, self._note_first_bound)
            if self._stage() != self.urgency:
                return

    def _draft(self) -> bool:
        own, pool = self._own, self._commons.pool
        if draft := pool.draft(own.case, own.settings, self._deadline, quickly=self._is_chosen):
            pool.add(draft)
            self.results[0] = draft
        return self.results[0] is not None or self.interrupt.is_set()

    def _put_aside(self) -> None:
        """The run without the plants outlives its job, since most moves leave it as it is."""
        for side in self.pair.sides:
            is_proven = side.result is not None and side.result.status == "optimal"
            is_wanted = not self.dropped or side is not self._own
            if side.run and side.is_fast and side.result and is_wanted and not is_proven:
                self._commons.parked.put(side.key, side.run, self.ended)
                side.run = None
            side.close()

    def _finish(self, neighbours: int) -> None:
        pool, (result, *others) = self._commons.pool, self.results
        assert result is not None
        if self._borrows and not result.from_file:
            result = pool.improved(result, neighbours, self._deadline)
        ended = exchanged(result, others[0], self._deadline) if others and others[0] else [result]
        for position, each in enumerate(ended):
            self._show(position, each)
        self.answer = self.results[0]

    def _show(self, position: int, result: Result) -> None:
        with self._showing:
            self._keep(position, result)
            self._bound_the_draft()

    def _keep(self, position: int, result: Result) -> None:
        if not result.from_file:
            self._commons.pool.add(result)
            result = self._commons.pool.improved(result) if self._borrows else result
        self.results[position] = result

    def _note_first_bound(self, bound: float) -> None:
        with self._showing:
            self._first_bound = bound
            self._bound_the_draft()

    def _bound_the_draft(self) -> None:
        """A good draft gives a saving before round 0 has a schedule. A poor one would give too low
        a figure, so its gap must be little wider than the one that a search left nearby."""
        bound, (draft, *others) = self._first_bound, self.results
        if bound is None or draft is None or draft.effort is not None:
            return
        if not others or others[0] is None:
            return
        usual_gap = self._commons.pool.nearest_gap(draft.case, draft.settings)
        excess = draft.total_cost - bound - usual_gap
        if excess <= _MOST_DRAFT_EXCESS * saving(others[0], draft).dollars:
            best = incumbent_of(draft)
            best.raise_bound(bound)
            self._keep(0, with_better(draft, best))


class PriceJob(Job):
    urgency = Urgency.ON_SHOW

    def __init__(self, result: Result, time_limit_s: float) -> None:
        super().__init__(f"prices {problem_key(result.case, result.settings)} {result.total_cost}")
        self._result, self._time_limit_s = result, time_limit_s
        self.prices: NodalPrices | None = None

    def advance(self) -> bool:
        deadline = self._deadline.within(self._time_limit_s)
        self.prices = nodal_prices(self._result, deadline)
        return True
