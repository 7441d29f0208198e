"""What a column's numbers are in: MW, a share, or money for each MWh."""

import re
from typing import NamedTuple

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.errors import InputError
from caes_model.readers.tables.table import Table, words
from caes_model.readers.tables.units import column_units, parse_unit, stated_unit

QUANTITIES = ("power", "energy", "share")
PRICE_WORDS = {"price", "prices", "lmp", "lbmp", "spp", "rrp", "preis", "prix", "precio", "prezzo"}
_SPEEDS = {"speed", "velocity", "windspeed", "ws", "wspd", "spd", "gust", "windgeschwindigkeit"}
_NO_PRICE = {"load", "demand", "wind", "solar", "generation", "volume", "temperature", "pressure"}
_NO_PRICE |= {"output", "production", "power", "flow", "speed", "hour", "minute", "humidity"}
_SYMBOLS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹"}
_CODES = "USD|EUR|GBP|JPY|INR|AUD|CAD|NZD|CHF|SEK|NOK|DKK|PLN|CZK|HUF|RON|CNY|KRW|BRL|MXN|ZAR|TRY"
_HUNDREDTHS = {"ct": "€", "c": "$", "¢": "$", "cent": "$", "cents": "$", "p": "£", "pence": "£"}
_MONEY = re.compile(
    rf"(?<![a-z])(?P<money>[$€£¥₹¢]|(?:{_CODES})(?![a-z])|(?:ct|cents?|pence|c|p)(?= ?/))"
    r"(?: ?(?:/|_?per_?|_) ?(?P<per>[kmg]wh?|kilowatt|megawatt))?",
    re.IGNORECASE,
)


class Measure(NamedTuple):
    """`quantity` is "power", "share" or "price", and empty where the file does not say.

    `factor` is one number, or one for each row. `name` is the unit; of a price, its currency.
    """

    quantity: str
    name: str
    factor: Floats | float = 1.0
    note: str = ""


def is_speed(table: Table, column: int) -> bool:
    unit = parse_unit(stated_unit(table, column, QUANTITIES))
    return unit.quantity == "speed" if unit else bool(words(table.names[column]) & _SPEEDS)


def is_no_price(table: Table, column: int) -> bool:
    name = table.names[column]
    if _MONEY.search(name):
        return False
    own_unit = parse_unit(stated_unit(table.without_preamble(), column, (*QUANTITIES, "pressure")))
    if words(name) & PRICE_WORDS:
        return own_unit is not None and own_unit.quantity != "energy"
    return own_unit is not None or bool(words(name) & (_NO_PRICE | _SPEEDS))


def price_measure(table: Table, column: int, chosen: str | None) -> Measure:
    name = table.names[column]
    if is_no_price(table, column) and not chosen:
        raise InputError(
            f"column {name}: is not a price, by its name or its unit; choose another "
            "(--price-column), or give its unit, such as EUR/MWh (--price-unit)"
        )
    if chosen and not _MONEY.search(chosen):
        raise InputError(f"the unit {chosen[:40]!r} is not one of price; write one like EUR/MWh")
    first_row = [cells[0] for cells in table.columns if len(cells[0]) < 12]
    places = [chosen] if chosen else [name, *table.preamble, *first_row]
    found = next(filter(None, map(_MONEY.search, places)), None)
    if found is None:
        return Measure("price", "")
    money, per = found["money"], (found["per"] or "m").lower()
    factor = {"k": 1e3, "m": 1.0, "g": 1e-3}[per[0]] * (0.01 if money.lower() in _HUNDREDTHS else 1)
    currency = _HUNDREDTHS.get(money.lower()) or _SYMBOLS.get(money.upper(), money.upper())
    note = f"Converted {found[0]} to {currency}/MWh." if factor != 1 else ""
    return Measure("price", currency, factor, note)


def power_measure(
    table: Table, column: int, rows: Ints, chosen: str | None, step_s: float
) -> Measure:
    stated = stated_unit(table, column, QUANTITIES)
    if is_speed(table, column) and (stated or not chosen):
        raise InputError(
            f"column {table.names[column]}: is a wind speed, and {stated or 'm/s'} is not power; "
            "put it through your turbine's power curve first"
        )
    units = column_units(table, column, QUANTITIES, chosen, rows)
    if not units:
        return Measure("", "")
    if len({unit.quantity == "share" for unit in units}) > 1:
        raise InputError("some of the chosen values are power and some are shares; choose one kind")
    names = ", ".join(f"{unit.name} ({unit.quantity})" for unit in sorted(set(units)))
    if units[0].quantity == "share":
        is_written_out = table.columns[column][rows[0]].endswith("%")  # 45% is read as 0.45.
        factors = [1 if is_written_out and unit.name == "%" else unit.factor for unit in units]
        return Measure("share", names, np.array(factors))
    factors = [u.factor * (3600 / step_s if u.quantity == "energy" else 1) for u in units]
    notes = [f"Converted {unit.name} to MW." for unit in sorted(set(units)) if unit.name != "MW"]
    return Measure("power", names, np.array(factors), " ".join(notes))
