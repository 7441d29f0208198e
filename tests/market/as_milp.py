"""The unit commitment's own MILP of a plant, paid at given prices."""

import numpy as np

from caes_model import Case
from caes_model.cavern import cavern_model
from caes_model.milp.frame import Frame
from caes_model.milp.plant import add_plant
from caes_model.solvers.backend import solve_program
from caes_model.solvers.outcome import Request
from caes_model.solvers.process import Deadline
from tests.support import one_bus, unit


def milp_profit(plant, per_mwh, solver, gap_percent, time_limit_s, reserve_per_mwh=None):
    """The best profit found at constant temperature, and the bound on it. Steps are hours."""
    hour = one_bus(
        [1], [unit()], plants=[plant.replace(bus="1")], prices={"spinning_reserve_per_mwh": 0}
    )
    # A year is longer than a case may be, so this one is not validated.
    frame = Frame(Case.model_construct(**dict(hour) | {"load_pu": (0.01,) * len(per_mwh)}))
    storage = add_plant(frame, "P", cavern_model("constant", hour.plants[0]))
    storage.cavern.add_rows(storage.rows)
    frame.problem.add_cost(np.asarray(per_mwh), storage.charge - storage.discharge)
    if reserve_per_mwh is not None:
        held = (
            storage.charge + plant.discharge_max_mw * storage.rows.discharging - storage.discharge
        )
        frame.problem.add_cost(-np.asarray(reserve_per_mwh), held)
    program, deadline = frame.problem.program(), Deadline().within(time_limit_s)
    outcome = solve_program(solver, program, deadline, Request(gap_percent / 100))
    return -float(program.cost @ outcome.x), -outcome.bound
