"""A MILP as arrays, so that a search can fix most of it and hand a solver the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from caes_model.arrays import Floats, Ints, Mask

TOLERANCE = 1e-6


class Rows(NamedTuple):
    """low ≤ matrix·x ≤ high."""

    matrix: csr_array
    low: Floats
    high: Floats

    @classmethod
    def at_least(cls, matrix: Any, low: Floats) -> "Rows":
        return cls(csr_array(matrix), low, np.full(len(low), np.inf))


class _Entries(NamedTuple):
    """Some of a matrix's entries, row by row. None is zero."""

    row: Ints
    column: Ints
    value: Floats
    rows: int

    @classmethod
    def of(cls, matrix: csr_array) -> "_Entries":
        row = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        every = cls(row, matrix.indices.astype(int), matrix.data, matrix.shape[0])
        return every.where(matrix.data != 0)

    def where(self, chosen: Mask) -> "_Entries":
        if chosen.all():
            return self
        at = np.flatnonzero(chosen)
        return _Entries(self.row[at], self.column[at], self.value[at], self.rows)

    def row_sums(self, factors: Floats) -> Floats:
        """Of each entry times its factor."""
        return np.bincount(self.row, self.value * factors, self.rows).astype(float)


def sums_of(columns: Sequence[Ints], width: int) -> csr_array:
    """A matrix with one row for each set of columns, which adds them up."""
    starts = np.cumsum([0, *(each.size for each in columns)])
    flat = np.concatenate([np.zeros(0, dtype=int), *(each.ravel() for each in columns)])
    return csr_array((np.ones(len(flat)), flat, starts), shape=(len(columns), width))


def _part(matrix: csr_array, sign: int) -> csr_array:
    """The entries of one sign. No zero may stay, since zero times an open bound is not a number."""
    part = matrix.copy()
    part.data[sign * part.data < 0] = 0
    part.eliminate_zeros()
    return part


@dataclass(frozen=True)
class Program:
    """Minimise cost·x + offset, with row_low ≤ matrix·x ≤ row_high and low ≤ x ≤ high."""

    cost: Floats
    offset: float
    matrix: csr_array
    row_low: Floats
    row_high: Floats
    low: Floats
    high: Floats
    integer: Mask

    def objective(self, x: Floats) -> float:
        return float((self.cost * x).sum() + self.offset)

    def cheapest_corner(self) -> Floats:
        """The optimum, if no row can bind."""
        near_zero = np.clip(0, self.low, self.high)
        return np.where(self.cost < 0, self.high, np.where(self.cost > 0, self.low, near_zero))

    def worst_violation(self, x: Floats) -> float:
        if not np.isfinite(x).all():
            return np.inf
        activity = self.matrix @ x
        misses = (
            self.row_low - activity,
            activity - self.row_high,
            self.low - x,
            x - self.high,
            np.abs(x - np.round(x))[self.integer],
        )
        return max(float(miss.max(initial=0)) for miss in misses)

    def bounded(self, columns: Ints | Mask, low: Floats | float, high: Floats | float) -> "Program":
        new_low, new_high = self.low.copy(), self.high.copy()
        new_low[columns], new_high[columns] = low, high
        return replace(self, low=new_low, high=new_high)

    def fixed(self, columns: Ints | Mask, values: Floats | float) -> "Program":
        return self.bounded(columns, values, values)

    def relaxed(self, columns: Ints | Mask | slice = slice(None)) -> "Program":
        integer = self.integer.copy()
        integer[columns] = False
        return replace(self, integer=integer)

    def rows_of(self, columns: Mask) -> Ints:
        return np.flatnonzero(abs(self.matrix) @ columns)

    def without_rows(self, rows: Ints) -> "Program":
        row_low, row_high = self.row_low.copy(), self.row_high.copy()
        row_low[rows], row_high[rows] = -np.inf, np.inf
        return replace(self, row_low=row_low, row_high=row_high)

    def priced(self, rows: Ints, duals: Floats) -> "Program":
        """Move rows into the objective, up to a constant. Rows newer than the duals are free."""
        known = rows[rows < len(duals)]
        return replace(self.without_rows(rows), cost=self.cost - duals[known] @ self.matrix[known])

    def lagrangian(self, rows: Ints, duals: Floats) -> tuple[Floats, float]:
        """The costs and the constant that take the place of some rows, in Lagrange's relaxation."""
        side = np.where(duals > 0, self.row_low[rows], self.row_high[rows])
        duals = np.where(np.isfinite(side), duals, 0)
        cost = self.cost - duals @ self.matrix[rows]
        cost[np.abs(cost) < 1e-7] = 0  # Rounding would let an open column earn without limit.
        return cost, float((duals * np.where(duals != 0, side, 0)).sum())

    def with_rows(self, rows: Rows) -> "Program":
        return replace(
            self,
            matrix=vstack([self.matrix, rows.matrix], format="csr"),
            row_low=np.append(self.row_low, rows.low),
            row_high=np.append(self.row_high, rows.high),
        )

    def rows(self, which: Ints | Mask) -> Rows:
        return Rows(self.matrix[which], self.row_low[which], self.row_high[which])

    def spread(self, x: Floats, columns: Ints, direction: Floats) -> Floats:
        """Move some columns, each up (+1) or down (−1), sharing out the slack of their rows."""
        x, pushes = x.copy(), self.matrix[:, columns].multiply(direction[None]).tocsr()
        up, down = _part(pushes, 1).tocoo(), _part(-pushes, 1).tocoo()
        for _ in range(3):
            activity = self.matrix @ x
            room = np.where(direction > 0, (self.high - x)[columns], (x - self.low)[columns]).clip(
                0
            )
            for push, slack in ((up, self.row_high - activity), (down, activity - self.row_low)):
                share = slack.clip(0) / np.maximum(push.tocsr() @ (room > 1e-9), 1e-9)
                np.minimum.at(room, push.col, share[push.row])
            x[columns] += direction * room
        return x

    def reduced(self) -> "tuple[Program, Mask, Floats, Ints] | None":
        """Drop fixed columns and rows that cannot bind; turn one-term rows into bounds.

        Returns the smaller program, which columns it keeps, the values of the others, and which
        rows it keeps; or None if the fixed values alone break a row. Writing and reading the
        dropped part would take a solver longer than solving what is left.
        """
        low, high = self.low.copy(), self.high.copy()
        row_low, row_high = self.row_low.copy(), self.row_high.copy()
        # A chain of rows takes a pass for each link, and plain arrays keep the passes quick.
        entries, is_live = _Entries.of(self.matrix), np.ones(len(row_low), dtype=bool)
        while True:
            kept = high - low > 1e-9
            fixed = entries.where(~kept[entries.column])
            shift = fixed.row_sums(low[fixed.column])
            row_low, row_high = row_low - shift, row_high - shift
            entries = entries.where(kept[entries.column])
            terms = np.bincount(entries.row, minlength=len(row_low))
            is_broken = (row_low > 10 * TOLERANCE) | (row_high < -10 * TOLERANCE)
            if (is_live & (terms == 0) & is_broken).any():
                return None
            lone = entries.where(terms[entries.row] == 1)
            ends = row_low[lone.row] / lone.value, row_high[lone.row] / lone.value
            np.maximum.at(low, lone.column, np.minimum(*ends))
            np.minimum.at(high, lone.column, np.maximum(*ends))
            low[self.integer] = np.ceil(low[self.integer] - TOLERANCE)
            high[self.integer] = np.floor(high[self.integer] + TOLERANCE)
            if (low > high + 10 * TOLERANCE).any():
                return None
            low = np.minimum(low, high)
            rises, at_low, at_high = entries.value > 0, low[entries.column], high[entries.column]
            least = entries.row_sums(np.where(rises, at_low, at_high))
            most = entries.row_sums(np.where(rises, at_high, at_low))
            is_live = (terms > 1) & ((least < row_low - 1e-9) | (most > row_high + 1e-9))
            entries = entries.where(is_live[entries.row])
            if not len(lone.row):
                break
        values, starts = np.where(kept, 0, low), np.append(0, np.cumsum(terms[is_live]))
        columns = (np.cumsum(kept) - 1)[entries.column]
        small = Program(
            self.cost[kept],
            self.objective(values),
            csr_array((entries.value, columns, starts), shape=(is_live.sum(), kept.sum())),
            row_low[is_live],
            row_high[is_live],
            low[kept],
            high[kept],
            self.integer[kept],
        )
        return small, kept, values, np.flatnonzero(is_live)
