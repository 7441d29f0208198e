"""Where among a file's rows the header stands, and where the data begin and end."""

import re
from collections import Counter
from dataclasses import replace

from caes_model.errors import InputError
from caes_model.readers.numbers import is_number
from caes_model.readers.tables.cells import (
    MISSING,
    SHEET_ERROR,
    Rows,
    is_comment,
    is_data,
    is_value,
)
from caes_model.readers.tables.description import Description
from caes_model.readers.tables.stamps import is_date, is_time_like, split_stamp

_UNIT_CELL = re.compile(
    r".*[\[(].*[\])]|[kmg]?wh?|p\.?u\.?|%|[hsk]|min|bar[ag]?|psi[ag]?|[km]?pa|(?:°|deg ?)?[cf]"
    r"|\S+ ?/ ?(?:[sh]|[km]wh)",
    re.IGNORECASE,
)
_NO_UNIT = re.compile(r"-*|ts|rn|units?|[ymdhs:/. -]{5,}", re.IGNORECASE)
_PROCESSING = {"", "avg", "smp", "min", "max", "tot", "std", "wvc", "tmx", "tmn"}  # A logger's row.
_WORD = re.compile(r"[^\d#]*[^\W\d][^\d]*")


def with_extent(rows: Rows, description: Description) -> Description:
    """Of rows that are not empty."""
    header_line, first, last = (
        description.header_line,
        description.first_line,
        description.last_line,
    )
    start = first or (header_line or 0) + 1
    below = [each for each in rows if start <= each[0] <= (last or each[0])]
    shape = _usual_shape(below)
    lead = shape.index("v")
    first = first or below[_first_of_data(below, shape)][0]
    last = last or next(line for line, row in reversed(below) if _leads_as(row, shape[: lead + 1]))
    if header_line is None:
        header_line = _header_line(
            [(line, row) for line, row in rows if line < first], shape.count("v") + shape.count("t")
        )
    return replace(description, header_line=header_line, first_line=first, last_line=last)


def _shape(row: list[str]) -> str:
    return "".join("v" if is_value(cell) else "t" if cell else " " for cell in row).rstrip()


def _leads_as(row: list[str], start: str) -> bool:
    return _shape(row[: len(start)]).replace("t", " ") == start.replace("t", " ")


def _usual_shape(rows: Rows) -> str:
    # Of two shapes that are as common, the later is the data and the earlier a header of hours.
    shapes = [_shape(row) for _, row in reversed(rows[:400]) if is_data(row)]
    if not shapes:
        raise InputError("found no rows of numbers; give a table with a time column and values")
    # Rows that hold only a time are for the future, however many they are.
    valued = [shape for shape in shapes if shape.count("v") > 1]
    is_timed = any(is_value(row[0]) and not is_number(row[0]) for _, row in rows[:400][-3:])
    return Counter(valued if valued and is_timed else shapes).most_common(1)[0][0]


def _first_of_data(rows: Rows, shape: str) -> int:
    """A damaged first row must be reported, and not taken for the header."""
    lead, shapes = shape.index("v"), [_shape(row) for _, row in rows[:400]]

    def is_spoilt(i: int) -> bool:
        """A row of values but for its first. A header such as `time,1,2` looks much the same."""
        if "v" not in shape[lead + 1 :] or shapes[i][lead + 1 :] != shape[lead + 1 :]:
            return False
        cell = rows[i][1][lead]
        return not _is_word(cell) if cell else i > 0 and len(shapes[i - 1]) == len(shapes[i])

    def is_heading(i: int) -> bool:
        """Words stand for most of the values, and for a time among them."""
        pairs = zip(rows[shapes.index(shape)][1], rows[i][1], strict=False)
        values = [own for own, cell in pairs if is_value(own) and _is_word(cell)]
        return (
            2 * len(values) > shape.count("v")
            and any(map(is_time_like, values))
            and not all(map(is_number, values))
        )

    first = shapes.index(shape)
    while first and (shapes[first - 1].startswith(shape[: lead + 1]) or is_spoilt(first - 1)):
        if is_heading(first - 1):
            break
        is_alone = all(len(each) < 2 for each in shapes[max(0, first - 2) : first])
        if is_alone and len(shape) > 1:  # A title that is a date.
            break
        first -= 1
    return first


def _is_word(cell: str) -> bool:
    is_mark = MISSING.fullmatch(cell) or SHEET_ERROR.match(cell) or cell.lower().endswith("inf")
    return bool(_WORD.fullmatch(cell)) and not is_mark and not is_value(cell)


def strangers(body: Rows) -> list[int]:
    """The lines with a word, such as Total or Mean, where the others have their date or time."""
    usual = next((row for _, row in body if is_data(row)), [])
    values = [i for i, cell in enumerate(usual) if is_value(cell)]
    if not values or is_number(usual[values[0]]):
        return []
    found = []
    for i in values[: 1 if ":" in usual[values[0]] else 2]:
        cells = [(line, row[i]) for line, row in body if i < len(row) and not row[i][:1].isdigit()]
        found += [line for line, cell in cells if _is_word(cell)]
    return found


def banners(body: Rows) -> list[int]:
    """The lines that hold only a date, among rows that each give their own date and their hour."""
    usual = max((row for _, row in body[:50]), key=lambda row: _shape(row).count("v"), default=[])
    stamps = [split_stamp(cell) for cell in usual if is_time_like(cell)]
    has_hour = _shape(usual).count("v") > 2 or any(each.clock_s is not None for each in stamps)
    if not (has_hour and any(is_date(each.day) for each in stamps)):
        return []
    return [
        line for line, row in body if not any(row[1:]) and is_date(row[0]) and ":" not in row[0]
    ]


def _header_line(above: Rows, width: int) -> int:
    """The last row as wide as the data, or the one above it if that row holds units."""
    full = [i for i, (_, row) in enumerate(above) if len(_shape(row)) >= width]
    if not full:
        return 0
    at = full.pop()
    while at - 1 in full and not is_comment(above[at - 1][1][0]) and _is_under(above[at][1]):
        at -= 1
    return above[at][0]


def _is_under(row: list[str]) -> bool:
    """Whether it is a row of units, or a logger's, by what stands under the time."""
    if not row[0] or set(map(str.lower, row)) <= _PROCESSING:
        return True
    is_bare = bool(_NO_UNIT.fullmatch(row[0]) or _UNIT_CELL.fullmatch(row[0]))
    return is_bare and not re.match(r"\w.*[\[(]", row[0])


def units_among(under_header: list[list[str]]) -> list[str]:
    for row in under_header:
        if not is_comment(row[0]) and not set(map(str.lower, row)) <= _PROCESSING - {"min"}:
            return ["" if _NO_UNIT.fullmatch(cell) else cell for cell in row]
    return []
