import random
from dataclasses import replace

import highspy
import pytest
from caes_model.service.jobs import SharedWork, SolveJob
from caes_model.service.pair import Pair

from caes_model import SolveError, load_case, solve, verify
from caes_model.case.settings import Settings
from caes_model.search.scheduler import Scheduler
from caes_model.service import cache
from caes_model.service.job_queue import JobQueue
from caes_model.service.nesting import plants_nest
from caes_model.service.pool import Pool
from caes_model.service.what_if_run import WhatIfRun
from caes_model.solvers.process import Deadline
from caes_model.solvers.threads import ThreadCall
from tests.differential import random_case
from tests.support import FAULTS, wait_for


def finished(run):
    wait_for(lambda: run.refresh() or not run.busy, 120)
    return run.view()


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
    shown = Pool([classroom_result, idle]).improved(idle)
    cache.store(classroom_result)
    cache.store(idle)
    for result in (shown, cache.look_up(idle.case, idle.settings)):
        assert result.total_cost == pytest.approx(classroom_result.total_cost)
        assert result.lower_bound == classroom_result.lower_bound
    assert shown.borrowed and verify(shown).ok


def test_it_is_bounded(classroom_result, idle):
    size = sum(array.nbytes for array in vars(idle.schedule).values())
    others = [replace(idle, case=idle.case.replace(name=name)) for name in "ab"]
    assert Pool([classroom_result, *others], 3 * size).improved(idle) is not idle
    assert Pool([classroom_result, *others], 2 * size).improved(idle) is idle


def test_a_draft_borrows_a_commitment_and_no_bound(classroom, classroom_result):
    windier = classroom.replace(wind_penetration_percent=62)
    draft = Pool([classroom_result]).draft(windier, Settings(), Deadline(), quickly=True)
    assert verify(draft).ok and draft.borrowed and draft.lower_bound is None


@pytest.mark.parametrize("is_good", [True, False])
def test_only_a_good_draft_gets_its_bound_before_the_search_has_a_schedule(
    classroom, classroom_result, idle, monkeypatch, is_good
):
    lender = classroom_result if is_good else replace(idle, lower_bound=idle.total_cost)
    case, seen = classroom.replace(wind_penetration_percent=61), []
    optimum = solve(case, gap_percent=0, use_cache=False).total_cost
    solve(case.without_caes())
    job = SolveJob(SharedWork(Pool([lender])), Pair.of(case, Settings()))
    job.take_from_cache()
    usual = Scheduler.round_the_lp
    monkeypatch.setattr(
        Scheduler, "round_the_lp", lambda *given: seen.append(job.results[0]) or usual(*given)
    )
    while not job.advance():
        pass
    draft = seen[0]
    assert draft.effort is None and verify(draft).ok
    assert (draft.total_cost < 1.01 * optimum) == is_good
    assert (draft.lower_bound is not None) == is_good
    assert (draft.lower_bound or 0) <= optimum + 0.01
    assert job.answer.total_cost == pytest.approx(optimum, rel=1e-3)


def test_a_drafts_gap_is_no_measure_for_the_next_draft(classroom, classroom_result, idle):
    """Or quick moves, one after another, would each add to the error that is let through."""
    searched = replace(classroom_result, lower_bound=classroom_result.total_cost - 50)
    windier = classroom.replace(wind_penetration_percent=61)
    pool = Pool([searched, replace(idle, case=windier, effort=None)])
    assert pool.nearest_gap(windier, Settings(segments=5)) == pytest.approx(50)


def test_the_first_round_has_the_bound_of_the_cuts(rts79):
    """The plain LP lies under 760,000 here, and an independent prototype found 776,570."""
    result = solve(rts79, effort=0)
    assert result.effort == 0 and 765_000 < result.lower_bound < 776_570


def test_the_saving_is_never_negative(classroom, idle):
    dear = classroom.with_plants(fuel_cost_per_mwh=1000)
    wasteful = replace(solve(classroom), case=dear, lower_bound=None, status="feasible")
    wasteful = replace(wasteful, total_cost=verify(wasteful).total_cost)
    run = WhatIfRun(JobQueue(), "ann")
    run.chosen.adopt((dear, wasteful.settings), wasteful, None)
    view = finished(run)
    assert view.result.total_cost <= view.no_caes.total_cost < wasteful.total_cost


def test_keep_improving_shares_no_bound_from_a_file(classroom, idle):
    forged = replace(idle, lower_bound=idle.total_cost, status="optimal", from_file=True)
    queue, settings = JobQueue(), Settings(effort=1)
    ann, bob = WhatIfRun(queue, "ann"), WhatIfRun(queue, "bob")
    ann.adopt(forged, settings)
    ann.chosen.keep_improving(settings)
    finished(ann)
    bob.ask(classroom, settings)
    for result in (ann.chosen.result, finished(bob).result):
        assert result.lower_bound < result.total_cost < 21_000 and not result.from_file


def test_keep_improving_reaches_what_the_higher_effort_does(rts79):
    case, run = rts79.first_hours(12).without_caes(), WhatIfRun(JobQueue(), "ann")
    run.ask(case, Settings(effort=1, gap_percent=0))
    finished(run)
    run.chosen.keep_improving(Settings(effort=1))
    shown, alone = finished(run).result, solve(case, effort=2, gap_percent=0, use_cache=False)
    assert (shown.total_cost, shown.lower_bound) == (alone.total_cost, alone.lower_bound)


def test_a_draft_in_a_program_that_has_used_highs_with_more_threads(classroom, classroom_result):
    def program():
        highs = highspy.Highs()
        highs.setOptionValue("threads", 3)
        highs.addVar(0, 1)
        highs.run()
        case = classroom.replace(wind_penetration_percent=62)
        return Pool([classroom_result]).draft(case, Settings(), Deadline(), quickly=True)

    assert verify(ThreadCall(program).result()).ok


def test_no_bound_is_lent_across_a_plants_past():
    case, settings = load_case(FAULTS / "lent-bound.json"), Settings(cavern="constant")
    pool, quicker = Pool([solve(case, cavern="constant")]), case.with_plants(switch_minutes=20)
    draft = pool.draft(quicker, settings, Deadline(), quickly=True)
    assert solve(quicker, cavern="constant").total_cost == pytest.approx(2335, abs=1)
    assert (pool.improved(draft).lower_bound or 0) <= 2336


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
