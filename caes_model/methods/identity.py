"""When two questions are the same problem, and how near they are when they are not."""

import hashlib
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.results.result import Result
from caes_model.solvers.backend import solver_versions


@cache
def _code_version() -> str:
    package = Path(__file__).parent.parent
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    digest.update((package / "air.py").read_bytes())
    for layer in ("case", "cavern", "milp", "results", "solvers", "search", "methods"):
        for path in sorted((package / layer).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def problem_key(case: Case, settings: Settings) -> str:
    """The same for questions that differ only in how long they may run."""
    method = settings.model_dump_json(include={"cavern", "segments", "method"})
    parts = _code_version(), solver_versions(settings.solver), case.model_dump_json(), method
    return hashlib.sha256("".join(parts).encode()).hexdigest()


def same_problem(result: Result, case: Case, settings: Settings) -> bool:
    return problem_key(result.case, result.settings) == problem_key(case, settings)


class Question:
    """A case and the settings to solve it with. Its keys are worked out only once."""

    def __init__(self, case: Case, settings: Settings) -> None:
        self.case, self.settings = case, settings
        self._distances: dict[object, float] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Question, (self.case, self.settings)  # A worker needs none of the keys.

    @cached_property
    def family(self) -> str:
        """Questions that have the same one are stages of the same search."""
        return f"{problem_key(self.case, self.settings)} {self.settings.gap_percent!r}"

    @cached_property
    def system(self) -> bytes:
        return hashlib.sha256(self.case.model_dump_json(exclude={"plants"}).encode()).digest()

    @cached_property
    def model_key(self) -> str:
        """The same for questions that have the same schedules, whatever the method."""
        plants = self.case.model_dump_json(include={"plants"})
        parts = self.system, plants, self.settings.cavern, self.settings.segments
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    @cached_property
    def fleet(self) -> int:
        """The same for questions that can try each other's commitments."""
        case = self.case
        return hash((tuple(case.names("units")), case.periods, case.hours, len(case.plants)))

    @cached_property
    def _net_load_pu(self) -> Floats:
        wind_mw = self.case.wind_available_mw().sum(axis=1).mean(axis=0)
        net_pu: Floats = (self.case.bus_load_mw().sum(axis=0) - wind_mw) / self.case.peak_load_mw
        return net_pu

    @cached_property
    def _traits(self) -> set[tuple[Any, ...]]:
        traits = {(p, *item) for p, plant in enumerate(self.case.plants) for item in plant}
        settings = self.settings
        return traits | {(-1, "cavern", settings.cavern), (-1, "segments", settings.segments)}

    def distance(self, other: "Question") -> float:
        """As a shift of the net load. A changed setting counts 0.02%."""
        if other.model_key not in self._distances:
            shift_pu = float(np.abs(self._net_load_pu - other._net_load_pu).mean())
            self._distances[other.model_key] = shift_pu + 1e-4 * len(self._traits ^ other._traits)
        return self._distances[other.model_key]
