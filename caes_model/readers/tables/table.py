"""The one reader of users' tables, CSV or XLSX: it finds the data, header and notation."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import filterfalse, islice, zip_longest
from typing import Any

import numpy as np

from caes_model.arrays import Floats
from caes_model.collector import collector_paused
from caes_model.errors import InputError
from caes_model.readers.decoding import check_size, decode
from caes_model.readers.numbers import DecimalMark, parse_number
from caes_model.readers.tables.stamps import is_time_like

MOST_ROWS, MOST_COLUMNS = 600_000, 2000
MOST_CELLS = 5_000_000
_LARGEST, _LONGEST_NAME = 1e15, 200
_MISSING = re.compile(r"nan|n[/.]?[ae]\.?|null|none|#n/a|[-?–]*", re.IGNORECASE)
_PLAIN_NUMBERS = re.compile(r"[-+\d.eE\n]*+")
_UNIT_CELL = re.compile(
    r"[\[(].*[\])]|[kmg]?wh?|p\.?u\.?|%|[hsk]|min|bar[ag]?|psi[ag]?|[km]?pa|(?:°|deg "
    r"?)?[cf]|\w+/[sh]",
    re.IGNORECASE,
)
_NO_UNIT = re.compile(r"-*|ts|rn|units?|[ymdhs:/. -]{5,}", re.IGNORECASE)
_PROCESSING = {"", "avg", "smp", "min", "max", "tot", "std", "wvc", "tmx", "tmn"}  # A logger's row.
_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|##+$")
_SPOILT_VALUE = re.compile(
    r"nan|[-+]?inf(?:inity)?|n[/.]?a\.?|null|none|[-?]+|.*\d.*", re.IGNORECASE
)
_Numbered = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Table:
    """Cells as text, by column. `lines` has each row's line in the file, for messages.

    `units` is the row of units under the header, and `preamble` the lines above it.
    """

    names: list[str]
    columns: list[list[str]]
    lines: list[int]
    decimal: DecimalMark | None  # None if the file leaves it open.
    notes: tuple[str, ...]
    units: list[str]
    preamble: tuple[str, ...] = ()

    def find(self, name: str, among: Iterable[int] | None = None) -> int:
        """A column by its name, in any letter case, and with or without its unit."""
        name, columns = (
            name.removesuffix(" -"),
            list(range(len(self.names)) if among is None else among),
        )
        for spelled in (str, str.lower, lambda text: re.sub(r" ?[\[(].*", "", text).lower()):
            found = [
                i
                for i in columns
                if spelled(name)
                in (
                    spelled(self.names[i]),
                    spelled(self.bare_name(i)),
                    spelled(f"{self.names[i]} ({i + 1})"),
                )
            ]
            if found and (len(found) == 1 or spelled is str):
                return found[0]
        raise InputError(
            f"there is no column {name!r}; choose from {', '.join(self.names[i] for i in columns)}"
        )

    def bare_name(self, column: int) -> str:
        return (
            self.names[column].removesuffix(self.units[column]).strip(" []()")
            if self.units[column]
            else self.names[column]
        )

    def rows(self, which: Sequence[int]) -> "Table":
        return replace(
            self,
            columns=[[cells[i] for i in which] for cells in self.columns],
            lines=[self.lines[i] for i in which],
        )

    def without_preamble(self) -> "Table":
        return replace(self, preamble=())

    def numbers_or_nan(self, column: int) -> Floats:
        cells = self.columns[column]
        if self.decimal == "." and _PLAIN_NUMBERS.fullmatch("\n".join(cells)):
            with suppress(ValueError):
                values = np.array([cell or "nan" for cell in cells], dtype=float)
                return np.where(np.abs(values) < _LARGEST, values, np.nan)
        known = {cell: parse_number(cell, self.decimal or ".") for cell in set(cells)}
        values = np.array([known[cell] for cell in cells], dtype=float)
        return np.where(np.abs(values) < _LARGEST, values, np.nan)

    def numbers(self, column: int, rows: Any = None) -> Floats:
        """A column's values, in all rows or the given ones."""
        if (
            rows is None
            and self.decimal
            and np.isfinite(quick := self.numbers_or_nan(column)).all()
        ):
            return quick
        values = []
        for row in range(len(self.lines)) if rows is None else rows:
            text = self.columns[column][row]
            place = f"line {self.lines[row]}, column {self.names[column]}"
            value = parse_number(text, self.decimal or ".")
            if value is not None and abs(value) >= _LARGEST:
                raise InputError(f"{place}: {text[:40]} is too large to be real; check it")
            if value is None:
                found = f"{text[:40]!r} is not a number" if text else "the value is missing"
                raise InputError(f"{place}: {found}; put a number there")
            if self.decimal is None and value != parse_number(text, ","):
                raise InputError(
                    f"{place}: {text} could have decimals or thousands; choose the decimal mark "
                    "(--decimal)"
                )
            values.append(value)
        return np.array(values)

    def is_numeric(self, column: int) -> bool:
        filled = list(islice(filterfalse(_MISSING.fullmatch, self.columns[column]), 200))
        return 2 * sum(map(_is_number, filled)) > len(filled)


def words(name: str) -> set[str]:
    """Those of a header, whether it is spaced, in snake case or in camel case."""
    apart = re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", name)
    return set(re.findall("[a-zäöüé]+", f"{name} {apart}".lower()))


@collector_paused()
def read_table(data: bytes, decimal: DecimalMark | None = None, sheet: str | None = None) -> Table:
    check_size(data)
    notes: list[str] = []
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls workbook; save it as .xlsx or CSV")
    if data.startswith(b"PK"):
        text, rows, delimiter = "", _sheet_rows(data, sheet, notes), "cells"
    else:
        rows, delimiter = _text_rows(text := decode(data))
    above, body = _above_and_body(rows, notes)
    preamble, header, units = _header(above, body[0][1])
    body = [(line, row) for line, row in body if row not in above[-3:]] or body
    width = max(len(header), *(len(row) for _, row in body))
    if width > MOST_COLUMNS:
        raise InputError(f"the table has over {MOST_COLUMNS:,} columns; cut it down")
    if width * len(body) > MOST_CELLS:
        raise InputError(f"the table has over {MOST_CELLS:,} cells; cut it down")
    header, units = (cells + [""] * (width - len(cells)) for cells in (header, units))
    columns = [
        list(cells[1:]) for cells in zip_longest(header, *(row for _, row in body), fillvalue="")
    ]
    _check_ragged(header, body, delimiter, text)
    used = [i for i in range(width) if any(columns[i])]
    names = [
        header[i][:_LONGEST_NAME] or f"column {position}" for position, i in enumerate(used, 1)
    ]
    columns = [columns[i] for i in used]
    decimal = decimal or _decimal_mark(columns, delimiter)
    if decimal == ",":
        notes.append("Read the comma as the decimal mark.")
    lines, units = [line for line, _ in body], [units[i][:_LONGEST_NAME] for i in used]
    return Table(
        names,
        columns,
        lines,
        decimal,
        tuple(notes),
        units,
        tuple(", ".join(row)[:2000] for row in preamble[-50:]),
    )


def _is_number(text: str) -> bool:
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


@lru_cache(maxsize=4096)
def _is_value(text: str) -> bool:
    """A number, a date or a time."""
    return _is_number(text) or is_time_like(text)


def _cleaned(cells: list[str]) -> list[str]:
    cells = [cell.strip().removeprefix('="').strip(' "\u200b\ufeff\u00a0') for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _sheet_rows(data: bytes, wanted: str | None, notes: list[str]) -> _Numbered:
    # Imported here because openpyxl adds a third of a second to every start.
    from caes_model.readers.sheets import read_sheets

    sheets = {
        title: [
            (n, _cleaned(["" if v is None else str(v) for v in row]))
            for n, row in enumerate(rows, 1)
        ]
        for title, rows in read_sheets(data).items()
    }
    if wanted is not None:
        if wanted not in sheets:
            raise InputError(f"there is no sheet {wanted!r}; choose from {', '.join(sheets)}")
        return sheets[wanted]
    with_data = [
        t
        for t, rows in sheets.items()
        if len(list(islice((r for _, r in rows if _is_data(r)), 2))) > 1
    ]
    if len(with_data) > 1:
        raise InputError(f"several sheets hold data: {', '.join(with_data)}; choose one (--sheet)")
    if with_data and len(sheets) > 1:
        notes.append(f"Read the sheet {with_data[0]}.")
    return sheets[with_data[0]] if with_data else next(iter(sheets.values()), [])


def _text_rows(text: str) -> tuple[_Numbered, str]:
    if (
        text.count("\n") > MOST_ROWS
        or sum(map(text.count, ";\t|")) > MOST_CELLS
        or text.count(",") > MOST_CELLS
    ):
        raise InputError(
            f"the file has over {MOST_ROWS:,} rows or {MOST_CELLS:,} cells; cut it down"
        )
    head = "\n".join(text[:100_000].split("\n")[:100])
    try:
        delimiter = max(("\t", ";", "|", ",", " ", "\x1f"), key=lambda d: _fit(_split(head, d), d))
        return _split(text, delimiter), delimiter
    except csv.Error as error:
        raise InputError(f"this is not a readable table ({error}); check its quotes") from None


def _split(text: str, delimiter: str) -> _Numbered:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    return [(reader.line_num, _cleaned(row)) for row in reader]


def _fit(rows: _Numbered, delimiter: str) -> tuple[float, bool, bool, bool]:
    """How well a delimiter cuts the file into rows of values, under a header of the same width."""
    filled = [row for _, row in rows if row and not _is_comment(row[0])]
    data = [row for row in filled if _is_data(row)]
    if not data:
        return 0, False, False, False
    width, regular = Counter(map(len, data)).most_common(1)[0]
    cells = [cell for row in data for cell in row if cell]
    share = len(data) / len(filled) * (0.8 + 0.2 * sum(map(_is_value, cells)) / len(cells))
    # A delimiter that is left inside a cell speaks against the one that was tried.
    left = sum(
        any(re.search("[\t;|,]", cell) and not _is_value(cell) for cell in row) for row in data
    )
    share *= 1 - 0.5 * left / len(data)
    first = filled.index(data[0])
    headed = first > 0 and len(filled[first - 1]) == width
    # One column of "0,5" is not two columns; "\x1f" stands for no delimiter at all.
    return round(share, 1), headed, regular == len(data), width > 1 or delimiter == "\x1f"


def _is_comment(first_cell: str) -> bool:
    return first_cell.startswith("#") and not _SHEET_ERROR.match(first_cell)


def _is_data(row: list[str]) -> bool:
    """Mostly values; or a time and a number among any amount of text."""
    filled = [cell for cell in row if not _MISSING.fullmatch(cell)]
    values = sum(map(_is_value, filled))
    timed = any(
        is_time_like(cell) and (":" in cell or (values > 1 and not _is_number(cell)))
        for cell in filled
    )
    return values > 0 and (timed or 2 * values >= len(filled)) and not _is_comment(filled[0])


def _above_and_body(rows: _Numbered, notes: list[str]) -> tuple[list[list[str]], _Numbered]:
    rows = [(line, row) for line, row in rows if row]
    # Of two shapes that are as common, the later is the data and the earlier a header of hours.
    shapes = [_shape(row) for _, row in reversed(rows[:400]) if _is_data(row)]
    # Rows that hold only a time are for the future, however many they are.
    valued = [shape for shape in shapes if shape.count("v") > 1]
    is_timed = any(is_time_like(row[0]) and not _is_number(row[0]) for _, row in rows[:400][-3:])
    typical = Counter(valued if valued and is_timed else shapes).most_common(1)
    if not typical:
        raise InputError("found no rows of numbers; give a table with a time column and values")
    shape = typical[0][0]
    lead = shape.index("v")

    def belongs(row: list[str]) -> bool:
        return _shape(row[: lead + 1]) == shape[: lead + 1]

    def spoilt(i: int) -> bool:
        """A row of values but for its first. A header such as `time,1,2` looks much the same."""
        row = rows[i][1]
        if "v" not in shape[lead + 1 :] or _shape(row)[lead + 1 :] != shape[lead + 1 :]:
            return False
        if not row[lead]:
            return i > 0 and len(rows[i - 1][1]) == len(row)
        return bool(_SHEET_ERROR.match(row[lead]) or _SPOILT_VALUE.fullmatch(row[lead]))

    first = next(i for i, (_, row) in enumerate(rows) if _shape(row) == shape)
    # A damaged first row must be reported, not taken for the header.
    while first and (belongs(rows[first - 1][1]) or spoilt(first - 1)):
        lone_title = len(rows[first - 1][1]) < min(2, len(shape)) and (
            first < 2 or len(rows[first - 2][1]) < 2
        )
        if lone_title:
            break
        first -= 1
    last = next(i for i in reversed(range(len(rows))) if belongs(rows[i][1]))
    for line, row in rows[last + 1 :][:3]:
        notes.append(f"Left out line {line}, below the data: {' '.join(row)[:60]}")
    body = [(line, row) for line, row in rows[first : last + 1] if not _is_comment(row[0])]
    if not body:
        raise InputError("found only comments; give a table with a time column and values")
    return [row for _, row in rows[:first]], body


def _shape(row: list[str]) -> str:
    return "".join("v" if _is_value(cell) else "t" if cell else " " for cell in row)


def _header(
    above: list[list[str]], first: list[str]
) -> tuple[list[list[str]], list[str], list[str]]:
    """The rows before the header, the names, and the units. A logger has rows under its names."""
    width = sum(map(bool, first))
    full = [i for i, row in enumerate(above) if len(row) >= width]
    at, units = full.pop() if full else len(above), list[str]()
    while (
        full
        and full[-1] == at - 1
        and not _is_comment(above[at - 1][0])
        and (_is_units(above[at]) or set(map(str.lower, above[at])) <= _PROCESSING)
    ):
        at = full.pop()
    for row in above[at + 1 :]:
        if _is_units(row) and not set(map(str.lower, row)) <= _PROCESSING - {"min"} and not units:
            units = row
    units = ["" if _NO_UNIT.fullmatch(unit) else unit for unit in units]
    pairs = zip_longest(above[at] if at < len(above) else [], units, fillvalue="")
    names = [" ".join(f"{name.lstrip('#')} {unit}".split()) for name, unit in pairs]
    notes_too = [row for row in above[at + 1 :] if _is_comment(row[0])]
    return (
        above[:at] + notes_too,
        names,
        ["" if _NO_UNIT.fullmatch(unit) else unit for unit in units],
    )


def _is_units(row: list[str]) -> bool:
    """By what stands under the time, or by most of its cells. Some may be unknown to us."""
    known = [bool(_UNIT_CELL.fullmatch(cell)) for cell in row if not _NO_UNIT.fullmatch(cell)]
    under_time = bool(row[0] and (_NO_UNIT.fullmatch(row[0]) or _UNIT_CELL.fullmatch(row[0])))
    return (
        (len(row) > 1 and under_time)
        or (bool(known) and all(known))
        or (not row[0] and (any(known) or not known))
    )


def _check_ragged(header: list[str], body: _Numbered, delimiter: str, text: str) -> None:
    """A bare comma inside a number would split it in two and shift the rest of the row."""
    named = max((i + 1 for i, name in enumerate(header) if name), default=0)
    width = named or min(len(row) for _, row in body)
    if not named and delimiter == ",":  # A row that ends in empty cells is not a short one.
        lines = text.split("\n")
        width = min(max(len(row), lines[min(n, len(lines)) - 1].count(",") + 1) for n, row in body)
    for line, row in body:
        if delimiter in (",", " ") and len(row) > width and _is_number(row[width]):
            raise InputError(
                f"line {line}: has {len(row)} values where {width} are expected; "
                "fill in what is missing, or quote numbers that hold the delimiter"
            )


def _decimal_mark(columns: list[list[str]], delimiter: str) -> DecimalMark | None:
    """The mark that some number in the file can only be read with."""
    open_marks: set[str] = set()
    for column in columns:
        for text in dict.fromkeys(column) if ":" not in column[0] else ():
            if "." in text or "," in text:
                point, comma = parse_number(text, "."), parse_number(text, ",")
                if (point is None) != (comma is None):
                    return "," if point is None else "."
                if point is not None:
                    open_marks.update(set(text) & {".", ","})
    # Only "1.234" or "1,234" is left. The point is the default where commas are not the custom.
    return None if "," in open_marks or (open_marks and delimiter == ";") else "."
