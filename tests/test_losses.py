"""Nothing that a user has is overwritten, cut off or lost without a word."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from caes_model import (
    InputError,
    SolveError,
    save_case,
    save_result,
    solve,
    solve_market,
    solve_year,
    verify,
)
from caes_model.cli import main
from caes_model.commands import solve as solve_command
from caes_model.commands import sweep
from caes_model.market.designs import DesignMap
from caes_model.narrative.market import designs_finding
from caes_model.output import write_output
from caes_model.service.background import Runner
from caes_model.service.job_queue import JobQueue
from caes_model.service.tasks import Task
from caes_model.service.workers import Processes, Workers
from caes_model.solvers import process
from caes_model.studies.finance import Finance
from caes_model.year import hosted
from caes_model.year.calendar import make_calendar
from caes_model.year.folder import locked
from caes_model.year.run import USUAL
from tests.support import ROOT

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.fixture
def folder(tmp_path, monkeypatch, classroom):
    monkeypatch.chdir(tmp_path)
    save_case(classroom, "case.json")
    shutil.copy(FIXTURES / "market/day.csv", "prices.csv")
    shutil.copy(FIXTURES / "defaults/wind_clean.csv", "days.csv")
    shutil.copy(FIXTURES / "defaults/lab_flows.csv", "flows.csv")
    Path("link.csv").symlink_to("prices.csv")
    return tmp_path


@pytest.mark.parametrize(
    "command",
    [
        "solve case.json --out ./case.json",
        "sweep classroom --vary segments=1 --wind days.csv --out days.csv",
        "market classroom --prices prices.csv --out link.csv",
        "market classroom --prices prices.csv --designs prices.csv",
        "market classroom --out both.csv --designs both.csv",
        "cavern --flows flows.csv --out flows.csv",
        "cavern --case case.json --fit volume --save-case case.json",
        "year classroom --wind days.csv --out .",
        "import case.json --out case.json",
        "export case.json --out case.json",
        "solve classroom --out result.pdf",
        "sweep classroom --vary segments=1 --out sweep.xlsx",
        "cavern --out states.json",
        "solve classroom --out nowhere/result.json",
    ],
)
def test_an_output_is_checked_before_any_work(folder, command, capsys):
    before = {path: path.read_bytes() for path in folder.glob("[a-z]*")}
    assert main(command.split()) == 2 and "cannot write" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in folder.glob("[a-z]*")} == before


def test_a_full_disk_leaves_the_old_file_and_is_found_before_the_solve(folder, monkeypatch, capsys):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = sorted(folder.iterdir()), Path("case.json").read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space"):
        write_output("case.json", "new")
    assert main(["solve", "classroom", "--out", "r.json"]) == 2 and not capsys.readouterr().out
    assert (sorted(folder.iterdir()), Path("case.json").read_bytes()) == before


@pytest.mark.skipif(os.name == "nt", reason="links and modes are those of POSIX")
def test_a_link_is_followed_and_a_mode_is_kept(folder):
    Path("prices.csv").chmod(0o600)
    write_output("link.csv", "new")
    assert Path("link.csv").is_symlink() and Path("prices.csv").read_text() == "new"
    assert Path("prices.csv").stat().st_mode & 0o777 == 0o600


def test_a_sweep_whose_file_is_locked_goes_on_and_prints_its_table(folder, monkeypatch, capsys):
    def refuse(*_):
        raise InputError("cannot write s.csv: Permission denied")

    monkeypatch.setattr(sweep, "write_output", refuse)
    assert (
        main(["sweep", "classroom", "--effort", "0", "--vary", "segments=1,2", "--out", "s.csv"])
        == 2
    )
    table = capsys.readouterr().out
    assert table.count("\n") == 3 and "pending" not in table


def test_a_verified_schedule_outlives_its_solver(rts79, monkeypatch):
    has_schedule, usual = threading.Event(), process._supervise
    monkeypatch.setattr(
        process, "_supervise", lambda *a: -9 if has_schedule.is_set() else usual(*a)
    )
    case = rts79.first_hours(8)
    result = solve(case, effort=20, gap_percent=0, on_update=lambda _: has_schedule.set())
    assert verify(result).ok and result.status == "feasible" and "killed" in result.warnings[-1]
    assert not list(Path(os.environ["CAES_CACHE_DIR"]).rglob("*.json"))


@dataclass(frozen=True)
class Dying(Task):
    """Its worker dies until the file has this many lines."""

    tally: Path
    deaths: int

    def run(self, line):
        with self.tally.open("a") as file:
            file.write("\n")
        if len(self.tally.read_text()) <= self.deaths:
            os._exit(1)
        return 7


def test_a_killed_workers_piece_is_tried_again(tmp_path):
    tasks = {"once": Dying(tmp_path / "a", 1), "always": Dying(tmp_path / "b", 99)}
    with closing(JobQueue(Processes())) as queue:
        answers = dict(Runner(queue).answers(tasks))
    assert answers["once"] == 7 and "killed" in answers["always"]


def test_a_map_names_the_designs_that_it_lost(classroom):
    market = solve_market(classroom, pd.Series([5.0, 90.0]))
    designs = DesignMap(market.plant, market.prices, "constant")
    answers = ((key, "killed" if key == "4 0.5" else 1.0) for key in list(designs.pending))
    list(designs.work(SimpleNamespace(answers=lambda tasks: answers)))
    assert "no figure for 4 h with 50%: killed" in designs_finding(designs, Finance())
    assert not designs.is_whole and list(designs.pending) == ["4 0.5"]


def test_one_run_at_a_time_works_in_a_years_folder(classroom, tmp_path):
    with locked(tmp_path), pytest.raises(InputError, match="another run is working"):
        solve_year(classroom, tmp_path, days=1, effort=0)
    assert len(solve_year(classroom, tmp_path, days=1, effort=0).days) == 1


def test_the_pages_years_have_that_lock_too_and_are_private(classroom, monkeypatch):
    calendars = [make_calendar(classroom, days, None, None) for days in (1, 2)]
    year = hosted.HostedYear(classroom, calendars[0], USUAL)
    assert os.name == "nt" or not year.year.out.parent.stat().st_mode & 0o077
    monkeypatch.setattr(hosted, "_MOST_BYTES", 0)
    with locked(year.year.out), closing(JobQueue(Workers())) as queue:
        hosted.HostedYear(classroom, calendars[1], USUAL)
        with closing(year.work(Runner(queue))) as steps:
            assert next(steps) is None and not year.year.records
        assert (year.year.out / "year.json").exists()
    hosted.HostedYear(classroom, calendars[1], USUAL)
    assert not year.year.out.exists()
    year.work_through(Workers())
    assert year.is_whole


@pytest.mark.skipif(os.name == "nt", reason="Windows has no /dev/stdout")
def test_a_sweep_to_its_own_output_gives_the_whole_table_once(folder):
    command = [
        "sweep",
        "classroom",
        "--effort",
        "0",
        "--vary",
        "segments=1,2",
        "--out",
        "/dev/stdout",
    ]
    with Path("s.csv").open("w") as file:
        subprocess.run([sys.executable, "-m", "caes_model", *command], stdout=file, check=True)
    table = pd.read_csv("s.csv")
    assert table.segments.tolist() == [1, 2] and (table.saving > 0).all()


def test_a_stopped_solve_leaves_an_earlier_report(folder, monkeypatch, capsys, classroom_result):
    def stopped(case, cancel, **_):
        if cancel.is_set():
            raise SolveError("cancelled")
        signal.raise_signal(signal.SIGINT)
        return classroom_result

    monkeypatch.setattr(solve_command, "solve", stopped)
    Path("r.html").write_text("earlier")
    assert main(["solve", "classroom", "--out", "r.html"]) == 0
    assert Path("r.html").read_text() == "earlier" and Path("r-stopped-1.html").exists()
    assert "r-stopped-1.html gives no saving" in capsys.readouterr().err


def test_a_report_under_a_commitment_says_that_it_has_no_saving(folder, capsys, classroom_result):
    save_result(classroom_result, "plan.json")
    assert main(["solve", "classroom", "--commitment", "plan.json", "--out", "r.html"]) == 0
    assert "r.html gives no saving" in capsys.readouterr().err
