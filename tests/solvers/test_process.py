import os
import subprocess
import sys
import time

import numpy as np
import pytest
from scipy.sparse import csr_array

from caes_model.milp.program import Program
from caes_model.solvers import cbc
from caes_model.solvers.outcome import Request
from caes_model.solvers.process import Deadline, job_folder, run_solver
from tests.support import ROOT, is_alive, solvers_of, wait_for


def caes(*arguments, **environment):
    command = [sys.executable, "-m", "caes_model", *arguments]
    return subprocess.Popen(
        command,
        cwd=ROOT,
        env=os.environ | environment,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )


def test_a_solver_that_ignores_its_limit_and_the_interrupt_is_killed():
    deaf = (
        "import signal,time; signal.signal(2, signal.SIG_IGN); print('began', flush=True); "
        "time.sleep(60); print('ended')"
    )
    with job_folder() as folder:
        log = run_solver(
            lambda _: [sys.executable, "-c", deaf], folder, Deadline(time.monotonic() + 0.5)
        )
    assert log.split() == ["began"] and not folder.exists()


@pytest.mark.parametrize("ending", ["kill", "terminate"])
def test_nothing_is_left_when_the_program_is_killed(tmp_path, ending):
    scratch = tmp_path / "with spaces"
    scratch.mkdir()
    with caes(
        "solve", "rts79", "--method", "direct", "--time-limit", "100", TMPDIR=str(scratch)
    ) as program:
        wait_for(lambda: any(path.stat().st_size > 1e6 for path in scratch.glob("*/*/model.mps")))
        solvers = wait_for(lambda: solvers_of(program.pid))
        time.sleep(0.1)
        getattr(program, ending)()
    wait_for(lambda: not any(map(is_alive, solvers)) and not list(scratch.iterdir()), 10)


ENDS_DURING_A_JOB = """
import time
from caes_model import load_case
from caes_model.case.settings import Settings
from caes_model.methods.identity import Question
from caes_model.service.job_queue import JobQueue
from caes_model.service.solves import Solve
from caes_model.service.workers import Processes

queue = JobQueue(Processes())
queue.submit(Solve(Question(load_case("rts79"), Settings(effort=10**5, gap_percent=0))))
while not queue.store.now.findings:
    time.sleep(0.05)
"""


def test_a_program_that_ends_during_a_job_does_so_quietly_and_leaves_nothing(tmp_path):
    program = subprocess.run(
        [sys.executable, "-c", ENDS_DURING_A_JOB],
        cwd=ROOT,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (program.returncode, program.stdout, program.stderr) == (0, "", "")
    wait_for(lambda: not list(tmp_path.glob("caes-*")), 10)


def test_highs_stands_in_for_a_cbc_that_does_not_run(tmp_path):
    program = caes("solve", "classroom", CAES_CBC=str(tmp_path / "missing"), TMPDIR=str(tmp_path))
    output, _ = program.communicate()
    assert program.returncode == 0 and "HiGHS was used" in output
    assert not list(tmp_path.glob("caes-*"))


def test_one_core_is_enough():
    program = caes("solve", "rts79", "--hours", "6", "--effort", "1", CAES_CORES="1")
    assert "Verified" in program.communicate()[0]


def test_a_cbc_killed_at_the_deadline_still_reports_its_start_and_its_lp(monkeypatch):
    log = (
        "Continuous objective value is 754655 - 2.93 seconds\n"
        "Cbc0045I MIPStart provided solution with cost 779970\n"
    )
    monkeypatch.setattr(cbc, "run_solver", lambda *_, **__: log)
    one = np.ones(1)
    program = Program(one, 0.0, csr_array([[2.0]]), one, one * np.inf, one * 0, one * 5, one > 0)
    outcome = cbc.solve(program, Request(start=one), Deadline(time.monotonic() + 60))
    assert outcome.start_accepted and outcome.x is None and not outcome.finished
    # Six digits are printed, so the LP's value may be as low as 754,654.5.
    assert 754_640 < outcome.bound <= 754_654.5


def test_a_reader_that_leaves_costs_neither_the_result_nor_a_traceback(tmp_path):
    command = [
        sys.executable,
        "-m",
        "caes_model",
        "solve",
        "classroom",
        "--effort=0",
        "--out",
        tmp_path / "r.json",
    ]
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as program:
        program.stdout.close()
        assert program.stderr.read() == b""
    assert program.returncode == 0 and (tmp_path / "r.json").exists()
