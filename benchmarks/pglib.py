"""Times on pglib-uc's instances, builds included: `python -m benchmarks.pglib FOLDER [--egret]`."""

import argparse
import json
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from caes_model import solve
from caes_model.readers.systems.pglib import import_pglib
from caes_model.results.files import result_to_json
from tests.pglib import PEER, checked_cost

_NEAR = 1.003
_LIMITS_S = {"rts_gmlc": 30, "ca": 60, "ferc": 180}
_EGRET_CAP_S = 90


def ours(path: Path, best: float) -> str:
    instance, began, seen = json.loads(path.read_text()), time.monotonic(), []
    result = solve(
        import_pglib(instance, path.stem)[0],
        time_limit_s=_LIMITS_S[path.parent.name],
        use_cache=False,
        on_update=lambda each: seen.append((time.monotonic() - began, each.total_cost)),
    )
    ended_s, most_mb = (
        time.monotonic() - began,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000,
    )
    assert (
        abs(checked_cost(instance, json.loads(result_to_json(result))) / result.total_cost - 1)
        < 1e-7
    )
    near = next((f"{s:.1f}" for s, cost in seen if cost <= _NEAR * best), "never")
    return (
        f"{seen[0][0]:.1f} | {near} | {ended_s:.0f} | {result.total_cost:,.0f} | "
        f"{result.lower_bound:,.0f} | {most_mb:.0f}"
    )


def egret(path: Path, best: float) -> str:
    """Its tight formulation, with HiGHS told to stop at a cost that near the best."""
    from egret.models.unit_commitment import create_tight_unit_commitment_model
    from egret.parsers.pglib_uc_parser import create_ModelData
    from pyomo.contrib.appsi.solvers import Highs

    began = time.monotonic()
    model, solver = create_tight_unit_commitment_model(create_ModelData(str(path))), Highs()
    solver.config.time_limit, solver.config.load_solution = _EGRET_CAP_S, False
    solver.highs_options = {"objective_target": _NEAR * best}
    cost = solver.solve(model).best_feasible_objective
    return f"{'over ' * (cost is None or cost > _NEAR * best)}{time.monotonic() - began:.0f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--egret", action="store_true", help="time Egret, which must be installed")
    options = parser.parse_args()
    for name, (cost, _) in PEER.items():
        if name.startswith("rts") or not options.egret:
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                row = fresh.submit(
                    egret if options.egret else ours, options.folder / f"{name}.json", cost
                )
                print(f"| `{name}` | {row.result()} |", flush=True)
