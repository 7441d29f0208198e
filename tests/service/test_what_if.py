import contextlib
import math
from dataclasses import replace

import psutil
import pytest

from caes_model import solve, verify
from caes_model.case.settings import Settings
from caes_model.case.what_if import with_changes
from caes_model.service import cache
from caes_model.service.job_queue import JobQueue
from caes_model.service.pool import Pool
from caes_model.service.solves import Solve
from caes_model.service.what_if_run import WhatIfRun, problems_of
from caes_model.service.workers import Processes
from caes_model.studies.ahead import WIND, Ahead, Slider
from tests.support import solvers_of, wait_for


@pytest.fixture(scope="module")
def workers():
    with contextlib.closing(Processes(2)) as processes:
        processes.cores = 2
        yield processes


@pytest.fixture
def queue(workers):
    """A new one knows no answers."""
    yield (own := JobQueue(workers))
    for job in own._ranked():
        for ticket in job.tickets[:]:
            ticket.cancel()
    wait_for(lambda: not own._running)


@pytest.fixture
def run(queue):
    return WhatIfRun(queue, Pool())


def finished(run):
    wait_for(lambda: run.refresh() or not run.busy, 120)
    return run.view()


def test_a_move_repeats_no_comparison_and_a_cancel_leaves_no_solver(run, rts79):
    run.watched = {"this case", "constant temperature"}
    run.ask(rts79, Settings(effort=20))
    before = dict(run.solves)
    run.ask(rts79, Settings(effort=20, segments=6))
    assert [role for role in before if run.solves[role] is not before[role]] == ["this case"]
    wait_for(solvers_of)
    run.cancel()
    wait_for(lambda: not run._queue._running, 10)
    assert solvers_of() == [] and not run.busy


def test_a_first_answer_that_has_begun_is_kept_for_the_next_visitor(run, classroom):
    run.ask(classroom, Settings(effort=20))
    run.ask(classroom.replace(wind_penetration_percent=30), Settings(effort=20))
    for case in (classroom, classroom.without_caes()):
        assert wait_for(lambda c=case: cache.look_up(c, Settings(effort=0).reduced_for(c)))
    after_a_restart = WhatIfRun(JobQueue(Processes(0)), Pool())
    after_a_restart.ask(classroom, Settings(effort=20))
    view = after_a_restart.view()
    assert view.result.effort == 0 and view.saving.dollars > 0 and view.is_working


def test_a_comparison_is_solved_only_for_a_page_that_shows_it(run, classroom):
    run.ask(classroom, Settings(effort=1))
    assert finished(run).constant is None
    run.watched.add("constant temperature")
    expected = solve(classroom, cavern="constant", effort=1, use_cache=False).total_cost
    assert finished(run).constant.total_cost == pytest.approx(expected)


def test_a_visitor_who_was_away_gets_the_same_result(run, rts79):
    case, settings = rts79.first_hours(12).without_caes(), Settings(effort=4, gap_percent=0)
    run.ask(case, settings)
    wait_for(run.has_answered)
    run.rest()
    wait_for(lambda: not run._queue._running, 10)
    shown, alone = finished(run).result, solve(case, effort=4, gap_percent=0, use_cache=False)
    assert (shown.total_cost, shown.lower_bound) == (alone.total_cost, alone.lower_bound)


def test_a_draft_is_a_picture_and_no_saving(queue, rts79, rts79_result):
    run = WhatIfRun(queue, Pool([rts79_result]))
    run.ask(rts79.replace(wind_penetration_percent=37), Settings(effort=0))
    wait_for(run.has_answered)
    draft = run.view().result
    assert verify(draft).ok and draft.borrowed and draft.lower_bound is None
    assert not run.view().is_steady and run.view().no_caes is None
    assert finished(run).result.total_cost <= draft.total_cost


def test_a_killed_solver_gives_a_message_and_keeps_the_last_result(run, rts79):
    run.ask(rts79.without_caes(), Settings(effort=100, gap_percent=0))
    wait_for(run.has_answered)

    def killed():
        for solver in solvers_of():
            with contextlib.suppress(psutil.NoSuchProcess):
                solver.kill()
        return run.refresh() or not run.busy

    wait_for(killed)
    assert "killed" in run.view().result.notes[-1] and not run.solves["this case"].error


def test_the_saving_is_never_negative(run, classroom):
    dear = classroom.with_plants(fuel_cost_per_mwh=1000)
    wasteful = replace(solve(classroom), case=dear, lower_bound=None, status="feasible")
    wasteful = replace(wasteful, total_cost=verify(wasteful).total_cost)
    run.adopt(wasteful, wasteful.settings)
    view = finished(run)
    assert view.result.total_cost <= view.no_caes.total_cost < wasteful.total_cost


def test_a_result_within_its_gap_is_no_dearer_than_idling(run, classroom):
    dear = classroom.with_plants(fuel_cost_per_mwh=1000)
    wasteful = replace(solve(classroom), case=dear, settings=Settings(gap_percent=100))
    wasteful = replace(wasteful, total_cost=verify(wasteful).total_cost, status="optimal")
    run.adopt(wasteful, wasteful.settings)
    view = finished(run)
    assert view.saving.dollars == pytest.approx(0, abs=0.01) and view.result.is_idle


def test_keep_improving_shares_no_bound_from_a_file(queue, classroom):
    poor = solve(classroom.with_plants(fuel_cost_per_mwh=1000), use_cache=False)
    forged = replace(poor, case=classroom, lower_bound=poor.total_cost, from_file=True)
    pool, settings = Pool(), Settings(effort=1)
    ann, bob = WhatIfRun(queue, pool), WhatIfRun(queue, pool)
    ann.adopt(forged, settings)
    ann.keep_improving(settings)
    bob.ask(classroom, settings)
    for result in (finished(ann).result, finished(bob).result):
        assert result.lower_bound < result.total_cost < 21_000 and not result.from_file


def test_keep_improving_reaches_what_the_higher_effort_does(run, rts79):
    case = rts79.first_hours(12).without_caes()
    run.ask(case, Settings(effort=1, gap_percent=0))
    finished(run)
    run.keep_improving(Settings(effort=1))
    shown, alone = finished(run).result, solve(case, effort=2, gap_percent=0, use_cache=False)
    assert (shown.total_cost, shown.lower_bound) == (alone.total_cost, alone.lower_bound)


def test_a_sliders_coarse_values():
    assert Slider(WIND, 35, 0, 100, 1).coarse == list(range(0, 101, 10))
    assert Slider("pressure_max_bar", 66, 47, 100, 1).coarse == list(range(50, 101, 5))
    assert Slider("segments", 4, 1, 32, 1).coarse == [1, 2, 4, 8, 16, 32]
    assert Slider(WIND, 35.4, 0, 100, 1).moves([34, 35, 36], 1) == [{WIND: 35}, {WIND: 36}]


@pytest.mark.parametrize(
    ("budget_s", "for_a_class", "winds"),
    [(1e-9, False, {59}), (math.inf, False, set(range(57, 64))), (1e-9, True, set(range(57, 64)))],
)
def test_idle_cores_solve_ahead_within_their_budget(
    run, queue, classroom, budget_s, for_a_class, winds
):
    def after(move):
        return with_changes(classroom, Settings(effort=1), dict(move))

    def is_known(percent):
        case, settings = problems_of(*after({WIND: percent}))["this case"]
        return queue.known(Solve(case, settings.replace(effort=0)))

    run.ask(*after({}))
    finished(run)
    ahead = Ahead(queue, Pool(), run, after, [Slider(WIND, 60, 57, 63, 1)], budget_s, for_a_class)
    wait_for(lambda: not ahead.step() and not ahead._tickets and not queue._running)
    # The opening one is known too, and both cores begin before the first has ended.
    assert set(filter(is_known, range(55, 66))) - {60, 61} == winds - {60, 61}
    alone = solve(after({WIND: 59})[0], effort=0, use_cache=False)
    assert is_known(59).total_cost == alone.total_cost
