"""The one path from a user's files to a series: describe, choose, join and mend."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from caes_model.collector import collector_paused
from caes_model.errors import InputError
from caes_model.output import PathLike
from caes_model.readers.decoding import read_bytes
from caes_model.readers.series.channels import choose_channels
from caes_model.readers.series.described import Wanted, describe
from caes_model.readers.series.joining import MOST_VALUES, join
from caes_model.readers.series.mending import mended
from caes_model.readers.series.rows import FileRows, file_rows
from caes_model.readers.series.series import Series
from caes_model.readers.tables.hints import Hints, Spread
from caes_model.readers.tables.table import read_table

MOST_FILES = 400


class File(NamedTuple):
    name: str
    data: bytes


@dataclass
class Outline:
    """What the first file offers to choose from. It is filled in as far as a reading gets."""

    columns: tuple[str, ...] = ()
    value_columns: tuple[str, ...] = ()
    zones: tuple[str, ...] = ()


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
        raise InputError(f"{file}: {error}") from None


@collector_paused()
def read_series(
    files: Sequence[File],
    wanted: Wanted,
    hints: Hints | None = None,
    outline: Outline | None = None,
) -> Series:
    hints, outline = hints or Hints(), outline or Outline()
    if not 0 < len(files) <= MOST_FILES:
        raise InputError(f"there are {len(files)} files; give from 1 to {MOST_FILES}")
    if not 0 <= hints.fill_gaps_h <= 24 * 366:
        raise InputError(f"fill-gaps: is {hints.fill_gaps_h:g}; give hours, from 0 to a year")
    parts: list[FileRows] = []
    values = 0
    spread: Spread = "sum"
    for name, data in files:
        with naming(name):
            table = read_table(data, hints.decimal, hints.sheet)
            outline.columns = outline.columns or tuple(table.names)
            file = describe(table, wanted, hints)
            if not parts:
                outline.value_columns = tuple(file.table.names[i] for i in file.value_columns)
                outline.zones = () if file.zone_column is None else tuple(file.zones)
            chosen, spread = choose_channels(file, wanted)
            if wanted.kind == "price" and len(chosen) > 1:
                raise InputError("prices cannot be added up; choose one column or zone")
            parts.append(file_rows(name, file, wanted.kind, chosen))
        values += sum(len(readings.values) for readings in parts[-1].channels.values())
        if values > MOST_VALUES:
            raise InputError(f"the files hold over {MOST_VALUES:,} values; give fewer")
    return mended(join(parts, wanted.kind, spread), hints)
