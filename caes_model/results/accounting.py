"""Quantities that follow from a schedule alone: flows, ramps and reserve. No MILP is involved."""

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from caes_model.arrays import Floats, Mask, add_at
from caes_model.case.case import Case
from caes_model.results.schedule import Schedule

AT_LIMIT = 0.9999
_NOTICEABLE_SHIFT = 0.01


def net_injection_mw(case: Case, schedule: Schedule) -> Floats:
    """Supply less load, by [scenario, bus, period]."""
    net = schedule.load_shed_mw - case.bus_load_mw()
    for table, power in (
        ("units", schedule.dispatch_mw),
        ("wind_farms", schedule.wind_mw),
        ("plants", schedule.discharge_mw - schedule.charge_mw),
        ("sources", schedule.source_mw),
        ("stores", schedule.store_mw),
    ):
        add_at(net, case.bus_positions(table), power)
    add_at(net, case.bus_positions("links", "from_bus"), -schedule.link_mw)
    add_at(net, case.bus_positions("links", "to_bus"), schedule.link_mw)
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


def step_limits_mw(case: Case) -> tuple[Floats, Floats, Floats, Floats]:
    """By [unit, 1]: the most rise and fall in a step, and the most output at a start and a stop."""

    def given(field: str, otherwise: Floats) -> Floats:
        own = case.column("units", field)[:, None]
        return np.where(np.isfinite(own), own, otherwise)

    both, least = (
        case.column("units", field)[:, None] for field in ("ramp_mw_per_min", "p_min_mw")
    )
    up, down = (given(f"ramp_{way}_mw_per_min", both) * case.step_minutes for way in ("up", "down"))
    return (
        up,
        down,
        given("start_limit_mw", np.maximum(up, least)),
        given("stop_limit_mw", np.maximum(down, least)),
    )


def with_past(case: Case, schedule: Schedule) -> tuple[Floats, Floats, Floats]:
    """On or off, and the lowest and highest output over the scenarios, by [unit, period + 1].

    The first column is before the horizon, and is NaN for an output that is not given.
    """
    before = case.column("units", "output_before_mw")
    pasts = (
        case.column("units", "initially_on"),
        *[np.where(np.isfinite(before), before, np.nan)] * 2,
    )
    series = (
        on_by_period(case, schedule),
        schedule.dispatch_mw.min(axis=0),
        schedule.dispatch_mw.max(axis=0),
    )
    on, lowest, highest = (np.column_stack(pair) for pair in zip(pasts, series, strict=True))
    return on, lowest, highest


def ceiling_mw(case: Case, schedule: Schedule) -> Floats:
    """The most that each unit could give in each period, by [unit, period]."""
    (on, lowest, _), (up, _, at_start, at_stop) = with_past(case, schedule), step_limits_mw(case)
    least, most = (case.column("units", field)[:, None] for field in ("p_min_mw", "p_max_mw"))
    reach = np.where(
        on[:, :-1] > 0, lowest[:, :-1] + up, np.minimum(at_start, least + up) + 0 * lowest[:, :-1]
    )
    stops = np.diff(on[:, 1:], append=on[:, -1:]) < 0
    return np.fmin(reach, np.where(stops, np.minimum(at_stop, most), most)) * on[:, 1:]


def stored_mwh(case: Case, schedule: Schedule) -> Floats:
    """After each period, by [scenario, store, period]."""
    energy, fill, efficiency = (
        case.column("stores", field)[:, None]
        for field in ("energy_mwh", "initial_fill_pu", "efficiency_pu")
    )
    drawn = schedule.store_mw * efficiency ** (-0.5 * np.sign(schedule.store_mw))
    return energy * fill - np.cumsum(drawn, axis=2) * case.step_h


def outage_flows_mw(case: Case, flow_mw: Floats) -> Iterator[tuple[int, Floats]]:
    """For each line whose loss leaves the network whole: its position, and the flows without it."""
    unit = np.eye(len(case.buses))
    moved = dc_flows_mw(
        case,
        unit[:, case.bus_positions("lines", "from_bus")]
        - unit[:, case.bus_positions("lines", "to_bus")],
    )
    for lost in np.flatnonzero(abs(1 - moved.diagonal()) > 1e-7).tolist():
        after = flow_mw + moved[:, [lost]] * flow_mw[:, [lost]] / (1 - moved[lost, lost])
        after[:, lost] = 0
        yield lost, after


def spinning_capacity_mw(case: Case, schedule: Schedule) -> Floats:
    """Ratings of the units that are on and the plants that discharge, by [scenario, period]."""
    units = case.column("units", "p_max_mw") @ on_by_period(case, schedule)
    return units + case.column("plants", "discharge_max_mw") @ schedule.turbine_on_pu


def store_reserve_mw(case: Case, schedule: Schedule) -> Floats:
    """Spare power, as far as the energy held all through the step can keep it up.

    By [scenario, store, period].
    """
    power_mw, energy_mwh, fill, efficiency, hours = (
        case.column("stores", field)[:, None]
        for field in ("power_mw", "energy_mwh", "initial_fill_pu", "efficiency_pu", "reserve_h")
    )
    after_mwh = stored_mwh(case, schedule)
    first_mwh = np.broadcast_to(energy_mwh * fill, after_mwh[..., :1].shape)
    before_mwh = np.concatenate([first_mwh, after_mwh[..., :-1]], axis=2)
    backed_mw = np.minimum(before_mwh, after_mwh) * efficiency**0.5 / hours
    return np.minimum(power_mw - schedule.store_mw.clip(0), backed_mw).clip(0)


def reserve_margin_mw(case: Case, schedule: Schedule) -> Floats:
    """The reserve that is held, less what is required, by [scenario, period]."""
    needed = case.required_reserve_mw - store_reserve_mw(case, schedule).sum(axis=1)
    if case.reserve_rule == "ramp":
        ratings = case.column("plants", "discharge_max_mw") @ schedule.turbine_on_pu
        spare = (ceiling_mw(case, schedule) - schedule.dispatch_mw).clip(0).sum(axis=1)
        short = needed - spare - ratings + schedule.discharge_mw.sum(axis=1)
        return np.where(abs(short) > 1e-5, -short, 0)  # Less is a solver's rounding.
    needed = needed + case.bus_load_mw().sum(axis=0)
    needed = needed - schedule.source_mw.sum(axis=1) - schedule.store_mw.clip(0).sum(axis=1)
    margin_mw: Floats = -(
        needed - spinning_capacity_mw(case, schedule) - schedule.wind_mw.sum(axis=1)
    )
    return margin_mw


def reserve_shortfall_mw(case: Case, schedule: Schedule) -> Floats:
    """By [scenario, period]. A turbine that stops within a step holds nothing for the rest."""
    margin_mw, on_pu = reserve_margin_mw(case, schedule), schedule.turbine_on_pu
    rating_mw = case.column("plants", "discharge_max_mw")
    ends_pu = np.sort(np.pad(on_pu, [(0, 0), (1, 1), (0, 0)], constant_values=(0, 1)), axis=1)
    short_mw = np.zeros_like(margin_mw)
    for start_pu, end_pu in pairwise(ends_pu.swapaxes(0, 1)):  # From one stop to the next.
        above_mean_mw = rating_mw @ ((on_pu >= end_pu[:, None]) - on_pu)
        short_mw += (end_pu - start_pu) * np.maximum(0, 0 - margin_mw - above_mean_mw)
    return short_mw


def blocking_lines(case: Case, schedule: Schedule, transfers: Floats) -> Iterator[tuple[int, Mask]]:
    """Each full line, and where a transfer would push on it, by [scenario, transfer, period].

    `transfers` are injections that sum to zero, by [bus, transfer]. Under N-1, a line is also full
    if the loss of another would fill it.
    """
    flow_mw, shift = line_flows_mw(case, schedule), dc_flows_mw(case, transfers)[None]
    states = [(flow_mw, shift, case.column("lines", "limit_mw"))]
    outages = zip(outage_flows_mw(case, flow_mw), outage_flows_mw(case, shift), strict=True)
    after = ((mw, moved, case.emergency_limits_mw()) for (_, mw), (_, moved) in outages)
    for mw, moved, limit_mw in chain(states, after if case.n_minus_1 else ()):
        pushed = (abs(mw) >= AT_LIMIT * limit_mw[:, None]) * np.sign(mw)
        for line in np.flatnonzero(pushed.any(axis=(0, 2))).tolist():
            yield line, pushed[:, [line]] * moved[0, line, :, None] > _NOTICEABLE_SHIFT


def blocked(case: Case, schedule: Schedule, transfers: Floats) -> Mask:
    """Where any line blocks each of these transfers."""
    found = np.zeros((len(case.scenarios), transfers.shape[1], case.periods), dtype=bool)
    for _, is_pushed in blocking_lines(case, schedule, transfers):
        found |= is_pushed
    return found


def curtailment_mw(case: Case, schedule: Schedule) -> Floats:
    """By [scenario, farm, period]."""
    return np.maximum(0, case.wind_available_mw() - schedule.wind_mw)


def expected_mwh(case: Case, power_mw: Floats) -> float:
    """The expected energy of a power given by [scenario, ..., period]."""
    by_scenario = power_mw.reshape(len(case.scenarios), -1).sum(axis=1)
    return float(case.column("scenarios", "probability") @ by_scenario * case.step_h)
