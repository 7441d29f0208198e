"""The DC network (2)-(4): by bus angles as in the paper, or by shift factors for the search."""

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from caes_model.arrays import Floats, Ints
from caes_model.case.case import Case
from caes_model.errors import InputError
from caes_model.milp.frame import Frame
from caes_model.milp.problem import named_axis, weighted_sum


def _incidence(case: Case) -> Floats:
    """+1 where a line leaves a bus and −1 where it arrives, by [line, bus]."""
    incidence = np.zeros((len(case.lines), len(case.buses)))
    lines = np.arange(len(case.lines))
    incidence[lines, case.bus_positions("lines", "from_bus")] = 1
    incidence[lines, case.bus_positions("lines", "to_bus")] = -1
    return incidence


def add_angle_network(frame: Frame) -> Ints:
    """Return the rows of the power balance, by [scenario, bus, period]."""
    case, problem = frame.case, frame.problem
    buses, lines = named_axis(case.names("buses")), named_axis(case.names("lines"))
    incidence, limit_mw = _incidence(case), case.column("lines", "limit_mw")[:, None]
    # Angles are in radians times the MVA base, which the flows do not depend on.
    reach = np.where(np.arange(len(case.buses)) == 0, 0, np.inf)[:, None]
    bus_axes, line_axes = ((frame.scenarios, axis, frame.periods) for axis in (buses, lines))
    angle = problem.variables("angle", bus_axes, -reach, reach)
    flow = problem.variables("flow", line_axes, -limit_mw, limit_mw)
    across = angle[:, case.bus_positions("lines", "from_bus")]
    across = across - angle[:, case.bus_positions("lines", "to_bus")]
    problem.add(
        "dc_flow", line_axes, flow * case.column("lines", "reactance_pu")[:, None], "==", across
    )
    net = [
        frame.injection(here) - weighted_sum(leaving, flow, 1)
        for here, leaving in zip(np.eye(len(case.buses)), incidence.T, strict=True)
    ]
    rows = problem.add("balance", bus_axes, np.stack(net, axis=1), "==", case.bus_load_mw())
    return rows.reshape(angle.shape)


def shift_factors(case: Case) -> Floats:
    """Flow on each line for each MW put in at a bus and taken out at the first, by [line, bus]."""
    if not case.lines:
        return np.zeros((0, len(case.buses)))
    incidence = _incidence(case)[:, 1:]
    weighted = incidence / case.column("lines", "reactance_pu")[:, None]
    try:
        # Sparse algebra is single-threaded, so its last digits do not depend on the cores.
        solver = splu(csc_array(incidence.T) @ csc_array(weighted))
    except RuntimeError:
        raise InputError("lines.reactance_pu: negative values cancel others; change them") from None
    factors = np.array([solver.solve(line) for line in weighted])
    return np.column_stack([np.zeros(len(case.lines)), factors])
