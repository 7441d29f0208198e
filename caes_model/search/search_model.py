"""The fast method's model: line limits on demand, and a linear stand-in for the cavern."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from caes_model.arrays import Floats, Ints, Mask
from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.milp.groups import Grouping
from caes_model.milp.model import Model, build_system
from caes_model.milp.network import add_line_limit, add_system_balance
from caes_model.milp.program import Program
from caes_model.milp.reserve import add_reserve_cuts
from caes_model.results.schedule import Schedule
from caes_model.search.columns import Columns
from caes_model.search.lines import Lines
from caes_model.search.reach import StandInLimits, stand_in_limits
from caes_model.search.stand_in import StandIn
from caes_model.solvers.backend import solve_program
from caes_model.solvers.outcome import Outcome, Request
from caes_model.solvers.process import Deadline

Restriction = Callable[[Program], Program]


def build_search_model(case: Case, settings: Settings, grouping: Grouping) -> Model:
    """The fast method's MILP: the cavern's linear stand-in, and no line limits as yet."""
    model = build_system(case, settings, grouping)
    add_system_balance(model.frame)
    add_stand_ins(model)
    cuts = add_reserve_cuts(model.frame, model.units, model.plants, model.shortfall)
    return replace(model, reserve_cuts=tuple(cuts))


def add_stand_ins(model: Model) -> None:
    for storage in model.plants:
        StandIn(storage.cavern, model.frame.case.step_s).add_rows(storage.rows)


class SearchModel(Columns):
    def __init__(self, case: Case, settings: Settings, grouping: Grouping, lines: Lines) -> None:
        began_s = time.thread_time()
        super().__init__(build_search_model(case, settings, grouping))
        problem = self.model.problem
        self.solver, self._lines, self._lock = settings.solver, lines, threading.Lock()
        self._limited = 0
        self._add_watched_lines()
        self.program = problem.program()
        self.hour, self.scenario = problem.column_hours(), problem.column_scenarios()
        rows = [storage.rows for storage in self.model.plants]
        self.mismatch = self.by_plant([each.outcomes["mismatch_bar"] for each in rows])
        self.pressure = self.by_plant([each.states["pressure"][:, 1:] for each in rows])
        self.falls = {
            p: problem.index(each.outcomes["fall_bar"])
            for p, each in enumerate(rows)
            if "fall_bar" in each.outcomes
        }
        self.cut_columns = [problem.index(cut.below) for cut in self.model.reserve_cuts]
        self.is_cut = self.mask(*self.cut_columns)
        # The group whose highest or lowest output each column is, or −1.
        self.envelope_group = np.full(len(self.hour), -1)
        self._outward = np.zeros(len(self.hour))
        for group, (highest, lowest) in self.envelopes.items():
            self.envelope_group[highest] = self.envelope_group[lowest] = group
            self._outward[highest], self._outward[lowest] = 1, -1
        self.is_envelope = self.envelope_group >= 0
        self.is_power = self.mask(self.surplus, self.wind, self.shed, self.charge, self.discharge)
        self.build_s = time.thread_time() - began_s

    def mask(self, *columns: Ints) -> Mask:
        chosen = np.zeros(len(self.hour), dtype=bool)
        for each in columns:
            chosen[each] = True
        return chosen

    def solve(
        self, restrict: Restriction, deadline: Deadline, request: Request | None = None
    ) -> Outcome:
        """Solve, add the limits of any overloaded lines, and repeat."""
        bound = -np.inf
        while True:
            with self._lock:
                if self._add_watched_lines():
                    self.program = self.model.problem.program()
                program, known = self.program, self._limited
            outcome = solve_program(self.solver, restrict(program), deadline, request)
            bound = max(bound, outcome.bound)
            if outcome.x is None or not self._lines.watch_overloads(
                self.model.frame.net_injection_mw(outcome.x), known
            ):
                return Outcome(outcome.finished, outcome.x, bound, outcome.duals)

    def add_cuts(self, add_rows: Callable[[], None]) -> None:
        """Change the model while other threads may be solving it."""
        with self._lock:
            add_rows()
            self.program = self.model.problem.program()

    def without_reserve_cuts(self, program: Program) -> Program:
        """They add nothing once the commitment is fixed, and would tie the scenarios together."""
        return program.without_rows(program.rows_of(self.is_cut)).fixed(self.is_cut, 0)

    def _add_watched_lines(self) -> bool:
        new = self._lines.watched[self._limited :]
        for line, sign in new:
            add_line_limit(self.model.frame, line, sign, self._lines.factors[line])
        self._limited += len(new)
        return bool(new)

    def for_bound(self, program: Program) -> Program:
        """A relaxation of the real cavern model, so that its bounds hold for that model."""
        for p, limits in enumerate(self._stand_in_limits):
            program = program.bounded(self.pressure[:, p], limits.low_bar, limits.high_bar)
            if p in self.falls:
                program = program.bounded(
                    self.falls[p], -np.inf, program.high[self.falls[p]] + limits.fall_slack_bar
                )
        return program

    @cached_property
    def _stand_in_limits(self) -> list[StandInLimits]:
        stand_ins = (StandIn(storage.cavern, self.case.step_s) for storage in self.model.plants)
        return [stand_in_limits(stand_in, self.case.periods) for stand_in in stand_ins]

    def encode(self, schedule: Schedule) -> Floats:
        x = super().encode(schedule)
        x[self.mismatch] = self.stand_in_mismatch_bar(schedule.charge_mw, schedule.discharge_mw)
        capacity_mw = self.model.units.p_max_mw[:, 0] @ x[self.on]
        discharging = x[self.discharging].sum(axis=1) > 0
        for hour, (cut, columns) in enumerate(
            zip(self.model.reserve_cuts, self.cut_columns, strict=True)
        ):
            helped = discharging[:, self.model.frame.hour_of_period == hour].ravel()[cut.order]
            x[columns] = np.cumprod(helped & (cut.needs_mw[:-1] > capacity_mw[hour]))
        return self.widened(x)

    def steps_short(self, counts: Floats) -> Floats:
        """A solution that is 1 at each step of a reserve cut which these counts do not cover."""
        x, capacity_mw = np.zeros(len(self.hour)), self.model.units.p_max_mw[:, 0] @ counts
        for cut, columns, mw in zip(
            self.model.reserve_cuts, self.cut_columns, capacity_mw, strict=True
        ):
            x[columns] = cut.needs_mw[:-1] > mw + 1
        return x

    def must_discharge(self, x: Floats) -> Mask:
        """By [scenario, plant, period]: discharging in `x`, where the units leave reserve short."""
        case = self.case
        capacity_mw = (self.model.units.p_max_mw[:, 0] @ x[self.on])[
            self.model.frame.hour_of_period
        ]
        need_mw = case.bus_load_mw().sum(axis=0) + case.required_reserve_mw
        short = need_mw - case.wind_available_mw().sum(axis=1) > capacity_mw + 1
        return short[:, None] & (x[self.discharging] > 1 - 1e-6)

    def widened(self, x: Floats) -> Floats:
        """Open each group's envelope of output as far as its ramps allow.

        With the envelopes then fixed, ramp rows become plain bounds and the scenarios come apart.
        """
        x = x.copy()
        for group, (highest, lowest) in self.envelopes.items():
            x[highest], x[lowest] = (
                x[self.surplus[:, group]].max(axis=0),
                x[self.surplus[:, group]].min(axis=0),
            )
        columns = np.flatnonzero(self.is_envelope)
        return self.program.spread(x, columns, self._outward[columns])
