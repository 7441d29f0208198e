"""Best-first branch and cut on the master problem, in one LP that keeps its basis."""

import heapq
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.search import tuning
from caes_model.search.bound.decomposition import Decomposition
from caes_model.solvers.meter import Meter
from caes_model.solvers.simplex import Basis, WarmLP

_WHOLE = 1e-5


@dataclass(frozen=True)
class Branch:
    """One side (0 down, 1 up) of a fractional column, and the node's value before it."""

    column: int
    side: int
    at: float
    value: float


@dataclass(order=True)
class Node:
    bound: float
    number: int
    path: tuple[Branch, ...] = field(default=(), compare=False)
    basis: Basis | None = field(default=None, compare=False)


class Tree:
    """`bound` holds for every solution that costs less than the last cutoff."""

    def __init__(self, decomposition: Decomposition, meter: Meter) -> None:
        self._parts, self._meter, self._master = decomposition, meter, decomposition.master
        self._lp = WarmLP(self._master, meter)
        self._integers = np.flatnonzero(self._master.integer)
        self._open, self._numbers, self._visits = [Node(-math.inf, 0)], itertools.count(1), 0
        self._closed = math.inf  # The lowest bound among nodes that cannot be split.
        # Pseudo-costs by [side, column]: the summed gains for each unit of change, and their count.
        self._gains, self._tries = np.zeros((2, 2, len(self._master.cost)))
        self._last_needed = np.zeros(0)  # For each row, the last visit at which it had a price.

    @property
    def bound(self) -> float:
        return (
            min(self._closed, self._open[0].bound if self._open else math.inf) * self._parts.scale
        )

    @property
    def is_finished(self) -> bool:
        return not self._open or self._closed <= self._open[0].bound

    def plunge(self, cutoff: float) -> Floats | None:
        """Solve the lowest node, then a child of it, and so on while they stay about as low.

        Returns the last fractional solution, in the model's columns.
        """
        self._drop_idle_cuts()
        cutoff /= self._parts.scale
        node, solutions = heapq.heappop(self._open), []
        while (solved := self._solve(node, cutoff)) is not None:
            value, z = solved
            solutions.append(z)
            lowest = min(value, self._open[0].bound) if self._open else value
            node, other = self._children(node, value, z, cutoff)
            heapq.heappush(self._open, other)
            if value > lowest + tuning.PLUNGE * abs(lowest):
                heapq.heappush(self._open, node)
                break
        return self._parts.point(solutions[-1]) if solutions else None

    def _fractional(self, z: Floats) -> Ints:
        return self._integers[np.abs(z - z.round())[self._integers] > _WHOLE]

    def _solve(self, node: Node, cutoff: float) -> tuple[float, Floats] | None:
        """The node's value and solution, with cuts added; None if that closes the node."""
        lp, self._visits = self._lp, self._visits + 1
        self._meter.add(tuning.NODE_TICKS)
        lp.set_bounds(*self._bounds(node.path))
        if node.basis is not None:
            lp.restore(node.basis)
        value = lp.solve(cutoff)
        if node.path and value > -math.inf:
            self._learn(node.path[-1], min(value, cutoff))
        due = self._visits <= tuning.FIRST_CUT_NODES or self._visits % tuning.CUT_EVERY_NODES == 0
        passes = int(due) if node.path else tuning.ROOT_CUT_PASSES
        for done in range(tuning.MOST_CUT_PASSES):
            if not math.isfinite(value):
                break
            z = lp.x
            whole = not len(self._fractional(z))
            if not ((whole or done < passes) and self._add_cuts(z, whole)):
                break
            value = lp.solve(cutoff)
        if math.isfinite(value) and len(self._fractional(z := lp.x)):
            return max(value, node.bound), z
        self._closed = min(self._closed, max(min(value, cutoff), node.bound))
        return None

    def _add_cuts(self, z: Floats, whole: bool) -> bool:
        needed = self._lp.duals != 0
        self._last_needed = np.append(
            self._last_needed, np.full(len(needed) - len(self._last_needed), self._visits)
        )
        self._last_needed[needed] = self._visits
        rows = self._parts.hourly_cuts(z)
        if whole and not len(rows.low):
            rows = self._parts.horizon_cut(z)
        if len(rows.low):
            self._lp.add_rows(rows)
        return bool(len(rows.low))

    def _drop_idle_cuts(self) -> None:
        """Keep the more useful half once there are too many. The stored bases go with them."""
        own, rows = len(self._master.row_low), len(self._lp.program.row_low)
        if rows - own > max(tuning.MOST_CUTS, own):
            last = np.append(
                self._last_needed, np.full(rows - len(self._last_needed), self._visits)
            )
            kept = np.sort(own + np.argsort(last[own:], kind="stable")[(rows - own) // 2 :])
            self._lp = WarmLP(self._master.with_rows(self._lp.program.rows(kept)), self._meter)
            self._last_needed = np.append(last[:own], last[kept])
            for node in self._open:
                node.basis = None

    def _bounds(self, path: tuple[Branch, ...]) -> tuple[Floats, Floats]:
        low, high = self._master.low.copy(), self._master.high.copy()
        for branch in path:
            (low if branch.side else high)[branch.column] = math.floor(branch.at) + branch.side
        return low, high

    def _learn(self, branch: Branch, value: float) -> None:
        change = abs(math.floor(branch.at) + branch.side - branch.at)
        self._gains[branch.side, branch.column] += max(0, value - branch.value) / change
        self._tries[branch.side, branch.column] += 1

    def _children(self, node: Node, value: float, z: Floats, cutoff: float) -> list[Node]:
        """Reliability branching: pseudo-costs, and a short trial of columns that have none yet."""
        lp, columns = self._lp, self._fractional(z)
        basis, change = lp.basis(), np.stack([z[columns] % 1, -z[columns] % 1])

        def gains() -> Floats:
            tries, mean = self._tries[:, columns], self._gains.sum() / max(1, self._tries.sum())
            known = self._gains[:, columns] / np.maximum(tries, 1)
            return np.maximum(np.where(tries > 0, known, mean or 1) * change, 1e-3)

        ranked = columns[np.argsort(-gains().prod(axis=0), kind="stable")]
        untried = ranked[self._tries[:, ranked].min(axis=0) == 0][: tuning.TRIED_BRANCHES]
        for column, side in itertools.product(untried.tolist(), (0, 1)):
            branch = Branch(column, side, z[column], value)
            lp.set_bounds(*self._bounds((*node.path, branch)))
            lp.restore(basis)
            self._learn(branch, min(lp.solve(cutoff, tuning.TRIAL_ITERATIONS), cutoff))
        best = int(gains().prod(axis=0).argmax())
        column = int(columns[best])
        return [
            Node(
                value,
                next(self._numbers),
                (*node.path, Branch(column, side, z[column], value)),
                basis,
            )
            for side in np.argsort(gains()[:, best], kind="stable").tolist()
        ]
