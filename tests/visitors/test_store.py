import os
import re
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from caes_model import InputError, verify
from caes_model.visitors import store
from caes_model.visitors.shelf import Pin, Shelf
from caes_model.visitors.store import VisitorStore, data_folder, drop_expired
from tests.support import ROOT

KEY, DAY_S = "a-made-up-key-of-a-visitor-on-her-own-machine", 86_400


def shelf(key=KEY, is_hosted=False, day=1):
    """As a new run, tab or server finds it."""
    return Shelf(VisitorStore(key, is_hosted, lambda: day * DAY_S))


def reserves(**who):
    found = shelf(**who)
    return {each.name: found.open(each).reserve_mw for each in found.live("case")}


def test_cases_pins_and_choices_outlive_a_restart(classroom, classroom_result):
    mine = shelf().save_case(classroom.replace(reserve_mw=7))
    shelf().rename(shelf().find(mine.id), "homework")
    pin = shelf().save_pin("pinned", Pin(classroom_result, was_improving=True))
    shelf().store.choose("view", "Errors")
    assert reserves() == {"homework": 7} and shelf().store.contents.choices == {"view": "Errors"}
    found = shelf().open(pin)
    assert found.was_improving and found.result.trusted_bound == classroom_result.lower_bound
    with pytest.raises(InputError, match="no case named"):
        shelf("another visitor").source("homework", mine.id)


def test_a_save_adds_a_version_and_a_delete_can_be_undone(classroom):
    first = shelf().save_case(classroom.replace(reserve_mw=1))
    second = shelf().save_case(classroom.replace(reserve_mw=2), follows=first)
    assert reserves() == {"my case": 2} and shelf().source("", first.id).case.reserve_mw == 1
    other = shelf().save_case(classroom.replace(reserve_mw=3))
    for _ in range(2):
        shelf().store.delete(second.id)
    assert reserves() == {"my case 2": 3}
    shelf().rename(shelf().find(other.id), "my case")
    for _ in range(2):
        shelf().store.restore(shelf().find(second.id))
    assert reserves() == {"my case": 3, "my case 2": 2}


def test_two_servers_cannot_undo_each_other(classroom):
    base = shelf().save_case(classroom)
    servers = [shelf() for _ in range(6)]
    assert all(each.versions for each in servers)  # Each has read before any writes.

    def edit(n):
        servers[n].save_case(classroom.replace(reserve_mw=n), base if n % 2 else None)

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(edit, range(6)))
    assert sorted(reserves().values()) == list(range(6))


def test_old_versions_stay_for_thirty_days(classroom):
    first = shelf().save_case(classroom)
    shelf(day=100).save_case(classroom.replace(reserve_mw=2), first)
    for day, count in ((129, 2), (131, 1), (9999, 1)):
        drop_expired(day * DAY_S)
        assert len(shelf().versions) == count


def test_a_hosts_cases_expire_and_a_visit_renews_them(classroom):
    shelf(is_hosted=True).save_case(classroom)
    for day, is_there in ((170, True), (340, True), (530, False)):
        drop_expired(day * DAY_S)
        assert bool(reserves()) == is_there
        shelf(is_hosted=True, day=day).store.note_visit()


@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_HOSTED_BYTES"])
def test_old_versions_make_room_and_what_is_in_use_never_does(monkeypatch, limit):
    monkeypatch.setattr(store, limit, 25)
    own, last = shelf(is_hosted=True).store, ""
    for _ in range(4):
        last = own.save("edits", "a", "", "x" * 10, last).id
    assert len(own.contents.versions) == 2
    own.save("edits", "b", "", "x" * 10)
    with pytest.raises(InputError, match=r"would pass|is full"):
        own.save("edits", "c", "", "x" * 20, last)
    assert [each.name for each in shelf().live("edits")] == ["a", "b"]


def test_the_disk_has_only_a_hash_of_the_key_and_only_for_its_owner(classroom):
    shelf().save_case(classroom)
    (path,) = data_folder().rglob("*.sqlite")
    assert KEY.encode() not in path.read_bytes() and b'"format_version"' in path.read_bytes()
    assert os.name == "nt" or not (path.stat().st_mode | path.parent.stat().st_mode) & 0o077


def test_a_case_that_does_not_open_stays_on_disk():
    shelf().store.save("case", "later", "", '{"format_version": 99}')
    with pytest.raises(InputError, match=r"is kept, but cannot be opened.*upgrade"):
        shelf().source("later")
    assert [each.name for each in shelf().live("case")] == ["later"]


def test_a_locked_store_says_so_and_is_whole_afterwards(classroom, monkeypatch):
    monkeypatch.setattr(store, "_PATIENCE_S", 0.05)
    shelf().save_case(classroom)
    with closing(sqlite3.connect(next(data_folder().rglob("*.sqlite")))) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert "locked" in shelf().store.contents.fault
    assert list(reserves()) == ["my case"]


def test_reading_makes_no_folder():
    assert shelf().store.contents == ([], {}, "") and not data_folder().exists()


def test_no_statement_needs_a_new_sqlite():
    """Upserts without their columns, and RETURNING, came with 3.35."""
    source = (ROOT / "caes_model" / "visitors" / "store.py").read_text("utf-8")
    assert "INSERT" in source and not re.search("ON CONFLICT|RETURNING|DROP COLUMN|STRICT", source)


def test_a_store_of_5faf703_opens_whole(classroom):
    (data_folder() / "visitors").mkdir(parents=True)
    shutil.copy(ROOT / "tests/fixtures/5faf703/visitors.sqlite", data_folder() / "visitors")
    with ThreadPoolExecutor(4) as pool:  # Four tabs at once migrate it once.
        assert {len(each) for each in pool.map(lambda _: shelf().versions, range(4))} == {6}
    found = shelf()
    assert found.source("homework").case == classroom.replace(reserve_mw=7)
    assert found.source("opened result").case == classroom.first_hours(3)
    pins = {each.name: found.open(each).result for each in found.live("pin")}
    assert {name: pin.from_file for name, pin in pins.items()} == {
        "Pin 1": False,
        "from a file": True,
    }
    assert verify(pins["Pin 1"]).total_cost == pytest.approx(4431.5967)
    edits = {each.about: found.open(each) for each in found.live("edits")}
    assert edits.keys() == {"homework", "classroom"}
    assert edits["homework"]["tables"]["units"]["p_min_mw"][0] == "-5"
    assert found.store.contents.choices == {"lab view": "Errors", "uploads": ["wind.csv"]}
    assert reserves(key="a-made-up-key-of-a-visitor-on-a-hosted-server") == {"my case": 9}
    drop_expired(5e9)  # The hosted visitor's days have run out.
    assert not reserves(key="a-made-up-key-of-a-visitor-on-a-hosted-server") and reserves()
