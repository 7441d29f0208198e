"""One file's chosen values, each row with its interval. The table can then be let go."""

from dataclasses import dataclass, replace

import numpy as np

from caes_model.arrays import Floats, Ints, Mask
from caes_model.errors import InputError
from caes_model.readers.numbers import without_marks
from caes_model.readers.series.channels import Wanted, telling_columns
from caes_model.readers.series.measures import Measure, measure_of, one_measure
from caes_model.readers.tables.account import Account
from caes_model.readers.tables.clock import Times, lengths_s, usual_step
from caes_model.readers.tables.description import LAYOUTS, STAMPS, Description
from caes_model.readers.tables.layouts import choices
from caes_model.readers.tables.stamps import DAY_S
from caes_model.readers.tables.table import Table
from caes_model.readers.tables.zones import clock_change_h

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
    """`times` are the rows' starts. Rows of one time differ in the `telling` columns."""

    name: str
    times: Times
    length_s: Floats
    lines: Ints
    channels: dict[str, Readings]
    measure: Measure
    account: Account
    description: Description
    in_words: dict[str, str]
    telling: tuple[str, ...] = ()


def steady_s(times: Times) -> Floats:
    return times.local_s - (0 if times.offset_s is None else times.offset_s)


def groups_of(table: Table) -> dict[str, Ints]:
    """The rows of each choice, in its order, where several values of a column are chosen."""
    groups: dict[str, Ints] = {"": np.arange(len(table.lines))}
    for column, values in choices(table).items():
        if len(values) > 1:
            cells = np.array(table.columns[column])
            groups = {
                f"{name} {value}".strip(): found
                for name, rows in groups.items()
                for value in values
                if len(found := rows[cells[rows] == value])
            }
    return groups


def file_rows(name: str, table: Table, times: Times, wanted: Wanted) -> FileRows:
    """By the table's description alone."""
    kind = wanted.kind
    columns, groups = [table.find(each) for each in table.description.columns], groups_of(table)
    numbers = {i: table.numbers_or_nan(i) for i in columns}
    has_value = np.any([np.isfinite(each) for each in numbers.values()], axis=0)
    if not has_value.any():
        raise InputError(f"the {kind} has no values; check its column (--{kind}-column)")
    alone_s = 60 * (table.description.step_minutes or 60)
    ending = _are_ends(times) if times.ending is None else times.ending
    length_s = np.zeros(len(table.lines))
    for rows in groups.values():
        length_s[rows] = _lengths_s(times, rows, has_value[rows], ending, alone_s)
    channels, measures = {}, []
    for column in columns:
        table.check_decimal_mark(column)
        measure, factors = measure_of(table, column, kind, length_s, wanted.role)
        measures.append(measure)
        label, cells = table.labels([column])[0], table.columns[column]
        for group, rows in groups.items():
            values = without_marks(numbers[column][rows], is_price=kind == "price") * factors[rows]
            quoted = [at for at in np.flatnonzero(np.isnan(values)).tolist() if cells[rows[at]]]
            faults = {at: cells[rows[at]][:40] for at in quoted[:_MOST_QUOTED] + quoted[-1:]}
            own = group if group and len(columns) == 1 else f"{group} {label}".strip()
            channels[own] = Readings(label, rows, values, faults)
    measure = one_measure(measures)
    is_interval = times.length_s is not None and not ending
    description = replace(
        table.description,
        layout=table.description.layout or ("rows" if table.description.where else "columns"),
        day_first=times.day_first,
        stamps=table.description.stamps if is_interval else "end" if ending else "start",
        time_zone=times.zone if times.zone and times.offset_s is None else None,
    )
    return FileRows(
        name,
        replace(times, local_s=times.local_s - ending * length_s, ending=False),
        length_s,
        np.array(table.lines, dtype=np.int32),
        channels,
        measure,
        table.account,
        description,
        _in_words(description, times, length_s[has_value], measure),
        table.labels(telling_columns(table, steady_s(times))) if len(groups) == 1 else (),
    )


def _are_ends(times: Times) -> bool:
    """Where nothing says: if they begin a step after midnight, and end on one."""
    first_step_s = usual_step(np.unique(times.local_s)[:4])
    return bool(
        times.local_s.min() % DAY_S == first_step_s > 0 and times.local_s.max() % DAY_S == 0
    )


def _lengths_s(times: Times, rows: Ints, has_value: Mask, ending: bool, alone_s: float) -> Floats:
    """As each row states it, or else by the step of the rows around it."""
    own_s = steady_s(times)[rows]
    length_s = lengths_s(own_s, ending, alone_s)
    if times.length_s is not None:
        # Across a clock change, an interval's end is on another clock than its start.
        days, day = np.unique(times.local_s[rows] // DAY_S, return_inverse=True)
        changes = np.array([times.dated and bool(clock_change_h(each)) for each in days])[day]
        stated_s = times.length_s[rows]
        is_off = changes & (stated_s > 3600) & (stated_s > length_s)
        length_s = np.where(is_off, stated_s % 3600 + 3600 * (stated_s % 3600 == 0), stated_s)
    if has_value.sum() > 2 and not has_value.all():  # Values may stand on every second row.
        valued_s = lengths_s(own_s[has_value], ending, alone_s)
        is_sparse = (valued_s > length_s[has_value]) & (valued_s <= 3600)
        length_s[np.flatnonzero(has_value)[is_sparse]] = valued_s[is_sparse]
    return length_s


def _in_words(
    description: Description, times: Times, length_s: Floats, measure: Measure
) -> dict[str, str]:
    minutes = " and ".join(f"{each / 60:g}" for each in list(dict.fromkeys(length_s.tolist()))[:4])
    unit = measure.name or "Not given"
    if measure.quantity == "price":
        unit = f"{measure.name or 'No currency'}/MWh" + (
            ", after conversion" if measure.is_converted else ""
        )
    return {
        "Layout": LAYOUTS[description.layout or "columns"],
        **description.in_words(),
        "A time is": f"{STAMPS[description.stamps or 'start']} of {minutes} minutes",
        "Time zone": "As each row gives it"
        if times.offset_s is not None
        else times.zone or "Not given",
        "Unit": unit,
    }
