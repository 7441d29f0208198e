"""What is asked of a solver back end, and what it answers."""

import math
from dataclasses import dataclass
from typing import Literal

from caes_model.arrays import Floats

# "search" suits a small piece of a larger problem, and "prove" a run made for its lower bound.
Effort = Literal["default", "search", "prove"]


@dataclass(frozen=True)
class Request:
    gap: float = 0.0  # Relative, on the whole objective.
    start: Floats | None = None
    cutoff: float = math.inf  # Only solutions below this are wanted.
    effort: Effort = "default"


@dataclass(frozen=True)
class Outcome:
    """`finished` means solved to the gap, or shown to have no solution (below the cutoff)."""

    finished: bool = False
    x: Floats | None = None
    bound: float = -math.inf
    duals: Floats | None = None
    start_accepted: bool = False
