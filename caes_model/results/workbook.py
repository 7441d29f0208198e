"""A result as a workbook, one sheet a table."""

from caes_model.readers.sheets import SheetRows, write_sheets
from caes_model.results.result import Result
from caes_model.results.schedule import ASSETS
from caes_model.results.tables import TABLE_NAMES


def result_to_workbook(result: Result, beside: dict[str, SheetRows] | None = None) -> bytes:
    """`beside` are sheets to put before the tables."""
    tables = {
        name: result.table(name)
        for name in TABLE_NAMES
        if name not in ASSETS.values() or getattr(result.case, name)
    }
    sheets = {
        name: [list(table.columns), *table.astype(object).to_numpy().tolist()]
        for name, table in tables.items()
    }
    return write_sheets(
        (beside or {}) | sheets | {"warnings": [["warning"], *([text] for text in result.warnings)]}
    )
