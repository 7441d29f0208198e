"""A what-if: one frozen value. A widget, a link or a lesson can only lead to another."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from caes_model.case.case import Case
from caes_model.case.changes import SETTINGS, applied, blaming_settings
from caes_model.case.settings import STANDARD_EFFORT, Settings
from caes_model.errors import InputError
from caes_model.methods.identity import Question
from caes_model.methods.limits import checked_settings
from caes_model.results.result import Result

Role = Literal[
    "this case", "no CAES", "constant temperature", "a bilinear cavern", "a margin", "no outages"
]
PAIR: tuple[Role, Role] = "this case", "no CAES"
WIND = "wind_penetration_percent"
WORK = "effort", "time_limit_s"


@dataclass(frozen=True)
class Source:
    """A sample, or one version of a visitor's case or result. A version never changes."""

    id: str  # A sample's name, or the version.
    name: str = field(compare=False)
    case: Case = field(compare=False)
    results: tuple[Result, ...] = field(default=(), compare=False)  # In the order of `PAIR`.

    @property
    def version(self) -> str:
        return "" if self.id == self.name else self.id


@dataclass(frozen=True)
class WhatIf:
    """`changes` has only what differs from the source's own, so that plants that differ stay so."""

    source: Source
    changes: Mapping[str, Any] = field(default_factory=dict)  # By field.
    most_work: int = 3600  # The host's cap on rounds, and on seconds.
    slider: str = WIND  # The one that was last moved.
    lesson: str = ""
    plan: str = ""  # The game's.
    draft: str = ""  # The version of the edits to its tables that wait.

    def default(self, field: str) -> Any:
        if field in WORK:
            return min(SETTINGS[field].default_for(self.source.case), self.most_work)
        if self.source.results and field in Settings.model_fields:
            return getattr(self.source.results[0].settings, field)
        return SETTINGS[field].default_for(self.source.case)

    def value(self, field: str) -> Any:
        return self.changes[field] if field in self.changes else self.default(field)

    def has(self, field: str) -> bool:
        """Whether its case has any use for this setting. The method's settings stay in any case."""
        return field in Settings.model_fields or bool(SETTINGS[field].needs(self.source.case))

    @property
    def work(self) -> str:
        """The fast method works to an effort, and the others to a time limit."""
        return "effort" if self.value("method") == "fast" else "time_limit_s"

    def changed(self, **values: Any) -> "WhatIf":
        """Raises `InputError`, which names the settings, if that could not be solved."""
        new = self._with(values)
        if new.refusal and not self.refusal:
            raise InputError(new.refusal)
        return new

    def allows(self, **values: Any) -> bool:
        return not self._with(values).refusal

    def _with(self, values: Mapping[str, Any]) -> "WhatIf":
        changes, slider = dict(self.changes), self.slider
        for name, given in values.items():
            setting = SETTINGS[name]
            if not self.has(name):
                raise InputError(f"{setting.label} means nothing for this case")
            value = self.default(name) if given is None else setting.parse(given)
            value = min(value, self.most_work) if name in WORK else value
            slider = name if setting.span and value != self.value(name) else slider
            changes[name] = value
        changes = {
            f: changes[f] for f in SETTINGS if f in changes and changes[f] != self.default(f)
        }
        return replace(self, changes=changes, slider=slider)

    def changed_as_far_as_fits(self, values: Mapping[str, Any]) -> tuple["WhatIf", list[str]]:
        """With as many of them as can be had, and why each of the others was left out."""
        what_if, faults = self, dict[str, str]()
        try:
            return self.changed(**values), []
        except InputError:
            for name in [*values, *values]:  # Twice, since one limit may fit only after the other.
                try:
                    what_if = what_if.changed(**{name: values[name]})
                    faults.pop(name, None)
                except InputError as error:
                    faults[name] = str(error)
        return what_if, list(faults.values())

    def on(self, source: Source, changes: Mapping[str, Any] | None = None) -> "WhatIf":
        """Another case, with these changes. The effort and the time limit stay."""
        work = {name: value for name, value in self.changes.items() if name in WORK}
        return WhatIf(source, work, self.most_work).changed(**changes or {})

    def reset(self) -> "WhatIf":
        return replace(self, changes={}, slider=WIND)

    @property
    def case_changes(self) -> dict[str, Any]:
        return {f: value for f, value in self.changes.items() if f not in Settings.model_fields}

    @cached_property
    def _checked(self) -> tuple[Case, Settings] | str:
        usual = {f: self.default(f) for f in Settings.model_fields if f not in WORK}
        base = Settings.parse(usual | {self.work: self.value(self.work)})

        def attempt(changes: Mapping[str, Any]) -> tuple[Case, Settings]:
            checked_settings(*(problem := applied(self.source.case, base, changes)))
            return problem

        try:
            return blaming_settings(
                attempt, {f: v for f, v in self.changes.items() if f not in WORK}
            )
        except InputError as error:
            return str(error)

    @property
    def problem(self) -> tuple[Case, Settings] | None:
        return None if isinstance(self._checked, str) else self._checked

    @property
    def refusal(self) -> str:
        """Why it has no problem. Only a case that cannot be solved as it stands leads here."""
        return self._checked if isinstance(self._checked, str) else ""

    @cached_property
    def questions(self) -> dict[Role, Question]:
        """Each depends only on its own inputs, so one that a move leaves as it is goes on."""
        if self.problem is None:
            return {}
        case, settings = self.problem
        plain = settings
        if settings.method != "fast":
            plain = settings.replace(method="fast", effort=STANDARD_EFFORT, time_limit_s=None)
        problems: dict[Role, tuple[Case, Settings]] = {"this case": (case, settings)}
        if case.plants:
            problems["no CAES"] = case.without_caes(), plain
        if case.plants and settings.cavern != "constant":
            problems["constant temperature"] = case, plain.replace(cavern="constant")
        elif case.plants:
            problems["a bilinear cavern"] = (
                case,
                plain.replace(cavern="bilinear", segments=self.value("segments")),
            )
        if case.n_minus_1:
            problems["no outages"] = case.replace(n_minus_1=False), settings
        return {role: Question(each[0], checked_settings(*each)) for role, each in problems.items()}

    @property
    def constant_role(self) -> Role:
        """That of its run at constant temperature."""
        return "this case" if self.value("cavern") == "constant" else "constant temperature"

    @property
    def stored(self) -> dict[Role, Result]:
        """The stored results that are of this very problem, however long it is to be searched."""
        is_theirs = all(name in WORK for name in self.changes)
        return dict(zip(PAIR, self.source.results, strict=False)) if is_theirs else {}

    def in_words(self) -> str:
        """Its case, the four sliders, and every other setting that is changed."""
        case = self.source.case
        named = [f for f in SETTINGS if f in self.changes or (SETTINGS[f].span and self.has(f))]
        parts = [case.name]
        for name in named:
            setting = SETTINGS[name]
            value = setting.in_words(self.value(name), case)
            parts.append(f"{setting.words.lower()} {value} {setting.unit}".strip())
        return ", ".join(parts)

    def moves_from(self, before: "WhatIf") -> list[tuple[str, str, str]]:
        """The label of each setting that differs, with its old value and its new one in words."""
        if before.source != self.source or not (before.problem and self.problem):
            return []

        def words(what_if: WhatIf, name: str) -> str:
            assert what_if.problem
            case = what_if.problem[0] if what_if.problem[0].plants else self.source.case
            return SETTINGS[name].in_words(what_if.value(name), case)

        names = [
            f for f in SETTINGS if f not in WORK and before.changes.get(f) != self.changes.get(f)
        ]
        return [(SETTINGS[name].label, words(before, name), words(self, name)) for name in names]
