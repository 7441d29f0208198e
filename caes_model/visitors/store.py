"""Visitors' things on disk: JSON texts in SQLite, under a hash of each key. It is the only copy.

No text is ever changed. A save adds a version, and retires the one that it follows; a delete only
retires. Each change is one transaction, so two tabs or two servers cannot undo each other.
"""

import hashlib
import itertools
import json
import os
import secrets
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

from platformdirs import user_data_path

from caes_model.errors import InputError

HOSTED_DAYS = 180  # From the last visit. That is a term, and the time to mark its homework.
RETIRED_DAYS = 30
MOST_BYTES, MOST_HOSTED_BYTES = 100_000_000, 2_000_000_000
_DAY_S, _PATIENCE_S = 86_400, 5
_SCHEMA = """
PRAGMA secure_delete = ON;
PRAGMA foreign_keys = ON;
CREATE TABLE IF NOT EXISTS visitors (owner TEXT PRIMARY KEY, expires_at REAL);
CREATE TABLE IF NOT EXISTS versions (
    owner TEXT REFERENCES visitors ON DELETE CASCADE,
    id TEXT UNIQUE, kind TEXT, name TEXT, about TEXT, follows TEXT,
    saved_at REAL, retired_at REAL, size_bytes INTEGER, body TEXT
);
CREATE INDEX IF NOT EXISTS by_owner ON versions (owner);
CREATE UNIQUE INDEX IF NOT EXISTS names ON versions (owner, kind, name) WHERE retired_at IS NULL;
CREATE TABLE IF NOT EXISTS choices (
    owner TEXT REFERENCES visitors ON DELETE CASCADE, name TEXT, body TEXT,
    PRIMARY KEY (owner, name)
);
"""
Kind = Literal["case", "pin", "result", "edits"]


class Version(NamedTuple):
    id: str
    kind: Kind
    name: str
    about: str
    follows: str  # The version that it was made from, if any.
    saved_at: float
    retired_at: float | None


class Contents(NamedTuple):
    versions: list[Version]  # The oldest first.
    choices: dict[str, Any]
    fault: str = ""  # Why it could not be read.


def data_folder() -> Path:
    return Path(os.environ.get("CAES_DATA_DIR") or user_data_path("caes-workbench"))


def _path() -> Path:
    return data_folder() / "visitors" / "visitors.sqlite"


@contextmanager
def _transaction(is_a_change: bool) -> Iterator[sqlite3.Connection]:
    """To read makes no file, as its folder may only be away."""
    try:
        if is_a_change and not _path().exists():
            _path().parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            _path().touch(mode=0o600)
        place = _path() if _path().exists() else ":memory:"
        with closing(sqlite3.connect(place, _PATIENCE_S, isolation_level=None)) as database:
            database.executescript(_SCHEMA)
            with database:
                database.execute("BEGIN IMMEDIATE" if is_a_change or _is_old(database) else "BEGIN")
                if _is_old(database):
                    _migrate(database)
                yield database
    except (OSError, sqlite3.Error) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"the server cannot use its data folder ({cause})") from None


def _is_old(database: sqlite3.Connection) -> bool:
    return bool(database.execute("SELECT 1 FROM sqlite_master WHERE name = 'items'").fetchall())


def _migrate(database: sqlite3.Connection) -> None:
    """From release 0.4.0, which held one text for each name, and all choices in one more."""
    query = "SELECT owner, kind, name, body FROM items ORDER BY rowid"
    for owner, kind, name, body in database.execute(query).fetchall():
        if kind != "state":
            about = ""
            with suppress(ValueError, KeyError):
                about = json.loads(body)["name"]
            _insert(database, owner, kind, name, about, "", time.time(), body)
            continue
        state = json.loads(body)
        for key, value in (state["choices"] | {"uploads": state["uploads"]}).items():
            if (case := key.removeprefix("draft of ")) != key:
                edits = f"edits to {case}", case, "", time.time(), json.dumps(value)
                _insert(database, owner, "edits", *edits)
            elif key != "lesson":  # That is now in the address.
                _choose(database, owner, key, value)
    database.execute("DROP TABLE items")


def _free_name(database: sqlite3.Connection, owner: str, kind: Kind, name: str) -> str:
    query = "SELECT name FROM versions WHERE owner = ? AND kind = ? AND retired_at IS NULL"
    taken = {each for (each,) in database.execute(query, [owner, kind])}
    stem, _, number = name.rpartition(" ")
    others = (f"{stem if stem and number.isdigit() else name} {n}" for n in itertools.count(2))
    return next(each for each in itertools.chain([name], others) if each not in taken)


def _insert(
    database: sqlite3.Connection,
    owner: str,
    kind: Kind,
    name: str,
    about: str,
    follows: str,
    now: float,
    body: str,
) -> Version:
    name = _free_name(database, owner, kind, name)
    new = Version(secrets.token_hex(6), kind, name, about, follows, now, None)
    row = [owner, *new, len(body.encode()), body]
    database.execute("INSERT INTO versions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", row)
    return new


def _choose(database: sqlite3.Connection, owner: str, name: str, value: Any) -> None:
    database.execute("REPLACE INTO choices VALUES (?, ?, ?)", [owner, name, json.dumps(value)])


def drop_expired(now: float) -> None:
    if _path().exists():
        with _transaction(is_a_change=True) as database:
            database.execute("DELETE FROM visitors WHERE expires_at < ?", [now])
            limit = now - RETIRED_DAYS * _DAY_S
            database.execute("DELETE FROM versions WHERE retired_at < ?", [limit])


class VisitorStore:
    """One visitor's part. What they keep where it `is_hosted` expires; on one's own machine not."""

    def __init__(self, key: str, is_hosted: bool, clock: Callable[[], float] = time.time) -> None:
        self._owner = hashlib.sha256(key.encode(errors="replace")).hexdigest()
        self.is_hosted, self._clock = is_hosted, clock

    @cached_property
    def contents(self) -> Contents:
        """As they stood at the last change, or the last `look_again`."""
        versions = (
            f"SELECT {', '.join(Version._fields)} FROM versions WHERE owner = ? ORDER BY rowid"
        )
        choices = "SELECT name, body FROM choices WHERE owner = ?"
        try:
            with _transaction(is_a_change=False) as database:
                return Contents(
                    [Version(*row) for row in database.execute(versions, [self._owner])],
                    {name: json.loads(v) for name, v in database.execute(choices, [self._owner])},
                )
        except InputError as error:
            return Contents([], {}, str(error))

    def look_again(self) -> None:
        vars(self).pop("contents", None)

    def body(self, version: str) -> str:
        with _transaction(is_a_change=False) as database:
            query = "SELECT body FROM versions WHERE owner = ? AND id = ?"
            for (body,) in database.execute(query, [self._owner, version]):
                return str(body)
        raise InputError("that version is no longer kept")

    def save(self, kind: Kind, name: str, about: str, body: str, follows: str = "") -> Version:
        """In the place of the version that it `follows`, if that is still the latest.

        Or else beside all others, under the first name like this one that is free.
        """
        with self._change() as database:
            name = self._retire(database, follows) or name
            new = _insert(database, self._owner, kind, name, about, follows, self._clock(), body)
            if not _make_room(database, self._owner, MOST_BYTES):
                raise InputError(f"your things would pass {MOST_BYTES // 10**6} MB; delete one")
            if self.is_hosted and not _make_room(database, None, MOST_HOSTED_BYTES):
                raise InputError("the server's space for visitors is full")
            return new

    def delete(self, version: str) -> None:
        with self._change() as database:
            self._retire(database, version)

    def restore(self, version: Version, instead_of: str = "") -> None:
        with self._change() as database:
            name = self._retire(database, instead_of) or version.name
            database.execute(
                "UPDATE versions SET name = ?, retired_at = NULL "
                "WHERE owner = ? AND id = ? AND retired_at IS NOT NULL",
                [_free_name(database, self._owner, version.kind, name), self._owner, version.id],
            )

    def rename(self, version: Version, name: str) -> None:
        with self._change() as database:
            if _free_name(database, self._owner, version.kind, name) != name:
                raise InputError(f"the name {name!r} is taken; choose another")
            query = "UPDATE versions SET name = ? WHERE owner = ? AND id = ?"
            database.execute(query, [name, self._owner, version.id])

    def choose(self, name: str, value: Any) -> None:
        with self._change() as database:
            _choose(database, self._owner, name, value)

    def forget_choices(self) -> None:
        with self._change() as database:
            database.execute("DELETE FROM choices WHERE owner = ?", [self._owner])

    def note_visit(self) -> None:
        with self._change():
            pass

    @contextmanager
    def _change(self) -> Iterator[sqlite3.Connection]:
        """Each also begins a hosted visitor's days anew."""
        expiry = self._clock() + HOSTED_DAYS * _DAY_S if self.is_hosted else None
        with _transaction(is_a_change=True) as database:
            database.execute("INSERT OR IGNORE INTO visitors VALUES (?, ?)", [self._owner, expiry])
            query = "UPDATE visitors SET expires_at = max(expires_at, ?) WHERE owner = ?"
            database.execute(query, [expiry, self._owner])  # With either NULL, it never expires.
            yield database
        self.look_again()

    def _retire(self, database: sqlite3.Connection, version: str) -> str:
        """Its name, which is now free. Empty if it was retired already."""
        where = "WHERE owner = ? AND id = ? AND retired_at IS NULL"
        found = database.execute(
            f"SELECT name FROM versions {where}", [self._owner, version]
        ).fetchone()
        query = f"UPDATE versions SET retired_at = ? {where}"
        database.execute(query, [self._clock(), self._owner, version])
        return str(found[0]) if found else ""


def _make_room(database: sqlite3.Connection, owner: str | None, most_bytes: int) -> bool:
    """Whether one visitor's things fit, or all of them. The oldest retired versions go for that."""
    query = "SELECT id, size_bytes, retired_at FROM versions WHERE owner = coalesce(?, owner)"
    rows = database.execute(f"{query} ORDER BY retired_at", [owner]).fetchall()
    excess_bytes = sum(size_bytes for _, size_bytes, _ in rows) - most_bytes
    for version, size_bytes, retired_at in rows:
        if excess_bytes > 0 and retired_at is not None:
            database.execute("DELETE FROM versions WHERE id = ?", [version])
            excess_bytes -= size_bytes
    return bool(excess_bytes <= 0)
