import os
import threading
import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

from caes_model import SolveError
from caes_model.service.background import Background, Study
from caes_model.service.job_queue import JobQueue
from caes_model.service.tasks import Call, Task, Urgency
from caes_model.service.workers import Processes, Workers
from tests.support import is_alive, wait_for


class Waiting(Task):
    """Runs until it is let go or stopped."""

    cores, rounds, key, can_pause = 1, 0, None, True

    def __init__(self, key, **traits):
        self.key, self.go, self.lines = key, threading.Event(), []
        vars(self).update(traits)

    def run(self, line):
        self.lines.append(line)
        wait_for(lambda: self.go.is_set() or line.stop.is_set())
        if not self.go.is_set():
            raise SolveError("stopped")
        return self.key


def threads(cores, **options):
    workers = Workers()
    workers.places, workers.cores = range(cores), cores
    return closing(JobQueue(workers, **options))


def test_places_and_the_bound():
    with threads(1, most_jobs=3) as queue:
        tickets = [queue.submit(Waiting(key)) for key in "abc"]
        assert [queue.place(ticket) for ticket in tickets] == [0, 1, 2]
        with pytest.raises(SolveError, match="full"):
            queue.submit(Waiting("d")).result()
        for ticket in tickets:
            ticket.job.task.go.set()
        assert [ticket.result(10) for ticket in tickets] == list("abc")


def test_identical_requests_share_a_job_that_outlives_one_cancel():
    with threads(1) as queue:
        task = Waiting("same")
        anns, bobs = queue.submit(task), queue.submit(Waiting("same"))
        (line,) = wait_for(lambda: task.lines)
        anns.cancel()
        assert not line.stop.is_set()
        bobs.cancel()
        assert line.stop.is_set() and not line.will_resume


def test_the_order_is_urgency_then_length_then_how_many_wait():
    with threads(1) as queue:
        queue.submit(Waiting("running"), Urgency.WAITING)
        last = queue.submit(Waiting("ahead"), Urgency.AHEAD)
        long = queue.submit(Waiting("long", rounds=20), Urgency.WATCHED)
        short = queue.submit(Waiting("short", rounds=3), Urgency.WATCHED)
        lone = queue.submit(Waiting("lone"), Urgency.WAITING)
        popular, _ = (queue.submit(Waiting("popular"), Urgency.WAITING) for _ in range(2))
        assert list(map(queue.place, (popular, lone, short, long, last))) == [1, 2, 3, 4, 5]


def test_a_first_answer_goes_ahead_of_an_improvement_which_then_resumes():
    with threads(2) as queue:
        slow, urgent, filler = Waiting("slow", cores=2), Waiting("urgent"), Waiting("filler")
        ticket = queue.submit(slow, Urgency.WATCHED)
        queue.submit(filler, Urgency.AHEAD)
        assert wait_for(lambda: slow.lines) and not filler.lines and not queue.spare_cores
        queue.submit(urgent, Urgency.WAITING)
        wait_for(lambda: urgent.lines and filler.lines)  # The second core is not left idle.
        assert slow.lines[0].will_resume
        urgent.go.set()
        wait_for(lambda: len(slow.lines) == 2)
        slow.go.set()
        assert ticket.result(10) == "slow" and filler.lines[0].stop.is_set()


def test_wishes_are_submitted_reordered_and_dropped_in_one_step():
    with threads(1) as queue:
        a, b, c = map(Waiting, "abc")
        held = queue.want([], [(a, Urgency.AHEAD), (b, Urgency.WATCHED)])
        assert wait_for(lambda: b.lines) and not a.lines
        new = queue.want(held, [(c, Urgency.WATCHED), (a, Urgency.WAITING)])
        assert wait_for(lambda: a.lines) and not c.lines
        assert new[1] is held[0] and held[1].cancelled()


def test_a_task_that_cannot_pause_gets_its_turn_among_moves_and_is_begun_only_once():
    with threads(1, has_visitors=True) as queue:
        move = queue.submit(Waiting(0), Urgency.WAITING)
        ticket = queue.submit(milp := Waiting("milp", can_pause=False, rounds=10))
        for n in range(1, 12):  # There is always a first answer that waits.
            last, move = move, queue.submit(Waiting(n), Urgency.WAITING)
            last.job.task.go.set()
            last.result(10)
        wait_for(lambda: milp.lines)
        queue.submit(Waiting("later"), Urgency.WAITING)
        assert not milp.lines[0].stop.is_set()
        milp.go.set()
        assert ticket.result(10) == "milp" and len(milp.lines) == 1


@pytest.mark.parametrize(("has_visitors", "running"), [(True, 1), (False, 2)])
def test_tasks_that_cannot_pause_leave_a_core_for_visitors(has_visitors, running):
    with threads(2, has_visitors=has_visitors) as queue:
        milps = [queue.submit(Waiting(key, can_pause=False), Urgency.WAITING) for key in "ab"]
        assert sum(each.job.has_begun for each in milps) == running
        assert queue.submit(Waiting("search", cores=2)).job.has_begun == has_visitors


def test_an_unexpected_error_is_reported_by_a_task_and_by_a_study():
    class Broken(Study):
        progress, is_whole = (0, 1), False

        def work(self, runner):
            yield {}["missing"]

    with threads(1) as queue:
        assert "internal ZeroDivisionError" in str(queue.submit(Call(divmod, 1, 0)).exception(10))
        assert queue.submit(Call(divmod, 7, 2)).result(10) == (3, 1)
        background = Background(Broken(), queue)
        assert "internal KeyError" in wait_for(lambda: background.error)


@dataclass(frozen=True)
class Telling(Task):
    """It tells its process id, and runs until the file is there."""

    go: Path
    can_pause = True

    def run(self, line):
        line.tell(os.getpid())
        while not self.go.exists():
            if line.stop.wait(0.02):
                raise SolveError("stopped")
        return time.time()


def test_a_task_in_a_process_gives_way_outlives_a_killed_worker_and_ends_with_its_queue(tmp_path):
    with closing(JobQueue(Processes(1))) as queue:
        news = []
        queue.store.take_news = lambda task, told: news.append(told)
        ticket = queue.submit(Telling(tmp_path / "go"))
        first = wait_for(lambda: news)[0]
        assert queue.submit(Call(os.getpid), Urgency.WAITING).result(30) == first != os.getpid()
        psutil.Process(first).kill()
        wait_for(lambda: news[-1] != first)
        worker = psutil.Process(news[-1])
        (tmp_path / "go").touch()
        assert ticket.result(30) > 0
        queue.submit(Telling(tmp_path / "never"))
    assert not is_alive(worker)
