"""What the workers of one fast search share, and the steps that they have in common."""

import contextlib
import gc
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from caes_model.arrays import Floats
from caes_model.milp.groups import Grouping, group_units
from caes_model.milp.program import Program
from caes_model.search.cover import cover_reserve
from caes_model.search.incumbent import Incumbent
from caes_model.search.lines import Lines
from caes_model.search.search_model import SearchModel
from caes_model.search.settle import Plan, plan_of, settle
from caes_model.solvers.outcome import Outcome, Request
from caes_model.solvers.process import Deadline

# The reference case's grouped model, on the machine where each step's time was tuned.
_USUAL_ROWS, _USUAL_BUILD_S = 10_000, 0.45


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """A build makes many objects and no garbage, so collecting during it is time lost."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Workspace:
    def __init__(self, best: Incumbent, deadline: Deadline) -> None:
        self.best, self.case, self.deadline = best, best.case, deadline
        self.lp = Outcome()  # The grouped model's relaxation.
        self._lines, self._building = Lines(best.case), threading.Lock()
        self._models: dict[Grouping, SearchModel] = {}

    @property
    def grouped(self) -> SearchModel:
        """All identical units counted together: a smaller relaxation, for the search."""
        return self._model("all")

    @property
    def exact(self) -> SearchModel:
        return self._model("exact")

    def _model(self, grouping: Grouping) -> SearchModel:
        if grouping not in self._models:
            with self._building, _collector_paused():
                groups = group_units(self.case, grouping)
                same = [m for m in self._models.values() if m.model.units.groups == groups]
                self._models[grouping] = (
                    same[0]
                    if same
                    else SearchModel(self.case, self.best.settings, grouping, self._lines)
                )
        return self._models[grouping]

    def within(self, usual_s: float) -> Deadline:
        """For a solver run that gets `usual_s` on the reference case, at the usual speed."""
        pace = max(
            1,
            self.grouped.program.matrix.shape[0] / _USUAL_ROWS,
            self.grouped.build_s / _USUAL_BUILD_S,
        )
        start_up_s = 0.3 if self.best.settings.solver == "highs" else 0
        return replace(self.deadline, per_run_s=usual_s * pace + start_up_s)

    def current(self) -> tuple[Floats, float]:
        """The best schedule in the grouped model's columns, and its cost."""
        schedule, cost = self.best.schedule, self.best.cost
        assert schedule is not None
        return self.grouped.encode(schedule), cost

    def offer(self, plan: Plan) -> bool:
        return self.best.offer(settle(self.exact, plan, self.deadline, self.best.cost))

    def dispatch(self, counts: Floats | None) -> Floats | None:
        """The grouped model's LP for a commitment."""
        if counts is None:
            return None
        model = self.grouped

        def restrict(program: Program) -> Program:
            return program.fixed(model.on, counts).relaxed()

        # Where the units leave reserve short, a plant must discharge, and not by a fraction.
        short = model.steps_short(counts)
        x = model.solve(
            lambda p: restrict(p).fixed(model.is_cut, short[model.is_cut]), self.deadline
        ).x
        return x if x is not None or not short.any() else model.solve(restrict, self.deadline).x

    def choose_modes(self, x: Floats, threads: int = 1) -> Floats | None:
        """Replace fractional modes by whole ones, in one small MILP for each scenario."""
        model, x = self.grouped, self.grouped.widened(x)
        modes = x[model.modes].swapaxes(0, 1)
        fractional = [
            j for j, each in enumerate(modes) if np.abs(each - each.round()).max(initial=0) > 1e-6
        ]
        with ThreadPoolExecutor(threads) as pool:
            answers = list(
                pool.map(partial(self.solve_scenario, x, Request(1e-4, effort="dive")), fractional)
            )
        for j, answer in zip(fractional, answers, strict=True):
            if answer is None:
                return None
            x[model.scenario == j] = answer[model.scenario == j]
        return x

    def solve_scenario(self, x: Floats, request: Request, scenario: int) -> Floats | None:
        """Schedule one scenario's plants again, under the commitment and envelopes of `x`."""
        model = self.grouped
        others = (model.scenario >= 0) & (model.scenario != scenario)
        held = model.mask(model.on, model.mismatch) | model.is_envelope | others

        needed = model.discharging[scenario][model.must_discharge(x)[scenario]]

        def restrict(program: Program) -> Program:
            # The other scenarios are left out, rather than held to values that may not fit.
            program = model.without_reserve_cuts(program).without_rows(program.rows_of(others))
            program = program.fixed(needed, 1)
            return program.fixed(held, x[held]).relaxed(others)

        shed = (
            model.shed[scenario] if x[model.shed[scenario]].sum() < 1e-9 else np.zeros(0, dtype=int)
        )
        outcome = model.solve(lambda p: restrict(p).fixed(shed, 0), self.within(0.8), request)
        if outcome.x is None:
            idle = model.modes[:, scenario]
            outcome = model.solve(lambda p: restrict(p).fixed(idle, 0), self.deadline)
        return outcome.x

    def complete(self, x: Floats | None, threads: int = 1) -> bool:
        """Choose the modes for a dispatched commitment, and offer the schedule."""
        if x is None or self.grouped.program.objective(x) >= self.best.cost:
            return False
        short_mw = x[self.grouped.shortfall].sum()
        x = self.choose_modes(x, threads)
        if x is None:
            return False
        model = self.grouped
        if x[model.shortfall].sum() > short_mw + 0.1:
            # Whole modes left the reserve short, which one more small unit can mend.
            counts = cover_reserve(model, x, x[model.on], x[model.discharging], self.within(0.3))
            x[model.on] = x[model.on] if counts is None else counts
        return self.offer(plan_of(model, x))
