"""What every refusal of a series says beside its cause, so that it names a way through."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from caes_model.errors import InputError
from caes_model.readers.tables.layouts import LEAST_ACROSS
from caes_model.readers.tables.table import Table

PLAIN_FORM = "The plain form is always read: two columns, time and value, with a row for each step."
_OF_ONE_FILE = re.compile(
    r"--(?:price-)?(column|zone|unit|where|encoding|delimiter|decimal|sheet|\w+-line|layout"
    r"|time-column|date|date-order|stamps|time-zone)(?![\w-])"
)


@contextmanager
def refusing(role: str = "") -> Iterator[None]:
    """A file that stands beside the prices has flags of its own, which begin with its `role`."""
    try:
        yield
    except InputError as error:
        cause = str(error).removesuffix(f"\n{PLAIN_FORM}")
        if role in ("forecast", "reserve"):
            cause = _OF_ONE_FILE.sub(rf"--{role}-\1", cause)
        raise type(error)(f"{cause}\n{PLAIN_FORM}") from None


def layout_doubt(table: Table) -> str:
    """How its lines were understood, if that may be what went wrong. Or else empty."""
    said, doubts = table.description, []
    if said.encoding in ("windows-1252", "latin-1") and re.search(
        r"[^ -~]{3}", "".join(table.names)
    ):
        doubts.append("its names look garbled, so give its code page, such as cp1251 (--encoding)")
    if len(table.names) + len(table.unused_names) >= LEAST_ACROSS and not said.layout:
        doubts.append("if its columns are the hours of a day, say so (--layout across)")
    if table.preamble or not said.header_line or not all(cells[0] for cells in table.columns):
        doubts.append(
            "if those lines are wrong, give them (--header-line, --first-line, --last-line)"
        )
    if not doubts:
        return ""
    header = f"line {said.header_line} as the header" if said.header_line else "no header"
    lines = [", ".join(table.names)] if said.header_line else []
    lines += [", ".join(cells[row] for cells in table.columns) for row in (0, -1)]
    shown = "".join(f"\n  {line[:100]}" for line in lines)
    return (
        f"the layout is in doubt: {'; '.join(doubts)}. It was read with {header}, and with data "
        f"from line {table.lines[0]} to {table.lines[-1]}:{shown}\n"
    )
