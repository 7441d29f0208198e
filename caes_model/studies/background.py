"""A sweep that runs in a thread, so that pages stay usable."""

import threading

from caes_model.errors import InputError, SolveError
from caes_model.service.job_queue import JobQueue
from caes_model.service.runners import run_in_queue, run_on_dask
from caes_model.studies.sweep import Sweep


class BackgroundSweep:
    def __init__(
        self, sweep: Sweep, queue: JobQueue, owner: str, scheduler: str | None = None
    ) -> None:
        self.sweep, self.error = sweep, ""
        self._queue, self._owner, self._scheduler = queue, owner, scheduler
        self.resume()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def resume(self) -> None:
        """Solve what is not yet solved, and try again what failed."""
        self.sweep.outcomes = {k: o for k, o in self.sweep.outcomes.items() if o.status != "failed"}
        self.error, self._cancel = "", threading.Event()
        self._thread = threading.Thread(target=self._run, args=(self._cancel,), daemon=True)
        self._thread.start()

    def cancel(self) -> None:
        self._cancel.set()
        self._thread.join(1)

    def _run(self, cancel: threading.Event) -> None:
        def is_wanted() -> bool:
            return not cancel.is_set() and self._queue.is_present(self._owner)

        if self._scheduler:
            answers = run_on_dask(self.sweep.pending, self._scheduler, is_wanted)
        else:
            # The queue itself lets an owner be absent for a moment.
            answers = run_in_queue(
                self.sweep.pending, self._queue, self._owner, lambda: not cancel.is_set()
            )
        try:
            for _ in (steps := self.sweep.steps(answers)):
                if not is_wanted():
                    steps.close()
        except (InputError, SolveError) as error:
            self.error = str(error)
