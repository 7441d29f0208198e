"""How a setting is declared: once, on its field, for the sidebar, links, commands and sweeps."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

from pydantic import Field

from caes_model.case.case import Case
from caes_model.case.record import Record
from caes_model.errors import InputError

# "plant" is the plant alone, as a market has it. "site" is its place in a system.
Group = Literal["plant", "site", "system", "method"]


@dataclass(frozen=True)
class Setting:
    """`flag` is its name on the command line, in a link and in a sweep."""

    flag: str
    words: str
    unit: str
    help: str
    group: Group
    step: float = 1
    span: tuple[float, float] | None = None  # Only the sliders of the front door have one.
    options: Callable[[Case], Mapping[str, str]] | None = None  # Each value, with its words.
    own: Callable[[Case], Any] | None = None  # What a case has while this is not set.
    is_optional: bool = False  # Its widget is then empty, since other settings may move its value.
    needs: Callable[[Case], object] = lambda case: True  # Whether it means anything for a case.
    example: str | None = None  # Values for a sweep. With None, no sweep varies it.
    field: str = ""
    record: type[Record] = Record

    @property
    def label(self) -> str:
        return f"{self.words} ({self.unit})" if self.unit else self.words

    @property
    def kind(self) -> type:
        annotation = self.record.model_fields[self.field].annotation
        kinds = get_args(annotation) or (annotation,)
        return next((kind for kind in (bool, int, float) if kind in kinds), str)

    @property
    def choices(self) -> tuple[str, ...]:
        """The values that it can have for any case, if they can be listed."""
        annotation = self.record.model_fields[self.field].annotation
        parts = get_args(annotation)
        if type(None) in parts:
            parts = get_args(parts[0])
        return tuple(part for part in parts if isinstance(part, str))

    def default_for(self, case: Case) -> Any:
        if self.own is None or self.is_optional:
            return self.record.model_fields[self.field].default
        return self.own(case)

    def parse(self, value: Any) -> Any:
        """Check a value, or its text in a link, by the rules of its field."""
        try:
            return getattr(self.record.parse({self.field: value}), self.field)
        except InputError as error:
            raise refusal({self: value}, error) from None

    def in_words(self, value: Any, case: Case) -> str:
        if value is None:
            own = self.own(case) if self.own else "as in the case"
            return own if isinstance(own, str) else f"{own:.4g}"
        if self.options:
            return self.options(case).get(value, value)
        return f"{value:.6g}" if isinstance(value, float) else as_text(value)


def as_text(value: Any) -> str:
    """As a link has it, with every digit."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def refusal(culprits: Mapping[Setting, Any], cause: InputError) -> InputError:
    """Name what the user set, since the cause may name only a field that follows from it."""
    parts: list[str] = []
    reason = str(cause)
    for each, value in culprits.items():
        shown = repr(value[:40]) if isinstance(value, str) else as_text(value)
        form = "with {} at {} (--{})" if parts else "{} cannot be {} (--{})"
        parts.append(form.format(each.label, shown, each.flag))
        reason = reason.removeprefix(f"{each.field}: ")
    return InputError(f"{' '.join(parts)}: {reason}")


def declared(setting: Setting, default: Any = None, **rules: Any) -> Any:
    """A field that is this setting. `rules` are its range, as Pydantic spells it."""
    extra: dict[str, Any] = {"unit": setting.unit, "setting": setting}
    return Field(
        default, title=setting.words, description=setting.help, json_schema_extra=extra, **rules
    )


def settings_of(record: type[Record]) -> dict[str, Setting]:
    extras: dict[str, Any] = {f: info.json_schema_extra for f, info in record.model_fields.items()}
    return {f: replace(extra["setting"], field=f, record=record) for f, extra in extras.items()}
