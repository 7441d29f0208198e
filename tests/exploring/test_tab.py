"""A tab on a real queue. The rules themselves are tested in `test_rules`."""

import contextlib
from dataclasses import replace

import psutil
import pytest

from caes_model import solve, verify
from caes_model.case.settings import Settings
from caes_model.exploring.tab import Tab
from caes_model.exploring.visit import Visit
from caes_model.exploring.what_if import Source, WhatIf
from caes_model.methods.identity import Question
from caes_model.service import cache
from caes_model.service.job_queue import JobQueue
from caes_model.service.solves import Solve
from caes_model.service.workers import Processes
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
    own.want([ticket for job in own._ranked() for ticket in job.tickets], [])
    wait_for(lambda: not own._running)


def opened(queue, case, results=(), ahead_s=0, **changes):
    what_if = WhatIf(Source(case.name, case.name, case, results)).changed(**changes)
    tab = Tab(queue, Visit(what_if, ahead_s=ahead_s, watched=frozenset(["this case"])))
    tab.refresh()
    return tab


def change(tab, **values):
    tab.ask(tab.visit.what_if.changed(**values))
    tab.refresh()


def finished(tab):
    wait_for(lambda: not tab.refresh().is_busy, 120)
    return tab.now.view


def test_a_cancel_leaves_no_solver(queue, rts79):
    tab = opened(queue, rts79)
    wait_for(lambda: tab.refresh() and solvers_of())
    tab.cancel()
    wait_for(lambda: tab.refresh() and not queue._running, 10)
    assert solvers_of() == [] and not tab.now.is_busy


def test_a_first_answer_that_has_begun_is_kept_for_the_next_visitor(queue, classroom):
    change(opened(queue, classroom), wind_penetration_percent=30)
    for case in (classroom, classroom.without_caes()):
        assert wait_for(lambda c=case: cache.look_up(c, Settings(effort=0).reduced_for(c)))
    view = opened(JobQueue(Processes(0)), classroom).now.view  # After a restart.
    assert view.result.effort == 0 and view.saving.dollars > 0 and view.is_working


def test_a_comparison_is_solved_only_for_a_page_that_shows_it(queue, classroom):
    tab = opened(queue, classroom, effort=1)
    assert finished(tab).constant is None
    tab.watch(["constant temperature"])
    expected = solve(classroom, cavern="constant", effort=1, use_cache=False).total_cost
    assert finished(tab).constant.total_cost == pytest.approx(expected)


def test_a_visitor_who_was_away_gets_the_same_result(queue, rts79):
    tab = opened(queue, case := rts79.first_hours(12).without_caes(), effort=4, gap_percent=0)
    wait_for(lambda: tab.refresh().has_answered)
    tab.rest()
    wait_for(lambda: not queue._running, 10)
    shown, alone = finished(tab).result, solve(case, effort=4, gap_percent=0, use_cache=False)
    assert (shown.total_cost, shown.lower_bound) == (alone.total_cost, alone.lower_bound)


def test_a_draft_is_a_picture_and_no_saving(queue, rts79, rts79_result):
    queue.store.take(Solve(Question(rts79, Settings(effort=3))), rts79_result)
    tab = opened(queue, rts79, wind_penetration_percent=37, effort=0)
    view = wait_for(lambda: tab.refresh().view)
    assert verify(draft := view.result).ok and draft.borrowed and draft.lower_bound is None
    assert not view.is_steady and view.no_caes is None
    assert finished(tab).result.total_cost <= draft.total_cost


def test_a_killed_solver_gives_a_message_and_keeps_the_last_result(queue, rts79):
    tab = opened(queue, rts79.without_caes(), effort=100, gap_percent=0)
    wait_for(lambda: tab.refresh().has_answered)

    def killed():
        for solver in solvers_of():
            with contextlib.suppress(psutil.NoSuchProcess):
                solver.kill()
        return not tab.refresh().is_busy

    wait_for(killed)
    assert "killed" in tab.now.view.result.notes[-1] and not tab.now.runs["this case"].failure


def test_keep_improving_shares_no_bound_from_a_file(queue, classroom):
    poor = solve(classroom.with_plants(fuel_cost_per_mwh=1000), use_cache=False)
    forged = replace(poor, case=classroom, lower_bound=poor.total_cost, from_file=True)
    for tab in (opened(queue, classroom, (forged,), effort=1), opened(queue, classroom, effort=1)):
        result = finished(tab).result
        assert result.lower_bound < result.total_cost < 21_000 and not result.from_file


def test_keep_improving_reaches_what_the_higher_effort_does(queue, rts79):
    tab = opened(queue, case := rts79.first_hours(12).without_caes(), effort=1, gap_percent=0)
    finished(tab)
    change(tab, effort=2)
    shown, alone = finished(tab).result, solve(case, effort=2, gap_percent=0, use_cache=False)
    assert (shown.total_cost, shown.lower_bound) == (alone.total_cost, alone.lower_bound)


def test_what_is_solved_ahead_is_what_a_solve_alone_finds(queue, classroom):
    tab = opened(queue, classroom, ahead_s=100, effort=0)
    question = tab.visit.what_if.changed(wind_penetration_percent=59).questions["this case"]
    ahead = wait_for(lambda: tab.refresh() and queue.store.answer_to(Solve(question)))
    assert ahead.total_cost == solve(question.case, effort=0, use_cache=False).total_cost


def test_only_a_tabs_own_runs_are_its_news(queue, classroom):
    tab = opened(queue, classroom, effort=0)
    waiting = tab.news
    wait_for(lambda: not tab.refresh().is_busy)
    news, other = tab.news, opened(queue, classroom, effort=0, wind_penetration_percent=20)
    wait_for(lambda: not other.refresh().is_busy)
    assert waiting != news == tab.news
