"""First answers that idle cores work out along the sliders, before anyone asks for them."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, zip_longest

from caes_model.errors import InputError
from caes_model.service.job_queue import JobQueue, Ticket
from caes_model.service.pool import Pool
from caes_model.service.solves import Solve
from caes_model.service.tasks import Urgency
from caes_model.service.what_if_run import PAIR, Problem, WhatIfRun, problems_of

WIND = "wind_penetration_percent"
_MOST_COARSE = 11
Move = Mapping[str, float]  # A slider's field, and its new value.


@dataclass(frozen=True)
class Slider:
    field: str
    value: float
    low: float
    high: float
    step: float

    @property
    def stops(self) -> list[float]:
        count = math.floor((self.high - self.low) / self.step + 1e-9) + 1
        return [self.low + n * self.step for n in range(count)]

    @property
    def coarse(self) -> list[float]:
        """A few round values across its range."""
        if self.field == "segments":  # The chords' error falls with the square of their number.
            return [stop for stop in self.stops if math.log2(stop).is_integer()]
        strides = (digit * 10**power for power in range(9) for digit in (1, 2, 5))
        choices = ([s for s in self.stops if round(s / self.step) % n == 0] for n in strides)
        return next(values for values in choices if len(values) <= _MOST_COARSE)

    def moves(self, values: list[float], most_steps: float = math.inf) -> list[Move]:
        """To those values, the nearest first."""
        steps = {value: abs(value - self.value) / self.step for value in values}
        near = [value for value in values if 0 < steps[value] <= most_steps]
        return [{self.field: value} for value in sorted(near, key=steps.__getitem__)]


def _in_turn(lists: list[list[Move]]) -> list[Move]:
    return list(filter(None, chain.from_iterable(zip_longest(*lists))))


class Ahead:
    """For one what-if. It ends after `budget_s` of one core's work, or with the sliders' ranges.

    `after` gives the problem that a move leads to. The slider that was last moved comes first. A
    server that is `for_a_class` goes through the wind's whole range, beside that budget.
    """

    def __init__(
        self,
        queue: JobQueue,
        pool: Pool,
        run: WhatIfRun,
        after: Callable[[Move], Problem],
        sliders: list[Slider],
        budget_s: float,
        for_a_class: bool = False,
    ) -> None:
        self._queue, self._pool, self._after, self._left_s = queue, pool, after, budget_s
        self._solves = self._plan(sliders, for_a_class)
        self._tickets: dict[Ticket, bool] = {}  # With whether its time counts.
        self._run = run

    def _plan(self, sliders: list[Slider], for_a_class: bool) -> Iterator[tuple[Solve, bool]]:
        yield from self._firsts(_in_turn([s.moves(s.stops, most_steps=1) for s in sliders]))
        yield from self._firsts([{}], roles=("constant temperature", "no outages"))
        for wind in (slider for slider in sliders if slider.field == WIND and for_a_class):
            yield from self._firsts(wind.moves(wind.coarse) + wind.moves(wind.stops), counts=False)
        for slider in sliders:
            yield from self._firsts(slider.moves(slider.coarse))
        yield from self._firsts(_in_turn([slider.moves(slider.stops) for slider in sliders]))

    def _firsts(
        self, moves: list[Move], roles: tuple[str, ...] = (), counts: bool = True
    ) -> Iterator[tuple[Solve, bool]]:
        for move in moves:
            if counts and self._left_s <= 0:
                return
            with suppress(InputError):
                for role, (case, settings) in problems_of(*self._after(move)).items():
                    if role in (*PAIR, *roles, *self._run.watched) and settings.method == "fast":
                        yield Solve(case, settings.replace(effort=0)), counts

    def step(self) -> bool:
        """Ask for one more, if a core is idle. False if there was nothing to do."""
        for ticket in [each for each in list(self._tickets) if each.done()]:
            counts = self._tickets.pop(ticket)
            if not (ticket.cancelled() or ticket.exception()):
                self._pool.add(result := ticket.result())
                self._left_s -= result.solve_time_s * (counts and ticket.job.has_begun)
                self._run.borrow()
        may_begin = self._run.is_quick and self._queue.has_idle_cores
        if may_begin and (wanted := next(self._solves, None)):
            self._tickets[self._queue.submit(wanted[0], Urgency.AHEAD)] = wanted[1]
            return True
        return False

    def end(self) -> list[Ticket]:
        """Its tickets that are still open are the caller's to cancel."""
        self._solves = iter(())
        return list(self._tickets)
