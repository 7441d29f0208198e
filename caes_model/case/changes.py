"""The changes that the sidebar, the command line and a sweep make to a case."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal, TypeVar

from caes_model.case.case import Case
from caes_model.case.fuel import USUAL_HEAT_RATE, check_co2_price, check_gas_price, usual_gas_price
from caes_model.case.parts import Line, Plant
from caes_model.case.ratings import rated, storage_hours
from caes_model.case.record import Name, Record
from caes_model.case.setting import Setting, declared, refusal, settings_of
from caes_model.case.settings import Settings
from caes_model.errors import InputError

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
T = TypeVar("T")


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


def _of_the_plant(field: str) -> Callable[[Case], Any]:
    return lambda case: getattr(case.plants[0], field)


def _initial_bar(case: Case) -> float:
    plant = case.plants[0]
    return plant.initial_pressure_bar or (plant.pressure_min_bar + plant.pressure_max_bar) / 2


def _gas_price(case: Case) -> float:
    """What the first that burns gas pays."""
    prices = [plant.gas_price_per_mwh for plant in case.plants if plant.burns_gas]
    prices += [unit.included_gas_price_per_mwh for unit in case.units if unit.heat_rate]
    return prices[0] if prices else 0.0


_system = partial(Setting, group="system")
_plant = partial(Setting, group="plant", needs=lambda case: case.plants)
_site = partial(_plant, group="site")


class Changes(Record):
    """What is not given stays as in the case. A change to the plant is made to every plant."""

    wind_penetration_percent: float | None = declared(
        _system(
            "wind-penetration",
            "Wind penetration",
            "%",
            "The wind curve's peak, as a share of peak load.",
            span=(0, 100),
            own=lambda case: case.wind_penetration_percent,
            needs=lambda case: case.wind_farms,
            example="20, 30, 40",
        )
    )
    pressure_min_bar: float | None = declared(
        _plant(
            "p-min",
            "Lower pressure limit",
            "bar",
            "The lowest pressure that the cavern may have.",
            span=(20, 100),
            own=_of_the_plant("pressure_min_bar"),
            example="46, 50, 54",
        )
    )
    pressure_max_bar: float | None = declared(
        _plant(
            "p-max",
            "Upper pressure limit",
            "bar",
            "The highest pressure that the cavern may have.",
            span=(20, 100),
            own=_of_the_plant("pressure_max_bar"),
            example="58, 62, 66",
        )
    )
    switch_minutes: float | None = declared(
        _plant(
            "switch-minutes",
            "Switch time",
            "min",
            "Idle time between charging and discharging, rounded up to whole steps.",
            step=10,
            span=(0, 180),
            own=_of_the_plant("switch_minutes"),
            example="0, 60, 120",
        )
    )
    hours: int | None = declared(
        _system(
            "hours",
            "Horizon",
            "h",
            "Keep only the first hours of the case.",
            own=lambda case: case.hours,
        )
    )
    n_minus_1: bool | None = declared(
        _system(
            "n-1",
            "N-1 security",
            "",
            "Lines keep their emergency limits after the loss of any one.",
            own=lambda case: case.n_minus_1,
            needs=lambda case: case.lines,
        )
    )
    curtailment_per_mwh: float | None = declared(
        _system(
            "curtailment-price",
            "Price of curtailment",
            "$/MWh",
            "A penalty on wind that is not used. Nobody pays it, but it steers the schedule.",
            step=10,
            own=lambda case: case.prices.curtailment_per_mwh,
            needs=lambda case: case.wind_farms,
            example="0, 50, 100",
        ),
        ge=0,
    )
    line_limits_percent: float = declared(
        _system(
            "line-limits",
            "Line limits",
            "%",
            "Scales every line's limits.",
            step=10,
            needs=lambda case: case.lines,
            example="80, 100, 150",
        ),
        100.0,
        gt=0,
    )
    caes: bool = declared(
        _site("caes", "Use CAES", "", "Turn off to schedule the system without its plants."), True
    )
    stores: bool = declared(
        _site(
            "stores",
            "Batteries and other stores",
            "",
            "Turn off to leave them out.",
            needs=lambda case: case.stores,
            example="no, yes",
        ),
        True,
    )
    bus: Name | None = declared(
        _site(
            "plant-bus",
            "Plant bus",
            "",
            "Where the plant connects.",
            options=lambda case: {name: name for name in case.names("buses")},
            own=lambda case: " and ".join(dict.fromkeys(plant.bus for plant in case.plants)),
            is_optional=True,
            example="",
        )
    )
    plant_size_percent: float = declared(
        _plant(
            "plant-size",
            "Plant size",
            "%",
            "Scales the cavern's volume and wall, and both machines.",
            step=25,
            example="50, 100, 200",
        ),
        100.0,
        gt=0,
    )
    margin_bar: float | None = declared(
        _plant(
            "margin",
            "Margin",
            "bar",
            "The plan keeps this far inside both pressure limits. The cavern's own limits stay.",
            step=0.5,
            own=_of_the_plant("margin_bar"),
            example="0, 1, 2, 3",
        ),
        ge=0,
    )
    heat_transfer_w_m2_k: float | None = declared(
        _plant(
            "heat-transfer",
            "Heat transfer",
            "W/(m² K)",
            "From the air to the wall. The more there is, the steadier the air's temperature. The "
            "detailed cavern has the rock's own in its place.",
            step=10,
            own=_of_the_plant("heat_transfer_w_m2_k"),
            example="10, 30, 100",
        ),
        ge=0,
        le=1e5,
    )
    compressor_mw: float | None = declared(
        _plant(
            "compressor-mw",
            "Compressor",
            "MW",
            "The compressor's rating.",
            step=10,
            own=_of_the_plant("charge_max_mw"),
            is_optional=True,
            example="30, 60, 120",
        ),
        gt=0,
    )
    turbine_mw: float | None = declared(
        _plant(
            "turbine-mw",
            "Turbine",
            "MW",
            "The turbine's rating.",
            step=10,
            own=_of_the_plant("discharge_max_mw"),
            is_optional=True,
            example="100, 200, 300",
        ),
        gt=0,
    )
    storage_hours: float | None = declared(
        _plant(
            "storage-hours",
            "Hours of storage",
            "h",
            "At full load, from limit to limit. The cavern is sized to give them.",
            own=lambda case: storage_hours(case.plants[0]),
            is_optional=True,
            example="2, 4, 8",
        ),
        gt=0,
    )
    initial_pressure_bar: float | None = declared(
        _plant(
            "initial-pressure",
            "Initial pressure",
            "bar",
            "Unless the case gives one, it is the middle of the limits.",
            own=_initial_bar,
            is_optional=True,
            example="48, 56, 64",
        )
    )
    plant_kind: PlantKind | None = declared(
        _plant(
            "plant-kind",
            "Kind of plant",
            "",
            "Burns gas; stores its heat instead; or does that at constant pressure.",
            options=lambda case: {kind: kind.capitalize() for kind in _KINDS},
            example="diabatic, adiabatic, isobaric",
        )
    )
    gas_price_per_mwh: float | None = declared(
        _plant(
            "gas-price",
            "Gas price",
            "$/MWh",
            "For each MWh of gas that is burnt by a plant, or by a unit with a heat rate.",
            step=5,
            own=_gas_price,
            needs=lambda case: case.plants or any(case.column("units", "heat_rate")),
            example="0, 15, 30",
        ),
        ge=0,
        le=1e6,
    )
    plant_gas_price_per_mwh: float | None = declared(
        _plant(
            "plant-gas-price",
            "Gas price for the plants alone",
            "$/MWh",
            "In place of the gas price above. The units' costs stay as they are.",
            step=5,
            own=_of_the_plant("gas_price_per_mwh"),
            is_optional=True,
        ),
        ge=0,
        le=1e6,
    )
    fuel_cost_per_mwh: float | None = declared(
        _plant(
            "fuel-cost",
            "Other fuel cost",
            "$/MWh",
            "For each MWh discharged, on top of the gas.",
            step=5,
            own=_of_the_plant("fuel_cost_per_mwh"),
        )
    )
    start_cost: float | None = declared(
        _plant(
            "start-cost",
            "Cost of a start",
            "$",
            "For each start of the compressor, and of the turbine.",
            step=500,
            own=_of_the_plant("discharge_start_cost"),
            example="0, 1000, 3000",
        ),
        ge=0,
    )
    no_load_pu: float | None = declared(
        _plant(
            "no-load",
            "No-load air and gas",
            "pu",
            "What the turbine takes just to run, as a share of what it takes at full load.",
            step=0.05,
            own=_of_the_plant("no_load_air_pu"),
            example="0, 0.15, 0.3",
        ),
        ge=0,
        le=0.9,
    )
    max_pressure_fall_bar_per_h: float | None = declared(
        _plant(
            "max-pressure-fall",
            "Fastest pressure fall",
            "bar/h",
            "Protects the cavern's wall. 0 means no limit.",
            own=lambda case: case.plants[0].max_pressure_fall_bar_per_h or 0.0,
        ),
        ge=0,
    )
    keep_final_mass: bool | None = declared(
        _plant(
            "final-mass",
            "End with the initial air",
            "",
            "Without this, the initial air is free energy.",
            own=_of_the_plant("keep_final_mass"),
        )
    )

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
        if self.plant_gas_price_per_mwh is not None:
            changes["gas_price_per_mwh"] = self.plant_gas_price_per_mwh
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
        if self.plant_gas_price_per_mwh is not None:
            check_gas_price(changed.replace(units=()), self.plant_gas_price_per_mwh)
        return changed if self.caes else changed.without_caes()


SETTINGS = settings_of(Changes) | settings_of(Settings)  # By field.
BY_FLAG = {setting.flag: setting for setting in SETTINGS.values()}


def prices_the_plants_gas(changes: Mapping[str, Any]) -> bool:
    """Whether a price of 0 is then the user's own, and not the paper's assumption."""
    return any(changes.get(f) is not None for f in ("gas_price_per_mwh", "plant_gas_price_per_mwh"))


def with_changes(
    case: Case, settings: Settings, changes: Mapping[str, Any]
) -> tuple[Case, Settings]:
    """Apply changes named by the fields of `Changes` and of `Settings`."""
    return blaming_settings(partial(applied, case, settings), changes)


def applied(case: Case, settings: Settings, changes: Mapping[str, Any]) -> tuple[Case, Settings]:
    to_settings = {key: value for key, value in changes.items() if key in Settings.model_fields}
    to_case = Changes.parse({k: v for k, v in changes.items() if k not in to_settings})
    changed = to_case.apply(case)
    if to_case.caes:
        check_co2_price(changed)
    return changed, settings.replace(**to_settings)


def blaming_settings(attempt: Callable[[Mapping[str, Any]], T], changes: Mapping[str, Any]) -> T:
    """`attempt(changes)`. If that is refused, the error names the changes that are the cause."""

    def fault_with(fields: list[str]) -> str:
        try:
            attempt({field: changes[field] for field in fields})
        except InputError as error:
            return str(error)
        return ""

    try:
        return attempt(changes)
    except InputError as error:
        culprits = list(changes)
        for field in changes:
            if fault_with(rest := [other for other in culprits if other != field]) == str(error):
                culprits = rest
        if not culprits:
            raise
        raise refusal({SETTINGS[field]: changes[field] for field in culprits}, error) from None
