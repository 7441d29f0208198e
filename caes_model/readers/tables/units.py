"""Units of measure, and finding the one that a table states for a column."""

import re
from itertools import pairwise
from typing import NamedTuple

from caes_model.errors import InputError
from caes_model.readers.tables.table import Table, words

ATMOSPHERE_BAR, _PSI_BAR = 1.01325, 0.0689475729


class Unit(NamedTuple):
    """A value times `factor` plus `offset` is in MW, MWh, per unit, bar, K, kg/s or s."""

    name: str
    quantity: str
    factor: float = 1
    offset: float = 0


_WATTS = {"W": 1e-6, "kW": 1e-3, "MW": 1, "GW": 1e3, "TW": 1e6}
_BARS = {"bar": 1, "MPa": 10, "kPa": 0.01, "Pa": 1e-5, "psi": _PSI_BAR, "mbar": 1e-3, "hPa": 1e-3}
_KILOGRAMS = {"kg": 1, "t": 1000, "lb": 0.45359237, "klb": 453.59237}
_SECONDS = {"h": 3600, "s": 1, "min": 60, "d": 86_400}
_ALL = [
    *(Unit(name, "power", mw) for name, mw in _WATTS.items()),
    *(Unit(f"{name}h", "energy", mw) for name, mw in _WATTS.items()),
    *(Unit(name, "energy", mwh) for name, mwh in (("GJ", 1 / 3.6), ("MJ", 1 / 3600))),
    *(Unit(name, "share", pu) for name, pu in (("pu", 1), ("%", 0.01))),
    *(Unit(name, "speed") for name in ("m/s", "km/h", "mph", "knots")),
    *(Unit(name, "pressure", bar) for name, bar in (_BARS | {"atm": ATMOSPHERE_BAR}).items()),
    *(Unit(f"{name}g", "pressure", bar, ATMOSPHERE_BAR) for name, bar in _BARS.items()),
    Unit("K", "temperature"),
    Unit("C", "temperature", 1, 273.15),
    Unit("F", "temperature", 5 / 9, 459.67 * 5 / 9),
    *(
        Unit(f"{m}/{t}", "flow", kg / s)
        for m, kg in _KILOGRAMS.items()
        for t, s in _SECONDS.items()
    ),
    *(Unit(name, "time", s) for name, s in (_SECONDS | {"ms": 1e-3}).items()),
]
UNITS = {unit.name.lower(): unit for unit in _ALL}
_SPELLINGS = {
    r"°|º|\bdeg(?:rees?)?[ _.]?(?=[ckf])": "",
    r"\b(bar|psi|[hkm]?pa)[ _(\[-]*(?:g|gauge|gage|ü)\b[)\]]?": r"\1g",
    r"\b(bar|psi|[hkm]?pa)[ _(\[-]*(?:a|abs|absolute)\b[)\]]?": r"\1",
    r"\bp\.u\b\.?|\bper unit\b|\bcapacity[ _]?factor\b": "pu",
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
_WORDS |= {"megawatts": "mw", "gigawatts": "gw", "mwe": "mw", "kwe": "kw", "maw": "mw"}
_WORDS |= dict.fromkeys(("hr", "hrs", "hour", "hours", "stunde"), "h") | {"day": "d", "days": "d"}
_WORDS |= dict.fromkeys(("mins", "minute", "minutes"), "min") | {"tph": "t/h", "mps": "m/s"}
_WORDS |= dict.fromkeys(("sec", "secs", "second", "seconds"), "s")
UNIT_WORDS = {"unit", "units", "uom", "einheit"}
# Units that we cannot convert, but know when we see them outside brackets.
_FOREIGN = re.compile(
    r"[kmg]?va|[kmg]var|hp|m*btu|therms?|[as]?cf[mh]|m*scfd|inhg|mmhg|torr|gpm|\D+[kmg]wh?"
    r"|.+/(?:s|h|min|d|m2|cm2|m²|cm²)"
)
_MULTIPLIER = re.compile(
    r"(?i)(?<![\w.])(?:[x×*] ?10+|10+ ?[km]wh?|'?000s?|10\^\d|thousands?|millions?)\b"
)
# What stands in brackets, in lower case, and is no unit.
_REMARK = re.compile(
    r"\b(?:actual|forecast|total|net|gross|o(?:n|ff)shore|measured|local|avg|average|mean|sum|in|out"
    r"|estimated|observed|hourly|elapsed|cavern|wellhead|abs|absolute|gauge|north|south|east|west"
    r"|day.ahead|real.time|intraday|spot)\b",
    re.IGNORECASE,
)


def units_of(*quantities: str) -> list[str]:
    return [unit.name for unit in UNITS.values() if unit.quantity in quantities]


def _plain(text: str) -> str:
    text = text.lower()
    for pattern, replacement in _SPELLINGS.items():
        text = re.sub(pattern, replacement, text)
    return text


def parse_unit(text: str) -> Unit | None:
    """The whole text, but for a remark such as "average"."""
    text = text.strip(" []()").replace("_", " ")
    text = _REMARK.sub("", _plain(text + ")" if "(" in text else text)).strip(" ,;")
    top, _, bottom = text.partition("/")
    top, bottom = _WORDS.get(top, top), _WORDS.get(bottom, bottom)
    energy, time = UNITS.get(top), UNITS.get(bottom)
    if energy and time and (energy.quantity, time.quantity) == ("energy", "time"):
        return Unit(f"{energy.name}/{time.name}", "power", energy.factor * 3600 / time.factor)
    return UNITS.get(f"{top}/{bottom}" if bottom else top)


def could_be_unit(text: str) -> bool:
    """Unlike a place, a code, a number or a remark."""
    if _FOREIGN.fullmatch(_plain(text)):
        return True
    is_word = bool(re.fullmatch(r"[^\W\d_][\w/°^*·$€-]*|[$€£°]\S*", text))
    return is_word and not (
        _REMARK.fullmatch(text) or re.fullmatch(r"[A-Z][a-z]{2,}|[A-Z\d/_-]+", text)
    )


def is_multiplied(text: str) -> bool:
    return bool(_MULTIPLIER.search(text.replace("_", " ")))


def brackets_in(text: str) -> list[str]:
    found = [*re.findall(r"\[([^\]]*)\]", text), *re.findall(r"\(((?:[^()]|\(\w*\))*)\)", text)]
    return [each.strip() for each in found]


def _tokens(text: str) -> list[str]:
    spaced = _plain(re.sub(r"(?<=[a-z])(?=(?:[kMG]Wh?|[kM]Pa)(?![a-z]))|_", " ", text))
    tokens = re.findall(r"[\w²³]+(?:/[\w²³]+)?|%", spaced)
    rates = {rate: parse_unit(rate) for rate in (f"{a}/{b}" for a, b in pairwise(tokens))}
    return tokens + [
        rate for rate, unit in rates.items() if unit and unit.quantity in ("flow", "speed")
    ]


def _in_name(name: str, quantities: tuple[str, ...]) -> str:
    """What stands in brackets must be a unit as a whole.

    Outside them, the 50kW in `Wind50kW_MWh` is no unit. Nor is a lone letter, as a rule.
    """
    letters = {"temperature", "time", *(["power"] if words(name) & {"power", "p"} else [])}

    def is_unit(token: str) -> bool:
        unit = parse_unit(token)
        if unit and (unit.quantity == "time" or len(unit.name) == 1) and token != "%":
            return unit.quantity in letters & set(quantities)
        return unit is not None and unit.quantity in (*quantities, "speed", "flow")

    if is_multiplied(name):
        return name
    brackets = brackets_in(name)
    known = [text for text in brackets if parse_unit(text) and _plain(text) not in ("g", "a")]
    partly = [
        text for text in brackets if any(map(is_unit, _tokens(text))) and not text.startswith("%")
    ]
    tokens = _tokens(name)
    unknown = [*filter(could_be_unit, brackets), *filter(_FOREIGN.fullmatch, reversed(tokens))]
    return next(iter([*reversed(known), *partly, *filter(is_unit, reversed(tokens)), *unknown]), "")


def _in_preamble(table: Table, column: int, quantities: tuple[str, ...]) -> str:
    """What a comment says of this column, or else of all values."""
    token = r"[\"'\[( ]{0,3}([^\s,;\"'\]]{1,30}?)[.)]?(?=[\s,;\"'\]}]|$)"
    name = re.escape(table.names[column])
    for line in table.preamble:
        for text in re.findall(
            rf"(?i)(?<!\w){name}\"?(?: is)?(?: in |\s?[:=]|\s?(?=[\[(])){token}", line
        ):
            if parse_unit(text) or ("unit" in line.lower() and could_be_unit(text)):
                return str(text)
    if multiplied := [
        line for line in table.preamble if is_multiplied(line) and "time" not in quantities
    ]:
        return multiplied[0]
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
                else of_all and "time" not in quantities and could_be_unit(text)
            ):
                return str(text)
    return ""


def _unit_column(table: Table) -> list[str]:
    """The cells of a column that gives each row's unit, and not a generating unit's name."""
    for i, name in enumerate(table.names):
        if words(name) & UNIT_WORDS and (table.cell_units(i) or not table.is_numeric(i)):
            cells = set(table.columns[i][:500]) - {""}
            is_known = any(parse_unit(cell) or _FOREIGN.fullmatch(_plain(cell)) for cell in cells)
            if is_known or (len(cells) == 1 and (could_be_unit(*cells) or is_multiplied(*cells))):
                return table.columns[i]
    return []


def stated_unit(
    table: Table, column: int, quantities: tuple[str, ...], by_title: bool = True
) -> str:
    """As the header writes it, whether or not we understand it; empty if it gives none."""
    name, under = table.names[column], table.units[column]
    text = under if parse_unit(under) or not brackets_in(under) else ""
    text = (
        text
        or _in_name(name, quantities)
        or (_in_preamble(table, column, quantities) if by_title else "")
    )
    if words(name) & {"gauge", "gage"} and f"{_plain(text)}g" in UNITS:
        return f"{text}g"
    return text


def row_units(
    table: Table,
    column: int,
    quantities: tuple[str, ...],
    chosen: str | None,
    flag: str = "--time-unit",
) -> list[Unit]:
    """One unit for all rows, one for each, or none. A chosen unit overrules the file."""
    texts = [] if chosen else table.cell_units(column)
    if not texts and (text := chosen or stated_unit(table, column, quantities)):
        texts = [text]
    if not texts and "time" not in quantities:
        texts = _unit_column(table)
    usual, units = next(filter(None, texts), ""), {}
    for text in dict.fromkeys(texts):
        unit = parse_unit(text or usual)
        if unit is None or unit.quantity not in quantities:
            what = (
                f"is one of {unit.quantity}, and not of {quantities[0]}"
                if unit
                else "is not understood"
            )
            raise InputError(
                f"column {table.names[column]}: its unit, {text[:40]!r}, {what}; convert it to "
                f"{', '.join(units_of(*quantities)[:5])} or the like, or give the unit ({flag})"
            )
        units[text] = unit
    return [units[text] for text in (texts if len(set(units.values())) > 1 else texts[:1])]
