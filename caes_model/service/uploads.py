"""A visitor's files with all that was said of them, and what has been read from anyone's."""

import hashlib
import pickle
import tempfile
import threading
import time
import weakref
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import BrokenExecutor
from operator import call
from typing import Any, TypeVar

from caes_model.errors import InputError
from caes_model.readers.series.reading import File
from caes_model.service.processes import SharedWorkers

T = TypeVar("T")
MOST_READ_BYTES, READ_KEPT_S = 150_000_000, 120
_IN_MEMORY_BYTES = 500_000
_READ_HERE_BYTES = 2_000_000  # About a second of reading, which is what a worker takes to start.
_HELD_PER_PICKLED = 8  # Python holds a list of numbers in about this many times its pickle.


class Upload:
    """Large files wait in a nameless temporary file, which goes with them, or with the process.

    `said` is their description: units, columns, zones and so on.
    """

    def __init__(self, files: Sequence[File], said: dict[str, Any] | None = None) -> None:
        self.slot = ""  # What it was uploaded as. One file may serve as two things.
        self.names, self.said = [file.name for file in files], said or {}
        self._sizes, self._lock = [len(file.data) for file in files], threading.Lock()
        self._spool = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._spool.close)
        digest = hashlib.sha256(repr((self.names, self._sizes)).encode())
        for file in files:
            self._spool.write(file.data)
            digest.update(file.data)
        self.digest = digest.hexdigest()

    @property
    def size_bytes(self) -> int:
        return sum(self._sizes)

    @property
    def label(self) -> str:
        more = len(self.names) - 1
        return f"{self.names[0]} and {more} more" if more else self.names[0]

    def files(self) -> list[File]:
        with self._lock:
            self._spool.seek(0)
            return [
                File(name, self._spool.read(size))
                for name, size in zip(self.names, self._sizes, strict=True)
            ]

    def joined_by(self, files: Sequence[File]) -> "Upload":
        """A file takes the place of one with its name."""
        by_name = {file.name: file for file in (*self.files(), *files)}
        return Upload(list(by_name.values()), self.said)


def _read_or_refuse(read: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return read(*arguments)
    except InputError as error:
        return InputError(str(error))  # Its traceback would hold the whole table.


class Readings:
    """Shared by all visits. Only one file is read at a time, as that takes many times its size.

    A large one is read in a worker process, since Python gives back only a part of that memory.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock, self._reading = clock, threading.Lock(), threading.Lock()
        self._kept: dict[Hashable, tuple[Any, float, int]] = {}  # With its last use and its size.
        self._worker = SharedWorkers(1)

    def of(self, upload: Upload, read: Callable[..., T], *arguments: Hashable) -> T:
        """`read(files, *arguments)`. A refusal is remembered too."""
        key = upload.digest, read, arguments
        if (found := self._used(key)) is None:
            with self._reading:
                if (found := self._used(key)) is None:
                    run = self._run_apart if upload.size_bytes > _READ_HERE_BYTES else call
                    found = run(_read_or_refuse, read, upload.files(), *arguments)
                    self._keep(key, found)
        if isinstance(found, InputError):
            raise InputError(str(found))
        answer: T = found
        return answer

    def _used(self, key: Hashable) -> Any:
        with self._lock:
            if key not in self._kept:
                return None
            found, _, size_bytes = self._kept.pop(key)
            self._kept[key] = found, self._clock(), size_bytes
            return found

    def _run_apart(self, work: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return self._worker.submit(work, *arguments).result()
        except BrokenExecutor:
            raise InputError("its reader was killed, perhaps for want of memory") from None

    def _keep(self, key: Hashable, found: Any) -> None:
        size_bytes = getattr(found, "size_bytes", 0) or _HELD_PER_PICKLED * len(pickle.dumps(found))
        with self._lock:
            self._kept[key] = found, self._clock(), size_bytes
        self.clear_out()

    @property
    def size_bytes(self) -> int:
        return sum(size_bytes for *_, size_bytes in list(self._kept.values()))

    def clear_out(self) -> None:
        """The newest stays whatever its size, or its page would read it on every rerun."""
        with self._lock:
            for key, (_, used_at, _) in list(self._kept.items()):
                is_full = len(self._kept) > 1 and self.size_bytes > MOST_READ_BYTES
                if is_full or self._clock() - used_at > READ_KEPT_S:
                    del self._kept[key]
        if not self._kept and self._reading.acquire(blocking=False):
            try:
                self._worker.close()
            finally:
                self._reading.release()
