"""From a file's bytes to its rows of cells, each with its line."""

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from itertools import islice

from caes_model.errors import InputError
from caes_model.readers.decoding import check_size, decode_as
from caes_model.readers.numbers import is_number
from caes_model.readers.tables.description import DELIMITERS, Description
from caes_model.readers.tables.stamps import is_time_like

MOST_ROWS, MOST_CELLS = 600_000, 5_000_000
MISSING = re.compile(r"nan|n[/.]?[ae]\.?|null|none|#n/a|[-?–]*", re.IGNORECASE)
SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|##+$")
_UNWANTED = '"\u200b\ufeff'

Rows = list[tuple[int, list[str]]]


@lru_cache(maxsize=4096)
def is_value(text: str) -> bool:
    """A number, a date or a time."""
    return is_number(text) or is_time_like(text)


def is_comment(first_cell: str) -> bool:
    return first_cell.startswith("#") and not SHEET_ERROR.match(first_cell)


def is_data(row: list[str]) -> bool:
    """Mostly values; or a time and a number among any amount of text."""
    filled = [cell for cell in row if not MISSING.fullmatch(cell)]
    values = sum(map(is_value, filled))
    times = (cell for cell in filled if is_time_like(cell))
    is_timed = any(":" in cell or (values > 1 and not is_number(cell)) for cell in times)
    return values > 0 and (is_timed or 2 * values >= len(filled)) and not is_comment(filled[0])


def read_rows(data: bytes, description: Description) -> tuple[Rows, Description]:
    check_size(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls workbook; save it as .xlsx or CSV")
    if data.startswith(b"PK"):
        if len(description.sheets) > 1:
            raise InputError("a log is read from one sheet; choose one (--sheet)")
        rows, sheet = _sheet_rows(data, next(iter(description.sheets), None))
        return rows, replace(description, sheets=(sheet,), delimiter=None)
    text, encoding = decode_as(data, description.encoding)
    if text.count("\n") > MOST_ROWS or max(map(text.count, ",;\t|")) > MOST_CELLS:
        raise InputError(
            f"the file has over {MOST_ROWS:,} rows or {MOST_CELLS:,} cells; cut it down"
        )
    head = "\n".join(text[:100_000].split("\n")[:100])
    try:
        delimiter = description.delimiter or max(DELIMITERS, key=lambda name: _fit(head, name))
        rows = _split(text, delimiter)
    except csv.Error as error:
        raise InputError(f"this is not a readable table ({error}); check its quotes") from None
    return rows, replace(description, encoding=encoding, delimiter=delimiter, sheets=())


def _cleaned(cells: list[str]) -> list[str]:
    return [cell.strip().removeprefix('="').strip(_UNWANTED).strip() for cell in cells]


def _split(text: str, delimiter: str) -> Rows:
    reader = csv.reader(io.StringIO(text), delimiter=DELIMITERS[delimiter], skipinitialspace=True)
    if not any(mark in text for mark in _UNWANTED):  # Most files, and much quicker.
        return [(reader.line_num, list(map(str.strip, row))) for row in reader]
    return [(reader.line_num, _cleaned(row)) for row in reader]


def _fit(text: str, delimiter: str) -> tuple[float, bool, bool, bool]:
    """How well a delimiter cuts the file into rows of values, under a header of the same width.

    The sniffer of `csv` and pandas is misled by a title, and by decimal commas.
    """
    filled = [row for _, row in _split(text, delimiter) if any(row) and not is_comment(row[0])]
    if not (data := [row for row in filled if is_data(row)]):
        return 0, False, False, False
    width, regular = Counter(map(len, data)).most_common(1)[0]
    cells = [cell for row in data for cell in row if cell]
    share = len(data) / len(filled) * (0.8 + 0.2 * sum(map(is_value, cells)) / len(cells))
    # A delimiter that is left inside a cell speaks against the one that was tried.
    left = sum(any(re.search("[\t;|,]", c) and not is_value(c) for c in row) for row in data)
    share *= 1 - 0.5 * left / len(data)
    first = filled.index(data[0])
    headed = first > 0 and len(filled[first - 1]) == width
    # One column of "0,5" is not two columns.
    return round(share, 1), headed, regular == len(data), width > 1 or delimiter == "none"


def _sheet_rows(data: bytes, title: str | None) -> tuple[Rows, str]:
    # Imported here because openpyxl adds a third of a second to every start.
    from caes_model.readers.sheets import read_sheets

    sheets = {
        name: [_cleaned(["" if value is None else str(value) for value in row]) for row in rows]
        for name, rows in read_sheets(data, title).items()
    }
    with_data = [name for name, rows in sheets.items() if list(islice(filter(is_data, rows), 1, 2))]
    if title is None and len(with_data) > 1:
        raise InputError(
            f"several sheets hold data: {', '.join(with_data)}; choose one, or several to join "
            "(--sheet)"
        )
    title = title or next(iter(with_data or sheets), "")
    if title not in sheets:
        raise InputError(f"there is no sheet {title!r}; choose from {', '.join(sheets)} (--sheet)")
    return list(enumerate(sheets[title], 1)), title
