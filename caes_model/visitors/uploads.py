"""A visitor's files with all that was said of them, and what has been read from anyone's."""

import hashlib
import pickle
import tempfile
import threading
import time
import weakref
from collections.abc import Callable, Hashable, Sequence
from operator import itemgetter
from typing import Any, TypeVar

from cachetools import TTLCache

from caes_model.errors import InputError, SolveError
from caes_model.readers.series.reading import File
from caes_model.service.tasks import Call, Line
from caes_model.service.workers import Processes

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
        self._lock, self._reading, self._worker = threading.Lock(), threading.Lock(), Processes(1)
        self._kept = TTLCache[Hashable, tuple[Any, int]](
            MOST_READ_BYTES, READ_KEPT_S, clock, itemgetter(1)
        )

    def of(self, upload: Upload, read: Callable[..., T], *arguments: Hashable) -> T:
        """`read(files, *arguments)`. A refusal is remembered too."""
        key = upload.digest, read, arguments
        if (found := self._used(key)) is None:
            with self._reading:
                if (found := self._used(key)) is None:
                    found = self._read(
                        upload, Call(_read_or_refuse, read, upload.files(), *arguments)
                    )
                    self._keep(key, found)
        if isinstance(found, InputError):
            raise InputError(str(found))
        answer: T = found
        return answer

    def _used(self, key: Hashable) -> Any:
        with self._lock:
            if kept := self._kept.get(key):
                self._kept[key] = kept  # Its time begins anew.
            return kept and kept[0]

    def _read(self, upload: Upload, reading: Call) -> Any:
        if upload.size_bytes <= _READ_HERE_BYTES:
            return reading.run(Line())
        try:
            return self._worker.run(0, reading, Line())
        except SolveError as loss:
            raise InputError(str(loss)) from None

    def _keep(self, key: Hashable, found: Any) -> None:
        """The newest stays whatever its size, or its page would read it on every rerun."""
        size_bytes = getattr(found, "size_bytes", 0) or _HELD_PER_PICKLED * len(pickle.dumps(found))
        with self._lock:
            self._kept[key] = found, min(size_bytes, MOST_READ_BYTES)

    @property
    def size_bytes(self) -> float:
        """Of what is still kept. Asking drops what has had its time."""
        with self._lock:
            return self._kept.currsize

    def clear_out(self) -> None:
        if not self.size_bytes and self._reading.acquire(blocking=False):
            try:
                self._worker.rest()
            finally:
                self._reading.release()
