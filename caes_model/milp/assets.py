"""Sources, stores and DC links."""

from dataclasses import dataclass

import numpy as np

from caes_model.case.case import Case
from caes_model.milp.frame import Frame
from caes_model.milp.problem import Terms, named_axis


@dataclass(frozen=True)
class Assets:
    """By [scenario, item, period]."""

    source: Terms
    link: Terms
    store_in: Terms
    store_out: Terms
    storing: Terms
    store_reserve: Terms  # Of the stores that hold any.


def add_assets(frame: Frame) -> Assets:
    return Assets(_add_sources(frame), _add_links(frame), *_add_stores(frame))


def _add_sources(frame: Frame) -> Terms:
    case = frame.case
    axes = frame.scenarios, named_axis(case.names("sources")), frame.periods
    output = frame.problem.variables("source", axes, *case.source_range_mw())
    frame.problem.add_cost(
        frame.weight_h * case.column("sources", "energy_cost_per_mwh")[:, None], output
    )
    frame.inject(case.bus_positions("sources"), output)
    return output


def _add_links(frame: Frame) -> Terms:
    case, limit_mw = frame.case, frame.case.column("links", "limit_mw")[:, None]
    axes = frame.scenarios, named_axis(case.names("links")), frame.periods
    flow = frame.problem.variables("link", axes, -limit_mw, limit_mw)
    frame.inject(case.bus_positions("links", "from_bus"), flow, -1.0)
    frame.inject(case.bus_positions("links", "to_bus"), flow)
    return flow


def _add_stores(frame: Frame) -> tuple[Terms, Terms, Terms, Terms]:
    """e′ = e + (√η·in − out/√η)·Δt, and a binary keeps a store from doing both at once."""
    case, problem, names = frame.case, frame.problem, named_axis(frame.case.names("stores"))
    power_mw, energy_mwh, efficiency, fill, last, cost = (
        case.column("stores", field)[:, None]
        for field in (
            "power_mw",
            "energy_mwh",
            "efficiency_pu",
            "initial_fill_pu",
            "least_final_pu",
            "discharge_cost_per_mwh",
        )
    )
    axes, point = (frame.scenarios, names, frame.periods), np.arange(case.periods + 1)
    taken, given = (problem.variables(f"store_{way}", axes, high=power_mw) for way in ("in", "out"))
    storing = problem.variables("storing", axes, high=1, integer=True)
    least = fill * (point == 0) + last * (point == case.periods)
    most = np.where(point == 0, fill, 1)
    held = problem.variables(
        "stored", (*axes[:2], frame.points), least * energy_mwh, most * energy_mwh
    )
    added = taken * (efficiency**0.5 * case.step_h) - given * (efficiency**-0.5 * case.step_h)
    problem.add("store_balance", axes, held[..., 1:], "==", held[..., :-1] + added)
    problem.add("store_in_mode", axes, taken, "<=", storing * power_mw)
    problem.add("store_out_mode", axes, given, "<=", (1 - storing) * power_mw)
    problem.add_cost(frame.weight_h * cost, given)
    frame.inject(case.bus_positions("stores"), given)
    frame.inject(case.bus_positions("stores"), taken, -1.0)
    return taken, given, storing, _add_store_reserve(frame, given, held)


def reserve_stores(case: Case) -> list[int]:
    return [s for s, store in enumerate(case.stores) if store.reserve_h is not None]


def _add_store_reserve(frame: Frame, given: Terms, held: Terms) -> Terms:
    """r ≤ power − out, and r·hours ≤ √η·e at both ends of the step."""
    case, problem, holders = frame.case, frame.problem, reserve_stores(frame.case)
    power_mw, efficiency, hours = (
        case.column("stores", field)[holders, None]
        for field in ("power_mw", "efficiency_pu", "reserve_h")
    )
    axes = frame.scenarios, named_axis(case.names("stores")).part(holders), frame.periods
    reserve = problem.variables("store_reserve", axes, high=power_mw)
    problem.add("store_headroom", axes, reserve + given[:, holders], "<=", power_mw)
    backed = held[:, holders] * (efficiency**0.5 / hours)
    problem.add("store_backing_before", axes, reserve, "<=", backed[..., :-1])
    problem.add("store_backing_after", axes, reserve, "<=", backed[..., 1:])
    return reserve
