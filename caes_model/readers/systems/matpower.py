"""MATPOWER case files, parsed as text and never executed."""

import math
import re
from collections import defaultdict
from typing import Any

import numpy as np

from caes_model.case.case import Case
from caes_model.errors import InputError
from caes_model.readers.decoding import decode
from caes_model.readers.systems.common import cost_fields, hourly_shapes, listed
from caes_model.readers.systems.matlab import Definition, definitions

# The least columns each matrix needs; the indices below are those of MATPOWER's caseformat.
_WIDTHS = {"bus": 5, "gen": 10, "branch": 11, "gencost": 5}
_UNUSED = {"bus": {3, *range(5, 30)}, "gen": {2, 3, 4, 5, 6}, "branch": {4}}
_ARITHMETIC = re.compile(r"-?[\w.(]+(?:[-+*/^][\w.(]+\)*)+|\w+\([\d.]+\)")  # Whole, in one word.
_PIECES = 6  # For a polynomial cost.
_Rows = list[list[float]]


def import_matpower(data: bytes, name: str) -> tuple[Case, list[str]]:
    """Build a 24-hour case, and list all that was assumed, approximated or left out."""
    tables = definitions(decode(data), _WIDTHS)
    matrices = {key: _matrix(tables, key) for key in _WIDTHS}
    if len(matrices["gencost"]) < len(matrices["gen"]):
        raise InputError("mpc.gencost: has fewer rows than mpc.gen; give each unit a cost")
    remarks: dict[str, list[str]] = defaultdict(list)
    isolated = {row[0] for row in matrices["bus"] if row[1] == 4}
    buses = _buses(matrices["bus"], remarks)
    lines = _lines(matrices["branch"], isolated, remarks)
    units = _units(matrices["gen"], matrices["gencost"], isolated, remarks)
    fuels = re.findall("'([^']+)'", tables["genfuel"].text if "genfuel" in tables else "")
    if len(fuels) == len(matrices["gen"]):
        units = [unit | {"kind": fuels[int(unit["name"][1:]) - 1]} for unit in units]
    notes = [
        "Assumed: the file's load is the peak of a 24-hour day, shaped like rts79's, in hourly "
        "steps.",
        "Assumed: one scenario; no wind farms, CAES plants or reserve requirement until you add "
        "them.",
        "Assumed: minimum up and down times of 1 h; a unit with output in the file starts the day "
        "on.",
        "Left out: resistance, line charging, reactive power, voltages and angle limits (DC flow).",
    ]
    for remark, items in remarks.items():
        notes.append(f"{remark}: {listed(items)}.")
    others = sorted(set(tables) - {*_WIDTHS, "version", "baseMVA", "genfuel"})
    if others:
        notes.append(f"Left out: {', '.join(f'mpc.{key}' for key in others)}.")
    case = {
        "name": name,
        "description": "\n".join(["Imported from a MATPOWER file.", *notes]),
        "step_minutes": 60,
        "peak_load_mw": sum(bus["base_load_mw"] for bus in buses),
        "reserve_mw": 0,
        "buses": buses,
        "lines": lines,
        "units": units,
    }
    return Case.parse(case | hourly_shapes(24)), notes


def _matrix(tables: dict[str, Definition], key: str) -> _Rows:
    if key not in tables:
        raise InputError(
            f"mpc.{key}: no plain matrix of that name; give a MATPOWER version 2 case with costs"
        )
    if not (found := re.fullmatch(r"\[([^\]]*)\]", tables[key].text)):
        raise InputError(
            f"line {tables[key].line}: mpc.{key} is made by code, which is never run here; write "
            "it as a plain matrix"
        )
    rows: _Rows = []
    for line in filter(str.strip, re.split("[;\n]", found[1])):
        place = f"mpc.{key}, row {len(rows) + 1}"
        try:
            words = enumerate(line.replace(",", " ").split())
            rows.append(
                [
                    0 if n in _UNUSED.get(key, ()) and _ARITHMETIC.fullmatch(word) else float(word)
                    for n, word in words
                ]
            )
        except ValueError as error:
            raise InputError(f"{place}: {error}; write plain numbers") from None
        if any(map(math.isnan, rows[-1][: _WIDTHS[key]])):
            raise InputError(f"{place}: holds NaN; write a number")
        wanted = _WIDTHS[key] if key == "gencost" else max(_WIDTHS[key], len(rows[0]))
        if len(rows[-1]) < wanted or (key != "gencost" and len(rows[-1]) != len(rows[0])):
            raise InputError(f"{place}: has {len(rows[-1])} columns; give {wanted}")
    return rows


def _bus_name(number: float) -> str:
    return f"{number:.15g}"


def _buses(rows: _Rows, remarks: dict[str, list[str]]) -> list[dict[str, Any]]:
    buses = []
    for number, kind, load_mw, _, shunt_mw, *_ in rows:
        name = _bus_name(number)
        if kind == 4:
            remarks["Left out: isolated buses, with all that is on them"].append(name)
            continue
        if shunt_mw:
            remarks["Approximated: shunt conductance as load, at buses"].append(name)
        if load_mw < 0:
            remarks[
                "Assumed: negative load is a source that follows the load curve, at buses"
            ].append(name)
        buses.append({"name": name, "base_load_mw": load_mw + shunt_mw})
    return buses


def _lines(
    rows: _Rows, isolated: set[float], remarks: dict[str, list[str]]
) -> list[dict[str, Any]]:
    lines = []
    for number, (
        start,
        end,
        _,
        reactance,
        _,
        rating,
        _,
        emergency,
        tap,
        shift,
        status,
        *_,
    ) in enumerate(rows, 1):
        name = f"L{number}"
        if status <= 0 or {start, end} & isolated:
            remarks["Left out: branches out of service"].append(name)
            continue
        if unlimited := rating in (0, math.inf):
            remarks["Assumed: a zero rating means no limit, on"].append(name)
        if tap not in (0, 1):
            remarks["Approximated: the tap ratio multiplies the reactance, on"].append(name)
        if shift:
            remarks["Left out: the phase shift of"].append(name)
        lines.append(
            {
                "name": name,
                "from_bus": _bus_name(start),
                "to_bus": _bus_name(end),
                "reactance_pu": reactance * (tap or 1),
                "limit_mw": None if unlimited else rating,
                "emergency_limit_mw": emergency if 0 < emergency < math.inf else None,
            }
        )
    return lines


def _units(
    rows: _Rows, costs: _Rows, isolated: set[float], remarks: dict[str, list[str]]
) -> list[dict[str, Any]]:
    units = []
    for number, (row, cost) in enumerate(zip(rows, costs, strict=False), 1):
        name, p_max, p_min = f"G{number}", row[8], row[9]
        if row[7] <= 0 or row[0] in isolated:
            remarks["Left out: units out of service"].append(name)
            continue
        if p_min < 0:
            what = "a dispatchable load" if p_max <= 0 else "a unit that can also draw power"
            raise InputError(
                f"mpc.gen, row {number}: Pmin is {p_min:g} MW, so it is {what}, which cannot be "
                "modelled; add its demand to the bus, and set Pmin to zero"
            )
        if p_max <= 0:
            remarks["Left out: units with no active output, such as condensers"].append(name)
            continue
        if p_max == math.inf:
            raise InputError(f"mpc.gen, row {number}: Pmax is infinite; give the unit a rating")
        if not (p_min <= p_max < 1e7 and np.abs(cost).max() < 1e9):
            raise InputError(
                f"mpc.gen, row {number}: its output limits are crossed, or they or its costs are "
                "too large; mend them"
            )
        knots_mw = np.array(cost[4::2]) if cost[0] == 1 else np.linspace(p_min, p_max, _PIECES + 1)
        knots_mw = np.unique(np.append(knots_mw.clip(p_min, p_max), [p_min, p_max]).round(6))
        knots_per_h, output_mw = _cost_per_h(cost, knots_mw, number), np.linspace(p_min, p_max, 121)
        curve, bend = cost_fields(knots_mw, knots_per_h)
        chords = np.interp(output_mw, knots_mw, knots_per_h)
        if (error := bend + np.abs(chords - _cost_per_h(cost, output_mw, number)).max()) > 0.005:
            remark = "Approximated: cost by a convex curve of straight pieces (worst error)"
            remarks[remark].append(f"{name} ({error:,.2f} $/h)")
        per_minutes = zip(row[16:19], (1, 10, 30), strict=False)
        ramp = next((mw / minutes for mw, minutes in per_minutes if 0 < mw < math.inf), None)
        remarks[
            "Assumed: the ramp is the first given of RAMP_AGC, RAMP_10, RAMP_30, for"
            if ramp
            else "Assumed: no ramp limit, for"
        ].append(name)
        units.append(
            {
                "name": name,
                "bus": _bus_name(row[0]),
                "p_min_mw": p_min,
                "p_max_mw": p_max,
                **curve,
                "startup_cost": cost[1],
                "shutdown_cost": cost[2],
                "ramp_mw_per_min": ramp,
                "initially_on": row[1] > 0,
            }
        )
    return units


def _cost_per_h(row: list[float], output_mw: Any, number: int) -> Any:
    model, count, numbers = row[0], row[3], row[4:]
    if model == 2 and 0 <= count <= len(numbers):
        return np.polyval(numbers[: int(count)], output_mw)
    if model == 1 and 2 <= count <= len(numbers) / 2:
        points = np.reshape(numbers[: 2 * int(count)], (-1, 2))
        mw, dollars = points[np.diff(points, axis=0, prepend=np.nan).any(axis=1)].T  # Each once.
        if len(mw) > 1 and np.all(np.diff(mw) > 0):
            # Beyond its ends, the curve runs on along its first and last pieces.
            piece = np.clip(np.searchsorted(mw, output_mw) - 1, 0, len(mw) - 2)
            return dollars[piece] + (np.diff(dollars) / np.diff(mw))[piece] * (
                output_mw - mw[piece]
            )
    raise InputError(
        f"mpc.gencost, row {number}: give model 2 with its coefficients, or model 1 with points of "
        "rising output"
    )
