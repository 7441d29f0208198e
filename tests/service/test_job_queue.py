import contextlib
import os
import threading
import time
from types import SimpleNamespace

import psutil
import pytest
from caes_model.service.jobs import Job, Urgency
from caes_model.service.runners import ProcessJob

from caes_model import SolveError
from caes_model.case.settings import Settings
from caes_model.service.job_queue import JobQueue
from caes_model.service.what_if_run import WhatIfRun
from caes_model.solvers.process import WORKERS
from tests.support import solvers_of, wait_for


class Waiting(Job):
    """Runs until it is let go or interrupted."""

    urgency, pausable = Urgency.IMPROVEMENT, True

    def __init__(self, key):
        super().__init__(key)
        self.go, self.stages = threading.Event(), 0

    def advance(self):
        self.stages += 1
        wait_for(lambda: self.go.is_set() or self.interrupt.is_set())
        return self.go.is_set()


def test_places_and_the_bound():
    queue = JobQueue(slots=1, most_jobs=3)
    jobs = [queue.submit(key, Waiting(key)) for key in "abc"]
    assert [queue.place(job) for job in jobs] == [0, 1, 2]
    with pytest.raises(SolveError, match="full"):
        queue.submit("d", Waiting("d"))
    for job in jobs:
        job.go.set()
    assert jobs[-1].ended.wait(10)


def test_identical_requests_share_a_job_that_outlives_one_cancel():
    queue = JobQueue(slots=1)
    job = queue.submit("ann", Waiting("same"))
    assert queue.submit("bob", Waiting("same")) is job
    queue.release("ann", job)
    assert not job.interrupt.is_set()
    queue.release("bob", job)
    assert job.ended.wait(10) and job.dropped


def test_an_abandoned_job_stops():
    present = {"ann", "bob"}
    queue = JobQueue(present.__contains__, slots=2, patience_s=0.1)
    left, stayed = (queue.submit(owner, Waiting(owner)) for owner in ("ann", "bob"))
    present.remove("ann")
    assert left.ended.wait(10) and not stayed.ended.is_set()
    stayed.go.set()


def test_a_first_schedule_goes_ahead_of_an_improvement_which_then_resumes():
    queue, urgent = JobQueue(slots=1), Waiting("urgent")
    urgent.urgency = Urgency.FIRST_SCHEDULE
    slow = queue.submit("ann", Waiting("slow"))
    queue.submit("bob", urgent)
    wait_for(lambda: urgent.running)
    urgent.go.set()
    wait_for(lambda: slow.stages == 2)
    slow.go.set()
    assert slow.ended.wait(10) and not slow.dropped


def test_a_comparison_waits_for_first_answers_unless_it_is_on_show():
    class First(Waiting):
        pausable = False

    queue, chosen, unseen, shown = JobQueue(slots=3), First("a"), First("b"), First("c")
    chosen.urgency = Urgency.FIRST_BOUNDS
    unseen.urgency = shown.urgency = Urgency.FIRST_COMPARISON
    for job in (chosen, unseen, shown):
        queue.submit("ann", job)
    queue.hurry(shown)
    assert [job.running for job in (chosen, unseen, shown)] == [True, False, True]
    for job in (chosen, unseen, shown):
        job.go.set()
    assert unseen.ended.wait(10)


def test_moving_the_segments_repeats_neither_comparison_and_stops_the_old_solve(rts79):
    run = WhatIfRun(JobQueue(), "ann")
    run.ask(rts79, Settings())
    old, comparisons = run.chosen.job, [run.constant.job]
    run.ask(rts79, Settings(segments=6))
    assert [run.constant.job] == comparisons
    assert run.chosen.job.pair.sides[1].key == old.pair.sides[1].key
    assert old.ended.wait(30) and old.dropped
    jobs = [run.chosen.job, *comparisons]
    run.cancel()
    assert all(job.ended.wait(30) for job in jobs) and solvers_of() == []


def test_a_killed_solver_gives_a_message_and_keeps_the_last_result(rts79):
    run = WhatIfRun(JobQueue(), "ann")
    run.ask(rts79.without_caes(), Settings(effort=100, gap_percent=0))
    job = run.chosen.job
    wait_for(lambda: job.results[0])

    def killed():
        for solver in solvers_of():
            with contextlib.suppress(psutil.NoSuchProcess):
                solver.kill()
        return job.ended.is_set()

    wait_for(killed)
    run.refresh()
    assert "killed" in run.view().result.notes[-1] and not run.chosen.error


def test_a_job_in_a_process_gives_way_at_once_and_outlives_a_killed_worker(tmp_path):
    def in_a_process(name):
        def run():
            (tmp_path / f"{name} part").write_text(str(os.getpid()))
            (tmp_path / f"{name} part").rename(tmp_path / name)
            while not (tmp_path / "go").exists():
                time.sleep(0.02)
            return name

        job = ProcessJob(SimpleNamespace(run=run, urgency=Urgency.STUDY, cores=WORKERS))
        queue.submit("ann", job)
        wait_for((tmp_path / name).exists)
        return job

    queue, urgent = JobQueue(slots=1), Waiting("urgent")
    killed = in_a_process("first")
    for _ in range(3):  # It is tried again, twice.
        wait_for((tmp_path / "first").exists)
        pid = int((tmp_path / "first").read_text())
        (tmp_path / "first").unlink()
        psutil.Process(pid).kill()
    assert killed.ended.wait(30) and "was killed" in killed.error
    job = in_a_process("second")
    queue.submit("bob", urgent)
    wait_for(lambda: urgent.running and not job.running)
    (tmp_path / "go").touch()
    urgent.go.set()
    assert job.ended.wait(30) and job.answer == "second"
