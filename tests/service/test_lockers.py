from caes_model.service import lockers
from caes_model.service.lockers import Lockers


def filled(store, size_bytes):
    locker = store.open([])
    locker.files["wind"] = "wind.csv", bytes(size_bytes)
    return locker, store.keep(locker)


def test_only_its_own_key_opens_a_locker_and_only_for_a_day():
    now = [0]
    store = Lockers(lambda: now[0])
    locker, _ = filled(store, 10)
    guessed = store.open(["chosen by a visitor"])
    assert not guessed.files and guessed.key != "chosen by a visitor" and len(locker.key) > 40
    now[0] = 23 * 3600
    assert store.open(["another server's", locker.key]) is locker
    now[0] = 25 * 3600
    assert not store.open([locker.key]).files


def test_size_limits(monkeypatch):
    monkeypatch.setattr(lockers, "MOST_BYTES", 1_100_000)
    monkeypatch.setattr(lockers, "MOST_BYTES_IN_ALL", 2_500_000)
    store = Lockers()
    made, kept = zip(*(filled(store, mb * 10**6) for mb in (1, 1, 2, 1)), strict=True)
    assert kept == (True, True, False, True)
    assert [store.open([each.key]) is each for each in made] == [False, True, False, True]
