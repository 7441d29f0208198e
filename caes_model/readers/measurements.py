"""Flows and readings from several files, counted from one moment."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.parts import Plant
from caes_model.errors import InputError
from caes_model.readers.logs import (
    USUAL_UNITS,
    Log,
    Quantity,
)
from caes_model.readers.tables.clock import Times
from caes_model.readers.tables.stamps import DAY_S, day_number, split_stamp
from caes_model.readers.tables.zones import time_zone, zone_offset_s

MOST_SPANS = 20_000
# How far a reading with no unit may lie from the plant's limits and rated flow.
_PRESSURE_ROOM, _MOST_FLOW_PU, _AIR_K = 2.5, 20, (200, 500)


@dataclass(frozen=True)
class Span:
    """A constant flow, positive into the cavern. Outside all spans the cavern is idle."""

    start_s: float
    end_s: float
    flow_kg_s: float


@dataclass(frozen=True)
class Measurement:
    """In bar or K."""

    quantity: Quantity
    times_s: Floats
    values: Floats

    @property
    def unit(self) -> str:
        return "bar" if self.quantity == "pressure" else "K"


def checked_spans(spans: list[Span], places: list[str]) -> list[Span]:
    """Sort spans by time, refusing any that runs backwards or overlaps another."""
    if not 0 < len(spans) <= MOST_SPANS:
        raise InputError(f"the flow schedule has {len(spans)} spans; give from 1 to {MOST_SPANS:,}")
    ordered = sorted(zip(spans, places, strict=True), key=lambda pair: pair[0].start_s)
    free_from_s = 0.0
    for span, place in ordered:
        if not np.isfinite([span.start_s, span.end_s, span.flow_kg_s]).all():
            raise InputError(f"{place}: a value is missing; give a start, an end and a flow")
        if span.start_s < 0 or span.end_s <= span.start_s:
            raise InputError(f"{place}: must start at 0 or later, and end after it starts")
        if span.start_s < free_from_s - 1e-6:
            raise InputError(f"{place}: starts before the previous span ends; remove the overlap")
        free_from_s = span.end_s
    return [span for span, _ in ordered]


def check_assumed_units(flows: Log | None, readings: Sequence[Log], plant: Plant) -> None:
    """What has no unit is taken as bar, K, kg/s or hours only if it can be that, for this plant."""
    start_bar = plant.initial_pressure_bar or plant.pressure_min_bar
    most_kg_s = _MOST_FLOW_PU * plant.discharge_max_mw * plant.air_out_kg_s_per_mw
    possible = {
        "pressure": (
            min(start_bar, plant.pressure_min_bar) / _PRESSURE_ROOM,
            max(start_bar, plant.pressure_max_bar) * _PRESSURE_ROOM,
        ),
        "temperature": _AIR_K,
        "flow": (-most_kg_s, most_kg_s),
    }
    for log in [*filter(None, [flows]), *readings]:
        low, high = possible[log.kind]
        usual = np.abs(log.values).max() if log.kind == "flow" else np.median(log.values)
        if "value" in log.assumed and not low <= usual <= high:
            raise InputError(
                f"the {log.kind} has no unit, and {usual:,.4g} cannot be {USUAL_UNITS[log.kind]} "
                f"for this plant; give its unit (--{log.kind}-unit)"
            )


def _check_times(flows: Log, spans: list[Span], log: Log, measured: Measurement) -> None:
    hours = measured.times_s.max() / 3600, spans[-1].end_s / 3600
    for each, flag in ((log, "--time-unit"), (flows, "--flow-time-unit")):
        if "time" in each.assumed and not hours[1] / 30 <= hours[0] <= 10 * hours[1]:
            raise InputError(
                f"the {each.kind}'s time has no unit. As hours, the readings would cover "
                f"{hours[0]:,.4g} h and the flows {hours[1]:,.4g} h; give the unit of time ({flag})"
            )


def runs_against(spans: Sequence[Span], measured: Measurement) -> bool:
    """Whether a pressure falls as air goes in, and rises as it goes out."""
    edges_s = np.ravel([(span.start_s, span.end_s) for span in spans])
    added_kg = np.ravel([(0, (span.end_s - span.start_s) * span.flow_kg_s) for span in spans])
    mass_kg = np.interp(measured.times_s, edges_s, np.cumsum(added_kg))
    if measured.quantity != "pressure" or not (np.ptp(mass_kg) and np.ptp(measured.values)):
        return False
    return bool(np.corrcoef(mass_kg, measured.values)[0, 1] < -0.7)


def on_one_clock(
    flows: Log | None, readings: Sequence[Log], origin: str | None = None
) -> tuple[list[Span], list[Measurement], list[str]]:
    """Count all from one moment, at which the cavern has its initial state.

    That is `origin`, or the earliest stamp of any file. Beside elapsed times in a flow file, it is
    the midnight before the first reading.
    """
    logs = [*filter(None, [flows]), *readings]
    dated = [log for log in logs if log.times.dated]
    if (
        len(dated) > 1
        and (doubts := {log.times.date_doubt for log in dated}) != {""}
        and len({log.times.local_s[0] // DAY_S for log in dated}) > 1
    ):
        raise InputError(max(doubts))
    offsets_s = [_offsets_s(log.times) for log in dated]
    base_s = offsets_s[0] if offsets_s and all(each is not None for each in offsets_s) else None
    first_day_s = min((log.times.local_s.min() // DAY_S * DAY_S for log in dated), default=0)

    def shift_s(log: Log) -> Floats | float:
        """Onto the first dated file's clock."""
        if log.times.dated:
            own_s = _offsets_s(log.times)
            return 0 if base_s is None or own_s is None else base_s[0] - own_s
        overnight = (
            flows
            and flows.ends_s is not None
            and not flows.times.is_elapsed
            and flows.ends_s.max() - flows.times.local_s.min() // DAY_S * DAY_S > DAY_S
        )
        is_next_day = (
            overnight
            and flows
            and log is not flows
            and log.times.local_s.max() < flows.times.local_s.min() % DAY_S
        )
        return first_day_s + DAY_S * bool(is_next_day)

    stamped = [log for log in logs if not log.times.is_elapsed]
    zero_s = min((float((log.times.local_s + shift_s(log)).min()) for log in stamped), default=0.0)
    if origin:
        zero_s = _origin_s(origin, first_day_s)
    elif flows is None or (len(stamped) < len(logs) and not flows.times.dated):
        zero_s = zero_s // DAY_S * DAY_S
    notes = [
        "Time 0, with the initial state, is "
        f"{zero_s % DAY_S // 3600:02.0f}:{zero_s % 3600 // 60:02.0f} on the first day of the "
        "files."
    ] * bool(stamped)
    spans, measured = [], []
    for log in logs:
        shift = 0 if log.times.is_elapsed else shift_s(log) - zero_s
        times_s = log.times.local_s + shift
        if log.ends_s is not None:
            rows = zip(
                times_s.tolist(), (log.ends_s + shift).tolist(), log.values.tolist(), strict=True
            )
            spans = checked_spans(
                [Span(*row) for row in rows], [f"line {line}" for line in log.lines]
            )
        else:
            if times_s.min() < -1e-6:
                raise InputError(
                    f"the {log.kind} is measured before time 0; choose an earlier origin"
                )
            order = np.argsort(times_s, kind="stable")
            measured.append(
                Measurement(
                    "pressure" if log.kind == "pressure" else "temperature",
                    times_s[order].clip(0),
                    log.values[order],
                )
            )
    for log, measurement in zip(readings, measured, strict=True):
        if flows:
            _check_times(flows, spans, log, measurement)
        if flows and "sign" in flows.assumed and runs_against(spans, measurement):
            raise InputError(
                "the pressure runs against the flow, which is taken to charge where it is "
                "positive; say which way a positive flow goes "
                "(--positive-flow out, or --positive-flow in)"
            )
    return spans, measured, notes


def _origin_s(text: str, first_day_s: float) -> float:
    stamp = split_stamp(text.strip())
    day = day_number(stamp.day, True) if stamp.day and first_day_s else first_day_s / DAY_S
    if day is None or (stamp.clock_s is None and not stamp.day[:4].isdigit()):
        raise InputError(f"origin: cannot read {text[:40]!r}; write it like 2024-01-31 07:20")
    return day * DAY_S + (stamp.clock_s or 0)


def _offsets_s(times: Times) -> Floats | None:
    if times.offset_s is not None or not times.zone:
        return times.offset_s
    hours_s, hour = np.unique(times.local_s // 3600 * 3600, return_inverse=True)
    zone = time_zone(times.zone)
    return np.array([zone_offset_s(zone, each) for each in hours_s])[hour]
