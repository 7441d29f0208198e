"""The worker that improves the schedule, by freeing a part of it and solving for that part."""

import hashlib
import itertools
import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from caes_model.arrays import Floats, Mask
from caes_model.milp.program import Program
from caes_model.search import tuning
from caes_model.search.commitment import between, lagrangian_commitment, swept_commitment
from caes_model.search.dispatch import one_scenario, plan_of
from caes_model.search.diving import dive_both_ways
from caes_model.search.scheduler import WorkerState
from caes_model.solvers.outcome import Request

Move = Callable[[], None]


def improve_at_prices(state: WorkerState) -> Iterator[None]:
    return _AtPrices(state).steps()


def improve_by_diving(state: WorkerState) -> Iterator[None]:
    return _ByDiving(state).steps()


def improve_whole(state: WorkerState) -> Iterator[None]:
    return state.scheduler.solve_whole_until_settled()


class _Improver(ABC):
    def __init__(self, state: WorkerState) -> None:
        scheduler = state.scheduler
        self._scheduler, self._best, self._guides = scheduler, scheduler.best, state.guides
        self._lp, self._model = scheduler.grouped, scheduler.grouped.model
        self._random, self._tried, self._reach = random.Random(state.seed), set[bytes](), 1.0
        self._encoded: tuple[object, Floats] = None, self._lp.x
        self._hours = np.arange(self._model.case.hours)
        self._most = self._model.program.high[self._model.on]

    @abstractmethod
    def _moves(self, windows: Iterator[Mask]) -> list[Move]:
        """One cycle, with those first that gain most on a poor schedule."""

    @abstractmethod
    def _commit_within(self, limits: Program, lp_on: Floats, is_narrow: bool) -> None:
        """Look for a better commitment near the LP that was just solved within the limits."""

    def steps(self) -> Iterator[None]:
        """One move a step."""
        moves = self._moves(self._windows())
        for scenario in itertools.cycle(range(len(self._model.case.scenarios))):
            cost = self._best.cost
            for move in moves:
                move()
                self._lp.meter.add(5)
                yield
                self._choose_modes_again(
                    (scenario := scenario + 1) % len(self._model.case.scenarios)
                )
            if self._best.cost > cost - 10 * tuning.WORTHWHILE * abs(cost):
                self._reach = min(self._reach * tuning.REACH_GROWTH, tuning.MOST_REACH)

    @property
    def _x(self) -> Floats:
        """The best schedule, in the grouped model's columns."""
        if self._encoded[0] is not (schedule := self._best.schedule):
            assert schedule is not None
            self._encoded = schedule, self._model.encode(schedule)
        return self._encoded[1]

    def _windows(self) -> Iterator[Mask]:
        """Each sweep of the horizon has its joins elsewhere."""
        hours = len(self._hours)
        for sweep in itertools.count():
            width = min(hours, round(tuning.WINDOW_H * self._reach))
            shift = (0, width // 2, 1, width // 2 + 1)[sweep % 4]
            starts = list(range(-shift, max(1, hours - 1), width))
            for start in self._random.sample(starts, len(starts)):
                start = max(0, min(start, hours - width))
                yield (self._hours >= start) & (self._hours < start + width)

    def _some_hours(self, width: int) -> Mask:
        start = self._random.randrange(-3, max(-2, len(self._hours) - width + 4))
        return (self._hours >= start) & (self._hours < start + width)

    def _some_day(self) -> Mask:
        """Days start at midnight, where few units are in question."""
        days = self._hours // tuning.DAY_H
        return days == self._random.randrange(days[-1] + 1)

    def _guide(self) -> Floats:
        return self._random.choice(self._guides[-tuning.GUIDES :])

    def _recommit_towards_guide(self, hours: Mask) -> None:
        """Where the schedule and the guide agree, the commitment stays (as in RINS)."""
        least, most = between(self._x[self._model.on], self._guide())
        self._recommit(hours, least, np.where(self._model.is_small_unit, self._most, most))

    def _recommit_freely(self, hours: Mask) -> None:
        self._recommit(hours, 0 * self._most, self._most)

    def _recommit(self, hours: Mask, least: Floats, most: Floats) -> None:
        """A commitment between two others in some hours."""
        model, x, cost = self._model, self._x, self._best.cost
        on, mismatch = x[model.on], x[model.mismatch]
        most, least = np.where(hours, most, on), np.maximum(least, model.program.low[model.on])
        is_narrow = bool((least > model.program.low[model.on]).any())
        limits = model.program.fixed(model.mismatch, mismatch)
        limits = limits.bounded(model.on, np.where(hours, least, on), most)
        if (lp := self._lp.point(limits, cost - 10 * tuning.WORTHWHILE * abs(cost))) is not None:
            self._commit_within(limits, lp[model.on], is_narrow)

    def _fix_and_optimize(self, hours: Mask) -> None:
        """The whole MILP, with every decision outside these hours held as in the best schedule."""
        model, x = self._model, self._x
        held = ~hours[model.hour] & model.decisions
        if not self._is_new(held, x[model.program.integer & ~held]):
            return
        held |= model.mask(model.mismatch) | (model.mask(model.shed) & (x[model.shed].sum() == 0))
        if (found := self._better(lambda p: p.fixed(held, x[held]), tuning.WINDOW_GAP)) is not None:
            self._scheduler.offer(plan_of(model, found))

    def _choose_modes_again(self, scenario: int) -> None:
        """One scenario's modes over the whole horizon, once for each commitment."""
        model, x = self._model, self._x
        if model.case.plants and self._is_new(x[model.on], scenario):
            alone = one_scenario(model, x, scenario, self._lp.program)
            found = dive_both_ways(alone, self._lp.meter)
            if found is not None and not self._lp.overloads(found) and self._gains(found):
                self._scheduler.offer(plan_of(model, found))

    def _better(self, restrict: Callable[[Program], Program], gap: float) -> Floats | None:
        request = Request(gap, self._x, "improve", round(tuning.WINDOW_NODES * self._reach**2))
        found = self._lp.solve_milp(restrict, request).x
        return found if found is not None and self._gains(found) else None

    def _gains(self, x: Floats) -> bool:
        cost = self._best.cost
        return self._model.program.objective(x) < cost - tuning.WORTHWHILE * abs(cost)

    def _is_new(self, *parts: object) -> bool:
        key = hashlib.sha256(
            b"".join(np.asarray(p).tobytes() for p in (*parts, self._reach))
        ).digest()
        new = key not in self._tried
        self._tried.add(key)
        return new


class _AtPrices(_Improver):
    def _moves(self, windows: Iterator[Mask]) -> list[Move]:
        return [
            self._sweep,
            lambda: self._recommit_freely(self._some_hours(tuning.PRICED_WINDOW_H)),
            lambda: self._recommit_towards_guide(self._some_day()),
            lambda: self._fix_and_optimize(next(windows)),
        ]

    def _sweep(self) -> None:
        """Once for each commitment, at the prices of the whole LP."""
        model, x = self._model, self._x
        if not self._is_new(x[model.on], "sweep"):
            return
        limits = model.program.fixed(model.mismatch, x[model.mismatch])
        if (lp := self._lp.point(limits, self._best.cost)) is not None:
            self._try(swept_commitment(self._lp, self._with_sure_units(limits, lp[model.on]), x))

    def _commit_within(self, limits: Program, lp_on: Floats, is_narrow: bool) -> None:
        if not is_narrow:
            limits = self._with_sure_units(limits, lp_on)
        nodes = round(tuning.COMMIT_NODES * (self._reach**2 - 1))
        # The small MILP is rarely solved to the end, so varying it gives other candidates.
        self._try(lagrangian_commitment(self._lp, limits, nodes, self._random.uniform(0, 3)))

    def _with_sure_units(self, limits: Program, lp_on: Floats) -> Program:
        """What is on in both the schedule and the LP stays on."""
        on = self._model.on
        return limits.bounded(on, np.minimum(self._x[on], np.floor(lp_on + 0.01)), limits.high[on])

    def _try(self, counts: Floats | None) -> None:
        model, x = self._model, self._x
        if counts is not None and not np.array_equal(counts, x[model.on]) and self._is_new(counts):
            self._scheduler.complete(counts, x[model.mismatch], self._best.cost)


class _ByDiving(_Improver):
    def _moves(self, windows: Iterator[Mask]) -> list[Move]:
        return [
            lambda: self._recommit_towards_guide(self._some_hours(tuning.DAY_H)),
            lambda: self._recommit_freely(self._some_hours(tuning.PRICED_WINDOW_H)),
            lambda: self._recommit_freely(self._some_hours(tuning.PRICED_WINDOW_H)),
            lambda: self._fix_and_optimize(next(windows)),
        ]

    def _commit_within(self, limits: Program, lp_on: Floats, is_narrow: bool) -> None:
        """The MILP itself, where the schedule differs from the LP and from a dive in it."""
        model, x, on = self._model, self._x, self._x[self._model.on]
        least, most = between(on, lp_on)
        if is_narrow:
            least, most = limits.low[model.on], limits.high[model.on]
        if not self._is_new(least, most, on):
            return
        if not is_narrow and (dived := self._dive(limits)) is not None:
            self._scheduler.complete(dived, x[model.mismatch], self._best.cost)
            least, most = np.minimum(least, dived), np.maximum(most, dived)
        held = model.mask(model.mismatch, model.modes)
        found = self._better(
            lambda p: p.fixed(held, x[held]).bounded(model.on, least, most), tuning.RECOMMIT_GAP
        )
        if found is not None:
            self._scheduler.offer(plan_of(model, found))

    def _dive(self, limits: Program) -> Floats | None:
        """From the LP just solved."""
        model, lp_on = self._model, self._lp.x[self._model.on]
        if np.abs(lp_on - lp_on.round()).max() < 1e-5:
            return lp_on.round()
        program = replace(self._lp.program, low=limits.low, high=limits.high)
        x = dive_both_ways(program.relaxed(~model.mask(model.on)), self._lp.meter)
        return None if x is None else x[model.on]
