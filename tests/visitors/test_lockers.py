import os

import psutil
import pytest

from caes_model import InputError
from caes_model.readers.series.reading import File
from caes_model.visitors import lockers, uploads
from caes_model.visitors.lockers import Lockers
from caes_model.visitors.uploads import Readings, Upload
from tests.support import is_alive


def upload_of(size_bytes, name="wind.csv"):
    return Upload([File(name, bytes(size_bytes))])


def test_the_oldest_upload_goes_first(monkeypatch):
    monkeypatch.setattr(lockers, "MOST_BYTES", 1_500_000)
    locker = Lockers().of("ann")
    locker.uploads |= {kind: upload_of(10**6, f"{kind}.csv") for kind in ("wind", "load")}
    (notice,) = locker.make_room()
    assert list(locker.uploads) == ["load"] and "wind.csv was let go" in notice


def test_the_oldest_locker_leaves_memory_when_all_are_full(monkeypatch):
    monkeypatch.setattr(lockers, "MOST_BYTES_IN_ALL", 2_500_000)
    held = Lockers()
    for key in "abc":
        held.of(key).uploads["wind"] = upload_of(10**6)
        held.of(key)
    assert [bool(held.of(key).uploads) for key in "abc"] == [False, True, True]


def test_files_add_up_and_keep_their_description():
    first = Upload([File("a", b"old"), File("b", bytes(10**6))], {"unit": "MPa"})
    joined = first.joined_by([File("a", b"new"), File("c", b"c")])
    assert joined.files() == [("a", b"new"), ("b", bytes(10**6)), ("c", b"c")]
    assert joined.said == {"unit": "MPa"} and joined.digest != first.digest


def test_a_file_is_read_once_for_all_visits_and_then_freed(monkeypatch):
    monkeypatch.setattr(uploads, "MOST_READ_BYTES", 20_000)
    now, names = [0], []
    shared = Readings(lambda: now[0])

    def read(files):
        names.append(files[0].name)
        if not files[0].data:
            raise InputError("it is empty")
        return files[0].data

    for name in "aabca":  # Each counts as about 8 kB, so the third pushes the first out.
        assert shared.of(upload_of(1000, name), read) == bytes(1000)
    for _ in range(2):
        with pytest.raises(InputError, match="empty"):
            shared.of(upload_of(0, "d"), read)
    assert names == list("abcad")
    now[0] = uploads.READ_KEPT_S + 1
    shared.clear_out()
    assert shared.size_bytes == 0


def test_a_large_file_is_read_in_a_worker_that_ends_once_nothing_is_kept():
    now = [0]
    shared, large = Readings(lambda: now[0]), upload_of(3_000_000, "large")
    with pytest.raises(InputError, match="killed"):
        shared.of(large, lambda files: os._exit(1))
    pid, size = shared.of(large, lambda files: (os.getpid(), len(files[0].data)))
    worker = psutil.Process(pid)
    assert pid != os.getpid() and size == 3_000_000 and is_alive(worker)
    now[0] = uploads.READ_KEPT_S + 1
    shared.clear_out()
    assert not is_alive(worker)
