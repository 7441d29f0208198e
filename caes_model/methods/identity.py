"""When two requests are the same problem."""

import hashlib
from functools import cache
from pathlib import Path

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.results.result import Result


@cache
def _code_version() -> str:
    package, digest = Path(__file__).parent.parent, hashlib.sha256()
    for layer in ("case", "cavern", "milp", "results", "solvers", "search", "methods"):
        for path in sorted((package / layer).glob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def problem_key(case: Case, settings: Settings) -> str:
    """The same for requests that differ only in how long they may run."""
    method = settings.model_dump_json(exclude={"time_limit_s", "gap_percent"})
    return hashlib.sha256((_code_version() + case.model_dump_json() + method).encode()).hexdigest()


def same_problem(result: Result, case: Case, settings: Settings) -> bool:
    return problem_key(result.case, result.settings) == problem_key(case, settings)
