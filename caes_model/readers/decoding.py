"""The one place where a user's file becomes text or JSON."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from bs4.dammit import UnicodeDammit

from caes_model.errors import InputError
from caes_model.output import PathLike

MOST_FILE_BYTES = 50_000_000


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


def decode(data: bytes) -> str:
    return decode_as(data, None)[0]


def decode_as(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text with Unix line ends, and its encoding.

    Unless one is given, that is Unicode or else Windows-1252. Another code page then garbles names,
    though never numbers.
    """
    check_size(data)
    if not data:
        raise InputError("the file is empty")
    tried = [encoding] if encoding else [json.detect_encoding(data), "windows-1252", "latin-1"]
    found = UnicodeDammit(data, user_encodings=tried)
    text = found.unicode_markup or ""
    if encoding and len(found.tried_encodings) > 1:
        raise InputError(
            f"this is not text in {encoding[:40]!r}; give another encoding (--encoding)"
        )
    if "\x00" in text:
        raise InputError(
            "this is neither text nor a whole workbook, and may be damaged; save it again"
        )
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a").lstrip("\ufeff")
    return text, found.original_encoding or "utf-8"


def parse_json(data: bytes) -> Any:
    try:
        return json.loads(decode(data), object_pairs_hook=_without_repeats)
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
