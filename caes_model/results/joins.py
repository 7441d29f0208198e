"""Checks that a day begins as the one before it ended. It shares no code with what carries over."""

from collections.abc import Iterator

import numpy as np

from caes_model.case.parts import IDLE_MW
from caes_model.cavern import cavern_model
from caes_model.results import accounting
from caes_model.results.result import Result
from caes_model.results.verifier import Violation

_TOLERANCE = {
    "MW": 1e-3,
    "MWh": 1e-3,
    "bar": 1e-4,
    "K": 1e-4,
    "%": 1e-4,
    "h": 0,
    "min": 1e-9,
    "": 0,
}


def join_violations(before: Result, after: Result) -> list[Violation]:
    """With each day's own verification, this holds every rule across midnight."""
    if any(
        before.case.names(table) != after.case.names(table)
        for table in ("units", "plants", "stores")
    ):
        return [
            Violation("join", "the two days have other units, plants or stores", "", "", np.nan, "")
        ]
    return [
        Violation(f"join: {rule}", item, "", "00:00", float(size), unit)
        for rule, item, size, unit in (*_units(before, after), *_storage(before, after))
        if not abs(size) <= _TOLERANCE[unit]
    ]


def _units(before: Result, after: Result) -> Iterator[tuple[str, str, float, str]]:
    """A past may be left out only where it can make no difference."""
    up, down, at_start, at_stop = accounting.step_limits_mw(after.case)
    for u, (old, new) in enumerate(zip(before.case.units, after.case.units, strict=True)):
        on = before.schedule.commitment[u]
        yield "on or off", new.name, on[-1] - new.initially_on, ""
        hours = np.inf if old.initial_hours is None else old.initial_hours
        for was, now in zip([old.initially_on, *on], on, strict=False):
            hours = hours + 1 if now == was else 1
        matters_h = new.min_up_h if on[-1] else max([new.min_down_h, *new.cold_after_h])
        stated_h = np.inf if new.initial_hours is None else new.initial_hours
        yield "hours on or off", new.name, min(hours, matters_h) - min(stated_h, matters_h), "h"
        if (
            min(up[u, 0], down[u, 0]) < new.p_max_mw - new.p_min_mw
            or min(at_start[u, 0], at_stop[u, 0]) < new.p_max_mw
        ):
            stated_mw = np.nan if new.initial_output_mw is None else new.initial_output_mw
            yield "output", new.name, before.schedule.dispatch_mw[0, u, -1] - stated_mw, "MW"


def _storage(before: Result, after: Result) -> Iterator[tuple[str, str, float, str]]:
    case, schedule, model = before.case, before.schedule, before.settings.cavern
    for s, store in enumerate(after.case.stores):
        held_mwh = accounting.stored_mwh(case, schedule)[0, s, -1]
        yield (
            "stored energy",
            store.name,
            held_mwh - store.initial_fill_pu * store.energy_mwh,
            "MWh",
        )
    for p, (old, new) in enumerate(zip(case.plants, after.case.plants, strict=True)):
        powers = {"charging": schedule.charge_mw[0, p], "discharging": schedule.discharge_mw[0, p]}
        was, now = (cavern_model(model, plant, before.settings.segments) for plant in (old, new))
        flows = was.net_flow_kg_s(powers["charging"], powers["discharging"])
        yield (
            "air",
            new.name,
            100 * ((was.initial_kg + flows.sum() * case.step_s) / now.initial_kg - 1),
            "%",
        )
        yield "pressure", new.name, schedule.pressure_bar[0, p, -1] - now.initial_bar, "bar"
        if was.has_memory:  # It shows in how the cavern would go on at rest.
            rest = np.zeros(case.periods)
            onward, anew = (
                was.simulate(np.append(flows, rest), case.step_s),
                now.simulate(rest, case.step_s),
            )
            yield (
                "rock",
                new.name,
                abs(onward.temperature_k[case.periods :] - anew.temperature_k).max(),
                "K",
            )
        for mode, power_mw in powers.items():
            earlier, stated = (
                np.inf if (since := getattr(each, f"minutes_since_{mode}")) is None else since
                for each in (old, new)
            )
            for mw in power_mw:
                earlier = 0 if mw > IDLE_MW else earlier + case.step_minutes
            matters = max(new.switch_minutes, 1)  # A machine that ran to midnight needs no start.
            yield (
                f"time since {mode}",
                new.name,
                min(earlier, matters) - min(stated, matters),
                "min",
            )
