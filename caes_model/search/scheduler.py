"""One worker's means of turning commitments into verified schedules."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from caes_model.arrays import Floats
from caes_model.milp.groups import rounded_up, split_counts
from caes_model.milp.program import Program, Rows
from caes_model.results.accounting import expected_mwh, reserve_shortfall_mw
from caes_model.results.schedule import Schedule
from caes_model.search import tuning
from caes_model.search.bound.capacity_cuts import CapacityCuts
from caes_model.search.commitment import between, lagrangian_commitment, swept_commitment
from caes_model.search.core import Core, solve_core
from caes_model.search.dispatch import (
    Plan,
    choose_modes,
    dispatch,
    dispatch_short_of_air,
    plan_of,
    repair_against_cavern,
)
from caes_model.search.diving import dive_upwards
from caes_model.search.incumbent import Incumbent
from caes_model.search.relaxation import Relaxation, Snapshot
from caes_model.search.search_model import Models
from caes_model.solvers.meter import Meter
from caes_model.solvers.outcome import Purpose, Request

Rounding = Callable[[Relaxation, Program], Floats | None]  # Whole counts, within some limits.


def _poor_cost(lp_cost: float) -> float:
    return lp_cost + tuning.POOR_FIRST * abs(lp_cost)


class Scheduler:
    """It searches in the grouped model, and ends in the exact one. `best` is its own."""

    def __init__(self, models: Models, meter: Meter) -> None:
        self.models, self.meter = models, meter
        self.best = Incumbent(models.case, models.settings)
        self.watched = list(models.likely_lines)
        self.cuts: list[Rows] = []  # The passes of capacity cuts that `grouped` has.
        self.first_solved: Snapshot | None = None  # If another worker has solved the first LP.

    @cached_property
    def grouped(self) -> Relaxation:
        relaxation = Relaxation(self.models.grouped, self.meter, self.watched)
        if self.first_solved:
            relaxation.go_on_from(self.first_solved)
        return relaxation

    @cached_property
    def exact(self) -> Relaxation:
        return Relaxation(self.models.exact, self.meter, self.watched)

    def offer(self, plan: Plan) -> bool:
        margin_bar = tuning.MARGIN_BAR if self.best.schedule else tuning.FIRST_MARGIN_BAR
        return self.best.offer(repair_against_cavern(self.exact, plan, self.best.cost, margin_bar))

    def complete(self, counts: Floats | None, mismatch: Floats | float, cutoff: float) -> bool:
        """Dispatch a commitment, choose its modes, and offer the schedule."""
        x = None if counts is None else self._dispatch(self.grouped, counts, mismatch, cutoff)
        return self._offer_with_modes(x, mismatch)

    def _dispatch(
        self, relaxation: Relaxation, counts: Floats, mismatch: Floats | float, cutoff: float
    ) -> Floats | None:
        x = dispatch(relaxation, counts, mismatch, cutoff)
        if x is None and self._lacks_reserve():
            return dispatch_short_of_air(relaxation, counts, mismatch, cutoff)
        return x

    def _lacks_reserve(self) -> bool:
        """Whether the best schedule pays much for shortfall."""
        case, schedule = self.best.case, self.best.schedule
        if schedule is None:
            return False
        short_mwh = expected_mwh(case, reserve_shortfall_mw(case, schedule))
        penalty = short_mwh * case.prices.reserve_shortfall_per_mwh
        return penalty > tuning.SHORT_SHARE * abs(self.best.cost)

    def _offer_with_modes(self, x: Floats | None, mismatch: Floats | float) -> bool:
        model = self.grouped.model
        whole = None if x is None else choose_modes(self.grouped, x)
        if x is None or whole is None:
            return False
        if whole[model.shortfall].sum() > x[model.shortfall].sum() + 0.1:
            # The LP held reserve with a fraction of a plant. One more small unit can take over.
            more = model.program.fixed(model.modes, whole[model.modes])
            more = more.fixed(model.mismatch, mismatch).bounded(
                model.on, x[model.on], more.high[model.on]
            )
            if self.grouped.point(more, self.best.cost) is not None:
                counts = self._more_units(self.grouped, more)
                whole[model.on] = whole[model.on] if counts is None else counts
        return self.offer(plan_of(model, whole))

    def first_lp(self, bounds: Program) -> tuple[float, Relaxation | Core]:
        """A lower bound, and the LP that `round_the_lp` is to take."""
        value = -math.inf
        for value in self.cut_capacity(bounds):
            if not math.isfinite(value) or self.meter.ticks > tuning.FIRST_CUT_TICKS:
                break
        return value, self.grouped

    def cut_capacity(self, bounds: Program) -> Iterator[float]:
        """The LP's value as it is, and after each pass of knapsack cuts that is still due."""
        root, cuts = self.grouped, CapacityCuts(self.grouped.model, self.meter)
        while True:
            yield (value := root.solve(bounds))
            if not math.isfinite(value) or len(self.cuts) == tuning.CAPACITY_PASSES:
                return
            if not len((rows := cuts.violated(root.x)).low):
                return
            root.lp.add_rows(rows)
            self.cuts.append(rows)

    def round_the_lp(self, solved: Relaxation | Core, bounds: Program) -> None:
        """A schedule near an LP that was just solved within the bounds."""
        lp_cost = solved.model.program.objective(solved.x)
        self._offer_near(solved, bounds)
        if self.best.schedule and self.best.cost > _poor_cost(lp_cost):
            # The LP may have held reserve by using a store or a plant both ways at once. Prices
            # cannot see that, but a dive sees every row.
            self._add_units_if_short(self.exact.model.encode(self.best.schedule), dive_upwards)

    def _offer_near(self, solved: Relaxation | Core, bounds: Program) -> None:
        model, lp_on = solved.model, solved.x[solved.model.on]
        counts, poor = self._rounded(solved, bounds)
        if self.complete(counts, 0.0, poor) or self.best.schedule is not None:
            return
        ample = rounded_up(model.case, groups := model.model.units.groups, lp_on)
        self.grouped.presolves = True  # The last LP may have been infeasible.
        if self.complete(ample, 0.0, math.inf) or not model.case.plants:
            return
        x = dispatch_short_of_air(self.grouped, ample if counts is None else counts, 0.0, math.inf)
        if not self._offer_with_modes(x, 0.0):
            idle = np.zeros(model.charge.shape)
            if self.offer(Plan(split_counts(model.case, groups, ample), idle, idle)):
                self._add_units_if_short(self.exact.x, self._more_units)

    def solve_towards(self, guide: Floats) -> None:
        """The whole MILP, where the best commitment and a fractional one differ.

        Prices misjudge how far a plant's air can stand in for units. A small model needs none.
        """
        assert self.best.schedule is not None
        model = self.grouped.model
        x = model.encode(self.best.schedule)
        least, most = between(x[model.on], guide)

        def solve(purpose: Purpose, most: Floats) -> None:
            found = self.grouped.solve_milp(
                lambda p: p.fixed(model.mismatch, x[model.mismatch]).bounded(model.on, least, most),
                # From a start, CBC stays too near it.
                Request(tuning.TOWARDS_GUIDE_GAP, None, purpose, 0),
            ).x
            if found is not None and model.program.objective(found) < self.best.cost:
                self.offer(plan_of(model, found))

        solve("dive", most)
        if self.best.cost - self.best.bound > tuning.SECOND_TRY_GAP * abs(self.best.cost):
            solve("cover", np.where(model.is_small_unit, model.program.high[model.on], most))

    def solve_whole_until_settled(self) -> Iterator[None]:
        """Solve the exact MILP, corrected to the cavern at the best schedule, while that gains."""
        model, nodes = self.exact.model, tuning.WHOLE_NODES
        while True:
            cost, schedule = self.best.cost, self.best.schedule
            x = None if schedule is None else model.encode(schedule)
            mismatch = 0.0 if x is None else x[model.mismatch]
            request = Request(
                self.best.settings.gap_percent / tuning.WHOLE_GAP_DIVISOR, x, "prove", nodes
            )
            restrict = partial(Program.fixed, columns=model.mismatch, values=mismatch)
            outcome = self.exact.solve_milp(restrict, request)
            if outcome.x is not None:
                self.offer(plan_of(model, outcome.x))
            yield
            if not outcome.finished and outcome.nodes >= nodes:
                nodes *= 2
            elif not cost - self.best.cost > tuning.WORTHWHILE * abs(self.best.cost):
                return

    def borrow(self, schedule: Schedule, quickly: bool = False) -> None:
        """Dispatch another case's commitment with its modes and, unless `quickly`, new ones."""
        case = self.best.case
        if schedule.commitment.shape != (len(case.units), case.hours):
            return
        idle = np.zeros((len(case.scenarios), len(case.plants), case.periods))
        alike = schedule.charge_mw.shape == idle.shape
        powers = (schedule.charge_mw, schedule.discharge_mw) if alike else (idle, idle)
        exact, model = self.exact, self.exact.model
        mismatch: Floats | float = 0.0
        if self.offer(Plan(schedule.commitment, *powers)):
            mismatch = exact.x[model.mismatch]
            self._add_units_if_short(exact.x, self._more_units)
        if case.plants and not quickly:
            x = self._dispatch(exact, model.counts(schedule.commitment), mismatch, self.best.cost)
            if x is not None and (whole := choose_modes(exact, x)) is not None:
                self.offer(plan_of(model, whole))

    def _rounded(self, solved: Relaxation | Core, bounds: Program) -> tuple[Floats | None, float]:
        """A commitment near the LP, and the cost at which it is too poor to take."""
        model, program = solved.model, solved.model.program
        lp_cost = program.objective(solved.x)
        least = np.floor(solved.x[model.on] + 0.01)
        limits = program.bounded(model.on, least, program.high[model.on])
        counts = swept_commitment(self.grouped, limits)
        return counts, min(self.best.cost, _poor_cost(lp_cost))

    def _more_units(self, relaxation: Relaxation, limits: Program) -> Floats | None:
        return lagrangian_commitment(relaxation, limits, 0)

    def _add_units_if_short(self, x: Floats, rounding: Rounding) -> None:
        model, program = self.exact.model, self.exact.model.program
        lacking = np.append(model.shortfall, model.shed)
        if program.cost[lacking] @ x[lacking] > tuning.SHORT_SHARE * abs(self.best.cost):
            x[model.storing] = x[model.store_in] > x[model.store_out]
            held = model.mask(model.modes, model.storing, model.mismatch)
            more = program.fixed(held, x[held])
            more = more.bounded(model.on, x[model.on], more.high[model.on])
            if (
                self.exact.point(more, self.best.cost) is not None
                and (counts := rounding(self.exact, more)) is not None
            ):
                x[model.on] = counts
                self.offer(plan_of(model, x))


class DivingScheduler(Scheduler):
    """It rounds by diving, in the exact model."""

    @cached_property
    def exact(self) -> Relaxation:
        return self.grouped

    def _rounded(self, solved: Relaxation | Core, bounds: Program) -> tuple[Floats | None, float]:
        return dive_upwards(solved, bounds), self.best.cost

    def _more_units(self, relaxation: Relaxation, limits: Program) -> Floats | None:
        return dive_upwards(relaxation, limits)


class CoreScheduler(DivingScheduler):
    """For a system whose first LP is too large to solve as it is."""

    @cached_property
    def grouped(self) -> Relaxation:
        relaxation = super().grouped
        relaxation.presolves = True  # It is first used with a fixed commitment.
        return relaxation

    def first_lp(self, bounds: Program) -> tuple[float, Relaxation | Core]:
        bound, core = solve_core(self.grouped, bounds)
        return bound, core or self.grouped


@dataclass
class WorkerState:
    """What a worker's stages work with.

    `guides` are fractional commitments that the bound has found promising, by [group, hour].
    """

    scheduler: Scheduler
    seed: int
    guides: list[Floats]


Stage = Callable[[WorkerState], Iterator[None]]  # It yields wherever a round may end.
