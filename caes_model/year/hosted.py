"""A server's year, which keeps its days beside the cache."""

import hashlib
import shutil
from collections.abc import Generator
from contextlib import ExitStack, suppress
from pathlib import Path

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import InputError
from caes_model.methods.identity import problem_key
from caes_model.service.background import Runner, Study
from caes_model.service.cache import oldest_beyond, private_folder
from caes_model.year.calendar import Calendar
from caes_model.year.folder import locked
from caes_model.year.run import Year

_MOST_BYTES = 500_000_000


class HostedYear(Study):
    """The same inputs find the same folder, so a year goes on after a restart."""

    def __init__(self, case: Case, calendar: Calendar, settings: Settings) -> None:
        self.case = case  # As it was before it was given the calendar's series.
        inputs = (
            problem_key(calendar.case, settings) + calendar.digest() + settings.model_dump_json()
        )
        try:
            self._folder = private_folder("years") / hashlib.sha256(inputs.encode()).hexdigest()
            self.year = Year(calendar, self._folder, settings)
            self._drop_old_years()
        except OSError as error:
            raise InputError(
                f"the server cannot keep the days ({error.strerror}); tell its host"
            ) from None

    @property
    def progress(self) -> tuple[int, int]:
        return len(self.year.records), self.year.calendar.days

    @property
    def is_whole(self) -> bool:
        return self.year.is_whole

    @property
    def size_bytes(self) -> int:
        calendar = self.year.calendar
        count = 1 + len(calendar.wind_profiles) + len(calendar.series_mw)
        return count * calendar.load_pu.nbytes + calendar.days * (
            8000 + 150 * len(calendar.case.units)
        )

    def work(self, runner: Runner) -> Generator[object, None, None]:
        """While another visitor or server runs the same year, this one follows their days."""
        with ExitStack() as holding:
            while not self._has_locked(holding):
                runner.cancel.wait(1)
                self.year.look_again()
                yield None
            # Anew, as its folder may have been dropped while it was stopped.
            self.year = Year(self.year.calendar, self._folder, self.year.settings)
            yield from self.year.solve(runner)

    def _has_locked(self, holding: ExitStack) -> bool:
        try:
            holding.enter_context(locked(self._folder))
        except InputError:
            return False
        return True

    def _drop_old_years(self) -> None:
        def size_bytes(marker: Path) -> int:
            return sum(path.stat().st_size for path in marker.parent.rglob("*.json"))

        with suppress(OSError):
            markers = self._folder.parent.glob("*/year.json")
            for marker in oldest_beyond(_MOST_BYTES, markers, size_bytes):
                if marker.parent != self._folder:
                    with suppress(InputError), locked(marker.parent):  # Or it is being run.
                        shutil.rmtree(marker.parent, ignore_errors=True)
