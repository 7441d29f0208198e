from dataclasses import replace

import pytest

from caes_model import solve
from caes_model.methods import identity
from caes_model.service import cache
from caes_model.solvers import backend
from caes_model.solvers.probe import Probe


@pytest.fixture
def timed_out(classroom_result):
    result = replace(
        classroom_result, status="time_limit", lower_bound=0.99 * classroom_result.total_cost
    )
    cache.store(result)
    return result


def entries(tmp_path):
    return list((tmp_path / "cache").rglob("*.*"))


def test_a_setting_seen_before_is_not_solved_again(classroom):
    first, updates = solve(classroom), []
    assert solve(classroom, on_update=updates.append).progress == first.progress and not updates


@pytest.mark.parametrize(
    ("asked", "served"),
    [
        ({}, True),
        ({"time_limit_s": 5}, True),
        ({"time_limit_s": 21}, False),
        ({"time_limit_s": 99, "gap_percent": 2}, True),
        ({"segments": 5}, False),
        ({"solver": "highs"}, False),
    ],
)
def test_a_short_run_never_stands_in_for_a_longer_one(timed_out, asked, served):
    assert bool(cache.look_up(timed_out.case, timed_out.settings.replace(**asked))) == served


def test_new_code_does_not_see_old_entries(timed_out, monkeypatch):
    monkeypatch.setattr(identity, "_code_version", lambda: "changed")
    assert cache.look_up(timed_out.case, timed_out.settings) is None


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:500],
        lambda text: text.replace('"total_cost": ', '"total_cost": 1'),
        lambda _: "\0\0",
    ],
)
def test_a_damaged_entry_is_solved_again(timed_out, tmp_path, damage):
    (entry,) = entries(tmp_path)
    entry.write_text(damage(entry.read_text()))
    assert cache.look_up(timed_out.case, timed_out.settings) is None
    assert solve(timed_out.case).total_cost == pytest.approx(timed_out.total_cost)
    assert cache.look_up(timed_out.case, timed_out.settings)


def test_it_is_bounded(timed_out, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 2.5 * entries(tmp_path)[0].stat().st_size)
    for name in "abcd":
        cache.store(replace(timed_out, case=timed_out.case.replace(name=name)))
    assert len(entries(tmp_path)) == 2


def test_an_unwritable_cache_is_only_slower(classroom, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    assert solve(classroom).total_cost > 0


def test_each_effort_has_its_own_entry(classroom):
    costs = [solve(classroom, effort=n).lower_bound for n in (5, 0)]
    assert costs[1] == solve(classroom, effort=0, use_cache=False).lower_bound < costs[0]


def test_another_solver_version_does_not_see_old_entries(timed_out, monkeypatch):
    monkeypatch.setattr(backend, "probe_cbc", lambda _: Probe("2.10.99", ""))
    assert cache.look_up(timed_out.case, timed_out.settings) is None


def test_where_highs_stands_in_the_cache_hits_and_a_start_adds_time(classroom, monkeypatch):
    monkeypatch.setenv("CAES_CBC", "no-such-program")
    case, updates = classroom.without_caes(), []
    first = solve(case)
    assert solve(case, on_update=updates.append).settings.solver == "highs" and not updates
    assert solve(case, start=first, time_limit_s=3).settings.time_limit_s == first.solve_time_s + 3
