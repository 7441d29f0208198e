"""The public `build_model` and `solve_model`: the paper's MILP in PuLP, to add to."""

import threading
from typing import Any

import numpy as np
import pandas as pd

from caes_model.case.case import Case
from caes_model.case.settings import Settings, SolverName
from caes_model.cavern.own import name_of
from caes_model.methods.full_point import full_point
from caes_model.methods.limits import check_full_model, checked_settings
from caes_model.methods.ruled import under_rules
from caes_model.milp.model import build_full_model
from caes_model.milp.problem import Terms
from caes_model.milp.rules import Original
from caes_model.results.result import Result
from caes_model.search.columns import Columns

_DEFAULT = Settings()


class OwnModel:
    """`problem` is the `pulp.LpProblem`. The tables hold its variables.

    `on`, `start` and `stop` have a row for each unit, and a column for each hour. The others have a
    row for each scenario and item, and a column for each step. `pressure_bar` is at the step's end.
    """

    def __init__(self, case: Case, settings: Settings) -> None:
        self.case, self.settings = case, settings
        self._full = full = build_full_model(case, settings)
        self.problem = full.problem.lp
        self._original = Original(self.problem)
        units, plants = full.units, full.plants
        self.on, self.start, self.stop = map(self._by_hour, (units.on, units.start, units.stop))
        least_mw = units.on[:, full.frame.hour_of_period] * units.p_min_mw
        self.output_mw = self._by_step("units", full.surplus + least_mw)
        self.wind_mw = self._by_step("wind_farms", full.wind)
        self.flow_mw = self._by_step("lines", full.problem.blocks["flow"])
        self.charge_mw = self._by_plant([each.charge for each in plants])
        self.discharge_mw = self._by_plant([each.discharge for each in plants])
        self.charging = self._by_plant([each.rows.charging for each in plants])
        self.discharging = self._by_plant([each.rows.discharging for each in plants])
        self.pressure_bar = self._by_plant([each.rows.pressure.after.value for each in plants])

    def _by_hour(self, terms: Terms) -> pd.DataFrame:
        case = self.case
        hours = [case.clock(hour * case.steps_per_hour) for hour in range(case.hours)]
        return pd.DataFrame(terms, pd.Index(case.names("units"), name="unit"), hours)

    def _by_step(self, table: str, terms: Terms) -> pd.DataFrame:
        case, item = self.case, table.removeprefix("wind_").removesuffix("s")
        rows = pd.MultiIndex.from_product(
            [case.names("scenarios"), case.names(table)], names=["scenario", item]
        )
        times = [case.clock(period) for period in range(case.periods)]
        return pd.DataFrame(terms.reshape(len(rows), case.periods), rows, times)

    def _by_plant(self, terms: list[Terms]) -> pd.DataFrame:
        return self._by_step("plants", np.stack(terms, axis=1) if terms else np.zeros(0))


def build_model(
    case: Case, *, cavern: Any = _DEFAULT.cavern, segments: int = _DEFAULT.segments
) -> OwnModel:
    """The paper's MILP, with a bilinear or a constant cavern. Add rows and costs in plain PuLP."""
    settings = checked_settings(
        case, Settings.parse({"cavern": name_of(cavern), "segments": segments})
    )
    check_full_model(case, settings)
    return OwnModel(case, settings)


def solve_model(
    model: OwnModel,
    *,
    solver: SolverName = _DEFAULT.solver,
    time_limit_s: float | None = None,
    effort: int | None = None,
    gap_percent: float = _DEFAULT.gap_percent,
    cancel: threading.Event | None = None,
) -> Result:
    """A verified result that also keeps what was added. The arguments are those of `solve`.

    Afterwards `pulp.value` gives each variable's value. Added costs steer the search, but are not
    in `total_cost`: the result's warnings give their sum.
    """
    settings = model.settings.replace(
        solver=solver, time_limit_s=time_limit_s, effort=effort, gap_percent=gap_percent
    )
    rules = model._original.added_in(model.problem)
    run = under_rules(model.case, settings, rules)
    result = run.solve(cancel)
    names = (variable.name for variable in model._full.problem.columns)
    values = dict(
        zip(names, full_point(Columns(model._full), result.schedule).tolist(), strict=True)
    )
    values |= zip(rules.variables, run.best.own_values.tolist(), strict=True)
    for variable in model.problem.variables():
        variable.varValue = values.get(variable.name, variable.lowBound)
    return result
