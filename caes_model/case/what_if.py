"""The changes that the sidebar, the command line and a sweep make to a case."""

import itertools
from collections.abc import Sequence
from typing import Any, Literal

from caes_model.case.case import Case
from caes_model.case.fuel import USUAL_HEAT_RATE, check_co2_price, check_gas_price, usual_gas_price
from caes_model.case.parts import Line, Plant
from caes_model.case.ratings import rated
from caes_model.case.record import Name, Record, about
from caes_model.case.settings import Settings

_SIZED = (
    "volume_m3",
    "wall_area_m2",
    "charge_min_mw",
    "charge_max_mw",
    "discharge_min_mw",
    "discharge_max_mw",
    "charge_start_cost",
    "discharge_start_cost",
)


PlantKind = Literal["diabatic", "adiabatic", "isobaric"]
# Electricity and gas for each kWh out: Huntorf's; and round trips of 70% and 60% without gas.
_KINDS = {"diabatic": (0.8, USUAL_HEAT_RATE), "adiabatic": (1 / 0.7, 0), "isobaric": (1 / 0.6, 0)}
_PAPERS_PEAK_MW, _PAPERS_WIND_PERCENT = 3100, 35


def _as_kind(plant: Plant, kind: PlantKind | None, gas_per_mwh: float) -> dict[str, Any]:
    """The cavern, the compressor and the turbine's rating stay."""
    if kind is None:
        return {}
    electricity, gas = _KINDS[kind]
    return {
        "air_out_kg_s_per_mw": round(plant.air_in_kg_s_per_mw * electricity, 3),
        "heat_rate": gas,
        "gas_price_per_mwh": (plant.gas_price_per_mwh or gas_per_mwh) * bool(gas),
        "fuel_cost_per_mwh": 0,
        "isobaric": kind == "isobaric",
    }


def _scaled(line: Line, factor: float) -> Line:
    limits = {field: getattr(line, field) for field in ("limit_mw", "emergency_limit_mw")}
    return line.replace(**{field: mw and mw * factor for field, mw in limits.items()})


class WhatIf(Record):
    """What is not given stays as in the case. A change to the plant is made to every plant."""

    wind_penetration_percent: float | None = None
    hours: int | None = None
    caes: bool = True
    stores: bool = True
    n_minus_1: bool | None = None
    pressure_min_bar: float | None = None
    pressure_max_bar: float | None = None
    switch_minutes: float | None = None
    fuel_cost_per_mwh: float | None = None
    max_pressure_fall_bar_per_h: float | None = about("0 for no limit", default=None, ge=0)
    gas_price_per_mwh: float | None = about("Gas price", "$/MWh", default=None, ge=0, le=1e6)
    plant_kind: PlantKind | None = None
    start_cost: float | None = about("Cost of a start, of either machine", "$", default=None, ge=0)
    no_load_pu: float | None = about("No-load air and gas", "pu", default=None, ge=0, le=0.9)
    keep_final_mass: bool | None = None
    bus: Name | None = None
    plant_size_percent: float = about("Scales the cavern and the machines", default=100, gt=0)
    compressor_mw: float | None = about("Compressor", "MW", default=None, gt=0)
    turbine_mw: float | None = about("Turbine", "MW", default=None, gt=0)
    storage_hours: float | None = about("Hours of storage", "h", default=None, gt=0)
    initial_pressure_bar: float | None = None
    curtailment_per_mwh: float | None = about("Price of curtailment", "$/MWh", default=None, ge=0)
    line_limits_percent: float = about("Line limits", "%", default=100, gt=0)

    def apply(self, case: Case) -> Case:
        if self.hours is not None:
            case = case.first_hours(self.hours)
        if self.wind_penetration_percent is not None:
            case = case.replace(wind_penetration_percent=self.wind_penetration_percent)
        if self.n_minus_1 is not None or not self.stores:
            secure = case.n_minus_1 if self.n_minus_1 is None else self.n_minus_1
            case = case.replace(n_minus_1=secure, stores=case.stores * self.stores)
        if self.curtailment_per_mwh is not None:
            case = case.replace(
                prices=case.prices.replace(curtailment_per_mwh=self.curtailment_per_mwh)
            )
        if self.line_limits_percent != 100:
            case = case.replace(
                lines=[_scaled(line, self.line_limits_percent / 100) for line in case.lines]
            )
        if self.gas_price_per_mwh is not None:
            case = case.replace(units=[u.at_gas_price(self.gas_price_per_mwh) for u in case.units])
        changes = self.model_dump(include=set(Plant.model_fields), exclude_none=True)
        if self.max_pressure_fall_bar_per_h == 0:
            changes["max_pressure_fall_bar_per_h"] = None
        if self.start_cost is not None:
            changes |= dict.fromkeys(("charge_start_cost", "discharge_start_cost"), self.start_cost)
        if self.no_load_pu is not None:
            changes |= dict.fromkeys(("no_load_air_pu", "no_load_gas_pu"), self.no_load_pu)
        scale = self.plant_size_percent / 100
        plants = [
            dict(p)
            | _as_kind(p, self.plant_kind, usual_gas_price(case))
            | {key: getattr(p, key) * scale for key in _SIZED}
            | changes
            for p in case.plants
        ]
        changed = case.replace(plants=plants)
        if any(ratings := (self.compressor_mw, self.turbine_mw, self.storage_hours)):
            changed = changed.replace(plants=[rated(plant, *ratings) for plant in changed.plants])
        if self.gas_price_per_mwh is not None:
            check_gas_price(changed, self.gas_price_per_mwh)
        return changed if self.caes else changed.without_caes()


def with_changes(case: Case, settings: Settings, changes: dict[str, Any]) -> tuple[Case, Settings]:
    """Apply changes named by the fields of `WhatIf` and of `Settings`."""
    to_settings = {key: value for key, value in changes.items() if key in Settings.model_fields}
    to_case = {key: value for key, value in changes.items() if key not in to_settings}
    what_if = WhatIf.parse(to_case)
    changed = what_if.apply(case)
    if what_if.caes:
        check_co2_price(changed)
    return changed, settings.replace(**to_settings)


def new_plant_fields(case: Case) -> dict[str, Any]:
    """Beside the defaults of a plant, which alone would make energy from nothing."""
    return {"heat_rate": USUAL_HEAT_RATE, "gas_price_per_mwh": usual_gas_price(case)}


def with_sites(
    case: Case, wind_buses: Sequence[str], plant_buses: Sequence[str], penetration_percent: float
) -> Case:
    """Add a wind farm, or a diabatic plant that pays for its gas, at each of some buses."""

    def placed(table: str, prefix: str, buses: Sequence[str], **fields: Any) -> list[Any]:
        rows, taken = list(getattr(case, table)), set(case.names(table))
        for bus in buses:
            names = (f"{prefix}{bus}" + f"-{n}" * (n > 1) for n in itertools.count(1))
            name = next(name for name in names if name not in taken)
            taken.add(name)
            rows.append({"name": name, "bus": bus, **fields})
        return rows

    return case.replace(
        wind_farms=placed(
            "wind_farms", "W", wind_buses, profile=next(iter(case.wind_profiles), "wind_pu")
        ),
        plants=placed("plants", "CAES", plant_buses, **new_plant_fields(case)),
        wind_penetration_percent=penetration_percent
        if wind_buses
        else case.wind_penetration_percent,
    )


def units_gas_price(case: Case) -> float | None:
    """What the first unit with a heat rate pays."""
    return next((unit.included_gas_price_per_mwh for unit in case.units if unit.heat_rate), None)


def with_fitting_plant(case: Case) -> Case:
    """Add a plant that pays for its gas, as large against the peak load as the paper's.

    It stands at the largest wind farm, or else at the largest load. A case with no wind at all gets
    a farm there, with the paper's penetration, since a plant with nothing to store would only idle.
    """
    farm = max(case.wind_farms, key=lambda each: each.share, default=None)
    bus = farm.bus if farm else case.buses[int(case.bus_load_mw().sum(axis=1).argmax())].name
    farms = [bus] if farm is None and case.wind_profiles else []
    placed = with_sites(case, farms, [bus], case.wind_penetration_percent or _PAPERS_WIND_PERCENT)
    size_percent = float(f"{100 * case.bus_load_mw().sum(axis=0).max() / _PAPERS_PEAK_MW:.2g}")
    sized = WhatIf(plant_size_percent=size_percent, plant_kind="diabatic").apply(placed)
    return placed.replace(plants=[*case.plants, sized.plants[-1]])
