"""Which lines bind, and how much of the curtailment they cause."""

from dataclasses import dataclass

import numpy as np

from caes_model.arrays import Mask
from caes_model.results import accounting
from caes_model.results.accounting import AT_LIMIT
from caes_model.results.result import Result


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
    """Expected MWh. `lines` hold back wind, and the one that holds back most comes first."""

    congestion_mwh: float
    other_mwh: float
    lines: list[str]


def curtailment_causes(result: Result) -> CurtailmentCauses:
    """Blame congestion where a farm's next MW, delivered to the load, would push on a full line."""
    case, schedule = result.case, result.schedule
    weights = case.bus_load_mw().sum(axis=1).clip(1e-9)
    transfer = (
        np.eye(len(case.buses))[:, case.bus_positions("wind_farms")]
        - (weights / weights.sum())[:, None]
    )
    curtailed_mw = accounting.curtailment_mw(case, schedule)
    is_blocked, by_line_mwh = np.zeros(curtailed_mw.shape, dtype=bool), dict[str, float]()
    for line, is_pushed in accounting.blocking_lines(case, schedule, transfer):
        is_blocked |= is_pushed
        name, held_mwh = (
            case.lines[line].name,
            accounting.expected_mwh(case, curtailed_mw * is_pushed),
        )
        by_line_mwh[name] = max(held_mwh, by_line_mwh.get(name, 0))
    ranked = sorted(by_line_mwh, key=lambda name: -by_line_mwh[name])
    return CurtailmentCauses(
        accounting.expected_mwh(case, curtailed_mw * is_blocked),
        accounting.expected_mwh(case, curtailed_mw * ~is_blocked),
        [name for name in ranked if by_line_mwh[name] >= 0.5],
    )
