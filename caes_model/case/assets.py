"""The rows of the tables that the paper's system does not have."""

from typing import Self

from pydantic import model_validator

from caes_model.case.parts import MOST_COST, MOST_MW
from caes_model.case.record import Name, Record, about


class Source(Record):
    """Solar, hydro, or any other supply that needs no commitment."""

    name: Name = about("Name")
    bus: Name = about("Bus it feeds")
    kind: Name = about("Fuel or type, which groups the dispatch chart", default="solar")
    max_profile: Name = about("Series of its highest output", title="Highest series")
    min_profile: Name | None = about(
        "Series of its lowest output; empty for zero", title="Lowest series", default=None
    )
    energy_cost_per_mwh: float = about(
        "Cost of output", "$/MWh", default=0, ge=-MOST_COST, le=MOST_COST
    )


class Store(Record):
    """A battery or pumped hydro. It loses the same share on the way in as on the way out."""

    name: Name = about("Name")
    bus: Name = about("Bus it stands at")
    power_mw: float = about("Power, in or out", "MW", gt=0, le=MOST_MW)
    energy_mwh: float = about("Energy it holds", "MWh", gt=0, le=1e9)
    efficiency_pu: float = about("Round trip", "pu", default=0.85, ge=0.01, le=1)
    initial_fill_pu: float = about("Share that is full at the start", "pu", default=0.5, ge=0, le=1)
    keep_final_energy: bool = about(
        "End with at least the initial energy", title="End as full", default=True
    )
    final_fill_pu: float | None = about(
        "Least share at the end; empty for the initial one", "pu", default=None, ge=0, le=1
    )
    discharge_cost_per_mwh: float = about(
        "Cost of discharging", "$/MWh", default=0, ge=0, le=MOST_COST
    )
    reserve_h: float | None = about(
        "Hours of energy behind each MW that it holds as reserve; empty if it holds none",
        "h",
        title="Energy behind its reserve",
        default=None,
        ge=0.01,
        le=1000,
    )

    @property
    def least_final_pu(self) -> float:
        return self.keep_final_energy * (
            self.initial_fill_pu if self.final_fill_pu is None else self.final_fill_pu
        )


class Link(Record):
    """A lossless DC link, whose flow is chosen."""

    name: Name = about("Name")
    from_bus: Name = about("Bus that a positive flow leaves")
    to_bus: Name = about("Bus that a positive flow reaches")
    limit_mw: float = about("Flow limit", "MW", gt=0, le=MOST_MW)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.from_bus == self.to_bus:
            raise ValueError("from_bus and to_bus are the same; change one")
        return self
