"""Units of measure, and finding the one that a table states for a column."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from caes_model.arrays import Ints
from caes_model.errors import InputError
from caes_model.readers.tables.table import Table, words

ATMOSPHERE_BAR, _PSI_BAR = 1.01325, 0.0689475729


class Unit(NamedTuple):
    """A value times `factor` plus `offset` is in MW, MWh, per unit, bar, K, kg/s or s."""

    name: str
    quantity: str
    factor: float = 1
    offset: float = 0


def _all_units() -> list[Unit]:
    watts = {"W": 1e-6, "kW": 1e-3, "MW": 1, "GW": 1e3, "TW": 1e6}
    bars = {
        "bar": 1,
        "MPa": 10,
        "kPa": 0.01,
        "Pa": 1e-5,
        "psi": _PSI_BAR,
        "mbar": 1e-3,
        "hPa": 1e-3,
    }
    kilograms, seconds = (
        {"kg": 1, "t": 1000, "lb": 0.45359237, "klb": 453.59237},
        {"s": 1, "h": 3600, "min": 60, "d": 86_400},
    )
    return [
        *(Unit(name, "power", mw) for name, mw in watts.items()),
        *(Unit(f"{name}h", "energy", mw) for name, mw in watts.items()),
        *(Unit(name, "energy", mwh) for name, mwh in (("GJ", 1 / 3.6), ("MJ", 1 / 3600))),
        Unit("pu", "share"),
        Unit("%", "share", 0.01),
        *(Unit(name, "speed") for name in ("m/s", "km/h", "mph", "knots")),
        *(Unit(name, "pressure", bar) for name, bar in (bars | {"atm": ATMOSPHERE_BAR}).items()),
        *(Unit(f"{name}g", "pressure", bar, ATMOSPHERE_BAR) for name, bar in bars.items()),
        Unit("K", "temperature"),
        Unit("C", "temperature", 1, 273.15),
        Unit("F", "temperature", 5 / 9, 459.67 * 5 / 9),
        *(
            Unit(f"{m}/{t}", "flow", kg / s)
            for m, kg in kilograms.items()
            for t, s in seconds.items()
        ),
        *(Unit(name, "time", s) for name, s in ({"h": 3600} | seconds | {"ms": 1e-3}).items()),
    ]


UNITS = {unit.name.lower(): unit for unit in _all_units()}
_SPELLINGS = {
    r"°|º|\bdeg(?:rees?)?[ _.]?(?=[ckf])": "",
    r"\b(bar|psi|[hkm]?pa)[ _(\[-]*(?:g|gauge|gage|ü)\b[)\]]?": r"\1g",
    r"\b(bar|psi|[hkm]?pa)[ _(\[-]*(?:a|abs|absolute)\b[)\]]?": r"\1",
    r"\bp\.u\b\.?|\bper unit\b": "pu",
    r" per | ?/ ?": "/",
    r"\b(kg|m|t|lb) ?([sh])(?:\^?-1|⁻¹)": r"\1/\2",
}
_WORDS = {
    "celsius": "c",
    "kelvin": "k",
    "fahrenheit": "f",
    "percent": "%",
    "pct": "%",
    "kt": "knots",
}
_WORDS |= {"lbs": "lb", "lbm": "lb", "pound": "lb", "pounds": "lb", "tonne": "t", "tonnes": "t"}
_WORDS |= {"watt": "w", "watts": "w", "kilowatt": "kw", "kilowatts": "kw", "megawatt": "mw"}
_WORDS |= {
    "megawatts": "mw",
    "gigawatts": "gw",
    "mwe": "mw",
    "kwe": "kw",
    "tph": "t/h",
    "mps": "m/s",
}
_WORDS |= dict.fromkeys(("hr", "hrs", "hour", "hours", "stunde"), "h") | {"day": "d", "days": "d"}
_WORDS |= dict.fromkeys(("mins", "minute", "minutes"), "min") | {"maw": "mw"}
_WORDS |= dict.fromkeys(("sec", "secs", "second", "seconds"), "s")
# Units that we cannot convert, but know when we see them outside brackets.
_FOREIGN = re.compile(
    r"[kmg]?va|[kmg]var|hp|m*btu|therms?|[as]?cf[mh]|m*scfd|inhg|mmhg|torr|gpm|.+/(?:s|h|min|d|m2|cm2|m²|cm²)"
)
# What stands in brackets, in lower case, and is no unit.
_REMARKS = {
    "actual",
    "forecast",
    "total",
    "net",
    "gross",
    "onshore",
    "offshore",
    "measured",
    "local",
}
_REMARKS |= {
    "avg",
    "average",
    "mean",
    "sum",
    "estimated",
    "observed",
    "hourly",
    "elapsed",
    "cavern",
}
_REMARKS |= {"wellhead", "abs", "absolute", "gauge", "in", "out", "north", "south", "east", "west"}


def units_of(*quantities: str) -> list[str]:
    return [unit.name for unit in UNITS.values() if unit.quantity in quantities]


def _plain(text: str) -> str:
    text = text.lower()
    for pattern, replacement in _SPELLINGS.items():
        text = re.sub(pattern, replacement, text)
    return text


def parse_unit(text: str) -> Unit | None:
    top, _, bottom = _plain(
        text.strip(" []()").replace("_", " ") + ")" * ("(" in text.strip(" []()"))
    ).partition("/")
    top, bottom = _WORDS.get(top, top), _WORDS.get(bottom, bottom)
    energy, time = UNITS.get(top), UNITS.get(bottom)
    if energy and time and (energy.quantity, time.quantity) == ("energy", "time"):
        return Unit(f"{energy.name}/{time.name}", "power", energy.factor * 3600 / time.factor)
    return UNITS.get(f"{top}/{bottom}" if bottom else top)


def _could_be_unit(text: str) -> bool:
    """Unlike a place, a code, a number or a remark."""
    if _FOREIGN.fullmatch(_plain(text)):
        return True
    is_word = bool(re.fullmatch(r"[^\W\d_][\w/°^*·$€-]*|[$€£°]\S*", text))
    return (
        is_word
        and text.lower() not in _REMARKS
        and not re.fullmatch(r"[A-Z][a-z]{2,}|[A-Z\d/_-]+", text)
    )


def _in_name(name: str, quantities: tuple[str, ...]) -> str:
    """A rating such as the 50kW in `Wind50kW_MWh` is no unit. Nor is a lone letter, as a rule."""
    brackets = [*re.findall(r"\[([^\]]*)\]", name), *re.findall(r"\(((?:[^()]|\(\w*\))*)\)", name)]
    known = [text for text in brackets if parse_unit(text) and _plain(text) not in ("g", "a")]
    spaced = _plain(re.sub(r"(?<=[a-z])(?=(?:[kMG]Wh?|[kM]Pa)(?![a-z]))|_", " ", name))
    tokens = re.findall(r"[\w²³]+(?:/[\w²³]+)?|%", spaced)
    rates = (f"{a}/{b}" for a, b in pairwise(tokens))  # As in flow_kg_s.
    tokens += [
        rate for rate in rates if (unit := parse_unit(rate)) and unit.quantity in ("flow", "speed")
    ]
    if known:
        return known[-1]
    letters = {"temperature", "time", *["power"] * bool(words(name) & {"power", "p"})}
    for token in reversed(tokens):
        unit = parse_unit(token)
        is_short = unit and (unit.quantity == "time" or len(unit.name) == 1) and token != "%"
        if unit and (
            unit.quantity in letters & set(quantities)
            if is_short
            else unit.quantity in (*quantities, "speed", "flow")
        ):
            return token
    foreign = [token for token in tokens if _FOREIGN.fullmatch(token)]
    return next(
        (text for text in brackets if _could_be_unit(text.strip())), foreign[-1] if foreign else ""
    )


def _in_preamble(table: Table, column: int, quantities: tuple[str, ...]) -> str:
    """What a comment says of this column, or else of all values."""
    token = r"[\"'\[( ]{0,3}([^\s,;\"'\]]{1,30}?)[.)]?(?=[\s,;\"'\]}]|$)"
    name = re.escape(table.names[column])
    for line in table.preamble:
        for text in re.findall(
            rf"(?i)(?<!\w){name}\"?(?: is)?(?: in |\s?[:=]|\s?(?=[\[(])){token}", line
        ):
            if parse_unit(text) or ("unit" in line.lower() and _could_be_unit(text)):
                return str(text)
    others = {name.lower() for i, name in enumerate(table.names) if i != column}
    for line in table.preamble:
        for before, link, text in re.findall(
            rf"(?i)(?<!\w)(\w{{0,40}}?)(\bunits?\s?[:=,]|\s+in |\s?(?=[\[(])){token}", line
        ):
            unit, of_all = (
                parse_unit(text),
                link.lower().startswith("unit") or before.lower() in ("values", "are"),
            )
            if before.lower() in others | {"capacity", "rating", "rated", "installed"}:
                continue
            if (
                unit.quantity in quantities
                if unit
                else of_all and "time" not in quantities and _could_be_unit(text)
            ):
                return str(text)
    return ""


def unit_column(table: Table) -> int | None:
    """A column that gives each row's unit, and not a generating unit's name."""
    for i, name in enumerate(table.names):
        if words(name) & {"unit", "units", "uom", "einheit"} and not table.is_numeric(i):
            cells = set(table.columns[i][:500]) - {""}
            if any(parse_unit(cell) or _FOREIGN.fullmatch(_plain(cell)) for cell in cells) or (
                len(cells) == 1 and _could_be_unit(*cells)
            ):
                return i
    return None


def stated_unit(table: Table, column: int, quantities: tuple[str, ...]) -> str:
    """As the file writes it, whether or not we understand it; empty if the file gives none."""
    name = table.names[column]
    text = (
        table.units[column] or _in_name(name, quantities) or _in_preamble(table, column, quantities)
    )
    if words(name) & {"gauge", "gage"} and f"{_plain(text)}g" in UNITS:
        return f"{text}g"
    return text


def column_units(
    table: Table,
    column: int,
    quantities: tuple[str, ...],
    chosen: str | None,
    rows: Ints | None = None,
) -> list[Unit]:
    """One unit for all rows, one for each of `rows`, or none. A chosen unit overrules the file."""
    texts = [text] if (text := chosen or stated_unit(table, column, quantities)) else []
    if not texts and "time" not in quantities and (source := unit_column(table)) is not None:
        cells = table.columns[source]
        usual = next(filter(None, cells), "")
        texts = [
            cells[int(row)] or usual for row in (np.arange(len(cells)) if rows is None else rows)
        ]
    units = {text: parse_unit(text) for text in set(texts)}
    for text, unit in sorted(units.items(), key=lambda pair: pair[0]):
        if unit is None or unit.quantity not in quantities:
            what = (
                "is not understood"
                if unit is None
                else f"is one of {unit.quantity}, and not of {quantities[0]}"
            )
            raise InputError(
                f"column {table.names[column]}: its unit, {text[:40]!r}, {what}; convert it to "
                f"{', '.join(units_of(*quantities)[:5])} or the like, or give the unit yourself"
            )
    return [unit for text in (texts if len(units) > 1 else texts[:1]) if (unit := units[text])]
