import os

import psutil
import pytest

from caes_model import InputError
from caes_model.readers.series.reading import File
from caes_model.service import lockers, uploads, visitor_store
from caes_model.service.lockers import Lockers
from caes_model.service.uploads import Readings, Upload
from caes_model.service.visitor_store import data_folder
from tests.support import is_alive


def upload_of(size_bytes, name="wind.csv"):
    return Upload([File(name, bytes(size_bytes))])


def filled(store, size_bytes):
    locker = store.new(is_hosted=True)
    locker.uploads["wind"] = upload_of(size_bytes)
    store.keep(locker)
    return locker


def test_cases_pins_and_choices_outlive_a_restart(classroom, classroom_result):
    locker = filled(before := Lockers(), 10)
    locker.put("mine", classroom)
    locker.put("gone", classroom)
    locker.put("pinned", classroom_result)
    locker.rename("case", "mine", "homework")
    locker.delete("case", "gone")
    locker.choices["view"] = "Errors"
    before.keep(locker)
    after = Lockers()
    assert after.find("chosen by a visitor", True) is None
    found = after.find(locker.key, True)
    assert (found.cases, found.choices) == ({"homework": classroom}, {"view": "Errors"})
    assert found.pins["pinned"].trusted_bound == classroom_result.lower_bound
    assert not found.uploads and "wind.csv again" in found.notices[0]
    assert after.find(locker.key, True) is found


def test_the_disk_has_only_a_hash_of_the_key_and_only_for_its_owner(classroom):
    locker = Lockers().new(is_hosted=False)
    locker.put("mine", classroom)
    (path,) = data_folder().rglob("*.sqlite")
    assert len(locker.key) > 40 and locker.key.encode() not in path.read_bytes()
    assert b'"format_version"' in path.read_bytes()
    assert os.name == "nt" or not (path.stat().st_mode | path.parent.stat().st_mode) & 0o077


@pytest.mark.parametrize("is_hosted", [False, True])
def test_only_a_hosts_cases_expire_and_a_visit_renews_them(classroom, is_hosted):
    now = [0]
    locker = Lockers(lambda: now[0]).new(is_hosted)
    locker.put("mine", classroom)
    for day, is_there in ((170, True), (340, True), (530, not is_hosted)):
        now[0] = day * 86_400
        assert bool(Lockers(lambda: now[0]).find(locker.key, is_hosted)) == is_there


def test_uploads_go_first_and_a_case_that_cannot_be_kept_is_refused(classroom, monkeypatch):
    monkeypatch.setattr(lockers, "MOST_BYTES", 1_020_000)
    locker = filled(store := Lockers(), 10**6)
    locker.put("mine", classroom)
    store.keep(locker)
    assert locker.cases and not locker.uploads and "wind.csv was let go" in locker.notices[0]
    for module, limit in ((visitor_store, "MOST_HOSTED_BYTES"), (lockers, "MOST_BYTES")):
        monkeypatch.setattr(module, limit, 100)
        with pytest.raises(InputError, match="cannot be kept"):
            locker.put("another", classroom)
    assert list(Lockers().find(locker.key, True).cases) == list(locker.cases) == ["mine"]


def test_the_oldest_locker_leaves_memory_when_all_are_full(monkeypatch):
    monkeypatch.setattr(lockers, "MOST_BYTES_IN_ALL", 2_500_000)
    store = Lockers()
    keys = [filled(store, 10**6).key for _ in range(3)]
    assert [bool(store.find(key, True).uploads) for key in keys] == [False, True, True]


def test_a_case_that_does_not_open_stays_on_disk(classroom):
    locker = Lockers().new(is_hosted=False)
    locker.store.put(locker.key, False, "case", "later", '{"format_version": 99}')
    found = Lockers().find(locker.key, False)
    assert "upgrade" in found.notices[0] and found.is_taken("case", "later")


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
