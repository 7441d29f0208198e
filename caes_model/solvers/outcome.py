"""What is asked of a solver back end, and what it answers."""

import math
from dataclasses import dataclass
from typing import Literal

from caes_model.arrays import Floats

# What a MILP is solved for: its optimum and bound; a good solution of a small covering problem;
# one quick solution; a better solution than its start; or that, where few integers are free.
Purpose = Literal["prove", "cover", "dive", "improve", "branch"]


@dataclass(frozen=True)
class Request:
    """With `nodes`, the run is counted work: the solver is told of no clock."""

    gap: float = 0.0  # Relative, on the whole objective.
    start: Floats | None = None
    purpose: Purpose = "prove"
    nodes: int | None = None


@dataclass(frozen=True)
class Outcome:
    """`finished` means solved to the gap, or shown to have no solution."""

    finished: bool = False
    x: Floats | None = None
    bound: float = -math.inf
    duals: Floats | None = None
    start_accepted: bool = False
    nodes: int = 0
    iterations: int = 0
    entries: int = 0  # In the matrix that the solver got.
