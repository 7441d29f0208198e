"""The same effort gives the same bytes, however the rounds are run."""

import threading
from contextlib import closing

import pytest

from caes_model import solve
from caes_model.case.settings import Settings
from caes_model.search import tuning
from caes_model.search.rounds import Search
from caes_model.solvers import process
from caes_model.solvers.process import Deadline


def fingerprint(schedule, bound):
    return [array.tobytes() for array in vars(schedule).values()], bound.hex()


@pytest.fixture(scope="module", autouse=True)
def short_rounds():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tuning, "ROUND_TICKS", 300)
        yield


@pytest.fixture(scope="module")
def morning(rts79):
    # Later rounds gain here with OPENBLAS_CORETYPE at SkylakeX, Haswell, Sandybridge and Nehalem.
    return rts79.first_hours(8).replace(wind_penetration_percent=50)


@pytest.fixture(scope="module")
def usual(morning):
    updates = []
    result = solve(morning, effort=3, gap_percent=0, on_update=updates.append, use_cache=False)
    assert result.effort == 3 and result.settings.time_limit_s is None
    # The later rounds did work that could have differed.
    assert result.total_cost < updates[0].total_cost and result.lower_bound > updates[1].lower_bound
    return fingerprint(result.schedule, result.lower_bound)


@pytest.mark.parametrize("workers", [1, 2])
def test_on_one_worker_and_on_two(morning, usual, workers, monkeypatch):
    monkeypatch.setattr(process, "WORKERS", workers)
    result = solve(morning, effort=3, gap_percent=0, use_cache=False)
    assert fingerprint(result.schedule, result.lower_bound) == usual


def test_paused_again_and_again(morning, usual):
    with closing(Search(morning, Settings(gap_percent=0))) as search:
        while search.effort < 3:
            list(search.rounds(Deadline().within(0.07), 3))
    assert fingerprint(search.best.schedule, search.best.lower_bound) == usual


def test_the_effort_of_a_cancelled_run_repeats_it(morning):
    cancel = threading.Event()

    def cancel_within_a_later_round(result):
        if result.effort >= 1:
            threading.Timer(0.2, cancel.set).start()

    options = {"gap_percent": 0, "use_cache": False}
    stopped = solve(
        morning, effort=99, on_update=cancel_within_a_later_round, cancel=cancel, **options
    )
    again = solve(morning, effort=stopped.effort, **options)
    assert stopped.status == "cancelled"
    assert fingerprint(again.schedule, again.lower_bound) == fingerprint(
        stopped.schedule, stopped.lower_bound
    )


@pytest.mark.parametrize("cavern", ["bilinear", "bilinear-full", "constant", "analytical"])
def test_classroom_ends_proven(classroom, cavern):
    assert solve(classroom, cavern=cavern, effort=20).status == "optimal"
