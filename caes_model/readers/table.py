"""The one reader of users' tables, CSV or XLSX: it finds the data, header and notation."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.readers.decoding import check_size, decode
from caes_model.readers.numbers import DecimalMark, parse_number

MOST_ROWS = 600_000
MOST_CELLS = 5_000_000
_DATE_WORD = (
    r"\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun)[a-z]*"
)
_TIME_LIKE = re.compile(
    rf"(?:[\d\s:/.+-]|, |{_DATE_WORD}|(?<=\d)(?:st|nd|rd|th|[tzh])|[ap]\.?m|utc|gmt)+",
    re.IGNORECASE,
)
_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|##+$")
_SPOILT_VALUE = re.compile(
    r"nan|[-+]?inf(?:inity)?|n[/.]?a\.?|null|none|[-?]+|.*\d.*", re.IGNORECASE
)
_Numbered = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Table:
    """Cells as text, by column. `lines` has each row's line in the file, for messages."""

    names: list[str]
    columns: list[list[str]]
    lines: list[int]
    decimal: DecimalMark | None  # None if the file leaves it open.
    notes: tuple[str, ...]

    def numbers(self, column: int, rows: Any = None) -> Floats:
        """A column's values, in all rows or the given ones."""
        values = []
        for row in range(len(self.lines)) if rows is None else rows:
            text = self.columns[column][row]
            place = f"line {self.lines[row]}, column {self.names[column]}"
            value = parse_number(text, self.decimal or ".")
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
        filled = list(islice(filter(None, self.columns[column]), 200))
        return 2 * sum(map(_is_number, filled)) > len(filled)


def read_table(data: bytes, decimal: DecimalMark | None = None, sheet: str | None = None) -> Table:
    check_size(data)
    notes: list[str] = []
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls workbook; save it as .xlsx or CSV")
    if data.startswith(b"PK"):
        rows, delimiter = _sheet_rows(data, sheet, notes), "cells"
    else:
        rows, delimiter = _text_rows(decode(data))
    header, body = _header_and_body(rows, notes)
    width = max(len(header), *(len(row) for _, row in body))
    header += [""] * (width - len(header))
    columns = [[row[i] if i < len(row) else "" for _, row in body] for i in range(width)]
    _check_ragged(header, body, delimiter)
    used = [i for i in range(width) if any(columns[i])]
    names = [header[i] or f"column {position}" for position, i in enumerate(used, 1)]
    columns = [columns[i] for i in used]
    decimal = decimal or _decimal_mark(columns, delimiter)
    if decimal == ",":
        notes.append("Read the comma as the decimal mark.")
    return Table(names, columns, [line for line, _ in body], decimal, tuple(notes))


def _is_number(text: str) -> bool:
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


def _is_value(text: str) -> bool:
    """A number, a date or a time."""
    timely = (
        len(text) < 60
        and re.search(r"\d[:/.-]\w|\d,? \d{4}|\w \d{4}", text)
        and _TIME_LIKE.fullmatch(text)
    )
    return _is_number(text) or bool(timely)


def _cleaned(cells: list[str]) -> list[str]:
    cells = [
        cell.strip().strip("\u200b\ufeff").removeprefix('="').strip('"').strip() for cell in cells
    ]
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
    head = "\n".join(text[:100_000].split("\n")[:200])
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
    filled = [row for _, row in rows if row]
    data = [row for row in filled if _is_data(row)]
    if not data:
        return 0, False, False, False
    width, regular = Counter(map(len, data)).most_common(1)[0]
    cells = [cell for row in data for cell in row if cell]
    share = len(data) / len(filled) * (0.8 + 0.2 * sum(map(_is_value, cells)) / len(cells))
    first = filled.index(data[0])
    headed = first > 0 and len(filled[first - 1]) == width
    # One column of "0,5" is not two columns; "\x1f" stands for no delimiter at all.
    return round(share, 1), headed, regular == len(data), width > 1 or delimiter == "\x1f"


def _is_comment(first_cell: str) -> bool:
    return first_cell.startswith("#") and not _SHEET_ERROR.match(first_cell)


def _is_data(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    values = sum(map(_is_value, filled))
    return values > 0 and 2 * values >= len(filled) and not _is_comment(filled[0])


def _header_and_body(rows: _Numbered, notes: list[str]) -> tuple[list[str], _Numbered]:
    rows = [(line, row) for line, row in rows if row]
    typical = Counter(_shape(row) for _, row in rows[:400] if _is_data(row)).most_common(1)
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
    above = [row for _, row in rows[:first] if len(row) >= len(shape) - shape.count(" ")]
    header = _header(above)
    for line, row in rows[last + 1 :][:3]:
        notes.append(f"Left out line {line}, below the data: {' '.join(row)[:60]}")
    body = [
        (n, row)
        for n, row in rows[first : last + 1]
        if row != (above or [[]])[-1] and not _is_comment(row[0])
    ]
    return header, body


def _shape(row: list[str]) -> str:
    return "".join("v" if _is_value(cell) else "t" if cell else " " for cell in row)


def _header(candidates: list[list[str]]) -> list[str]:
    """The last full row above the data; with the one before it, if the last holds only units."""
    if not candidates:
        return []
    names = list(candidates[-1])
    unit = re.compile(
        r"[\[(].*[\])]|[kmg]w|p\.?u\.?|%|[hsk-]|min|bar|[km]?pa|°?c|kg/s|hh:mm|", re.IGNORECASE
    )
    if len(candidates) > 1 and all(map(unit.fullmatch, names)):
        names = [f"{a} {b}".strip() for a, b in zip(candidates[-2], names, strict=False)]
    return [" ".join(name.lstrip("#").split()) for name in names]


def _check_ragged(header: list[str], body: _Numbered, delimiter: str) -> None:
    """A bare comma inside a number would split it in two and shift the rest of the row."""
    named = max((i + 1 for i, name in enumerate(header) if name), default=0)
    width = named or min(len(row) for _, row in body)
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
        for text in column:
            if "." in text or "," in text:
                point, comma = parse_number(text, "."), parse_number(text, ",")
                if (point is None) != (comma is None):
                    return "," if point is None else "."
                if point is not None:
                    open_marks.update(set(text) & {".", ","})
    # Only "1.234" or "1,234" is left. The point is the default where commas are not the custom.
    return None if "," in open_marks or (open_marks and delimiter == ";") else "."
