"""A what-if as the query of an address. It spells all of it, so a link opens the same what-if."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from caes_model.case.changes import BY_FLAG, SETTINGS
from caes_model.case.setting import as_text
from caes_model.errors import InputError
from caes_model.exploring.what_if import WIND, Source, WhatIf

DEFAULT_CASE = "rts79"
_NO_SETTINGS = "case", "version", "lesson", "plan", "edits"


def to_address(what_if: WhatIf) -> dict[str, str]:
    """The slider that was last moved stands last, even if it is back at the case's own value."""
    source, changes = what_if.source, dict(what_if.changes)
    is_usual = source.name == DEFAULT_CASE and not what_if.lesson
    named = (
        "" if is_usual else source.name,
        source.version,
        what_if.lesson,
        what_if.plan,
        what_if.draft,
    )
    query = {key: text for key, text in zip(_NO_SETTINGS, named, strict=True) if text}
    if what_if.slider != WIND or any(SETTINGS[name].span for name in changes):
        changes.pop(what_if.slider, None)
        if what_if.has(what_if.slider):
            changes[what_if.slider] = what_if.value(what_if.slider)
    return query | {SETTINGS[name].flag: as_text(value) for name, value in changes.items()}


def from_address(
    query: Mapping[str, str], find: Callable[[str, str], Source], most_work: int
) -> tuple[WhatIf, list[str]]:
    """With what was left out, and why. `find` gives the source of a name and a version."""
    try:
        source = find(query.get("case", DEFAULT_CASE), query.get("version", ""))
    except InputError as error:
        usual = WhatIf(find(DEFAULT_CASE, ""), most_work=most_work)
        return usual, [f"{error}. Showing {DEFAULT_CASE} instead."]
    plain = WhatIf(source, {}, most_work, WIND, *(query.get(key, "") for key in _NO_SETTINGS[2:]))
    values, notices = {}, []
    for flag, text in query.items():
        if flag in BY_FLAG and not (flag == "cavern" and text not in BY_FLAG[flag].choices):
            values[BY_FLAG[flag].field] = text
        elif flag not in _NO_SETTINGS:
            notices.append(
                f"Ignored {flag[:40]}={text[:40]} in the link: there is no such setting."
            )
    what_if, faults = plain.changed_as_far_as_fits(values)
    sliders = [name for name in values if SETTINGS[name].span and what_if.has(name)]
    notices += [f"A part of the link was not followed. {fault}" for fault in faults]
    return replace(what_if, slider=sliders[-1] if sliders else WIND), notices
