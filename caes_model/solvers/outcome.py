"""What is asked of a solver back end, and what it answers."""

import math
from dataclasses import dataclass
from typing import Literal

from caes_model.arrays import Floats

# What a run is for: a small covering problem; the same, depth first; one quick solution; a piece of
# a larger problem; or the bound that cuts alone give.
Effort = Literal["default", "cover", "commit", "dive", "search", "root"]


@dataclass(frozen=True)
class Request:
    gap: float = 0.0  # Relative, on the whole objective.
    start: Floats | None = None
    effort: Effort = "default"


@dataclass(frozen=True)
class Outcome:
    """`finished` means solved to the gap, or shown to have no solution."""

    finished: bool = False
    x: Floats | None = None
    bound: float = -math.inf
    duals: Floats | None = None
    start_accepted: bool = False
