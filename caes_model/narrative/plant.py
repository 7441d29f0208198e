"""Sentences on the plant. They need no pandas, so the command line can print them at once."""

from caes_model.case.case import Case
from caes_model.results.energy import plant_energy
from caes_model.results.result import Result


def what_it_is(case: Case) -> str:
    is_heated = any(plant.burns_gas for plant in case.plants)
    return (
        "When wind is left over, a compressor stores it as compressed air in a salt cavern. "
        f"When power is dear, that air{', heated by burning gas,' if is_heated else ''} drives a "
        "turbine."
    )


def energy_finding(result: Result) -> str:
    energy, plants = plant_energy(result), result.case.plants
    if energy.round_trip is None:
        return "The plant generates nothing in this schedule."
    gas = f"{energy.gas_mwh:,.0f} MWh of gas" if energy.gas_mwh else "no gas"
    words = (
        f"{energy.in_mwh - energy.stored_mwh:,.0f} MWh of electricity and {gas} give "
        f"{energy.out_mwh:,.0f} MWh: "
        f"a round trip of {energy.round_trip:.0%}, with {energy.co2_t:,.0f} t of CO₂."
    )
    if energy.round_trip > 1:
        return (
            f"{words} Only gas can make that so, and this case gives the plant no heat rate for it."
        )
    if any(plant.has_free_gas for plant in plants):
        return f"{words} This case puts no price on the gas, as the paper puts none."
    return words
