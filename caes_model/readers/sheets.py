"""Reading and writing workbooks as plain rows. Text stays text, and numbers keep every digit."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from openpyxl import Workbook, load_workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from caes_model.errors import InputError

MOST_UNPACKED_BYTES = 150_000_000
MOST_CELLS = 5_000_000
SheetRows = list[list[Any]]


def write_sheets(sheets: Mapping[str, Iterable[Sequence[Any]]]) -> bytes:
    """The first row of each sheet is its header."""
    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, row in enumerate(rows):
            cells = [_cell(sheet, value) for value in row]
            if number == 0:
                for column, cell in enumerate(cells, 1):
                    cell.font = Font(bold=True)
                    width = max(30 if column == 1 else 14, min(40, len(str(cell.value)) + 3))
                    sheet.column_dimensions[get_column_letter(column)].width = width
            sheet.append(cells)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, float):
        if not math.isfinite(value):
            return WriteOnlyCell(sheet, None)
        # openpyxl would write sixteen digits, and a float needs seventeen.
        cell = WriteOnlyCell(sheet, repr(float(value)))
        cell.data_type = "n"
        return cell
    cell = WriteOnlyCell(sheet, value)
    if isinstance(value, str):
        cell.data_type = "s"  # Or a name that starts with "=" would become a formula.
        if value[:1] in ("=", "+", "-", "@"):
            cell.quotePrefix = True
    return cell


def read_sheets(data: bytes, only: str | None = None) -> dict[str, SheetRows]:
    """Every visible sheet's cell values. A formula gives the value last computed for it.

    With `only`, all other sheets are given as empty.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > MOST_UNPACKED_BYTES:
            unpacked_mb = math.ceil(unpacked / 1e6)  # Up, so that it never reads as the limit.
            raise InputError(
                f"the workbook unpacks to {unpacked_mb:,} MB, above the limit of "
                f"{MOST_UNPACKED_BYTES / 1e6:.0f} MB; keep only the sheets and rows that are needed"
            )
        sheets, formulas = _read(data, only, computed=False)
        if formulas:
            sheets, _ = _read(data, only, computed=True)
    except InputError:
        raise
    except Exception as error:  # A damaged file can fail anywhere in the zip and XML libraries.
        raise InputError(
            f"this is not a readable .xlsx workbook ({error}); save it again"
        ) from None
    for title, row, column in formulas:
        if sheets[title][row][column] is None:
            sheets[title][row][column] = "a formula with no saved value"
    return sheets


def _read(
    data: bytes, only: str | None, computed: bool
) -> tuple[dict[str, SheetRows], list[tuple[str, int, int]]]:
    with warnings.catch_warnings(action="ignore"):
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
        sheets: dict[str, SheetRows] = {}
        formulas, cells = [], 0
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # The stated size is often wrong, and can be huge.
            rows = sheets[sheet.title] = []
            for row in sheet.iter_rows() if only in (None, sheet.title) else ():
                cells += len(row) + 1
                if cells > MOST_CELLS:
                    raise InputError(f"the workbook has over {MOST_CELLS:,} cells; cut it down")
                formulas += [
                    (sheet.title, len(rows), i) for i, c in enumerate(row) if c.data_type == "f"
                ]
                rows.append([cell.value for cell in row])
    return sheets, formulas
