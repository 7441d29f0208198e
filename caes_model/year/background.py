"""A server's year, which runs in a thread and keeps its days beside the cache."""

import hashlib
import shutil
import threading
from contextlib import suppress

from caes_model.case.settings import Settings
from caes_model.errors import InputError, SolveError
from caes_model.methods.identity import problem_key
from caes_model.service.cache import cache_folder
from caes_model.service.job_queue import JobQueue
from caes_model.year import workers
from caes_model.year.calendar import Calendar
from caes_model.year.run import Year

_MOST_BYTES = 500_000_000
_running = set[str]()  # Folders, each of which has one writer.
_lock = threading.Lock()


class BackgroundYear:
    """The same inputs find the same folder, so a year goes on after a reload or a restart."""

    def __init__(self, calendar: Calendar, settings: Settings, queue: JobQueue, owner: str) -> None:
        inputs = (
            problem_key(calendar.case, settings) + calendar.digest() + settings.model_dump_json()
        )
        self._folder = cache_folder("years") / hashlib.sha256(inputs.encode()).hexdigest()
        self._queue, self._owner, self.error = queue, owner, ""
        self._cancel, self._thread = threading.Event(), threading.Thread()
        self.year = self._opened(calendar, settings)
        self.resume()

    def _opened(self, calendar: Calendar, settings: Settings) -> Year:
        try:
            with _lock:
                year = Year(calendar, self._folder, settings)
                self._drop_old_years()
        except OSError as error:
            raise InputError(
                f"the server cannot keep the days ({error.strerror}); tell its host"
            ) from None
        return year

    def _drop_old_years(self) -> None:
        used = 0
        with suppress(OSError):
            for marker in sorted(
                self._folder.parent.glob("*/year.json"), key=lambda path: -path.stat().st_mtime
            ):
                used += sum(path.stat().st_size for path in marker.parent.rglob("*.json"))
                if used > _MOST_BYTES and marker.parent.name not in {*_running, self._folder.name}:
                    shutil.rmtree(marker.parent)

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def resume(self) -> None:
        self.error, self._cancel = "", threading.Event()
        self._thread = threading.Thread(target=self._run, args=(self._cancel,), daemon=True)
        self._thread.start()

    def cancel(self) -> None:
        self._cancel.set()
        self._thread.join(1)

    def _run(self, cancel: threading.Event) -> None:
        """While another visitor runs the same year, this one follows their days."""
        try:
            while True:
                with _lock:
                    is_mine = self._folder.name not in _running
                    _running.add(self._folder.name)
                self.year = self._opened(self.year.calendar, self.year.settings)
                if is_mine or cancel.wait(1):
                    break
            if is_mine:
                with workers.in_queue(self._queue, self._owner) as submit:
                    list(self.year.solve(submit, cancel))
        except (InputError, SolveError, OSError) as error:
            self.error = str(error)
        finally:
            if is_mine:
                _running.discard(self._folder.name)
