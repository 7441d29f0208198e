"""Choosing a commitment that covers the reserve, near a given dispatch.

Rounding the LP's commitment up wastes capacity, since the LP buys thin slices of large units. This
small MILP keeps only the commitment rows and one capacity row an hour. A unit's cost is that of
running at its minimum, less the value of the energy which that displaces from the given dispatch.
"""

import numpy as np

from caes_model.arrays import Floats
from caes_model.milp.frame import Frame
from caes_model.milp.groups import rounded_up
from caes_model.milp.problem import weighted_sum
from caes_model.milp.units import add_commitment
from caes_model.search.search_model import SearchModel
from caes_model.solvers.backend import solve_program
from caes_model.solvers.outcome import Request
from caes_model.solvers.process import Deadline


def cover_reserve(
    model: SearchModel, x: Floats, least: Floats, discharging: Floats, deadline: Deadline
) -> Floats | None:
    """Counts by [group, hour], no lower than `least`, given which plants will be discharging."""
    case, frame = model.case, Frame(model.case)
    problem, units = frame.problem, add_commitment(frame, model.model.units.groups)
    value, wind_lost_mw = displacement(model, x, units.p_min_mw[:, 0])
    problem.add_cost(-value, units.on)

    need_mw = case.bus_load_mw().sum(axis=0) + case.required_reserve_mw - x[model.wind].sum(axis=1)
    need_mw -= case.column("plants", "discharge_max_mw") @ discharging
    shortfall = problem.variables("shortfall", (frame.hours,))
    problem.add_cost(case.prices.reserve_shortfall_per_mwh * frame.weight_h.mean(), shortfall)
    for hour in range(case.hours):
        needs = np.where(frame.hour_of_period == hour, need_mw, -np.inf)
        j, t = np.unravel_index(needs.argmax(), needs.shape)
        lost_mw = wind_lost_mw[j, :, t]
        cover = (
            weighted_sum(units.p_max_mw[:, 0] - lost_mw, units.on[:, [hour]], 0) + shortfall[[hour]]
        )
        problem.add(
            "cover",
            (frame.hours.part([hour]),),
            cover,
            ">=",
            needs[j, t] - lost_mw @ x[model.on[:, hour]],
        )

    on, program = problem.index(units.on), problem.program()
    start = np.zeros(len(program.cost))
    start[on] = rounded_up(case, units.groups, np.maximum(x[model.on], least))
    request = Request(gap=1e-3, start=start, effort="cover")
    outcome = solve_program(model.solver, program.bounded(on, least, units.size), deadline, request)
    return None if outcome.x is None else outcome.x[on]


def displacement(model: SearchModel, x: Floats, added_mw: Floats) -> tuple[Floats, Floats]:
    """What some more output from each group saves, and the wind that it pushes out.

    The first is in $ by [group, hour], the second in MW by [scenario, group, period]. The dearest
    output goes first, and wind goes last.
    """
    units, prices = model.model.units, model.case.prices
    per_mwh = units.data("energy_cost_per_mwh")[:, 0] - prices.spinning_reserve_per_mwh
    order = np.argsort(-per_mwh)
    stack_mw = np.cumsum(x[model.surplus][:, order], axis=1)
    value, wind_mw = np.zeros((2, *model.surplus.shape))
    for group, least_mw in enumerate(added_mw):
        taken_mw = np.diff(stack_mw.clip(0, least_mw), axis=1, prepend=0)
        wind_mw[:, group] = least_mw - taken_mw.sum(axis=1)
        value[:, group] = per_mwh[order] @ taken_mw - prices.curtailment_per_mwh * wind_mw[:, group]
    expected = (value * model.model.frame.weight_h).sum(axis=0)
    return expected.reshape(*model.on.shape, model.case.steps_per_hour).sum(axis=2), wind_mw
