"""Numbers as people write them: with a decimal point or comma, and grouped thousands."""

import math
import re
from typing import Any, Literal

import numpy as np

from caes_model.arrays import Floats

DecimalMark = Literal[".", ","]
_SPACES = " \u00a0\u202f\u2009'’"
CURRENCY_CODES = re.findall(
    r"\w+",
    "USD EUR GBP JPY INR AUD CAD NZD CHF SEK NOK DKK ISK PLN CZK HUF RON BGN CNY KRW BRL MXN ZAR "
    "TRY SGD PHP THB MYR IDR ILS HKD RUB UAH",
)
_MONEY = rf"[A-Z]{{0,2}}[$€£¥₹₩¢]|{'|'.join(CURRENCY_CODES)}"
_WITH_UNIT = re.compile(
    rf"([-+−(]?)\s?({_MONEY})?\s?([-−]?[\d.,][\d.,{_SPACES}]*?)\s?"
    rf"(%|{_MONEY}|kr|zł|[kMG]Wh?|[^\d\s/]+/[kM]Wh|bar|[kM]Pa|°[CF])?(\)?)"
)
# A logger's marks for no reading.
_NO_READING = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -32768)
_OFF_THE_SCALE = (999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 32767, 65535)


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+|\d+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {
    ".": str.maketrans("", "", "," + _SPACES),
    ",": str.maketrans(",", ".", "." + _SPACES),
}


def typed_number(value: Any) -> Any:
    """A number typed as text, in either notation. Anything else is left for validation to name."""
    if not isinstance(value, str):
        return value
    readings = {parse_number(value, mark) for mark in ".,"} - {None}
    return readings.pop() if len(readings) == 1 else value


def parse_number(text: str, mark: str) -> float | None:
    """The finite number that the text spells with this decimal mark, if any."""
    text = text.strip().removeprefix("'").replace("−", "-")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    if not _PATTERNS[mark].fullmatch(text):
        return None
    number = float(text.translate(_PLAIN[mark]))
    return number if math.isfinite(number) else None


def split_unit(text: str) -> tuple[str, str]:
    """A cell's number, and any unit that stands with it, as in $81.72 or 45%."""
    if len(text) > 60 or not (found := _WITH_UNIT.fullmatch(text)):
        return text, ""
    sign, before, number, after, closing = found.groups("")
    return sign + number + closing, f"{before} {after}".strip()


def is_number(text: str) -> bool:
    return any(parse_number(split_unit(text)[0], mark) is not None for mark in ".,")


def without_marks(values: Floats, is_price: bool = False) -> Floats:
    """With NaN for a logger's marks. One that could be real must stand far from the rest."""
    is_low, is_high = np.isin(values, _NO_READING), np.isin(values, _OFF_THE_SCALE)
    largest = np.abs(values[np.isfinite(values) & ~is_low & ~is_high]).max(initial=0)
    is_far = np.abs(values) > 2 * largest
    if is_price:  # Markets do reach caps and floors such as 9,999 and −999.
        return np.where((is_low | is_high) & is_far & (np.abs(values) > 30_000), np.nan, values)
    return np.where(is_low | (is_high & is_far & (largest > 0)), np.nan, values)
