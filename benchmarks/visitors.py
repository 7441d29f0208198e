"""A class opens the Overview at once, each student with another wind setting.

Each speaks Streamlit's own protocol, and reruns the polling fragment when a browser would.
"""

import re
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from statistics import median

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect
from websockets.typing import Subprotocol

from tests.ui.driver import Server

# A schedule, and a saving or its range. Each has a second form, for the releases.
_MARKS = "<span title|Matches the sidebar", "CAES saves [^\\\\]*\\\\\\$|than without CAES"
_PATIENCE_S = 400


def _visit(port: int, query: str, until: list[bool]) -> list[float]:
    """Seconds to each mark. The visitor then stays until all have theirs."""
    began, seen, request, due, interval = time.monotonic(), dict[str, float](), BackMsg(), 0.0, 1e9
    request.rerun_script.query_string = query
    url = f"ws://127.0.0.1:{port}/_stcore/stream"
    with connect(
        url,
        subprotocols=[Subprotocol("streamlit")],
        proxy=None,
        max_size=None,
        open_timeout=60,
        ping_timeout=None,
    ) as socket:
        while time.monotonic() < began + _PATIENCE_S and not all(until):
            if time.monotonic() >= due:
                socket.send(request.SerializeToString())
                due = time.monotonic() + interval
            with suppress(TimeoutError):
                message = ForwardMsg.FromString(
                    socket.recv(min(0.5, max(0, due - time.monotonic())), decode=False)
                )
                if message.HasField("auto_rerun"):
                    interval = message.auto_rerun.interval
                    due = time.monotonic() + interval
                    request.rerun_script.fragment_id = message.auto_rerun.fragment_id
                    request.rerun_script.is_auto_rerun = True
                for mark in _MARKS:
                    if mark not in seen and re.search(
                        mark, message.delta.new_element.markdown.body
                    ):
                        seen[mark] = time.monotonic() - began
                        if len(seen) == len(_MARKS):
                            until[until.index(False)] = True
    return [seen.get(mark, float("inf")) for mark in _MARKS]


def class_seconds(checkout: Path, visitors: int = 30) -> list[float]:
    """The median and the last first schedule, and the last saving. The cache starts empty."""
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), cwd=checkout) as server:
        _visit(server.port, "case=classroom", [False])  # The server has its imports behind it.
        done = [False] * visitors
        with ThreadPoolExecutor(visitors) as pool:
            queries = [f"wind-penetration={20 + i}" for i in range(visitors)]
            firsts, savings = zip(
                *pool.map(lambda query: _visit(server.port, query, done), queries), strict=True
            )
    return [median(firsts), max(firsts), max(savings)]
