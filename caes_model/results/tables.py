"""A result as DataFrames in long form: one row for each scenario, item and period."""

from functools import partial

import numpy as np
import pandas as pd

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import InputError
from caes_model.results import accounting
from caes_model.results.ledger import PARTS, cost_components
from caes_model.results.reasons import step_reasons
from caes_model.results.schedule import ASSETS, Schedule

TABLE_NAMES = (
    "summary",
    "costs",
    "commitment",
    "dispatch",
    "wind",
    "caes",
    "flows",
    "system",
    *ASSETS.values(),
)


def long_table(case: Case, label: str, items: list[str], **series: Floats) -> pd.DataFrame:
    times = [case.clock(period) for period in range(case.periods)]
    index = pd.MultiIndex.from_product(
        [case.names("scenarios"), items, times], names=["scenario", label, "time"]
    )
    return pd.DataFrame(
        {key: values.ravel() for key, values in series.items()}, index
    ).reset_index()


def result_table(
    case: Case, settings: Settings, schedule: Schedule, summary: dict[str, object], name: str
) -> pd.DataFrame:
    long = partial(long_table, case)
    match name:
        case "summary":
            return pd.DataFrame([summary])
        case "costs":
            costs = cost_components(case, schedule)
            penalties = {term for part in PARTS.values() if part.is_penalty for term in part.terms}
            return pd.DataFrame(
                [(term, cost, term in penalties) for term, cost in costs.items()],
                columns=["component", "cost", "is_penalty"],
            )
        case "commitment":
            hours = [case.clock(hour * case.steps_per_hour) for hour in range(case.hours)]
            units = pd.Index(case.names("units"), name="unit")
            return pd.DataFrame(schedule.commitment.astype(int), units, hours).reset_index()
        case "dispatch":
            return long("unit", case.names("units"), output_mw=schedule.dispatch_mw)
        case "wind":
            return long(
                "farm",
                case.names("wind_farms"),
                available_mw=case.wind_available_mw(),
                used_mw=schedule.wind_mw,
                curtailed_mw=accounting.curtailment_mw(case, schedule),
            )
        case "caes":
            return long(
                "plant",
                case.names("plants"),
                charge_mw=schedule.charge_mw,
                discharge_mw=schedule.discharge_mw,
                end_pressure_bar=schedule.pressure_bar[..., 1:],
                end_temperature_k=schedule.temperature_k[..., 1:],
                reason=step_reasons(case, settings, schedule),
            )
        case "flows":
            return long(
                "line", case.names("lines"), flow_mw=accounting.line_flows_mw(case, schedule)
            )
        case "sources":
            return long("source", case.names(name), output_mw=schedule.source_mw)
        case "stores":
            return long(
                "store",
                case.names(name),
                output_mw=schedule.store_mw,
                end_energy_mwh=accounting.stored_mwh(case, schedule),
            )
        case "links":
            return long("link", case.names(name), flow_mw=schedule.link_mw)
        case "system":
            return long(
                "system",
                [""],
                load_mw=np.tile(case.bus_load_mw().sum(axis=0), len(case.scenarios)),
                load_shed_mw=schedule.load_shed_mw.sum(axis=1),
                reserve_shortfall_mw=accounting.reserve_shortfall_mw(case, schedule),
            ).drop(columns="system")
    raise InputError(f"there is no table {name!r}; choose from {', '.join(TABLE_NAMES)}, prices")
