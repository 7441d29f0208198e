"""What each method can be asked."""

from typing import Literal

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.case.size import check_size
from caes_model.cavern import cavern_model
from caes_model.errors import InputError
from caes_model.milp.model import build_full_model

# Each binary of the full MILP takes about 10 kB to build, with its rows.
_MOST_PIECES = 300_000


def checked_settings(case: Case, settings: Settings) -> Settings:
    """Refuse what cannot be solved, and reset what does not matter."""
    check_size(case)
    settings = settings.reduced_for(case)
    if settings.method == "paper" and not settings.linearized:
        raise InputError(
            "method: paper starts a bilinear model; choose a bilinear cavern, or the fast method"
        )
    if settings.method != "fast":
        check_full_model(case, settings)
    return settings


def check_full_model(case: Case, settings: Settings) -> None:
    check_size(case)
    if case.plants and not (settings.linearized or settings.cavern == "constant"):
        raise InputError(
            f"cavern: {settings.cavern} has no MILP form; use the fast method, or another cavern "
            "model"
        )
    products = {"bilinear": 5, "bilinear-full": 20}.get(settings.cavern, 0)
    pieces = (
        2 * products * settings.segments * len(case.plants) * len(case.scenarios) * case.periods
    )
    if pieces > _MOST_PIECES:
        raise InputError(
            f"segments: the full MILP would have {pieces:,} linear pieces, above {_MOST_PIECES:,}; "
            "use fewer segments or hours, or the fast method"
        )


def step_warnings(case: Case, settings: Settings) -> list[str]:
    warnings = (
        cavern_model(settings.cavern, plant).step_warning(case.step_s) for plant in case.plants
    )
    return [text for text in warnings if text]


def milp_text(case: Case, settings: Settings, file_format: Literal["lp", "mps"]) -> str:
    """The paper's full MILP as an LP or MPS file."""
    settings = settings.reduced_for(case)
    check_full_model(case, settings)
    return build_full_model(case, settings).problem.export(file_format)
