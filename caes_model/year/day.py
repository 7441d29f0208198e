"""One day with its look-ahead, solved with and without the plants; and the state that it leaves."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.parts import IDLE_MW, Plant, Unit
from caes_model.case.settings import Settings
from caes_model.cavern import cavern_model
from caes_model.collector import release_memory
from caes_model.errors import SolveError
from caes_model.methods.borrowing import exchanged
from caes_model.milp.groups import ramp_matters
from caes_model.results import accounting
from caes_model.results.result import Result
from caes_model.results.schedule import Schedule
from caes_model.results.verifier import verify_schedule
from caes_model.service.solving import solve
from caes_model.service.tasks import Line, Task
from caes_model.solvers.process import Deadline
from caes_model.solvers.threads import map_in_threads


@dataclass(frozen=True)
class Day:
    """With the plants, then without. The gaps are those of the whole solves, look-ahead and all."""

    results: tuple[Result, ...]
    gaps: tuple[float, ...]
    gaps_percent: tuple[float, ...]


@dataclass(frozen=True)
class DayTask(Task):
    windows: tuple[Case, ...]
    settings: Settings
    cores: int = 1

    def run(self, line: Line) -> Day:
        alone = partial(solve, **self.settings.model_dump(), cancel=line.stop, use_cache=False)
        result, no_caes = map_in_threads(alone, self.windows)
        solved = exchanged(result, no_caes, Deadline(events=(line.stop,)))
        release_memory()
        if line.stop.is_set():
            raise SolveError("cancelled")
        return _day_of(solved)


def _day_of(solved: tuple[Result, Result]) -> Day:
    gaps = [
        np.inf if each.lower_bound is None else each.total_cost - each.lower_bound
        for each in solved
    ]
    percents = [np.inf if each.gap_percent is None else each.gap_percent for each in solved]
    return Day(tuple(map(_first_day, solved)), tuple(gaps), tuple(percents))


def kept_day(window: Case) -> Case:
    stores = [store.replace(keep_final_energy=False) for store in window.stores]
    day = window.first_hours(24).with_plants(keep_final_mass=False, final_air_kg=None)
    return day.replace(stores=stores)


def _first_day(result: Result) -> Result:
    """An ordinary result, free to end as it does. The solve's bound is not one for the day
    alone."""
    case, periods = kept_day(result.case), 24 * result.case.steps_per_hour
    lengths = {"commitment": 24, "pressure_bar": periods + 1, "temperature_k": periods + 1}
    schedule = Schedule(
        **{
            name: values[..., : lengths.get(name, periods)]
            for name, values in vars(result.schedule).items()
        }
    )
    if not (checked := verify_schedule(case, result.settings, schedule)).ok:
        raise SolveError(f"the day that was kept fails on {checked.violations[0]}")
    return replace(
        result,
        case=case,
        schedule=schedule,
        status="feasible",
        total_cost=checked.total_cost,
        lower_bound=None,
        progress=(),
        effort=None,
        borrowed=False,
    )


def with_year_end(case: Case, settings: Settings) -> Case:
    """Every look-ahead is to end as full as the year began, and not as its own day did."""
    plants = [
        p.replace(final_air_kg=p.final_air_kg or cavern_model(settings.cavern, p).initial_kg)
        for p in case.plants
    ]
    return case.replace(
        plants=plants,
        stores=[store.replace(final_fill_pu=store.least_final_pu) for store in case.stores],
    )


def carried_state(result: Result, opening: Case) -> dict[str, Any]:
    """The tables of the opening case, in the state in which a day ends."""
    case, schedule = result.case, result.schedule
    fills = accounting.stored_mwh(case, schedule)[0, :, -1] / case.column("stores", "energy_mwh")
    return {
        "units": [
            _unit_after(case, *each)
            for each in zip(
                case.units,
                schedule.commitment,
                schedule.dispatch_mw[0, :, -1].tolist(),
                strict=True,
            )
        ],
        "plants": [_plant_after(result, p, opening.plants[p]) for p in range(len(case.plants))],
        "stores": [
            store.replace(initial_fill_pu=fill)
            for store, fill in zip(opening.stores, fills.clip(0, 1).tolist(), strict=True)
        ],
    }


def _unit_after(case: Case, unit: Unit, on: Floats, last_mw: float) -> Unit:
    """A past that cannot matter is left out, so that equal units stay equal."""
    is_on, changes = bool(on[-1]), np.flatnonzero(np.diff(on, prepend=unit.initially_on))
    hours = (
        len(on) - changes[-1]
        if len(changes)
        else len(on) + (np.inf if unit.initial_hours is None else unit.initial_hours)
    )
    matters_h = unit.min_up_h if is_on else max([unit.min_down_h, *unit.cold_after_h])
    output_mw = is_on * min(max(last_mw, unit.p_min_mw), unit.p_max_mw)
    return unit.replace(
        initially_on=is_on,
        initial_hours=int(hours) if hours < matters_h else None,
        initial_output_mw=output_mw if ramp_matters(unit, case) else None,
    )


def _plant_after(result: Result, p: int, opening: Plant) -> Plant:
    case, plant = result.case, result.case.plants[p]
    charge_mw, discharge_mw = result.schedule.charge_mw[0, p], result.schedule.discharge_mw[0, p]
    cavern = cavern_model(result.settings.cavern, plant, result.settings.segments)
    after = cavern.continued(cavern.net_flow_kg_s(charge_mw, discharge_mw), case.step_s)
    state = {field: value for field, value in after if field.startswith("initial")}
    if after.initial_pressure_bar is not None:  # It may lie a solver's rounding beyond a limit.
        low_bar, high_bar = opening.planned_limits_bar
        state["initial_pressure_bar"] = min(max(after.initial_pressure_bar, low_bar), high_bar)
    for mode, power_mw in (("charging", charge_mw), ("discharging", discharge_mw)):
        ran = np.flatnonzero(power_mw > IDLE_MW)
        # No switch time is longer than a day.
        state[f"minutes_since_{mode}"] = (
            (case.periods - 1 - int(ran[-1])) * case.step_minutes if len(ran) else None
        )
    return opening.replace(**state)
