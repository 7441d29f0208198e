"""How a case is searched. It is chosen once, by the case's size and its reserve rule."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.milp.groups import Grouping, group_units
from caes_model.results.schedule import Schedule
from caes_model.search import tuning
from caes_model.search.bound.prover import prove_by_capacity, prove_whole
from caes_model.search.improver import improve_at_prices, improve_by_diving, improve_whole
from caes_model.search.incumbent import Incumbent
from caes_model.search.scheduler import CoreScheduler, DivingScheduler, Scheduler, Stage
from caes_model.search.search_model import Models
from caes_model.solvers.backend import usable_solver
from caes_model.solvers.meter import Meter, StoppedError
from caes_model.solvers.process import Deadline


class Strategy(NamedTuple):
    """Each worker goes through its stages in turn."""

    grouping: Grouping
    scheduler: Callable[[Models, Meter], Scheduler]
    improving: tuple[Stage, ...]
    proving: tuple[Stage, ...]

    def models(self, case: Case, settings: Settings) -> Models:
        return Models(case, settings, self.grouping)


_AT_PRICES = Strategy(
    "all", Scheduler, (improve_at_prices,), (prove_by_capacity, prove_whole, improve_at_prices)
)
# Prices keep only the capacity rule, so they miss too much where ramps limit the reserve.
_BY_DIVING = Strategy(
    "exact",
    DivingScheduler,
    (improve_by_diving,),
    (prove_by_capacity, prove_whole, improve_by_diving),
)
# The prices of its first LP give the bound, and a second worker would double the memory.
_HUGE = Strategy("exact", CoreScheduler, (improve_by_diving,), ())


def strategy_for(case: Case) -> Strategy:
    if len(group_units(case, "all")) >= tuning.HUGE_GROUPS:
        return _HUGE
    usual = _BY_DIVING if case.reserve_rule == "ramp" else _AT_PRICES
    modes = 2 * len(case.plants) * len(case.scenarios) * case.periods
    if len(group_units(case, "exact")) * case.hours + modes <= tuning.TINY_INTEGERS:
        return Strategy("exact", usual.scheduler, (improve_whole,), (prove_whole,))
    return usual


def lone_scheduler(case: Case, settings: Settings, deadline: Deadline) -> Scheduler:
    """For work that needs no search."""
    strategy, meter = strategy_for(case), Meter(usable_solver(settings.solver)[0], deadline)
    return strategy.scheduler(strategy.models(case, settings), meter)


def borrow_commitments(
    best: Incumbent, schedules: Sequence[Schedule], deadline: Deadline, quickly: bool
) -> None:
    """Offer other cases' commitments, each dispatched for this one."""
    if schedules:
        scheduler = lone_scheduler(best.case, best.settings, deadline)
        scheduler.best = best
        with suppress(StoppedError):
            for schedule in schedules:
                scheduler.borrow(schedule, quickly)
