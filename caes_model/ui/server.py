"""What all sessions of one server share: lockers, what is read of uploads, and the caps."""

import os
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

import streamlit as st

from caes_model.collector import limit_idle_memory, release_memory
from caes_model.errors import InputError
from caes_model.ui.internals import drop_expired_sessions
from caes_model.visitors.lockers import Lockers
from caes_model.visitors.store import drop_expired
from caes_model.visitors.uploads import Readings

_TIDY_EVERY_S = 20
_LOOPBACK = "localhost", "127.0.0.1", "::1"
_PROXY_HEADERS = "forwarded", "via", "x-forwarded-", "x-real-ip"


lockers, readings = Lockers(), Readings()


def _keep_tidy() -> None:
    """Gives memory and disk back, even if nobody comes again."""
    limit_idle_memory()
    held_bytes = 0.0
    while True:
        time.sleep(_TIDY_EVERY_S)
        lockers.clear_out()
        readings.clear_out()
        with suppress(InputError):
            drop_expired(time.time())
        if drop_expired_sessions() or held_bytes != readings.size_bytes:
            release_memory()
        held_bytes = readings.size_bytes


threading.Thread(target=_keep_tidy, daemon=True).start()


@dataclass(frozen=True)
class Caps:
    time_limit_s: int
    sweep_solves: int
    year_days: int
    ahead_s: int  # Of one core's work, for each what-if.


def is_hosted(address: str | None, headers: Mapping[str, str]) -> bool:
    """False only if the server listens on this machine alone, and the visit names it so too."""
    said = {name.lower(): value for name, value in headers.items()}
    if any(name.startswith(_PROXY_HEADERS) for name in said):
        return True
    places = said.get("origin", "//localhost"), f"//{said.get('host', 'localhost')}"
    try:
        names = [address, *(urlsplit(place).hostname for place in places)]
    except ValueError:
        return True
    return any(name not in _LOOPBACK for name in names)


def is_hosted_visit() -> bool:
    return is_hosted(st.get_option("server.address"), st.context.headers)


def caps() -> Caps:
    """Tighter when others can reach the server. The host can set either."""
    hosted = is_hosted_visit()

    def cap(variable: str, when_hosted: int, when_local: int, least: int = 1) -> int:
        chosen = os.environ.get(variable, "")
        return (
            max(least, int(chosen)) if chosen.isdigit() else when_hosted if hosted else when_local
        )

    return Caps(
        cap("CAES_MAX_TIME_LIMIT_S", 60, 3600),
        cap("CAES_MAX_SWEEP_SOLVES", 24, 800),
        cap("CAES_MAX_YEAR_DAYS", 31, 366),
        cap("CAES_SOLVE_AHEAD_S", 100, 100, least=0),
    )
