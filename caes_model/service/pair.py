"""With and without the plants are one question, so their two runs are solved together."""

import math
import threading
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import SolveError
from caes_model.methods.identity import problem_key
from caes_model.methods.limits import checked_settings
from caes_model.methods.run import Run
from caes_model.results.result import Result
from caes_model.search.scheduler import OnBound
from caes_model.search.strategy import borrow_commitments
from caes_model.service import cache
from caes_model.service.parked import ParkedRuns
from caes_model.service.pool import Pool, incumbent_of, with_better
from caes_model.solvers.process import Deadline
from caes_model.solvers.task import map_in_threads

OnUpdate = Callable[[int, Result], None]  # Takes the side's position, and its new result.
_SIDE_BY_SIDE = 1  # Up to this round a search leaves a core idle for much of the time.


class Side:
    """One run. It never borrows, so what it finds depends on its own inputs alone."""

    def __init__(
        self, case: Case, settings: Settings, start: Result | None = None, use_cache: bool = True
    ) -> None:
        self.case, self.settings = case, checked_settings(case, settings)
        self.key = f"{problem_key(case, self.settings)} {self.settings.gap_percent}"
        self._start, self._use_cache = start, use_cache and start is None
        self.result: Result | None = None
        self.is_done = False
        self.run: Run | None = None

    @classmethod
    def finished(cls, result: Result) -> "Side":
        side = cls(result.case, result.settings)
        side.result, side.is_done = result, True
        return side

    @property
    def origin(self) -> int | None:
        """Tells apart equal problems that begin from different results."""
        given = self._start or (self.result if self.result and self.result.from_file else None)
        return None if given is None else id(given)

    @property
    def is_fast(self) -> bool:
        return self.settings.method == "fast"

    @property
    def last_round(self) -> int:
        return -1 if self.result is None or self.result.effort is None else self.result.effort

    @property
    def promise(self) -> float:
        """Roughly what its next round takes off the saving's range."""
        if self.result is None or self.result.lower_bound is None:
            return math.inf
        return (self.result.total_cost - self.result.lower_bound) / (self.last_round + 1)

    def look_up(self) -> None:
        if self.is_done or not self._use_cache:
            return
        if cached := cache.look_up(self.case, self.settings):
            self.result, self.is_done = cached, True

    def advance(
        self,
        stop: threading.Event,
        on_update: Callable[[Result], None],
        until_round: int | None,
        on_first_bound: OnBound | None,
    ) -> None:
        self.run = self.run or Run(self.case, self.settings, self._start)
        self.run.ask_for(self.settings.effort, self.settings.time_limit_s)
        try:
            result = self.run.advance(stop, on_update, until_round, on_first_bound)
        except SolveError:
            if stop.is_set():  # Before it had a schedule.
                return
            raise
        if result.status == "cancelled":
            self.result = replace(result, status="feasible")
        else:
            self.result = result
            self.is_done = result.status != "feasible" or not self.is_fast or self.run.has_ended
        if self.is_done and self._use_cache:
            cache.store(self.result)
        on_update(self.result)

    def take_up(self, parked: ParkedRuns) -> None:
        """A parked run goes on, unless it is past the effort that is asked."""
        if self.is_fast and not self.is_done and (run := parked.take(self.key)):
            if self.settings.effort is not None and (run.log.effort or 0) > self.settings.effort:
                run.close()
            else:
                self.run = run

    def close(self) -> None:
        if self.run:
            self.run.close()
        self.run = None


class Pair:
    """The run with the plants, and any run without them.

    The order of their rounds only decides how soon the saving is known. Each ends as it would
    alone, and then they try each other's commitment.
    """

    def __init__(self, sides: Sequence[Side]) -> None:
        self.sides = list(sides)
        self.errors: dict[int, SolveError] = {}  # Only the first side's is raised.

    @classmethod
    def of(
        cls, case: Case, settings: Settings, start: Result | None = None, use_cache: bool = True
    ) -> "Pair":
        sides = [Side(case, settings, start, use_cache)]
        if case.plants:
            sides.append(
                Side(case.without_caes(), settings.replace(method="fast"), None, use_cache)
            )
        return cls(sides)

    @property
    def is_done(self) -> bool:
        return all(side.is_done for side in self.sides)

    def next_turn(self) -> dict[int, int | None]:
        """Which sides work next, each with the round that it is to reach."""
        live = {i: side for i, side in enumerate(self.sides) if not side.is_done}
        if not self.sides[0].is_fast:  # The other methods cannot pause.
            return dict.fromkeys(live)
        if early := [i for i, side in live.items() if side.last_round < _SIDE_BY_SIDE]:
            behind = min(live[i].last_round for i in early)
            return {i: behind + 1 for i in early if live[i].last_round == behind}
        best = max(live, key=lambda i: live[i].promise)
        return {best: live[best].last_round + 1}

    def play(
        self,
        turn: dict[int, int | None],
        stop: threading.Event,
        on_update: OnUpdate,
        on_first_bound: OnBound | None = None,
    ) -> None:
        """`on_first_bound` hears of the first side alone."""

        def advance(position: int) -> None:
            side, on_bound = self.sides[position], on_first_bound if position == 0 else None
            try:
                side.advance(stop, partial(on_update, position), turn[position], on_bound)
            except SolveError as error:
                side.is_done, self.errors[position] = True, error

        map_in_threads(advance, turn)
        if 0 in self.errors:
            raise self.errors[0]

    def close(self) -> None:
        for side in self.sides:
            side.close()


def exchanged(result: Result, no_caes: Result, deadline: Deadline) -> tuple[Result, Result]:
    """Each with the other's commitment, where that is cheaper. A result from a file stays."""

    def tried(own_and_other: tuple[Result, Result]) -> Result:
        own, other = own_and_other
        if own.from_file:
            return own
        best = incumbent_of(own)
        if not best.is_proven:
            borrow_commitments(best, [other.schedule], deadline, quickly=False)
        return with_better(own, best)

    result, no_caes = map_in_threads(tried, [(result, no_caes), (no_caes, result)])
    if not result.from_file and no_caes.total_cost < result.total_cost:
        result = Pool([no_caes]).improved(result)  # The plants may stand idle.
    return result, no_caes


def solve_pair(
    pair: Pair, cancel: threading.Event | None = None, on_update: OnUpdate = lambda *_: None
) -> tuple[Result, Result | None]:
    """To the end, or until `cancel` is set. The second is None if it has no schedule."""
    cancel = cancel or threading.Event()
    with closing(pair):
        for side in pair.sides:
            side.look_up()
        while not pair.is_done and not cancel.is_set():
            pair.play(pair.next_turn(), cancel, on_update)
    result, *others = (
        side.result if side.is_done or not side.result else replace(side.result, status="cancelled")
        for side in pair.sides
    )
    if result is None:
        raise SolveError("cancelled before a schedule was found.")
    if not others or others[0] is None:
        return result, None
    return exchanged(result, others[0], Deadline(events=(cancel,)))
