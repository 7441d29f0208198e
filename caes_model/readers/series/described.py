"""One table of wind, load or prices: its layout, its time, and what there is to choose from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from caes_model.arrays import Ints
from caes_model.case.case import Case
from caes_model.errors import InputError
from caes_model.readers.tables.clock import Times
from caes_model.readers.tables.hints import Hints, Layout
from caes_model.readers.tables.layouts import hours_down, zone_column
from caes_model.readers.tables.table import Table, words
from caes_model.readers.tables.times import find_times

Kind = Literal["wind", "load", "price"]
_ID_WORDS = {"index", "id", "no", "row", "ptid", "record", "recnum", "code", "dst", "flag"}


class Wanted(NamedTuple):
    """All that the reading of a file depends on, of the case that it is for."""

    kind: Kind
    periods: int = 0
    hours: int = 0
    farms: tuple[str, ...] = ()
    scenarios: tuple[str, ...] = ()

    @classmethod
    def of(cls, kind: Kind, case: Case) -> "Wanted":
        farms, scenarios = tuple(case.names("wind_farms")), tuple(case.names("scenarios"))
        return cls(kind, case.periods, case.hours, farms, scenarios)


@dataclass(frozen=True)
class Described:
    table: Table
    hints: Hints
    layout: Layout
    times: Times
    zone_column: int | None
    notes: tuple[str, ...]

    @cached_property
    def value_columns(self) -> list[int]:
        def counts_rows(i: int) -> bool:
            first = (
                i == 0
                and self.table.names[0] == "column 1"
                and i < min(self.times.columns, default=0)
            )
            return first or bool((said := words(self.table.names[i])) and said <= _ID_WORDS)

        taken = {*self.times.columns, self.zone_column}
        return [
            i
            for i in range(len(self.table.names))
            if i not in taken and self.table.is_numeric(i) and not counts_rows(i)
        ]

    @cached_property
    def zones(self) -> dict[str, Ints]:
        """Each zone's rows. A table with a row for each time has one, unnamed."""
        if self.zone_column is None:
            return {"": np.arange(len(self.table.lines))}
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(self.table.columns[self.zone_column]):
            rows.setdefault(name, []).append(row)
        return {name: np.array(each) for name, each in rows.items()}


def describe(table: Table, wanted: Wanted, hints: Hints) -> Described:
    layout: Layout = "columns"
    if hints.layout in (None, "across") and (down := hours_down(table, hints.layout == "across")):
        table, layout = down, "across"
    notes = list(table.notes)
    times = find_times(table, hints) or _row_times(table, wanted, hints, notes)
    zoned = None
    if hints.layout != "columns":
        zoned = zone_column(table, times.local_s, times.columns, hints.layout == "rows")
    if zoned is not None and layout == "columns":
        layout = "rows"
    return Described(table, hints, layout, times, zoned, (*notes, *times.notes))


def _row_times(table: Table, wanted: Wanted, hints: Hints, notes: list[str]) -> Times:
    count = len(table.lines)
    if hints.step_minutes is None and count not in (wanted.periods, wanted.hours):
        neither = (
            f", and {count} rows fit neither the case's {wanted.periods} steps nor its "
            f"{wanted.hours} hours"
        )
        raise InputError(
            f"found no times{neither if wanted.periods else ''}; add a time column, or give the "
            "step (--step-minutes)"
        )
    minutes = hints.step_minutes or wanted.hours * 60 / count
    notes.append(f"The file gives no clock times: took each row as {minutes:g} minutes.")
    plain = Times([], np.arange(count) * minutes * 60.0, is_elapsed=True, ending=False)
    return find_times(table, replace(hints, step_minutes=minutes)) or plain
