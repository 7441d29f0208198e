"""Unit commitment with compressed air energy storage.

The names listed here are the public interface. Everything in the subpackages may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from caes_model.case.case import Case
from caes_model.cavern.own import Cavern
from caes_model.errors import InputError, SolveError
from caes_model.methods.operating import operate
from caes_model.readers.case_files import load_case, save_case
from caes_model.results.files import load_result, save_result
from caes_model.results.result import Result, verify
from caes_model.service.solving import solve

if TYPE_CHECKING:
    from caes_model.market.public import solve_market
    from caes_model.studies.lab import simulate_cavern
    from caes_model.studies.own_fit import fit_cavern
    from caes_model.studies.own_model import build_model, solve_model
    from caes_model.year.public import solve_year

__all__ = [
    "Case",
    "Cavern",
    "InputError",
    "Result",
    "SolveError",
    "build_model",
    "fit_cavern",
    "load_case",
    "load_result",
    "operate",
    "save_case",
    "save_result",
    "simulate_cavern",
    "solve",
    "solve_market",
    "solve_model",
    "solve_year",
    "verify",
]


# Loaded on first use, so that a solve does not wait for pandas.
_LATER = {
    "build_model": "studies.own_model",
    "fit_cavern": "studies.own_fit",
    "simulate_cavern": "studies.lab",
    "solve_market": "market.public",
    "solve_model": "studies.own_model",
    "solve_year": "year.public",
}


def __getattr__(name: str) -> Any:
    if name not in _LATER:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LATER[name]}"), name)
