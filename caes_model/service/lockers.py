"""What each visitor has brought or begun, kept under a key that only their browser holds.

Cases, pins and choices go to disk as they change. Uploads and studies stay in memory.
"""

import json
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import Any, Literal
from weakref import WeakValueDictionary

from cachetools import TTLCache

from caes_model.case.case import TABLES, Case
from caes_model.errors import InputError
from caes_model.readers.case_files import case_from_bytes, case_to_json
from caes_model.results.files import result_to_json, verified_result
from caes_model.results.result import Result
from caes_model.service.background import Background
from caes_model.service.uploads import Upload
from caes_model.service.visitor_store import VisitorStore

IN_MEMORY_S = 24 * 3600
MOST_BYTES, MOST_BYTES_IN_ALL = 100_000_000, 500_000_000
_ROW_BYTES, _NUMBER_BYTES, _EMPTY_BYTES = 1500, 32, 10_000  # As Python holds them.
_NO_STATE = json.dumps({"choices": {}, "uploads": []})

Kind = Literal["case", "pin"]


def _size_bytes(item: Case | Result) -> int:
    if isinstance(item, Result):
        return _size_bytes(item.case) + item.schedule.size_bytes
    rows = sum(len(getattr(item, table)) for table in TABLES)
    numbers = item.periods * (1 + len(item.wind_profiles) + len(item.series_mw))
    return _ROW_BYTES * rows + _NUMBER_BYTES * numbers


@dataclass(eq=False)
class Locker:
    """All that outlives a reload.

    `uploads` go by what they were uploaded as, and `choices` by their widgets' keys. `cases` and
    `pins` change only through the methods, which raise `InputError` if the disk refuses.
    """

    store: VisitorStore = field(default_factory=VisitorStore)
    is_hosted: bool = False
    key: str = field(default_factory=lambda: secrets.token_urlsafe(32), repr=False)
    cases: dict[str, Case] = field(default_factory=dict)
    pins: dict[str, Result] = field(default_factory=dict)
    uploads: dict[str, Upload] = field(default_factory=dict)
    choices: dict[str, Any] = field(default_factory=dict)
    studies: dict[str, Background[Any]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)  # For its visitor's next page.
    unopened: set[tuple[str, str]] = field(default_factory=set)  # Left on disk as they are.
    _saved_state: str = _NO_STATE

    def held(self, kind: Kind) -> dict[str, Any]:
        return self.cases if kind == "case" else self.pins

    def is_taken(self, kind: Kind, name: str) -> bool:
        return name in self.held(kind) or (kind, name) in self.unopened

    def put(self, name: str, item: Case | Result) -> None:
        kind: Kind = "case" if isinstance(item, Case) else "pin"
        replaced = self.held(kind).get(name)
        more_bytes = _size_bytes(item) - (_size_bytes(replaced) if replaced else 0)
        try:
            if self._kept_bytes() + more_bytes > MOST_BYTES:
                raise InputError(
                    f"your cases and pins would pass {MOST_BYTES // 10**6} MB; delete one first"
                )
            if isinstance(item, Case):
                body = case_to_json(item)
            else:
                body = json.dumps({"from_file": item.from_file, "result": result_to_json(item)})
            self.store.put(self.key, self.is_hosted, kind, name, body)
        except InputError as error:
            raise InputError(f"this {kind} cannot be kept: {error}") from None
        self.held(kind)[name] = item

    def rename(self, kind: Kind, old: str, new: str) -> None:
        if self.is_taken(kind, new):
            raise InputError(f"the name {new!r} is taken; choose another")
        self.store.rename(self.key, kind, old, new)
        self.held(kind)[new] = self.held(kind).pop(old)

    def delete(self, kind: Kind, name: str) -> None:
        self.store.delete(self.key, kind, name)
        self.held(kind).pop(name, None)

    def save_choices(self) -> None:
        """With the uploads' names, so that their loss can be told."""
        labels = [upload.label for upload in list(self.uploads.values())]
        state = json.dumps({"choices": dict(self.choices), "uploads": labels})
        if state != self._saved_state:
            self._saved_state = state
            try:
                self.store.put(self.key, self.is_hosted, "state", "", state)
            except InputError as error:
                self.notices.append(f"Your choices will not outlive a restart: {error}.")

    def take_back(self, kind: str, name: str, body: str) -> None:
        try:
            if kind == "case":
                self.cases[name] = case_from_bytes(body.encode())
            elif kind == "pin":
                pin = json.loads(body)
                result = verified_result(pin["result"].encode())
                self.pins[name] = replace(result, from_file=pin["from_file"])
            else:
                state, self._saved_state = json.loads(body), body
                self.choices.update(state["choices"])
                if labels := ", ".join(state["uploads"]):
                    self.notices.append(
                        f"Uploads are not kept on disk. Bring {labels} again to use them."
                    )
        except ValueError as error:
            self.unopened.add((kind, name))
            self.notices.append(f"Your {kind} {name} is kept, but cannot be opened: {error}")

    def make_room(self) -> None:
        """The oldest upload goes first, and then the studies. A case or a pin never does."""
        limit = f"Your things passed {MOST_BYTES // 10**6} MB"
        while self.size_bytes() > MOST_BYTES and self.uploads:
            gone = self.uploads.pop(next(iter(self.uploads)))
            self.notices.append(
                f"{limit}, so the upload {gone.label} was let go. Your cases are kept."
            )
        while self.size_bytes() > MOST_BYTES and self.studies:
            self.studies.pop(name := next(iter(self.studies))).cancel()
            self.notices.append(f"{limit}, so the {name} was let go. Your cases are kept.")

    def _kept_bytes(self) -> int:
        items: list[Case | Result] = [*self.cases.values(), *self.pins.values()]
        return sum(map(_size_bytes, items))

    def size_bytes(self) -> int:
        others: list[Any] = list(self.uploads.values())
        others += [each.study for each in list(self.studies.values())]
        choices_bytes = _EMPTY_BYTES + len(self._saved_state)
        return choices_bytes + self._kept_bytes() + sum(each.size_bytes for each in others)


class Lockers:
    """One leaves memory after `IN_MEMORY_S` without use, or as the oldest when all are full."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self._lock, self._store = threading.RLock(), VisitorStore(clock)
        self._used = TTLCache[str, tuple[Locker, int]](
            MOST_BYTES_IN_ALL, IN_MEMORY_S, clock, itemgetter(1)
        )
        self._alive = WeakValueDictionary[str, Locker]()  # An open tab may still hold one.

    def new(self, is_hosted: bool) -> Locker:
        return Locker(self._store, is_hosted)

    def find(self, key: str, is_hosted: bool) -> Locker | None:
        """A key that fits none opens none, so a visitor cannot choose their own."""
        self.clear_out()
        with self._lock:
            locker = self._alive.get(key)
            if locker is None and (items := self._store.items(key)):
                locker = self._alive[key] = Locker(self._store, is_hosted, key)
                for item in items:
                    locker.take_back(*item)
        if locker and is_hosted:
            with suppress(InputError):
                self._store.note_visit(key)
        return locker

    def keep(self, locker: Locker) -> None:
        locker.make_room()
        locker.save_choices()
        size_bytes = locker.size_bytes()
        with self._lock:
            self._alive[locker.key] = locker
            self._used[locker.key] = locker, size_bytes

    def clear_out(self) -> None:
        with self._lock:
            self._used.expire()
        with suppress(InputError):
            self._store.drop_expired()
