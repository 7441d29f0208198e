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


@dataclass(frozen=True)
class CurtailmentCauses:
    """Expected MWh."""

    congestion_mwh: float
    other_mwh: float


def curtailment_causes(result: Result) -> CurtailmentCauses:
    """Blame congestion where a farm's next MW, delivered to the load, would push on a full line."""
    case, schedule = result.case, result.schedule
    weights = case.column("buses", "base_load_mw").clip(0)
    transfer = (
        np.eye(len(case.buses))[:, case.bus_positions("wind_farms")]
        - (weights / weights.sum())[:, None]
    )
    shift: Floats = accounting.dc_flows_mw(case, transfer)
    direction = binding(result) * np.sign(accounting.line_flows_mw(case, schedule))
    blocked = np.zeros(schedule.wind_mw.shape, dtype=bool)
    for line in np.flatnonzero(direction.any(axis=(0, 2))):
        blocked |= direction[:, [line]] * shift[line, :, None] > _NOTICEABLE_SHIFT
    curtailed_mw = accounting.curtailment_mw(case, schedule)
    return CurtailmentCauses(
        *(accounting.expected_mwh(case, curtailed_mw * part) for part in (blocked, ~blocked))
    )
