"""The queue and the pool that all visitors share. They can start before Streamlit is loaded."""

import os
from functools import cache

from caes_model.case.settings import Settings
from caes_model.case.size import memory_bytes
from caes_model.readers.case_files import load_case
from caes_model.service.cluster import Cluster
from caes_model.service.job_queue import JobQueue
from caes_model.service.pool import Pool
from caes_model.service.solves import Solve
from caes_model.service.tasks import Urgency
from caes_model.service.what_if_run import PAIR, problems_of
from caes_model.service.workers import Processes
from caes_model.solvers.process import CORES

DEFAULT_CASE = "rts79"
pool = Pool()
_NICENESS = 10  # So that a page is drawn before a solve goes on.
_BYTES_PER_WORKER = 700_000_000  # With its solver, and a share of the server.


@cache
def job_queue() -> JobQueue:
    if scheduler := os.environ.get("CAES_DASK_SCHEDULER"):  # Set by the host, never by a visitor.
        return JobQueue(Cluster(scheduler))
    count = min(CORES, max(2, int(memory_bytes() / _BYTES_PER_WORKER)))
    return JobQueue(Processes(count, _NICENESS))


def begin_the_opening_page() -> None:
    """While the server starts. Its first visitor joins these solves."""
    problems = problems_of(load_case(DEFAULT_CASE), Settings(effort=0))
    for role in PAIR:
        job_queue().submit(Solve(*problems[role], may_go_on=True), Urgency.WAITING)
