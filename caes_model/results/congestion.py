"""Which lines bind, and how much of the curtailment they cause."""

from dataclasses import dataclass

import numpy as np

from caes_model.arrays import Floats, Mask
from caes_model.results import accounting
from caes_model.results.result import Result

AT_LIMIT = 0.9999
_NOTICEABLE_SHIFT = 0.01


def binding(result: Result) -> Mask:
    """By [scenario, line, period]."""
    flow_mw = accounting.line_flows_mw(result.case, result.schedule)
    return abs(flow_mw) >= AT_LIMIT * result.case.column("lines", "limit_mw")[:, None]


def binding_outages(result: Result) -> list[tuple[float, str, str]]:
    """The expected hours, the lost line, and the line that it would fill. The longest come
    first."""
    case, names, found = result.case, result.case.names("lines"), []
    flow_mw, limit_mw = (
        accounting.line_flows_mw(case, result.schedule),
        case.emergency_limits_mw()[:, None],
    )
    for lost, after_mw in accounting.outage_flows_mw(case, flow_mw) if case.n_minus_1 else ():
        full = abs(after_mw) >= AT_LIMIT * limit_mw
        found += [
            (accounting.expected_mwh(case, full[:, line] * 1.0), names[lost], names[line])
            for line in np.flatnonzero(full.any(axis=(0, 2)))
        ]
    return sorted(found, key=lambda each: -each[0])


@dataclass(frozen=True)
class CurtailmentCauses:
    """Expected MWh."""

    congestion_mwh: float
    other_mwh: float


def curtailment_causes(result: Result) -> CurtailmentCauses:
    """Blame congestion where a farm's next MW, delivered to the load, would push on a full line."""
    case, schedule = result.case, result.schedule
    weights = case.bus_load_mw().sum(axis=1).clip(1e-9)
    transfer = (
        np.eye(len(case.buses))[:, case.bus_positions("wind_farms")]
        - (weights / weights.sum())[:, None]
    )
    shift: Floats = accounting.dc_flows_mw(case, transfer)
    direction = binding(result) * np.sign(accounting.line_flows_mw(case, schedule))
    blocked = np.zeros(schedule.wind_mw.shape, dtype=bool)
    for line in np.flatnonzero(direction.any(axis=(0, 2))):
        blocked |= direction[:, [line]] * shift[line, :, None] > _NOTICEABLE_SHIFT
    flow_mw, limit_mw = (
        accounting.line_flows_mw(case, schedule),
        case.emergency_limits_mw()[:, None],
    )
    outages = zip(
        *(accounting.outage_flows_mw(case, each) for each in (flow_mw, shift[None])), strict=True
    )
    for (_, after_mw), (_, shift_after) in outages if case.n_minus_1 else ():
        pushed = (abs(after_mw) >= AT_LIMIT * limit_mw) * np.sign(after_mw)
        for line in np.flatnonzero(pushed.any(axis=(0, 2))):
            blocked |= pushed[:, [line]] * shift_after[0, line, :, None] > _NOTICEABLE_SHIFT
    curtailed_mw = accounting.curtailment_mw(case, schedule)
    return CurtailmentCauses(
        *(accounting.expected_mwh(case, curtailed_mw * part) for part in (blocked, ~blocked))
    )
