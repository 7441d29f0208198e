"""Sentences on the plant. They need no pandas, so the command line can print them at once."""

from collections import Counter

from caes_model.case.case import Case
from caes_model.results.energy import plant_energy
from caes_model.results.result import Result

# By the names in `results/reasons.py`.
REASONS = {
    "reserve": "to hold reserve",
    "sells": "to sell its energy",
    "wind": "on spare wind",
    "buys": "on bought power",
    "switching": "for its switch time",
    "full": "as it is full",
    "empty": "as it is empty",
    "waits": "until a better hour",
}


def what_it_is(case: Case) -> str:
    is_heated = any(plant.burns_gas for plant in case.plants)
    air = "that air, heated by gas," if is_heated else "that air"
    return f"A compressor stores air in a salt cavern, and {air} later drives a turbine."


def day_finding(result: Result, scenario: int, plant: int) -> str:
    """Why the compressor runs, and why the turbine does, by their counts of steps."""
    steps = Counter(result.reasons[scenario, plant])

    def why(machine: str, first: str, second: str) -> str:
        total = steps[first] + steps[second]
        if not total:
            return f"the {machine} rests"
        chief = max(first, second, key=steps.__getitem__)
        share = (
            f"{steps[chief]} of its {total} steps"
            if steps[chief] < total
            else f"all {total} steps"
            if total > 1
            else "its one step"
        )
        return f"the {machine} runs {REASONS[chief]} in {share}"

    return f"Here {why('compressor', 'wind', 'buys')}, and {why('turbine', 'reserve', 'sells')}."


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


def added_finding(before: Case, after: Case) -> str:
    plant = after.plants[-1]
    words = f"A plant of {plant.discharge_max_mw:,.4g} MW is added at bus {plant.bus}."
    if len(after.wind_farms) == len(before.wind_farms):
        return words
    return (
        f"{words} So is a wind farm, at {after.wind_penetration_percent:g}% of the peak load, "
        "since the case had no wind to store. That lowers the cost too, and is no part of the "
        "plant's saving."
    )
