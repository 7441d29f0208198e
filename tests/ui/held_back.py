"""The dashboard, with a run without CAES that never gets a schedule."""

import sys

from caes_model import SolveError
from caes_model.cli import main
from caes_model.service.workers import Processes
from caes_model.ui import shared_work

usual = Processes.run


def run(workers, place, task, line):
    if hasattr(task, "question") and not task.question.case.plants:
        line.stop.wait()
        raise SolveError("cancelled")
    return usual(workers, place, task, line)


if __name__ == "__main__":
    Processes.run, shared_work.begin_the_opening_page = run, lambda: None
    sys.exit(main())
