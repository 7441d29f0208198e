"""How a case is to be solved."""

from collections.abc import Iterable
from typing import Any, Literal

from pydantic import ValidatorFunctionWrapHandler, field_serializer, field_validator

from caes_model.case.case import Case
from caes_model.case.record import Record
from caes_model.case.setting import Setting, declared

CavernName = Literal["bilinear", "bilinear-full", "constant", "analytical", "detailed"]
MethodName = Literal["fast", "paper", "direct"]
SolverName = Literal["cbc", "highs"]
OWN_CAVERN = "own: "  # The names of users' own models begin so.
MOST_SEGMENTS = 32
USUAL_TIME_LIMIT_S = 20.0
STANDARD_EFFORT = 20  # About what that time buys on two idle cores.
CAVERNS = {
    "bilinear": "Bilinear (Model II)",
    "bilinear-full": "Bilinear (Model I)",
    "constant": "Constant temperature",
    "analytical": "Analytical",
    "detailed": "Detailed (real gas, rock)",
}
_METHODS = {
    "fast": "Fast search",
    "paper": "The paper's six steps",
    "direct": "Full MILP, no start",
}


class Settings(Record):
    cavern: CavernName = declared(
        Setting(
            "cavern",
            "Cavern model",
            "",
            "The equations that the schedule is optimised against.",
            "method",
            options=lambda case: CAVERNS,
            example="constant, bilinear, analytical",
        ),
        "bilinear",
    )
    segments: int = declared(
        Setting(
            "segments",
            "Linearization segments",
            "",
            "Chords that stand for each parabola in the bilinear cavern models.",
            "method",
            span=(1, MOST_SEGMENTS),
            needs=lambda case: case.plants,
            example="1, 2, 4, 8",
        ),
        4,
        ge=1,
        le=MOST_SEGMENTS,
    )
    method: MethodName = declared(
        Setting(
            "method",
            "Method",
            "",
            "The fast search, or the paper's full MILP with or without its start.",
            "method",
            options=lambda case: _METHODS,
        ),
        "fast",
    )
    solver: SolverName = declared(
        Setting(
            "solver",
            "Solver",
            "",
            "For the MILPs. The fast search solves its LPs with HiGHS under either.",
            "method",
            options=lambda case: {"cbc": "CBC", "highs": "HiGHS"},
        ),
        "cbc",
    )
    time_limit_s: float | None = declared(
        Setting(
            "time-limit",
            "Time limit",
            "s",
            f"For each solve. It is {USUAL_TIME_LIMIT_S:g} s, unless an effort ends the solve.",
            "method",
            step=5,
            own=lambda case: USUAL_TIME_LIMIT_S,
        ),
        gt=0,
        le=7 * 86_400,
    )
    effort: int | None = declared(
        Setting(
            "effort",
            "Effort",
            "rounds",
            "Of the fast search. A round takes about a second. A busy machine takes longer, and "
            "finds the same.",
            "method",
            step=5,
            own=lambda case: STANDARD_EFFORT,
        ),
        ge=0,
        le=1_000_000,
    )
    gap_percent: float = declared(
        Setting(
            "gap",
            "Gap to stop at",
            "%",
            "Stop once the cost is proven this close to the optimum.",
            "method",
            step=0.1,
        ),
        0.1,
        ge=0,
        le=100,
    )

    @field_validator("cavern", mode="wrap")
    @classmethod
    def _or_own(cls, name: Any, usual: ValidatorFunctionWrapHandler) -> Any:
        return name if isinstance(name, str) and name.startswith(OWN_CAVERN) else usual(name)

    @field_serializer("cavern")
    def _as_text(self, name: str) -> str:
        return name

    @property
    def has_own_cavern(self) -> bool:
        return self.cavern.startswith(OWN_CAVERN)

    @property
    def linearized(self) -> bool:
        return self.cavern in ("bilinear", "bilinear-full")

    @property
    def bilinear_model(self) -> str:
        """The one to draw beside the other models."""
        return self.cavern if self.linearized else "bilinear"

    @property
    def reference_model(self) -> str:
        """The physics that a schedule is held against."""
        return self.cavern if self.cavern == "detailed" or self.has_own_cavern else "analytical"

    @property
    def limit_s(self) -> float | None:
        """A solve that no effort will end gets the usual time limit."""
        if self.time_limit_s is None and (self.effort is None or self.method != "fast"):
            return USUAL_TIME_LIMIT_S
        return self.time_limit_s

    def reduced_for(self, case: Case) -> "Settings":
        """Reset what cannot affect this case's result, so that equal requests look equal."""
        settings = self
        if not case.plants:
            # With no cavern there is nothing for the paper's steps to start.
            settings = settings.replace(
                cavern="constant", method=self.method.replace("paper", "fast")
            )
        return settings if settings.linearized else settings.replace(segments=Settings().segments)


def truest_cavern(settings: Iterable[Settings]) -> str:
    """The one cavern on which plans are run to be compared: the truest that any was made with."""
    return max((each.reference_model for each in settings), key=lambda name: name != "analytical")
