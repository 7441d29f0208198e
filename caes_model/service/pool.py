"""Verified schedules and bounds that one request may lend to another."""

import hashlib
import math
import threading
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.methods.limits import step_warnings
from caes_model.methods.logbook import WITHDRAWN
from caes_model.results.replay import carried_over
from caes_model.results.result import Result, Status
from caes_model.results.schedule import Schedule
from caes_model.search.incumbent import Incumbent, undercuts
from caes_model.search.strategy import borrow_commitments
from caes_model.service.nesting import plants_nest
from caes_model.solvers.process import Deadline

MOST_BYTES = 40_000_000  # Of schedules: about 350 for `rts79`.
_MOST_ENTRIES = 1000


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode()).digest()


class _Problem:
    """A case and its cavern model, with what says how near another one is."""

    def __init__(self, case: Case, settings: Settings) -> None:
        self.pair = case, settings
        self.system = _digest(case.model_dump_json(exclude={"plants"}))
        self.key = self.system, case.plants, settings.cavern, settings.segments
        self.fleet = tuple(case.names("units")), case.periods, case.hours
        wind_mw = case.wind_available_mw().sum(axis=1).mean(axis=0)
        self._net_load_pu: Floats = (case.bus_load_mw().sum(axis=0) - wind_mw) / case.peak_load_mw
        self._traits = {(p, *item) for p, plant in enumerate(case.plants) for item in plant}
        self._traits |= {(-1, "cavern", settings.cavern), (-1, "segments", settings.segments)}

    def distance(self, other: "_Problem") -> float:
        """As a shift of the net load. A plant more or less counts 5%, a changed setting 0.02%."""
        plants = abs(len(self.pair[0].plants) - len(other.pair[0].plants))
        shift_pu = float(np.abs(self._net_load_pu - other._net_load_pu).mean())
        return shift_pu + 0.05 * plants + 1e-4 * len(self._traits ^ other._traits)


@dataclass(frozen=True)
class _Entry:
    problem: _Problem
    schedule: Schedule
    cost: float
    bound: float
    is_searched: bool  # Or it is only a draft.


class Pool:
    """It holds the best of each problem, and drops the oldest when it is full."""

    def __init__(self, results: Iterable[Result] = (), most_bytes: float = MOST_BYTES) -> None:
        self._entries: dict[object, _Entry] = {}
        self._most_bytes, self._lock = most_bytes, threading.Lock()
        for result in results:
            self.add(result)

    def add(self, result: Result) -> None:
        problem, bound = _Problem(result.case, result.settings), result.trusted_bound
        bound = -math.inf if bound is None else bound
        new = _Entry(problem, result.schedule, result.total_cost, bound, result.effort is not None)
        with self._lock:
            old = self._entries.pop(problem.key, new)
            cheaper = old if old.cost <= new.cost else new
            bounds = [
                b for b in (old.bound, new.bound, -math.inf) if not undercuts(cheaper.cost, b)
            ]
            is_searched = old.is_searched or new.is_searched
            self._entries[problem.key] = replace(
                cheaper, bound=max(bounds), is_searched=is_searched
            )
            while self._is_full():
                del self._entries[next(iter(self._entries))]

    def _is_full(self) -> bool:
        used_bytes = sum(entry.schedule.size_bytes for entry in self._entries.values())
        return len(self._entries) > _MOST_ENTRIES or used_bytes > self._most_bytes

    def draft(
        self, case: Case, settings: Settings, deadline: Deadline, quickly: bool
    ) -> Result | None:
        """A first answer made of other results alone, if they give one."""
        best = Incumbent(case, settings)
        self._lend(best, 0, deadline)
        if best.lower_bound is None or best.schedule is None:
            self._lend(best, 1, deadline, quickly)
        if best.schedule is None:
            return None
        status: Status = "optimal" if best.is_proven else "feasible"
        notes = tuple(step_warnings(case, settings))
        return Result(
            case,
            settings,
            best.schedule,
            status,
            best.cost,
            best.lower_bound,
            notes=notes,
            borrowed=True,
        )

    def improved(
        self, result: Result, neighbours: int = 0, deadline: Deadline | None = None
    ) -> Result:
        """The result, or one that borrows what is better. Some neighbours are dispatched anew."""
        best = incumbent_of(result)
        self._lend(best, neighbours * (result.status != "optimal"), deadline or Deadline())
        return with_better(result, best)

    def nearest_gap(self, case: Case, settings: Settings) -> float:
        """Cost less bound, of the nearest searched problem with as many plants. Or else 0."""
        for entry in self._nearest_first(_Problem(case, settings)):
            is_alike = len(entry.problem.pair[0].plants) == len(case.plants)
            if is_alike and entry.is_searched and math.isfinite(entry.bound):
                return entry.cost - entry.bound
        return 0.0

    def _nearest_first(self, own: _Problem) -> list[_Entry]:
        with self._lock:
            entries = [e for e in self._entries.values() if e.problem.fleet == own.fleet]
        return sorted(entries, key=lambda entry: (own.distance(entry.problem), entry.cost))

    def _lend(
        self, best: Incumbent, neighbours: int, deadline: Deadline, quickly: bool = False
    ) -> None:
        own = _Problem(best.case, best.settings)
        entries = self._nearest_first(own)
        alike = [entry for entry in entries if entry.problem.system == own.system]
        for entry in sorted(alike, key=lambda entry: entry.cost):
            if entry.cost < best.cost and plants_nest(entry.problem.pair, own.pair):
                best.offer(carried_over(entry.schedule, best.case, best.settings))
        # A commitment that leans on other plants makes a poor first answer.
        fitting = [
            e
            for e in entries
            if not quickly or len(e.problem.pair[0].plants) == len(best.case.plants)
        ]
        others = [entry.schedule for entry in fitting if entry.problem.key != own.key]
        borrow_commitments(best, others[:neighbours], deadline, quickly)
        for entry in alike:
            if entry.bound > best.bound and plants_nest(own.pair, entry.problem.pair):
                best.raise_bound(entry.bound)


def incumbent_of(result: Result) -> Incumbent:
    best = Incumbent(result.case, result.settings)
    best.schedule, best.cost = result.schedule, result.total_cost
    if result.trusted_bound is not None:
        best.raise_bound(result.trusted_bound)
    return best


def with_better(result: Result, best: Incumbent) -> Result:
    """The result with an incumbent's schedule and bound, if either is better than its own."""
    own = incumbent_of(result)
    both = incumbent_of(result)
    both.merge(best)
    if (both.cost, both.lower_bound) == (own.cost, own.lower_bound):
        return result
    assert both.schedule is not None
    unproven = "feasible" if result.status == "optimal" else result.status
    return replace(
        result,
        schedule=both.schedule,
        total_cost=both.cost,
        lower_bound=both.lower_bound,
        status="optimal" if both.is_proven else unproven,
        notes=tuple(dict.fromkeys([*result.notes, *[WITHDRAWN] * both.withdrawn])),
        borrowed=True,
        from_file=False,
    )
