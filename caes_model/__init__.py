"""Unit commitment with compressed air energy storage.

The names listed here are the public interface. Everything in the subpackages may change.
"""

from typing import TYPE_CHECKING, Any

from caes_model.case.case import Case
from caes_model.errors import InputError, SolveError
from caes_model.readers.case_files import load_case, save_case
from caes_model.results.files import load_result, save_result
from caes_model.results.result import Result, verify
from caes_model.service.solving import solve

if TYPE_CHECKING:
    from caes_model.market.public import solve_market
    from caes_model.studies.lab import simulate_cavern
    from caes_model.year.public import solve_year

__all__ = [
    "Case",
    "InputError",
    "Result",
    "SolveError",
    "load_case",
    "load_result",
    "save_case",
    "save_result",
    "simulate_cavern",
    "solve",
    "solve_market",
    "solve_year",
    "verify",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a solve does not wait for pandas.
    if name == "simulate_cavern":
        from caes_model.studies.lab import simulate_cavern

        return simulate_cavern
    if name == "solve_market":
        from caes_model.market.public import solve_market

        return solve_market
    if name == "solve_year":
        from caes_model.year.public import solve_year

        return solve_year
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
