"""Commitments at an LP's prices."""

import numpy as np
import pytest

from caes_model.case.settings import Settings
from caes_model.search import commitment
from caes_model.search.strategy import lone_scheduler
from caes_model.solvers.process import Deadline
from tests.support import one_bus, unit


@pytest.mark.parametrize("hours", [1, 6, 7, 13])
@pytest.mark.parametrize("has_start", [True, False])
def test_a_sweep_turns_off_what_no_hour_needs(hours, has_start, monkeypatch):
    """Base gives up to 100 MW, so Spare is needed only at 110 MW: in every fifth hour."""
    is_peak = np.arange(hours) % 5 == 1
    spare = unit("Spare", p_max_mw=30, energy_cost_per_mwh=50, no_load_cost_per_h=900)
    case = one_bus(np.where(is_peak, 110, 90).tolist(), [unit(), spare])
    lp = lone_scheduler(case, Settings(), Deadline()).grouped
    on, program = lp.model.on, lp.model.program
    all_on = lp.point(program.fixed(on, 1))
    monkeypatch.setattr(commitment, "_any_solution", lambda *_: all_on)
    lp.solve(program)
    counts = commitment.swept_commitment(lp, program, all_on if has_start else None)
    assert counts.tolist() == [[1] * hours, is_peak.tolist()]
