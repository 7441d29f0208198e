"""The hourly, one-scenario case without CAES, here and in PyPSA, with the same solver.

PyPSA has no spinning reserve and other rules for ramps at a start, so both are left out.
"""

import logging
import os
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from caes_model import Case, load_case, solve
from caes_model.case.settings import SolverName
from caes_model.milp.problem import bundled_cbc_path

GAP, CAP_S = 0.001, 60


def shared_case() -> Case:
    case = load_case("rts79").without_caes()
    load, wind = (
        np.reshape(pu, (24, -1)).mean(axis=1).tolist()
        for pu in (case.load_pu, case.wind_profiles["wind_pu"])
    )
    return case.replace(
        step_minutes=60,
        load_pu=load,
        wind_profiles={"wind_pu": wind},
        scenarios=[{"name": "forecast", "probability": 1}],
        reserve_mw=0,
        prices=case.prices.replace(spinning_reserve_per_mwh=0, reserve_shortfall_per_mwh=1e-9),
        units=[unit.replace(ramp_mw_per_min=None) for unit in case.units],
    )


def _network(pypsa: Any, case: Case) -> Any:
    import pandas as pd

    def by_hour(values: Any, names: list[str]) -> pd.DataFrame:
        return pd.DataFrame(values.T, network.snapshots, names)

    def column(table: str, field: str) -> list[Any]:
        return [getattr(row, field) for row in getattr(case, table)]

    network = pypsa.Network()
    network.set_snapshots(range(case.hours))
    buses, farms = case.names("buses"), case.names("wind_farms")
    network.add("Bus", buses)
    network.add("Load", buses, bus=buses, p_set=by_hour(case.bus_load_mw(), buses))
    network.add(
        "Line",
        case.names("lines"),
        bus0=column("lines", "from_bus"),
        bus1=column("lines", "to_bus"),
        x=column("lines", "reactance_pu"),
        s_nom=column("lines", "limit_mw"),
    )
    was_on = np.array(column("units", "initially_on"))
    network.add(
        "Generator",
        case.names("units"),
        bus=column("units", "bus"),
        committable=True,
        p_nom=column("units", "p_max_mw"),
        p_min_pu=case.column("units", "p_min_mw") / case.column("units", "p_max_mw"),
        marginal_cost=column("units", "energy_cost_per_mwh"),
        stand_by_cost=column("units", "no_load_cost_per_h"),
        start_up_cost=column("units", "startup_cost"),
        min_up_time=column("units", "min_up_h"),
        min_down_time=column("units", "min_down_h"),
        up_time_before=100 * was_on,
        down_time_before=100 * ~was_on,
    )
    wind_pu = by_hour(case.wind_available_mw()[0] / 1000, farms)
    network.add(
        "Generator",
        farms,
        bus=column("wind_farms", "bus"),
        p_nom=1000,
        p_max_pu=wind_pu,
        marginal_cost=-case.prices.curtailment_per_mwh,
    )
    return network


def compare(solver: SolverName) -> list[str]:
    """Cost and seconds here, then in PyPSA. Imports are not timed."""
    case = shared_case()
    # PyPSA's objective lacks the constant of the curtailment penalty, so the gap is set in dollars.
    constant = case.prices.curtailment_per_mwh * case.wind_available_mw().sum()
    began = time.monotonic()
    ours = solve(case, solver=solver, gap_percent=100 * GAP, time_limit_s=CAP_S, use_cache=False)
    our_s, dollars = time.monotonic() - began, GAP * ours.total_cost
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        Path(folder, "cbc").symlink_to(bundled_cbc_path())
        os.environ["PATH"] = folder + os.pathsep + os.environ["PATH"]
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # The solvers' logs; this process is a worker.
        logging.disable(logging.WARNING)
        import pypsa

        options = {
            "cbc": {"allowableGap": dollars, "seconds": CAP_S},
            "highs": {"mip_abs_gap": dollars, "time_limit": CAP_S},
        }[solver]
        began = time.monotonic()
        network = _network(pypsa, case)
        answer = Path(folder, "answer.sol")
        _, ending = network.optimize(
            solver_name=solver,
            solver_options=options,
            solution_fn=answer,
            keep_files=True,
            problem_fn=Path(folder, "problem.lp"),
        )
        their_s, objective = time.monotonic() - began, network.objective
        if objective is None:  # PyPSA drops what CBC found by a time-out, but CBC's file has it.
            objective = float(answer.read_text().splitlines()[0].split()[-1])
    return [
        f"{ours.total_cost:,.0f}",
        f"{our_s:.1f}"
        + ("" if ours.status == "optimal" else f", cap, gap {ours.gap_percent:.2f}%"),
        f"{objective + constant:,.0f}",
        f"{their_s:.1f}" + ("" if ending == "optimal" else ", cap"),
    ]
