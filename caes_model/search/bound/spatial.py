"""Spatial branch and bound, which closes what the cavern's relaxation leaves open on a small case.

A node has bounds on every column, and a range for the heat at each time. Its LP holds each step of
the cavern between two planes that fit those ranges. Narrower ranges give closer planes.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import csr_array

from caes_model.arrays import Floats, Ints
from caes_model.cavern.base import Range
from caes_model.milp.program import Program, Rows
from caes_model.search import tuning
from caes_model.search.bound.enclosure import first_box, fitted_slopes, next_box, sample_step
from caes_model.search.dispatch import plan_of
from caes_model.search.relaxation import Relaxation
from caes_model.search.scheduler import Scheduler
from caes_model.solvers.simplex import WarmLP

_SLACK = 1e-6
_PROGRESS = 0.8  # Tightening is repeated while it leaves less than this share of the ranges.


@dataclass(order=True)
class Node:
    """`heat_bar` is by [end, scenario, plant, time point]. `planes` may be a wider node's."""

    bound: float
    number: int
    box: Program = field(compare=False)
    heat_bar: Floats = field(compare=False)
    planes: Rows = field(compare=False)


class SpatialTree:
    def __init__(self, scheduler: Scheduler, bound: float) -> None:
        self._scheduler, self._meter = scheduler, scheduler.meter
        self._model = model = scheduler.exact.model
        self._integers = np.flatnonzero(model.program.integer & ~model.is_step)
        self._numbers, self._closed = itertools.count(), math.inf
        self._open: list[Node] = []
        box = model.program.bounded(model.mismatch, -np.inf, np.inf)
        self._fit_and_push(
            bound, box, np.multiply.outer([-np.inf, np.inf], np.ones(model.mass.shape))
        )

    @property
    def bound(self) -> float:
        return min(self._closed, self._open[0].bound if self._open else math.inf)

    @property
    def is_finished(self) -> bool:
        return not self._open or self._open[0].bound >= min(self._closed, self._target)

    @property
    def _target(self) -> float:
        best = self._scheduler.best
        gap = max(0.9 * best.settings.gap_percent / 100, tuning.LEAST_SPATIAL_GAP)
        return best.cost - gap * max(abs(best.cost), 1)

    def step(self) -> None:
        node, model, target = heapq.heappop(self._open), self._model, self._target
        self._meter.add(2 * tuning.NODE_TICKS)
        relaxation = Relaxation(
            model, self._meter, self._scheduler.watched, node.box.with_rows(node.planes)
        )
        solved = relaxation.solve(node.box)
        value, x = max(solved, node.bound), relaxation.x
        if value >= target or solved == -math.inf:
            self._closed = min(self._closed, value)
            return
        node, off_whole = replace(node, bound=value), np.abs(x - x.round())[self._integers]
        if off_whole.max() > 1e-5:
            self._split(
                node, self._integers[off_whole.argmax()], x[self._integers[off_whole.argmax()]]
            )
            return
        self._scheduler.offer(plan_of(model, x))
        box, heat_bar = self._tightened(node, relaxation.program, target)
        self._closed = min(self._closed, target)
        if np.any(box.low > box.high):
            return
        narrow = self._size(box) < _PROGRESS * self._size(node.box)
        if (fitted := self._fit(value, box, heat_bar)) is None:
            return
        free = self._integers[(box.high > box.low)[self._integers]]
        if narrow:
            heapq.heappush(self._open, fitted)
        elif len(free):
            self._split(fitted, free[0], box.low[free[0]] + 0.5)
        else:
            self._bisect(fitted)

    def _size(self, box: Program) -> float:
        return float((box.high - box.low)[self._model.mass].sum())

    def _split(self, node: Node, column: int, at: float) -> None:
        box = node.box
        for low, high in ((box.low[column], math.floor(at)), (math.ceil(at), box.high[column])):
            part = box.bounded(np.array([column]), low, high)
            heapq.heappush(self._open, replace(node, number=next(self._numbers), box=part))

    def _bisect(self, node: Node) -> None:
        """Halve the widest range of mass."""
        columns = self._model.mass.reshape(-1, 1)
        column = columns[(node.box.high - node.box.low)[columns].argmax()]
        low, high = node.box.low[column], node.box.high[column]
        if (high - low).item() < 1e-3:
            self._closed = min(self._closed, node.bound)
            return
        for ends in ((low, (low + high) / 2), ((low + high) / 2, high)):
            self._fit_and_push(node.bound, node.box.bounded(column, *ends), node.heat_bar)

    def _tightened(self, node: Node, program: Program, target: float) -> tuple[Program, Floats]:
        """The least and most of each mass, heat, power and mode, in solutions under the target."""
        model, box, heat_bar = self._model, node.box, node.heat_bar.copy()
        cheap = Rows.at_least(-program.cost[None], np.array([program.offset - target]))
        lp = WarmLP(replace(program.with_rows(cheap), offset=0.0), self._meter)

        def extremes(columns: Ints, factors: list[float]) -> Range:
            cost = np.zeros(len(program.cost))
            cost[columns], ends = factors, []
            for sign in (1, -1):
                lp.set_cost(sign * cost)
                value = lp.solve()
                ends.append(sign * (value - _SLACK if math.isfinite(value) else -math.inf))
            return Range(*ends)

        low, high = box.low.copy(), box.high.copy()
        for column in np.flatnonzero(
            model.mask(model.mass, model.charge, model.discharge, self._integers) & (high > low)
        ):
            least, most = extremes(np.array([column]), [1])
            if box.integer[column]:
                least, most = np.ceil(least - 1e-4), np.floor(most + 1e-4)
            low[column], high[column] = max(low[column], least), min(high[column], most)
        for at in np.ndindex(model.mass.shape):
            least, most = extremes(np.array([model.pressure[at], model.mass[at]]), [1, -1])
            heat_bar[:, *at] = max(heat_bar[0, *at], least), min(heat_bar[1, *at], most)
        return replace(box, low=low, high=high), heat_bar

    def _fit_and_push(self, bound: float, box: Program, heat_bar: Floats) -> None:
        if node := self._fit(bound, box, heat_bar):
            heapq.heappush(self._open, node)

    def _fit(self, bound: float, box: Program, heat_bar: Floats) -> Node | None:
        """A node with planes of its own; None if no air can keep to its ranges."""
        model, heat_bar = self._model, heat_bar.copy()
        planes: list[tuple[Floats, float]] = []
        for j, p in np.ndindex(model.mass.shape[:2]):
            cavern = model.model.plants[p].cavern
            state = first_box(cavern)
            for t in range(model.case.periods):
                self._meter.add(tuning.SAMPLING_TICKS)
                now, then = (j, p, t), (j, p, t + 1)
                flows = self._flows_kg_s(box, now)
                modes = {
                    m: sample_step(cavern, model.case.step_s, state, q) for m, q in flows.items()
                }
                if not modes:
                    return None
                masses = Range(box.low[model.mass[then]], box.high[model.mass[then]])
                state = next_box(cavern, list(modes.values()), masses, Range(*heat_bar[:, *then]))
                if min(each.width for each in state) < 0:
                    return None
                box, heat_bar[:, *then] = (
                    box.bounded(model.mass[then], *state.mass_bar),
                    state.heat_bar,
                )
                slopes = fitted_slopes(list(modes.values()))
                errors = {mode: each.error_bar(slopes) for mode, each in modes.items()}
                planes += self._planes(now, slopes, errors, state.heat_bar)
        matrix, sides = zip(*planes, strict=True)
        return Node(
            bound,
            next(self._numbers),
            box,
            heat_bar,
            Rows.at_least(csr_array(np.array(matrix)), np.array(sides)),
        )

    def _flows_kg_s(self, box: Program, at: tuple[int, int, int]) -> dict[int, Range]:
        """For each mode that the box allows: 0 idle, 1 charging, −1 discharging."""
        model, plant = self._model, self._model.case.plants[at[1]]
        flows = {} if box.low[model.modes[:, *at]].any() else {0: Range(0, 0)}
        cavern = model.model.plants[at[1]].cavern
        for sign, mode, other, power, least_mw in (
            (1, model.charging, model.discharging, model.charge, plant.charge_min_mw),
            (-1, model.discharging, model.charging, model.discharge, plant.discharge_min_mw),
        ):
            ends_mw = np.array([max(least_mw, box.low[power[at]]), box.high[power[at]]])
            if box.high[mode[at]] and not box.low[other[at]] and ends_mw[0] <= ends_mw[1]:
                ends = cavern.net_flow_kg_s(ends_mw * (sign > 0), ends_mw * (sign < 0))
                flows[sign] = Range(*sorted(ends.tolist()))
        return flows

    def _planes(
        self, now: tuple[int, int, int], slopes: Floats, errors: dict[int, Range], heat_bar: Range
    ) -> list[tuple[Floats, float]]:
        """Rows `row·x ≥ side` on the next heat: its range, and the fit within each mode's error."""
        model, plant, then = self._model, self._model.case.plants[now[1]], (*now[:2], now[2] + 1)
        heat = np.zeros(len(model.hour))
        heat[model.pressure[then]], heat[model.mass[then]] = 1, -1
        error = heat.copy()
        error[model.mass[now]], error[model.pressure[now]] = slopes[1] - slopes[0], -slopes[1]
        error[model.charge[now]] = -slopes[2] * plant.air_in_kg_s_per_mw
        per_mw, no_load = -slopes[3] * plant.air_out_kg_s_per_mw, plant.no_load_air_pu
        error[model.discharge[now]] = per_mw * (1 - no_load)
        error[model.discharging[now]] = per_mw * no_load * plant.discharge_max_mw
        planes: list[tuple[Floats, float]] = [(heat, heat_bar.low), (-heat, -heat_bar.high)]
        usual = next(iter(errors.values()))
        for end, sign in ((0, 1), (1, -1)) if np.isfinite(list(errors.values())).all() else ():
            idle, *running = (errors.get(mode, usual)[end] for mode in (0, 1, -1))
            row = error.copy()
            row[model.modes[:, *now]] += idle - np.array(running)
            planes.append((sign * row, sign * idle))
        return planes
