"""N-1: after the loss of a line, another carries its own flow and a share of the lost one's."""

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.case.case import Case
from caes_model.errors import InputError
from caes_model.milp.frame import Frame
from caes_model.milp.network import shift_factors
from caes_model.milp.problem import named_axis

_MOST_ROWS = 300_000


def outage_factors(case: Case, factors: Floats) -> tuple[Floats, Ints]:
    """That share by [line, outage]; and the outages, which are the lines that are not bridges."""
    start, end = (case.bus_positions("lines", side) for side in ("from_bus", "to_bus"))
    transfer = factors[:, start] - factors[:, end]
    around = 1 - transfer.diagonal()
    outages = np.flatnonzero(np.abs(around) > 1e-7)
    shares = transfer[:, outages] / around[outages]
    shares[outages, np.arange(len(outages))] = -1
    return shares, outages


def outages_that_can_bind(
    case: Case, flow_mw: Floats | None = None
) -> list[tuple[int, int, float]]:
    """Each as a line, the lost one and the share. With flows by [line, time], those near to
    binding."""
    if not case.n_minus_1:
        return []
    shares, outages = outage_factors(case, shift_factors(case))
    most_mw = (
        case.column("lines", "limit_mw").clip(0, 1e12)
        if flow_mw is None
        else 1.01 * abs(flow_mw).max(axis=1)
    )
    near = (
        most_mw[:, None] + abs(shares) * most_mw[outages]
        > case.emergency_limits_mw()[:, None] + 1e-6
    )
    pairs = [
        (line, int(outages[k]), float(shares[line, k]))
        for line, k in np.argwhere(near).tolist()
        if line != outages[k]
    ]
    if flow_mw is not None:
        return [
            (a, b, share)
            for a, b, share in pairs
            if 1.01 * abs(flow_mw[a] + share * flow_mw[b]).max() > case.emergency_limits_mw()[a]
        ]
    if 2 * len(pairs) * case.periods * len(case.scenarios) > _MOST_ROWS:
        raise InputError(
            f"n_minus_1: the full MILP would need over {_MOST_ROWS:,} rows for it; use the fast "
            "method"
        )
    return pairs


def add_outage_limits(frame: Frame, pairs: list[tuple[int, int, float]]) -> None:
    """On the flows of `add_angle_network`. The search adds its own rows, as they are violated."""
    flow, limits_mw = frame.problem.blocks["flow"], frame.case.emergency_limits_mw()
    labels, axes = named_axis(frame.case.names("lines")).labels, (frame.scenarios, frame.periods)
    for line, lost, share in pairs:
        after, name = (
            flow[:, line] + flow[:, lost] * share,
            f"{labels[line]}.without.{labels[lost]}",
        )
        frame.problem.add(f"emergency_max.{name}", axes, after, "<=", limits_mw[line])
        frame.problem.add(f"emergency_min.{name}", axes, after, ">=", -limits_mw[line])
