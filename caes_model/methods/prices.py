"""Nodal prices from the LP that is left when a result's integers are fixed."""

from dataclasses import dataclass

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import SolveError
from caes_model.milp.network import add_angle_network
from caes_model.milp.security import add_outage_limits, outages_that_can_bind
from caes_model.results import accounting
from caes_model.results.result import Result
from caes_model.search.columns import Columns
from caes_model.search.search_model import build_with_stand_ins
from caes_model.solvers.backend import BACKENDS
from caes_model.solvers.outcome import Request
from caes_model.solvers.process import Deadline


@dataclass(frozen=True)
class NodalPrices:
    """By [scenario, bus, period], in $/MWh within the scenario.

    A load's price includes `reserve_per_mwh` ([scenario, 1, period]), since load raises the right
    side of (5) as well as of (2).
    """

    per_mwh: Floats
    reserve_per_mwh: Floats


def nodal_prices(result: Result, deadline: Deadline) -> NodalPrices:
    """The cavern is its linear stand-in, corrected to the real model at this schedule."""
    case, schedule = result.case, result.schedule
    model = build_with_stand_ins(case, result.settings, "exact")
    balance_rows = add_angle_network(model.frame)
    flow_mw = np.hstack(list(accounting.line_flows_mw(case, schedule)))
    add_outage_limits(model.frame, outages_that_can_bind(case, flow_mw))
    columns = Columns(model)
    x, program = columns.encode(schedule), model.problem.program()
    mismatch = columns.by_plant([storage.rows.outcomes["mismatch_bar"] for storage in model.plants])
    program = program.fixed(
        mismatch,
        columns.stand_in_mismatch_bar(columns.simulate(schedule.charge_mw, schedule.discharge_mw)),
    )
    program = program.fixed(program.integer, x[program.integer]).relaxed()
    # Not through `solve_program`: its reduction would drop rows whose duals are wanted.
    outcome = BACKENDS[result.settings.solver](program, Request(), deadline)
    if outcome.duals is None or outcome.x is None:
        raise SolveError("the LP for the prices did not solve, so none are shown")
    reserve = outcome.duals[model.reserve_rows][:, None] / model.frame.weight_h
    # One more MW can always be shed, however much more it would cost to serve.
    energy = np.minimum(
        outcome.duals[balance_rows] / model.frame.weight_h, case.prices.load_shedding_per_mwh
    )
    return NodalPrices(energy + reserve, reserve)


def plant_earnings(result: Result, prices: NodalPrices) -> list[dict[str, float]]:
    """Each plant's expected dollars. Its energy trades at the nodal price less the reserve part."""
    case, schedule, earnings = result.case, result.schedule, []
    for p, (plant, bus) in enumerate(zip(case.plants, case.bus_positions("plants"), strict=True)):
        reserve = prices.reserve_per_mwh[:, 0]
        energy = prices.per_mwh[:, bus] - reserve
        charge, discharge = schedule.charge_mw[:, p], schedule.discharge_mw[:, p]
        per_h = {
            "Energy sold": energy * discharge,
            "Energy bought": -energy * charge,
            "Reserve": reserve * plant.discharge_max_mw * (discharge > accounting.IDLE_MW),
            "Operation and fuel": -plant.charge_cost_per_mwh * charge
            - (
                plant.discharge_cost_per_mwh
                + plant.gas_cost_per_mwh
                + case.prices.co2_per_t * plant.co2_t_per_mwh
            )
            * discharge,
        }
        parts = {name: accounting.expected_mwh(case, rate) for name, rate in per_h.items()}
        earnings.append(parts | {"Net": sum(parts.values())})
    return earnings
