"""Numbers as people write them: with a decimal point or comma, and grouped thousands."""

import math
import re
from typing import Any, Literal

DecimalMark = Literal[".", ","]
_SPACES = " \u00a0\u202f\u2009'’"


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
    if not isinstance(value, str) or "%" in value:  # In a field of percent, 35% is not 0.35.
        return value
    readings = {parse_number(value, mark) for mark in ".,"} - {None}
    return readings.pop() if len(readings) == 1 else value


def parse_number(text: str, mark: str) -> float | None:
    """The finite number that the text spells with this decimal mark, if any."""
    text = text.strip().removeprefix("'").replace("−", "-")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    scale = 0.01 if text.endswith("%") else 1
    text = text.removesuffix("%").rstrip()
    if not _PATTERNS[mark].fullmatch(text):
        return None
    number = float(text.translate(_PLAIN[mark])) * scale
    return number if math.isfinite(number) else None
