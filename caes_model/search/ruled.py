"""The search's parts under a user's own rules. Units are not grouped, so a rule can name each."""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from caes_model.arrays import Floats, Ints
from caes_model.case.case import Case
from caes_model.case.rules import Rules
from caes_model.case.settings import Settings
from caes_model.milp.model import Model
from caes_model.milp.network import add_angle_network
from caes_model.milp.program import Program
from caes_model.milp.rules import add_rules, not_usable
from caes_model.results.accounting import line_flows_mw
from caes_model.results.schedule import Schedule
from caes_model.results.verifier import verify_schedule
from caes_model.search import tuning
from caes_model.search.dispatch import Plan, repair_against_cavern
from caes_model.search.incumbent import Incumbent
from caes_model.search.relaxation import Relaxation
from caes_model.search.scheduler import DivingScheduler
from caes_model.search.search_model import Models, SearchModel
from caes_model.solvers.backend import solve_program
from caes_model.solvers.meter import Meter
from caes_model.solvers.outcome import Request
from caes_model.solvers.process import Deadline

_TOLERANCE = 1e-5


class RuledModels(Models):
    def __init__(self, case: Case, settings: Settings, rules: Rules) -> None:
        super().__init__(case, settings, "none")
        self.rules = rules
        model = SearchModel(case, settings, "none", self._factors, self._supply_mw, self._add_rules)
        self._built = {"none": model, "exact": model}
        problem = model.model.problem
        self.columns = problem.index(np.fromiter(self._variables.values(), object))
        self.own = self.columns[: len(rules.variables)]
        self._flows = problem.index(problem.blocks["flow"]) if "flow" in problem.blocks else None
        flows = [] if self._flows is None else [self._flows]
        stated = model.decisions & ~model.is_envelope & ~model.is_step
        stated |= model.mask(
            model.start, model.stop, model.shortfall, model.pressure, self.own, *flows
        )
        for name, column in zip(self._variables, self.columns, strict=True):
            if not stated[column]:
                raise not_usable(name)
        model.decisions[self.own] = False  # No schedule states them, so none may hold them.

    def _add_rules(self, model: Model) -> None:
        if any(name.startswith("flow.") for name in self.rules.names):
            add_angle_network(model.frame)
        self._variables = add_rules(model.problem, self.rules)

    def values(self, schedule: Schedule) -> Floats:
        """Of `rules.names`, from the schedule alone. The user's own variables are left at zero."""
        x = self.exact.encode(schedule)
        x[self.exact.pressure] = schedule.pressure_bar
        if self._flows is not None:
            x[self._flows] = line_flows_mw(self.case, schedule)
        return x[self.columns]


class RuledIncumbent(Incumbent):
    """A schedule must also keep the user's rows, and its `cost` includes the user's costs."""

    def __init__(self, models: RuledModels) -> None:
        super().__init__(models.case, models.settings)
        self._models, self._program = models, _as_program(models.rules)
        self.own_cost = 0.0
        self.own_values: Floats = np.zeros(0)

    def values_within_rules(self, schedule: Schedule) -> Floats | None:
        """With the cheapest values of the user's own variables that keep the rows."""
        x, program = self._models.values(schedule), self._program
        if count := len(self._models.own):
            given = np.arange(len(x)) >= count
            found = solve_program(
                self.settings.solver, program.fixed(given, x[given]), Deadline(), Request(0)
            ).x
            if found is None:
                return None
            x[:count] = found[:count]
        return x if program.worst_violation(x) <= _TOLERANCE else None

    def offer(self, schedule: Schedule | None) -> bool:
        if schedule is None or (x := self.values_within_rules(schedule)) is None:
            return False
        checked, own_cost = (
            verify_schedule(self.case, self.settings, schedule),
            self._program.objective(x),
        )
        if not checked.ok or not self._keep(schedule, checked.total_cost + own_cost):
            return False
        self.own_cost, self.own_values = own_cost, x[: len(self._models.own)]
        return True


def _as_program(rules: Rules) -> Program:
    """The user's rows and costs alone, with the user's own variables first."""
    position = {name: number for number, name in enumerate(rules.names)}
    entries = [
        (factor, r, position[name])
        for r, row in enumerate(rules.rows)
        for name, factor in row.factors.items()
        if factor
    ]
    factors, rows, columns = np.array(entries).reshape(-1, 3).T
    free = (-math.inf, math.inf, False)
    low, high, integer = (
        np.array([rules.variables.get(name, free) for name in position], float).reshape(-1, 3).T
    )
    return Program(
        cost=np.array([rules.costs.get(name, 0.0) for name in position]),
        offset=rules.fixed_cost,
        matrix=csr_array(
            (factors, (rows.astype(int), columns.astype(int))), (len(rules.rows), len(position))
        ),
        row_low=np.array([row.low for row in rules.rows]) - _TOLERANCE,
        row_high=np.array([row.high for row in rules.rows]) + _TOLERANCE,
        low=low,
        high=high,
        integer=integer > 0,
    )


class _WithWholeOwn(Relaxation):
    """The LP of a dispatch, in which the user's own integers stay whole."""

    own: Ints

    def point(self, bounds: Program, cutoff: float = math.inf) -> Floats | None:
        x, is_whole = super().point(bounds, cutoff), self.model.mask(self.own) & bounds.integer
        if x is None or np.abs(x - x.round())[is_whole].max(initial=0) < _TOLERANCE:
            return x

        def restricted(program: Program) -> Program:
            return replace(program, low=bounds.low, high=bounds.high, integer=is_whole)

        return self.solve_milp(restricted, Request(0, nodes=tuning.WHOLE_NODES)).x


class RuledScheduler(DivingScheduler):
    """It dives, since a dive sees every row and prices do not."""

    def __init__(self, models: RuledModels, meter: Meter) -> None:
        super().__init__(models, meter)
        self.best = self.ruled = RuledIncumbent(models)
        self._dispatch_lp = self.exact
        if any(each.is_integer for each in models.rules.variables.values()):
            self._dispatch_lp = whole = _WithWholeOwn(models.exact, meter, self.watched)
            whole.own = models.own

    def offer(self, plan: Plan) -> bool:
        """A rule on the pressure holds only once the stand-in has been corrected to the cavern."""
        for _ in range(tuning.REPAIR_PASSES):
            schedule = repair_against_cavern(self._dispatch_lp, plan, self.best.cost)
            if schedule is None or self.ruled.values_within_rules(schedule) is not None:
                return self.best.offer(schedule)
            plan = Plan(schedule.commitment, schedule.charge_mw, schedule.discharge_mw)
        return False
