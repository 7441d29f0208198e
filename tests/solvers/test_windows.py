"""The branches for Windows, with fakes."""

import signal
import subprocess
import threading
from unittest.mock import Mock

import run
from caes_model.solvers import process
from tests.ui.driver import find_browser


def test_a_solver_is_kept_from_ctrl_c_and_is_killed_on_cancel(monkeypatch, tmp_path):
    cancel, child = threading.Event(), Mock(pid=0)
    child.poll.side_effect = cancel.set
    monkeypatch.setattr(process, "WINDOWS", True)
    monkeypatch.setattr(process, "_janitor", Mock())
    monkeypatch.setattr(subprocess, "Popen", popen := Mock(return_value=child))
    process.run_solver(lambda _: ["cbc"], tmp_path, process.Deadline(events=(cancel,)))
    assert popen.call_args.kwargs["creationflags"] == 0x200  # CREATE_NEW_PROCESS_GROUP
    child.send_signal.assert_not_called()  # SIGINT would raise ValueError there.
    child.kill.assert_called_once()


def test_the_launcher_outlives_ctrl_c_and_passes_on_the_exit_code(monkeypatch):
    def interrupted(_):
        signal.raise_signal(signal.SIGINT)
        return 7

    usual = signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(run, "WINDOWS", True)
    monkeypatch.setattr(run, "install", Mock())
    monkeypatch.setattr(subprocess, "call", interrupted)
    try:
        assert run.main(["solve", "classroom"]) == 7
    finally:
        signal.signal(signal.SIGINT, usual)


def test_edge_is_found_where_windows_installs_it(monkeypatch, tmp_path):
    edge = tmp_path / "Microsoft/Edge/Application/msedge.exe"
    edge.parent.mkdir(parents=True)
    edge.touch(0o755)
    monkeypatch.setattr("shutil.which", lambda name: name if name == str(edge) else None)
    monkeypatch.setenv("PROGRAMFILES(X86)", str(tmp_path))
    assert find_browser() == str(edge)
