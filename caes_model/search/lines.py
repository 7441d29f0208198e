"""Line limits as lazy rows. Few lines ever bind, so each enters once a flow has passed it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, kron

from caes_model.arrays import Floats, Ints, add_at
from caes_model.case.case import Case
from caes_model.milp.frame import Frame
from caes_model.milp.program import Rows
from caes_model.milp.security import outage_factors

_LEAST_PER_PASS, _SHARE_PER_PASS = 12, 0.1


class Limit(NamedTuple):
    """`outage` numbers the lost line among those that can be lost, and is −1 for none."""

    line: int
    sign: int
    outage: int = -1


class Lines:
    def __init__(self, frame: Frame, factors: Floats) -> None:
        case = frame.case
        self._factors, self._limit_mw = factors, case.column("lines", "limit_mw")
        self._emergency_mw = case.emergency_limits_mw()
        self._outages: Ints
        self._shares, self._outages = (
            outage_factors(case, factors) if case.n_minus_1 else (factors, np.zeros(0, int))
        )
        self._injection = frame.injection_matrix()
        # By [bus, scenario and period].
        self._load_mw = np.tile(case.bus_load_mw(), len(case.scenarios))
        self._last_rows: dict[tuple[Limit, ...], Rows] = {}

    def balance(self) -> Rows:
        matrix, load_mw = self._weighted(np.ones((1, len(self._load_mw))))
        return Rows(matrix, load_mw, load_mw)

    def overloaded(self, x: Floats, known: list[Limit]) -> list[Limit]:
        """The worst first."""
        net_mw = (self._injection @ x).reshape(self._load_mw.shape) - self._load_mw
        flows_mw = self._factors @ net_mw
        return _overloaded(flows_mw, self._limit_mw, known) + self._after_outages(flows_mw, known)

    def _after_outages(self, flows_mw: Floats, known: list[Limit]) -> list[Limit]:
        """For each line and direction, only the outage that loads it most."""
        worst: dict[tuple[int, int], tuple[float, Limit]] = {}
        for outage, lost in enumerate(self._outages.tolist()):
            after_mw = flows_mw + self._shares[:, [outage]] * flows_mw[lost]
            for line in np.flatnonzero(
                abs(after_mw).max(axis=1) > self._emergency_mw + 1e-5
            ).tolist():
                for sign in (1, -1):
                    over_mw, limit = (
                        (sign * after_mw[line]).max() - self._emergency_mw[line],
                        Limit(line, sign, outage),
                    )
                    if over_mw > worst.get((line, sign), (1e-5,))[0] and limit not in known:
                        worst[line, sign] = round(over_mw, 6), limit
        most = max(_LEAST_PER_PASS, round(_SHARE_PER_PASS * len(flows_mw)))
        return [limit for _, limit in sorted(worst.values(), reverse=True)[:most]]

    def rows(self, limits: list[Limit]) -> Rows:
        """Each limit in every scenario and period. A tree asks for the same at each node."""
        if (rows := self._last_rows.get(tuple(limits))) is None:
            rows = self._new_rows(limits)
            self._last_rows = {tuple(limits): rows}
        return rows

    def _new_rows(self, limits: list[Limit]) -> Rows:
        weights, rooms_mw = [], []
        for line, sign, outage in limits:
            factors = self._factors[line]
            if outage >= 0:
                factors = (
                    factors + self._shares[line, outage] * self._factors[self._outages[outage]]
                )
            weights.append(sign * _sparsest(factors))
            rooms_mw.append((self._limit_mw if outage < 0 else self._emergency_mw)[line])
        matrix, load_mw = self._weighted(np.array(weights))
        room_mw = np.repeat(rooms_mw, self._load_mw.shape[1])
        return Rows(matrix, np.full(len(room_mw), -np.inf), room_mw + load_mw)

    def _weighted(self, weights: Floats) -> tuple[csr_array, Floats]:
        by_bus = csr_array(weights)
        sums = kron(by_bus, eye_array(self._load_mw.shape[1]), format="csr") @ self._injection
        sums.sum_duplicates()  # Else SciPy sorts it in place later, while threads share it.
        return sums, (by_bus @ self._load_mw).ravel()


def likely_limits(case: Case, factors: Floats) -> list[Limit]:
    """An LP that starts with these takes a third of the time of one that has to find them."""
    net_mw = np.hstack(list(merit_order_injection_mw(case)))
    return _overloaded(factors @ net_mw, case.column("lines", "limit_mw"), [])


def _overloaded(flows_mw: Floats, limit_mw: Floats, known: list[Limit]) -> list[Limit]:
    loading = {}
    for sign in (1, -1):
        worst_mw = (sign * flows_mw).max(axis=1)
        for line in np.flatnonzero(worst_mw > limit_mw + 1e-5).tolist():
            loading[Limit(line, sign)] = round(worst_mw[line] / limit_mw[line], 6)
    most = max(_LEAST_PER_PASS, round(_SHARE_PER_PASS * len(limit_mw)))
    return sorted(loading.keys() - known, key=lambda key: (-loading[key], key))[:most]


def _sparsest(factors: Floats) -> Floats:
    """A balanced system may shift every factor alike; the commonest value gives the most zeros."""
    values, counts = np.unique(factors.round(9), return_counts=True)
    shifted = factors - values[counts.argmax()]
    return np.where(np.abs(shifted) < 1e-9, 0, shifted)


def merit_order_injection_mw(case: Case) -> Floats:
    """Wind first, then the cheapest units: a guess at the flows, by [scenario, bus, period]."""
    load_mw, wind_mw = case.bus_load_mw(), case.wind_available_mw()
    np.subtract.at(load_mw, case.bus_positions("sources"), case.source_range_mw()[1])
    total_mw = load_mw.sum(axis=0).clip(0)
    wind_mw *= np.minimum(1, total_mw / np.maximum(wind_mw.sum(axis=1, keepdims=True), 1e-9))
    order = np.argsort(case.column("units", "energy_cost_per_mwh"))
    sizes_mw = case.column("units", "p_max_mw")[order, None]
    rest_mw = total_mw - wind_mw.sum(axis=1, keepdims=True)
    output_mw = np.clip(rest_mw - (np.cumsum(sizes_mw, axis=0) - sizes_mw), 0, sizes_mw)
    served = (wind_mw.sum(axis=1) + output_mw.sum(axis=1)) / np.maximum(total_mw, 1e-9)
    net_mw = -load_mw * served[:, None]
    add_at(net_mw, case.bus_positions("wind_farms"), wind_mw)
    add_at(net_mw, case.bus_positions("units")[order], output_mw)
    return net_mw
