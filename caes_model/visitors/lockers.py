"""What each visitor has in the server's memory: uploads and studies. A restart ends them."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any
from weakref import WeakValueDictionary

from cachetools import TTLCache

from caes_model.service.background import Background
from caes_model.visitors.uploads import Upload

IN_MEMORY_S = 24 * 3600
MOST_BYTES, MOST_BYTES_IN_ALL = 100_000_000, 500_000_000
_EMPTY_BYTES = 10_000


@dataclass(eq=False)
class Locker:
    uploads: dict[str, Upload] = field(default_factory=dict)  # By what they were uploaded as.
    studies: dict[str, Background[Any]] = field(default_factory=dict)

    def make_room(self) -> list[str]:
        """The oldest upload goes first, and then the studies. Returns a notice for each."""
        gone = []
        while self.size_bytes() > MOST_BYTES and self.uploads:
            gone.append(f"upload {self.uploads.pop(next(iter(self.uploads))).label}")
        while self.size_bytes() > MOST_BYTES and self.studies:
            gone.append(name := next(iter(self.studies)))
            self.studies.pop(name).cancel()
        limit = f"Your things passed {MOST_BYTES // 10**6} MB"
        return [f"{limit}, so the {what} was let go. Your cases are kept." for what in gone]

    def size_bytes(self) -> int:
        held: list[Any] = list(self.uploads.values())
        held += [each.study for each in list(self.studies.values())]
        return _EMPTY_BYTES + sum(int(each.size_bytes) for each in held)


class Lockers:
    """One leaves memory after `IN_MEMORY_S` without use, or as the oldest when all are full."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self._lock = threading.Lock()
        self._used = TTLCache[str, tuple[Locker, int]](
            MOST_BYTES_IN_ALL, IN_MEMORY_S, clock, itemgetter(1)
        )
        self._alive = WeakValueDictionary[str, Locker]()  # An open tab may still hold one.

    def of(self, key: str) -> Locker:
        """Asking counts as using it."""
        with self._lock:
            locker = self._alive.setdefault(key, Locker())
            self._used[key] = locker, min(locker.size_bytes(), MOST_BYTES_IN_ALL)
            return locker

    def clear_out(self) -> None:
        with self._lock:
            self._used.expire()
