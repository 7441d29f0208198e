"""One quantity of a cavern's log: a flow, a pressure or a temperature."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.readers.tables.clock import Times, read_stamps
from caes_model.readers.tables.hints import Hints
from caes_model.readers.tables.stamps import DAY_S
from caes_model.readers.tables.table import Table, words
from caes_model.readers.tables.times import find_times
from caes_model.readers.tables.units import UNITS, column_units, parse_unit, stated_unit

Quantity = Literal["pressure", "temperature"]
USUAL_UNITS = {"time": "h", "flow": "kg/s", "pressure": "bar", "temperature": "K"}
_STARTS, _ENDS = {"start", "from", "begin"}, {"end", "to", "stop", "until"}


@dataclass(frozen=True)
class Log:
    """One quantity of a file, on that file's own clock. A flow has `ends_s`."""

    kind: str
    times: Times
    values: Floats
    lines: list[int]
    notes: list[str]
    description: dict[str, str]
    ends_s: Floats | None = None
    assumed: tuple[str, ...] = ()  # "value" and "time", where no unit is given.


def read_flows(table: Table, hints: Hints | None = None) -> Log:
    """A row is a start, an end and a flow; or a flow that holds until the next time."""
    hints, notes = hints or Hints(), list(table.notes)
    flow, start, end = _flow_columns(table, hints)
    table = _without_future(table, flow)
    times = _times(table, start, hints, notes, alone=end is not None)
    values, unit = _converted(table, flow, "flow", hints.unit, notes)
    starts_s = times.local_s
    if end is not None:
        same_unit = hints.time_unit or stated_unit(table, start, ("time",)) or None
        ends = _times(
            table,
            end,
            replace(hints, time_unit=None if stated_unit(table, end, ("time",)) else same_unit),
            [],
            alone=True,
        )
        ends_s = (
            ends.local_s
            if ends.dated or ends.is_elapsed
            else starts_s + (ends.local_s - starts_s - 1) % DAY_S + 1
        )
    elif times.length_s is not None:
        ends_s = starts_s + times.length_s
    elif len(starts_s) > 1:
        order, ends_s = np.argsort(starts_s, kind="stable"), starts_s.copy()
        edges_s = starts_s[order]
        if hints.stamps == "end" if hints.stamps else times.ending and not times.is_elapsed:
            starts_s = starts_s.copy()
            starts_s[order] = np.append(2 * edges_s[0] - edges_s[1], edges_s[:-1])
            notes.append("Each flow held since the time before.")
        else:
            ends_s[order] = np.append(edges_s[1:], 2 * edges_s[-1] - edges_s[-2])
            notes.append(
                "Each flow holds until the next time, and the last as long as the one before."
            )
    else:
        raise InputError("one time gives no duration; add an end column, or a second row")
    return Log(
        "flow",
        replace(times, local_s=starts_s),
        values,
        table.lines,
        notes,
        _described(table, times, flow, unit),
        ends_s,
        _assumed(table, times, flow, "flow", hints),
    )


def read_log(table: Table, quantity: Quantity, hints: Hints | None = None) -> Log:
    hints, notes = hints or Hints(), list(table.notes)
    column = _value_column(table, quantity, hints)
    table = _without_future(table, column)
    others = [i for i in range(len(table.names)) if i != column]
    timely = (
        i for i in others if "time" in words(table.names[i]) or _has_unit_of(table, i, "time")
    )
    times = _times(table, next(timely, others[0]), hints, notes)
    values, unit = _converted(table, column, quantity, hints.unit, notes)
    for row in np.flatnonzero((times.local_s < -1e-6) | (values <= 0))[:1]:
        raise InputError(
            f"line {table.lines[row]}: time cannot be negative, nor {quantity} zero or less; "
            "check the units"
        )
    described, assumed = (
        _described(table, times, column, unit),
        _assumed(table, times, column, quantity, hints),
    )
    return Log(quantity, times, values, table.lines, notes, described, assumed=assumed)


def _assumed(table: Table, times: Times, column: int, kind: str, hints: Hints) -> tuple[str, ...]:
    assumed = [] if column_units(table, column, (kind,), hints.unit) else ["value"]
    if times.is_elapsed and not column_units(table, times.columns[0], ("time",), hints.time_unit):
        assumed.append("time")
    return tuple(assumed)


def _described(table: Table, times: Times, column: int, unit: str) -> dict[str, str]:
    clock = "elapsed" if times.is_elapsed else "dated" if times.dated else "time of day"
    return {
        "Time": f"{table.names[times.columns[0]]} ({clock})",
        "Values": table.names[column],
        "Unit": unit,
    }


def _without_future(table: Table, column: int) -> Table:
    """Rows at either end that hold no value."""
    filled = np.flatnonzero([bool(cell) for cell in table.columns[column]])
    ends = range(filled[0] * (not table.is_numeric(0)), filled[-1] + 1)
    return table if len(ends) == len(table.lines) else table.rows(ends)


def _has_unit_of(table: Table, column: int, quantity: str) -> bool:
    unit = parse_unit(stated_unit(table, column, (quantity,)))
    return unit is not None and unit.quantity == quantity


def _named(table: Table, kind: str) -> list[int]:
    """The columns whose header says so; or else those whose unit does."""
    columns = range(len(table.names))
    by_name = [i for i in columns if words(table.names[i]) & {kind, kind[:4], kind[:5]}]
    return by_name or [i for i in columns if table.is_numeric(i) and _has_unit_of(table, i, kind)]


def _value_column(table: Table, quantity: Quantity, hints: Hints) -> int:
    named = [table.find(hints.columns[0])] if hints.columns else _named(table, quantity)
    if len(table.columns) < 2 or (len(table.columns) > 2 and len(named) != 1):
        raise InputError(
            f"give two columns, time and {quantity}, or choose one of {', '.join(table.names)} "
            f"(--{quantity}-column)"
        )
    return named[0] if len(named) == 1 else 1


def _flow_columns(table: Table, hints: Hints) -> tuple[int, int, int | None]:
    """The flow's column, the start's and any end's: by their headers, or else by position."""
    flow = [table.find(hints.columns[0])] if hints.columns else _named(table, "flow")
    start, end, time = (
        [i for i, name in enumerate(table.names) if words(name) & marker and i not in flow]
        for marker in (
            _STARTS,
            _ENDS,
            {"time", "timestamp", "date", "datetime", "hour", "interval"},
        )
    )
    count = len(table.columns)
    if len(flow) == len(start) == len(end) == 1 and start != end:
        return flow[0], start[0], end[0]
    if (
        len(flow) == 1
        and time
        and not (start and end)
        and not any("duration" in words(name) for name in table.names)
    ):
        return flow[0], time[0], None
    if count == 2 and not end:
        return (0, 1, None) if flow == [0] else (1, 0, None)
    if count == 3 and flow in ([], [2]) and "duration" not in words(table.names[1]):
        return 2, 0, 1
    raise InputError(
        f"the flow schedule has the columns {', '.join(table.names)}; "
        "give start, end and flow, or time and flow"
    )


def _times(table: Table, column: int, hints: Hints, notes: list[str], alone: bool = False) -> Times:
    """Elapsed times are taken as they stand. With `alone`, no other column has a part in them."""
    column = table.find(hints.time_column) if hints.time_column and not alone else column
    has_date = not alone and {"year", "month", "day"} <= {name.lower() for name in table.names}
    if (
        not table.is_numeric(column)
        or has_date
        or (not alone and any(words(name) & {"date"} for name in table.names))
    ):
        chosen = replace(hints, time_column=table.names[column]) if alone else hints
        times = find_times(table, chosen) or read_stamps(table, column, hints.day_first)
        notes += times.notes
        return times
    if table.numbers(column).min() > 1e8 and (
        times_found := find_times(table, replace(hints, time_column=table.names[column]))
    ):
        return times_found
    return Times(
        [column], _converted(table, column, "time", hints.time_unit, notes)[0], is_elapsed=True
    )


def _converted(
    table: Table, column: int, kind: str, chosen: str | None, notes: list[str]
) -> tuple[Floats, str]:
    name, stated = table.names[column], parse_unit(stated_unit(table, column, (kind,)))
    if chosen and stated and stated.quantity == kind and stated != parse_unit(chosen):
        raise InputError(
            f"column {name}: its header says {stated.name}, but {chosen} is chosen; change one"
        )
    given = column_units(table, column, (kind,), chosen)
    units = given or [UNITS[USUAL_UNITS[kind].lower()]]
    names = ", ".join(dict.fromkeys(unit.name for unit in units))
    notes.append(f"Read {name} in {names}" + ("." if given else ", since no unit is given."))
    factors, offsets = np.transpose([(unit.factor, unit.offset) for unit in units])
    return table.numbers(column) * factors + offsets, names
