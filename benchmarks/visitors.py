"""Visitors who move the sliders of the Overview on `rts79`, each over Streamlit's own protocol.

Like a browser, a visitor also reruns any fragment that asks to be polled.
"""

import math
import random
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from statistics import mean, median

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect
from websockets.typing import Subprotocol

from tests.ui.driver import Server

WIND = "Wind penetration (%)"
_PAUSE_S, _CLASS_S, _PATIENCE_S = 10, 120, 90
_STEPS = {  # From the opening page.
    WIND: [36],
    "Pressure limits (bar)": [46, 65],
    "Switch time (min)": [30],
    "Linearization segments": [5],
}


class Visitor:
    def __init__(self, port: int, is_hosted: bool = False) -> None:
        self._socket = connect(
            f"ws://127.0.0.1:{port}/_stcore/stream",
            subprotocols=[Subprotocol("streamlit")],
            additional_headers={"X-Forwarded-For": "127.0.0.1"} if is_hosted else None,
            proxy=None,
            max_size=None,
            compression=None,
            open_timeout=60,
            ping_timeout=None,
        )
        self._query, self._sliders, self._values = "", dict[str, str](), dict[str, list[float]]()
        self._poll: tuple[str, float, float] = "", math.inf, math.inf  # Its interval, and when due.
        self._has_moved, self._is_current = True, False
        self._rerun()

    def close(self) -> None:
        self._socket.close()

    def move(self, label: str, values: list[float]) -> None:
        while label not in self._sliders:
            self.stay(0.1)
        self._values[label], self._has_moved, self._is_current = values, False, False
        self._rerun()

    def stay(self, seconds: float, until_saving: bool = False) -> float:
        """The seconds until a figure for the saving of the last move was sent."""
        began, saving_s = time.monotonic(), math.inf
        while (now := time.monotonic()) < began + seconds:
            fragment, interval_s, due = self._poll
            if now >= due:
                self._poll = fragment, interval_s, now + interval_s
                self._rerun(fragment)
            with suppress(TimeoutError):
                data = self._socket.recv(min(began + seconds, self._poll[2]) - now, decode=False)
                if self._shows_saving(ForwardMsg.FromString(data)):
                    saving_s = min(saving_s, time.monotonic() - began)
                    if until_saving:
                        break
        return saving_s

    def _rerun(self, fragment: str = "") -> None:
        request = BackMsg()
        state = request.rerun_script
        state.query_string, state.fragment_id = self._query, fragment
        state.is_auto_rerun = bool(fragment)
        for label, values in self._values.items():
            widget = state.widget_states.widgets.add(id=self._sliders[label])
            widget.double_array_value.data[:] = values
        self._socket.send(request.SerializeToString())

    def _shows_saving(self, message: ForwardMsg) -> bool:
        element = message.delta.new_element
        assert not element.exception.message, element.exception.message
        if message.HasField("auto_rerun"):
            poll = message.auto_rerun
            self._poll = poll.fragment_id, poll.interval, time.monotonic() + poll.interval
        elif self._poll[0] in message.stop_auto_rerun.fragment_ids:
            self._poll = "", math.inf, math.inf
        elif message.HasField("page_info_changed"):  # The address follows each move.
            self._query = message.page_info_changed.query_string
            wind = self._values.get(WIND, [35])[0]
            self._has_moved = wind == 35 or f"penetration={wind:g}&" in f"{self._query}&"
        elif element.HasField("slider"):
            self._sliders[element.slider.label] = element.slider.id
        elif "<span title" in element.markdown.body:
            self._is_current = self._has_moved and "earlier" not in element.markdown.body
        is_saving = element.metric.label == "Saving from CAES" and "$" in element.metric.body
        return is_saving and self._is_current


@contextmanager
def _new_server(checkout: Path) -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), cwd=checkout) as server:
        yield server


def _memory_mb(pid: int) -> float:
    """Of a process and all below it. Pages that they share count once."""
    total_bytes = 0
    for process in (top := psutil.Process(pid), *top.children(recursive=True)):
        with suppress(psutil.Error):
            memory = process.memory_full_info()
            total_bytes += getattr(memory, "pss", memory.rss)
    return total_bytes / 1e6


def _own_cpu_s(pid: int) -> float:
    times = psutil.Process(pid).cpu_times()
    return float(times.user + times.system)


def _student(port: int, seed: int) -> list[float]:
    draw, wind, waits_s = random.Random(seed), 35, []
    time.sleep(draw.uniform(0, _PAUSE_S))
    with closing(Visitor(port, is_hosted=True)) as student:
        student.stay(_PAUSE_S)
        for _ in range(_CLASS_S // _PAUSE_S - 1):
            wind = draw.choice([percent for percent in range(10, 71) if percent != wind])
            student.move(WIND, [wind])
            waits_s.append(student.stay(_PAUSE_S))
    return waits_s


def moving_class(checkout: Path, students: int, head_start_s: float) -> dict[str, float]:
    """Each moves the wind every ten seconds, on a hosted server that the lecturer opened first."""
    memory_mb, busy, ended = [0.0], list[float](), threading.Event()
    with _new_server(checkout) as server, ThreadPoolExecutor(students + 1) as pool:
        lecturer = Visitor(server.port, is_hosted=True)
        lecturer.stay(head_start_s)
        psutil.cpu_percent()
        began_s = _own_cpu_s(server.process.pid)

        def measure() -> None:
            while not ended.is_set():
                lecturer.stay(2)
                busy.append(psutil.cpu_percent())
                memory_mb.append(_memory_mb(server.process.pid))

        measuring = pool.submit(measure)
        try:
            each = list(pool.map(_student, [server.port] * students, range(students)))
        finally:
            ended.set()
        measuring.result()
        server_s = _own_cpu_s(server.process.pid) - began_s
        lecturer.close()
    waits_s = [wait_s for student in each for wait_s in student]
    return {
        "Moves with a saving within 3 s (%)": 100 * mean(wait_s <= 3 for wait_s in waits_s),
        "Moves with a saving before the next (%)": 100 * mean(map(math.isfinite, waits_s)),
        "Median wait for a saving (s)": median(waits_s),
        # Opening the page counts as a move. So do all redraws, as the result improves.
        "The server's time for a move (ms)": 1000 * server_s / (len(waits_s) + students),
        "Cores busy (%)": mean(busy),
        "Memory at the peak (MB)": max(memory_mb),
    }


def one_visitor(checkout: Path) -> dict[str, float]:
    """Seconds to a saving. Each step is a minute after opening a new server, and a jump follows."""
    seconds, jumps_s = {}, []
    for n, (label, values) in enumerate(_STEPS.items()):
        with _new_server(checkout) as server, closing(Visitor(server.port)) as visitor:
            visitor.stay(60)
            visitor.move(label, list(values))
            seconds[f"{label}: one step (s)"] = visitor.stay(_PATIENCE_S, until_saving=True)
            visitor.stay(_PAUSE_S)
            visitor.move(WIND, [(17, 27, 47, 57)[n]])
            jumps_s.append(visitor.stay(_PATIENCE_S, until_saving=True))
    return seconds | {"To a wind that is not solved ahead, mean (s)": mean(jumps_s)}
