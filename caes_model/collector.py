"""Keeping the garbage collector out of work that it would slow, and giving memory back."""

import contextlib
import ctypes
import gc
from collections.abc import Iterator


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
    with contextlib.suppress(OSError, AttributeError, TypeError):  # Other systems lack the call.
        ctypes.CDLL(None).malloc_trim(0)
