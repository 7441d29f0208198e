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
_MONEY |= {"£": "GBP", "yen": "JPY", "円": "JPY", "₹": "INR", "₩": "KRW"}
_MONEY |= {"r$": "BRL", "a$": "AUD", "au$": "AUD", "c$": "CAD", "ca$": "CAD", "nz$": "NZD"}
_MONEY |= {"zł": "PLN", "kč": "CZK", "元": "CNY", "kr": "kr", "$": "$", "¥": "¥", "rs": "Rs"}
_SIGNS_OF_MANY = {
    "$": ("USD", "AUD", "CAD", "NZD", "SGD", "MXN"),
    "kr": ("SEK", "NOK", "DKK", "ISK"),
    "¥": ("JPY", "CNY"),
    "Rs": ("INR", "PKR", "LKR", "NPR"),
}
# Hundredths, each with the money that is meant if no other is named. Some could be of several.
_FRACTIONS = {"ct": "EUR", "öre": "SEK", "øre": "kr", "ore": "kr", "paise": "INR"}
_FRACTIONS |= {"p": "GBP", "pence": "GBP", "gbx": "GBP"}
_FRACTIONS |= dict.fromkeys(("c", "¢", "cent", "cents", "rp"), "")
_PER_MWH = {"wh": 1e6, "kwh": 1e3, "mwh": 1, "gwh": 1e-3, "kw": 1e3, "mw": 1}
_PER_MWH |= {"kwblock": 1e3, "mwblock": 1}  # For the whole length of a row.
_PER_MWH |= {"kilowatt": 1e3, "megawatt": 1, "kilowatthour": 1e3, "megawatthour": 1}
_POWERS = "kw", "mw", "kilowatt", "megawatt"
_SYMBOLS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹"}
_SYMBOLS["¥"] = "￥"  # Yen or yuan, for which no rate is known.
_TOKEN = re.compile(r"[a-z]{0,2}\$|[^\W\d_]+|\d[\d.,^]*|[^\s_.,;:()\[\]-]", re.IGNORECASE)
_OF_TIME_OR_MORE = re.compile(r"/|(?:month|year|yr|week|day(?! ahead))\b", re.IGNORECASE)


class Parts(NamedTuple):
    """Each is empty where nothing says."""

    money: str = ""
    fraction: str = ""
    energy: str = ""


def _tokens(text: str) -> list[str]:
    text = re.sub("(?<=[a-z]{2})(?=[A-Z]{3})", " ", text).replace("GBp", "GBX")
    text = re.sub(r"(?i)eurocent", "EUR cent", re.sub(r"(?i)(?<=watt)[ -]?hours?", "hour", text))
    text = re.sub(r"(?i)\.(?=h\b)", "", text)
    for span, ending in ((r"h(?:r|our)?", "h"), ("block|step", "block")):
        link = r"[)\]]?\s?(?:/|per )" if ending == "block" else r"[)\]]?\s?(?:/|per |[-·*])?"
        text = re.sub(rf"(?i)(?<![a-z])([km]w){link}\s?(?:{span})(?![a-z])", rf"\1{ending}", text)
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
    short, long = sorted((a, b), key=len)
    return not short or a == b or long in _SIGNS_OF_MANY.get(short, ())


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
    text = re.sub(r"\(([^()]*/[^()]*)\)(?= ?/)", r"\1", text)  # As in (EUR/MW)/h.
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


def price_units(
    table: Table, column: int, is_named_by_rows: bool, length_s: Floats, is_reserve: bool
) -> tuple[str, Floats]:
    """The currency, and each row's factor to that for a MWh, or for a MW and an hour."""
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
    currencies, per_block = dict[str, int](), {}
    for texts in dict.fromkeys(rows):
        parts = _merged([*own, *(_whole(text, place) for text in texts)], place)
        if not chosen and not (parts.energy and (parts.money or parts.fraction)):
            own_energy, parts = parts.energy, _completed(parts, table, place)
            # A title's "$/megawatt" speaks loosely of energy. No market prices that by the step.
            if not (own_energy or is_reserve) and parts.energy in _POWERS and length_s.max() < 3600:
                parts = parts._replace(energy="kwh" if parts.energy.startswith("k") else "mwh")
        money, factors[texts] = _money_and_factor(parts, place, length_s, is_reserve)
        currencies.setdefault(money, table.lines[rows.index(texts)])
        per_block[texts] = parts.energy.endswith("block")
    named = [money for money in currencies if money]
    if len(named) > 1:
        raise InputError(
            f"line {currencies[named[1]]}: the currency changes from {named[0]} to {named[1]}; "
            "give the prices in one, or choose the rows of one (--price-where)"
        )
    per_hour = np.where([per_block[texts] for texts in rows], 3600 / length_s, 1)
    return next(iter(named), ""), np.array([factors[texts] for texts in rows]) * per_hour


def _money_and_factor(
    parts: Parts, place: str, length_s: Floats, is_reserve: bool
) -> tuple[str, float]:
    money = parts.money or _FRACTIONS.get(parts.fraction, "")
    if parts.fraction and not parts.energy:
        raise InputError(
            f"{place}: does not say what its {parts.fraction} are for; give its unit (--price-unit)"
        )
    if parts.fraction and not money:
        raise InputError(
            f"{place}: its {parts.fraction} could be of more than one currency; name that in its "
            "unit, such as EUR ct/kWh, USD c/kWh, CHF Rp/kWh or IDR/kWh (--price-unit)"
        )
    is_for_power = parts.energy in _POWERS or (is_reserve and not parts.energy)
    if is_for_power and (minutes := np.median(length_s) / 60) != 60:
        code = next((key for key, sign in _SYMBOLS.items() if sign == money), money) or "USD"
        per = f"{money if money == '$' else code}/{'kW' if parts.energy.startswith('k') else 'MW'}"
        per = f"{parts.fraction} {per}".strip()
        raise InputError(
            f"{place}: a price for power on a step of {minutes:g} minutes could be for an hour or "
            f"for that step; give its unit as {per}/h or {per}/block (--price-unit)"
        )
    is_hundredth = parts.fraction and (parts.fraction, money) != ("rp", "IDR")
    return _SYMBOLS.get(money, money), _PER_MWH.get(parts.energy, 1) * (0.01 if is_hundredth else 1)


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
