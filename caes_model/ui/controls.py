"""The sidebar's controls as one table, which drives the widgets and the URL."""

import math
from dataclasses import dataclass
from typing import Any, get_args

from caes_model.case.case import Case
from caes_model.case.parts import Plant
from caes_model.case.ratings import storage_hours
from caes_model.case.settings import (
    MOST_SEGMENTS,
    STANDARD_EFFORT,
    USUAL_TIME_LIMIT_S,
    CavernName,
    MethodName,
    Settings,
    SolverName,
)
from caes_model.case.what_if import PlantKind, units_gas_price
from caes_model.cavern import MODELS
from caes_model.studies.ahead import WIND, Slider

_METHODS = {
    "fast": "Fast search",
    "paper": "The paper's six steps",
    "direct": "Full MILP, no start",
}
_SOLVERS = {"cbc": "CBC", "highs": "HiGHS"}


@dataclass(frozen=True)
class Control:
    """A number between `low` and `high`, one of `options`, or a switch. `url` is the CLI's flag."""

    url: str
    label: str
    help: str
    default: Any
    low: Any = None
    high: Any = None
    step: Any = None
    options: dict[str, str] | None = None

    def from_url(self, text: str) -> Any:
        """Raises `ValueError` with what is allowed."""
        if self.options is not None:
            if text not in self.options:
                raise ValueError(f"one of {', '.join(list(filter(None, self.options))[:12])}")
            return text
        if isinstance(self.default, bool):
            if text not in ("yes", "no"):
                raise ValueError("yes or no")
            return text == "yes"
        try:
            value = int(text) if isinstance(self.default, int) else float(text)
        except ValueError:
            value = math.nan
        if not self.low <= value <= self.high:
            whole = "whole " * isinstance(self.default, int)
            raise ValueError(f"a {whole}number from {self.low:g} to {self.high:g}")
        return value


def to_url(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def sliders_at(case: Case, controls: dict[str, Control], values: dict[str, Any]) -> list[Slider]:
    """Those of the front door that the case has. Each pressure limit stops short of the other."""
    fields = [WIND] * bool(case.wind_farms)
    if case.plants:
        fields += ["pressure_max_bar", "pressure_min_bar", "switch_minutes", "segments"]
    sliders = []
    for field in fields:
        low, high, step = controls[field].low, controls[field].high, controls[field].step
        if field == "pressure_min_bar":
            high = values["pressure_max_bar"] - step
        elif field == "pressure_max_bar":
            low = math.floor(values["pressure_min_bar"]) + step
        sliders.append(Slider(field, values[field], low, high, step))
    return sliders


def _initial_bar(plant: Plant) -> float:
    return plant.initial_pressure_bar or (plant.pressure_min_bar + plant.pressure_max_bar) / 2


def controls_for(case: Case, most_time_s: int) -> dict[str, Control]:
    """By field of `WhatIf` or `Settings`. Defaults are the case's own, from its first plant."""
    usual, penetration = Settings(), float(case.wind_penetration_percent)
    caverns = {name: MODELS[name].label for name in get_args(CavernName)}
    controls = {
        "wind_penetration_percent": Control(
            "wind-penetration",
            "Wind penetration (%)",
            "The wind curve's peak, as a share of peak load.",
            penetration,
            0.0,
            max(100.0, math.ceil(penetration) + 0.0),
            1.0,
        ),
        "segments": Control(
            "segments",
            "Linearization segments",
            "Chords that stand for each parabola in the bilinear cavern models.",
            usual.segments,
            1,
            MOST_SEGMENTS,
            1,
        ),
        "cavern": Control(
            "cavern",
            "Cavern model",
            "The equations that the schedule is optimised against.",
            usual.cavern,
            options=caverns,
        ),
        "method": Control(
            "method",
            "Method",
            "The fast search, or the paper's full MILP with or without its start.",
            usual.method,
            options={m: _METHODS[m] for m in get_args(MethodName)},
        ),
        "solver": Control(
            "solver",
            "Solver",
            "For the MILPs. The fast search solves its LPs with HiGHS under either.",
            usual.solver,
            options={s: _SOLVERS[s] for s in get_args(SolverName)},
        ),
        "effort": Control(
            "effort",
            "Effort (rounds)",
            "A round takes about a second. A busy machine takes longer, and finds the same.",
            min(STANDARD_EFFORT, most_time_s),
            0,
            most_time_s,
            5,
        ),
        "time_limit_s": Control(
            "time-limit",
            "Time limit (s)",
            "For each solve of a what-if.",
            float(min(USUAL_TIME_LIMIT_S, most_time_s)),
            1.0,
            float(most_time_s),
            5.0,
        ),
        "gap_percent": Control(
            "gap",
            "Gap to stop at (%)",
            "Stop once the cost is proven this close to the optimum.",
            usual.gap_percent,
            0.0,
            100.0,
            0.1,
        ),
        "hours": Control(
            "hours",
            "Horizon (h)",
            "Keep only the first hours of the case.",
            case.hours,
            1,
            case.hours,
            1,
        ),
    }
    if case.wind_farms:
        controls["curtailment_per_mwh"] = Control(
            "curtailment-price",
            "Price of curtailment ($/MWh)",
            "A penalty on wind that is not used. Nobody pays it, but it steers the schedule.",
            float(case.prices.curtailment_per_mwh),
            0.0,
            1e9,
            10.0,
        )
    if case.lines:
        controls["line_limits_percent"] = Control(
            "line-limits",
            "Line limits (%)",
            "Scales every line's limits.",
            100.0,
            1.0,
            10_000.0,
            10.0,
        )
        controls["n_minus_1"] = Control(
            "n-1",
            "N-1 security",
            "Lines keep their emergency limits after the loss of any one.",
            case.n_minus_1,
        )
    if case.stores:
        controls["stores"] = Control(
            "stores", "Use batteries and other stores", "Turn off to leave them out.", True
        )
    if case.plants or units_gas_price(case) is not None:
        burning = [plant.gas_price_per_mwh for plant in case.plants if plant.burns_gas]
        controls["gas_price_per_mwh"] = Control(
            "gas-price",
            "Gas price ($/MWh)",
            "For each MWh of gas that is burnt by a plant, or by a unit with a heat rate.",
            float(burning[0] if burning else units_gas_price(case) or 0),
            0.0,
            1e6,
            5.0,
        )
    if not case.plants:
        return controls
    plant = case.plants[0]
    bars = (
        min(20.0, math.floor(plant.pressure_min_bar) + 0.0),
        max(100.0, math.ceil(plant.pressure_max_bar) + 0.0),
        1.0,
    )
    limits = (
        "Pressure limits (bar)",
        "The cavern's operating range. Unless the case says otherwise, it starts in the middle.",
    )
    switch, fall = float(plant.switch_minutes), float(plant.max_pressure_fall_bar_per_h or 0)
    buses = {"": "As in the case"} | {name: name for name in case.names("buses")}
    for field, url, label, own, step in (
        ("compressor_mw", "compressor-mw", "Compressor (MW)", plant.charge_max_mw, 10.0),
        ("turbine_mw", "turbine-mw", "Turbine (MW)", plant.discharge_max_mw, 10.0),
        ("storage_hours", "storage-hours", "Hours of storage (h)", storage_hours(plant), 1.0),
        (
            "initial_pressure_bar",
            "initial-pressure",
            "Initial pressure (bar)",
            _initial_bar(plant),
            1.0,
        ),
    ):
        about = f"Empty leaves it to the case and the other settings. The case's own is {own:.4g}."
        controls[field] = Control(url, label, about, None, 0.01, 1e7, step)
    return controls | {
        "pressure_min_bar": Control("p-min", *limits, float(plant.pressure_min_bar), *bars),
        "pressure_max_bar": Control("p-max", *limits, float(plant.pressure_max_bar), *bars),
        "switch_minutes": Control(
            "switch-minutes",
            "Switch time (min)",
            "Idle time between charging and discharging, rounded up to whole steps.",
            switch,
            0.0,
            max(180.0, switch),
            10.0,
        ),
        "caes": Control(
            "caes", "Use CAES", "Turn off to schedule the system without its plants.", True
        ),
        "plant_size_percent": Control(
            "plant-size",
            "Plant size (%)",
            "Scales the cavern's volume and wall, and both machines.",
            100.0,
            1.0,
            2000.0,
            25.0,
        ),
        "bus": Control("plant-bus", "Plant bus", "Where the plant connects.", "", options=buses),
        "plant_kind": Control(
            "plant-kind",
            "Kind of plant",
            "Burns gas; stores its heat instead; or does that at constant pressure.",
            "",
            options={"": "As in the case"}
            | {kind: kind.capitalize() for kind in get_args(PlantKind)},
        ),
        "start_cost": Control(
            "start-cost",
            "Cost of a start ($)",
            "For each start of the compressor, and of the turbine.",
            float(plant.discharge_start_cost),
            0.0,
            1e9,
            500.0,
        ),
        "no_load_pu": Control(
            "no-load",
            "No-load air and gas (pu)",
            "What the turbine takes just to run, as a share of what it takes at full load.",
            float(plant.no_load_air_pu),
            0.0,
            max(0.9, plant.no_load_air_pu),
            0.05,
        ),
        "fuel_cost_per_mwh": Control(
            "fuel-cost",
            "Other fuel cost ($/MWh)",
            "For each MWh discharged, on top of the gas.",
            float(plant.fuel_cost_per_mwh),
            0.0,
            1e9,
            5.0,
        ),
        "max_pressure_fall_bar_per_h": Control(
            "max-pressure-fall",
            "Fastest pressure fall (bar/h)",
            "Protects the cavern's wall. 0 means no limit.",
            fall,
            0.0,
            max(1000.0, fall),
            1.0,
        ),
        "keep_final_mass": Control(
            "final-mass",
            "End with the initial air",
            "Without this, the initial air is free energy.",
            plant.keep_final_mass,
        ),
    }
