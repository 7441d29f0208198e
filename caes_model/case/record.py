"""The base of every input: frozen, finite, and refused with a message a person can act on."""

import difflib
import re
from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from caes_model.errors import InputError

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_MOST_PROBLEMS_SHOWN = 8
_MOST_FIELDS, _LONGEST_LIST = 700_000, 100_000
_UNIT_ENDING = re.compile(r"(_(per|mwh?|pu|percent|bar|kg|min|minutes|s05|m[23]|[hksw]))+$")


def _printable(text: str) -> str:
    if _UNPRINTABLE.search(text):
        raise ValueError("holds a control character; remove it")
    return text


def _one_line(text: str) -> str:
    if "\n" in text or "\t" in text:
        raise ValueError("holds a line break or a tab; remove it")
    return text


Text = Annotated[str, Field(max_length=20_000), AfterValidator(_printable)]
Name = Annotated[
    str, Field(min_length=1, max_length=100), AfterValidator(_printable), AfterValidator(_one_line)
]


def _from_cell(value: Any) -> Any:
    return (
        value.replace(";", " ").split()
        if isinstance(value, str)
        else [value]
        if isinstance(value, int | float)
        else value
    )


# A short list. In a cell of a table its numbers stand apart by spaces.
Numbers = Annotated[
    tuple[Annotated[float, Field(ge=-1e9, le=1e9)], ...],
    BeforeValidator(_from_cell),
    Field(max_length=100),
]


def in_cell(value: Any) -> Any:
    return " ".join(map(repr, value)) if isinstance(value, tuple) else value


def about(meaning: str, unit: str = "", **rules: Any) -> Any:
    """Declare a field. Its meaning and unit feed the forms and the docs."""
    return Field(description=meaning, json_schema_extra={"unit": unit}, **rules)


class Record(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        str_strip_whitespace=True,
    )

    @classmethod
    def parse(cls, data: Any) -> Self:
        """Validate plain data, raising `InputError` with one line for each problem."""
        _check_bulk(data)
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            problems = error.errors()
            # A list whose only row is bad is also reported as empty, which would mislead.
            problems = [p for p in problems if p["type"] != "too_short"] or problems
            shown = [_describe(each, data, problems) for each in problems[:_MOST_PROBLEMS_SHOWN]]
            if len(problems) > len(shown):
                shown.append(f"... and {len(problems) - len(shown)} more")
            raise InputError("\n".join(shown)) from None

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy with some fields changed."""
        return self.parse(dict(self) | changes)

    @classmethod
    def unit_of(cls, field: str) -> str:
        extra = cls.model_fields[field].json_schema_extra
        return str(extra["unit"]) if isinstance(extra, dict) else ""

    @classmethod
    def noun(cls) -> str:
        return re.sub("(?<=[a-z])(?=[A-Z])", " ", cls.__name__).capitalize()

    @classmethod
    def words_for(cls, field: str) -> str:
        """What people call a field: its title, a short meaning, or its name less the unit."""
        info = cls.model_fields[field]
        meaning = re.split("[,;]", info.description or "")[0]
        name = _UNIT_ENDING.sub("", field).replace("_", " ").capitalize()
        return info.title or (meaning if 0 < len(meaning.split()) <= 4 else name)

    @classmethod
    @cache
    def label_of(cls, field: str) -> str:
        unit = cls.unit_of(field)
        return cls.words_for(field) + f" ({unit})" * bool(unit)


def _check_bulk(data: Any) -> None:
    """Validation makes an error for each bad row and field, so their number is looked at first."""
    waiting, count = [data], 0
    while waiting:
        item = waiting.pop()
        values = item.values() if isinstance(item, dict) else item
        is_series = isinstance(item, list) and bool(item) and not isinstance(item[0], dict | list)
        if not isinstance(item, dict | list) or (is_series and len(item) <= _LONGEST_LIST):
            continue
        count += len(values)
        if count > _MOST_FIELDS or (is_series and len(item) > _LONGEST_LIST):
            raise InputError(
                f"the file has over {_MOST_FIELDS:,} rows and fields, or a list of over "
                f"{_LONGEST_LIST:,} values; cut it down"
            )
        waiting.extend(value for value in values if isinstance(value, dict | list))


def _describe(problem: Mapping[str, Any], data: Any, problems: list[Any]) -> str:
    kind, found = problem["type"], problem["input"]
    message = problem["msg"].removeprefix("Value error, ").replace("Input should", "should")
    if kind == "missing":
        message = "is missing; add it"
    elif kind == "extra_forbidden":
        missing = [str(p["loc"][-1]) for p in problems if p["type"] == "missing"]
        close = difflib.get_close_matches(str(problem["loc"][-1]), missing, n=1)
        message = "is not a known field; " + (
            f"write {close[0]}" if close else "check or remove it"
        )
    elif kind == "too_long":
        message = (
            f"has {len(found):,} rows, and the most that this program takes is "
            f"{problem['ctx']['max_length']:,}; use a smaller system"
        )
    elif kind == "too_short":
        message = "is empty; add at least one"
    elif kind in ("model_type", "dict_type"):
        message = "should be a set of named fields, in braces"
    elif kind == "tuple_type":
        message = "should be a list, in square brackets"
    elif kind != "value_error" and not isinstance(found, dict | list | tuple):
        message += f", but is {'empty' if found is None else repr(found)[:40]}"
    place = _place(problem["loc"], data)
    return f"{place}: {message}" if place else message


def _place(location: tuple[int | str, ...], data: Any) -> str:
    """Spell a location with row names where there are any: `units[U20-1].p_min_mw`."""
    place = ""
    for key in location:
        try:
            data = data[key]
        except (LookupError, TypeError):
            data = None
        if isinstance(key, int):
            name = data.get("name") if isinstance(data, dict) else None
            place += f"[{str(name)[:40]}]" if name else f"[row {key + 1}]"
        else:
            place += f".{key}"
    return place.lstrip(".")
