"""Whole values from an LP, by rounding some of its fractions and solving it again."""

import math
from dataclasses import replace

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.milp.program import Program
from caes_model.search import tuning
from caes_model.search.core import Core
from caes_model.search.relaxation import Relaxation
from caes_model.solvers.meter import Meter
from caes_model.solvers.simplex import WarmLP

_WHOLE = 1e-5


def dive_upwards(relaxation: Relaxation | Core, limits: Program) -> Floats | None:
    """Counts by [group, hour], from the last solution. The largest fractions go up first.

    It sees every row, so it suits a reserve that ramps limit.
    """
    on, x = relaxation.model.on, relaxation.x
    while (fraction := np.where(np.abs(x[on] - x[on].round()) > _WHOLE, x[on] % 1, 0)).any():
        count = 1 + int(tuning.DIVE_SHARE * np.count_nonzero(fraction))
        count = min(count, fraction.any(axis=1).sum())
        groups = np.argsort(-fraction.max(axis=1), kind="stable")[:count]
        columns = on[groups, fraction[groups].argmax(axis=1)]
        up = limits.bounded(columns, np.ceil(x[columns]), limits.high[columns])
        down = limits.bounded(columns[:1], limits.low[columns[:1]], np.floor(x[columns[:1]]))
        if math.isfinite(relaxation.solve(up)):
            limits = up
        elif math.isfinite(relaxation.solve(down)):
            limits = down
        else:
            return None
        x = relaxation.x
    return x[on].round()


def dive_both_ways(program: Program, meter: Meter) -> Floats | None:
    """A solution of a MILP, most of which is fixed. None is no proof that it has none.

    The fraction that stands for the most megawatts goes first, to whichever side costs less.
    """
    meter.add(tuning.REDUCTION_TICKS * program.matrix.nnz)
    if (reduction := program.reduced()) is None:
        return None
    small, kept, values, _ = reduction
    if not len(small.row_low):
        values[kept] = small.cheapest_corner()
        return values
    sizes = abs(small.matrix).max(axis=0).toarray().ravel() * small.integer
    lp = WarmLP(small, meter)
    value = lp.solve()
    if math.isfinite(value) and (_off_whole(small, lp.x) > _WHOLE).sum() > tuning.MANY_FRACTIONS:
        value = _round_in_batches(lp, sizes)
    while math.isfinite(value):
        x = lp.x
        off_whole = _off_whole(small, x)
        if off_whole.max() <= _WHOLE / 10:
            values[kept] = np.where(small.integer, x.round(), x)
            return values
        column = np.where(off_whole > _WHOLE / 10, off_whole * (sizes + 1e-9), 0).argmax()
        value = _round_the_cheaper_way(lp, int(column), x[column], value)
    return None


def _off_whole(program: Program, x: Floats) -> Floats:
    return np.abs(x - x.round()) * program.integer


def _round_in_batches(lp: WarmLP, sizes: Floats) -> float:
    """Until few fractions are left; returns the value. A batch doubles while it costs little."""
    program = lp.program
    # Many plants or stores can stand in for each other, and the simplex method wanders among ties.
    nudges = np.random.default_rng(0).uniform(0.5, 1, len(program.cost))
    widths = np.maximum(1, program.high - program.low)
    lp.set_cost(program.cost + tuning.TIE_BREAK_COST * nudges / np.sqrt(widths))
    value, batch = lp.solve(), 8
    while math.isfinite(value):
        x = lp.x
        off_whole = _off_whole(program, x)
        fractions = np.flatnonzero(off_whole > _WHOLE)
        most = int(tuning.BATCH_SHARE * len(fractions))
        if most < 2:
            break
        if (batch := min(batch, most)) > 1:
            columns = fractions[np.argsort(-(x[fractions] % 1), kind="stable")[:batch]]
            rounded = _round_to_nearest(lp, columns, value + tuning.BATCH_RISE * abs(value))
            if math.isfinite(rounded):
                value, batch = rounded, 2 * batch
                continue
        column = int((off_whole * sizes).argmax())
        value, batch = _round_the_cheaper_way(lp, column, x[column], value), batch // 4 + 2
    return value


def _round_to_nearest(lp: WarmLP, columns: Ints, cutoff: float) -> float:
    """The LP's new value. If it has none below the cutoff, its bounds and basis are put back."""
    low, high, basis = lp.low, lp.high, lp.basis()
    fixed = replace(lp.program, low=low, high=high).fixed(columns, lp.x[columns].round())
    lp.set_bounds(fixed.low, fixed.high)
    if not math.isfinite(value := lp.solve(cutoff)):
        lp.set_bounds(low, high)
        lp.restore(basis)
    return value


def _round_the_cheaper_way(lp: WarmLP, column: int, at: float, before: float) -> float:
    """Leaves the LP solved that way, and returns its value."""
    raised, lowered = lp.low.copy(), lp.high.copy()
    raised[column], lowered[column] = math.ceil(at), math.floor(at)
    nearer, farther = (raised, lp.high), (lp.low, lowered)
    if at % 1 < 0.5:
        nearer, farther = farther, nearer
    lp.set_bounds(*nearer)
    if not math.isfinite(value := lp.solve()):
        lp.set_bounds(*farther)
        return lp.solve()
    if value - before <= tuning.WORTHWHILE * abs(before):
        return value
    basis = lp.basis()
    lp.set_bounds(*farther)
    if math.isfinite(other := lp.solve(value)):
        return other
    lp.set_bounds(*nearer)
    lp.restore(basis)
    return lp.solve()
