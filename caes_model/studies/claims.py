"""The solves that test the paper's six claims on our case."""

from collections.abc import Mapping
from typing import Any

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.results.result import Result
from caes_model.studies.sweep import Sweep

WINDS_PERCENT = 32.0, 35.0, 38.0
WHOLE_RATINGS = {"compressor_mw": 60.0, "turbine_mw": 290.0}
# The paper prints neither its plant's ratings nor its initial pressure. These are three readings.
READINGS: dict[str, dict[str, float]] = {
    "rts79 as it is": {},
    "Huntorf's whole ratings": WHOLE_RATINGS,
    "A start at 48 bar": {"initial_pressure_bar": 48.0},
}
MOST_EFFORT = 3
MILP_HOURS, MILP_LIMIT_S = 5, 10


class Claims(Sweep):
    """Table I's three winds; the middle one at constant temperature; and Table II's five hours."""

    def __init__(self, case: Case, effort: int, changes: Mapping[str, Any]) -> None:
        settings = Settings(effort=min(effort, MOST_EFFORT))
        super().__init__(case, settings, {"wind-penetration": WINDS_PERCENT}, changes)
        middle = self.problems[self.points[1].with_caes][0]
        self.constant = self._add(middle, settings.replace(cavern="constant"))
        self.methods = {
            method: self._add(
                middle.first_hours(MILP_HOURS), Settings(method=method, time_limit_s=MILP_LIMIT_S)
            )
            for method in ("paper", "direct")
        }

    @property
    def progress(self) -> tuple[int, int]:
        """To find no schedule is an answer too, for the MILP with no start."""
        done = self.results.keys() | (self.outcomes.keys() & {self.methods["direct"]})
        return len(done), len(self.problems)

    @property
    def is_whole(self) -> bool:
        return self.is_final and self.progress[0] == len(self.problems)

    def by_method(self, method: str) -> Result | None:
        """As that method found it, before any borrowing."""
        return self._alone.get(self.methods[method])

    @property
    def pairs(self) -> list[tuple[Result, Result]]:
        """Without CAES and with it, for each wind. Empty until all are there."""
        keys = [(point.without_caes, point.with_caes) for point in self.points]
        if not all(key in self.results for pair in keys for key in pair):
            return []
        return [(self.results[without], self.results[own]) for without, own in keys]
