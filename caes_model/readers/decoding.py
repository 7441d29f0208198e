"""The one place where a user's file becomes text or JSON."""

import codecs
import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from charset_normalizer import from_bytes

from caes_model.errors import InputError
from caes_model.output import PathLike

MOST_FILE_BYTES = 50_000_000
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]


def read_bytes(path: PathLike) -> bytes:
    try:
        with Path(path).open("rb") as file:
            data = file.read(MOST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    check_size(data)
    return data


def check_size(data: bytes) -> None:
    if len(data) > MOST_FILE_BYTES:
        raise InputError(f"the file is over {MOST_FILE_BYTES // 10**6} MB; cut it down")


def decode(data: bytes, guess: bool = True) -> str:
    """Decode Unicode in any of its forms, or a Windows code page, with Unix line ends.

    A guess at a code page other than the Western one can garble names, though never numbers.
    """
    check_size(data)
    try:
        text = data.decode(_encoding(data, guess))
    except UnicodeDecodeError as error:
        raise InputError(f"the text is damaged at byte {error.start}; save it as UTF-8") from None
    if "\x00" in text:
        raise InputError("this is not a text file; save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a").lstrip("\ufeff")


def _encoding(data: bytes, guess: bool) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    if 3 * damaged <= len(text) - len(text.encode("ascii", "ignore")):
        return "utf-8"  # Perhaps with a few stray bytes, which decoding then reports.
    # A few accents are too little to guess from, and Western European is by far the likeliest.
    runs = re.findall(rb"[\x80-\xff]{4,}", data)
    if 2 * sum(map(len, runs)) < damaged:
        return "cp1252"
    if not guess:
        raise InputError(
            "the text is in a code page that cannot be told for sure; save it as UTF-8"
        )
    found = from_bytes(b" ".join(runs)[:100_000], cp_isolation=_CODE_PAGES).best()
    return found.encoding if found else "latin-1"


def parse_json(data: bytes) -> Any:
    try:
        return json.loads(decode(data, guess=False), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"not valid JSON at {place}: {error.msg}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("not valid JSON: nested too deeply, or a number is too long") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"{repeated}: is given twice in one place; keep one")
    return fields


def format_json(value: Any, indent: str = "") -> str:
    """JSON with one record or series to a line, which people can edit and compare."""
    inner = indent + "  "
    if isinstance(value, dict) and (not indent or any(map(_is_nested, value.values()))):
        lines = [
            f"{inner}{_inline(key)}: {format_json(item, inner)}" for key, item in value.items()
        ]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list | tuple) and value and _is_nested(value[0]):
        return "[\n" + ",\n".join(inner + format_json(v, inner) for v in value) + f"\n{indent}]"
    return _inline(value)


def _is_nested(value: Any) -> bool:
    return isinstance(value, dict | list | tuple)


def _inline(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
