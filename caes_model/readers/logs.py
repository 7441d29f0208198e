"""One quantity of a cavern's log: a flow, a pressure or a temperature."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.readers.numbers import without_marks
from caes_model.readers.tables.account import rows_in_words
from caes_model.readers.tables.clock import Times, unreadable
from caes_model.readers.tables.layouts import chosen_rows
from caes_model.readers.tables.stamps import DAY_S
from caes_model.readers.tables.table import Table, words
from caes_model.readers.tables.times import read_times, with_time_columns
from caes_model.readers.tables.units import UNITS, parse_unit, row_units, stated_unit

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
    assumed: tuple[str, ...] = ()  # "value" and "time", where no unit is given; a flow's "sign".


def read_flows(table: Table) -> Log:
    """A row is a start, an end and a flow; or a flow that holds until the next time."""
    table, notes = chosen_rows(table), list[str]()
    flow, start, end = _flow_columns(table)
    table = _with_readings(table, flow)
    values, unit = _converted(table, flow, "flow", table.description.unit, notes)
    timed, times = _times(table, start, flow, notes, alone=end is not None)
    starts_s = times.local_s
    if end is not None:
        own_unit = table.description.time_unit or stated_unit(table, start, ("time",)) or None
        same_unit = None if stated_unit(table, end, ("time",)) else own_unit
        ends = _times(table.described(time_unit=same_unit), end, flow, [], alone=True)[1]
        ends_s = ends.local_s
        if not (ends.dated or ends.is_elapsed):
            ends_s = starts_s + (ends.local_s - starts_s - 1) % DAY_S + 1
    elif times.length_s is not None:
        starts_s = starts_s - bool(times.ending) * times.length_s
        ends_s = starts_s + times.length_s
    elif len(starts_s) > 1:
        order, ends_s = np.argsort(starts_s, kind="stable"), starts_s.copy()
        edges_s = starts_s[order]
        if table.description.stamps == "end" or (times.ending and not times.is_elapsed):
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
    if table.description.positive == "out":
        values = 0 - values
        notes.append("A positive flow in the file leaves the cavern.")
    log = _log(timed, "flow", flow, replace(times, local_s=starts_s), values, unit, notes)
    assumed = log.assumed if table.description.positive else (*log.assumed, "sign")
    return replace(log, ends_s=ends_s, assumed=assumed)


def read_log(table: Table, quantity: Quantity) -> Log:
    table, notes = chosen_rows(table), list[str]()
    column = _value_column(table, quantity)
    table = _with_readings(table, column)
    others = [i for i in range(len(table.names)) if i != column]
    timely = (
        i for i in others if "time" in words(table.names[i]) or _has_unit_of(table, i, "time")
    )
    table, times = _times(table, next(timely, others[0]), column, notes)
    values, unit = _converted(table, column, quantity, table.description.unit, notes)
    for row in np.flatnonzero((times.local_s < -1e-6) | (values <= 0))[:1]:
        raise InputError(
            f"line {table.lines[row]}: time cannot be negative, nor {quantity} zero or less; "
            "check the units"
        )
    return _log(table, quantity, column, times, values, unit, notes)


def _log(
    table: Table, kind: str, column: int, times: Times, values: Floats, unit: str, notes: list[str]
) -> Log:
    description = table.described(
        columns=table.labels([column]), day_first=times.day_first
    ).description
    assumed = [] if row_units(table, column, (kind,), description.unit) else ["value"]
    time = table.find(description.time_columns[0])
    if times.is_elapsed and not row_units(table, time, ("time",), description.time_unit):
        assumed.append("time")
    account = rows_in_words({"": table.account.closed(np.array(table.lines))}, len(table.lines))
    in_words = description.in_words() | {"Unit": unit}
    return Log(
        kind, times, values, table.lines, [*notes, account], in_words, assumed=tuple(assumed)
    )


def _with_readings(table: Table, column: int) -> Table:
    """Empty rows at either end are left out. Any other that has no reading is asked about."""
    cells, rows = table.columns[column], np.arange(len(table.lines))
    filled = np.flatnonzero([bool(cell) for cell in cells])
    if not len(filled):
        raise InputError(f"column {table.names[column]}: is empty in the chosen rows")
    first = 0 if table.is_numeric(0) else filled[0]
    table = table.only((rows >= first) & (rows <= filled[-1]), "with no value")
    is_read = np.isfinite(without_marks(table.numbers_or_nan(column)))
    if not is_read.all() and (table.description.strays != "drop" or not is_read.any()):
        bad = np.flatnonzero(~is_read).tolist()
        named = [
            f"line {table.lines[row]} ({table.columns[column][row][:20] or 'empty'})"
            for row in bad[:5]
        ]
        more = f" and {len(bad) - 5:,} more" if len(bad) > 5 else ""
        raise InputError(
            f"column {table.names[column]}: has no reading on {', '.join(named)}{more}; put a "
            "number there, or skip such rows (--drop-strays)"
        )
    return table.only(is_read, "skipped for want of a reading")


def _has_unit_of(table: Table, column: int, quantity: str) -> bool:
    unit = parse_unit(stated_unit(table, column, (quantity,)))
    return unit is not None and unit.quantity == quantity


def _named(table: Table, kind: str) -> list[int]:
    """The chosen column; or those whose header says so; or else those whose unit does."""
    if chosen := table.description.columns:
        if len(set(chosen)) > 1:
            raise InputError(f"the {kind} is read from one column; choose one (--{kind}-column)")
        return [table.find(chosen[0])]
    columns = range(len(table.names))
    by_name = [i for i in columns if words(table.names[i]) & {kind, kind[:4], kind[:5]}]
    return by_name or [i for i in columns if table.is_numeric(i) and _has_unit_of(table, i, kind)]


def _value_column(table: Table, quantity: Quantity) -> int:
    named = _named(table, quantity)
    if len(table.columns) < 2 or (len(table.columns) > 2 and len(named) != 1):
        raise InputError(
            f"give two columns, time and {quantity}, or choose one of {', '.join(table.names)} "
            f"(--{quantity}-column)"
        )
    return named[0] if len(named) == 1 else 1


def _flow_columns(table: Table) -> tuple[int, int, int | None]:
    """The flow's column, the start's and any end's: by their headers, or else by position."""
    flow = _named(table, "flow")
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


def _times(
    table: Table, column: int, value: int, notes: list[str], alone: bool = False
) -> tuple[Table, Times]:
    """Elapsed times are taken as they stand. With `alone`, no other column has a part in them."""
    if alone or not table.description.time_columns:
        has_date = not alone and any(words(name) & {"date", "year"} for name in table.names)
        is_open = has_date or not (alone or table.is_numeric(column))
        table = table.described(time_columns=() if is_open else table.labels([column]))
    table = with_time_columns(table, [value])
    if not table.description.time_columns:
        raise unreadable(table, 0, table.columns[column][0])
    column, *others = map(table.find, table.description.time_columns)
    is_elapsed = not others and table.is_numeric(column) and table.numbers(column).min() < 1e8
    if not is_elapsed and (times := read_times(table)):
        return table, times
    seconds = _converted(table, column, "time", table.description.time_unit, notes)[0]
    return table, Times(seconds, is_elapsed=True)


def _converted(
    table: Table, column: int, kind: str, chosen: str | None, notes: list[str]
) -> tuple[Floats, str]:
    name, stated = table.names[column], parse_unit(stated_unit(table, column, (kind,)))
    if chosen and stated and stated.quantity == kind and stated != parse_unit(chosen):
        raise InputError(
            f"column {name}: its header says {stated.name}, but {chosen} is chosen; change one"
        )
    given = row_units(table, column, (kind,), chosen, f"--{kind}-unit")
    units = given or [UNITS[USUAL_UNITS[kind].lower()]]
    names = ", ".join(dict.fromkeys(unit.name for unit in units))
    notes.append(f"Read {name} in {names}" + ("." if given else ", since no unit is given."))
    factors, offsets = np.transpose([(unit.factor, unit.offset) for unit in units])
    return table.numbers(column) * factors + offsets, names
