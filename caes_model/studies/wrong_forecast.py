"""Commitments that are made on a forecast, and then held under the wind that really comes."""

from collections.abc import Iterator
from dataclasses import dataclass

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import SolveError
from caes_model.results.result import Result
from caes_model.service.background import Runner
from caes_model.service.solving import solve
from caes_model.service.tasks import Line, Task
from caes_model.solvers.process import WORKERS
from caes_model.studies.sweep import Axes, Point, Sweep

COMES, PLANNED = "Wind that comes (% of the forecast)", "Planned on"
ONE, ALL = "one forecast", "three scenarios"
_MOST_EFFORT = 3


@dataclass(frozen=True)
class HeldTask(Task):
    planned: Case
    real: Case
    effort: int
    cores = WORKERS

    def run(self, line: Line) -> Result:
        plan = solve(self.planned, effort=self.effort, cancel=line.stop)
        held = solve(self.real, commitment=plan, effort=0, cancel=line.stop)
        if line.stop.is_set():  # Half a plan is another plan.
            raise SolveError("cancelled")
        return held


def _with_one_wind(case: Case, percent: float) -> Case:
    return case.replace(scenarios=[{"name": "real", "probability": 1, "wind_scale": percent / 100}])


class WrongForecast(Sweep):
    """Its axes are `COMES` and `PLANNED`."""

    def _lay_out(self, case: Case, settings: Settings, axes: Axes) -> list[Point]:
        self._tasks: dict[str, Task] = {}
        effort, points = min(settings.effort or 0, _MOST_EFFORT), []
        for name, planned in ((ONE, _with_one_wind(case, 100)), (ALL, case)):
            for percent in axes[COMES]:
                real, keys = (
                    _with_one_wind(case, percent),
                    (f"{name} {percent}", f"{name} {percent} without"),
                )
                self._tasks[keys[0]] = HeldTask(planned, real, effort)
                self._tasks[keys[1]] = HeldTask(planned.without_caes(), real.without_caes(), effort)
                self.problems |= {
                    keys[0]: (real, settings),
                    keys[1]: (real.without_caes(), settings),
                }
                points.append(Point({COMES: percent, PLANNED: name}, *keys))
        return points

    @property
    def pending(self) -> dict[str, Task]:
        return {key: task for key, task in self._tasks.items() if key not in self.outcomes}

    def _try_at_each_other(self, runner: Runner) -> Iterator[str]:
        """Each keeps the commitment that it was given."""
        return iter(())
