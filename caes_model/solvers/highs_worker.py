"""One MILP by HiGHS. As a script, which can be killed, it solves the folder's `model.npz`."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import highspy
import numpy as np

_PIECE = {"mip_allow_restart": False, "mip_heuristic_run_feasibility_jump": False}


def loaded(data: Mapping[str, Any], is_quiet: bool) -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", not is_quiet)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", float(data["gap"]))
    highs.setOptionValue("mip_feasibility_tolerance", 1e-7)
    for option, value in _PIECE.items() if data["purpose"] != "prove" else ():
        highs.setOptionValue(option, value)
    if data["nodes"] >= 0:
        highs.setOptionValue("mip_max_nodes", max(1, int(data["nodes"])))
    highs.passModel(  # type: ignore[call-overload,unused-ignore]
        len(data["cost"]),
        len(data["row_low"]),
        len(data["values"]),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        float(data["offset"]),
        *(data[key] for key in ("cost", "low", "high", "row_low", "row_high")),
        *(data[key] for key in ("starts", "columns", "values", "integer")),
    )
    if len(data["start"]):
        highs.setSolution(
            len(data["start"]), np.arange(len(data["start"]), dtype=np.int32), data["start"]
        )
    return highs


def run(highs: highspy.Highs) -> None:
    if highs.run() == highspy.HighsStatus.kError:
        # HiGHS refuses one thread if the calling program has used it with more.
        highs.setOptionValue("threads", 0)
        highs.run()


def final_answer(
    highs: highspy.Highs, is_milp: bool, must_stop: Callable[[], bool]
) -> dict[str, Any]:
    """Empty if an LP was cut short."""
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(must_stop()))
    run(highs)
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    optimal = status == highspy.HighsModelStatus.kOptimal
    if status == highspy.HighsModelStatus.kInfeasible:
        return _answer(highs, True, (), np.inf)
    if is_milp:
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return _answer(highs, optimal, solution.col_value if found else (), info.mip_dual_bound)
    if not optimal:
        return {}
    value = info.objective_function_value
    return _answer(highs, True, solution.col_value, value, solution.row_dual)


def _answer(
    highs: highspy.Highs, finished: bool, x: object, bound: float, duals: object = ()
) -> dict[str, Any]:
    done = highs.getInfo()
    return {
        "finished": finished,
        "x": np.array(x),
        "bound": bound,
        "duals": np.array(duals),
        "work": np.maximum(0, [done.mip_node_count, done.simplex_iteration_count]),
    }


def _save(answer: dict[str, Any]) -> None:
    np.savez("partial.npz", **answer)
    Path("partial.npz").replace("solution.npz")


def main(seconds: float) -> None:
    started, interrupted = time.monotonic(), threading.Event()
    signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    with np.load("model.npz") as file:
        data = dict(file)
    highs = loaded(data, is_quiet=False)
    highs.setOptionValue("time_limit", max(0.01, seconds - (time.monotonic() - started)))
    # HiGHS can be deaf to an interrupt for seconds, so each incumbent is saved as it comes.
    highs.cbMipImprovingSolution.subscribe(
        lambda event: _save(
            _answer(highs, False, event.data_out.mip_solution, event.data_out.mip_dual_bound)
        )
    )
    if answer := final_answer(highs, data["integer"].any(), interrupted.is_set):
        _save(answer)


if __name__ == "__main__":
    main(float(sys.argv[1]))
