"""Owning solver processes: one to a core, a hard deadline, cancellation, nothing left behind."""

import atexit
import contextlib
import errno
import math
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import loky

from caes_model.errors import InputError, SolveError

# A solver gets this long past its own time limit, and as long again after an interrupt.
_GRACE_S = 0.45
_POLL_S = 0.003
WINDOWS, _NEW_PROCESS_GROUP = sys.platform == "win32", 0x200


def _cores() -> int:
    if (chosen := os.environ.get("CAES_CORES", "")).isdigit():
        return max(1, int(chosen))
    return int(loky.cpu_count())  # It knows of affinity, and of a container's quota.


CORES = _cores()
WORKERS = min(2, CORES)  # The solvers that one search keeps busy.
_core_locks: list[Any] = [threading.Lock() for _ in range(CORES)]


@dataclass(frozen=True)
class Deadline:
    """When to stop: at a time on the monotonic clock, or once any of some events is set."""

    at: float = math.inf
    events: tuple[threading.Event, ...] = ()

    @property
    def cancelled(self) -> bool:
        return any(event.is_set() for event in self.events)

    @property
    def left_s(self) -> float:
        return 0.0 if self.cancelled else max(0.0, self.at - time.monotonic())

    def within(self, seconds: float) -> "Deadline":
        return replace(self, at=min(self.at, time.monotonic() + seconds))

    def or_when(self, event: threading.Event) -> "Deadline":
        return replace(self, events=(*self.events, event))


def _detached() -> dict[str, Any]:
    """Popen's options that keep the terminal's Ctrl-C from a child. We decide when it ends."""
    return {"creationflags": _NEW_PROCESS_GROUP} if WINDOWS else {"process_group": 0}


class _Janitor:
    """The handle on `janitor.py`, which starts with the first solver."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._scratch = Path()

    def scratch(self) -> Path:
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self._scratch = Path(tempfile.mkdtemp(prefix="caes-"))
                script = Path(__file__).with_name("janitor.py")
                self._process = subprocess.Popen(
                    [sys.executable, "-I", "-S", str(script), str(self._scratch)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    bufsize=0,
                    **_detached(),
                )
            # A long-running server may outlive the system's sweep of old temporary folders.
            self._scratch.mkdir(mode=0o700, exist_ok=True)
            return self._scratch

    def tell(self, line: str) -> None:
        with self._lock, contextlib.suppress(OSError, ValueError):
            if self._process and self._process.stdin:
                self._process.stdin.write(f"{line}\n".encode())

    def close(self) -> None:
        with self._lock:
            if self._process:
                self._process.communicate()


_janitor = _Janitor()
# Exit handlers run in reverse, so this one follows all those that stop work in the scratch folder.
atexit.register(_janitor.close)


def scratch_folder() -> Path:
    """It goes when this process does."""
    return _janitor.scratch()


_LEAST_FREE_BYTES = 20_000


@contextlib.contextmanager
def job_folder() -> Iterator[Path]:
    """On a full disk a solver fails in ways that look like answers, so that is checked last."""
    try:
        folder = Path(tempfile.mkdtemp(dir=scratch_folder()))
        try:
            yield folder
        finally:
            free_bytes = shutil.disk_usage(folder.parent.parent).free
            shutil.rmtree(folder, ignore_errors=True)
            if free_bytes < _LEAST_FREE_BYTES:
                raise OSError(errno.ENOSPC, "")
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise InputError(
            f"the disk of the temporary folder {tempfile.gettempdir()} is full; make room on it, "
            "or set TMPDIR to a folder on another disk"
        ) from None


class SolverLostError(SolveError):
    """The solver's process ended before it had an answer."""


class SolverCrashedError(SolverLostError):
    """The solver ended by itself with an error."""


def share_cores(folder: Path) -> None:
    """With all processes that name this folder. One that is killed gives its cores back."""
    from filelock import FileLock

    _core_locks[:] = [FileLock(folder / f"core {n}") for n in range(CORES)]


def _taken_core() -> Any:
    for lock in _core_locks:
        with contextlib.suppress(TimeoutError):
            if lock.acquire(blocking=False):
                return lock
    return None


@contextlib.contextmanager
def free_core(deadline: Deadline) -> Iterator[bool]:
    """Wait for a core, and hold it. False if the deadline comes first."""
    while (core := _taken_core()) is None:
        if not deadline.left_s:
            yield False
            return
        time.sleep(_POLL_S)
    try:
        yield bool(deadline.left_s)
    finally:
        core.release()


def run_solver(
    command: Callable[[float], list[str]], folder: Path, deadline: Deadline, salvage: bool = True
) -> str:
    """Run `command(seconds left)` in a folder once a core is free, and return what it printed.

    With `salvage`, a solver that overruns is interrupted, so that it can save its best solution,
    before it is killed.
    """
    with free_core(deadline) as is_in_time:
        if not is_in_time:
            return ""
        with (folder / "log").open("wb") as log:
            code = _supervise(
                command(deadline.left_s), folder, log.fileno(), deadline, _GRACE_S * salvage
            )
    if code in (-9, -15):
        raise SolverLostError("the solver was killed from outside, perhaps for want of memory")
    if code:
        raise SolverCrashedError(f"the solver crashed with exit code {code}")
    return (folder / "log").read_text(errors="replace")


def _supervise(
    command: list[str], folder: Path, log: int, deadline: Deadline, grace_s: float
) -> int:
    """The exit code; 0 if the deadline ended the process."""
    try:
        process = subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            **_detached(),
        )
    except OSError as error:
        raise SolverCrashedError(f"cannot start {command[0]}: {error.strerror}") from None
    _janitor.tell(f"+{process.pid}")
    try:
        while not deadline.cancelled and time.monotonic() < deadline.at + grace_s:
            if process.poll() is not None:
                return process.returncode
            time.sleep(_POLL_S)
        # Windows has no interrupt for one process, so an overrun gets only the extra time.
        if not WINDOWS:
            process.send_signal(signal.SIGINT)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0 if WINDOWS and deadline.cancelled else grace_s)
        return 0
    finally:
        process.kill()
        process.wait()
        _janitor.tell(f"-{process.pid}")
