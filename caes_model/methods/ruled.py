"""A solve under a user's own rules, or under a commitment that is already made."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from caes_model.case.case import Case
from caes_model.case.fuel import check_co2_rates
from caes_model.case.rules import Rule, Rules
from caes_model.case.settings import Settings
from caes_model.errors import InputError, SolveError
from caes_model.methods.limits import step_warnings
from caes_model.methods.logbook import Logbook
from caes_model.milp.model import build_fleet
from caes_model.results.result import OwnRules, Result, gap_percent
from caes_model.search import tuning
from caes_model.search.bound.reach import relaxed_cavern
from caes_model.search.ruled import RuledModels, RuledScheduler
from caes_model.search.scheduler import WorkerState
from caes_model.search.strategy import stages_under_rules
from caes_model.solvers.backend import usable_solver
from caes_model.solvers.meter import Meter, StoppedError
from caes_model.solvers.process import Deadline

_NAMED_RULES = 3


class RuledRun:
    """`note` says what the result keeps to. `refusal` is said if there is no such schedule."""

    def __init__(
        self, case: Case, settings: Settings, rules: Rules, kind: OwnRules, note: str, refusal: str
    ) -> None:
        check_co2_rates(case)
        if settings.method != "fast":
            raise InputError("method: only the fast method takes a rule or a commitment")
        solver, why = usable_solver(settings.solver)
        settings = settings.replace(solver=solver, time_limit_s=settings.limit_s)
        self._rules, self._refusal, self._log = rules, refusal, Logbook(case, settings)
        self._kind = kind
        self._log.notes = [note, *step_warnings(case, settings), *filter(None, [why])]
        self._log.resume()
        self._scheduler = RuledScheduler(
            RuledModels(case, settings, rules), Meter(solver, Deadline())
        )
        self.best = self._log.best = self._scheduler.ruled

    def solve(
        self, stop: threading.Event | None, on_update: Callable[[Result], None] | None = None
    ) -> Result:
        """The dive to a first schedule is never cut short by the time limit."""
        best, meter, settings = self.best, self._scheduler.meter, self.best.settings
        meter.deadline = until_stopped = Deadline(events=(stop,) if stop else ())
        with suppress(StoppedError):
            guide = self._dive()
            if settings.time_limit_s is not None:
                spent_s = self._log.spent_s if best.schedule else 0
                meter.deadline = until_stopped.within(settings.time_limit_s - spent_s)
            last_tick = meter.ticks + tuning.ROUND_TICKS * (
                math.inf if settings.effort is None else settings.effort
            )
            told = math.inf
            for _ in self._improve(guide):
                if on_update and best.cost < told:
                    told = best.cost
                    on_update(self._result())
                if best.is_proven or (meter.ticks >= last_tick and best.schedule):
                    break
        if best.schedule is None:
            if until_stopped.cancelled:
                raise SolveError("cancelled before a schedule was found.")
            raise SolveError(
                self._refusal
                + ("" if meter.deadline.left_s else " A longer time limit may find one.")
            )
        result = self._result()
        if result.status == "optimal" or meter.deadline.left_s:
            return result
        return replace(result, status="cancelled" if until_stopped.cancelled else "time_limit")

    def _dive(self) -> WorkerState:
        scheduler = self._scheduler
        bounds = relaxed_cavern(scheduler.grouped.model)
        value, solved = scheduler.first_lp(bounds)
        if not math.isfinite(value):
            raise SolveError(self._refusal)
        self.best.raise_bound(value)
        state = WorkerState(scheduler, 0, [solved.x[solved.model.on]])
        scheduler.round_the_lp(solved, bounds)
        return state

    def _improve(self, state: WorkerState) -> Iterator[None]:
        yield
        for stage in stages_under_rules(self._scheduler.models):
            yield from stage(state)
            if self.best.schedule is None:
                return

    def _result(self) -> Result:
        result, own_cost = (
            replace(self._log.result("feasible"), rules=self._kind),
            self.best.own_cost,
        )
        if not self._rules.costs and not self._rules.fixed_cost:
            return result
        gap = gap_percent(result.total_cost, result.lower_bound)
        note = f"Your own costs add ${own_cost:,.2f}, which the total cost leaves out."
        if gap is not None:
            note += f" With them, the gap is {gap:.2f}%."
        total_cost, notes = result.total_cost - own_cost, (*result.notes, note)
        return replace(
            result, total_cost=total_cost, lower_bound=None, status="feasible", notes=notes
        )


def under_rules(case: Case, settings: Settings, rules: Rules) -> RuledRun:
    names = [row.name for row in rules.rows]
    named = ", ".join(names[:_NAMED_RULES]) + (" and others" if len(names) > _NAMED_RULES else "")
    return RuledRun(
        case,
        settings,
        rules,
        rules if rules != Rules([]) else "none",
        f"It keeps your own rules ({named or 'none'}), and its bound holds only under them.",
        f"no schedule was found that keeps both the case's rules and yours ({named or 'none'}).",
    )


def under_commitment(case: Case, settings: Settings, plan: Result) -> RuledRun:
    """Units are matched by name, and a shorter case takes the plan's first hours."""
    planned = dict(zip(plan.case.names("units"), plan.schedule.commitment, strict=True))
    if odd := sorted(planned.keys() ^ set(case.names("units"))):
        raise InputError(
            f"commitment: the unit {odd[0]!r} is not in both the plan and the case; they need the "
            "same units"
        )
    if plan.case.hours < case.hours:
        raise InputError(
            f"commitment: it covers {plan.case.hours} hours, and the case has {case.hours}"
        )
    on = build_fleet(case, "none").units.on
    held = np.array([planned[name][: case.hours] for name in case.names("units")])
    rows = [
        Rule(each.name, {each.name: 1}, value, value)
        for each, value in zip(on.flat, held.flat, strict=True)
    ]
    return RuledRun(
        case,
        settings,
        Rules(rows),
        "commitment",
        "The commitment was given, and the bound holds only for that commitment.",
        "commitment: no schedule was found with it. It may break a unit's minimum times or ramps, "
        "or its units' least output may exceed the load.",
    )
