"""Tables that do not have a row for each time: hours across the columns, or a row for each zone."""

import re
from dataclasses import replace

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.readers.tables.stamps import is_stamp
from caes_model.readers.tables.table import Table, words
from caes_model.readers.tables.units import unit_column
from caes_model.readers.tables.zones import occurrences

_NUMBERED = re.compile(
    r"(?P<word>[a-z _]*?)(?P<number>\d{1,3})(?:\.0)?(?:\s?[\[(].*)?", re.IGNORECASE
)
_HOUR_WORDS = {"": "hour", "h": "hour", "hr": "hour", "hour": "hour", "he": "hour ending"}
_HOUR_WORDS |= {
    "hour ending": "hour ending",
    "p": "period",
    "sp": "settlement period",
    "period": "period",
}
_DATE_WORDS = {"year", "month", "day", "date"}
PLACE_WORDS = {"zone", "area", "region", "name", "country", "bus", "node", "farm", "site", "plant"}
PLACE_WORDS |= {"station", "location", "turbine", "unit", "id", "ptid", "state", "regionid", "code"}
_LEAST_ACROSS, _MOST_ZONES = 23, 2000


def hours_down(table: Table, forced: bool) -> Table | None:
    """The table with a row for each hour or period, if they stand across its columns."""
    numbered = {
        i: found
        for i, name in enumerate(table.names)
        if (found := _NUMBERED.fullmatch(name)) and found["word"].strip(" _").lower() in _HOUR_WORDS
    }
    clocks = [
        i
        for i, name in enumerate(table.names)
        if ":" in name and name[0].isdigit() and is_stamp(name)
    ]
    across = clocks if len(clocks) > len(numbered) else list(numbered)
    others = [i for i in range(len(table.names)) if i not in across]
    timed = any(
        re.search(r"[1-9]\d?:\d\d|\d:[1-5]\d", cell)
        for i in others
        for cell in table.columns[i][:50]
    )
    timed |= any(words(table.names[i]) & {"hour", "period", "interval", "step"} for i in others)
    dated = [
        i for i in others if words(table.names[i]) & _DATE_WORDS or is_stamp(table.columns[i][0])
    ]
    if not forced and (
        len(across) < _LEAST_ACROSS or timed or not (dated or len(table.lines) == 1)
    ):
        return None
    if len(across) < 2:
        raise InputError("found no hours among the headers; name them like 1, 2, 3 or 00:00, 01:00")
    if across is clocks:
        name, labels = "time", [table.names[i] for i in across]
    else:
        name, labels = (
            _HOUR_WORDS[numbered[across[0]]["word"].strip(" _").lower()],
            [numbered[i]["number"] for i in across],
        )
        name = "period" if name == "hour" and len(across) > 25 else name
    kept = [
        i
        for i in others
        if i in dated or not table.is_numeric(i) or words(table.names[i]) & PLACE_WORDS
    ]
    cells = [
        (row, k)
        for row in range(len(table.lines))
        for k, i in enumerate(across)
        if table.columns[i][row]
    ]
    value = "value" + "".join(re.findall(r"\s?[\[(].*", table.names[across[0]]))
    return replace(
        table,
        names=[*(table.names[i] for i in kept), name, value],
        columns=[
            *([table.columns[i][row] for row, _ in cells] for i in kept),
            [labels[k] for _, k in cells],
            [table.columns[across[k]][row] for row, k in cells],
        ],
        lines=[table.lines[row] for row, _ in cells],
        units=[*(table.units[i] for i in kept), "", table.units[across[0]]],
    )


def zone_column(table: Table, local_s: Floats, time_columns: list[int], forced: bool) -> int | None:
    """The column that tells apart the rows of one time."""
    repeated = np.count_nonzero(occurrences(local_s))
    if not forced and repeated < 0.3 * len(local_s):
        return None
    skipped, best = {*time_columns, unit_column(table)}, None
    for i, name in enumerate(table.names):
        is_place = bool(words(name) & PLACE_WORDS) and not words(name) >= {"time", "zone"}
        if i not in skipped and (is_place or not table.is_numeric(i)) and "dst" not in name.lower():
            labels, zone = np.unique(table.columns[i], return_inverse=True)
            left = np.count_nonzero(occurrences(local_s, zone))
            rank = left, table.is_numeric(i), not is_place
            if (
                (forced or left < repeated / 2)
                and len(labels) <= _MOST_ZONES
                and (best is None or rank < best[0])
            ):
                best = rank, i
    if forced and best is None:
        raise InputError("found no column that names each row's zone; add one")
    return best[1] if best else None
