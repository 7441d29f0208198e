"""A sweep: one or two settings varied, each point solved with and without CAES."""

import itertools
import math
import re
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import pandas as pd

from caes_model.case.case import Case
from caes_model.case.changes import BY_FLAG, with_changes
from caes_model.case.settings import Settings, truest_cavern
from caes_model.errors import InputError
from caes_model.methods.borrowing import NEAREST, exchanges, improved, with_better
from caes_model.methods.identity import Question, problem_key
from caes_model.methods.lenders import Lenders
from caes_model.methods.limits import checked_settings
from caes_model.results.difference import Difference, saving
from caes_model.results.ledger import Ledger
from caes_model.results.operation import Operation
from caes_model.results.replay import breaches, error_percent, replay
from caes_model.results.result import Result
from caes_model.results.schedule import Schedule
from caes_model.service.background import Runner, Study
from caes_model.service.solves import Borrow, Operate, Solve
from caes_model.service.tasks import Task, Urgency

MOST_POINTS = 400
VARIABLES = {flag: each for flag, each in BY_FLAG.items() if each.example is not None}
_AS_RUN = {  # Columns of the table, with their names in an `Operation`.
    "total_cost_as_run": "total_cost",
    "lost_charge_mwh": "lost_charge_mwh",
    "lost_output_mwh": "lost_output_mwh",
    "reserve_shortfall_mwh_as_run": "reserve_shortfall_mwh",
    "missing_air_mwh": "missing_air_mwh",
}
Axes = Mapping[str, Sequence[Any]]


def label_of(axis: str) -> str:
    return VARIABLES[axis].label if axis in VARIABLES else axis


def parse_values(variable: str, text: str) -> list[Any]:
    """`32,35,38`, or `30:40:5` for first, last and step."""
    if variable not in VARIABLES:
        raise InputError(f"cannot vary {variable!r}; choose from {', '.join(VARIABLES)}")
    words = list(dict.fromkeys(word.strip() for word in text.split(",") if word.strip()))
    if VARIABLES[variable].kind not in (int, float):
        return words
    is_mixed = re.search(r"\d,\d", text) and re.search(r"\d,\s", text)
    if is_mixed or re.search(r"\d,0\d", text):
        raise InputError(
            f"{variable}: in {text!r}, a comma may part two values, or thousands or decimals; "
            "write numbers like 0, 1000, 2.5"
        )
    try:
        if ":" not in text:
            return sorted(set(map(float, words)))
        first, last, step = map(float, text.split(":"))
        count = math.floor((last - first) / step + 1e-9) + 1
    except (ValueError, ArithmeticError):
        raise InputError(
            f"{variable}: cannot read {text!r}; write numbers like 32,35,38 or 30:40:5"
        ) from None
    return sorted(round(first + i * step, 9) for i in range(min(count, MOST_POINTS + 1)))


@dataclass(frozen=True)
class Outcome:
    """The figures of one solve."""

    status: str
    total_cost: float = math.nan
    lower_bound: float | None = None
    gap_percent: float | None = None
    curtailment_mwh: float = math.nan
    starts: float = math.nan
    pressure_error_percent: float = math.nan
    breach_bar: float = math.nan
    over_bar: float = math.nan
    under_bar: float = math.nan
    message: str = ""
    effort: int | None = None
    borrowed: bool | None = None

    @classmethod
    def of(cls, result: Result, true_cavern: str) -> "Outcome":
        errors, over_bar, under_bar = [], [], []
        for p in range(len(result.case.plants)):
            true_bar = replay(result, p, true_cavern).pressure_bar
            errors.append(error_percent(result.schedule.pressure_bar[:, p], true_bar).mean())
            excess_bar = {each.above: each.excess_bar for each in breaches(result, p, true_cavern)}
            over_bar.append(excess_bar.get(True, 0.0))
            under_bar.append(excess_bar.get(False, 0.0))
        return cls(
            result.status,
            result.total_cost,
            result.lower_bound,
            result.gap_percent,
            result.curtailment_mwh,
            result.starts,
            float(max(errors, default=math.nan)),
            max(over_bar + under_bar, default=math.nan),
            max(over_bar, default=math.nan),
            max(under_bar, default=math.nan),
            " ".join(result.warnings),
            result.effort,
            result.borrowed,
        )


@dataclass(frozen=True)
class Point:
    values: dict[str, Any]
    with_caes: str  # Keys of `Sweep.problems`.
    without_caes: str


def _borrowed(
    results: dict[str, Result], lent: Mapping[str, list[Schedule]], runner: Runner
) -> Iterator[str]:
    """It puts what is better in the results' place."""
    tasks = {
        key: Borrow(Question(own.case, own.settings), own, lent[key])
        for key, own in results.items()
        if lent.get(key) and own.status != "optimal"
    }
    with closing(runner.answers(tasks)) as loans:
        for key, best in loans:
            if not isinstance(best, str):
                results[key] = with_better(results[key], best)
            yield ""


class Sweep(Study):
    """Points that share a problem share its solve: no-CAES is solved once for any plant setting.

    `changes` are made to the case at every point, unless a swept value takes their place.
    """

    def __init__(
        self, case: Case, settings: Settings, axes: Axes, changes: Mapping[str, Any] | None = None
    ) -> None:
        self.changes = dict(changes or {})
        count = math.prod(map(len, axes.values()))
        if not 1 <= len(axes) <= 2 or not count:
            raise InputError("a sweep varies one or two settings, each with at least one value")
        if count > MOST_POINTS:
            raise InputError(f"the sweep has over {MOST_POINTS} points; give fewer values")
        if not case.plants or not self.changes.get("caes", True):
            raise InputError(
                "plants: the case has none, so there is nothing to compare; add one, or turn CAES "
                "on"
            )
        self.case, self.settings, self.axes = case, settings, dict(axes)
        self.problems: dict[str, tuple[Case, Settings]] = {}
        self.outcomes: dict[str, Outcome] = {}
        self.results: dict[str, Result] = {}
        self._alone: dict[str, Result] = {}  # Each as it was found, before any borrowing.
        self.is_final = False
        self.points = self._lay_out(case, settings, axes)
        self.true_cavern = truest_cavern(each for _, each in self.problems.values())
        self.as_run: dict[str, Operation | str] = {}  # Or why a plan cannot be run.

    def _lay_out(self, case: Case, settings: Settings, axes: Axes) -> list[Point]:
        points = []
        for combination in itertools.product(*axes.values()):
            values = dict(zip(axes, combination, strict=True))
            changed, chosen = with_changes(
                case, settings, self.changes | {VARIABLES[k].field: v for k, v in values.items()}
            )
            points.append(
                Point(values, self._add(changed, chosen), self._add(changed.without_caes(), chosen))
            )
        return points

    def _add(self, case: Case, settings: Settings) -> str:
        settings = checked_settings(case, settings)
        key = problem_key(case, settings)
        self.problems[key] = case, settings
        return key

    def is_about(self, case: Case, settings: Settings, changes: Mapping[str, Any]) -> bool:
        """Whether these would give the same points. What is swept may differ, as may the effort."""
        free = {VARIABLES[name].field for name in self.axes} | {"effort", "time_limit_s"}
        own, asked = (
            {key: value for key, value in (dict(a) | dict(b)).items() if key not in free}
            for a, b in ((self.settings, self.changes), (settings, changes))
        )
        return own == asked and case == self.case

    @property
    def pending(self) -> dict[str, Task]:
        open_ones = (key for key in self.problems if key not in self.outcomes)
        return {key: Solve(Question(*self.problems[key])) for key in open_ones}

    @property
    def progress(self) -> tuple[int, int]:
        return len(self.results), len(self.problems)

    @property
    def is_whole(self) -> bool:
        return self.is_final and len(self.results) == len(self.problems)

    @property
    def size_bytes(self) -> int:
        return sum(4 * result.schedule.size_bytes for result in list(self.results.values()))

    def work(self, runner: Runner) -> Generator[str, None, None]:
        """Solve, then let the points borrow, then run each plan on the true cavern.

        What failed is tried again. Yields a line a solve.
        """
        self.outcomes = {key: o for key, o in self.outcomes.items() if o.status != "failed"}
        self.is_final, self.as_run = False, {}
        with closing(runner.answers(self.pending)) as answers:
            for key, answer in answers:
                if isinstance(answer, str):
                    self.outcomes[key] = Outcome("failed", message=answer)
                else:
                    self._alone[key] = answer
                    self._keep(key, answer)
                yield f"{len(self.outcomes)} of {len(self.problems)}: {self.outcomes[key].status}"
        if not self.pending:
            yield from self._try_at_each_other(runner)
            yield from self._run_the_plans(runner)
            self.is_final = True

    def _run_the_plans(self, runner: Runner) -> Iterator[str]:
        plans = {key: result for key, result in self.results.items() if result.case.plants}
        tasks = {
            key: Operate(plan, self.true_cavern, Urgency.WATCHED) for key, plan in plans.items()
        }
        with closing(runner.answers(tasks)) as answers:
            for key, answer in answers:
                self.as_run[key] = answer
                yield ""

    @property
    def is_about_running(self) -> bool:
        """Whether its plans differ in their caverns, or any loses much when it is run."""
        run = list(self.as_run.values())
        loses_much = any(isinstance(each, str) or each.loses_much for each in run)
        return loses_much or bool(run and self.axes.keys() & {"cavern", "margin", "heat-transfer"})

    def _keep(self, key: str, result: Result) -> None:
        if self.results.get(key) is not result:
            self.results[key], self.outcomes[key] = result, Outcome.of(result, self.true_cavern)

    def _try_at_each_other(self, runner: Runner) -> Iterator[str]:
        """Each pair's commitments, then the nearest points', then all that nested points prove.

        The order is that of the points, and not that in which they ended.
        """
        results = {key: self._alone[key] for key in self.problems if key in self._alone}
        pairs = [(point.with_caes, point.without_caes) for point in self.points]
        yield from _borrowed(results, exchanges(results, pairs), runner)
        questions = {key: Question(*self.problems[key]) for key in results}
        lenders = Lenders.of(results.values())
        nearest = {key: lenders.nearest(questions[key], NEAREST) for key in results}
        yield from _borrowed(results, nearest, runner)
        lenders = Lenders.of(results.values())
        for key, result in results.items():
            self._keep(key, improved(result, lenders.alike(questions[key])))
            yield ""

    def saving(self, point: Point) -> Difference | None:
        without, with_caes = map(self.results.get, (point.without_caes, point.with_caes))
        return saving(without, with_caes) if without and with_caes else None

    def saved(self, point: Point) -> Ledger | None:
        without, with_caes = map(self.results.get, (point.without_caes, point.with_caes))
        return without.ledger - with_caes.ledger if without and with_caes else None

    def is_short(self, point: Point) -> bool:
        """Whether the system lacks power or reserve there without CAES, at a high penalty."""
        without = self.results.get(point.without_caes)
        return without is not None and not all(without.shortfalls().values())

    def table(self) -> pd.DataFrame:
        """A row for each point; what is not yet solved is empty."""
        rows, waiting = [], Outcome("pending")
        for point in self.points:
            gain, saved = self.saving(point), self.saved(point)
            with_caes, without = (
                vars(self.outcomes.get(key, waiting))
                for key in (point.with_caes, point.without_caes)
            )
            rows.append(
                point.values
                | {
                    "saving": gain.dollars if gain else math.nan,
                    "saving_percent": gain.percent if gain else math.nan,
                    "running_saving": saved.money if saved else math.nan,
                    "saving_exceeds_gaps": gain.is_established if gain else None,
                }
                | with_caes
                | {
                    f"no_caes_{k}": v
                    for k, v in without.items()
                    if k not in ("pressure_error_percent", "breach_bar", "over_bar", "under_bar")
                }
                | self._figures_as_run(point)
            )
        return pd.DataFrame(rows).astype({"effort": "Int64", "no_caes_effort": "Int64"})

    def _figures_as_run(self, point: Point) -> dict[str, Any]:
        run, without = self.as_run.get(point.with_caes), self.results.get(point.without_caes)
        figures = {column: getattr(run, name, math.nan) for column, name in _AS_RUN.items()}
        saving_as_run = without.total_cost - figures["total_cost_as_run"] if without else math.nan
        note = run if isinstance(run, str) else self.true_cavern if run else ""
        return {"saving_as_run": saving_as_run, **figures, "run_on": note}

    def to_csv(self) -> str:
        def inert(value: Any) -> Any:
            # A spreadsheet would run a bus named "=..." as a formula.
            risky = isinstance(value, str) and value[:1] in ("=", "+", "-", "@")
            return f"'{value}" if risky else value

        table = self.table()
        words = table.select_dtypes(exclude="number").columns
        table[words] = table[words].map(inert)
        return table.to_csv(index=False, lineterminator="\n")
