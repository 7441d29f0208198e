"""A visitor's cases, pins and results as the store has them just now, and their texts as values."""

import json
import threading
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

from cachetools import LRUCache

from caes_model.case.case import Case
from caes_model.errors import InputError
from caes_model.exploring.what_if import Source
from caes_model.readers.case_files import case_from_bytes, case_to_json, load_case, sample_names
from caes_model.results.files import result_to_json, verified_result
from caes_model.results.result import Result
from caes_model.visitors.store import Kind, Version, VisitorStore

OWN_CASE, OPENED, CURRENT_RESULT = "my case", "opened result", "Current result"
LONGEST_NAME = 60
_MOST_OPEN_BYTES = 20_000_000  # Of text. Python holds about ten times as much.
# A version never changes, so what was read of it holds for good.
_opened, _opening = (
    LRUCache[str, tuple[Any, int]](_MOST_OPEN_BYTES, itemgetter(1)),
    threading.Lock(),
)


@dataclass(frozen=True)
class Pin:
    result: Result
    was_improving: bool = False


def _read(kind: Kind, body: str) -> Any:
    if kind == "case":
        return case_from_bytes(body.encode())
    plain = json.loads(body)
    if kind == "result":
        return tuple(verified_result(each.encode()) for each in plain)
    if kind == "pin":
        result = replace(verified_result(plain["result"].encode()), from_file=plain["from_file"])
        return Pin(result, plain.get("was_improving", False))
    return plain


@dataclass(frozen=True)
class Shelf:
    """All that writes or opens may raise `InputError`."""

    store: VisitorStore

    @property
    def versions(self) -> list[Version]:
        return self.store.contents.versions

    def live(self, *kinds: Kind) -> list[Version]:
        return [each for each in self.versions if each.kind in kinds and not each.retired_at]

    def find(self, version: str) -> Version | None:
        return next((each for each in self.versions if each.id == version), None)

    def open(self, version: Version) -> Any:
        """A `Case`, a `Pin`, a result with its partner, or edits as plain data."""
        with _opening:
            found = _opened.get(version.id)
        if found is None:
            try:
                body = self.store.body(version.id)
                found = _read(version.kind, body), min(len(body), _MOST_OPEN_BYTES // 4)
            except ValueError as error:
                raise InputError(
                    f"your {version.kind} {version.name!r} is kept, but cannot be opened: {error}"
                ) from None
            with _opening:
                _opened[version.id] = found
        return found[0]

    def source(self, name: str, version: str = "") -> Source:
        """Without a version, it is the sample of that name, or the latest of the visitor's own."""
        if not version and name in sample_names():
            return Source(name, name, load_case(name))
        named = (each for each in self.live("case", "result") if each.name == name)
        found = self.find(version) if version else next(named, None)
        if found is None or found.kind not in ("case", "result"):
            raise InputError(
                f"there is no case named {name[:LONGEST_NAME]!r} among the samples, or among those "
                "kept for this browser. A link does not carry a case of one's own"
            )
        if found.kind == "case":
            return Source(found.id, found.name, self.open(found))
        results = self.open(found)
        return Source(found.id, found.name, results[0].case, results)

    def save_case(self, case: Case, follows: Source | None = None) -> Source:
        old = self.find(follows.version) if follows and not follows.results else None
        name, body = old.name if old else OWN_CASE, case_to_json(case)
        new = self.store.save("case", name, case.name, body, old.id if old else "")
        return Source(new.id, new.name, case)

    def save_result(self, *results: Result) -> Version:
        body = json.dumps([result_to_json(each) for each in results])
        return self.store.save("result", OPENED, results[0].case.name, body)

    def save_pin(self, name: str, pin: Pin) -> Version:
        body = {"from_file": pin.result.from_file, "result": result_to_json(pin.result)}
        body["was_improving"] = pin.was_improving
        return self.store.save("pin", name, pin.result.case.name, json.dumps(body))

    def rename(self, version: Version, name: str) -> None:
        if not name or not name.isprintable():
            raise InputError("a name needs at least one character, and no control character")
        if name in (*sample_names(), CURRENT_RESULT):
            raise InputError(f"the name {name!r} is taken; choose another")
        self.store.rename(version, name)
