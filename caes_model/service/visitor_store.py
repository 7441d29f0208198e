"""Visitors' cases, pins and choices on disk: JSON texts in SQLite, under a hash of each key."""

import hashlib
import os
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from platformdirs import user_data_path

from caes_model.errors import InputError

HOSTED_DAYS = 180  # From the last visit. That is a term, and the time to mark its homework.
MOST_HOSTED_BYTES = 2_000_000_000
_SCHEMA = """
PRAGMA secure_delete = ON;
PRAGMA foreign_keys = ON;
CREATE TABLE IF NOT EXISTS visitors (owner TEXT PRIMARY KEY, expires_at REAL);
CREATE TABLE IF NOT EXISTS items (
    owner TEXT REFERENCES visitors ON DELETE CASCADE,
    kind TEXT,
    name TEXT,
    size_bytes INTEGER,
    body TEXT,
    PRIMARY KEY (owner, kind, name)
);
"""


def data_folder() -> Path:
    return Path(os.environ.get("CAES_DATA_DIR") or user_data_path("caes-workbench"))


def _hashed(key: str) -> str:
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()


class VisitorStore:
    """What a visitor `is_hosted` with expires. On one's own machine nothing does."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self._clock = clock

    @property
    def _path(self) -> Path:
        return data_folder() / "visitors" / "visitors.sqlite"

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not self._path.exists():
                self._path.touch(mode=0o600)
            with closing(sqlite3.connect(self._path, timeout=10)) as database:
                database.executescript(_SCHEMA)
                with database:
                    yield database
        except (OSError, sqlite3.Error) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            raise InputError(f"the server cannot use its data folder ({cause})") from None

    def _expiry(self, is_hosted: bool) -> float | None:
        return self._clock() + HOSTED_DAYS * 86_400 if is_hosted else None

    def items(self, key: str) -> list[tuple[str, str, str]]:
        """The kind, name and text of each."""
        if not self._path.exists():
            return []
        with self._transaction() as database:
            query = "SELECT kind, name, body FROM items WHERE owner = ? ORDER BY rowid"
            return database.execute(query, [_hashed(key)]).fetchall()

    def put(self, key: str, is_hosted: bool, kind: str, name: str, body: str) -> None:
        owner, size_bytes = _hashed(key), len(body.encode())
        with self._transaction() as database:
            others = "SELECT total(size_bytes) FROM items WHERE (owner, kind, name) != (?, ?, ?)"
            if is_hosted:
                used_bytes = database.execute(others, [owner, kind, name]).fetchone()[0]
                if used_bytes + size_bytes > MOST_HOSTED_BYTES:
                    raise InputError("the server's space for visitors is full")
            database.execute(
                "INSERT INTO visitors VALUES (?, ?) ON CONFLICT DO NOTHING",
                [owner, self._expiry(is_hosted)],
            )
            database.execute(
                "INSERT INTO items VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE "
                "SET size_bytes = excluded.size_bytes, body = excluded.body",
                [owner, kind, name, size_bytes, body],
            )

    def rename(self, key: str, kind: str, old: str, new: str) -> None:
        with self._transaction() as database:
            query = "UPDATE items SET name = ? WHERE (owner, kind, name) = (?, ?, ?)"
            database.execute(query, [new, _hashed(key), kind, old])

    def delete(self, key: str, kind: str, name: str) -> None:
        with self._transaction() as database:
            query = "DELETE FROM items WHERE (owner, kind, name) = (?, ?, ?)"
            database.execute(query, [_hashed(key), kind, name])

    def note_visit(self, key: str) -> None:
        with self._transaction() as database:
            query = "UPDATE visitors SET expires_at = ? WHERE owner = ? AND expires_at IS NOT NULL"
            database.execute(query, [self._expiry(True), _hashed(key)])

    def drop_expired(self) -> None:
        if self._path.exists():
            with self._transaction() as database:
                database.execute("DELETE FROM visitors WHERE expires_at < ?", [self._clock()])
