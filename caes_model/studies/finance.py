"""What a plant costs to build and keep, and what a yearly gain makes it worth."""

from collections.abc import Sequence
from dataclasses import dataclass

from caes_model.case.parts import Plant
from caes_model.case.ratings import round_trip, storage_hours
from caes_model.case.record import Record, about
from caes_model.cavern import cavern_model


class Finance(Record):
    """Each default is an assumption; docs/year.md says where they come from."""

    compressor_per_kw: float = about("Compressor", "$/kW", default=430, ge=0, le=1e6)
    turbine_per_kw: float = about("Turbine", "$/kW", default=650, ge=0, le=1e6)
    cavern_per_kwh: float = about(
        "Cavern, for each kWh of output", "$/kWh", default=6, ge=0, le=1e6
    )
    heat_store_per_kwh: float = about(
        "Heat store, of a plant with no gas", "$/kWh", default=27, ge=0, le=1e6
    )
    capital_cost_per_kw: float | None = about(
        "Whole plant, for each kW of output, in place of those",
        "$/kW",
        default=None,
        ge=0,
        le=1e6,
    )
    upkeep_percent: float = about("Upkeep, of the capital", "% a year", default=0.9, ge=0, le=100)
    capacity_payment_per_kw: float = about(
        "Capacity payment, for each kW of output", "$/kW a year", default=0, ge=0, le=1e6
    )
    life_years: int = about("Life", "years", default=40, ge=1, le=200)
    discount_percent: float = about("Discount rate", "%", default=7, ge=0, le=100)

    @property
    def annuity(self) -> float:
        """What a dollar in each year of the life is worth today."""
        return _annuity(self.discount_percent / 100, self.life_years)

    def capital(self, plant: Plant) -> float:
        if self.capital_cost_per_kw is not None:
            return 1000 * self.capital_cost_per_kw * plant.discharge_max_mw
        return 1000 * (
            self.compressor_per_kw * plant.charge_max_mw
            + self.turbine_per_kw * plant.discharge_max_mw
            + self.cavern_per_kwh * storage_hours(plant) * plant.discharge_max_mw
            + self.heat_store_per_kwh * stored_heat_mwh(plant)
        )

    def worth(self, plants: Sequence[Plant], yearly_gain: float, per_dollar: float = 1) -> "Worth":
        """`yearly_gain` is a saving or a profit, in money of which a dollar buys `per_dollar`."""
        kilowatts = 1000 * sum(plant.discharge_max_mw for plant in plants)
        capital = per_dollar * sum(map(self.capital, plants))
        yearly_gain += per_dollar * self.capacity_payment_per_kw * kilowatts
        earned = yearly_gain * self.annuity
        with_upkeep = 1 + self.upkeep_percent / 100 * self.annuity
        return Worth(
            capital,
            capital * with_upkeep / self.annuity,
            earned - capital * with_upkeep,
            earned / with_upkeep / kilowatts,
            _rate_of_return(
                capital, yearly_gain - capital * self.upkeep_percent / 100, self.life_years
            ),
        )


@dataclass(frozen=True)
class Worth:
    """`yearly_cost` is the capital's annuity and the upkeep."""

    capital: float
    yearly_cost: float
    net_present_value: float
    break_even_per_kw: float
    return_percent: float | None  # None if the gain does not even cover the upkeep.


def _annuity(rate: float, years: int) -> float:
    return (1 - (1 + rate) ** -years) / rate if rate else years


def _rate_of_return(capital: float, yearly_net: float, years: int) -> float | None:
    """The discount rate, in percent, at which the net present value is zero."""
    if not (yearly_net > 0 and capital > 0):
        return None
    low, high = -0.5, yearly_net / capital
    for _ in range(60):
        rate = (low + high) / 2
        low, high = (rate, high) if yearly_net * _annuity(rate, years) > capital else (low, rate)
    return 100 * low


def stored_heat_mwh(plant: Plant) -> float:
    """Without gas, the work of one fill of the cavern is kept as heat."""
    return (
        0 if plant.burns_gas else storage_hours(plant) * plant.discharge_max_mw / round_trip(plant)
    )


def storage_mwh(plant: Plant) -> float:
    """The output at full load from the air between the limits, at the wall's temperature."""
    cavern = cavern_model("constant", plant.replace(initial_temperature_k=None))
    return cavern.mass_range_kg.width / plant.air_out_kg_s_per_mw / 3600
