"""Taking a window of wind or load out of a described table, in MW or per unit."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.errors import InputError
from caes_model.readers.series import Series, Start
from caes_model.readers.tables.layouts import PLACE_WORDS
from caes_model.readers.tables.table import words
from caes_model.readers.tables.units import Unit, column_units, parse_unit, stated_unit

Kind = Literal["wind", "load"]
QUANTITIES = ("power", "energy", "share")
_LIKELY = {"wind": {"wind"}, "load": {"load", "demand"}}
_OF_POWER = {"power", "electricity", "generation", "output", "production", "leistung"}
_SPEEDS = {"speed", "velocity", "windspeed", "ws", "wspd", "spd", "gust", "windgeschwindigkeit"}
_NOT_POWER = {"direction", "dir", "temperature", "temp", "pressure", "density", "price", "humidity"}
_TOTALS = {"total", "sum", "all", "system"}
_MISSING_CODES = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999)


class Channel(NamedTuple):
    name: str
    column: int
    zone: str


@dataclass(frozen=True)
class Reading:
    """By [channel, period]. `in_mw` is None where the file gives no unit."""

    values: Floats
    in_mw: bool | None
    start: Start | None  # None unless it is surely dated.
    notes: list[str]
    description: dict[str, str]


def _is_speed(series: Series, column: int) -> bool:
    unit = parse_unit(stated_unit(series.table, column, QUANTITIES))
    return unit.quantity == "speed" if unit else bool(words(series.table.names[column]) & _SPEEDS)


def _only_column(series: Series, kind: Kind) -> int:
    """The one column that is of power, or of those the one that its header says is of this kind."""
    names, known = series.table.names, series.value_columns
    units = {i: parse_unit(stated_unit(series.table, i, QUANTITIES)) for i in known}
    usable = [
        i
        for i in known
        if (
            unit.quantity in QUANTITIES
            if (unit := units[i])
            else not words(names[i]) & (_SPEEDS | _NOT_POWER)
        )
    ]
    if not usable:
        if speeds := [i for i in known if _is_speed(series, i)]:
            return speeds[0]
        if len(known) != 1:
            raise InputError("found no column of power beside the time; add one")
    named = [i for i in usable if words(names[i]) & _LIKELY[kind]]
    powers = [i for i in usable if units[i] or words(names[i]) & _OF_POWER]
    for candidates in (usable or known, named, [] if named else powers):
        if len(candidates) == 1:
            return candidates[0]
    raise InputError(
        f"there are several value columns: {', '.join(names[i] for i in usable)}; choose one or "
        "more"
    )


def _zones(series: Series, kind: Kind, column: int) -> list[str]:
    """Zones are summed. Rows that are kinds of thing, or that hold a total, are not."""
    assert series.zone_column is not None
    zones, header = list(series.zones), series.table.names[series.zone_column]
    if totals := [
        name for name in zones if words(name) & _TOTALS and words(name) <= _TOTALS | _LIKELY[kind]
    ]:
        return totals[:1]
    if words(header) & PLACE_WORDS and not any(
        words(name) & {"forecast", "solar"} for name in zones
    ):
        values = series.table.numbers_or_nan(column)
        sums = [np.nansum(values[rows]) for rows in series.zones.values()]
        is_total = (
            len(zones) > 2 and max(sums) > 0 and abs(2 * max(sums) - sum(sums)) <= 1e-4 * max(sums)
        )
        return [zones[int(np.argmax(sums))]] if is_total else zones
    if len(named := [name for name in zones if words(name) & _LIKELY[kind]]) == 1:
        return named
    raise InputError(
        f"each time has a row for each {header}: {', '.join(zones[:12])}; choose one or more "
        f"(--{kind}-zone)"
    )


def channels(series: Series, kind: Kind, names: tuple[str, ...] | None = None) -> list[Channel]:
    """Those that the user names, among the columns and the zones; or else the likely ones."""
    table, spelled = (
        series.table,
        {zone.lower(): zone for zone in series.zones} | {zone: zone for zone in series.zones},
    )
    names = series.hints.columns if names is None else names
    zones = [*series.hints.zones, *(name for name in names if name.lower() in spelled)]
    for name in zones:
        if name.lower() not in spelled:
            raise InputError(
                f"there is no zone {name!r}; choose from {', '.join(series.zones) or 'none'}"
            )
    if not series.value_columns:
        raise InputError("found no column of values beside the time; add one")
    columns = [
        table.find(name, series.value_columns) for name in names if name.lower() not in spelled
    ] or [_only_column(series, kind)]
    if series.zone_column is None:
        return [Channel(table.names[i], i, "") for i in columns]
    zones = [spelled.get(name) or spelled[name.lower()] for name in dict.fromkeys(zones)] or _zones(
        series, kind, columns[0]
    )
    return [
        Channel(zone if len(columns) == 1 else f"{zone} {table.names[i]}", i, zone)
        for i in columns
        for zone in zones
    ]


def _units(series: Series, channel: Channel, rows: Ints) -> list[Unit]:
    table, chosen = series.table, series.hints.unit
    stated = stated_unit(table, channel.column, QUANTITIES)
    if _is_speed(series, channel.column) and (stated or not chosen):
        raise InputError(
            f"column {table.names[channel.column]}: is a wind speed, and {stated or 'm/s'} is not "
            "power; "
            "put it through your turbine's power curve first"
        )
    units = column_units(table, channel.column, QUANTITIES, chosen, rows)
    # A cell such as 45% is already a share.
    return [
        unit._replace(factor=1)
        if unit.name == "%" and table.columns[channel.column][rows[0]].endswith("%")
        else unit
        for unit in units
    ]


def _factors(series: Series, units: list[Unit]) -> Floats | float:
    per_h = 3600 / series.step_s
    return (
        np.array([unit.factor * (per_h if unit.quantity == "energy" else 1) for unit in units])
        if units
        else 1.0
    )


def whole_file(series: Series, chosen: list[Channel]) -> Floats:
    """By [channel, time]. What is missing is NaN."""
    times_s = np.unique(series.steady_s)
    values = np.full((len(chosen), len(times_s)), np.nan)
    numbers = {
        column: series.table.numbers_or_nan(column) for column in {each.column for each in chosen}
    }
    for row, channel in zip(values, chosen, strict=True):
        rows = series.zones[channel.zone]
        row[np.searchsorted(times_s, series.steady_s[rows])] = numbers[channel.column][
            rows
        ] * _factors(series, _units(series, channel, rows))
    return values


def read_window(
    series: Series,
    chosen: list[Channel],
    periods: int,
    step_s: float,
    day: str | None = None,
    beside: Start | None = None,
) -> Reading:
    """Resampled with energy kept. It starts with another file's window, if it covers that time."""
    table, horizon_s, notes = series.table, periods * step_s, list(series.notes)
    rows = series.zones[chosen[0].zone]
    valued = np.flatnonzero(np.isfinite(table.numbers_or_nan(chosen[0].column)[rows]))
    rows = rows[: valued[-1] + 1] if len(valued) else rows  # Rows for the future hold only a time.
    first = series.row_at(rows, beside) if beside else None
    if beside and series.times.dated:
        both_zoned = first is not None and None not in (beside.utc_s, series.start_at(first).utc_s)
        how = (
            "at the same instant"
            if both_zoned
            else "at the same clock time, since a file gives no time zone"
        )
        notes.append(
            "The two files are of different dates, so each starts on its own day."
            if first is None
            else f"The two files start {how}."
        )
    first = series.first_row(rows, horizon_s, day) if first is None else first
    resampled, units = [], set[Unit]()
    for channel in chosen:
        rows = series.window(channel.zone, first, horizon_s)
        each, values = _units(series, channel, rows), table.numbers(channel.column, rows)
        for row in rows[np.isin(values, _MISSING_CODES)][:1]:
            raise InputError(
                f"line {table.lines[row]}: {table.columns[channel.column][row]} marks a missing "
                "value; put a number there"
            )
        resampled.append(
            _resampled(values * _factors(series, each), series.step_s, periods, step_s)
        )
        units |= set(each)
    if len({unit.quantity == "share" for unit in units}) > 1:
        raise InputError("some of the chosen values are power and some are shares; choose one kind")
    start, names = (
        series.start_at(first),
        ", ".join(each.name for each in chosen[:12]) + ", ..." * (len(chosen) > 12),
    )
    notes += [
        f"Converted {unit.name} to MW."
        for unit in sorted(units)
        if unit.quantity != "share" and unit.name != "MW"
    ]
    if series.zone_column is not None:
        notes.append(
            f"The file has a row for each zone: took {'the sum of ' * (len(chosen) > 1)}{names}."
        )
    columns = ", ".join(dict.fromkeys(table.names[each.column] for each in chosen))
    kept = f", resampled to {step_s / 60:g} with energy kept" * (series.step_s != step_s)
    notes.append(
        f"Took {horizon_s / 3600:g} hours of {columns} from {start.words}, in steps of "
        f"{series.step_s / 60:g} minutes{kept}."
    )
    description = (
        series.description()
        | {"Values": columns}
        | ({} if series.zone_column is None else {"Zones": names})
    )
    description["Unit"] = (
        ", ".join(f"{unit.name} ({unit.quantity})" for unit in sorted(units)) or "Not given"
    )
    in_mw = next((unit.quantity != "share" for unit in units), None)
    is_sure = series.times.dated and not series.times.date_doubt
    return Reading(np.array(resampled), in_mw, start if is_sure else None, notes, description)


def _resampled(values: Floats, own_s: float, periods: int, step_s: float) -> Floats:
    if own_s == step_s:
        return values
    energy = np.append(0, np.cumsum(values))
    return (
        np.diff(np.interp(np.arange(periods + 1) * step_s, np.arange(len(energy)) * own_s, energy))
        * own_s
        / step_s
    )
