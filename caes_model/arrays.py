"""The NumPy array types used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def add_at(totals: Floats, positions: Ints, values: Floats) -> None:
    """Add values by [scenario, item, period] to totals by [scenario, position, period]."""
    np.add.at(totals.swapaxes(0, 1), positions, values.swapaxes(0, 1))
