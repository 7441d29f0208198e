"""Two results side by side: their inputs, their outcomes and their commitments."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from caes_model.arrays import Floats
from caes_model.case.case import TABLES
from caes_model.case.record import Record
from caes_model.cavern import model_class
from caes_model.results.ledger import PARTS
from caes_model.results.operation import Operation
from caes_model.results.replay import error_percent, replay
from caes_model.results.result import Result

_NO_INPUTS = "description", "format_version", "load_source", "wind_source", "series_folder"


def inputs_in_words(result: Result) -> dict[tuple[str, str], Any]:
    """Every input, by the row that it belongs to, if any, and its label."""
    case = result.case

    def fields(record: Record, row: str = "", but: Collection[str] = ()) -> dict[Any, Any]:
        return {(row, record.label_of(key)): value for key, value in record if key not in but}

    inputs = fields(case, but={*TABLES, *_NO_INPUTS, "prices", "wind_profiles", "series_mw"})
    inputs |= fields(result.settings) | fields(case.prices, "Prices")
    inputs |= {
        ("", f"Wind profile {n + 1}"): pu for n, pu in enumerate(case.wind_profiles.values())
    }
    inputs |= {("", f"Series {name} (MW)"): mw for name, mw in case.series_mw.items()}
    for table, kind in TABLES.items():
        for row in getattr(case, table):
            name = f"{kind.noun()} {row.name}"
            inputs |= {(name, ""): "present"} | fields(row, name, {"name"})
    return inputs


def shown(value: Any) -> str:
    if isinstance(value, tuple):
        if 0 < len(value) < 5:
            return " ".join(f"{each:g}" for each in value)
        return f"{len(value)} values, mean {np.mean(value):.4g}" if value else "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "none" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def input_differences(a: Result, b: Result) -> pd.DataFrame:
    """The length of a search is no input, nor is a setting that only one of them uses."""
    first, second, rows = inputs_in_words(a), inputs_in_words(b), []
    unused = ["effort", "time_limit_s"]
    if not (a.case.plants and b.case.plants):
        unused += ["cavern", "method"]
    if not (a.settings.linearized and b.settings.linearized):
        unused.append("segments")
    for field in unused:
        del first["", a.settings.label_of(field)], second["", a.settings.label_of(field)]
    for key in first | second:
        x, y = first.get(key), second.get(key)
        # A row that only one of them has is listed once, and not field by field.
        if x != y and (not key[1] or ((key[0], "") in first) == ((key[0], "") in second)):
            rows.append((": ".join(filter(None, key)), shown(x), shown(y)))
    return pd.DataFrame(rows, columns=["Input", "A", "B"])


def outcomes(
    results: Mapping[str, Result], as_run: Mapping[str, Operation | str] | None = None
) -> pd.DataFrame:
    """A column for each result. With two or more, the last column is the second less the first.

    `as_run` adds what they give on a truer cavern, under the same titles, if any is cut back.
    """

    def figures(result: Result) -> dict[str, float]:
        ledger = result.ledger
        return {
            "Total cost ($)": result.total_cost,
            "Money ($)": ledger.money,
            **{f"{part.label} ($)": ledger.parts[key] for key, part in PARTS.items()},
            "Curtailment (MWh)": ledger.curtailment_mwh,
            "Reserve short (MWh)": ledger.shortfall_mwh,
            "Load shed (MWh)": ledger.shed_mwh,
            "Unit starts": result.starts,
            "CO₂ (t)": np.nan if ledger.co2_t is None else ledger.co2_t,
        }

    table = pd.DataFrame({title: figures(result) for title, result in results.items()}).dropna()
    run = {title: each for title, each in (as_run or {}).items() if isinstance(each, Operation)}
    if any(each.is_cut for each in run.values()):
        rows = pd.DataFrame({title: figures_as_run(each) for title, each in run.items()})
        table = pd.concat([table[:1], rows[:1], table[1:], rows[1:]])
    if len(results) > 1:
        table["Change"] = table.iloc[:, 1] - table.iloc[:, 0]
    return table[table.abs().max(axis=1) > 0.005].rename_axis("Measure").reset_index()


def plan_title(plan: Result) -> str:
    margin_bar = max(plant.margin_bar for plant in plan.case.plants)
    label = model_class(plan.settings.cavern).label
    return f"{label}, margin {margin_bar:g} bar" if margin_bar else label


def figures_as_run(as_run: Operation) -> dict[str, float]:
    return {
        "Cost as run ($)": as_run.total_cost,
        "Money as run ($)": as_run.money,
        "Penalties as run ($)": as_run.penalties,
        "Not charged (MWh)": as_run.lost_charge_mwh,
        "Not delivered (MWh)": as_run.lost_output_mwh,
        "Reserve short as run (MWh)": as_run.reserve_shortfall_mwh,
        "Air missing at the end (MWh)": as_run.missing_air_mwh,
    }


def outcomes_as_run(plans: Sequence[tuple[Result, Operation | str]]) -> pd.DataFrame:
    """A column for each plan. One that cannot be run has only its cost as planned."""
    columns = {
        plan_title(plan): {"Cost as planned ($)": plan.total_cost}
        | (figures_as_run(as_run) if isinstance(as_run, Operation) else {})
        for plan, as_run in plans
    }
    return pd.DataFrame(columns).rename_axis("Measure").reset_index()


def errors_by_scenario(plans: Sequence[Result], plant: int, true_cavern: str) -> pd.DataFrame:
    rows = []
    for plan in plans:
        true, own = replay(plan, plant, true_cavern), plan.schedule
        for j, name in enumerate(plan.case.names("scenarios")):
            bars = own.pressure_bar[j, plant], true.pressure_bar[j]
            kelvins = own.temperature_k[j, plant], true.temperature_k[j]
            rows.append(
                {
                    "Model": model_class(plan.settings.cavern).label,
                    "Scenario": name,
                    "Worst (bar)": abs(bars[0] - bars[1]).max(),
                    "Mean (bar)": abs(bars[0] - bars[1])[1:].mean(),
                    "Mean pressure (%)": error_percent(*bars).mean(),
                    "Worst (K)": abs(kelvins[0] - kelvins[1]).max(),
                    "Mean temperature (%)": error_percent(*kelvins).mean(),
                }
            )
    return pd.DataFrame(rows)


def aligned_commitment(result: Result, to: Result) -> Floats:
    """The commitment, with each tie broken as in another's.

    Equal units may trade places, and a unit that costs nothing to have on may be on or off.
    """
    # Imported here because it adds a third of a second to every start.
    from scipy.optimize import linear_sum_assignment

    on, twins = result.schedule.commitment.copy(), defaultdict(list)
    for position, unit in enumerate(result.case.units):
        if not result.case.is_free_to_commit(unit):
            twins[unit.model_dump_json(exclude={"name", "bus", "kind"})].append(position)
        else:
            on[position] = to.schedule.commitment[position]
    for rows in twins.values():
        distance = np.abs(to.schedule.commitment[rows, None] - on[rows]).sum(axis=2)
        on[rows] = on[rows][linear_sum_assignment(distance)[1]]
    return on


def commitment_without_caes(result: Result, no_caes: Result | None) -> Floats | None:
    """Where this differs from the result's own, the plants are the cause."""
    if no_caes is None:
        return None
    return result.schedule.commitment if result.is_idle else aligned_commitment(no_caes, result)
