"""A plant run by someone's own plan, with the rest of the system scheduled around it."""

from dataclasses import replace

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.errors import InputError
from caes_model.methods.operating import dispatch_around, run_plan
from caes_model.results.cutting import follow_plan
from caes_model.results.operation import Operation
from caes_model.results.plant_rules import TOLERANCE, machine_excesses
from caes_model.results.result import Result
from caes_model.solvers.process import Deadline


def parse_plan(text: str, case: Case) -> list[int]:
    """Whole MW for each step, such as `-40,-34,0,20,38,34`. No text is a plant that idles."""
    try:
        output_mw = [int(word) for word in text.split(",")] if text else [0] * case.periods
    except ValueError:
        output_mw = []
    plant = case.plants[0]
    can_be_set = (
        mw == 0
        or plant.charge_min_mw <= -mw <= plant.charge_max_mw
        or plant.discharge_min_mw <= mw <= plant.discharge_max_mw
        for mw in output_mw
    )
    if len(output_mw) != case.periods or not all(can_be_set):
        raise InputError(
            f"the link's plan must be {case.periods} whole numbers of MW, each 0 or within a "
            "machine's range, and negative while charging"
        )
    return output_mw


def try_plan(optimum: Result, output_mw: Floats) -> Operation | str:
    """The plan as it is run, or why no operator would take it. For a small case with one plant.

    The output is by period, and negative while charging. Units are committed for the plan.
    """
    case, settings = optimum.case, optimum.settings
    output_mw = np.broadcast_to(output_mw, optimum.schedule.charge_mw.shape)
    plan = replace(optimum.schedule, charge_mw=(-output_mw).clip(0), discharge_mw=output_mw.clip(0))
    powers_mw = plan.charge_mw[0, 0], plan.discharge_mw[0, 0]
    for rule, amount, unit, _ in machine_excesses(case.plants[0], *powers_mw, case.step_minutes):
        for step in np.flatnonzero(amount > TOLERANCE[unit]).tolist():
            return f"at {case.clock(step)} it breaks the {rule}, by {amount[step]:.3g} {unit}"
    whole_steps = np.ones_like(plan.charge_mw)
    plan = dispatch_around(case, settings, plan, whole_steps, Deadline(), keeps_commitment=False)
    return run_plan(
        follow_plan(case, plan, settings.cavern, settings.segments), settings, Deadline()
    )
