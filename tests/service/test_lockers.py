import os

import psutil
import pytest

from caes_model import InputError
from caes_model.readers.series.reading import File
from caes_model.service import lockers, uploads
from caes_model.service.lockers import Locker, Lockers
from caes_model.service.uploads import Readings, Upload
from tests.support import is_alive


def upload_of(size_bytes, name="wind.csv"):
    return Upload([File(name, bytes(size_bytes))])


def filled(store, size_bytes):
    locker = Locker(uploads={"wind": upload_of(size_bytes)})
    return locker, store.keep(locker)


def test_only_its_own_key_opens_a_locker_and_only_for_a_day():
    now = [0]
    store = Lockers(lambda: now[0])
    locker, _ = filled(store, 10)
    assert store.find("chosen by a visitor") is None and len(locker.key) > 40
    now[0] = 23 * 3600
    assert store.find(locker.key) is locker and store.find(locker.name) is None
    now[0] = 25 * 3600
    assert store.find(locker.key) is None


def test_size_limits(monkeypatch):
    monkeypatch.setattr(lockers, "MOST_BYTES", 1_100_000)
    monkeypatch.setattr(lockers, "MOST_BYTES_IN_ALL", 2_500_000)
    store = Lockers()
    made, kept = zip(*(filled(store, mb * 10**6) for mb in (1, 1, 2, 1)), strict=True)
    assert kept == (True, True, False, True)
    assert [store.find(each.key) is each for each in made] == [False, True, False, True]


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
