"""Twenty sessions on one real server, speaking Streamlit's own protocol."""

import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from caes_model import solve
from tests.support import is_alive, solvers_of
from tests.ui.driver import STREAMLIT, Server

PENETRATIONS = [30, 40, 50, 60, 70]


def final_cost(port, penetration):
    request = BackMsg()
    request.rerun_script.query_string = f"case=classroom&wind-penetration={penetration}"
    request.rerun_script.page_name = "compare"  # It draws no chart.
    with connect(
        f"ws://127.0.0.1:{port}/_stcore/stream", subprotocols=["streamlit"], proxy=None
    ) as socket:
        for _ in range(120):
            socket.send(request.SerializeToString())
            shown = ""
            while (
                not (message := ForwardMsg.FromString(socket.recv(60))).HasField("script_finished")
                or message.script_finished
            ):
                assert not message.delta.new_element.exception.message
                shown += message.delta.new_element.markdown.body
            if done := re.search(r"&#36;([\d,]+), [^>]*>[^<]*Verified", shown):
                return int(done[1].replace(",", ""))
            time.sleep(2)
    raise AssertionError("the session never finished")


def test_twenty_sessions_each_get_their_own_result_on_two_cores(tmp_path, classroom):
    expected = {
        p: solve(classroom.replace(wind_penetration_percent=p), use_cache=False).total_cost
        for p in PENETRATIONS
    }
    counts, done = [], threading.Event()
    with Server(tmp_path, STREAMLIT, CAES_CORES="2") as server, ThreadPoolExecutor(21) as pool:

        def count_solvers():
            while not done.wait(0.02):
                # Those still alive after the scan were all running together.
                counts.append(sum(map(is_alive, solvers_of(server.process.pid))))

        pool.submit(count_solvers)
        try:
            costs = list(pool.map(lambda p: final_cost(server.port, p), PENETRATIONS * 4))
        finally:
            done.set()
    assert costs == pytest.approx([expected[p] for p in PENETRATIONS * 4], rel=1e-3)
    assert len(set(costs)) == len(PENETRATIONS)
    assert 1 <= max(counts) <= 2
