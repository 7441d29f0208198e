"""Tables that do not have one row for each time: hours across the columns, or rows to choose."""

import re
from dataclasses import replace

import numpy as np

from caes_model.errors import InputError
from caes_model.readers.tables.periods import HOUR_WORDS, PERIOD_WORDS
from caes_model.readers.tables.stamps import is_stamp
from caes_model.readers.tables.table import Table, words

_NUMBERED = re.compile(
    r"(?P<word>[a-z]*(?: ending)?)[ _]*(?P<number>\d{1,3}(?: ?[abx*])?)(?:\.0)?(?:\s?[\[(].*)?",
    re.IGNORECASE,
)
_OF_TIME = {"", "h", "p", "hour ending", *HOUR_WORDS, *PERIOD_WORDS}
_WITH_HOURS = re.compile(r"(\D*?)[_ ]?([01]\d|2[0-3])[_-]([01]\d|2[0-4])")
_SLOT_NAMES = {"he": "hour ending", "hour ending": "hour ending", "sp": "settlement period"}
_SLOT_NAMES |= {"p": "period", "period": "period"}
PLACE_WORDS = {"zone", "area", "region", "name", "country", "bus", "node", "farm", "site", "plant"}
PLACE_WORDS |= {"station", "location", "turbine", "unit", "id", "ptid", "state", "regionid", "code"}
_DATE_WORDS = {"year", "month", "day", "date"}
_KEY_WORDS = PLACE_WORDS | _DATE_WORDS
LEAST_ACROSS = 23


def hours_down(table: Table) -> Table:
    """With a row for each hour or period, if they stand across the columns."""
    layout = table.description.layout

    def is_slot(name: str) -> bool:
        """A numbered zone or turbine looks the same, so only the user can say that of any word."""
        found = _NUMBERED.fullmatch(name)
        return bool(found and (layout == "across" or found["word"].lower() in _OF_TIME))

    def is_clock(name: str) -> bool:
        return bool(re.match(r"\d.*:", name)) and is_stamp(name)

    numbered = {
        i: found
        for i, name in enumerate(table.names)
        if is_slot(name) and (found := _NUMBERED.fullmatch(name))
    }
    clocks = [i for i, name in enumerate(table.names) if is_clock(name)]
    across = clocks if len(clocks) > len(numbered) else list(numbered)
    # A day that is not over has its later hours in the header all the same.
    count = len(across) + sum(is_slot(name) or is_clock(name) for name in table.unused_names)
    others = [i for i in range(len(table.names)) if i not in across]
    if layout is None and across and count >= LEAST_ACROSS and _has_only_days(table, others):
        layout = "across"
    if layout != "across":
        return table
    if not across or count < 2:
        raise InputError("found no hours among the headers; name them like 1, 2, 3 or 00:00, 01:00")
    name, labels = "time", [table.names[i] for i in across]
    if across is not clocks:
        usual = "period" if count > 25 else "hour"
        name = _SLOT_NAMES.get(numbered[across[0]]["word"].lower(), usual)
        labels = [numbered[i]["number"] for i in across]
    rows, slots = np.nonzero(
        [[bool(table.columns[i][row]) for i in across] for row in range(len(table.lines))]
    )
    if not len(rows):
        raise InputError("found no values under the hours; check the header (--header-line)")
    # A day's mean or total, beside its hours, is no value of an hour.
    kept = [
        i
        for i in others
        if not table.is_numeric(i)
        or words(table.names[i]) & _KEY_WORDS
        or is_stamp(table.columns[i][0])
    ]
    value = "value" + "".join(re.findall(r"\s?[\[(].*", table.names[across[0]]))
    return replace(
        table.described(layout=layout),
        names=[*(table.names[i] for i in kept), name, value],
        columns=[
            *([table.columns[i][row] for row in rows] for i in kept),
            [labels[slot] for slot in slots],
            [table.columns[across[slot]][row] for row, slot in zip(rows, slots, strict=True)],
        ],
        lines=[table.lines[row] for row in rows],
        units=[*(table.units[i] for i in kept), "", table.units[across[0]]],
        account=table.account.leaving(np.delete(table.lines, rows), "with no value"),
    )


def hours_out_of_labels(table: Table) -> Table:
    """Where a label such as `UP_08_12` alone gives the time of day, its hours become a column."""
    if table.description.time_columns or any(":" in cells[0] for cells in table.columns):
        return table
    for i, cells in enumerate(table.columns):
        found = (
            {cell: _WITH_HOURS.fullmatch(cell) for cell in set(cells)} if is_label(table, i) else {}
        )
        parts = {cell: each.groups() for cell, each in found.items() if each and each[2] < each[3]}
        edges = [{each[n] for each in parts.values()} for n in (1, 2)]
        if len(parts) == len(found) > 1 and edges[0] ^ edges[1] == {"00", "24"}:  # They fill a day.
            hours = ["{1}:00 - {2}:00".format(*parts[cell]) for cell in cells]
            columns = [
                *table.columns[:i],
                [parts[c][0] for c in cells],
                *table.columns[i + 1 :],
                hours,
            ]
            return replace(
                table, names=[*table.names, "hours"], columns=columns, units=[*table.units, ""]
            )
    return table


def _has_only_days(table: Table, others: list[int]) -> bool:
    """Or else the numbers in the header are those of zones."""
    said = set().union(*(words(table.names[i]) for i in others))
    cells = [cell for i in others for cell in table.columns[i][:50]]
    if said & {"hour", "period", "interval", "step"} or any(
        re.search(r"[1-9]\d?:\d\d|\d:[1-5]\d", c) for c in cells
    ):
        return False
    is_dated = bool(said & _DATE_WORDS) or any(is_stamp(table.columns[i][0]) for i in others)
    return (
        is_dated
        or len(table.lines) == 1
        or (bool(others) and not any(map(table.is_numeric, others)))
    )


def choices(table: Table) -> dict[int, list[str]]:
    """The values that `where` asks for, as the file spells them, by column."""
    found: dict[int, list[str]] = {}
    for choice in table.description.where:
        name, is_pair, value = choice.partition("=")
        if is_pair and table.matches(name.strip()):
            columns = [table.find(name.strip())]
        else:
            columns, value = sorted(range(len(table.names)), key=table.is_numeric), choice
        for column in columns:
            cells = dict.fromkeys(table.columns[column])
            if value.strip() in cells:
                spelled = [value.strip()]
            else:
                spelled = [cell for cell in cells if cell.lower() == value.strip().lower()]
            if spelled:
                found[column] = list(dict.fromkeys([*found.get(column, []), *spelled]))
                break
        else:
            keys = columns if len(columns) == 1 else [i for i in columns if is_label(table, i)]
            raise InputError(f"no row has {choice!r}; choose from {offered(table, keys) or 'none'}")
    return found


def is_label(table: Table, column: int) -> bool:
    return not table.is_numeric(column) and not is_stamp(table.columns[column][0])


def offered(table: Table, columns: list[int]) -> str:
    values = {table.names[i]: list(dict.fromkeys(table.columns[i])) for i in columns}
    return "; ".join(
        f"{name}: {', '.join(each[:12])}{', ...' if len(each) > 12 else ''}"
        for name, each in values.items()
    )


def chosen_rows(table: Table) -> Table:
    """A row must have one of the chosen values in each column that is named."""
    chosen, is_kept = choices(table), np.ones(len(table.lines), dtype=bool)
    for column, values in chosen.items():
        is_kept &= np.isin(table.columns[column], values)
    if not is_kept.any():
        raise InputError(f"no row has all of {', '.join(table.description.where)}; choose others")
    where = [f"{table.labels([i])[0]}={value}" for i, values in chosen.items() for value in values]
    return table.only(is_kept, "not chosen").described(where=tuple(where))
