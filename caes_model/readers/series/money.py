"""The unit of a price: its money, any fraction of that, and its energy."""

import re
from typing import NamedTuple

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.readers.numbers import CURRENCY_CODES
from caes_model.readers.tables.table import Table, words
from caes_model.readers.tables.units import UNIT_WORDS, brackets_in, could_be_unit, is_multiplied

PRICE_WORDS = {"price", "prices", "lmp", "lbmp", "spp", "rrp", "preis", "prix", "precio", "prezzo"}
PRICE_WORDS |= {"pris", "prijs", "cena", "cost"}
_MONEY = {code.lower(): code for code in CURRENCY_CODES}
_MONEY |= dict.fromkeys(("us$", "dollar", "dollars"), "USD")
_MONEY |= dict.fromkeys(("€", "euro", "euros"), "EUR")
_MONEY |= {"£": "GBP", "¥": "JPY", "yen": "JPY", "円": "JPY", "₹": "INR", "rs": "INR", "₩": "KRW"}
_MONEY |= {"r$": "BRL", "a$": "AUD", "au$": "AUD", "c$": "CAD", "ca$": "CAD", "nz$": "NZD"}
_MONEY |= {"zł": "PLN", "kč": "CZK", "元": "CNY", "kr": "kr", "$": "$"}  # The last two are of many.
# Hundredths, each with the money that is meant if no other is named.
_FRACTIONS = {"ct": "EUR", "c": "$", "¢": "$", "cent": "$", "cents": "$", "öre": "SEK", "øre": "kr"}
_FRACTIONS |= {"ore": "kr", "p": "GBP", "pence": "GBP", "gbx": "GBP", "rp": "CHF", "paise": "INR"}
_PER_MWH = {"wh": 1e6, "kwh": 1e3, "mwh": 1, "gwh": 1e-3, "kw": 1e3, "mw": 1}
_PER_MWH |= {"kilowatt": 1e3, "megawatt": 1, "kilowatthour": 1e3, "megawatthour": 1}
_SYMBOLS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹"}
_TOKEN = re.compile(r"[a-z]{0,2}\$|[^\W\d_]+|\d[\d.,^]*|[^\s_.,;:()\[\]-]", re.IGNORECASE)
_OF_TIME_OR_MORE = re.compile(r"/|(?:month|year|yr|week|day(?! ahead))\b", re.IGNORECASE)


class Parts(NamedTuple):
    """Each is empty where nothing says."""

    money: str = ""
    fraction: str = ""
    energy: str = ""


def _tokens(text: str) -> list[str]:
    text = re.sub("(?<=[a-z]{2})(?=[A-Z]{3})", " ", text).replace("GBp", "GBX")
    text = re.sub(
        r"(?i)(?<=watt)[ -]hours?|\.(?=h\b)", "", re.sub(r"(?i)eurocent", "EUR cent", text)
    )
    return ["/" if token.lower() == "per" else token for token in _TOKEN.findall(text)]


def _parts(tokens: list[str]) -> tuple[Parts, list[str]]:
    """And what is left over. A code that stands before the stroke is money, known or not."""
    found, left = dict[str, str](), []
    for token, following in zip(tokens, [*tokens[1:], ""], strict=False):
        key = token.lower()
        part, value = "", ""
        if key in _MONEY:
            part, value = "money", _MONEY[key]
        elif key in _FRACTIONS or key in _PER_MWH:
            part, value = "fraction" if key in _FRACTIONS else "energy", key
        elif following == "/" and re.fullmatch("[A-Z]{3}", token) and key not in PRICE_WORDS:
            part, value = "money", token
        if part and _agree(found.get(part, ""), value):
            found[part] = max(found.get(part, ""), value, key=len)
        elif token != "/" and key not in PRICE_WORDS:
            left.append(token)
    return Parts(**found), left


def _agree(a: str, b: str) -> bool:
    dollar_or_krone = {
        "$": ("USD", "AUD", "CAD", "NZD", "SGD", "MXN"),
        "kr": ("SEK", "NOK", "DKK", "ISK"),
    }
    short, long = sorted((a, b), key=len)
    return not short or a == b or long in dollar_or_krone.get(short, ())


def _whole(text: str, place: str) -> Parts:
    parts, left = _parts(_tokens(text))
    if left or (text and not any(parts)):
        raise InputError(
            f"{place}: its unit, {text[:40]!r}, is not understood; give one such as EUR/MWh or "
            "SEK ct/kWh (--price-unit)"
        )
    return parts


def _is_unit(text: str) -> bool:
    parts, left = _parts(_tokens(text))
    is_named = any(parts) and not (left and parts == Parts(fraction=parts.fraction))
    return is_named or could_be_unit(text) or is_multiplied(text)


def _in_text(text: str, place: str) -> list[Parts]:
    """What stands in brackets is whole. Without any, the unit is the words around the stroke."""
    if stated := [each for each in brackets_in(text) if _is_unit(each)]:
        return [_whole(each, place) for each in stated]
    tokens = _tokens(re.sub(r"[\[(].*?[\])]", " ", text))
    known = [
        i
        for i, token in enumerate(tokens)
        if token.lower() in (*_MONEY, *_PER_MWH, "ct", "cents", "öre", "øre")
    ]
    if not known:
        return []
    first, last = known[0], known[-1]
    if tokens[first - 1 : first] == ["/"]:
        first = max(0, first - 2)
    if first and re.fullmatch(r"10+", tokens[first - 1]):
        first -= 1
    if _OF_TIME_OR_MORE.match(" ".join(tokens[last + 1 :])):
        last += 2
    return [_whole(text if is_multiplied(text) else " ".join(tokens[first : last + 1]), place)]


def names_money(text: str) -> bool:
    parts = _parts(_tokens(text))[0]
    return bool(parts.money or (parts.fraction and parts.energy))


def _unit_columns(table: Table, column: int) -> list[int]:
    def holds_units(i: int) -> bool:
        cells = set(table.columns[i][:200]) - {""}
        if words(table.names[i]) & {"currency", "ccy"} or (
            words(table.names[i]) & UNIT_WORDS and any(map(_is_unit, cells))
        ):
            return True
        return bool(cells) and all(
            names_money(cell) and not _parts(_tokens(cell))[1] for cell in cells
        )

    others = (i for i in range(len(table.names)) if i != column)
    return [i for i in others if holds_units(i)]


def _merged(stated: list[Parts], place: str) -> Parts:
    merged = []
    for values in zip(Parts(), *stated, strict=True):
        merged.append(max(values, key=len))
        if clash := [value for value in values if not _agree(value, merged[-1])]:
            raise InputError(
                f"{place}: is in both {merged[-1]} and {clash[0]}; give its unit (--price-unit)"
            )
    return Parts(*merged)


def price_units(table: Table, column: int, is_named_by_rows: bool) -> tuple[str, Floats]:
    """The currency, and each row's factor to that for a MWh."""
    place, name = f"column {table.names[column]}", table.names[column]
    own, by_row = [], [[""] * len(table.lines)]
    if chosen := table.description.unit:
        own = [_whole(chosen, "price-unit")]
    else:
        under = table.units[column]
        if under and not brackets_in(under):
            own, name = [_whole(under, place)], name.removesuffix(under)
        if not (is_named_by_rows and name.upper() == "MW"):
            own += _in_text(name, place)
        by_row += [table.columns[i] for i in _unit_columns(table, column)]
        by_row += [table.cell_units(column) or by_row[0]]
    rows, factors = list(zip(*by_row, strict=True)), {}
    currencies: dict[str, int] = {}
    for texts in dict.fromkeys(rows):
        parts = _merged([*own, *(_whole(text, place) for text in texts)], place)
        if not chosen and not (parts.energy and (parts.money or parts.fraction)):
            parts = _completed(parts, table, place)
        if parts.fraction and not parts.energy:
            raise InputError(
                f"{place}: does not say what its {parts.fraction} are for; give its unit "
                "(--price-unit)"
            )
        factors[texts] = _PER_MWH.get(parts.energy, 1) * (0.01 if parts.fraction else 1)
        money = parts.money or _FRACTIONS.get(parts.fraction, "")
        currencies.setdefault(_SYMBOLS.get(money, money), table.lines[rows.index(texts)])
    named = [money for money in currencies if money]
    if len(named) > 1:
        raise InputError(
            f"line {currencies[named[1]]}: the currency changes from {named[0]} to {named[1]}; "
            "give the prices in one, or choose the rows of one (--price-where)"
        )
    return next(iter(named), ""), np.array([factors[texts] for texts in rows])


def _completed(parts: Parts, table: Table, place: str) -> Parts:
    """From the title, which may speak of other things too."""
    lines = [
        line
        for line in table.preamble
        if names_money(line) or re.search(r"(?i)(?:/|per) ?[kmg]wh", line)
    ]
    stated = _merged([each for line in lines for each in _in_text(line, place)], place)
    if parts.money or parts.fraction:
        return parts._replace(energy=stated.energy)
    return stated._replace(energy=parts.energy or stated.energy)
