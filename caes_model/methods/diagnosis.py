"""Why a case has no schedule, found by relaxing its rules and seeing which gives."""

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import SolveError
from caes_model.search.rounds import Search
from caes_model.solvers.process import Deadline

_MOST_S = 60


@dataclass(frozen=True)
class _Rule:
    """`relaxed` gives the fields that lift the rule from one row of a table."""

    name: str
    table: str
    relaxed: Callable[[Any], dict[str, Any]]


_NO_RAMPS = dict.fromkeys(("ramp_mw_per_min", "ramp_up_mw_per_min", "ramp_down_mw_per_min"))
_AT_THE_END = (
    _Rule("final air", "plants", lambda _: {"keep_final_mass": False}),
    _Rule("final energy", "stores", lambda _: {"keep_final_energy": False}),
)
_RULES = (
    _Rule("must-run rule", "units", lambda _: {"must_run": False}),
    _Rule("minimum up time", "units", lambda _: {"min_up_h": 0}),
    _Rule("minimum down time", "units", lambda _: {"min_down_h": 0}),
    _Rule("ramp limit", "units", lambda _: _NO_RAMPS | {"stop_limit_mw": None}),
    _Rule("lowest series", "sources", lambda _: {"min_profile": None}),
    _Rule("limit", "lines", lambda _: {"limit_mw": None, "emergency_limit_mw": None}),
    _Rule("fastest pressure fall", "plants", lambda _: {"max_pressure_fall_bar_per_h": None}),
    _Rule("margin", "plants", lambda _: {"margin_bar": 0}),
    _Rule(
        "lower pressure limit",
        "plants",
        lambda p: _widened(p, pressure_min_bar=max(1, p.pressure_min_bar / 2)),
    ),
    _Rule(
        "upper pressure limit",
        "plants",
        lambda p: _widened(p, pressure_max_bar=min(1000, p.pressure_max_bar * 2)),
    ),
)


def _widened(plant: Any, **limit: float) -> dict[str, Any]:
    middle_bar = (plant.pressure_min_bar + plant.pressure_max_bar) / 2
    return limit | {"initial_pressure_bar": plant.initial_pressure_bar or middle_bar}


def _relaxed(case: Case, rule: _Rule, positions: range | None = None) -> Case:
    rows = [
        row.replace(**rule.relaxed(row)) if positions is None or i in positions else row
        for i, row in enumerate(getattr(case, rule.table))
    ]
    return case.replace(**{rule.table: rows})


def _least(count: int, holds: Callable[[int], bool]) -> int:
    """The least number from 1 for which it holds, as it does for `count`."""
    low, high = 0, count
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def what_gives(case: Case, settings: Settings, deadline: Deadline) -> str:
    """A clause that names the rule, the item and the hour; empty if that takes too long."""
    deadline = deadline.within(_MOST_S)

    def has_schedule(each: Case) -> bool:
        with closing(Search(each, settings)) as search, suppress(SolveError):
            list(search.rounds(deadline, 0))
        if not deadline.left_s:
            raise TimeoutError
        return search.best.schedule is not None

    try:
        free_end = _relaxed(_relaxed(case, _AT_THE_END[0]), _AT_THE_END[1])
        if free_end != case and has_schedule(free_end):
            return _first_that_gives(case, _AT_THE_END, has_schedule, "at the end")
        hours = _least(case.hours, lambda h: not has_schedule(free_end.first_hours(h)))
        when = f"in the hour from {case.clock((hours - 1) * case.steps_per_hour)}"
        return _first_that_gives(free_end.first_hours(hours), _RULES, has_schedule, when)
    except TimeoutError:
        return ""


def _first_that_gives(
    case: Case, rules: tuple[_Rule, ...], has_schedule: Callable[[Case], bool], when: str
) -> str:
    """Rules are lifted one on top of the other, since two may each rule a schedule out."""
    loads_mw = case.bus_load_mw()[:, -case.steps_per_hour :]
    for rule in rules:
        if (looser := _relaxed(case, rule)) == case:
            continue
        if has_schedule(looser):
            rows = getattr(case, rule.table)
            count = _least(len(rows), lambda n: has_schedule(_relaxed(case, rule, range(n))))  # noqa: B023
            row = rows[count - 1]
            words = f"the {rule.name} of {row.name} cannot be kept {when}"
            if rule.table == "units" and row.p_min_mw:
                load_mw = loads_mw.sum(axis=0).min()
                words += (
                    f", where it holds at least {row.p_min_mw:g} MW against a load of {load_mw:g}"
                )
            return f"{words}; relax that rule."
        case = looser
    if loads_mw.min() < 0:
        bus = case.buses[int(loads_mw.min(axis=1).argmin())].name
        return f"the negative load at bus {bus} has nowhere to go {when}; make it a source."
    return f"the trouble begins {when}, and no one kind of rule is its cause."
