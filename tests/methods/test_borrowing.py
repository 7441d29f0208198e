import random
from dataclasses import replace

import highspy
import pytest

from caes_model import SolveError, load_case, solve, verify
from caes_model.case.settings import Settings
from caes_model.methods.borrowing import draft_of, exchanged, improved
from caes_model.methods.identity import Question
from caes_model.methods.lenders import Lenders
from caes_model.methods.nesting import plants_nest
from caes_model.service import cache
from caes_model.service.solves import Borrow
from caes_model.service.tasks import Line
from caes_model.solvers.process import Deadline
from caes_model.solvers.threads import ThreadCall
from tests.differential import random_case
from tests.support import FAULTS


def drafted(lender, case, settings):
    question = Question(case, settings)
    return draft_of(Borrow(question, None, Lenders.of([lender]).nearest(question, 1)).run(Line()))


def improved_by(lenders, result):
    return improved(result, Lenders.of(lenders).alike(Question(result.case, result.settings)))


@pytest.fixture(scope="module")
def idle(classroom):
    """A valid but poor result of the classroom case."""
    poor = solve(classroom.with_plants(fuel_cost_per_mwh=1000), use_cache=False)
    return replace(poor, case=classroom, lower_bound=1.0, status="feasible")


@pytest.mark.parametrize(
    ("stricter", "cavern", "nests"),
    [
        ({"switch_minutes": 120}, "bilinear", True),
        ({"switch_minutes": 0}, "bilinear", False),
        ({"max_pressure_fall_bar_per_h": 3}, "bilinear", True),
        ({"keep_final_mass": False}, "bilinear", False),
        ({"pressure_max_bar": 64}, "constant", True),
        ({"pressure_max_bar": 64}, "bilinear", False),  # Its chords differ.
        ({"pressure_max_bar": 67}, "constant", False),
        ({"initial_pressure_bar": 59}, "constant", False),
        ({"fuel_cost_per_mwh": 1}, "constant", False),
    ],
)
def test_what_nests(classroom, stricter, cavern, nests):
    outer, settings = classroom.with_plants(initial_pressure_bar=58), Settings(cavern=cavern)
    assert plants_nest((outer.with_plants(**stricter), settings), (outer, settings)) == nests


def test_no_plant_nests_only_in_one_that_can_idle(classroom):
    cooling = classroom.with_plants(
        initial_pressure_bar=classroom.plants[0].pressure_min_bar, initial_temperature_k=350
    )
    inner, settings = (classroom.without_caes(), Settings()), Settings(cavern="analytical")
    assert plants_nest(inner, (classroom, settings)) and not plants_nest(inner, (cooling, settings))


def test_a_worse_result_replaces_nothing(classroom_result, idle):
    shown = improved_by([classroom_result, idle], idle)
    cache.store(classroom_result)
    cache.store(idle)
    for result in (shown, cache.look_up(idle.case, idle.settings)):
        assert result.total_cost == pytest.approx(classroom_result.total_cost)
        assert result.lower_bound == classroom_result.lower_bound
    assert shown.borrowed and verify(shown).ok


@pytest.mark.parametrize(("status", "gap_percent"), [("feasible", 0.1), ("optimal", 100)])
def test_the_saving_is_never_negative(classroom, classroom_result, status, gap_percent):
    dear, settings = (
        classroom.with_plants(fuel_cost_per_mwh=1000),
        Settings(gap_percent=gap_percent),
    )
    wasteful = replace(classroom_result, case=dear, settings=settings, status=status)
    wasteful = replace(wasteful, total_cost=verify(wasteful).total_cost)
    result, no_caes = exchanged(wasteful, solve(dear.without_caes()), Deadline())
    assert result.total_cost <= no_caes.total_cost + 0.01 < wasteful.total_cost
    assert result.is_idle == (
        status == "optimal"
    )  # Or it still charges, on wind that is curtailed.


def test_a_draft_borrows_a_commitment_and_no_bound(classroom, classroom_result):
    windier = classroom.replace(wind_penetration_percent=62)
    draft = drafted(classroom_result, windier, Settings())
    assert verify(draft).ok and draft.borrowed and draft.lower_bound is None


def test_the_first_round_has_the_bound_of_the_cuts(rts79):
    """The plain LP lies under 760,000 here, and an independent prototype found 776,570."""
    result = solve(rts79, effort=0)
    assert result.effort == 0 and 765_000 < result.lower_bound < 776_570


def test_a_draft_in_a_program_that_has_used_highs_with_more_threads(classroom, classroom_result):
    def program():
        highs = highspy.Highs()
        highs.setOptionValue("threads", 3)
        highs.addVar(0, 1)
        highs.run()
        case = classroom.replace(wind_penetration_percent=62)
        return drafted(classroom_result, case, Settings())

    assert verify(ThreadCall(program).result()).ok


def test_no_bound_is_lent_across_a_plants_past():
    case, settings = load_case(FAULTS / "lent-bound.json"), Settings(cavern="constant")
    lender, quicker = solve(case, cavern="constant"), case.with_plants(switch_minutes=20)
    draft = drafted(lender, quicker, settings)
    assert solve(quicker, cavern="constant").total_cost == pytest.approx(2335, abs=1)
    assert (improved_by([lender], draft).lower_bound or 0) <= 2336


OPTIONAL = {
    "switch_minutes": [0, 20, 60, 100],
    "max_pressure_fall_bar_per_h": [None, 3, 10],
    "keep_final_mass": [True, False],
    "minutes_since_charging": [None, 0, 10, 50],
    "minutes_since_discharging": [None, 70, 90],
    "final_air_kg": [None, 7e6, 9e6],
    "charge_start_cost": [0, 200],
    "discharge_start_cost": [0, 200],
    "no_load_air_pu": [0, 0.2],
    "no_load_gas_pu": [0, 0.2],
    "isobaric": [False, False, True],
    "pressure_max_bar": [58, 66],
}


def test_what_is_said_to_nest_does():
    """The inner problem's optimum must be a schedule of the outer one, at the same cost."""
    rng, settings, nested = random.Random(0), Settings(cavern="constant"), 0
    for seed in range(120):
        plant = {"name": "S", "bus": "A", "initial_pressure_bar": 56, "discharge_min_mw": 5}
        plant |= {field: rng.choice(values) for field, values in OPTIONAL.items()}
        other = plant | {f: rng.choice(OPTIONAL[f]) for f in rng.sample(list(OPTIONAL), 3)}
        inner, outer = (random_case(seed).replace(plants=[each]) for each in (plant, other))
        inner = inner.without_caes() if seed % 10 == 0 else inner
        if inner == outer or not plants_nest((inner, settings), (outer, settings)):
            continue
        try:
            best = solve(inner, cavern="constant", gap_percent=0)
        except SolveError:
            continue
        nested += 1
        assert solve(outer, cavern="constant", gap_percent=0).total_cost <= best.total_cost + 0.01
    assert nested >= 12
