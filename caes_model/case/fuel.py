"""Gas and CO₂: who pays for them, and prices that would miss their mark."""

import re

from caes_model.case.case import Case
from caes_model.case.parts import Plant
from caes_model.errors import InputError

USUAL_GAS_PER_MWH = 13.65  # $4 for a million BTU.
USUAL_HEAT_RATE = 1.6  # Huntorf's.
_GAS_KINDS = re.compile(r"(?<![a-z])(gas|l?ng|[co]cgt)(?![a-z])", re.IGNORECASE)
_MOST_NAMED = 12


def usual_gas_price(case: Case) -> float:
    """What a plant pays if nobody has said: the same as the case's units, or its other plants."""
    prices = [unit.included_gas_price_per_mwh for unit in case.units if unit.heat_rate]
    prices += [plant.gas_price_per_mwh for plant in case.plants if plant.heat_rate]
    return next(filter(None, prices), USUAL_GAS_PER_MWH)


def paying(plant: Plant, gas_per_mwh: float) -> Plant:
    if not plant.has_free_gas:
        return plant
    return plant.replace(
        heat_rate=plant.heat_rate or USUAL_HEAT_RATE, gas_price_per_mwh=gas_per_mwh
    )


def with_paid_gas(case: Case) -> tuple[Case, list[str]]:
    """Free gas is the paper's assumption for one day. Over a year it would decide the verdict."""
    price = usual_gas_price(case)
    free = [plant.name for plant in case.plants if plant.has_free_gas]
    if not free:
        return case, []
    note = (
        f"The case puts no price on the gas of {_names(free)}, so ${price:g} a MWh is taken. "
        "A gas price of 0 makes it free (--plant-gas-price 0)."
    )
    return case.replace(plants=[paying(plant, price) for plant in case.plants]), [note]


def check_gas_price(case: Case, price_per_mwh: float) -> None:
    """A new price must reach all that burns gas."""
    missed = [u.name for u in case.units if not u.heat_rate and _GAS_KINDS.search(u.kind)]
    if price_per_mwh:
        missed += _plants_without_heat_rate(case)
    if missed:
        raise InputError(
            f"gas_price_per_mwh: would miss {_names(missed)}, for want of a heat_rate; give each "
            "one, and for a unit also the included_gas_price_per_mwh of its costs"
        )
    heat_rates = [*case.column("units", "heat_rate"), *case.column("plants", "heat_rate")]
    if price_per_mwh and not any(heat_rates):
        names = _names([*case.names("plants"), *case.names("units")])
        raise InputError(
            f"gas_price_per_mwh: reaches nothing, as none of {names} has a heat_rate; leave the "
            "price out, or give one to each that burns gas"
        )


def check_co2_rates(case: Case) -> None:
    """Or those with a rate would pay, and the others would take their place for free."""
    missed = [unit.name for unit in case.units if not unit.has_co2_rate]
    missed += _plants_without_heat_rate(case)
    if case.prices.co2_per_t and missed:
        raise InputError(
            f"prices.co2_per_t: would miss {_names(missed)}, for want of a CO₂ rate; give each "
            "unit its co2_kg_per_mwh, or a kind such as nuclear or hydro, and each plant its "
            "heat_rate"
        )


def check_co2_price(case: Case) -> None:
    check_co2_rates(case)
    rates = [*case.column("units", "co2_kg_per_mwh"), *(p.co2_t_per_mwh for p in case.plants)]
    if case.prices.co2_per_t and case.units and not any(rates):
        names = _names([*case.names("plants"), *case.names("units")])
        raise InputError(
            f"prices.co2_per_t: reaches nothing, as none of {names} emits; set it to 0"
        )


def _plants_without_heat_rate(case: Case) -> list[str]:
    return [plant.name for plant in case.plants if plant.burns_gas and not plant.heat_rate]


def _names(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
