"""The capacity that an hour's cut asks for, against every choice of plants that discharge."""

import itertools
import random

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from caes_model.case.settings import Settings
from caes_model.search.search_model import Models
from tests.support import one_bus, unit

RESERVE_MW = 600
PLANT = {"bus": "1", "discharge_min_mw": 1, "initial_pressure_bar": 60, "keep_final_mass": False}


def asked_and_needed_mw(ratings_mw, load_mw):
    """By choice of plants in each half hour. The rule's own rows are left out."""
    plants = [PLANT | {"name": f"P{p}", "discharge_max_mw": mw} for p, mw in enumerate(ratings_mw)]
    units = [unit(p_max_mw=1000, no_load_cost_per_h=100)]
    case = one_bus(load_mw, units, step_minutes=30, reserve_mw=RESERVE_MW, plants=plants)
    model = Models(case, Settings(cavern="constant"), "all").exact
    program = model.program.without_rows(model.model.reserve_rows)
    program = program.fixed(model.shortfall, 0).fixed(model.shed, 0)
    rows = LinearConstraint(program.matrix, program.row_low, program.row_high)
    capacity_mw = 1000 * model.mask(model.on)
    choices = list(itertools.product([0, 1], repeat=2 * len(plants)))
    asked_mw, needed_mw = [], []
    for choice in random.Random(0).sample(choices, min(64, len(choices))):
        discharging = np.reshape(choice, (-1, 2))
        chosen = program.fixed(model.discharging[0], discharging)
        asked_mw.append(milp(capacity_mw, constraints=rows, bounds=(chosen.low, chosen.high)).fun)
        needed_mw.append(max(np.add(load_mw, RESERVE_MW) - ratings_mw @ discharging))
    return np.array(asked_mw), np.array(needed_mw)


@pytest.mark.parametrize("ratings_mw", [[130], [130, 30], [50, 50], [40, 40, 40]])
def test_a_plant_counts_for_its_own_rating_and_no_more(ratings_mw):
    asked_mw, needed_mw = asked_and_needed_mw(ratings_mw, [100, 80])
    assert asked_mw == pytest.approx(needed_mw)


@pytest.mark.parametrize("seed", range(6))
def test_no_choice_of_unequal_plants_is_cut_off(seed):
    rng = random.Random(seed)
    ratings_mw = [rng.randrange(10, 110, 10) for _ in range(3 + seed % 3)]
    asked_mw, needed_mw = asked_and_needed_mw(ratings_mw, [100, rng.randrange(20, 120)])
    assert (asked_mw <= needed_mw + 1e-6).all()
    assert (asked_mw > needed_mw.max() - sum(ratings_mw) + 1).any()
