"""A schedule as a complete point of the paper's MILP, which is what a MIP start should be."""

import numpy as np

from caes_model.arrays import Floats
from caes_model.cavern.base import State
from caes_model.milp.problem import Terms
from caes_model.results import accounting
from caes_model.results.schedule import Schedule
from caes_model.search.columns import Columns


def full_point(columns: Columns, schedule: Schedule) -> Floats:
    """Every variable of `build_full_model`. With the powers known, each follows by recursion."""
    case, model, problem = columns.case, columns.model, columns.model.problem
    x = columns.encode(schedule)

    def put(variables: Terms, values: Floats) -> None:
        x[problem.index(variables)] = values

    def value(terms: Terms) -> Floats:
        matrix, constants = problem.linear_map(terms.ravel())
        return (matrix @ x + constants).reshape(terms.shape)

    put(
        problem.blocks["angle"],
        accounting.dc_angles(case, accounting.net_injection_mw(case, schedule)),
    )
    put(problem.blocks["flow"], accounting.line_flows_mw(case, schedule))
    for direction, changes_mw in zip(("up", "down"), accounting.ramps_mw(schedule), strict=True):
        for unit, change_mw in zip(model.units.axis.labels, changes_mw, strict=True):
            if (name := f"ramp_reserve_{direction}.{unit}") in problem.blocks:
                put(problem.blocks[name], change_mw.clip(0))

    air = columns.simulate(schedule.charge_mw, schedule.discharge_mw)
    for p, storage in enumerate(model.plants):
        rows, (mass, temperature, pressure) = storage.rows, (series[:, p] for series in air)
        before = State(mass[:, :-1], temperature[:, :-1], pressure[:, :-1])
        known = {
            "mass_bar": mass * storage.cavern.bar_per_kg,
            "temperature": temperature,
            "pressure": pressure,
            "fall_bar": -np.diff(pressure),
            **storage.cavern.outcomes(
                before, value(rows.flow_in.value), value(rows.flow_out.value), case.step_s
            ),
        }
        for name, variables in (rows.states | rows.outcomes).items():
            # A mode that is off may have its next state anywhere in range.
            put(variables, known[name].clip(*problem.extremes(variables)))
        for variables, rule in rows.helpers:
            put(variables, rule(value))
    return x
