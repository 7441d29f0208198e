"""The piecewise-linear product (33)-(42) as plain arithmetic.

Both factors are scaled to [0, 1], so z⁺ lies in [0, 1] and z⁻ in [−½, ½].
"""

import numpy as np

from caes_model.arrays import Floats
from caes_model.cavern.base import Range


def _along_chord(z: Floats, segments: int) -> Floats:
    """The share of its segment that lies before z."""
    along = z * segments
    return along - np.floor(along)  # Several times faster than `% 1`.


def chord_error(z: Floats, segments: int) -> Floats:
    """How far the chords lie above z², when the first knot is at z = 0."""
    along = _along_chord(z, segments)
    return along * (1 - along) / segments**2


def scaled_product_error(x: Floats, y: Floats, segments: int) -> Floats:
    return chord_error((x + y) / 2, segments) - chord_error((x - y + 1) / 2, segments)


def product(x: Floats, x_range: Range, y: Floats, y_range: Range, segments: int | None) -> Floats:
    """x·y as the MILP sees it; exact if `segments` is None."""
    if segments is None:
        return x * y
    scaled = (x - x_range.low) / x_range.width, (y - y_range.low) / y_range.width
    return x * y + x_range.width * y_range.width * scaled_product_error(*scaled, segments)


def quotient(
    target: Floats, x: Floats, x_range: Range, y_range: Range, segments: int | None
) -> Floats:
    """The y whose `product` with x is `target`, by Newton's method on the straight pieces."""
    y = target / x
    if segments is None:
        return y
    scaled_x = (x - x_range.low) / x_range.width
    for _ in range(50):
        scaled_y = (y - y_range.low) / y_range.width
        plus = _along_chord((scaled_x + scaled_y) / 2, segments)
        minus = _along_chord((scaled_x - scaled_y + 1) / 2, segments)
        error = (plus - minus) * (1 - plus - minus) / segments**2
        excess = x * y + x_range.width * y_range.width * error - target
        if not (np.abs(excess) > 1e-13 * np.abs(target)).any():
            break
        slope = x + x_range.width * (1 - plus - minus) / segments
        y = y - excess / np.maximum(slope, 0.6 * x)
    return y
