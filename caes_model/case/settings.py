"""How a case is to be solved."""

from typing import Any, Literal

from pydantic import ValidatorFunctionWrapHandler, field_serializer, field_validator

from caes_model.case.case import Case
from caes_model.case.record import Record, about

CavernName = Literal["bilinear", "bilinear-full", "constant", "analytical", "detailed"]
MethodName = Literal["fast", "paper", "direct"]
SolverName = Literal["cbc", "highs"]
OWN_CAVERN = "own: "  # The names of users' own models begin so.
MOST_SEGMENTS = 32
USUAL_TIME_LIMIT_S = 20.0
STANDARD_EFFORT = 20  # About what that time buys on two idle cores.


class Settings(Record):
    cavern: CavernName = about("Cavern model", default="bilinear")
    segments: int = about(
        "Chords for each parabola of a product", default=4, ge=1, le=MOST_SEGMENTS
    )
    method: MethodName = about("Solution method", default="fast")
    solver: SolverName = about("MILP solver", default="cbc")
    time_limit_s: float | None = about("Time limit", "s", default=None, gt=0, le=7 * 86_400)
    effort: int | None = about("Rounds of the fast method", default=None, ge=0, le=1_000_000)
    gap_percent: float = about("Gap at which to stop", "%", default=0.1, ge=0, le=100)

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
    def drawn_models(self) -> list[str]:
        return list(
            dict.fromkeys([self.bilinear_model, "constant", "analytical", self.reference_model])
        )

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
