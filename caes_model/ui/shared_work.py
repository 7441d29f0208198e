"""The queue that all visitors share. It can start before Streamlit is loaded."""

import os

from caes_model.case.size import memory_bytes
from caes_model.exploring.address import DEFAULT_CASE
from caes_model.exploring.what_if import PAIR, Source, WhatIf
from caes_model.readers.case_files import load_case
from caes_model.service.cluster import Cluster
from caes_model.service.job_queue import JobQueue
from caes_model.service.solves import Solve
from caes_model.service.tasks import Urgency
from caes_model.service.workers import Processes, Workers
from caes_model.solvers.process import CORES

_NICENESS = 10  # So that a page is drawn before a solve goes on.
_BYTES_PER_WORKER = 700_000_000  # With its solver, and a share of the server.


def _workers() -> Workers:
    if scheduler := os.environ.get("CAES_DASK_SCHEDULER"):  # Set by the host, never by a visitor.
        return Cluster(scheduler)
    return Processes(min(CORES, max(2, int(memory_bytes() / _BYTES_PER_WORKER))), _NICENESS)


# Made on import, so that there is only ever one. No worker starts until it has a task.
job_queue = JobQueue(_workers(), has_visitors=True)


def begin_the_opening_page() -> None:
    """While the server starts. Its first visitor joins these solves."""
    opening = WhatIf(Source(DEFAULT_CASE, DEFAULT_CASE, load_case(DEFAULT_CASE)))
    for role in PAIR:
        job_queue.submit(Solve(opening.questions[role], 0), Urgency.WAITING)
