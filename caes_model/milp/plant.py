"""A CAES plant's machines and air mass, (10)-(18) and (28)."""

import math
from dataclasses import dataclass

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.parts import Plant
from caes_model.cavern.base import CavernModel, Quantity, Range
from caes_model.milp.cavern_rows import CavernRows
from caes_model.milp.frame import Frame
from caes_model.milp.problem import Terms


@dataclass(frozen=True)
class Storage:
    """One plant's variables, by [scenario, period]."""

    cavern: CavernModel
    charge: Terms
    discharge: Terms
    rows: CavernRows
    starts: dict[int, Terms]  # Of the compressor (0) and the turbine (1), where they cost anything.


def add_plant(frame: Frame, name: str, cavern: CavernModel) -> Storage:
    """Everything but the cavern model. (16) follows from (14) and (15), so it has no rows."""
    case, problem, plant = frame.case, frame.problem, cavern.plant
    axes = frame.scenarios, frame.periods
    charging, discharging = (
        problem.variables(f"{mode}.{name}", axes, high=allowed, integer=True)
        for mode, allowed in zip(("charging", "discharging"), first_modes(case, plant), strict=True)
    )
    charge = problem.variables(f"charge.{name}", axes, high=plant.charge_max_mw)
    discharge = problem.variables(f"discharge.{name}", axes, high=plant.discharge_max_mw)
    problem.add(f"one_mode.{name}", axes, charging + discharging, "<=", 1)
    problem.add(f"charge_min.{name}", axes, charge, ">=", charging * plant.charge_min_mw)
    problem.add(f"charge_max.{name}", axes, charge, "<=", charging * plant.charge_max_mw)
    problem.add(
        f"discharge_min.{name}", axes, discharge, ">=", discharging * plant.discharge_min_mw
    )
    problem.add(
        f"discharge_max.{name}", axes, discharge, "<=", discharging * plant.discharge_max_mw
    )
    _add_switch_time(frame, name, switch_steps(frame.case, plant), charging, discharging)

    weight_h, reserve = frame.weight_h[:, 0], case.prices.spinning_reserve_per_mwh
    gas_per_mwh = plant.gas_cost_per_mwh + case.prices.co2_per_t * plant.co2_t_per_mwh
    burnt = plant.as_full_load_mw(discharge, discharging, plant.no_load_gas_pu)
    problem.add_cost(weight_h * gas_per_mwh, burnt)
    problem.add_cost(weight_h * plant.charge_cost_per_mwh, charge)
    problem.add_cost(weight_h * (plant.discharge_cost_per_mwh - reserve), discharge)
    problem.add_cost(weight_h * reserve * plant.discharge_max_mw, discharging)
    bus = np.array([case.names("buses").index(plant.bus)])
    frame.inject(bus, discharge[:, None])
    frame.inject(bus, charge[:, None], -1.0)

    flow_in = Quantity(charge * plant.air_in_kg_s_per_mw, cavern.flow_in_kg_s)
    drawn = plant.as_full_load_mw(discharge, discharging, plant.no_load_air_pu)
    flow_out = Quantity(drawn * plant.air_out_kg_s_per_mw, cavern.flow_out_kg_s)
    rows = CavernRows(frame, name, cavern, flow_in, flow_out, charging, discharging)
    mass, pressure = rows.mass.value, rows.pressure.value
    added = (flow_in.value - flow_out.value) * case.step_s
    rows.equal("mass_balance", mass[:, 1:], mass[:, :-1] + added, 1 / cavern.bar_per_kg)
    if plant.keep_final_mass:
        last = frame.scenarios, frame.points.part([-1])
        final, initial = (
            mass[:, -1:] * cavern.bar_per_kg,
            (plant.final_air_kg or cavern.initial_kg) * cavern.bar_per_kg,
        )
        problem.add(f"final_mass.{name}", last, final, ">=", initial)
    if plant.max_pressure_fall_bar_per_h is not None:
        most_bar = plant.max_pressure_fall_bar_per_h * case.step_h
        fall = rows.outcome("fall_bar", Range(-np.inf, most_bar))
        rows.equal("pressure_fall", fall.value, pressure[:, :-1] - pressure[:, 1:])
    starts = _add_starts(frame, name, plant, (charging, discharging))
    return Storage(cavern, charge, discharge, rows, starts)


def _add_starts(
    frame: Frame, name: str, plant: Plant, modes: tuple[Terms, Terms]
) -> dict[int, Terms]:
    """start ≥ mode − the mode before, for each machine whose start has a cost."""
    axes, starts = (frame.scenarios, frame.periods), {}
    probability = frame.case.column("scenarios", "probability")[:, None]
    for machine, label in enumerate(("compressor", "turbine")):
        if cost := (plant.charge_start_cost, plant.discharge_start_cost)[machine]:
            running = modes[machine]
            past = np.full((len(running), 1), float(plant.was_running[machine]))
            start = starts[machine] = frame.problem.variables(f"{label}_start.{name}", axes, high=1)
            rise = running - np.hstack([past, running[:, :-1]])
            frame.problem.add(f"{label}_starts.{name}", axes, start, ">=", rise)
            frame.problem.add_cost(probability * cost, start)
    return starts


def switch_steps(case: Case, plant: Plant) -> int:
    return math.ceil(plant.switch_minutes / case.step_minutes - 1e-9)


def first_modes(case: Case, plant: Plant) -> Floats:
    """1 where the plant's past lets it charge, then discharge, by [mode, period]."""
    pasts = plant.minutes_since_discharging, plant.minutes_since_charging
    since = np.array([[np.inf if minutes is None else minutes] for minutes in pasts])
    return 1.0 * (
        since + np.arange(case.periods) * case.step_minutes >= plant.switch_minutes - 1e-9
    )


def _add_switch_time(
    frame: Frame, name: str, steps: int, charging: Terms, discharging: Terms
) -> None:
    """(17) and (18), for every pair of periods inside the horizon."""
    for lag in range(1, min(steps, frame.case.periods - 1) + 1):
        axes = frame.scenarios, frame.periods.part(slice(lag, None))
        for rule, first, then in (
            ("switch_to_discharge", charging, discharging),
            ("switch_to_charge", discharging, charging),
        ):
            frame.problem.add(
                f"{rule}_{lag}.{name}", axes, first[:, :-lag] + then[:, lag:], "<=", 1
            )
