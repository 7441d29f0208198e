"""A user's table, CSV or XLSX, as named columns of text."""

import re
from bisect import bisect
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress, filterfalse, islice, zip_longest
from operator import itemgetter
from typing import Any

import numpy as np

from caes_model.arrays import Floats, Mask
from caes_model.collector import collector_paused
from caes_model.errors import InputError
from caes_model.readers.numbers import DecimalMark, is_number, parse_number, split_unit
from caes_model.readers.tables.account import Account
from caes_model.readers.tables.cells import MISSING, MOST_CELLS, Rows, is_comment, read_rows
from caes_model.readers.tables.description import Description
from caes_model.readers.tables.extent import banners, strangers, units_among, with_extent

MOST_COLUMNS = 2000
_LARGEST, _LONGEST_NAME = 1e15, 200
_PLAIN_NUMBERS = re.compile(r"[-+\d.eE\n]*+")


@dataclass(frozen=True)
class Table:
    """`lines` has each row's line in the file. `units` is the row under the header, and `preamble`
    the lines above it. `description` grows as the table is understood."""

    names: list[str]
    columns: list[list[str]]
    lines: list[int]
    units: list[str]
    preamble: tuple[str, ...]
    description: Description
    account: Account
    unused_names: tuple[str, ...] = ()  # Of columns that hold nothing.

    def described(self, **parts: Any) -> "Table":
        return replace(self, description=replace(self.description, **parts))

    def matches(self, name: str) -> list[int]:
        """The columns of a name, in any letter case, and with or without their unit."""
        for spelled in (str, str.lower, lambda text: re.sub(r" ?[\[(].*", "", text).lower()):
            if found := [
                i
                for i, own in enumerate(self.names)
                if spelled(name) in map(spelled, (own, self._bare_name(i), f"{own} ({i + 1})"))
            ]:
                return found
        return []

    def find(self, name: str) -> int:
        if len(found := self.matches(name)) != 1:
            what = f"there are {len(found)} columns" if found else "there is no column"
            names = self.labels(found or range(len(self.names)))
            raise InputError(f"{what} {name!r}; choose from {', '.join(names)}")
        return found[0]

    def labels(self, columns: Iterable[int]) -> tuple[str, ...]:
        """Names that `find` takes. A column that shares its name gets its number too."""
        names = self.names
        return tuple(
            f"{names[i]} ({i + 1})" if names.count(names[i]) > 1 else names[i] for i in columns
        )

    def _bare_name(self, column: int) -> str:
        return self.names[column].removesuffix(self.units[column]).strip()

    def only(self, is_kept: Mask, reason: str) -> "Table":
        """`reason` is why the other rows are left out."""
        if is_kept.all():
            return self
        return replace(
            self,
            columns=[list(compress(cells, is_kept)) for cells in self.columns],
            lines=list(compress(self.lines, is_kept)),
            account=self.account.leaving(np.array(self.lines)[~is_kept], reason),
        )

    def cell_units(self, column: int) -> list[str]:
        """What stands with each row's number, such as $ or %. Empty if no row has any."""
        if _PLAIN_NUMBERS.fullmatch("\n".join(self.columns[column]).replace(",", "")):
            return []
        known = {cell: split_unit(cell)[1] for cell in set(self.columns[column])}
        return [known[cell] for cell in self.columns[column]] if any(known.values()) else []

    def numbers_or_nan(self, column: int) -> Floats:
        cells, mark, values = self.columns[column], self.description.decimal or ".", None
        plain = "\n".join(cells)
        if mark == "," and "." not in plain:
            plain = plain.replace(",", ".")
        elif mark == ",":
            plain = ""  # Its points part thousands.
        if plain and _PLAIN_NUMBERS.fullmatch(plain) and plain.count("\n") == len(cells) - 1:
            with suppress(ValueError):
                values = np.array([cell or "nan" for cell in plain.split("\n")], dtype=float)
        if values is None:
            known = {cell: parse_number(split_unit(cell)[0], mark) for cell in set(cells)}
            values = np.array([known[cell] for cell in cells], dtype=float)
        return np.where(np.abs(values) < _LARGEST, values, np.nan)

    def check_decimal_mark(self, column: int) -> None:
        for row, text in enumerate(
            self.columns[column] if self.description.decimal is None else ()
        ):
            point, comma = (parse_number(split_unit(text)[0], mark) for mark in ".,")
            if point is not None and point != comma:
                raise InputError(
                    f"{self.place(row, column)}: {text} could have decimals or thousands; choose "
                    "the decimal mark (--decimal)"
                )

    def numbers(self, column: int, rows: Any = slice(None)) -> Floats:
        """A column's values, in all rows or the given ones. None may be missing."""
        self.check_decimal_mark(column)
        values = self.numbers_or_nan(column)
        for row in np.arange(len(values))[rows][np.isnan(values[rows])][:1]:
            text = self.columns[column][row]
            found = f"{text[:40]!r} is not a number" if text else "the value is missing"
            found = f"{text[:40]} is too large to be real" if is_number(text) else found
            raise InputError(f"{self.place(row, column)}: {found}; put a number there")
        return np.array(values[rows])

    def place(self, row: int, column: int) -> str:
        return f"line {self.lines[row]}, column {self.names[column]}"

    def is_numeric(self, column: int) -> bool:
        filled = list(islice(filterfalse(MISSING.fullmatch, self.columns[column]), 200))
        return 2 * sum(map(is_number, filled)) > len(filled)


def words(name: str) -> set[str]:
    """Those of a header, whether it is spaced, in snake case or in camel case."""
    apart = re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", name)
    return set(re.findall("[a-zäöüé]+", f"{name} {apart}".lower()))


@collector_paused()
def read_table(data: bytes, description: Description | None = None) -> Table:
    every_row, description = read_rows(data, description or Description())
    rows = [each for each in every_row if any(each[1])]
    description = with_extent(rows, description)
    header_line, first, last = (
        description.header_line,
        description.first_line,
        description.last_line,
    )
    assert header_line is not None and first is not None and last is not None
    start, end = (bisect(rows, line, key=itemgetter(0)) for line in (first - 1, last))
    above, body = dict(rows[:start]), rows[start:end]
    unusual = [each for each in body if not each[1][0][:1].isdigit()]
    header = above.get(header_line, [])
    heading = list(above.values())[-3:]
    repeats = [line for line, row in unusual if row in heading]
    lines = [line for line, _ in every_row]
    reasons = {
        "empty": list(set(lines) - {line for line, _ in rows}),
        "of title or header": [*above, *repeats, *banners(body)],
        "below the data": [line for line, _ in rows[end:]],
        "of comment": [line for line, row in unusual if is_comment(row[0])],
        "with a word for a time": strangers(body),
    }
    account, left_out = Account(np.array(lines)), set[int]()
    for reason, own in reasons.items():
        account, left_out = account.leaving(own, reason), left_out.union(own)
    if not (body := [each for each in body if each[0] not in left_out]):
        raise InputError(f"found no rows of numbers from line {first} to {last}; check those lines")
    under = [row for line, row in above.items() if line > header_line > 0]
    preamble = [row for line, row in above.items() if not 0 < header_line <= line]
    preamble += [row for row in under if is_comment(row[0])]
    names, units, columns = _columns(header, units_among(under), body, description)
    decimal = description.decimal or _decimal_mark(columns, description.delimiter)
    return Table(
        names,
        columns,
        [line for line, _ in body],
        units,
        tuple(", ".join(filter(None, row))[:2000] for row in preamble[-50:]),
        replace(description, decimal=decimal),
        account,
        tuple(name for name in header if name and name not in names),
    )


def _columns(
    header: list[str], units: list[str], body: Rows, description: Description
) -> tuple[list[str], list[str], list[list[str]]]:
    """The names, units and cells of those that hold anything."""
    rows = [row for _, row in body]
    width = max(map(len, rows))
    if width > MOST_COLUMNS or width * len(body) > MOST_CELLS:
        raise InputError(
            f"the table has over {MOST_COLUMNS:,} columns or {MOST_CELLS:,} cells; cut it down"
        )
    named = max((i + 1 for i, name in enumerate(header) if name), default=0)
    expected = named or min(map(len, rows))
    for line, row in (
        body if width > expected and description.delimiter in ("comma", "space") else ()
    ):
        # A bare comma inside a number would split it in two, and shift the rest of the row.
        if len(row) > expected and is_number(row[expected]):
            raise InputError(
                f"line {line}: has {len(row)} values where {expected} are expected; "
                "fill in what is missing, or quote numbers that hold the delimiter"
            )
    columns = list(map(list, zip_longest(*rows, fillvalue="")))
    used = [i for i in range(width) if any(columns[i])]
    header, units = (cells + [""] * width for cells in (header, units))
    names = [" ".join(f"{header[i].lstrip('#')} {units[i]}".split())[:_LONGEST_NAME] for i in used]
    names = [name or f"column {position}" for position, name in enumerate(names, 1)]
    return names, [units[i][:_LONGEST_NAME] for i in used], [columns[i] for i in used]


def _decimal_mark(columns: list[list[str]], delimiter: str | None) -> DecimalMark | None:
    """The mark that some number in the file can only be read with. None if that is left open."""
    open_marks: set[str] = set()
    for column in columns:
        for text in dict.fromkeys(column) if ":" not in column[0] else ():
            if "." in text or "," in text:
                point, comma = (parse_number(split_unit(text)[0], mark) for mark in ".,")
                if (point is None) != (comma is None):
                    return "," if point is None else "."
                if point is not None:
                    open_marks.update(set(text) & {".", ","})
    # Only "1.234" or "1,234" is left. The point is the default where commas are not the custom.
    return None if "," in open_marks or (open_marks and delimiter == "semicolon") else "."
