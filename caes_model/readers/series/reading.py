"""The one path from a user's files to a series: describe each, read it by that, join and mend."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from caes_model.collector import collector_paused
from caes_model.errors import InputError
from caes_model.output import PathLike
from caes_model.readers.decoding import read_bytes
from caes_model.readers.series.channels import Wanted, proposed_columns, proposed_rows
from caes_model.readers.series.joining import MOST_VALUES, join
from caes_model.readers.series.mending import mended
from caes_model.readers.series.refusals import layout_doubt, refusing
from caes_model.readers.series.rows import FileRows, file_rows, groups_of, steady_s
from caes_model.readers.series.series import Series
from caes_model.readers.tables.clock import DateOrderError, Times
from caes_model.readers.tables.description import Description
from caes_model.readers.tables.layouts import chosen_rows, hours_down, hours_out_of_labels, is_label
from caes_model.readers.tables.table import Table, read_table
from caes_model.readers.tables.times import read_times, with_time_columns, with_title_date

MOST_FILES, _MOST_LABELS = 400, 2000


class File(NamedTuple):
    name: str
    data: bytes


@dataclass
class Outline:
    """What the first file offers to choose from, even if it is then refused."""

    columns: tuple[str, ...] = ()
    rows: tuple[str, ...] = ()

    def note(self, table: Table) -> None:
        if not self.columns:
            self.columns = table.labels(range(len(table.names)))
            for i, name in enumerate(self.columns):
                labels = dict.fromkeys(table.columns[i]) if is_label(table, i) else {}
                if 1 < len(labels) <= _MOST_LABELS:
                    self.rows += tuple(f"{name}={label}" for label in labels)


def paths_in(paths: PathLike | Sequence[PathLike]) -> list[Path]:
    return [Path(p) for p in paths] if isinstance(paths, list | tuple) else [Path(str(paths))]


def files_at(paths: PathLike | Sequence[PathLike]) -> list[File]:
    """Each goes by its own name, unless two share one."""
    each = paths_in(paths)
    is_plain = len({path.name for path in each}) == len(each)
    return [File(path.name if is_plain else str(path), read_bytes(path)) for path in each]


@contextmanager
def naming(file: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{file}: {error}") from None


@collector_paused()
def read_series(
    files: Sequence[File],
    wanted: Wanted,
    description: Description | None = None,
    outline: Outline | None = None,
) -> Series:
    with refusing(wanted.role):
        return _read_all(files, wanted, description or Description(), outline or Outline())


def _read_all(
    files: Sequence[File], wanted: Wanted, description: Description, outline: Outline
) -> Series:
    """Several sheets are joined as files are."""
    if not 0 < len(files) <= MOST_FILES:
        raise InputError(f"there are {len(files)} files; give from 1 to {MOST_FILES}")
    if wanted.kind == "wind" and not wanted.farms:
        raise InputError("wind_farms: the case has none to take the series; add one first")
    parts: dict[int, FileRows] = {}
    sheets: list[tuple[str, ...]] = [(name,) for name in dict.fromkeys(description.sheets)]
    sheets = sheets or [()]
    sources = [
        (File(f"{file.name}, sheet {sheet[0]}", file.data) if len(sheets) > 1 else file, sheet)
        for file in files
        for sheet in (sheets if file.data.startswith(b"PK") else sheets[:1])
    ]
    for number, (file, sheet) in enumerate(sources):
        with suppress(DateOrderError):
            parts[number] = _read_file(file, wanted, replace(description, sheets=sheet), outline)
        if (
            sum(len(each.rows) for p in parts.values() for each in p.channels.values())
            > MOST_VALUES
        ):
            raise InputError(f"the files hold over {MOST_VALUES:,} values; give fewer")
    orders = {part.times.day_first for part in parts.values()} - {None}
    settled = (
        replace(description, day_first=next(iter(orders))) if len(orders) == 1 else description
    )
    for number, (file, sheet) in enumerate(sources):
        if number not in parts or (orders and parts[number].times.date_doubt):
            parts[number] = _read_file(file, wanted, replace(settled, sheets=sheet), outline)
    return mended(join(list(parts.values()), wanted.kind), description)


def _read_file(file: File, wanted: Wanted, description: Description, outline: Outline) -> FileRows:
    with naming(file.name):
        outline.note(table := hours_out_of_labels(hours_down(read_table(file.data, description))))
        try:
            table, times = _described(table, wanted)
        except InputError as error:
            raise type(error)(f"{layout_doubt(table)}{error}") from None
        rows = file_rows(file.name, table, times, wanted)
        spread, count = table.description.spread, len(rows.channels)
        if wanted.kind == "price" and count > 1:
            raise InputError(
                "prices cannot be added up; choose one column (--price-column), and one row for "
                "each time (--price-where)"
            )
        if spread in wanted.takers and count != len(takers := wanted.takers[spread]):
            raise InputError(
                f"the case has {len(takers)} {spread}; choose as many columns, not {count}"
            )
        return rows


def _described(table: Table, wanted: Wanted) -> tuple[Table, Times]:
    """The chosen rows, with all that the user left open filled in; and their times."""
    columns = [name for name in table.description.columns if table.matches(name)]
    zones = [name for name in table.description.columns if name not in columns]
    labels = {
        c.lower()
        for i, cells in enumerate(table.columns)
        if zones and is_label(table, i)
        for c in cells
    }
    if (
        zones and set(map(str.lower, zones)) <= labels
    ):  # A zone may be named as if it were a column.
        table = table.described(columns=tuple(columns), where=(*table.description.where, *zones))
    while True:
        table = chosen_rows(table)
        table = with_time_columns(table, [table.find(name) for name in table.description.columns])
        table, times = _timed(with_title_date(table), wanted)
        own_s, rows = steady_s(times), next(iter(groups_of(table).values()))
        # Each zone of a sum has the same times, so one of them tells whether they still repeat.
        first = table.only(np.isin(np.arange(len(own_s)), rows), "")
        proposal = proposed_rows(first, own_s[rows], wanted).description
        if proposal == table.description:
            return proposed_columns(table, wanted), times
        table = replace(table, description=proposal)


def _timed(table: Table, wanted: Wanted) -> tuple[Table, Times]:
    if times := read_times(table):
        return table, times
    count, minutes = len(table.lines), table.description.step_minutes
    if minutes is None and count not in (wanted.periods, wanted.hours):
        neither = f", and {count} rows fit neither {wanted.periods} steps nor {wanted.hours} hours"
        raise InputError(
            f"found no times{neither if wanted.periods else ''}; choose their column "
            f"(--{wanted.kind}-time-column), or give the step (--step-minutes)"
        )
    minutes = minutes or wanted.hours * 60 / count
    table = table.described(step_minutes=minutes)
    return table, read_times(table) or Times(
        np.arange(count) * minutes * 60.0, is_elapsed=True, ending=False
    )
