"""How a table is read. Guessing only fills in what the user has left empty here."""

from dataclasses import dataclass
from typing import Literal

from caes_model.readers.numbers import DecimalMark

Layout = Literal["columns", "rows", "across"]
Stamps = Literal["start", "end"]
Strays = Literal["keep", "drop"]
Direction = Literal["in", "out"]
Spread = Literal["sum", "farms", "scenarios"]

LAYOUTS: dict[Layout, str] = {
    "columns": "A column for each series",
    "rows": "A row for each zone",
    "across": "Hours across the columns",
}
STAMPS: dict[Stamps, str] = {"start": "The start of each step", "end": "The end of each step"}
DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " ", "none": "\x1f"}


@dataclass(frozen=True)
class Description:
    """Lines count from 1, and a header on line 0 is none. `where` holds `COLUMN=VALUE` or a value.

    `time_columns` are a stamp, a date or year, month and day; then any time of day, hour or period;
    then any stamp in UTC. `date` is that of a table whose times have none.
    """

    encoding: str | None = None
    delimiter: str | None = None
    decimal: DecimalMark | None = None
    sheets: tuple[str, ...] = ()
    header_line: int | None = None
    first_line: int | None = None
    last_line: int | None = None
    layout: Layout | None = None
    where: tuple[str, ...] = ()
    time_columns: tuple[str, ...] = ()
    date: str | None = None
    day_first: bool | None = None
    stamps: Stamps | None = None
    time_zone: str | None = None
    step_minutes: float | None = None
    time_unit: str | None = None
    columns: tuple[str, ...] = ()
    unit: str | None = None
    spread: Spread | None = None
    fill_gaps_h: float = 0
    strays: Strays | None = None
    positive: Direction | None = None  # Which way a positive flow goes.

    def in_words(self) -> dict[str, str]:
        """The parts that any table has."""
        text = (
            f"Sheet {self.sheets[0]}"
            if self.sheets
            else f"{self.encoding}, delimiter {self.delimiter}"
        )
        mark = "comma" if self.decimal == "," else "point"
        header = f"Header on {self.header_line}" if self.header_line else "No header"
        order = {True: ", day first", False: ", month first", None: ""}[self.day_first]
        time = ", ".join(filter(None, [self.date, *self.time_columns])) or "No column"
        rows = ", ".join(self.where[:12]) + (", ..." if len(self.where) > 12 else "")
        return {
            "Text": f"{text}, decimal {mark}",
            "Lines": f"{header}, data from {self.first_line} to {self.last_line}",
            "Time": time + order,
            **({"Rows": rows} if rows else {}),
            "Values": ", ".join(self.columns),
        }
