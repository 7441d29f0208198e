"""Rows, costs and variables that a user has added to the model, apart from any one build of it."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Rule(NamedTuple):
    """low ≤ Σ factor·variable ≤ high, with the variables by name."""

    name: str
    factors: dict[str, float]
    low: float
    high: float


class Variable(NamedTuple):
    low: float
    high: float
    is_integer: bool


@dataclass(frozen=True)
class Rules:
    rows: list[Rule]
    costs: dict[str, float] = field(default_factory=dict)
    fixed_cost: float = 0
    variables: dict[str, Variable] = field(default_factory=dict)  # The user's own.

    @property
    def names(self) -> list[str]:
        """Of every variable that they use."""
        return list(
            dict.fromkeys(
                [*self.variables, *self.costs, *(name for row in self.rows for name in row.factors)]
            )
        )
