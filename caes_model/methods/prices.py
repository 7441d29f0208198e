"""Nodal prices from the LP that is left when a result's integers are fixed."""

from dataclasses import dataclass

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.parts import IDLE_MW
from caes_model.case.rules import Rules
from caes_model.errors import SolveError
from caes_model.milp.network import add_angle_network
from caes_model.milp.rules import add_rules
from caes_model.milp.security import add_outage_limits, outages_that_can_bind
from caes_model.results import accounting
from caes_model.results.machines import burning_mw, machine_costs
from caes_model.results.result import Result
from caes_model.search.columns import Columns
from caes_model.search.search_model import build_with_stand_ins
from caes_model.solvers.backend import BACKENDS, solve_program
from caes_model.solvers.outcome import Request
from caes_model.solvers.process import Deadline


@dataclass(frozen=True)
class NodalPrices:
    """By [scenario, bus, period], in $/MWh within the scenario.

    Under rule (5) a load's price includes `reserve_per_mwh` ([scenario, 1, period]), since load
    raises the right side of that rule as well as of (2). Charging does not.
    """

    per_mwh: Floats
    reserve_per_mwh: Floats


def nodal_prices(result: Result, deadline: Deadline) -> NodalPrices:
    """The cavern is its linear stand-in, corrected to the real model at this schedule.

    A user's own rows and costs are in that LP too.
    """
    case, schedule = result.case, result.schedule
    if result.rules == "rows":
        raise SolveError(
            "this result keeps rules of its maker's own, which its file does not hold, so its "
            "prices are not known; take them from the result of `solve_model`"
        )
    rules = result.rules if isinstance(result.rules, Rules) else None
    model = build_with_stand_ins(case, result.settings, "none" if rules else "exact")
    balance_rows = add_angle_network(model.frame)
    flow_mw = np.hstack(list(accounting.line_flows_mw(case, schedule)))
    add_outage_limits(model.frame, outages_that_can_bind(case, flow_mw))
    variables = add_rules(model.problem, rules) if rules else {}
    columns = Columns(model)
    x, program = columns.encode(schedule), model.problem.program()
    mismatch = columns.by_plant([storage.rows.outcomes["mismatch_bar"] for storage in model.plants])
    program = program.fixed(
        mismatch,
        columns.stand_in_mismatch_bar(columns.simulate(schedule.charge_mw, schedule.discharge_mw)),
    )
    if rules and rules.variables:  # No schedule states them, so their best values are found again.
        is_stated = program.integer.copy()
        is_stated[
            model.problem.index(np.array([variables[n] for n in rules.variables], object))
        ] = False
        held = program.fixed(is_stated, x[is_stated])
        if (found := solve_program(result.settings.solver, held, deadline, Request(0)).x) is None:
            raise SolveError("your own variables have no values that fit, so no prices are shown")
        x = found.round()
    program = program.fixed(program.integer, x[program.integer]).relaxed()
    by_ramps = case.reserve_rule == "ramp"
    if by_ramps:  # (5) is then only implied, and must not take a part of the price.
        program = program.without_rows(model.reserve_rows.ravel())
    # Not through `solve_program`: its reduction would drop rows whose duals are wanted.
    outcome = BACKENDS[result.settings.solver](program, Request(), deadline)
    if outcome.duals is None or outcome.x is None:
        raise SolveError("the LP for the prices did not solve, so none are shown")
    reserve = outcome.duals[model.rule_rows][:, None] / model.frame.weight_h
    # One more MW can always be shed, however much more it would cost to serve.
    energy = np.minimum(
        outcome.duals[balance_rows] / model.frame.weight_h, case.prices.load_shedding_per_mwh
    )
    return NodalPrices(energy if by_ramps else energy + reserve, reserve)


def plant_earnings(result: Result, prices: NodalPrices) -> list[dict[str, float]]:
    """Each plant's expected dollars. It sells at the nodal price, and its headroom is reserve."""
    case, schedule, earnings = result.case, result.schedule, []
    for p, (plant, bus) in enumerate(zip(case.plants, case.bus_positions("plants"), strict=True)):
        reserve, nodal = prices.reserve_per_mwh[:, 0], prices.per_mwh[:, bus]
        charging_price = nodal if case.reserve_rule == "ramp" else nodal - reserve
        charge, discharge = schedule.charge_mw[:, p], schedule.discharge_mw[:, p]
        headroom_mw = (plant.discharge_max_mw - discharge) * (discharge > IDLE_MW)
        own_per_h = sum(machine_costs(plant, charge, discharge, case.step_h).values()) / case.step_h
        own_per_h += case.prices.co2_per_t * plant.co2_t_per_mwh * burning_mw(plant, discharge)
        per_h = {
            "Energy sold": nodal * discharge,
            "Energy bought": -charging_price * charge,
            "Reserve": reserve * headroom_mw,
            "Operation and fuel": -own_per_h,
        }
        parts = {name: accounting.expected_mwh(case, rate) for name, rate in per_h.items()}
        earnings.append(parts | {"Net": sum(parts.values())})
    return earnings
