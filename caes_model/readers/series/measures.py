"""What a column's numbers are in: MW, a share, or money for each MWh."""

from typing import Literal, NamedTuple

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.readers.series.money import PRICE_WORDS, names_money, price_units
from caes_model.readers.tables.table import Table, words
from caes_model.readers.tables.units import parse_unit, row_units, stated_unit

Kind = Literal["wind", "load", "price"]
QUANTITIES = ("power", "energy", "share")
_SPEEDS = {"speed", "velocity", "windspeed", "ws", "wspd", "spd", "gust", "windgeschwindigkeit"}
_NO_PRICE = {"load", "demand", "wind", "solar", "generation", "volume", "temperature", "pressure"}
_NO_PRICE |= {"output", "production", "power", "flow", "speed", "hour", "minute", "humidity"}


class Measure(NamedTuple):
    """`quantity` is "power", "share" or "price", and `name` the unit or the currency.

    Both are empty where the file does not say.
    """

    quantity: str
    name: str
    is_converted: bool = False  # A price that was not given for a MWh in whole money.


def is_speed(table: Table, column: int) -> bool:
    unit = parse_unit(stated_unit(table, column, QUANTITIES))
    return unit.quantity == "speed" if unit else bool(words(table.names[column]) & _SPEEDS)


def rows_name_a_price(table: Table) -> bool:
    """Some operators call the column of any value MW, and say in each row what it is."""
    return bool(words(" ".join(table.description.where)) & PRICE_WORDS)


def is_no_price(table: Table, column: int) -> bool:
    name = table.names[column]
    if names_money(name) or (name.upper() == "MW" and rows_name_a_price(table)):
        return False
    own_unit = parse_unit(stated_unit(table, column, (*QUANTITIES, "pressure"), by_title=False))
    if words(name) & PRICE_WORDS:
        return own_unit is not None and own_unit.quantity != "energy" and "/" not in name
    return own_unit is not None or bool(words(name) & (_NO_PRICE | _SPEEDS))


def measure_of(
    table: Table, column: int, kind: Kind, length_s: Floats, role: str = ""
) -> tuple[Measure, Floats]:
    """With each row's factor to MW, to per unit, or to a price for a MWh."""
    name, chosen = table.names[column], table.description.unit
    if kind == "price":
        if is_no_price(table, column) and not chosen:
            raise InputError(
                f"column {name}: is not a price, by its name or its unit; choose another "
                "(--price-column), or give its unit, such as EUR/MWh (--price-unit)"
            )
        currency, factors = price_units(
            table, column, rows_name_a_price(table), length_s, role == "reserve"
        )
        return Measure("price", currency, bool((factors != 1).any())), factors
    stated = stated_unit(table, column, QUANTITIES)
    if is_speed(table, column) and (stated or not chosen):
        raise InputError(
            f"column {name}: is a wind speed, and {stated or 'm/s'} is not power; put it through "
            "your turbine's power curve first"
        )
    if not (units := row_units(table, column, QUANTITIES, chosen, f"--{kind}-unit")):
        return Measure("", ""), np.ones(len(length_s))
    factors = np.array([unit.factor for unit in units])
    factors = factors * np.where([unit.quantity == "energy" for unit in units], 3600 / length_s, 1)
    each = [
        Measure("share" if u.quantity == "share" else "power", u.name) for u in sorted(set(units))
    ]
    return one_measure(each), factors


def one_measure(measures: list[Measure]) -> Measure:
    stated = [each for each in measures if each.name] or measures
    if len({each.quantity for each in stated}) > 1:
        raise InputError("some of the chosen values are power and some are shares; choose one kind")
    names = list(dict.fromkeys(each.name for each in stated))
    if stated[0].quantity == "price" and len(names) > 1:
        raise InputError(f"the prices are in {' and '.join(names)}; give them in one currency")
    return Measure(
        stated[0].quantity, ", ".join(names), any(each.is_converted for each in measures)
    )
