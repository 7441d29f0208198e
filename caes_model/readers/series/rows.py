"""One file's chosen values, each with the start of its step. The table can then be let go."""

from dataclasses import dataclass, replace

import numpy as np

from caes_model.arrays import Floats, Ints, Mask
from caes_model.errors import InputError
from caes_model.readers.series.channels import Channel
from caes_model.readers.series.described import Described, Kind
from caes_model.readers.series.measures import Measure, power_measure, price_measure
from caes_model.readers.tables.clock import Times, usual_step
from caes_model.readers.tables.hints import LAYOUTS, STAMPS
from caes_model.readers.tables.stamps import DAY_S

_NO_READING = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -32768)
_OFF_THE_SCALE = (999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 32767, 65535)
_MOST_QUOTED = 1000


@dataclass(frozen=True)
class Readings:
    """One channel of one file. `rows` index the file's times, and what is unreadable is NaN.

    `faults` has the text of such cells, by position, as far as it is worth quoting.
    """

    column: str
    rows: Ints
    values: Floats
    faults: dict[int, str]


@dataclass(frozen=True)
class FileRows:
    name: str
    times: Times  # Of the steps' starts.
    step_s: float
    lines: Ints
    channels: dict[str, Readings]
    measure: Measure
    notes: tuple[str, ...]
    description: dict[str, str]


def file_rows(name: str, file: Described, kind: Kind, chosen: list[Channel]) -> FileRows:
    table, notes = file.table, list(file.notes)
    numbers = {column: _numbers(file, column) for column in {each.column for each in chosen}}
    has_value = np.zeros(len(table.lines), dtype=bool)
    for channel in chosen:
        rows = file.zones[channel.zone]
        has_value[rows] |= np.isfinite(numbers[channel.column][rows])
    if not has_value.any():
        raise InputError(f"the {kind} has no values; check its column")
    times, step_s = _step(file, has_value, notes)
    times = _from_starts(times, step_s, file, notes)

    channels, measures = {}, []
    for channel in chosen:
        rows, cells = file.zones[channel.zone], table.columns[channel.column]
        if kind == "price":
            measures.append(price_measure(table, channel.column, file.hints.unit))
        else:
            measures.append(power_measure(table, channel.column, rows, file.hints.unit, step_s))
        values = _without_codes(numbers[channel.column][rows], kind)
        unread = np.flatnonzero(np.isnan(values)).tolist()
        quoted = [at for at in unread if cells[rows[at]]]
        faults = {at: cells[rows[at]][:40] for at in quoted[:_MOST_QUOTED] + quoted[-1:]}
        readings = Readings(table.names[channel.column], rows, values * measures[-1].factor, faults)
        channels[channel.name] = readings
    measure = one_measure(measures)
    notes += [each.note for each in measures if each.note]
    description = _description(file, times, step_s, chosen, measure)
    if file.zone_column is not None:
        summed = "the sum of " if len(chosen) > 1 else ""
        notes.append(f"The file has a row for each zone: took {summed}{description['Zones']}.")
    lines = np.array(table.lines, dtype=np.int32)
    return FileRows(name, times, step_s, lines, channels, measure, tuple(notes), description)


def one_measure(measures: list[Measure]) -> Measure:
    stated = [each for each in measures if each.name] or measures
    if len({each.quantity for each in stated}) > 1:
        raise InputError("some of the chosen values are power and some are shares; choose one kind")
    names = list(dict.fromkeys(each.name for each in stated))
    if stated[0].quantity == "price" and len(names) > 1:
        raise InputError(f"the prices are in {' and '.join(names)}; give them in one currency")
    return Measure(stated[0].quantity, ", ".join(names))


def _numbers(file: Described, column: int) -> Floats:
    values = file.table.numbers_or_nan(column)
    if file.table.decimal is None:  # This refuses what could have decimals or thousands.
        file.table.numbers(column, np.flatnonzero(np.isfinite(values)))
    return values


def _without_codes(values: Floats, kind: Kind) -> Floats:
    """A logger's marks for no reading. One that could be real must stand far from the rest."""
    is_low, is_high = np.isin(values, _NO_READING), np.isin(values, _OFF_THE_SCALE)
    largest = np.abs(values[np.isfinite(values) & ~is_low & ~is_high]).max(initial=0)
    is_far = np.abs(values) > 2 * largest
    if kind == "price":  # Markets do reach caps and floors such as 9,999 and −999.
        return np.where((is_low | is_high) & is_far & (np.abs(values) > 30_000), np.nan, values)
    return np.where(is_low | (is_high & is_far & (largest > 0)), np.nan, values)


def _step(file: Described, has_value: Mask, notes: list[str]) -> tuple[Times, float]:
    times = file.times
    steady_s = times.local_s - (0 if times.offset_s is None else times.offset_s)
    step_s = usual_step(steady_s)
    if times.length_s is not None:
        step_s = min(step_s or np.inf, float(np.median(times.length_s)))
    step_s = step_s or 60 * (file.hints.step_minutes or 60)
    distances_s = np.diff(np.unique(steady_s[has_value]))
    valued_s = usual_step(steady_s[has_value])
    is_regular = len(distances_s) > 1 and np.mean(distances_s == valued_s) > 0.8
    if is_regular and step_s < valued_s <= 3600 and not has_value.all():
        notes.append(f"The values stand {valued_s / 60:g} minutes apart, with empty rows between.")
        return replace(times, length_s=None), valued_s
    return times, step_s


def _from_starts(times: Times, step_s: float, file: Described, notes: list[str]) -> Times:
    """Intervals and numbered periods give their starts whatever is said of stamps."""
    ending = file.hints.stamps == "end" if file.hints.stamps else times.ending
    if ending is None:
        ending = bool(times.local_s.min() % DAY_S == step_s and times.local_s.max() % DAY_S == 0)
    if not ending or file.times.length_s is not None:
        return replace(times, ending=False)
    if not times.is_elapsed:
        notes.append("Took each time as the end of its step.")
    return replace(times, local_s=times.local_s - step_s, ending=True)


def _description(
    file: Described, times: Times, step_s: float, chosen: list[Channel], measure: Measure
) -> dict[str, str]:
    names = file.table.names
    zones = ", ".join(each.name for each in chosen[:12]) + (", ..." if len(chosen) > 12 else "")
    unit = f"{measure.name}/MWh" if measure.quantity == "price" and measure.name else measure.name
    return {
        "Layout": LAYOUTS[file.layout],
        "Time": ", ".join(names[i] for i in times.columns[:4]) or "No column",
        "A time is": f"{STAMPS['end' if times.ending else 'start']} of {step_s / 60:g} minutes",
        "Time zone": "As each row gives it"
        if times.offset_s is not None
        else times.zone or "Not given",
        "Values": ", ".join(dict.fromkeys(names[each.column] for each in chosen)),
        **({} if file.zone_column is None else {"Zones": zones}),
        "Unit": unit or "Not given",
    }
