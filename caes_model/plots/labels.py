"""Labels that stand beside their curves, where there is most room."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from caes_model.arrays import Floats

_LETTER_PX, _HALF_HEIGHT_PX, _ENOUGH_ROOM_PX = 7, 9, 4
_OFFSETS_PX = np.array([16, -16, 24, -24, 36, -36, 54, -54, 76, -76, 100, -100])


class Label(NamedTuple):
    """It points at `values`, at the point `at`, or by default at any."""

    words: str
    colour: str
    values: Floats
    at: int | None = None


def placed(
    labels: Sequence[Label],
    obstacles: Sequence[Floats],
    times: Any,
    ends: tuple[float, float],
    size_px: tuple[float, float],
) -> Iterator[dict[str, Any]]:
    """Plotly annotations, for a panel of about that size whose axis runs between those ends."""
    (width_px, height_px), taken = size_px, list[tuple[float, float, float]]()
    x_px, per_unit = np.linspace(0, width_px, len(times)), height_px / (ends[1] - ends[0])
    curves_px = (np.array(obstacles) - ends[0]) * per_unit
    for label in labels:
        half_px, own_px = (
            _LETTER_PX * len(re.sub("</?b>", "", label.words)) / 2,
            (label.values - ends[0]) * per_unit,
        )
        options = []
        places = [(point, 0.0) for point in range(0, len(times), 1 + len(times) // 40)]
        if label.at is not None:
            places = [(label.at, side * (half_px + 12)) for side in (-1, 0, 1)]
        for point, aside_px in places:
            middle_px = float(np.clip(x_px[point] + aside_px, half_px, width_px - half_px))
            y_px = own_px[point] + _OFFSETS_PX
            beside = curves_px[:, abs(x_px - middle_px) <= half_px + x_px[1] / 2]
            low_px, high_px = beside.min(axis=1)[:, None], beside.max(axis=1)[:, None]
            room_px = np.maximum(low_px - y_px, y_px - high_px).min(axis=0)
            room_px = np.minimum(room_px, np.minimum(y_px, height_px - y_px))
            for other_x_px, other_y_px, other_half_px in taken:
                if abs(other_x_px - middle_px) < half_px + other_half_px:
                    room_px = np.minimum(room_px, abs(y_px - other_y_px) - _HALF_HEIGHT_PX)
            # A pointer is clearest where its curve stands apart from the others.
            apart_px = min(6, np.sort(abs(curves_px[:, point] - own_px[point]))[1:].min(initial=6))
            score = 10 * np.minimum(room_px - _HALF_HEIGHT_PX, _ENOUGH_ROOM_PX) + 3 * apart_px
            score -= (abs(_OFFSETS_PX) + abs(middle_px - x_px[point])) / 5
            options.append((score.max(), point, middle_px, int(_OFFSETS_PX[score.argmax()])))
        _, point, middle_px, offset_px = max(options)
        taken.append((middle_px, own_px[point] + offset_px, half_px))
        yield {
            "text": label.words,
            "x": str(times[point]),
            "y": float(label.values[point]),
            # In the axes' units, so that a saved picture of another size keeps the places.
            "ax": str(times[0] + (times[-1] - times[0]) * (middle_px / width_px)),
            "ay": float(label.values[point] + offset_px / per_unit),
            "arrowcolor": label.colour,
            "arrowwidth": 1,
            "font": {"color": label.colour, "size": 14},
        }
