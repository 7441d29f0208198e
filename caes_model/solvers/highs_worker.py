"""Solve `model.npz` in the current folder with HiGHS. Run as a script, so that it can be killed."""

import signal
import sys
import threading
import time
from pathlib import Path

import highspy
import numpy as np

_PIECE = {"mip_allow_restart": False, "mip_heuristic_run_feasibility_jump": False}


def main(seconds: float) -> None:
    started, interrupted = time.monotonic(), threading.Event()
    signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    with np.load("model.npz") as file:
        data = dict(file)
    highs = highspy.Highs()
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
    highs.setOptionValue("time_limit", max(0.01, seconds - (time.monotonic() - started)))

    def save(finished: bool, x: object, bound: float, duals: object = ()) -> None:
        done = highs.getInfo()
        np.savez(
            "partial.npz",
            finished=finished,
            x=np.array(x),
            bound=bound,
            duals=np.array(duals),
            work=np.maximum(0, [done.mip_node_count, done.simplex_iteration_count]),
        )
        Path("partial.npz").replace("solution.npz")

    # HiGHS can be deaf to an interrupt for seconds, so each incumbent is saved as it comes.
    highs.cbMipImprovingSolution.subscribe(
        lambda event: save(False, event.data_out.mip_solution, event.data_out.mip_dual_bound)
    )
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(interrupted.is_set()))
    highs.run()

    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    optimal = status == highspy.HighsModelStatus.kOptimal
    if status == highspy.HighsModelStatus.kInfeasible:
        save(True, (), np.inf)
    elif data["integer"].any():
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        save(optimal, solution.col_value if found else (), info.mip_dual_bound)
    elif optimal:
        save(True, solution.col_value, info.objective_function_value, solution.row_dual)


if __name__ == "__main__":
    main(float(sys.argv[1]))
