"""What is used of Streamlit beyond its documented names. Each does without, if its name is gone."""

import secrets
from contextlib import suppress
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


def is_connected(session: str) -> bool:
    """True if that cannot be told. The solves of a closed tab then run to their end."""
    with suppress(*_GONE):
        from streamlit import runtime

        return session.startswith("unknown") or runtime.get_instance().is_active_session(session)
    return True


def _app_session(session: str) -> tuple[Any, Any]:
    """Streamlit's own object for a tab, and the event loop that it must be used on."""
    from streamlit import runtime

    found: Any = runtime.get_instance()._session_mgr.get_active_session_info(session)
    return found.session, found.session._event_loop


def can_redraw(session: str) -> bool:
    with suppress(*_GONE):
        own, _ = _app_session(session)
        return all(hasattr(own, n) for n in ("_scriptrunner", "_client_state", "request_rerun"))
    return not is_connected(session)


def redraw(session: str) -> None:
    """Run a tab's page again, as Streamlit does when its source changes. Not if it is running."""

    def if_idle() -> None:
        with suppress(*_GONE):
            if own._scriptrunner is None:
                own.request_rerun(own._client_state)

    with suppress(*_GONE):
        own, loop = _app_session(session)
        loop.call_soon_threadsafe(if_idle)


def release_upload(file: Any) -> None:
    """Or else Streamlit holds its own copy for as long as it remembers the session."""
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
