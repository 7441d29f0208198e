"""Which columns and zones of a table are the series. In doubt, it asks."""

import itertools
from typing import NamedTuple

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.readers.series.described import Described, Kind, Wanted
from caes_model.readers.series.measures import PRICE_WORDS, QUANTITIES, is_no_price, is_speed
from caes_model.readers.tables.hints import Spread
from caes_model.readers.tables.layouts import PLACE_WORDS
from caes_model.readers.tables.table import words
from caes_model.readers.tables.units import parse_unit, stated_unit

_LIKELY = {"wind": {"wind"}, "load": {"load", "demand"}, "price": PRICE_WORDS}
_OF_POWER = {"power", "electricity", "generation", "output", "production", "leistung"}
_OTHER_SUPPLY = {"wind", "load", "demand", "solar", "pv", "hydro", "gas", "coal", "nuclear"}
_NOT_POWER = {"direction", "dir", "temperature", "temp", "pressure", "density", "price", "humidity"}
_CODES = {"type", "code", "id", "flag", "class", "status", "quality", "zone", "area", "category"}
_TOTALS = {"total", "sum", "all", "system"}
_MOST_SUBSETS_OF, _AS_EQUAL = 16, 0.002


class Channel(NamedTuple):
    name: str
    column: int
    zone: str


def choose_channels(file: Described, wanted: Wanted) -> tuple[list[Channel], Spread]:
    """Wind columns or zones named after all the farms, or all the scenarios, go one to each."""
    hints, kind = file.hints, wanted.kind
    if kind != "wind":
        return _channels(file, kind, hints.columns), "sum"
    if not wanted.farms:
        raise InputError("wind_farms: the case has none to take the series; add one first")
    is_chosen, spread = hints.columns or hints.zones, hints.spread
    offered = tuple(file.zones)
    if file.zone_column is None:
        offered = tuple(file.table.names[i] for i in file.value_columns)
    takers: dict[Spread, tuple[str, ...]] = {"farms": wanted.farms, "scenarios": wanted.scenarios}
    for key, names in takers.items():
        has_all = len(names) > 1 and set(map(str.lower, names)) <= set(map(str.lower, offered))
        if has_all and not is_chosen and spread in (None, key):
            return _channels(file, kind, names), key
    chosen = _channels(file, kind, offered if spread and not is_chosen else hints.columns)
    if spread in takers and len(chosen) != len(takers[spread]):
        raise InputError(
            f"the case has {len(takers[spread])} {spread}; choose as many columns, "
            f"not {len(chosen)}"
        )
    return chosen, spread or "sum"


def _channels(file: Described, kind: Kind, names: tuple[str, ...]) -> list[Channel]:
    """Those that the user names, among the columns and the zones; or else the likely ones."""
    table = file.table
    spelled = {zone.lower(): zone for zone in file.zones} | {zone: zone for zone in file.zones}
    zones = [*file.hints.zones, *(name for name in names if name.lower() in spelled)]
    for name in zones:
        if name.lower() not in spelled:
            raise InputError(
                f"there is no zone {name!r}; choose from {', '.join(file.zones) or 'none'}"
            )
    if not file.value_columns:
        raise InputError("found no column of values beside the time; add one")
    columns = [table.find(n, file.value_columns) for n in names if n.lower() not in spelled]
    columns = columns or [_only_price(file) if kind == "price" else _only_power(file, kind)]
    if file.zone_column is None:
        return [Channel(table.names[i], i, "") for i in columns]
    zones = [spelled.get(name) or spelled[name.lower()] for name in dict.fromkeys(zones)]
    return [
        Channel(zone if len(columns) == 1 else f"{zone} {table.names[i]}", i, zone)
        for i in columns
        for zone in zones or _zones(file, kind, columns[0])
    ]


def _several(file: Described, kind: Kind, columns: list[int]) -> InputError:
    names = ", ".join(file.table.names[i] for i in columns)
    how_many = "one" if kind == "price" else "one or more"
    return InputError(
        f"there are several value columns: {names}; choose {how_many} (--{kind}-column)"
    )


def _only_price(file: Described) -> int:
    known = file.value_columns
    usable = [i for i in known if not is_no_price(file.table, i)]
    named = [i for i in usable if words(file.table.names[i]) & PRICE_WORDS]
    for candidates in (usable or known, named):
        if len(candidates) == 1:
            return candidates[0]
    if not usable:
        names = ", ".join(file.table.names[i] for i in known)
        raise InputError(f"none of its columns is a price: {names}; give a file of prices")
    raise _several(file, "price", named or usable)


def _only_power(file: Described, kind: Kind) -> int:
    """The one column that is of power, or of those the one that its header says is of this kind."""
    table, known = file.table, file.value_columns
    said = {i: words(table.names[i]) for i in known}
    units = {i: parse_unit(stated_unit(table, i, QUANTITIES)) for i in known}

    def could_be_power(i: int) -> bool:
        if unit := units[i]:
            return unit.quantity in QUANTITIES
        return not is_speed(table, i) and not said[i] & _NOT_POWER

    usable = [i for i in known if could_be_power(i)]
    if not usable:
        if speeds := [i for i in known if is_speed(table, i)]:
            return speeds[0]  # To be refused as what it is.
        if len(known) != 1:
            raise InputError("found no column of power beside the time; add one")
    if len(usable or known) == 1:
        return (usable or known)[0]
    named = [i for i in usable if said[i] & _LIKELY[kind]]
    measured = [i for i in usable if units[i] and not said[i] & (_OTHER_SUPPLY - _LIKELY[kind])]
    if measured:  # A unit of power says more than a word in a name does.
        is_bare = all(said[i] <= _OF_POWER | {"value", "mw", "kw", "gw", "mwh"} for i in measured)
        rivals = [i for i in named if not units[i] and not said[i] & _CODES and not is_bare]
        candidates = [i for i in named if units[i]] or measured + rivals
    else:
        candidates = named or [i for i in usable if units[i] or said[i] & _OF_POWER]
    if len(candidates) != 1:
        raise _several(file, kind, usable)
    return candidates[0]


def _zones(file: Described, kind: Kind, column: int) -> list[str]:
    """Zones are summed. Prices are not, nor kinds of thing, nor a total with its parts."""
    assert file.zone_column is not None
    zones, header = list(file.zones), file.table.names[file.zone_column]
    named = [name for name in zones if words(name) & _LIKELY[kind]]
    totals = [n for n in zones if words(n) & _TOTALS and words(n) <= _TOTALS | _LIKELY[kind]]
    are_places = words(header) & PLACE_WORDS and not any(
        words(name) & {"forecast", "solar"} for name in zones
    )
    if len(zones) == 1 or (totals and kind != "price"):
        return totals[:1] or zones
    if are_places and kind != "price":
        found = total_among(_by_zone(file, column))
        if found is None:
            return zones
        total, parts = found
        if len(parts) == len(zones) - 1:
            return [zones[total]]
        raise InputError(
            f"{zones[total]} is the total of {', '.join(zones[i] for i in parts[:12])}, and there "
            f"are other zones too; choose which to take (--{kind}-zone)"
        )
    if len(named) == 1:
        return named
    raise InputError(
        f"each time has a row for each {header}: {', '.join(zones[:12])}; choose "
        f"{'one' if kind == 'price' else 'one or more'} (--{kind}-zone)"
    )


def _by_zone(file: Described, column: int) -> Floats:
    """By [zone, time], at some hundreds of times that every zone has."""
    numbers, local_s = file.table.numbers_or_nan(column), file.times.local_s
    times_s, counts = np.unique(local_s[np.isfinite(numbers)], return_counts=True)
    times_s = times_s[counts == len(file.zones)]
    times_s = times_s[:: max(1, len(times_s) // 500)]
    values = np.full((len(file.zones), len(times_s)), np.nan)
    for row, rows in zip(values, file.zones.values(), strict=True):
        rows = rows[np.isin(local_s[rows], times_s)]
        row[np.searchsorted(times_s, local_s[rows])] = numbers[rows]
    return values


def total_among(values: Floats) -> tuple[int, list[int]] | None:
    """A row of values by [zone, time] that is the sum of two or more others, and those others."""
    values = values[:, np.isfinite(values).all(axis=0)]
    if len(values) < 3 or not values.size:
        return None
    means = values.mean(axis=1)
    for total in np.argsort(-means)[:_MOST_SUBSETS_OF].tolist():
        others = np.delete(np.arange(len(values)), total)
        if len(others) < _MOST_SUBSETS_OF:
            choices = np.array(list(itertools.product((1, 0), repeat=len(others))))
        else:
            fitted = np.linalg.lstsq(values[others].T, values[total])[0].round().clip(0, 1)
            choices = np.array([np.ones(len(others)), fitted])
        room = _AS_EQUAL * means[total]
        for choice in choices[np.abs(choices @ means[others] - means[total]) < room][:500]:
            parts = others[choice > 0]
            is_sum = np.abs(values[parts].sum(axis=0) - values[total]).mean() < room
            if is_sum and np.count_nonzero(means[parts] > room) > 1:
                return total, parts.tolist()
    return None
