"""The neighbourhoods of the fast search. Each frees part of the best schedule and solves for it."""

import hashlib
import itertools
import random
import threading
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from caes_model.arrays import Floats, Mask
from caes_model.search.fresh_starts import FreshStarts
from caes_model.search.settle import plan_of
from caes_model.search.workspace import Workspace
from caes_model.solvers.outcome import Request

_WINDOW_H, _LONG_WINDOW_H, _MOVE_S = 5, 14, 1.0
_WORTHWHILE = 2e-5  # A smaller share of the cost does not repay the time to settle it.
_GAP = 1.5e-4


class Moves:
    """Hands out moves in turn. When a whole sweep finds nothing, they grow and get more time."""

    def __init__(self, work: Workspace) -> None:
        self.work, self.model, self.hours = work, work.grouped, work.case.hours
        self._random, self._lock = random.Random(0), threading.Lock()
        self._reach = 1.0
        self._tried: set[bytes] = set()
        self.fresh = FreshStarts(work, self._random, self._is_new)
        self._queue = self._sequence()

    @property
    def span_the_horizon(self) -> bool:
        """Whether the windows have grown, without finding anything, to hold every hour."""
        return self._reach > 1 and _WINDOW_H * self._reach >= self.hours

    def next(self) -> Callable[[], object]:
        with self._lock:
            return next(self._queue)

    def _sequence(self) -> Iterator[Callable[[], object]]:
        """Windows gain most for their time, so they come oftenest."""
        windows, fresh = self._windows(), self.fresh

        def window(free_air: bool = False) -> Callable[[], object]:
            return partial(self.window, *next(windows), free_air)

        def afresh(move: Callable[[float], bool]) -> Callable[[], object]:
            return partial(move, self._reach)

        yield from (window(), afresh(fresh.midway))
        for scenario in itertools.cycle(range(len(self.work.case.scenarios))):
            yield from (afresh(fresh.other_way), window(), window(), afresh(fresh.keeping_half))
            yield from (window(), window(free_air=True), window(), afresh(fresh.other_way))
            yield from (window(), afresh(fresh.midway), window(), afresh(fresh.from_the_lp))
            yield from (window(), self.some_groups)
            if self.work.case.plants:
                yield partial(self.scenario, scenario)

    def _windows(self) -> Iterator[tuple[int, int]]:
        for sweep in itertools.count():
            cost, width = self.work.best.cost, min(self.hours, round(_WINDOW_H * self._reach))
            starts = range(
                -(0, width // 2, 1, width // 2 + 1)[sweep % 4], self.hours - 1, width
            ) or range(1)
            # Every other window first, so that two workers do not touch.
            for start in (*starts[::2], *starts[1::2]):
                start = max(0, min(start, self.hours - 3))
                yield start, start + width
            if self.work.best.cost > cost - 10 * _WORTHWHILE * abs(cost):
                self._reach = min(self._reach * 1.25, 100)

    def window(self, start: int, end: int, free_air: bool) -> bool:
        """Everything in some hours. With `free_air` the plants may adapt in the others too."""
        model, (x, cost) = self.model, self.work.current()
        outside = (model.hour < start) | (model.hour >= end)
        if free_air and self.work.case.plants:
            held = outside & (model.mask(model.on) | model.is_cut | model.is_envelope)
            return self._try(x, cost, held, model.mask(model.modes))
        return self._try(x, cost, outside & self._decisions(), None)

    def some_groups(self) -> bool:
        """The commitment of a few groups over half a day, long enough to move a whole run."""
        model, (x, cost) = self.model, self.work.current()
        width = round(_LONG_WINDOW_H * self._reach)
        start = self._random.randrange(-4, max(-3, self.hours - width + 7))
        hours, on = slice(max(0, start), max(1, start + width)), x[model.on]
        lp_on = on if self.work.lp.x is None else self.work.lp.x[model.on]
        unsettled = (np.ptp(on[:, hours], axis=1) > 0) | (
            np.abs(on - lp_on)[:, hours].max(axis=1) > 0.01
        )
        candidates = np.flatnonzero(unsettled).tolist()
        chosen = self._random.sample(candidates, min(len(candidates), round(3 * self._reach)))
        # Units without ramp rows add little to the size, and fill the gaps that the others leave.
        spare = [g for g in range(len(on)) if g not in model.model.envelopes and on[g].min() == 0]
        chosen += self._random.sample(spare, min(len(spare), 6))
        outside = (model.hour < start) | (model.hour >= start + width)
        held = (outside & self._decisions()) | (
            model.mask(model.on) & ~model.mask(model.on[chosen])
        )
        held |= model.is_envelope & ~np.isin(model.envelope_group, chosen)
        return self._try(x, cost, held, model.mask(model.modes))

    def scenario(self, scenario: int) -> bool:
        """One scenario's modes over the whole horizon."""
        x, cost = self.work.current()
        if not self._is_new(x[self.model.on], x[self.model.modes[:, scenario]], scenario):
            return False
        found = self.work.solve_scenario(x, Request(_GAP / 10, x, "search"), scenario)
        return found is not None and self._accept(x, found, cost)

    def _decisions(self) -> Mask:
        return self.model.program.integer | self.model.is_power | self.model.is_envelope

    def _is_new(self, *parts: object) -> bool:
        key = hashlib.sha256(
            b"".join(np.asarray(part).tobytes() for part in (*parts, self._reach))
        ).digest()
        new = key not in self._tried
        self._tried.add(key)
        return new

    def _try(self, x: Floats, cost: float, held: Mask, relaxed: Mask | None) -> bool:
        """Solve with some columns held, and some integers relaxed and then made whole again."""
        model = self.model
        if not self._is_new(held, x[model.program.integer & ~held], relaxed is None):
            return False
        held = (
            held
            | model.mask(model.mismatch)
            | (model.mask(model.shed) & (x[model.shed].sum() == 0))
        )
        loose = np.zeros_like(held) if relaxed is None else relaxed
        deadline = self.work.within(_MOVE_S * self._reach**2)
        found = model.solve(
            lambda p: p.fixed(held, x[held]).relaxed(loose), deadline, Request(_GAP, x, "search")
        ).x
        if found is not None and relaxed is not None:
            if np.array_equal(found[model.on], x[model.on]) or not self._gains(found, cost):
                return False
            found = self.work.choose_modes(found)
        return found is not None and self._accept(x, found, cost)

    def _gains(self, found: Floats, cost: float) -> bool:
        return self.model.program.objective(found) < cost - _WORTHWHILE * abs(cost)

    def _accept(self, x: Floats, found: Floats, cost: float) -> bool:
        model, best = self.model, self.work.best
        discrete = model.mask(model.on, model.modes)
        if not self._gains(found, cost) or np.allclose(found[discrete], x[discrete]):
            return False
        if best.cost < cost:
            # The other worker has moved on meanwhile: try this change on top of its schedule.
            merged, _ = self.work.current()
            changed = np.abs(found - x) > 1e-4
            merged[model.on] = np.where(changed[model.on], found[model.on], merged[model.on])
            switched = changed[model.modes].any(axis=0)
            for columns in (model.charging, model.discharging, model.charge, model.discharge):
                merged[columns] = np.where(switched, found[columns], merged[columns])
            if self.work.offer(plan_of(model, merged)):
                return True
        return self._gains(found, best.cost) and self.work.offer(plan_of(model, found))
