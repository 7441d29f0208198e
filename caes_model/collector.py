"""Keeping the garbage collector out of work that it would slow, and giving memory back."""

import contextlib
import ctypes
import gc
from collections.abc import Iterator

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # From glibc's malloc.h.
_MOST_IDLE_BYTES = 4 * 2**20
_NO_GLIBC = OSError, AttributeError, TypeError


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes many objects and no garbage, such as building a model or a table."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def release_memory() -> None:
    """glibc keeps what each thread has freed, which over many solves comes to most of a
    gigabyte."""
    gc.collect()
    with contextlib.suppress(*_NO_GLIBC):
        ctypes.CDLL(None).malloc_trim(0)


def limit_idle_memory() -> None:
    """Once it has seen a large block, glibc lets each thread's heap end in up to 64 MB that is
    free, which `release_memory` cannot reach. For a server, as it holds for the whole process."""
    with contextlib.suppress(*_NO_GLIBC):
        for option in (_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD):
            ctypes.CDLL(None).mallopt(option, _MOST_IDLE_BYTES)
