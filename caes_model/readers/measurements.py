"""Flow schedules and measured pressure or temperature, from a user's tables."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.readers.table import Table
from caes_model.readers.times import SECONDS_IN, clock_seconds, time_unit, words

Quantity = Literal["pressure", "temperature"]
# Each unit's factor and offset to the first of its kind.
UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "flow": {"kg/s": (1, 0), "t/h": (1 / 3.6, 0), "kg/h": (1 / 3600, 0)},
    "pressure": {
        "bar": (1, 0),
        "MPa": (10, 0),
        "kPa": (0.01, 0),
        "Pa": (1e-5, 0),
        "psi": (0.0689476, 0),
    },
    "temperature": {"K": (1, 0), "C": (1, 273.15), "F": (5 / 9, 459.67 * 5 / 9)},
}
MOST_SPANS = 20_000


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


def read_spans(
    table: Table, time: str | None = None, unit: str | None = None
) -> tuple[list[Span], list[str]]:
    """Three columns are start, end and flow. With two, each flow holds until the next time."""
    notes = list(table.notes)
    flow, *times = _flow_columns(table)
    starts, flows = (
        _seconds(table, times[0], time, notes),
        _converted(table, flow, "flow", unit, notes),
    )
    if len(times) == 2:
        ends = _seconds(table, times[1], time or time_unit(table.names[times[0]]), [])
    elif len(starts) > 1:
        ends = np.append(starts[1:], 2 * starts[-1] - starts[-2])
        notes.append("Each flow holds until the next time, and the last as long as the one before.")
    else:
        raise InputError("one time gives no duration; add an end column, or a second row")
    spans = [Span(*row) for row in zip(starts.tolist(), ends.tolist(), flows.tolist(), strict=True)]
    return checked_spans(spans, [f"line {line}" for line in table.lines]), notes


def read_measurement(
    table: Table, quantity: Quantity, time: str | None = None, unit: str | None = None
) -> tuple[Measurement, list[str]]:
    notes = list(table.notes)
    named = [i for i, name in enumerate(table.names) if words(name) & {quantity, quantity[:4]}]
    if len(table.columns) < 2 or (len(table.columns) > 2 and len(named) != 1):
        raise InputError(f"give two columns, time and {quantity}, or name one column {quantity}")
    column = named[0] if len(named) == 1 else 1
    others = [i for i in range(len(table.names)) if i != column]
    clock = next(
        (i for i in others if time_unit(table.names[i]) or "time" in words(table.names[i])),
        others[0],
    )
    times_s, values = (
        _seconds(table, clock, time, notes),
        _converted(table, column, quantity, unit, notes),
    )
    for row in np.flatnonzero((times_s < -1e-6) | (values <= 0))[:1]:
        raise InputError(
            f"line {table.lines[row]}: time cannot be negative, nor {quantity} zero or less; check "
            "the units"
        )
    order = np.argsort(times_s, kind="stable")
    return Measurement(quantity, times_s[order].clip(0), values[order]), notes


def _flow_columns(table: Table) -> list[int]:
    """The flow's column, then the start's and any end's: by their headers, or else by position."""
    flow, start, end, time = (
        [i for i, name in enumerate(table.names) if words(name) & marker]
        for marker in ({"flow"}, {"start", "from"}, {"end", "to", "stop"}, {"time"})
    )
    count, named = len(table.columns), flow + (start + end if end else time)
    if len(flow) == 1 and len(set(named)) == len(named) == 2 + bool(end):
        return named
    if count == 2 and not end:
        return [0, 1] if flow == [0] else [1, 0]
    if count == 3 and flow in ([], [2]) and "duration" not in words(table.names[1]):
        return [2, 0, 1]
    raise InputError(
        f"the flow schedule has the columns {', '.join(table.names)}; "
        "give start, end and flow, or time and flow"
    )


def _unit(name: str, chosen: str | None, stated: str | None, default: str, notes: list[str]) -> str:
    if chosen and stated and chosen != stated:
        raise InputError(
            f"column {name}: its header says {stated}, but {chosen} is chosen; change one"
        )
    unit = chosen or stated or default
    notes.append(
        f"Read {name} in {unit}" + ("." if chosen or stated else ", since no unit is given.")
    )
    return unit


def _seconds(table: Table, column: int, chosen: str | None, notes: list[str]) -> Floats:
    if not table.is_numeric(column):
        return clock_seconds(table, column)
    name = table.names[column]
    return table.numbers(column) * SECONDS_IN[_unit(name, chosen, time_unit(name), "h", notes)]


def _converted(
    table: Table, column: int, kind: str, chosen: str | None, notes: list[str]
) -> Floats:
    name, units = table.names[column], UNITS[kind]
    spelled = " ".join(
        re.findall("[a-z]+", name.lower().replace("deg", " ").replace("celsius", "c"))
    )
    stated = next(
        (unit for unit in units if f" {unit.lower().replace('/', ' ')} " in f" {spelled} "), None
    )
    factor, offset = units[_unit(name, chosen, stated, next(iter(units)), notes)]
    return table.numbers(column) * factor + offset
