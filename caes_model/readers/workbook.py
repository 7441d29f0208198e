"""A case as a workbook, one sheet a table."""

import re
from collections.abc import Collection
from typing import Any

from caes_model.case.case import SERIES, TABLES, Case
from caes_model.case.parts import Prices
from caes_model.case.record import Record, in_cell
from caes_model.errors import InputError
from caes_model.readers.numbers import typed_number
from caes_model.readers.sheets import SheetRows, read_sheets, write_sheets

GENERAL_FIELDS = [field for field in Case.model_fields if field not in {*TABLES, "prices", *SERIES}]
_SINCE_VERSION_2 = ("sources", "stores", "links")
_FIELD_HEADER = ("field", "value", "unit", "meaning")


def case_to_workbook(case: Case) -> bytes:
    def field_rows(record: Record, fields: Collection[str]) -> SheetRows:
        described = type(record).model_fields
        rows = [
            [f, getattr(record, f), record.unit_of(f), described[f].description] for f in fields
        ]
        return [list(_FIELD_HEADER), *rows]

    sheets = {
        "case": field_rows(case, GENERAL_FIELDS),
        "prices": field_rows(case.prices, Prices.model_fields),
    }
    for table, kind in TABLES.items():
        sheets[table] = [
            list(kind.model_fields),
            *([in_cell(value) for _, value in row] for row in getattr(case, table)),
        ]
    series = zip(
        map(case.clock, range(case.periods)),
        case.load_pu,
        *case.wind_profiles.values(),
        strict=True,
    )
    sheets["profiles"] = [["time", "load_pu", *case.wind_profiles], *map(list, series)]
    times = map(case.clock, range(case.periods))
    sheets["series_mw"] = [
        ["time", *case.series_mw],
        *map(list, zip(times, *case.series_mw.values(), strict=True)),
    ]
    return write_sheets(sheets)


def workbook_to_data(data: bytes) -> dict[str, Any]:
    sheets = {_key(title): rows for title, rows in read_sheets(data).items()}
    sheets = {table: [["name"]] for table in _SINCE_VERSION_2} | {"series_mw": [["time"]]} | sheets
    for needed in ("case", "prices", *TABLES, "profiles"):
        if needed not in sheets:
            raise InputError(
                f"the workbook has no sheet named {needed}; save a case as a workbook to see the "
                "layout"
            )
    case = _fields(sheets, "case", Case) | {"prices": _fields(sheets, "prices", Prices)}
    for table, kind in TABLES.items():
        header, rows = _below_header(sheets, table, "name")
        case[table] = [_record(zip(map(_key, header), row, strict=True), kind) for row in rows]
    header, rows = _below_header(sheets, "profiles", "load_pu")
    columns = [(name, [typed_number(row[i]) for row in rows]) for i, name in enumerate(header)]
    if _key(columns[0][0]) == "time":
        del columns[0]
    case["load_pu"] = columns.pop([_key(name) for name, _ in columns].index("load_pu"))[1]
    case["wind_profiles"] = _once("profiles", [(str(name), values) for name, values in columns])
    header, rows = _below_header(sheets, "series_mw", "time")
    columns = [(str(name), [typed_number(row[i]) for row in rows]) for i, name in enumerate(header)]
    case["series_mw"] = _once("series_mw", columns[1:])
    return case


def _key(label: Any) -> str:
    return re.sub(r"[\s-]+", "_", str(label).strip().lower())


def _blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def _below_header(
    sheets: dict[str, SheetRows], title: str, marker: str
) -> tuple[list[Any], SheetRows]:
    """The named columns and their rows, passing over any title and empty rows."""
    rows = [row for row in sheets[title] if not all(map(_blank, row))]
    top = next((i for i, row in enumerate(rows) if marker in map(_key, row)), None)
    if top is None:
        raise InputError(f"sheet {title}: has no header row with a column {marker}; add it")
    named = [i for i, label in enumerate(rows[top]) if not _blank(label)]
    for row in rows[top + 1 :]:
        if stray := [value for i, value in enumerate(row) if i not in named and not _blank(value)]:
            raise InputError(
                f"sheet {title}: {stray[0]!r} is in a column with no header; name or clear it"
            )
    picked = [[row[i] if i < len(row) else None for i in named] for row in rows[top:]]
    return picked[0], picked[1:]


def _fields(sheets: dict[str, SheetRows], title: str, kind: type[Record]) -> dict[str, Any]:
    header, rows = _below_header(sheets, title, "field")
    keys = list(map(_key, header))
    if "value" not in keys:
        raise InputError(f"sheet {title}: has no column value; add it")
    return _record(
        [(_key(row[keys.index("field")]), row[keys.index("value")]) for row in rows], kind
    )


def _record(pairs: Any, kind: type[Record]) -> dict[str, Any]:
    record = _once(
        kind.__name__.lower(), [(key, value) for key, value in pairs if not _blank(value)]
    )
    numeric = {
        key
        for key, field in kind.model_fields.items()
        if field.annotation in (int, float, float | None, int | None)
    }
    return {key: typed_number(value) if key in numeric else value for key, value in record.items()}


def _once(place: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = [key for key, _ in pairs]
    for key in keys:
        if keys.count(key) > 1:
            raise InputError(f"{place}.{key}: is given twice; keep one")
    return dict(pairs)
