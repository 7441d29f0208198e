"""Benders' decomposition by hours: a small master problem that bounds the whole model.

The master holds the first stage, and one cost variable for each hour. Rows that tie hours together
(air, ramps) are priced at the root LP's duals, so the second stage falls apart into hours, and one
LP gives a cut for each. At a whole first stage, a cut from the unpriced LP makes up the difference.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, hstack

from caes_model.arrays import Floats, Ints
from caes_model.milp.program import Program, Rows, sums_of
from caes_model.search import tuning
from caes_model.search.search_model import SearchModel
from caes_model.solvers.meter import Meter
from caes_model.solvers.simplex import WarmLP


class SecondStage:
    """Blocks of rows that share only first-stage columns, solved as one LP.

    A block may depart from the first stage at a penalty. That is a relaxation, and has a solution
    for every first stage.
    """

    def __init__(
        self,
        program: Program,
        first: Ints,
        blocks: tuple[Ints, Ints],
        penalty: Floats,
        meter: Meter,
    ) -> None:
        """`blocks` numbers each row's block, and each column's."""
        self._first, (self._row_block, column_block) = first, blocks
        self.count = int(max(self._row_block.max(initial=0), column_block.max())) + 1
        self._links = links = program.matrix[:, first].tocoo()
        pairs, pair = np.unique(
            links.col.astype(int) * self.count + self._row_block[links.row], return_inverse=True
        )
        departures = csr_array((links.data, (links.row, pair)), shape=(links.shape[0], len(pairs)))
        self._column_block = np.append(column_block, np.tile(pairs % self.count, 2))
        cost = np.append(program.cost, np.tile(penalty[pairs // self.count], 2))
        cost[first] = 0
        span = np.tile((program.high - program.low)[first][pairs // self.count], 2)
        elastic = replace(
            program,
            cost=cost,
            offset=0.0,
            matrix=hstack([program.matrix, departures, -departures], format="csr"),
            low=np.append(program.low, 0 * span),
            high=np.append(program.high, span),
        )
        self._lp = WarmLP(elastic, meter, tuning.BLOCK_EFFORT if self.count > 1 else 1)

    def tangents(self, first_stage: Floats) -> tuple[Floats, Floats] | None:
        """Each block's cost, and its slopes by [block, first-stage column]."""
        lp = self._lp
        fixed = lp.program.fixed(self._first, first_stage)
        lp.set_bounds(fixed.low, fixed.high)
        if not np.isfinite(lp.solve()):
            return None
        return self.tangents_of(lp.x, lp.duals)

    def tangents_of(self, x: Floats, duals: Floats) -> tuple[Floats, Floats]:
        """The same from an optimal solution, which may leave out the departures."""
        links, columns = self._links, slice(len(x))
        slopes = np.zeros((self.count, len(self._first)))
        np.subtract.at(
            slopes, (self._row_block[links.row], links.col), duals[links.row] * links.data
        )
        slopes[np.abs(slopes) < 1e-7] = 0
        costs = self._lp.program.cost[columns] * x
        return np.bincount(self._column_block[columns], costs, self.count) * 1.0, slopes


class Decomposition:
    """The master's columns: the first stage, its whole sums, the second stage's cost, each hour's.

    Its costs are in units of `scale` dollars, which keeps the cuts' coefficients near 1.
    """

    def __init__(
        self,
        model: SearchModel,
        root: Program,
        x: Floats,
        duals: Floats,
        meter: Meter,
    ) -> None:
        self.model, self._root, self._meter = model, root, meter
        self.first = first = np.flatnonzero(model.first_stage)
        self.scale = max(1.0, abs(root.objective(x)) / 1000)
        earliest, latest = _hours_spanned(root, model)
        self._rows = np.flatnonzero(latest >= 0)
        # Above any price that a first-stage column has, short of shedding the whole load.
        self._penalty = np.where(model.mask(model.discharging)[first], 30, 3000) * self.scale

        sums = sums_of(model.whole_sums(), len(x))[:, first]
        self._total = len(first) + sums.shape[0]
        self._width = self._total + 1 + model.case.hours
        self.master = self._master(root.rows(latest < 0), sums)

        linking, inside = np.flatnonzero(earliest < latest), earliest == latest
        cost, constant = root.lagrangian(linking, duals[linking])
        hours = replace(
            root,
            cost=cost,
            matrix=root.matrix[inside],
            row_low=root.row_low[inside],
            row_high=root.row_high[inside],
        )
        self._hours = SecondStage(hours, first, (latest[inside], model.hour), self._penalty, meter)
        total = np.zeros((1, self._width))
        total[0, : len(first)] = (root.cost - cost)[first] / self.scale
        total[0, self._total], total[0, self._total + 1 :] = 1, -1
        self.master = self.master.with_rows(Rows.at_least(total, np.array([constant / self.scale])))
        at_root = np.append(x[first], np.full(self._width - len(first), -np.inf))
        # The root LP is degenerate, and only its own duals give the master its whole bound.
        own = self._hours.tangents_of(x, duals[inside])
        self.master = self.master.with_rows(self._cuts(own, self._total + 1, at_root))
        self.master = self.master.with_rows(self.hourly_cuts(at_root))

    def _master(self, own: Rows, sums: csr_array) -> Program:
        root, first, count = self._root, self.first, sums.shape[0]
        costs = self._width - self._total
        cost = np.append(root.cost[first] / self.scale, np.zeros(self._width - len(first)))
        cost[self._total] = 1
        defining = hstack([sums, -sums_of(list(np.arange(count)), count + costs)], format="csr")
        return Program(
            cost,
            root.offset / self.scale,
            defining,
            np.zeros(count),
            np.zeros(count),
            np.concatenate([root.low[first], np.zeros(count), np.full(costs, -np.inf)]),
            np.concatenate([root.high[first], sums @ root.high[first], np.full(costs, np.inf)]),
            np.concatenate([root.integer[first], np.ones(count, bool), np.zeros(costs, bool)]),
        ).with_rows(self._in_master(own))

    def _in_master(self, rows: Rows) -> Rows:
        matrix = rows.matrix[:, self.first]
        matrix.resize((len(rows.low), self._width))
        return rows._replace(matrix=matrix)

    def point(self, z: Floats) -> Floats:
        """A solution of the master in the model's columns, with a second stage of zeros."""
        x = np.zeros(len(self.model.hour))
        x[self.first] = z[: len(self.first)]
        return x

    def hourly_cuts(self, z: Floats) -> Rows:
        return self._cuts(self._hours.tangents(z[: len(self.first)]), self._total + 1, z)

    def horizon_cut(self, z: Floats) -> Rows:
        return self._cuts(self._horizon.tangents(z[: len(self.first)]), self._total, z)

    @cached_property
    def _horizon(self) -> SecondStage:
        matrix, low, high = self._root.rows(self._rows)
        whole = replace(self._root, matrix=matrix, row_low=low, row_high=high)
        blocks = np.zeros(len(low), dtype=int), np.zeros(len(whole.cost), dtype=int)
        return SecondStage(whole, self.first, blocks, self._penalty, self._meter)

    def _cuts(self, tangents: tuple[Floats, Floats] | None, cost_column: int, z: Floats) -> Rows:
        """A stage's tangents at `z`, for each block whose cost `z` understates."""
        if tangents is None:
            return Rows.at_least(np.zeros((0, self._width)), np.zeros(0))
        costs, slopes = (part / self.scale for part in tangents)
        first_stage, count = z[: len(self.first)], len(costs)
        low = costs > z[cost_column : cost_column + count] + 5e-3
        matrix = np.zeros((count, self._width))
        matrix[:, : len(self.first)] = -slopes
        matrix[:, cost_column : cost_column + count] = np.eye(count)
        return Rows.at_least(matrix[low], (costs - (slopes * first_stage).sum(axis=1))[low])


def _hours_spanned(program: Program, model: SearchModel) -> tuple[Ints, Ints]:
    """The first and last hour of each row's second-stage columns. The last is −1 for none."""
    entries, rows = program.matrix.tocoo(), len(program.row_low)
    second = ~model.first_stage[entries.col]
    earliest, latest = np.full(rows, model.case.hours), np.full(rows, -1)
    np.minimum.at(earliest, entries.row[second], model.hour[entries.col[second]])
    np.maximum.at(latest, entries.row[second], model.hour[entries.col[second]])
    return earliest, latest
