"""Quantities that follow from a schedule alone: flows, reserve and cost. No MILP is involved."""

import numpy as np

from caes_model.arrays import Floats, add_at
from caes_model.case.case import Case
from caes_model.results.schedule import Schedule

# Below this, a power is a solver's rounding and the machine counts as idle.
IDLE_MW = 1e-4


def net_injection_mw(case: Case, schedule: Schedule) -> Floats:
    """Supply less load, by [scenario, bus, period]."""
    net = schedule.load_shed_mw - case.bus_load_mw()
    for table, power in (
        ("units", schedule.dispatch_mw),
        ("wind_farms", schedule.wind_mw),
        ("plants", schedule.discharge_mw - schedule.charge_mw),
    ):
        add_at(net, case.bus_positions(table), power)
    return net


def line_flows_mw(case: Case, schedule: Schedule) -> Floats:
    """By [scenario, line, period]."""
    return dc_flows_mw(case, net_injection_mw(case, schedule))


def dc_flows_mw(case: Case, net_mw: Floats) -> Floats:
    """A DC power flow. Buses, and then lines, are the last axis but one."""
    angle = dc_angles(case, net_mw)
    start, end = (
        angle[..., case.bus_positions("lines", side), :] for side in ("from_bus", "to_bus")
    )
    return (start - end) / case.column("lines", "reactance_pu")[:, None]


def dc_angles(case: Case, net_mw: Floats) -> Floats:
    """In radians times the MVA base, from the first bus."""
    start, end = (case.bus_positions("lines", side) for side in ("from_bus", "to_bus"))
    susceptance = 1 / case.column("lines", "reactance_pu")
    admittance = np.zeros((len(case.buses),) * 2)
    for rows, columns, sign in (
        (start, start, 1),
        (end, end, 1),
        (start, end, -1),
        (end, start, -1),
    ):
        np.add.at(admittance, (rows, columns), sign * susceptance)
    angle = np.zeros_like(net_mw)
    angle[..., 1:, :] = np.linalg.inv(admittance[1:, 1:]) @ net_mw[..., 1:, :]
    return angle


def on_by_period(case: Case, schedule: Schedule) -> Floats:
    return np.repeat(schedule.commitment, case.steps_per_hour, axis=1)


def switches(case: Case, schedule: Schedule) -> Floats:
    """+1 at each start and −1 at each stop, by [unit, hour]."""
    return np.diff(schedule.commitment, prepend=case.column("units", "initially_on")[:, None])


def ramps_mw(schedule: Schedule) -> tuple[Floats, Floats]:
    """The largest rise and fall between any two scenarios, by [unit, period − 1]."""
    highest, lowest = schedule.dispatch_mw.max(axis=0), schedule.dispatch_mw.min(axis=0)
    return highest[:, 1:] - lowest[:, :-1], highest[:, :-1] - lowest[:, 1:]


def spinning_capacity_mw(case: Case, schedule: Schedule) -> Floats:
    """Ratings of the units that are on and the plants that discharge, by [scenario, period]."""
    units = case.column("units", "p_max_mw") @ on_by_period(case, schedule)
    return units + case.column("plants", "discharge_max_mw") @ (schedule.discharge_mw > IDLE_MW)


def reserve_shortfall_mw(case: Case, schedule: Schedule) -> Floats:
    """By [scenario, period]."""
    needed = case.bus_load_mw().sum(axis=0) + case.required_reserve_mw
    return np.maximum(
        0, needed - spinning_capacity_mw(case, schedule) - schedule.wind_mw.sum(axis=1)
    )


def curtailment_mw(case: Case, schedule: Schedule) -> Floats:
    """By [scenario, farm, period]."""
    return np.maximum(0, case.wind_available_mw() - schedule.wind_mw)


def expected_mwh(case: Case, power_mw: Floats) -> float:
    """The expected energy of a power given by [scenario, ..., period]."""
    by_scenario = power_mw.reshape(len(case.scenarios), -1).sum(axis=1)
    return float(case.column("scenarios", "probability") @ by_scenario * case.step_h)


def cost_components(case: Case, schedule: Schedule) -> dict[str, float]:
    """The terms of (1), in dollars of expected cost."""

    def priced(table: str, field: str, power_mw: Floats) -> float:
        return expected_mwh(case, case.column(table, field)[:, None] * power_mw)

    prices, change = case.prices, switches(case, schedule)
    on = np.broadcast_to(on_by_period(case, schedule), schedule.dispatch_mw.shape)
    rise, fall = (float(np.maximum(ramp, 0).sum()) for ramp in ramps_mw(schedule))
    output = schedule.dispatch_mw.sum(axis=1) + schedule.discharge_mw.sum(axis=1)
    spare_mwh = expected_mwh(case, spinning_capacity_mw(case, schedule) - output)
    starts = case.column("units", "startup_cost") @ (change > 0).sum(axis=1)
    stops = case.column("units", "shutdown_cost") @ (change < 0).sum(axis=1)
    return {
        "Energy": priced("units", "energy_cost_per_mwh", schedule.dispatch_mw),
        "No-load": priced("units", "no_load_cost_per_h", on),
        "Starts and stops": float(starts + stops),
        "Spinning reserve": prices.spinning_reserve_per_mwh * spare_mwh,
        "Ramp reserve": prices.ramp_up_per_mw * rise + prices.ramp_down_per_mw * fall,
        "CAES operation": priced("plants", "charge_cost_per_mwh", schedule.charge_mw)
        + priced("plants", "discharge_cost_per_mwh", schedule.discharge_mw),
        "CAES fuel": priced("plants", "gas_cost_per_mwh", schedule.discharge_mw),
        "Curtailment": prices.curtailment_per_mwh
        * expected_mwh(case, curtailment_mw(case, schedule)),
        "Reserve shortfall": prices.reserve_shortfall_per_mwh
        * expected_mwh(case, reserve_shortfall_mw(case, schedule)),
        "Load shedding": prices.load_shedding_per_mwh * expected_mwh(case, schedule.load_shed_mw),
    }
