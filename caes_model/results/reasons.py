"""Why a plant does what it does at each step. Each reason is a fact about the schedule."""

from typing import Any

import numpy as np

from caes_model.arrays import Floats, Mask
from caes_model.case.case import Case
from caes_model.case.parts import IDLE_MW
from caes_model.case.settings import Settings
from caes_model.cavern import cavern_model
from caes_model.cavern.base import State
from caes_model.results import accounting
from caes_model.results.schedule import Schedule

_NOTICEABLE_MW, _NOTICEABLE_KG = 0.01, 100


def step_reasons(case: Case, settings: Settings, schedule: Schedule) -> Any:
    """By [scenario, plant, period]: reserve, sells, wind, buys, switching, full, empty or waits."""
    reasons = np.empty(schedule.charge_mw.shape, dtype=object)
    for p in range(len(case.plants)):
        charges, discharges = (
            schedule.charge_mw[:, p] > IDLE_MW,
            schedule.discharge_mw[:, p] > IDLE_MW,
        )
        is_full, is_empty = at_the_ends(case, settings, schedule, p)
        facts = {
            "reserve": discharges & (margin_without_mw(case, schedule, p) < -_NOTICEABLE_MW),
            "sells": discharges,
            "wind": charges & _takes_spare_wind(case, schedule, p),
            "buys": charges,
            "switching": _is_switching(case, p, charges, discharges),
            "full": is_full,
            "empty": is_empty,
        }
        reasons[:, p] = np.select(list(facts.values()), list(facts), "waits")
    return reasons


def margin_without_mw(case: Case, schedule: Schedule, plant: int) -> Floats:
    """The reserve's margin if this turbine were off, and the units on gave its output."""
    discharges = schedule.discharge_mw[:, plant] > IDLE_MW
    rating_mw = case.plants[plant].discharge_max_mw
    margin_mw: Floats = accounting.reserve_margin_mw(case, schedule) - rating_mw * discharges
    return margin_mw


def _takes_spare_wind(case: Case, schedule: Schedule, plant: int) -> Mask:
    """Whether the compressor's last MW is wind that would be curtailed.

    That is so if wind which could reach it is being curtailed, or if no unit could turn down.
    """
    at = case.bus_positions("plants")[plant]
    buses = np.eye(len(case.buses))
    is_blocked_to = accounting.blocked(
        case, schedule, buses[:, case.bus_positions("wind_farms")] - buses[:, [at]]
    )
    is_blocked_from = accounting.blocked(
        case, schedule, buses[:, [at]] - buses[:, case.bus_positions("units")]
    )
    is_curtailed = accounting.curtailment_mw(case, schedule) > _NOTICEABLE_MW
    least_mw = case.column("units", "p_min_mw")[:, None] * accounting.on_by_period(case, schedule)
    can_turn_down = (schedule.dispatch_mw > least_mw + _NOTICEABLE_MW) & ~is_blocked_from
    has_wind = schedule.wind_mw.sum(axis=1) > _NOTICEABLE_MW
    takes: Mask = (is_curtailed & ~is_blocked_to).any(axis=1) | (
        has_wind & ~can_turn_down.any(axis=1)
    )
    return takes


def _is_switching(case: Case, plant: int, charges: Mask, discharges: Mask) -> Mask:
    """The switch time after a run, where the next run is in the other mode."""
    waits = int(np.ceil(case.plants[plant].switch_minutes / case.step_minutes - 1e-9))
    is_switching = np.zeros(charges.shape, dtype=bool)
    for scenario, modes in enumerate(discharges * 1 - charges):
        running = np.flatnonzero(modes)
        for last in running[:-1][np.diff(modes[running]) != 0]:
            is_switching[scenario, last + 1 : last + 1 + waits] = True
    return is_switching


def at_the_ends(
    case: Case, settings: Settings, schedule: Schedule, plant: int
) -> tuple[Mask, Mask]:
    """Where one step at the least power would overfill the cavern, and where it would empty it."""
    data = case.plants[plant]
    cavern = cavern_model(settings.cavern, data, settings.segments)
    flow_kg_s = cavern.net_flow_kg_s(schedule.charge_mw[:, plant], schedule.discharge_mw[:, plant])
    rest = np.zeros_like(flow_kg_s)
    if settings.linearized:  # Their steps are slow, and the schedule has all of their state.
        added_kg = (np.cumsum(flow_kg_s, axis=1) - flow_kg_s) * case.step_s
        air = schedule.temperature_k[:, plant, :-1], schedule.pressure_bar[:, plant, :-1]
        before = State(cavern.start(()).mass_kg + added_kg, *air)
    else:
        states = cavern.states(flow_kg_s, case.step_s)[:-1]
        before = type(states[0])(*(np.stack(each, axis=1) for each in zip(*states, strict=True)))
    more_kg_s = _NOTICEABLE_KG / case.step_s
    least_in = cavern.net_flow_kg_s(rest + data.charge_min_mw, rest) + more_kg_s
    least_out = more_kg_s - cavern.net_flow_kg_s(rest, rest + data.discharge_min_mw)
    with np.errstate(all="ignore"):  # That step may take more air than there is.
        fuller = cavern.step(before, least_in, rest, case.step_s)
        emptier = cavern.step(before, rest, least_out, case.step_s)
    if data.isobaric:
        return (
            fuller.mass_kg > cavern.mass_range_kg.high,
            emptier.mass_kg < cavern.mass_range_kg.low,
        )
    low_bar, high_bar = cavern.limits_bar
    return fuller.pressure_bar > high_bar, ~(emptier.pressure_bar >= low_bar)
