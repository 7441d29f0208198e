"""What a user can say of a table, where its own headers are silent or wrong."""

from dataclasses import dataclass
from typing import Literal

from caes_model.readers.numbers import DecimalMark

Layout = Literal["columns", "rows", "across"]
Stamps = Literal["start", "end"]
Strays = Literal["keep", "drop"]
Spread = Literal["sum", "farms", "scenarios"]
LAYOUTS: dict[Layout, str] = {
    "columns": "A column for each series",
    "rows": "A row for each zone",
    "across": "Hours across the columns",
}
STAMPS: dict[Stamps, str] = {"start": "The start of each step", "end": "The end of each step"}


@dataclass(frozen=True)
class Hints:
    """What is left empty is found from the file."""

    decimal: DecimalMark | None = None
    sheet: str | None = None
    layout: Layout | None = None
    time_column: str | None = None
    stamps: Stamps | None = None
    time_zone: str | None = None
    day_first: bool | None = None
    step_minutes: float | None = None
    time_unit: str | None = None
    columns: tuple[str, ...] = ()
    zones: tuple[str, ...] = ()
    unit: str | None = None
    spread: Spread | None = None
    fill_gaps_h: float = 0
    strays: Strays | None = None
