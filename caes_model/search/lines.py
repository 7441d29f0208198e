"""Which line limits a search includes. Few lines ever bind, so they are added as they overload."""

import threading

import numpy as np

from caes_model.arrays import Floats, add_at
from caes_model.case.case import Case
from caes_model.milp.network import shift_factors

_LEAST_PER_ROUND, _SHARE_PER_ROUND = 12, 0.1


class Lines:
    """`watched` lists (line, direction) and only grows. The models of one search share it."""

    def __init__(self, case: Case) -> None:
        self.factors = shift_factors(case)
        self.watched: list[tuple[int, int]] = []
        self._limit_mw = case.column("lines", "limit_mw")
        self._lock = threading.Lock()
        self.watch_overloads(_merit_order_injection_mw(case), 0)

    def watch_overloads(self, net_mw: Floats, known: int) -> bool:
        """Watch the worst overloaded lines. True if any is not among the first `known` watched."""
        flows = self.factors @ net_mw
        loading = {}
        for sign in (1, -1):
            worst_mw = (sign * flows).max(axis=(0, 2))
            for line in np.flatnonzero(worst_mw > self._limit_mw + 1e-5):
                loading[int(line), sign] = worst_mw[line] / self._limit_mw[line]
        most = max(_LEAST_PER_ROUND, round(_SHARE_PER_ROUND * len(self._limit_mw)))
        with self._lock:
            missing = [key for key in loading if key not in self.watched[:known]]
            missing.sort(key=lambda key: -loading[key])
            self.watched += [key for key in missing[:most] if key not in self.watched]
        return bool(missing)


def _merit_order_injection_mw(case: Case) -> Floats:
    """Wind first, then the cheapest units: a guess at the flows that saves a round of solving."""
    load_mw, wind_mw = case.bus_load_mw(), case.wind_available_mw()
    total_mw = load_mw.sum(axis=0)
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
