"""Cuts from the convex hull of a covering knapsack: whole units must add up to a needed capacity.

The LP's point is projected onto the hull of the covers found so far. The direction of that
projection prices the units, and dynamic programming finds the cheapest cover at those prices. Once
that cover is nothing new, its price is the right side of the deepest cut (a Fenchel cut).
"""

from dataclasses import dataclass

import numpy as np

from caes_model.arrays import Floats

_MOST_CELLS, _MOST_COVERS = 4000, 80
_LEAST_DEPTH = 0.01


@dataclass(frozen=True)
class Cut:
    """prices·point + per_shortfall_mw·shortfall ≥ least."""

    prices: Floats
    per_shortfall_mw: float
    least: float


class Knapsack:
    """sizes·counts + shortfall ≥ needs[k], after k steps of relief.

    A point is the count of each size, then for each step whether it is taken. Steps go in order.
    """

    def __init__(self, sizes_mw: Floats, most: Floats, needs_mw: Floats) -> None:
        self._sizes_mw, self._needs_mw = sizes_mw, needs_mw
        # Sizes are rounded up to whole cells, which admits more covers and so keeps cuts valid.
        self._cell_mw = max(1.0, needs_mw[0] / _MOST_CELLS)
        self._needs = np.ceil(needs_mw / self._cell_mw - 1e-3).clip(0).astype(int)
        cells = np.ceil(sizes_mw / self._cell_mw).astype(int).tolist()
        self._units = [
            (kind, n, nth) for kind, n in enumerate(cells) for nth in range(int(most[kind]))
        ]
        self._covers: dict[bytes, Floats] = {}

    def cut_off(self, point: Floats) -> Cut | None:
        """None if the point is in the hull, or if there is no cover."""
        if sum(cells for _, cells, _ in self._units) < self._needs[-1]:
            return None
        weights = np.append(np.sqrt(self._sizes_mw), np.full(len(self._needs) - 1, 3.0))
        prices = np.append(self._sizes_mw, -np.diff(self._needs_mw))
        for _ in range(_MOST_COVERS):
            if self._covers:
                away = self._way_to_hull(point, weights)
                if np.linalg.norm(away) < _LEAST_DEPTH or away.max() <= 0:
                    return None
                prices = away * weights / (away * weights).max()
                prices[prices < 1e-3] = 0
            cover, by_cells = self._cheapest(prices, point)
            if cover.tobytes() in self._covers:
                break
            self._covers[cover.tobytes()] = cover
        least = float(prices @ cover)
        if least - prices @ point < _LEAST_DEPTH / 10:
            return None
        # A shortfall may stand in for capacity, so it must make up what too small a cover saves.
        table = by_cells + self._steps_price(prices)[:, None]
        missing_mw = self._needs_mw[:, None] - self._cell_mw * np.arange(table.shape[1])
        short = missing_mw > 1e-3 * self._cell_mw
        return Cut(prices, ((least - table[short]) / missing_mw[short]).max(initial=0), least)

    def _way_to_hull(self, point: Floats, weights: Floats) -> Floats:
        """To the nearest point at or above a mixture of the known covers."""
        # Imported here because SciPy's optimizers would delay the first schedule by 0.2 s.
        from scipy.optimize import nnls

        count, size, firmly = len(self._covers), len(point), 1e3
        offsets = np.hstack(
            [((np.array([*self._covers.values()]) - point) * weights).T, np.eye(size)]
        )
        sums_to_one = np.append(np.full(count, firmly), np.zeros(size))
        shares, _ = nnls(
            np.vstack([offsets, sums_to_one]), np.append(np.zeros(size), firmly), maxiter=10_000
        )
        return offsets @ shares

    def _steps_price(self, prices: Floats) -> Floats:
        """By the number of steps taken."""
        return np.append(0, np.cumsum(prices[len(self._sizes_mw) :]))

    def _cheapest(self, prices: Floats, point: Floats) -> tuple[Floats, Floats]:
        """The cheapest cover; and the least price of the units, by cells of capacity."""
        kinds, price_of, count_of = len(self._sizes_mw), prices.tolist(), point.tolist()
        # Most units are free, so the table need only span what they leave.
        free = [unit for unit in self._units if price_of[unit[0]] == 0]
        priced = [unit for unit in self._units if price_of[unit[0]] != 0]
        given = min(self._needs[0], sum(cells for _, cells, _ in free))
        best, taken = np.full(self._needs[0] - given + 1, np.inf), []
        best[0], with_it = 0, np.empty(len(best))
        for kind, cells, _ in priced:
            with_it[:cells] = price_of[kind]
            np.add(best[:-cells], price_of[kind], out=with_it[cells:])
            taken.append(with_it < best)
            best = np.minimum(best, with_it)
        by_cells = np.append(np.zeros(given), best)
        steps = (by_cells[self._needs] + self._steps_price(prices)).argmin()
        cover, left = np.zeros(len(prices)), int(self._needs[steps])
        cover[kinds : kinds + steps] = 1
        for (kind, cells, _), where in zip(priced[::-1], taken[::-1], strict=True):
            if where[max(0, left - given)]:
                cover[kind], left = cover[kind] + 1, left - cells
        # Those that the point has come first, which keeps the cover near it.
        for kind, cells, _ in sorted(free, key=lambda unit: unit[2] - count_of[unit[0]]):
            if left > 0:
                cover[kind], left = cover[kind] + 1, left - cells
        return cover, by_cells
