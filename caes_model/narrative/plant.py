"""A sentence on the plant's energy. It needs no pandas, so the command line can print it at
once."""

from caes_model.results.energy import plant_energy
from caes_model.results.result import Result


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
    if any(plant.heat_rate and not plant.gas_cost_per_mwh for plant in plants):
        return f"{words} This case puts no price on the gas, as the paper puts none."
    return words
