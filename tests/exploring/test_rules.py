"""What is solved and shown. There is no queue, process or clock: the tests write the answers."""

from dataclasses import replace

import pytest

from caes_model import SolveError, load_result
from caes_model.exploring.ahead import Slider
from caes_model.exploring.visit import Load, Visit, may_improve, moved, view_of, wanted
from caes_model.exploring.what_if import WIND, Source, WhatIf
from caes_model.methods.borrowing import incumbent_of
from caes_model.results.result import Progress, Result
from caes_model.service import results
from caes_model.service.results import ResultStore
from caes_model.service.solves import Borrow, Solve
from caes_model.service.tasks import Urgency
from tests.support import ROOT

WAITING, WATCHED, AHEAD = Urgency
ANY = load_result(ROOT / "tests" / "fixtures" / "7ee1ff6" / "fast-result.json").schedule


class World:
    def __init__(self, case, **visit):
        self.store, self.load, self.count = ResultStore(), Load(), 0
        what_if = WhatIf(Source("classroom", "classroom", case))
        self.visit = Visit(what_if, **{"watched": frozenset(["this case"])} | visit)

    def tasks(self, kind=Solve):
        return [w for w in wanted(self.visit, self.store.now, self.load) if isinstance(w[0], kind)]

    def solves(self):
        """Each as its wind, whether it has a plant, its effort and its urgency."""
        cases = [(task.question.case, task.effort, urgency) for task, urgency in self.tasks()]
        return [(c.wind_penetration_percent, bool(c.plants), e, u) for c, e, u in cases]

    def result(self, task, gap=0.01, status="feasible"):
        """With a commitment of its own. The plant saves 30%, and each stage a little more."""
        case, self.count = task.question.case, self.count + 1
        cost = (700.0 if case.plants else 1000.0) - task.effort / 10
        schedule = replace(ANY, commitment=ANY.commitment + self.count)
        progress = (Progress(seconds=1, cost=cost),)
        found = schedule, status, cost, cost * (1 - gap), 1.0, progress
        return Result(case, task.settings, *found, effort=task.effort)

    def answer(self, task, **how):
        self.store.take(task, self.result(task, **how) if isinstance(task, Solve) else task._best)

    def answer_all(self, kind=Solve, **how):
        for task, _ in self.tasks(kind):
            self.answer(task, **how)

    def finish(self):
        while tasks := [task for task, urgency in self.tasks(object) if urgency != AHEAD]:
            self.answer(tasks[0])

    def move(self, **values):
        self.go(self.visit.what_if.changed(**values))

    def go(self, what_if):
        self.visit = moved(self.visit, what_if, self.store.now, self.load)

    def watch(self, *roles):
        self.visit = replace(self.visit, watched=frozenset(roles))

    @property
    def view(self):
        return view_of(self.visit, self.store.now)


@pytest.fixture
def world(classroom):
    return World(classroom)


def test_the_pair_climbs_in_stages_and_then_exchanges_commitments(world):
    for effort, urgency in ((0, WAITING), (3, WATCHED), (20, WATCHED)):
        assert world.solves() == [(60, True, effort, urgency), (60, False, effort, urgency)]
        assert not world.tasks(Borrow)
        world.answer_all()
    (own, first), (without, second) = world.tasks(Borrow)
    assert (first, second) == (WATCHED, WATCHED) and world.view.is_working
    assert own.lent == [world.view.no_caes.schedule]
    assert without.lent == [world.view.result.schedule]
    world.answer_all(Borrow)
    assert not world.tasks(object) and not world.view.is_working
    assert world.view.saving.dollars == 300


def test_a_loan_that_gains_is_shown_as_borrowed(world):
    for _ in range(3):
        world.answer_all()
    loan = world.tasks(Borrow)[0][0]
    world.store.take(loan, incumbent_of(replace(world.view.result, total_cost=695.0)))
    assert world.view.result.total_cost == 695 and world.view.result.borrowed


def test_a_proven_first_answer_ends_its_climb(world):
    world.answer_all(gap=0, status="optimal")
    assert not world.tasks(object) and not world.view.is_working


def test_a_page_that_shows_no_result_waits_only_for_first_answers(world):
    world.watch()
    assert {urgency for *_, urgency in world.solves()} == {WAITING}
    world.answer_all()
    assert {urgency for *_, urgency in world.solves()} == {AHEAD}


def test_a_move_of_the_plant_repeats_no_run_without_it(world):
    world.finish()
    world.move(pressure_max_bar=64)
    assert world.solves() == [(60, True, 0, WAITING)]


def test_a_move_shows_the_earlier_result_then_a_draft_then_its_own(world):
    world.finish()
    earlier = world.view.result
    world.move(wind_penetration_percent=50)
    assert world.view.result is earlier and not world.view.is_current
    ((draft, urgency),) = world.tasks(Borrow)
    assert draft.is_draft and draft.lent == [earlier.schedule] and urgency == WAITING
    world.store.take(
        draft, incumbent_of(replace(earlier, case=draft.question.case, lower_bound=None))
    )
    view = world.view
    assert view.is_current and view.result.borrowed and not view.is_steady and not view.saving
    world.answer_all()
    assert world.view.ghost is earlier and not world.tasks(Borrow)
    assert world.view.moves == [("Wind penetration (%)", "60", "50")]


def test_a_crowd_gets_a_draft_only_where_there_is_nothing_to_show(world):
    world.finish()
    world.load = Load(is_crowded=True)
    world.move(wind_penetration_percent=50)
    assert not world.tasks(Borrow)
    world.visit = Visit(world.visit.what_if)
    assert world.tasks(Borrow)


def test_a_what_if_that_never_was_steady_is_no_ghost(world):
    world.finish()
    for percent, gap in ((50, 0.5), (40, 0.01)):
        world.move(wind_penetration_percent=percent)
        world.answer_all(gap=gap)
    assert world.view.moves == [("Wind penetration (%)", "60", "40")]


def test_nothing_leads_on_from_another_system(world, rts79):
    world.finish()
    world.go(world.visit.what_if.on(Source("rts79", "rts79", rts79)))
    assert world.view is None and world.visit.before is None


def test_a_page_that_is_opened_after_a_move_gets_its_ghost_too(world):
    world.finish()
    world.move(wind_penetration_percent=50)
    world.finish()
    assert world.view.constant is None
    world.watch("this case", "constant temperature")
    assert world.solves() == [(50, True, 0, WAITING), (60, True, 0, WATCHED)]
    world.finish()
    assert world.view.previous.constant.case.wind_penetration_percent == 60


def test_more_effort_goes_on_from_what_is_there_and_is_no_move(world):
    world.finish()
    world.move(effort=40)
    assert [effort for _, _, effort, _ in world.solves()] == [40, 40]
    assert world.view.is_current and world.view.result.effort == 20 and not world.view.previous


@pytest.mark.parametrize(("is_crowded", "urgency"), [(False, AHEAD), (True, WAITING)])
def test_a_first_answer_that_has_begun_is_finished_with_its_other_half(world, is_crowded, urgency):
    world.load = Load(is_crowded=is_crowded, begun=(begun := world.tasks()[0][0],))
    world.move(wind_penetration_percent=50)
    assert world.solves()[2:] == [(60, True, 0, urgency), (60, False, 0, urgency)]
    world.answer(begun)
    world.load = Load(is_crowded=is_crowded)
    world.move(wind_penetration_percent=40)  # Those of 50% had not begun.
    assert world.solves()[2:] == [(60, False, 0, urgency)]


def test_a_cancel_keeps_the_best_so_far_until_the_next_move(world):
    task = world.tasks()[0][0]
    world.store.take_news(task, world.result(task))
    world.visit = replace(world.visit, is_cancelled=True)
    assert not world.tasks(object) and not world.view.is_working
    assert world.view.result.status == "cancelled"
    world.move(segments=2)
    assert world.tasks()


def test_a_run_that_begins_again_is_no_news(world):
    world.answer_all()
    world.answer_all()
    task = world.tasks()[0][0]
    for effort in (10, 1):
        world.store.take_news(task, replace(world.result(task), effort=effort))
    assert world.view.result.effort == 10


def test_a_failure_is_not_tried_again_until_it_is_forgotten(world):
    world.store.take_failure(task := world.tasks()[0][0], SolveError("no schedule"))
    assert world.solves() == [(60, False, 0, WAITING)]
    world.store.forget_failures([task.question])
    assert len(world.solves()) == 2


def test_a_stored_result_is_shown_as_it_is_until_a_move(world, classroom):
    stored = replace(world.result(world.tasks()[0][0]), total_cost=800.0, from_file=True)
    world.finish()  # The store now has a cheaper one.
    world.go(WhatIf(Source("a1", "opened result", classroom, (stored,))))
    assert world.view.result is stored and not world.tasks(object)
    world.move(wind_penetration_percent=50)
    assert len(world.solves()) == 2
    world.go(world.visit.what_if.reset())
    assert world.view.result is stored


def winds_solved_ahead(world):
    world.finish()
    world.load, winds = Load(spare_cores=1), []
    while tasks := world.tasks(object):
        ((task, urgency),) = tasks
        assert urgency == AHEAD and may_improve(world.visit, world.store.now)
        winds += [task.question.case.wind_penetration_percent] * isinstance(task, Solve)
        world.answer(task)
    assert not may_improve(world.visit, world.store.now)
    return winds


def test_idle_cores_solve_the_nearest_settings_until_their_budget_is_spent(classroom):
    # Each takes 1 s. A step of the wind needs two, and a step of each other slider one.
    assert winds_solved_ahead(World(classroom, ahead_s=7)) == [59, 59, 60, 60, 60, 60]
    assert winds_solved_ahead(World(classroom, ahead_s=0)) == []


def test_a_host_solves_the_winds_whole_range_beside_its_budget(classroom):
    winds = winds_solved_ahead(World(classroom, ahead_s=1, is_hosted=True))
    assert set(winds) == set(range(101)) - {60}


def test_nothing_is_solved_ahead_without_a_spare_core_or_before_the_first_answers(classroom):
    world = World(classroom, ahead_s=100)
    world.load = Load(spare_cores=2)
    assert len(world.tasks(object)) == 2
    world.load = Load()
    world.finish()
    assert not world.tasks(object) and may_improve(world.visit, world.store.now)


def test_the_store_is_bounded_and_keeps_what_is_on_show(monkeypatch, world):
    monkeypatch.setattr(results, "MOST_BYTES", 1)
    world.answer_all()
    held = world.visit.what_if.questions["this case"]
    for percent in range(20):
        world.store.hold([held])
        world.move(wind_penetration_percent=percent)
        world.answer_all()
    assert len(world.store.now.findings) == 16 and world.store.now.best(held)


def test_a_sliders_coarse_values():
    assert Slider(WIND, 35, 0, 100, 1).coarse == list(range(0, 101, 10))
    assert Slider("pressure_max_bar", 66, 47, 100, 1).coarse == list(range(50, 101, 5))
    assert Slider("segments", 4, 1, 32, 1).coarse == [1, 2, 4, 8, 16, 32]
    assert Slider(WIND, 35.4, 0, 100, 1).moves([34, 35, 36], 1) == [(WIND, 35), (WIND, 36)]
