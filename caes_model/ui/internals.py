"""What is used of Streamlit beyond its documented names. Each does without, if its name is gone."""

import logging
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import streamlit

_GONE = ImportError, AttributeError, TypeError, RuntimeError


def _context() -> Any:
    from streamlit.runtime.scriptrunner import get_script_run_ctx

    return get_script_run_ctx()


def session_id() -> str:
    with suppress(*_GONE):
        return str(_context().session_id)
    return f"unknown-{secrets.token_hex(8)}"


def is_back_or_forward() -> bool:
    """Whether the browser asked for this run because it went to another entry of its history."""
    return bool(getattr(_context(), "is_history_navigation", False))


def is_connected(session: str) -> bool:
    """True if that cannot be told. The solves of a closed tab then run to their end."""
    with suppress(*_GONE):
        from streamlit import runtime

        return session.startswith("unknown") or runtime.get_instance().is_active_session(session)
    return True


class Redraws:
    """Runs a tab's page again, as Streamlit does when its source changes."""

    work: bool | None = None  # None until one has been tried.

    def ask(self, session: str) -> None:
        """Nothing happens if that page is running, or its tab has gone."""
        from streamlit import runtime

        def if_idle() -> None:
            with self._failure_noted():
                if found.session._scriptrunner is None:
                    found.session.request_rerun(found.session._client_state)
                    self.work = True

        with self._failure_noted():
            manager: Any = runtime.get_instance()._session_mgr
            if found := manager.get_active_session_info(session):
                found.session._event_loop.call_soon_threadsafe(if_idle)

    @contextmanager
    def _failure_noted(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            self.work = False
            logging.getLogger(__name__).exception("a redraw failed, so pages will poll instead")


def release_upload(file: Any) -> None:
    """Drop Streamlit's copy of a file, which it would hold for as long as it has the session."""
    with suppress(*_GONE):
        _context().uploaded_file_mgr.remove_file(session_id(), file.file_id)


def drop_expired_sessions() -> int:
    """How many went. Streamlit drops them only when another tab closes, so the last would stay."""
    with suppress(*_GONE):
        from streamlit import runtime

        manager: Any = runtime.get_instance()._session_mgr
        with manager._storage_lock:
            expired = manager._session_storage._cache.expire()
        return len(expired)
    return 0


@cache
def chart_script() -> str:
    """The name of the file that draws charts in the browser, or an empty one."""
    found = Path(streamlit.__file__).parent.glob("static/static/js/PlotlyChart.*.js")
    return next((path.name for path in found), "")
