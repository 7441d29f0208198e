"""Verified schedules and bounds that one request may lend to another."""

import hashlib
import math
import threading
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from cachetools import FIFOCache

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.methods.borrowing import incumbent_of, with_better
from caes_model.methods.nesting import plants_nest
from caes_model.results.replay import carried_over
from caes_model.results.result import Result
from caes_model.results.schedule import Schedule
from caes_model.search.incumbent import undercuts

MOST_BYTES = 40_000_000  # Of schedules: about 350 for `rts79`.
_MOST_ENTRIES = 1000


class _Problem:
    """A case and its cavern model, with what says how near another one is."""

    def __init__(self, case: Case, settings: Settings) -> None:
        self.pair = case, settings
        self.system = hashlib.sha256(case.model_dump_json(exclude={"plants"}).encode()).digest()
        plants = case.model_dump_json(include={"plants"})
        self.key = self.system, plants, settings.cavern, settings.segments
        self.fleet = tuple(case.names("units")), case.periods, case.hours, len(case.plants)
        wind_mw = case.wind_available_mw().sum(axis=1).mean(axis=0)
        self._net_load_pu: Floats = (case.bus_load_mw().sum(axis=0) - wind_mw) / case.peak_load_mw
        self._traits = {(p, *item) for p, plant in enumerate(case.plants) for item in plant}
        self._traits |= {(-1, "cavern", settings.cavern), (-1, "segments", settings.segments)}

    def distance(self, other: "_Problem") -> float:
        """As a shift of the net load. A changed setting counts 0.02%."""
        shift_pu = float(np.abs(self._net_load_pu - other._net_load_pu).mean())
        return shift_pu + 1e-4 * len(self._traits ^ other._traits)


@dataclass(frozen=True)
class _Entry:
    problem: _Problem
    schedule: Schedule
    cost: float
    bound: float


class Pool:
    """It holds the best of each problem, and drops the oldest when it is full."""

    def __init__(self, results: Iterable[Result] = (), most_bytes: float = MOST_BYTES) -> None:
        def share(entry: _Entry) -> float:
            return min(1, max(entry.schedule.size_bytes / most_bytes, 1 / _MOST_ENTRIES))

        self._entries, self._lock = FIFOCache[object, _Entry](1, share), threading.Lock()
        self._all: list[_Entry] = []  # For readers, who then need no lock.
        for result in results:
            self.add(result)

    def __len__(self) -> int:
        return len(self._all)

    def add(self, result: Result) -> None:
        problem, bound = _Problem(result.case, result.settings), result.trusted_bound
        bound = -math.inf if bound is None else bound
        new = _Entry(problem, result.schedule, result.total_cost, bound)
        with self._lock:
            old = self._entries.get(problem.key, new)
            cheaper = old if old.cost <= new.cost else new
            bounds = [
                b for b in (old.bound, new.bound, -math.inf) if not undercuts(cheaper.cost, b)
            ]
            self._entries[problem.key] = replace(cheaper, bound=max(bounds))
            self._all = list(self._entries.values())

    def nearest(self, case: Case, settings: Settings, count: int) -> list[Schedule]:
        """Of other problems, with the same units and as many plants."""
        own = _Problem(case, settings)
        others = [e for e in self._all if e.problem.fleet == own.fleet and e.problem.key != own.key]
        others.sort(key=lambda entry: (own.distance(entry.problem), entry.cost))
        return [entry.schedule for entry in others[:count]]

    def improved(self, result: Result) -> Result:
        """With a cheaper schedule or a higher bound, if a problem that nests has one."""
        own, best = _Problem(result.case, result.settings), incumbent_of(result)
        alike = [entry for entry in self._all if entry.problem.system == own.system]
        for entry in sorted(alike, key=lambda entry: entry.cost):
            if entry.cost < best.cost and plants_nest(entry.problem.pair, own.pair):
                best.offer(carried_over(entry.schedule, best.case, best.settings))
        for entry in alike:
            if entry.bound > best.bound and plants_nest(own.pair, entry.problem.pair):
                best.raise_bound(entry.bound)
        return with_better(result, best)
