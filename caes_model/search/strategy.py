"""How a case is searched. All of that is chosen here, by the case's size and its reserve rule."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.milp.groups import Grouping, group_units
from caes_model.results.schedule import Schedule
from caes_model.search import tuning
from caes_model.search.bound.prover import (
    SecondTry,
    prove_by_capacity,
    prove_whole,
    round_again,
    solve_towards_the_lp,
)
from caes_model.search.improver import improve_at_prices, improve_by_diving, improve_whole
from caes_model.search.incumbent import Incumbent
from caes_model.search.scheduler import (
    CoreScheduler,
    DivingScheduler,
    Scheduler,
    Stage,
    WorkerState,
)
from caes_model.search.search_model import Models, SearchModel
from caes_model.solvers.backend import usable_solver
from caes_model.solvers.meter import Meter, StoppedError
from caes_model.solvers.process import Deadline


class Strategy(NamedTuple):
    """Each worker goes through its stages in turn. The prover's depend on the models' sizes."""

    grouping: Grouping
    scheduler: Callable[[Models, Meter], Scheduler]
    improving: tuple[Stage, ...]
    proving: Callable[[Models], list[Stage]]

    def models(self, case: Case, settings: Settings) -> Models:
        return Models(case, settings, self.grouping)


def _is_small(model: SearchModel) -> bool:
    return len(model.program.row_low) <= tuning.SMALL_ROWS


def _whole_if_small(models: Models) -> list[Stage]:
    return [prove_whole] if _is_small(models.exact) else []


def _proving(models: Models, if_large: SecondTry | None, afterwards: Stage) -> list[Stage]:
    second_try = solve_towards_the_lp if _is_small(models.grouped) else if_large
    return [partial(prove_by_capacity, second_try=second_try), *_whole_if_small(models), afterwards]


_AT_PRICES = Strategy(
    "all",
    Scheduler,
    (improve_at_prices,),
    partial(_proving, if_large=round_again, afterwards=improve_at_prices),
)
# Prices keep only the capacity rule, so they miss too much where ramps limit the reserve. A second
# dive would take several rounds, and lead the windows to no better end.
_BY_DIVING = Strategy(
    "exact",
    DivingScheduler,
    (improve_by_diving,),
    partial(_proving, if_large=None, afterwards=improve_by_diving),
)
# The prices of its first LP give the bound, and a second worker would double the memory.
_HUGE = Strategy("exact", CoreScheduler, (improve_by_diving,), lambda models: [])


def _is_tiny(case: Case, grouping: Grouping) -> bool:
    modes = 2 * len(case.plants) * len(case.scenarios) * case.periods
    return len(group_units(case, grouping)) * case.hours + modes <= tuning.TINY_INTEGERS


def strategy_for(case: Case) -> Strategy:
    if len(group_units(case, "all")) >= tuning.HUGE_GROUPS:
        return _HUGE
    usual = _BY_DIVING if case.reserve_rule == "ramp" else _AT_PRICES
    if _is_tiny(case, "exact"):
        return Strategy("exact", usual.scheduler, (improve_whole,), _whole_if_small)
    return usual


def stages_under_rules(models: Models) -> list[Stage]:
    """For the one worker that searches under a user's own rules."""
    if _is_tiny(models.case, "none"):
        return [improve_whole, *_whole_if_small(models)]
    return [_whole_until_there_is_a_schedule, improve_by_diving]


def _whole_until_there_is_a_schedule(state: WorkerState) -> Iterator[None]:
    if state.scheduler.best.schedule is None:
        for _ in improve_whole(state):
            yield
            if state.scheduler.best.schedule:
                return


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
