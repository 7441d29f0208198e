"""Sentences on the plant. They need no pandas, so the command line can print them at once."""

from collections import Counter

from caes_model.case.case import Case
from caes_model.results.energy import plant_energy
from caes_model.results.reasons import at_the_ends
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
        share = {1: "its one step", 2: "both its steps"}.get(total, f"all {total} steps")
        if steps[chief] < total:
            share = f"{steps[chief]} of its {total} steps"
        return f"the {machine} runs {REASONS[chief]} in {share}"

    return f"Here {why('compressor', 'wind', 'buys')}, and {why('turbine', 'reserve', 'sells')}."


def idle_advice(result: Result) -> str:
    """What stands in the way of a plant that never runs."""
    case, plant = result.case, result.case.plants[0]
    is_full, is_empty = (
        each.all() for each in at_the_ends(case, result.settings, result.schedule, 0)
    )
    if is_full and is_empty:
        return "One step at its least power would pass a limit either way. Try wider limits."
    if is_full and plant.keep_final_mass:
        return "The cavern starts full, and must end so. Try a lower initial pressure."
    if (
        case.periods * case.step_minutes < 2 * case.step_minutes + plant.switch_minutes
        and plant.keep_final_mass
    ):
        return "The hours are too few to charge, switch and discharge. Try a shorter switch time."
    remedies = ["cheaper gas"] if plant.gas_cost_per_mwh else []
    if case.wind_farms and result.curtailment_mwh < 0.5 and not is_full:
        remedies.append("wind to spare")
    if plant.charge_start_cost or plant.discharge_start_cost:
        remedies.append("cheaper starts")
    words = "No hour repays what running it costs."
    return f"{words} It may run with {' or '.join(remedies)}." if remedies else words


def energy_finding(result: Result) -> str:
    energy, plants = plant_energy(result), result.case.plants
    if energy.round_trip is None:
        return "The plant generates nothing in this schedule."
    gas = f"{energy.gas_mwh:,.0f} MWh of gas" if energy.gas_mwh else "no gas"
    words = f"It draws {energy.in_mwh:,.0f} MWh of electricity, burns {gas}, "
    words += f"and gives {energy.out_mwh:,.0f} MWh."
    if energy.stored_mwh >= 0.5:
        words += f" Of what it drew, {energy.stored_mwh:,.0f} MWh are still stored at the end."
    elif energy.stored_mwh <= -0.5:
        words += f" It also uses the air of {-energy.stored_mwh:,.0f} MWh that it began with."
    words += f" For the air that it uses, the round trip is {energy.round_trip:.0%}, "
    words += f"with {energy.co2_t:,.0f} t of CO₂."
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
