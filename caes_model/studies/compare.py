"""Two results side by side, and whether their difference is more than solver noise."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

from caes_model.arrays import Floats
from caes_model.case.case import TABLES
from caes_model.results import accounting
from caes_model.results.result import Result


class Bounded(Protocol):
    @property
    def total_cost(self) -> float: ...
    @property
    def trusted_bound(self) -> float | None: ...


@dataclass(frozen=True)
class Saving:
    """The first cost less the second, and the range in which that of the two optima must lie."""

    dollars: float
    percent: float
    least: float
    most: float

    @property
    def proven(self) -> bool:
        """False if the solvers' gaps leave even its sign open."""
        return self.least > 0.01 or self.most < -0.01

    @property
    def caveat(self) -> str:
        if self.proven or self.most - self.least < 0.01:
            return ""
        return "That is smaller than the solvers' gaps, so it may be noise and not an effect."


def saving(before: Bounded, after: Bounded) -> Saving:
    dollars = before.total_cost - after.total_cost
    low_before, low_after = (
        -float("inf") if r.trusted_bound is None else r.trusted_bound for r in (before, after)
    )
    return Saving(
        dollars,
        100 * dollars / max(abs(before.total_cost), 1),
        low_before - after.total_cost,
        before.total_cost - low_after,
    )


def _inputs(result: Result) -> dict[str, Any]:
    data = result.case.model_dump(exclude={"description"})
    flat = {f"prices.{key}": value for key, value in data.pop("prices").items()}
    flat |= {f"wind_profiles.{key}": value for key, value in data.pop("wind_profiles").items()}
    for table in TABLES:
        flat |= {f"{table}[{row['name']}]": row for row in data.pop(table)}
    return data | result.settings.model_dump() | flat


def input_differences(a: Result, b: Result) -> pd.DataFrame:
    def shown(value: Any) -> str:
        if isinstance(value, tuple):
            return f"{len(value)} values, mean {sum(value) / len(value):.4g}"
        if isinstance(value, dict):
            return "present"
        return "none" if value is None else f"{value:g}" if isinstance(value, float) else str(value)

    first, second, rows = _inputs(a), _inputs(b), []
    for key in first | second:
        x, y = first.get(key), second.get(key)
        if isinstance(x, dict) and isinstance(y, dict):
            rows += [
                (f"{key}.{field}", shown(x[field]), shown(y[field]))
                for field in x
                if x[field] != y[field]
            ]
        elif x != y:
            rows.append((key, shown(x), shown(y)))
    return pd.DataFrame(rows, columns=["Input", "A", "B"])


def outcome_differences(a: Result, b: Result) -> pd.DataFrame:
    def figures(result: Result) -> dict[str, float]:
        costs = accounting.cost_components(result.case, result.schedule)
        return {
            "Total cost ($)": result.total_cost,
            **{f"{name} ($)": cost for name, cost in costs.items()},
            "Expected curtailment (MWh)": result.curtailment_mwh,
            "Starts": result.starts,
        }

    table = pd.DataFrame({"A": figures(a), "B": figures(b)})
    table["B − A"] = table["B"] - table["A"]
    return table[table.abs().max(axis=1) > 0.005].rename_axis("Measure").reset_index()


def aligned_commitment(result: Result, to: Result) -> Floats:
    """The commitment, with identical units trading places to differ least from another's."""
    # Imported here because it adds a third of a second to every start.
    from scipy.optimize import linear_sum_assignment

    twins = defaultdict(list)
    for position, unit in enumerate(result.case.units):
        twins[unit.replace(name="any")].append(position)
    on = result.schedule.commitment.copy()
    for rows in twins.values():
        distance = np.abs(to.schedule.commitment[rows, None] - on[rows]).sum(axis=2)
        on[rows] = on[rows][linear_sum_assignment(distance)[1]]
    return on
