"""When two requests are the same problem."""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np
import scipy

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
    """The same for requests that differ only in how long they may run."""
    method = settings.model_dump_json(include={"cavern", "segments", "method"})
    parts = _code_version(), solver_versions(settings.solver), case.model_dump_json(), method
    return hashlib.sha256("".join(parts).encode()).hexdigest()


def same_problem(result: Result, case: Case, settings: Settings) -> bool:
    return problem_key(result.case, result.settings) == problem_key(case, settings)
