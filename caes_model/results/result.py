"""A verified schedule with its case, its cost and how far from optimal it may be."""

from dataclasses import dataclass
from functools import cached_property, singledispatch
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.parts import IDLE_MW
from caes_model.case.record import Record, Text
from caes_model.case.rules import Rules
from caes_model.case.settings import Settings
from caes_model.errors import InputError
from caes_model.results import accounting
from caes_model.results.ledger import Ledger, ledger_of
from caes_model.results.reasons import step_reasons
from caes_model.results.schedule import Schedule
from caes_model.results.verifier import Verification, Violation, verify_schedule

if TYPE_CHECKING:
    from pandas import DataFrame

# "feasible" is a schedule from a run that is still going, or that ended early without a proof.
Status = Literal["optimal", "time_limit", "cancelled", "feasible"]
# What a user has added to the case's rules: a commitment, or rows and costs. A file says that there
# were rows, but does not hold them.
OwnRules = Rules | Literal["none", "commitment", "rows"]
STATUS_TEXT: dict[Status, str] = {
    "optimal": "optimal within the gap",
    "time_limit": "stopped at the time limit",
    "cancelled": "cancelled",
    "feasible": "not proven optimal",
}
# Of peak load. The search accepts a reserve shortfall like this where a start would cost more.
_SMALL_SHORTFALL = 0.005
_SUMMARY = (
    "status",
    "total_cost",
    "lower_bound",
    "gap_percent",
    "curtailment_mwh",
    "starts",
    "solve_time_s",
    "effort",
)


class Progress(Record):
    """The best cost and bound at one moment of a solve."""

    seconds: float
    cost: float
    lower_bound: float | None = None


class Step(Record):
    """One step of the paper's method."""

    number: int
    title: Text
    seconds: float
    cost: float | None = None
    pressure_min_bar: float | None = None
    pressure_max_bar: float | None = None
    note: Text = ""


def gap_percent(cost: float, lower_bound: float | None) -> float | None:
    if lower_bound is None:
        return None
    return 100 * max(0.0, cost - lower_bound) / max(abs(cost), 1.0)


def within_gap(cost: float, lower_bound: float | None, settings: Settings) -> bool:
    gap = gap_percent(cost, lower_bound)
    return gap is not None and gap <= settings.gap_percent + 1e-5


@dataclass(frozen=True, eq=False)
class Result:
    """`lower_bound` holds for the case under `settings.cavern`; None if there is none.

    `effort` is the fast method's last whole round. A result that `borrowed` owes its schedule or
    its bound to another one, so that effort alone does not repeat it.
    """

    case: Case
    settings: Settings
    schedule: Schedule
    status: Status
    total_cost: float
    lower_bound: float | None = None
    solve_time_s: float = 0.0
    progress: tuple[Progress, ...] = ()
    steps: tuple[Step, ...] = ()
    notes: tuple[str, ...] = ()
    effort: int | None = None
    borrowed: bool = False
    from_file: bool = False  # Its bound, and any "optimal", are then only what the file says.
    rules: OwnRules = "none"  # Its bound holds only under them.

    def __repr__(self) -> str:
        return f"<Result {self.case.name}: ${self.total_cost:,.0f}, {self.status_text}>"

    @property
    def status_text(self) -> str:
        claimed = self.from_file and self.status == "optimal"
        return STATUS_TEXT[self.status] + ", says its file" * claimed

    @property
    def trusted_bound(self) -> float | None:
        """The bound, if other results may build on it. Nothing can check one from a file."""
        return None if self.from_file or self.rules != "none" else self.lower_bound

    @property
    def bound_basis(self) -> str:
        """What the bound assumes, beyond the solvers' tolerances."""
        if (
            self.lower_bound is None
            or self.settings.method != "fast"
            or self.settings.cavern == "constant"
        ):
            return ""
        if self.settings.cavern == "detailed":
            return (
                "The bound is for a linear stand-in of the detailed cavern, with limits widened "
                "by twice the "
                "stand-in's worst error on sampled schedules. It holds for every schedule that "
                "the stand-in follows that closely."
            )
        return (
            "The bound takes the cavern's behaviour from a fine grid, with a margin for what "
            "lies between its points."
        )

    @property
    def gap_percent(self) -> float | None:
        return gap_percent(self.total_cost, self.lower_bound)

    @cached_property
    def ledger(self) -> Ledger:
        return ledger_of(self.case, self.schedule)

    @cached_property
    def reasons(self) -> Any:
        """Why each plant does what it does, by [scenario, plant, period]."""
        return step_reasons(self.case, self.settings, self.schedule)

    @property
    def curtailment_mwh(self) -> float:
        """Expected over the scenarios."""
        return self.ledger.curtailment_mwh

    @property
    def starts(self) -> int:
        return int((accounting.switches(self.case, self.schedule) > 0).sum())

    @property
    def is_idle(self) -> bool:
        """Whether no plant ever runs."""
        return not (self.schedule.charge_mw + self.schedule.discharge_mw > IDLE_MW).any()

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reserve that is short, load that is shed, and anything the solve had to say."""
        return (*self.shortfalls(), *self.notes)

    def shortfalls(self) -> dict[str, bool]:
        """A sentence on each kind, and whether it is too small to act on."""
        case, found = self.case, {}
        small_mw = _SMALL_SHORTFALL * case.peak_load_mw
        for what, power_mw, most_mw in (
            (
                "Spinning reserve is short by",
                accounting.reserve_shortfall_mw(case, self.schedule),
                small_mw,
            ),
            ("Load is shed,", self.schedule.load_shed_mw.sum(axis=1), 0),
        ):
            if power_mw.max() > 0.01:
                digits = 1 if power_mw.max() >= 0.1 else 2
                sentence = (
                    f"{what} up to {power_mw.max():,.{digits}f} MW: {_spans(case, power_mw)}."
                )
                found[sentence] = bool(power_mw.max() <= most_mw)
        return found

    def table(self, name: str) -> "DataFrame":
        """One of: summary, costs, commitment, dispatch, wind, caes, flows, system, sources, stores,
        links, prices. The last solves an LP."""
        # Imported here so that a solve from the command line does not wait for pandas.
        from caes_model.results.tables import result_table

        if name == "prices":
            from caes_model.plots.named import price_table

            return price_table(self)

        summary = {"case": self.case.name, **self.settings.model_dump()}
        del summary["effort"]  # The effort reached stands last, in place of the one asked.
        summary |= {figure: getattr(self, figure) for figure in _SUMMARY}
        return result_table(self.case, self.settings, self.schedule, summary, name)

    def figure(
        self,
        name: str,
        *,
        scenario: str | None = None,
        plant: str | None = None,
        time: str | None = None,
    ) -> Any:
        """The dashboard's Plotly figure: dispatch, commitment, wind, cavern or network.

        By default it shows the middle scenario, the first plant, and the network at the first time.
        """
        from caes_model.plots.named import named_figure

        return named_figure(self, name, scenario, plant, time)

    def _repr_html_(self) -> str:
        from caes_model.plots.named import notebook_cell

        return notebook_cell(self)


def _spans(case: Case, power_mw: Floats) -> str:
    active = power_mw.max(axis=0) > 0.01
    edges = np.flatnonzero(np.diff(active, prepend=False, append=False)).reshape(-1, 2)
    return ", ".join(f"{case.clock(start)}–{case.clock(end)}" for start, end in edges)


@singledispatch
def verify(result: object) -> Verification:
    """Check every rule of a result, or of a plan as run, and recompute its cost."""
    raise InputError(f"verify takes a result or an operation, and not a {type(result).__name__}")


@verify.register
def _verify_result(result: Result) -> Verification:
    """Its bound and status must also fit that cost."""
    checked = verify_schedule(result.case, result.settings, result.schedule, result.total_cost)
    claims = []
    if result.lower_bound is not None and result.lower_bound > result.total_cost + 0.01:
        excess = result.lower_bound - result.total_cost
        claims.append(Violation("lower bound", "above the cost", "", "", excess, "$"))
    if result.status == "optimal" and not within_gap(
        result.total_cost, result.lower_bound, result.settings
    ):
        excess = (result.gap_percent or np.inf) - result.settings.gap_percent
        claims.append(Violation("status", "optimal, but outside the gap", "", "", excess, "%"))
    return Verification((*checked.violations, *claims), checked.total_cost)
