"""Proposing which columns and rows of a table are the series. In doubt, it asks."""

import itertools
import re
from typing import Any, NamedTuple

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.errors import InputError
from caes_model.readers.series.measures import QUANTITIES, Kind, is_no_price, is_speed
from caes_model.readers.series.money import PRICE_WORDS, names_money
from caes_model.readers.tables.description import Spread
from caes_model.readers.tables.layouts import PLACE_WORDS, offered
from caes_model.readers.tables.stamps import is_stamp
from caes_model.readers.tables.table import Table, words
from caes_model.readers.tables.units import parse_unit, stated_unit
from caes_model.readers.tables.zones import occurrences

_LIKELY = {"wind": {"wind"}, "load": {"load", "demand"}, "price": PRICE_WORDS}
_OF_POWER = {"power", "electricity", "generation", "output", "production", "leistung"}
_SUPPLIES = {"wind", "load", "demand", "solar", "pv", "hydro", "gas", "coal", "nuclear", "thermal"}
_NOT_POWER = {"direction", "dir", "temperature", "temp", "pressure", "density", "price", "humidity"}
_CODES = {"type", "code", "id", "ptid", "flag", "dst", "class", "status", "quality", "category"}
_TOTALS = {"total", "sum", "all", "system"}
_MOST_SUBSETS_OF, _AS_EQUAL = 16, 0.002


class Wanted(NamedTuple):
    """All that the reading of a file depends on, of the case that it is for."""

    kind: Kind
    periods: int = 0
    hours: int = 0
    farms: tuple[str, ...] = ()
    scenarios: tuple[str, ...] = ()
    role: str = ""  # "forecast" or "reserve", for a file that stands beside the prices.

    @classmethod
    def of(cls, kind: Kind, case: Case) -> "Wanted":
        farms, scenarios = tuple(case.names("wind_farms")), tuple(case.names("scenarios"))
        return cls(kind, case.periods, case.hours, farms, scenarios)

    @property
    def takers(self) -> dict[Spread, tuple[str, ...]]:
        return {"farms": self.farms, "scenarios": self.scenarios} if self.kind == "wind" else {}

    def named_among(
        self, names: list[str], spread: Spread | None
    ) -> tuple[Spread, tuple[str, ...]] | None:
        """Columns or rows named after all the farms, or all the scenarios, go one to each."""
        for key, own in self.takers.items():
            has_all = set(map(str.lower, own)) <= set(map(str.lower, names))
            if len(own) > 1 and has_all and spread in (None, key):
                return key, own
        return None


def _beside_the_time(table: Table) -> list[int]:
    times = set(map(table.find, table.description.time_columns))
    return [i for i in range(len(table.names)) if i not in times]


def value_columns(table: Table) -> list[int]:
    return [i for i in _beside_the_time(table) if table.is_numeric(i)]


def telling_columns(table: Table, times_s: Floats) -> dict[int, int]:
    """Those that tell apart the rows of one time, each with the repeats that it leaves."""
    earlier, found = occurrences(times_s), {}
    for i in _beside_the_time(table) if earlier.any() else ():
        labels, group = np.unique(table.columns[i], return_inverse=True)
        is_key = len(labels) <= 2 * (earlier.max() + 1) and not is_stamp(table.columns[i][0])
        if is_key and (left := np.count_nonzero(occurrences(times_s, group))) < np.count_nonzero(
            earlier
        ):
            found[i] = int(left)
    return dict(sorted(found.items(), key=lambda pair: (table.is_numeric(pair[0]), pair[1])))


def proposed_rows(table: Table, times_s: Floats, wanted: Wanted) -> Table:
    """With more in `where`, if the times repeat. Zones are summed, but never prices."""
    kind, description = wanted.kind, table.description
    repeats = np.count_nonzero(occurrences(times_s))
    if description.layout == "columns" or repeats < 0.3 * len(times_s):
        return table
    telling = telling_columns(table, times_s)
    labelled = {i: list(dict.fromkeys(table.columns[i])) for i in telling}

    def having(chosen: dict[int, list[str]], **more: Any) -> Table:
        rows = [f"{table.labels([i])[0]}={label}" for i, each in chosen.items() for label in each]
        return table.described(where=(*description.where, *rows), **more)

    for i, labels in labelled.items():
        if dealt := wanted.named_among(labels, description.spread):
            return having({i: list(dealt[1])}, spread=dealt[0])
    # Rows that say what they hold, such as Wind and Hydro, are never summed.
    of_kinds = [i for i, labels in labelled.items() if any(map(_says_what_it_holds, labels))]
    places = [i for i in telling if words(table.names[i]) & PLACE_WORDS and i not in of_kinds]
    for i in of_kinds or labelled:
        named = [label for label in labelled[i] if words(label) & _LIKELY[kind]]
        totals = [
            n for n in labelled[i] if words(n) & _TOTALS and _is_only(n, _TOTALS | _LIKELY[kind])
        ]
        if len(totals) == 1 and kind != "price":
            return having({i: totals})
        if len(named) == 1 and _is_only(named[0], _LIKELY[kind]) and i not in places:
            return having({i: named})
    for i in places if kind != "price" and not of_kinds else ():
        if telling[i] < repeats / 20:
            return having({i: _without_a_total(table, i, times_s, wanted)})
    if kind != "price" and not of_kinds and len(places) > 1:  # It may take several to name a site.
        sites = np.unique([table.columns[i] for i in places], axis=1, return_inverse=True)[1]
        if np.count_nonzero(occurrences(times_s, sites.ravel())) < repeats / 20:
            return having({i: labelled[i] for i in places})
    if keys := [i for i in telling if not table.is_numeric(i)] or list(telling):
        raise InputError(
            f"each time has several rows, which differ in {offered(table, keys)}. Choose among "
            f"them (--{kind}-where COLUMN=VALUE)"
        )
    return table


def _is_only(label: str, known: set[str]) -> bool:
    """Whether the whole label is made of these words."""
    return bool(words(label)) and words(label) <= known and not re.search(r"\d", label)


def _says_what_it_holds(label: str) -> bool:
    return _is_only(label, _SUPPLIES) or bool(words(label) & {"forecast", "solar"})


def _without_a_total(table: Table, key: int, times_s: Floats, wanted: Wanted) -> list[str]:
    zones = list(dict.fromkeys(table.columns[key]))
    column = table.find(proposed_columns(table, wanted).description.columns[0])
    sample_s = np.unique(times_s)[:: 1 + len(times_s) // len(zones) // 500]
    rows = np.flatnonzero(np.isin(times_s, sample_s))
    values, position = (
        np.full((len(zones), len(sample_s)), np.nan),
        {z: n for n, z in enumerate(zones)},
    )
    at = (
        [position[table.columns[key][row]] for row in rows],
        np.searchsorted(sample_s, times_s[rows]),
    )
    values[at] = table.numbers_or_nan(column)[rows]
    if (found := total_among(values)) is None:
        return zones
    total, parts = found
    if len(parts) < len(zones) - 1:
        raise InputError(
            f"{zones[total]} is the total of {', '.join(zones[i] for i in parts[:12])}, and there "
            f"are other zones too; choose which to take (--{wanted.kind}-zone)"
        )
    return [zones[total]]


def proposed_columns(table: Table, wanted: Wanted) -> Table:
    description, kind = table.description, wanted.kind
    if description.columns:
        return table.described(columns=table.labels(map(table.find, description.columns)))
    if not (known := value_columns(table)):
        raise InputError("found no column of values beside the time; add one")
    if dealt := wanted.named_among([table.names[i] for i in known], description.spread):
        return table.described(columns=table.labels(map(table.find, dealt[1])), spread=dealt[0])
    if description.spread and not description.where:
        return table.described(columns=table.labels(known))
    # A column that is constant, or counts up, needs a header that says it is the series.
    others = [table.columns[i][0] for i in _beside_the_time(table) if i not in known]
    is_alone = len(known) == 1 and all(is_stamp(c) or not re.search(r"\b\d", c) for c in others)
    if is_alone:
        return table.described(columns=table.labels(known))
    varying = [i for i in known if not _is_flat(table.numbers_or_nan(i))]
    usable = [
        i for i in known if _could_be(table, i, kind) and (i in varying or _says(table, i, kind))
    ]
    speeds = [i for i in known if kind == "wind" and is_speed(table, i)]
    likely = _likeliest(table, usable, kind) or speeds[:1]
    if len(likely) != 1 or (usable and likely[0] not in varying and set(usable) & set(varying)):
        how_many = "one" if kind == "price" else "one or more"
        raise InputError(
            f"it is not clear which column is the {kind}: {', '.join(table.labels(known))}; "
            f"choose {how_many} (--{kind}-column)"
        )
    return table.described(columns=table.labels(likely))


def _is_flat(values: Floats) -> bool:
    """Whether it is constant, or counts: up or down, and perhaps anew each day."""
    values = values[np.isfinite(values)]
    changes = np.diff(values)[np.diff(values) != 0]
    counts = len(changes) > 1 and max(np.mean(changes == 1), np.mean(changes == -1)) > 0.9
    return len(values) > 1 and (not len(changes) or counts)


def _has_unit(table: Table, column: int, kind: Kind) -> bool:
    if kind == "price":
        return names_money(table.names[column])
    unit = parse_unit(stated_unit(table, column, QUANTITIES))
    return unit is not None and unit.quantity in QUANTITIES


def _says(table: Table, column: int, kind: Kind) -> bool:
    return bool(words(table.names[column]) & _LIKELY[kind]) or _has_unit(table, column, kind)


def _could_be(table: Table, column: int, kind: Kind) -> bool:
    said = words(table.names[column])
    if said & _CODES and not _has_unit(table, column, kind):
        return False
    if kind == "price":
        return not is_no_price(table, column)
    if said & _SUPPLIES and not said & _LIKELY[kind]:
        return False
    if unit := parse_unit(stated_unit(table, column, QUANTITIES)):
        return unit.quantity in QUANTITIES
    return (
        not is_speed(table, column)
        and not said & _NOT_POWER
        and not names_money(table.names[column])
    )


def _likeliest(table: Table, usable: list[int], kind: Kind) -> list[int]:
    """A unit says more than a word in a name does, unless it is of some other named thing."""
    named = [i for i in usable if words(table.names[i]) & _LIKELY[kind]]
    measured = [i for i in usable if _has_unit(table, i, kind)]
    bare = _OF_POWER | {"value", "mw", "kw", "gw", "mwh"}
    if both := [i for i in named if i in measured]:
        return both
    if measured and all(words(table.names[i]) <= bare for i in measured):
        return measured
    return named + measured or [i for i in usable if words(table.names[i]) & _OF_POWER] or usable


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
