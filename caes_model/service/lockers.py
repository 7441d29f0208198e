"""What each visitor has brought, kept in memory under a key that only their browser holds."""

import secrets
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from caes_model.case.case import TABLES, Case
from caes_model.results.result import Result

KEPT_S = 24 * 3600
MOST_BYTES, MOST_BYTES_IN_ALL = 100_000_000, 500_000_000
_ROW_BYTES, _NUMBER_BYTES, _EMPTY_BYTES = 1500, 32, 10_000  # As Python holds them.


@dataclass
class Locker:
    """`files` holds each upload's name and bytes, by what it was uploaded as."""

    key: str = field(default_factory=lambda: secrets.token_urlsafe(32), repr=False)
    case: Case | None = None
    pins: dict[str, Result] = field(default_factory=dict)
    files: dict[str, tuple[str, bytes]] = field(default_factory=dict)

    def size_bytes(self) -> int:
        pins, files = list(self.pins.values()), list(self.files.values())
        cases = [*filter(None, [self.case]), *(pin.case for pin in pins)]
        rows = sum(len(getattr(case, table)) for case in cases for table in TABLES)
        numbers = sum(
            case.periods * (1 + len(case.wind_profiles) + len(case.series_mw)) for case in cases
        )
        schedules = sum(array.nbytes for pin in pins for array in vars(pin.schedule).values())
        uploads = sum(len(data) for _, data in files)
        return _EMPTY_BYTES + _ROW_BYTES * rows + _NUMBER_BYTES * numbers + schedules + uploads


class Lockers:
    """A locker goes once it has been unused for `KEPT_S`, or is the oldest when all are full."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._kept: dict[str, tuple[Locker, float, int]] = {}  # With its last use and its size.

    def open(self, keys: Iterable[str]) -> Locker:
        """The locker that one of the keys fits, or a new one. A visitor cannot choose its key."""
        with self._lock:
            self._clear_out()
            return next((self._kept[key][0] for key in keys if key in self._kept), Locker())

    def keep(self, locker: Locker) -> bool:
        """False if it is too large to be kept."""
        size_bytes = locker.size_bytes()
        with self._lock:
            self._kept.pop(locker.key, None)
            if size_bytes <= MOST_BYTES:
                self._kept[locker.key] = locker, self._clock(), size_bytes
            self._clear_out()
        return size_bytes <= MOST_BYTES

    def _clear_out(self) -> None:
        used_bytes = sum(size_bytes for *_, size_bytes in self._kept.values())
        for key, (_, used_at, size_bytes) in list(self._kept.items()):
            if used_bytes <= MOST_BYTES_IN_ALL and self._clock() - used_at < KEPT_S:
                return
            used_bytes -= size_bytes
            del self._kept[key]
