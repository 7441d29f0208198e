"""The rows of a case's tables."""

import re
from itertools import pairwise
from typing import Any, Self

from pydantic import model_validator

from caes_model.case.record import Name, Numbers, Record, about

# Beyond these, a solver's tolerances swallow the answer.
MOST_MW = 1e7
MOST_COST = 1e9
IDLE_MW = 1e-4  # Below this, a power is a solver's rounding and the machine counts as idle.
_CARBON_FREE = re.compile("nuclear|uranium|hydro|water|wind|solar|geothermal|bio", re.IGNORECASE)


def _ordered(record: Record, low: str, high: str) -> None:
    if getattr(record, low) > getattr(record, high):
        raise ValueError(
            f"{low} ({getattr(record, low):g}) is above {high} ({getattr(record, high):g}); "
            "lower the first or raise the second"
        )


def _rising(record: Record, steps: str, costs: str, first: str) -> None:
    at, dollars = getattr(record, steps), (getattr(record, first), *getattr(record, costs))
    if len(at) + 1 != len(dollars):
        raise ValueError(f"{steps} and {costs} differ in length; give a cost for each step")
    if any(a >= b for a, b in pairwise((0, *at))) or any(a > b for a, b in pairwise(dollars)):
        raise ValueError(f"{steps} must rise from above zero, and {costs} from {first}; sort them")


class Bus(Record):
    name: Name = about("Name or number")
    base_load_mw: float = about(
        "Weight by which the system load is split; negative for a net source",
        "MW",
        default=0,
        ge=-MOST_MW,
        le=MOST_MW,
    )
    load_profile: Name | None = about(
        "Series that it shares by weight with other buses that name it; empty for the system load",
        title="Load series",
        default=None,
    )


class Line(Record):
    name: Name = about("Name")
    from_bus: Name = about("Bus that a positive flow leaves")
    to_bus: Name = about("Bus that a positive flow reaches")
    reactance_pu: float = about("Series reactance, times any tap ratio", "pu", ge=-1e4, le=1e4)
    limit_mw: float | None = about("Flow limit; empty for none", "MW", default=None, gt=0)
    emergency_limit_mw: float | None = about(
        "Emergency limit, after the loss of another line; empty for the flow limit",
        "MW",
        default=None,
        gt=0,
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if abs(self.reactance_pu) < 1e-7:
            raise ValueError("reactance_pu is zero; give a small value or merge the two buses")
        if self.from_bus == self.to_bus:
            raise ValueError("from_bus and to_bus are the same; change one")
        return self


class Unit(Record):
    name: Name = about("Name")
    bus: Name = about("Bus it feeds")
    kind: Name = about("Fuel or type, which groups the dispatch chart", default="thermal")
    p_min_mw: float = about("Lowest output while on", "MW", default=0, ge=0)
    p_max_mw: float = about("Highest output", "MW", gt=0, le=MOST_MW)
    energy_cost_per_mwh: float = about("Cost of output", "$/MWh", ge=-MOST_COST, le=MOST_COST)
    no_load_cost_per_h: float = about(
        "Cost of being on", "$/h", default=0, ge=-MOST_COST, le=MOST_COST
    )
    startup_cost: float = about("Cost of a start", "$", default=0, ge=0, le=MOST_COST)
    shutdown_cost: float = about("Cost of a stop", "$", default=0, ge=0, le=MOST_COST)
    ramp_mw_per_min: float | None = about(
        "Ramp limit, up and down; empty for none", "MW/min", default=None, gt=0
    )
    min_up_h: int = about(
        "Least time on after a start", "h", title="Least time on", default=1, ge=0, le=10_000
    )
    min_down_h: int = about(
        "Least time off after a stop", "h", title="Least time off", default=1, ge=0, le=10_000
    )
    initially_on: bool = about("On before the first hour", default=False)
    initial_hours: int | None = about(
        "Time that it has been on, or off; empty for long enough",
        "h",
        title="Hours on or off before",
        default=None,
        ge=0,
        le=1_000_000,
    )
    initial_output_mw: float | None = about(
        "Output before the start; empty for no ramp limit in the first step",
        "MW",
        default=None,
        ge=0,
    )
    must_run: bool = about("Must run", default=False)
    curve_mw: Numbers = about(
        "Outputs above which the cost steps up", "MW", title="Cost steps", default=()
    )
    curve_cost_per_mwh: Numbers = about(
        "Cost of output above each of those", "$/MWh", title="Costs above the steps", default=()
    )
    cold_after_h: Numbers = about("Times off from which a start costs more", "h", default=())
    cold_start_cost: Numbers = about(
        "Cost of a start after each of those", "$", title="Cold start costs", default=()
    )
    ramp_up_mw_per_min: float | None = about(
        "Upward ramp limit; empty for the ramp limit", "MW/min", default=None, gt=0
    )
    ramp_down_mw_per_min: float | None = about(
        "Downward ramp limit; empty for the ramp limit", "MW/min", default=None, gt=0
    )
    start_limit_mw: float | None = about(
        "Most output in the step of a start; empty for the larger of the ramp and the lowest "
        "output",
        "MW",
        default=None,
        ge=0,
    )
    stop_limit_mw: float | None = about(
        "The same, in the step before a stop", "MW", title="Stop limit", default=None, ge=0
    )
    first_start_is_free: bool = about(
        "The start limit does not hold in the first hour; for results of format version 2",
        default=False,
    )
    co2_kg_per_mwh: float = about(
        "CO₂ rate; zero is unknown, unless its kind burns no fossil fuel",
        "kg/MWh",
        default=0,
        ge=0,
        le=1e5,
    )
    heat_rate: float = about(
        "Gas burnt for each unit of output; lets a new gas price reach its costs",
        "kWh/kWh",
        default=0,
        ge=0,
        le=100,
    )
    included_gas_price_per_mwh: float = about(
        "The gas price that its costs already include", "$/MWh", default=0, ge=0, le=1e6
    )

    @property
    def has_co2_rate(self) -> bool:
        return self.co2_kg_per_mwh > 0 or bool(_CARBON_FREE.search(self.kind))

    def at_gas_price(self, price_per_mwh: float) -> Self:
        if not self.heat_rate:
            return self
        rise_per_mwh = self.heat_rate * (price_per_mwh - self.included_gas_price_per_mwh)
        return self.replace(
            energy_cost_per_mwh=self.energy_cost_per_mwh + rise_per_mwh,
            curve_cost_per_mwh=[cost + rise_per_mwh for cost in self.curve_cost_per_mwh],
            included_gas_price_per_mwh=price_per_mwh,
        )

    @property
    def output_before_mw(self) -> float | None:
        """None where the first step has no ramp limit. A stated start limit holds in any hour."""
        if not (self.initially_on or self.start_limit_mw is None or self.first_start_is_free):
            return 0.0
        return self.initial_output_mw

    @property
    def held_h(self) -> int:
        """For how long its minimum time keeps it as it began."""
        least_h = self.min_up_h if self.initially_on else self.min_down_h
        return 0 if self.initial_hours is None else max(0, least_h - self.initial_hours)

    @model_validator(mode="after")
    def _check(self) -> Self:
        _ordered(self, "p_min_mw", "p_max_mw")
        _rising(self, "curve_mw", "curve_cost_per_mwh", "energy_cost_per_mwh")
        _rising(self, "cold_after_h", "cold_start_cost", "startup_cost")
        for limit in ("start_limit_mw", "stop_limit_mw"):
            if getattr(self, limit) is not None:
                _ordered(self, "p_min_mw", limit)
        low_mw, high_mw = (self.p_min_mw, self.p_max_mw) if self.initially_on else (0, 0)
        if self.initial_output_mw is not None and not low_mw <= self.initial_output_mw <= high_mw:
            raise ValueError(
                f"initial_output_mw must be from {low_mw:g} to {high_mw:g}, as it is "
                f"{'on' if self.initially_on else 'off'}"
            )
        if self.must_run and not self.initially_on and self.held_h:
            raise ValueError(
                "must_run cannot hold while min_down_h keeps it off; raise initial_hours"
            )
        return self


class WindFarm(Record):
    name: Name = about("Name")
    bus: Name = about("Bus it feeds")
    share: float = about("Weight by which wind capacity is split", default=1, gt=0, le=MOST_MW)
    profile: Name = about("Name of its wind profile", title="Profile", default="wind_pu")


class Scenario(Record):
    name: Name = about("Name")
    probability: float = about("Probability; all of them sum to 1", gt=0, le=1)
    wind_scale: float = about("Factor on every farm's wind", default=1, ge=0, le=100)
    profile: Name | None = about(
        "Series that every farm follows in this scenario; empty for each farm's own", default=None
    )


class Prices(Record):
    spinning_reserve_per_mwh: float = about(
        "Unused capacity that is on", "$/MWh", default=0, ge=0, le=MOST_COST
    )
    curtailment_per_mwh: float = about("Wind not used", "$/MWh", default=100, ge=0, le=MOST_COST)
    ramp_up_per_mw: float = about("Upward ramp reserve", "$/MW", default=0, ge=0, le=MOST_COST)
    ramp_down_per_mw: float = about("Downward ramp reserve", "$/MW", default=0, ge=0, le=MOST_COST)
    reserve_shortfall_per_mwh: float = about(
        "Spinning reserve not met", "$/MWh", default=5000, gt=0, le=MOST_COST
    )
    load_shedding_per_mwh: float = about(
        "Load not served", "$/MWh", default=10_000, gt=0, le=MOST_COST
    )
    co2_per_t: float = about("CO₂ price, on units and plants", "$/t", default=0, ge=0, le=1e6)


class Plant(Record):
    """A CAES plant and its cavern. The defaults are one of Huntorf's two caverns."""

    name: Name = about("Name")
    bus: Name = about("Bus it stands at")
    charge_min_mw: float = about("Lowest charging power", "MW", default=13.6, ge=0.01)
    charge_max_mw: float = about("Highest charging power", "MW", default=27.29, le=MOST_MW)
    discharge_min_mw: float = about("Lowest discharging power", "MW", default=40, ge=0.01)
    discharge_max_mw: float = about("Highest discharging power", "MW", default=131.9, le=MOST_MW)
    air_in_kg_s_per_mw: float = about(
        "Air stored while charging, c_Ain", "kg/s per MW", default=1.8, gt=0, le=100
    )
    air_out_kg_s_per_mw: float = about(
        "Air used while discharging, c_Aout", "kg/s per MW", default=1.438, gt=0, le=100
    )
    charge_cost_per_mwh: float = about("Cost of charging", "$/MWh", default=3, ge=0, le=MOST_COST)
    discharge_cost_per_mwh: float = about(
        "Cost of discharging", "$/MWh", default=3, ge=0, le=MOST_COST
    )
    fuel_cost_per_mwh: float = about(
        "Fuel per MWh discharged, beside any priced by the heat rate",
        "$/MWh",
        default=0,
        ge=0,
        le=MOST_COST,
    )
    switch_minutes: float = about(
        "Idle time between charging and discharging",
        "min",
        title="Switch time",
        default=20,
        ge=0,
        le=1440,
    )
    pressure_min_bar: float = about("Lower pressure limit", "bar", default=46, ge=1)
    pressure_max_bar: float = about("Upper pressure limit", "bar", default=66, le=1000)
    max_pressure_fall_bar_per_h: float | None = about(
        "Limit on the rate of pressure fall; empty for none",
        "bar/h",
        title="Fastest pressure fall",
        default=None,
        gt=0,
    )
    initial_pressure_bar: float | None = about(
        "Pressure at the start; empty for the middle of the limits",
        "bar",
        title="Initial pressure",
        default=None,
    )
    initial_temperature_k: float | None = about(
        "Air temperature at the start; empty for the wall's", "K", default=None, ge=150, le=1000
    )
    keep_final_mass: bool = about(
        "End with at least the initial air", title="End with the initial air", default=True
    )
    volume_m3: float = about("Cavern volume", "m³", default=141_000, ge=1e-4, le=1e9)
    wall_area_m2: float = about("Cavern wall area", "m²", default=25_000, ge=0, le=1e9)
    heat_transfer_w_m2_k: float = about(
        "Heat transfer to the wall, h_c", "W/(m² K)", default=30, ge=0, le=1e5
    )
    wall_temperature_k: float = about(
        "Wall temperature, also that of the constant model", "K", default=313.15, ge=150, le=1000
    )
    inlet_temperature_k: float = about(
        "Temperature of the air charged", "K", default=323.15, ge=150, le=1000
    )
    inlet_pressure_bar: float = about(
        "Pressure of the air charged; bilinear models only", "bar", default=66, ge=1, le=1000
    )

    heat_rate: float = about(
        "Gas burnt for each unit of output", "kWh/kWh", default=0, ge=0, le=100
    )
    gas_price_per_mwh: float = about(
        "Gas price, for each MWh of gas", "$/MWh", default=0, ge=0, le=1e6
    )
    co2_kg_per_mwh: float = about(
        "CO₂ factor, for each MWh of gas", "kg/MWh", default=202, ge=0, le=1e4
    )
    rock_effusivity_w_s05_m2_k: float = about(
        "Rock effusivity, √(kρc); detailed model only", "W s^½/(m² K)", default=2656, ge=1, le=1e9
    )
    rock_film_w_m2_k: float = about(
        "Heat transfer from the air to the rock; detailed model only",
        "W/(m² K)",
        default=200,
        ge=0,
        le=1e5,
    )
    initial_rock_k: Numbers = about(
        "Warming of each of the rock's six lags at the start; empty for none",
        "K",
        title="Initial rock memory",
        default=(),
    )
    isobaric: bool = about("Water holds the air at the upper pressure limit", default=False)
    initial_fill_pu: float = about(
        "Share of its usable air at the start; isobaric only", "pu", default=0.5, ge=0, le=1
    )
    final_air_kg: float | None = about(
        "Least air at the end; empty for the initial air",
        "kg",
        title="Final air",
        default=None,
        gt=0,
        le=1e15,
    )
    minutes_since_charging: float | None = about(
        "Time since it last charged; empty for long ago",
        "min",
        title="Time since charging",
        default=None,
        ge=0,
    )
    minutes_since_discharging: float | None = about(
        "The same, for discharging", "min", title="Time since discharging", default=None, ge=0
    )

    charge_start_cost: float = about(
        "Cost of a start of the compressor",
        "$",
        title="Compressor start",
        default=0,
        ge=0,
        le=MOST_COST,
    )
    discharge_start_cost: float = about(
        "Cost of a start of the turbine", "$", title="Turbine start", default=0, ge=0, le=MOST_COST
    )
    no_load_air_pu: float = about(
        "Share of the rated air that the turbine uses whenever it runs",
        "pu",
        title="No-load air",
        default=0,
        ge=0,
        le=0.9,
    )
    no_load_gas_pu: float = about(
        "The same, of the rated gas", "pu", title="No-load gas", default=0, ge=0, le=0.9
    )
    margin_bar: float = about(
        "How far a plan keeps inside both pressure limits", "bar", title="Margin", default=0, ge=0
    )

    @property
    def planned_limits_bar(self) -> tuple[float, float]:
        """What a plan keeps to. The cavern's own limits lie the margin further out."""
        return self.pressure_min_bar + self.margin_bar, self.pressure_max_bar - self.margin_bar

    def as_full_load_mw(self, discharge_mw: Any, is_running: Any, no_load_pu: float) -> Any:
        """The output that the same air, or gas, gives at full load. It takes a MILP's terms too."""
        if not no_load_pu:
            return discharge_mw
        return discharge_mw * (1 - no_load_pu) + is_running * (no_load_pu * self.discharge_max_mw)

    @property
    def was_running(self) -> tuple[bool, bool]:
        """Whether it was charging, and whether discharging, just before the start."""
        return self.minutes_since_charging == 0, self.minutes_since_discharging == 0

    @property
    def burns_gas(self) -> bool:
        """Also true where no heat rate says so, but more electricity comes out than went in."""
        return self.heat_rate > 0 or self.air_out_kg_s_per_mw < self.air_in_kg_s_per_mw

    @property
    def has_free_gas(self) -> bool:
        return self.burns_gas and not self.gas_cost_per_mwh

    @property
    def co2_t_per_mwh(self) -> float:
        """Of output."""
        return self.heat_rate * self.co2_kg_per_mwh / 1000

    @property
    def gas_cost_per_mwh(self) -> float:
        """Of output."""
        return self.fuel_cost_per_mwh + self.heat_rate * self.gas_price_per_mwh

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.initial_rock_k) not in (0, 6) or any(abs(k) > 100 for k in self.initial_rock_k):
            raise ValueError("initial_rock_k: give six values within 100 K of zero, or none")
        _ordered(self, "charge_min_mw", "charge_max_mw")
        _ordered(self, "discharge_min_mw", "discharge_max_mw")
        low, high = self.pressure_min_bar, self.pressure_max_bar
        if low >= high:
            raise ValueError(
                f"pressure_min_bar ({low:g}) must be below pressure_max_bar ({high:g}); "
                "lower the first or raise the second"
            )
        if self.initial_pressure_bar is not None and not low <= self.initial_pressure_bar <= high:
            raise ValueError(
                f"initial_pressure_bar ({self.initial_pressure_bar:g}) is outside the limits "
                f"{low:g} to {high:g} bar; widen them, or leave it empty to start in the middle"
            )
        if self.margin_bar:
            self._check_margin()
        return self

    def _check_margin(self) -> None:
        (low, high), start_bar = self.planned_limits_bar, self.initial_pressure_bar
        if self.isobaric:
            raise ValueError("margin_bar: an isobaric cavern keeps one pressure, and takes none")
        if low >= high:
            raise ValueError(
                f"margin_bar ({self.margin_bar:g}) leaves nothing between the limits "
                f"{self.pressure_min_bar:g} and {self.pressure_max_bar:g} bar; lower it"
            )
        if start_bar is not None and not low <= start_bar <= high:
            raise ValueError(
                f"the cavern starts at {start_bar:g} bar, and margin_bar ({self.margin_bar:g}) "
                f"leaves only {low:g} to {high:g}; lower the margin, or start further inside"
            )
