"""RTS-GMLC, the reliability test system of NREL and others, from its published folder or a zip."""

import csv
import io
import math
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.errors import InputError
from caes_model.readers.decoding import MOST_FILE_BYTES, PathLike, decode, read_bytes
from caes_model.readers.foreign import refuse_foreign_folder
from caes_model.readers.systems.common import cost_fields, listed, wind_fields
from caes_model.readers.tables.table import Table, read_table

Files = Mapping[
    str, Callable[[], bytes]
]  # By name in lower case: the published paths differ in it.
_THERMAL = {"CT", "CC", "STEAM", "NUCLEAR"}
_SOURCES = {"PV": "solar", "RTPV": "solar", "CSP": "solar", "HYDRO": "hydro", "ROR": "hydro"}
_KG_PER_LB, _MMBTU_PER_MWH = 0.45359237, 3.412142
_MOST_ROWS = 20_000
_NEVER = 9999  # The published mark for a start that does not apply.
NOTES = (
    "Assumed: the day-ahead series, in hourly steps, as one scenario; curtailing wind costs "
    "nothing.",
    "Assumed: the three areas' spinning reserve is one requirement.",
    "Approximated: the published reserve must come within ten minutes. Here a unit offers what it "
    "can add within a step, which is an hour, so reserve is easier to meet.",
    "Assumed: a start heat of 9999 is a placeholder, so the nuclear unit always starts cold.",
    "Assumed: a unit with output in gen.csv starts the day on, and each may change at once.",
    "Assumed: a unit starts and stops at its lowest output or its ramp, whichever is more.",
    "Assumed: the long-term emergency rating is the limit after an outage, and the DC link is "
    "lossless.",
    "Approximated: minimum times are rounded up to hours, and CO₂ and heat rates are those at full "
    "output.",
    "Approximated: concentrating solar follows its inflow, up to its rating, with no storage.",
    "Left out: regulation and flexibility reserves, forced outages, condensers, resistance and "
    "reactive power.",
)


def folder_files(folder: Path) -> Files:
    return {
        path.name.lower(): partial(read_bytes, path)
        for path in sorted(folder.rglob("*.csv"), key=_rank)
    }


def _rank(path: Any) -> bool:
    """The repository holds other formats, with files of the same names. The source's come last."""
    return any(part in ("SourceData", "timeseries_data_files") for part in path.parts)


def zip_files(data: bytes) -> Files:
    def read(archive: zipfile.ZipFile, name: str) -> bytes:
        try:
            with archive.open(name) as file:
                return file.read(MOST_FILE_BYTES + 1)
        except Exception as error:  # A damaged entry can fail in any of several codecs.
            raise InputError(f"the zip is damaged ({error}); make it again") from None

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise InputError(f"this is not a readable zip ({error}); make it again") from None
    paths = {name: PurePosixPath(name.replace("\\", "/")) for name in archive.namelist()}
    ranked = sorted(paths, key=lambda name: _rank(paths[name]))
    return {paths[name].name.lower(): partial(read, archive, name) for name in ranked}


@dataclass(frozen=True)
class _Row:
    place: str
    cells: dict[str, str | None]

    def text(self, field: str) -> str:
        if not (cell := (self.cells.get(field) or "").strip()):
            raise InputError(f"{self.place}, {field}: is missing; add it")
        return cell

    def number(self, field: str) -> float:
        try:
            if abs(value := float(self.text(field))) < 1e9:
                return value
        except InputError:
            raise
        except ValueError:
            pass
        raise InputError(
            f"{self.place}, {field}: {self.text(field)[:40]!r} is not a usable number; mend it"
        )


class RtsGmlc:
    """Its series are read once, so that many days can be taken from them."""

    def __init__(self, files: Files) -> None:
        self._files, self._tables = files, dict[str, tuple[Table, Floats]]()
        self._read_bytes, self._listed = 0, dict[str, list[_Row]]()
        self._pointers = {
            (row.text("Object"), row.text("Parameter")): row.text("Data File")
            .replace("\\", "/")
            .rsplit("/", 1)[-1]
            for row in self._rows("timeseries_pointers.csv")
            if row.text("Simulation") == "DAY_AHEAD"
        }
        self._buses, self._generators = list(self._rows("bus.csv")), list(self._rows("gen.csv"))
        self._areas = list(dict.fromkeys(row.text("Area") for row in self._buses))
        if not self._areas:
            raise InputError("bus.csv: has no rows; add the buses")
        ordinals = self._table(self._file_of(self._areas[0], "MW Load"))[1] // 24
        self.first_day, self.days = date.fromordinal(int(ordinals.min())), int(np.ptp(ordinals)) + 1

    def _bytes(self, name: str) -> bytes:
        if name.lower() not in self._files:
            raise InputError(f"{name}: is missing; give RTS-GMLC's folder RTS_Data, whole")
        data = self._files[name.lower()]()
        self._read_bytes += len(data)
        if self._read_bytes > MOST_FILE_BYTES:
            raise InputError(
                f"{name}: the files come to over {MOST_FILE_BYTES // 10**6} MB; cut them down"
            )
        return data

    def _rows(self, name: str, is_optional: bool = False) -> list[_Row]:
        if is_optional and name not in self._files:
            return []
        if name not in self._listed:
            data = self._bytes(name)
            try:
                text = decode(data)
                if text.count("\n") > _MOST_ROWS or text.count(",") > 100 * _MOST_ROWS:
                    raise InputError(f"has over {_MOST_ROWS:,} rows, or as many cells; cut it down")
                reader = csv.DictReader(io.StringIO(text))
                if len(reader.fieldnames or ()) > 200:
                    raise InputError("has over 200 columns; cut it down")
                self._listed[name] = [
                    _Row(f"{name}, line {reader.line_num}", cells)
                    for cells in reader
                    if any(cells.values())
                ]
            except (InputError, csv.Error) as error:
                raise InputError(f"{name}: {error}") from None
        return self._listed[name]

    def _file_of(self, name: str, parameter: str) -> str:
        if (name, parameter) not in self._pointers:
            raise InputError(
                f"timeseries_pointers.csv: has no DAY_AHEAD row for {parameter} of {name}; add it"
            )
        return self._pointers[name, parameter]

    def _table(self, file: str) -> tuple[Table, Floats]:
        """With each row's hour, counted from the calendar's first."""
        if file not in self._tables:
            data = self._bytes(file)
            try:
                table = read_table(data)
                *dates, period = (
                    table.numbers(table.find(name)) for name in ("Year", "Month", "Day", "Period")
                )
                days = [date(*map(int, each)).toordinal() for each in zip(*dates, strict=True)]
                if period.min() < 1 or period.max() > 24:
                    raise InputError("Period: must count the hours from 1 to 24")
            except (ValueError, OverflowError) as error:
                raise InputError(f"{file}: {error}") from None
            self._tables[file] = table, 24 * np.array(days) + period - 1
        return self._tables[file]

    def _series(self, name: str, parameter: str, day: date, hours: int, column: str = "") -> Floats:
        file = self._file_of(name, parameter)
        (table, hour), first = self._table(file), 24 * day.toordinal()
        rows = np.flatnonzero((hour >= first) & (hour < first + hours))
        if not np.array_equal(hour[rows], first + np.arange(hours)):
            raise InputError(
                f"{file}: does not hold each hour of the {hours} from {day} once; mend it"
            )
        try:
            return table.numbers(table.find(column or name), rows)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None

    def day(self, text: str | None) -> date:
        """By its date or its number; the first by default."""
        last = self.first_day + timedelta(self.days - 1)
        try:
            chosen = (
                self.first_day + timedelta(int(text or 1) - 1)
                if (text or "1").isdigit()
                else date.fromisoformat(text or "")
            )
        except (ValueError, OverflowError):
            chosen = date.max
        if not self.first_day <= chosen <= last:
            raise InputError(f"day: there is no {text!r}; choose from {self.first_day} to {last}")
        return chosen

    def case(self, day: date) -> tuple[Case, list[str]]:
        """Also returns all that was assumed or left out."""
        fields, notes = self.fields(day, 24)
        return Case.parse(fields), notes

    def fields(self, day: date, hours: int) -> tuple[dict[str, Any], list[str]]:
        """The same as plain data, for any number of hours."""
        take = partial(self._series, day=day, hours=hours)
        series = {f"area {area}": take(area, "MW Load") for area in self._areas}
        load_mw = np.sum(list(series.values()), axis=0)
        peak_mw = sum(row.number("MW Load") for row in self._buses) or 1
        spinning = [name for name, _ in self._pointers if name.startswith("Spin_Up")]
        series["reserve"] = np.sum(
            [0 * load_mw, *(take(name, "Requirement") for name in spinning)], axis=0
        )
        farms, units, sources, stores, bent, others = {}, [], [], [], [], []
        for row in self._generators:
            name, kind = row.text("GEN UID"), row.text("Unit Type")
            placed = {"name": name, "bus": row.text("Bus ID")}
            if kind in _THERMAL:
                unit, error_per_h = _unit(row)
                units.append(placed | unit)
                if error_per_h > 0.005:
                    bent.append(name)
            elif kind == "WIND":
                farms[name] = row.text("Bus ID"), row.number("PMax MW") or 1, take(name, "PMax MW")
            elif kind in _SOURCES:
                inflows = [
                    key
                    for key in self._pointers
                    if key[1] == "Natural_Inflow" and key[0].startswith(name.rsplit("_", 1)[0])
                ]
                series[name] = (
                    take(*inflows[0], column=name).clip(0, row.number("PMax MW"))
                    if kind == "CSP" and inflows
                    else take(name, "PMax MW")
                )
                lowest = None
                if (name, "PMin MW") in self._pointers:
                    least_mw = take(name, "PMin MW")
                    lowest = name if np.array_equal(least_mw, series[name]) else f"{name} min"
                    series[lowest] = least_mw
                sources.append(
                    placed | {"kind": _SOURCES[kind], "max_profile": name, "min_profile": lowest}
                )
            elif kind == "STORAGE":
                stores.append(placed | self._store(row))
            elif kind != "SYNC_COND":
                others.append(name)
        notes = [
            *NOTES,
            *[f"Approximated: a cost curve that is not convex, by its hull, for {listed(bent)}."]
            * bool(bent),
        ]
        notes += [f"Left out: generators of unknown types: {listed(others)}."] * bool(others)
        case = {
            "name": f"RTS-GMLC {day}",
            "description": "\n".join(
                [
                    "Imported from RTS-GMLC (DOE, NREL and the Alliance for Sustainable Energy).",
                    *notes,
                ]
            ),
            "series_day": str(day),
            "load_source": f"RTS-GMLC's day-ahead series of {day}.",
            "wind_source": f"RTS-GMLC's day-ahead series of {day}." if farms else "",
            "step_minutes": 60,
            "peak_load_mw": peak_mw,
            "load_pu": (load_mw / peak_mw).tolist(),
            "reserve_profile": "reserve",
            "reserve_rule": "ramp",
            "prices": {"curtailment_per_mwh": 0},
            "buses": [
                {
                    "name": row.text("Bus ID"),
                    "base_load_mw": row.number("MW Load"),
                    "load_profile": f"area {row.text('Area')}",
                }
                for row in self._buses
            ],
            "lines": [_ends(row) | _line(row) for row in self._rows("branch.csv")],
            "links": [
                _ends(row) | {"limit_mw": row.number("MW Load")}
                for row in self._rows("dc_branch.csv", True)
            ],
            "units": units,
            "sources": sources,
            "stores": stores,
            "series_mw": {name: values.tolist() for name, values in series.items()},
        }
        return case | wind_fields(farms, peak_mw, hours), notes

    def _store(self, row: _Row) -> dict[str, Any]:
        name = row.text("GEN UID")
        heads = [
            each
            for each in self._rows("storage.csv")
            if (each.text("GEN UID"), each.text("position")) == (name, "head")
        ]
        if not heads:
            raise InputError(f"storage.csv: has no head storage for {name}; add it")
        most_gwh = heads[0].number("Max Volume GWh")
        return {
            "power_mw": row.number("PMax MW"),
            "energy_mwh": 1000 * most_gwh,
            "initial_fill_pu": heads[0].number("Initial Volume GWh") / (most_gwh or 1),
            "efficiency_pu": row.number("Storage Roundtrip Efficiency") / 100,
        }


def open_rts_gmlc(path: PathLike) -> RtsGmlc:
    files = folder_files(Path(path)) if Path(path).is_dir() else zip_files(read_bytes(path))
    refuse_foreign_folder(files)
    return RtsGmlc(files)


def _ends(row: _Row) -> dict[str, Any]:
    return {"name": row.text("UID"), "from_bus": row.text("From Bus"), "to_bus": row.text("To Bus")}


def _line(row: _Row) -> dict[str, Any]:
    return {
        "reactance_pu": row.number("X") * (row.number("Tr Ratio") or 1),
        "limit_mw": row.number("Cont Rating") or None,
        "emergency_limit_mw": row.number("LTE Rating") or None,
    }


def _unit(row: _Row) -> tuple[dict[str, Any], float]:
    """Heat rates are in BTU/kWh, and so in millions of BTU for a thousand MWh."""
    high_mw, price = row.number("PMax MW"), row.number("Fuel Price $/MMBTU")
    steps = [k for k in range(1, 5) if row.cells.get(f"Output_pct_{k}") not in ("NA", "", None)]
    mw = high_mw * np.array([row.number(f"Output_pct_{k}") for k in (0, *steps)])
    if (np.diff(mw, prepend=-1e-3) < 1e-6).any() or mw[-1] <= 0:
        raise InputError(f"{row.place}, Output_pct: these shares of PMax MW must rise; mend them")
    heat = (
        np.cumsum(
            np.diff(mw, prepend=0)
            * [row.number("HR_avg_0"), *(row.number(f"HR_incr_{k}") for k in steps)]
        )
        / 1000
    )
    costs, error_per_h = cost_fields(mw, heat * price + row.number("VOM") * mw)
    least_down_h, starts = math.ceil(row.number("Min Down Time Hr")), {}
    for state in ("Hot", "Warm", "Cold"):
        off_h = (
            least_down_h
            if state == "Hot"
            else max(least_down_h, math.ceil(row.number(f"Start Time {state} Hr")))
        )
        start_heat = row.number(f"Start Heat {state} MBTU")
        if _NEVER not in (off_h, start_heat):
            starts[off_h] = start_heat * price + row.number("Non Fuel Start Cost $")
    if not starts:  # The nuclear unit has only the heat of a cold start.
        cold_heat = row.number("Start Heat Cold MBTU")
        starts[0] = row.number("Non Fuel Start Cost $") + (
            0 if cold_heat == _NEVER else cold_heat * price
        )
    (_, hot), *colder = sorted(starts.items())
    colder = [pair for pair in colder if pair[1] > hot]
    burns_gas = (row.cells.get("Fuel") or "").strip().upper() == "NG"
    return costs | {
        "kind": row.text("Category").lower(),
        "p_min_mw": row.number("PMin MW"),
        "p_max_mw": high_mw,
        "startup_cost": hot,
        "cold_after_h": [hours for hours, _ in colder],
        "cold_start_cost": [cost for _, cost in colder],
        "shutdown_cost": row.number("Non Fuel Shutdown Cost $"),
        "ramp_mw_per_min": row.number("Ramp Rate MW/Min") or None,
        "min_up_h": math.ceil(row.number("Min Up Time Hr")),
        "min_down_h": least_down_h,
        "initially_on": row.number("MW Inj") > 0,
        "heat_rate": round(float(heat[-1] / mw[-1]) / _MMBTU_PER_MWH, 4) if burns_gas else 0,
        "included_gas_price_per_mwh": round(price * _MMBTU_PER_MWH, 4) if burns_gas else 0,
        "co2_kg_per_mwh": round(
            row.number("Emissions CO2 Lbs/MMBTU") * _KG_PER_LB * heat[-1] / mw[-1], 1
        ),
    }, error_per_h
