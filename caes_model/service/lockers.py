"""What each visitor has brought or begun, kept under a key that only their browser holds."""

import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from caes_model.case.case import TABLES, Case
from caes_model.results.result import Result
from caes_model.service.background import Background
from caes_model.service.uploads import Upload

KEPT_S = 24 * 3600
MOST_BYTES, MOST_BYTES_IN_ALL = 100_000_000, 500_000_000
_ROW_BYTES, _NUMBER_BYTES, _EMPTY_BYTES = 1500, 32, 10_000  # As Python holds them.


@dataclass(eq=False)
class Locker:
    """All that outlives a reload. `name` owns its studies' jobs, and is no secret as `key` is.

    `uploads` go by what they were uploaded as, and `choices` by their widgets' keys.
    """

    key: str = field(default_factory=lambda: secrets.token_urlsafe(32), repr=False)
    name: str = field(default_factory=lambda: secrets.token_hex(8))
    cases: dict[str, Case] = field(default_factory=dict)
    pins: dict[str, Result] = field(default_factory=dict)
    uploads: dict[str, Upload] = field(default_factory=dict)
    choices: dict[str, Any] = field(default_factory=dict)
    studies: dict[str, Background[Any]] = field(default_factory=dict)
    sessions: set[str] = field(default_factory=set)

    def size_bytes(self) -> int:
        pins = list(self.pins.values())
        cases = [*self.cases.values(), *(pin.case for pin in pins)]
        rows = sum(len(getattr(case, table)) for case in cases for table in TABLES)
        numbers = sum(
            case.periods * (1 + len(case.wind_profiles) + len(case.series_mw)) for case in cases
        )
        others: list[Any] = [pin.schedule for pin in pins]
        others += [*self.uploads.values(), *(each.study for each in list(self.studies.values()))]
        return (
            _EMPTY_BYTES
            + _ROW_BYTES * (rows + len(self.choices))
            + _NUMBER_BYTES * numbers
            + sum(each.size_bytes for each in others)
        )


class Lockers:
    """A locker goes once it has been unused for `KEPT_S`, or is the oldest when all are full."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._kept: dict[str, tuple[Locker, float, int]] = {}  # With its last use and its size.

    def find(self, key: str) -> Locker | None:
        """A key that fits none opens none, so a visitor cannot choose their own."""
        self.clear_out()
        kept = self._kept.get(key)
        return kept[0] if kept else None

    def keep(self, locker: Locker) -> bool:
        """False if it is too large to be kept."""
        size_bytes = locker.size_bytes()
        with self._lock:
            self._kept.pop(locker.key, None)
            if size_bytes <= MOST_BYTES:
                self._kept[locker.key] = locker, self._clock(), size_bytes
        self.clear_out()
        return size_bytes <= MOST_BYTES

    def clear_out(self) -> None:
        with self._lock:
            used_bytes = sum(size_bytes for *_, size_bytes in self._kept.values())
            for key, (_, used_at, size_bytes) in list(self._kept.items()):
                if used_bytes <= MOST_BYTES_IN_ALL and self._clock() - used_at < KEPT_S:
                    return
                used_bytes -= size_bytes
                del self._kept[key]
