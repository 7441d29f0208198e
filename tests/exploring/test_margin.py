"""The search for a margin. The tests give each task its answer, with no queue."""

import pytest

from caes_model import operate, solve
from caes_model.narrative.cavern import margin_finding
from caes_model.service.tasks import Line, Urgency
from tests.exploring.test_rules import World


def searched(case, *roles, **changes):
    world, asked = World(case), []
    world.move(effort=0, **changes)
    world.watch("this case", "constant temperature", "a bilinear cavern", *roles)
    while tasks := world.tasks():
        asked.append([(t.question.case.plants, urgency) for t, urgency in tasks])
        for task, _ in tasks:
            world.store.take(task, task.run(Line()))
    return world.view, asked


@pytest.mark.parametrize("cavern", ["bilinear", "constant"])
def test_a_margin_is_found_after_the_other_runs_and_keeps_the_true_limits(classroom, cavern):
    view, (first, *later) = searched(classroom, "a margin", cavern=cavern)
    assert len(first) == 3 and view.with_heat.settings.cavern == "bilinear"
    assert all(
        urgency == Urgency.WATCHED and plants[0].margin_bar for ((plants, urgency),) in later
    )
    margin_bar = view.with_margin.case.plants[0].margin_bar
    assert operate(view.constant).is_cut and not operate(view.with_margin).is_cut
    smaller = solve(classroom.with_plants(margin_bar=margin_bar - 0.5), cavern="constant")
    assert operate(smaller).is_cut
    words = margin_finding(view.constant, view.with_margin, view.with_heat)
    assert f"Planning {margin_bar:g} bar inside" in words and "more than the bilinear" in words


def test_no_other_page_searches_for_one(classroom):
    view, asked = searched(classroom)
    assert len(asked) == 1 and view.with_margin is None and not view.no_margin_fits


def test_a_start_near_a_limit_leaves_room_for_none(classroom):
    view, _ = searched(classroom, "a margin", initial_pressure_bar=58.2, pressure_max_bar=61)
    assert view.no_margin_fits and view.with_margin is None


def test_a_margin_that_is_set_and_enough_is_said_to_be(classroom):
    view, asked = searched(classroom, "a margin", margin_bar=2)
    assert len(asked) == 1
    assert "Your margin of 2 bar" in margin_finding(view.constant, view.with_margin, None)
