"""The worker that improves the schedule, by freeing a part of it and solving for that part."""

import hashlib
import itertools
import random
from collections.abc import Callable, Iterator

import numpy as np

from caes_model.arrays import Floats, Mask
from caes_model.milp.program import Program
from caes_model.search import tuning
from caes_model.search.commitment import between, dive, lagrangian_commitment
from caes_model.search.core import core_within
from caes_model.search.dispatch import one_scenario, plan_of
from caes_model.search.scheduler import Scheduler
from caes_model.solvers.outcome import Request


class Improver:
    """`guides` are fractional commitments that the bound has found promising, by [group, hour]."""

    def __init__(self, scheduler: Scheduler, guides: list[Floats], seed: int) -> None:
        self._scheduler, self._best, self._guides = scheduler, scheduler.best, guides
        self._lp, self._model = scheduler.grouped, scheduler.grouped.model
        self._random, self._tried, self._reach = random.Random(seed), set[bytes](), 1.0
        self._encoded: tuple[object, Floats] = None, self._lp.x
        self._hours = np.arange(self._model.case.hours)
        self._most = self._model.program.high[self._model.on]

    def steps(self) -> Iterator[None]:
        """One move a step. The moves that gain most for their time come oftenest."""
        windows = self._windows()
        for scenario in itertools.cycle(range(len(self._model.case.scenarios))):
            cost = self._best.cost
            moves: list[Callable[[], None]] = [
                lambda: self._recommit_freely(self._some_hours(tuning.PRICED_WINDOW_H)),
                lambda: self._fix_and_optimize(next(windows)),
                lambda: self._recommit_towards_guide(self._some_day()),
                lambda: self._recommit_towards_guide(self._some_hours(tuning.PRICED_WINDOW_H)),
                lambda: self._fix_and_optimize(next(windows)),
                lambda: self._round_guide(self._some_day()),
                lambda: self._fix_and_optimize(next(windows), free_air=True),
                lambda: self._recommit_towards_guide(self._some_hours(tuning.PRICED_WINDOW_H)),
            ]
            if self._scheduler.models.dives:
                moves = [
                    lambda: self._recommit_towards_guide(self._some_hours(tuning.DAY_H)),
                    lambda: self._recommit_freely(self._some_hours(tuning.PRICED_WINDOW_H)),
                    lambda: self._recommit_freely(self._some_hours(tuning.PRICED_WINDOW_H)),
                    lambda: self._fix_and_optimize(next(windows)),
                ]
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

    def _round_guide(self, hours: Mask) -> None:
        """A fresh start: only the guide's whole units are kept (as in RENS)."""
        self._recommit(hours, np.floor(self._guide() + 0.01), self._most)

    def _recommit_towards_guide(self, hours: Mask) -> None:
        """Where the schedule and the guide agree, the commitment stays (as in RINS)."""
        least, most = between(self._x[self._model.on], self._guide())
        self._recommit(hours, least, np.where(self._model.is_small_unit, self._most, most))

    def _recommit_freely(self, hours: Mask) -> None:
        self._recommit(hours, 0 * self._most, self._most)

    def _recommit(self, hours: Mask, least: Floats, most: Floats) -> None:
        """A commitment between two others in some hours, chosen at the prices of that LP."""
        model, x, cost = self._model, self._x, self._best.cost
        on, mismatch = x[model.on], x[model.mismatch]
        most, least = np.where(hours, most, on), np.maximum(least, model.program.low[model.on])
        is_narrow = bool((least > model.program.low[model.on]).any())
        limits = model.program.fixed(model.mismatch, mismatch)
        limits = limits.bounded(model.on, np.where(hours, least, on), most)
        if (lp := self._lp.point(limits, cost - 10 * tuning.WORTHWHILE * abs(cost))) is None:
            return
        if self._scheduler.models.dives:
            self._recommit_in_full(limits, lp[model.on], is_narrow)
            return
        if not is_narrow:
            limits = limits.bounded(model.on, np.minimum(on, np.floor(lp[model.on] + 0.01)), most)
        nodes = round(tuning.COMMIT_NODES * self._reach**2)
        # The small MILP is rarely solved to the end, so varying it gives other candidates.
        counts = lagrangian_commitment(self._lp, limits, nodes, self._random.uniform(0, 3))
        if counts is not None and not np.array_equal(counts, on) and self._is_new(counts):
            self._scheduler.complete(counts, mismatch, cost)

    def _recommit_in_full(self, limits: Program, lp_on: Floats, is_narrow: bool) -> None:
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
        found = self._better(lambda p: p.fixed(held, x[held]).bounded(model.on, least, most), 1e-4)
        if found is not None:
            self._scheduler.offer(plan_of(model, found))

    def _dive(self, limits: Program) -> Floats | None:
        """From the LP just solved. Its many solves go faster without the fixed columns."""
        on = self._lp.x[self._model.on]
        if np.abs(on - on.round()).max() < 1e-5:
            return on.round()
        _, core = core_within(self._lp, limits)
        return None if core is None else dive(core, limits, both_ways=True)

    def _fix_and_optimize(self, hours: Mask, free_air: bool = False) -> None:
        """Everything in some hours. With `free_air` the plants may adapt in the others too."""
        model, x = self._model, self._x
        free_air &= bool(model.case.plants)
        commitment = model.mask(model.on) | model.is_step | model.is_envelope
        held = ~hours[model.hour] & (commitment if free_air else model.decisions)
        if not self._is_new(held, x[model.program.integer & ~held]):
            return
        held |= model.mask(model.mismatch) | (model.mask(model.shed) & (x[model.shed].sum() == 0))
        loose = model.mask(model.modes) & free_air
        found = self._better(lambda p: p.fixed(held, x[held]).relaxed(loose), 1.5e-4)
        if found is None:
            return
        if not free_air:
            self._scheduler.offer(plan_of(model, found))
        elif not np.array_equal(found[model.on], x[model.on]):
            self._scheduler.complete(found[model.on], x[model.mismatch], self._best.cost)

    def _choose_modes_again(self, scenario: int) -> None:
        """One scenario's modes over the whole horizon, once for each commitment."""
        model, x = self._model, self._x
        if model.case.plants and self._is_new(x[model.on], scenario):
            found = self._better(lambda p: one_scenario(model, x, scenario, p), 1.5e-5)
            if found is not None:
                self._scheduler.offer(plan_of(model, found))

    def _better(self, restrict: Callable[[Program], Program], gap: float) -> Floats | None:
        request = Request(gap, self._x, "improve", round(tuning.WINDOW_NODES * self._reach**2))
        found, cost = self._lp.solve_milp(restrict, request).x, self._best.cost
        worthwhile = cost - tuning.WORTHWHILE * abs(cost)
        return (
            found
            if found is not None and self._model.program.objective(found) < worthwhile
            else None
        )

    def _is_new(self, *parts: object) -> bool:
        key = hashlib.sha256(
            b"".join(np.asarray(p).tobytes() for p in (*parts, self._reach))
        ).digest()
        new = key not in self._tried
        self._tried.add(key)
        return new
