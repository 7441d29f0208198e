"""The repair against the cavern."""

import numpy as np

from caes_model import simulate_cavern
from caes_model.case.parts import Plant
from caes_model.case.settings import Settings
from caes_model.search.dispatch import Plan
from caes_model.search.strategy import lone_scheduler
from caes_model.solvers.process import Deadline
from tests.support import one_bus, unit, wind


def test_modes_that_fit_only_without_the_margin_give_way():
    """An hour's charge ends 0.001 bar under the limit, and the first repair aims 0.005 under."""
    plant = Plant(name="P", bus="1", initial_pressure_bar=60, charge_min_mw=27.29)
    top_bar = simulate_cavern(plant, [(0, 3600, 27.29 * 1.8)]).pressure_bar.max()
    plants = [plant.replace(pressure_max_bar=top_bar + 0.001).model_dump()]
    case = one_bus([10], [unit()], plants=plants, **wind([90]))
    scheduler = lone_scheduler(case, Settings(cavern="analytical"), Deadline())
    assert scheduler.offer(Plan(np.ones((1, 1)), np.full((1, 1, 1), 27.29), np.zeros((1, 1, 1))))
