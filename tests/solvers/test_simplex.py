"""The LP that stays in HiGHS, when it stalls or takes long."""

import math
import threading

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array, eye_array, kron, vstack

from caes_model.milp.program import Program
from caes_model.solvers import simplex
from caes_model.solvers.highs_worker import run
from caes_model.solvers.meter import Meter, StoppedError
from caes_model.solvers.process import Deadline

COSTS = np.random.default_rng(0).uniform(1, 9, (150, 150))


def assignment(deadline):
    eye, ones, each = eye_array(len(COSTS)), np.ones((1, len(COSTS))), np.ones(COSTS.size)
    matrix, sides = csr_array(vstack([kron(eye, ones), kron(ones, eye)])), np.ones(2 * len(COSTS))
    program = Program(COSTS.ravel(), 0.0, matrix, sides, sides, 0 * each, each, each < 0)
    return simplex.WarmLP(program, Meter("highs", deadline))


@pytest.fixture
def runs(monkeypatch):
    """The iterations of each run of HiGHS, in slices of two."""
    iterations = []

    def counted(highs):
        run(highs)
        iterations.append(highs.getInfo().simplex_iteration_count)

    monkeypatch.setattr(simplex, "_SLICE", 2)
    monkeypatch.setattr(simplex, "run", counted)
    return iterations


def test_a_long_solve_ends_in_one_piece(runs):
    """In slices, HiGHS never finished the first LP of `rts79` with ten plants."""
    optimum = COSTS[linear_sum_assignment(COSTS)].sum()
    assert assignment(Deadline()).solve() == pytest.approx(optimum)
    assert runs[:-1] == [2] * simplex._MOST_SLICES and runs[-1] > 200


@pytest.mark.parametrize("afresh", [False, True])
def test_cancel_reaches_into_that_piece(runs, afresh):
    stop = threading.Event()
    lp = assignment(Deadline(events=(stop,)))

    def cancel_well_inside(event):
        if event.data_out.simplex_iteration_count > 2:
            stop.set()

    lp._highs.cbSimplexInterrupt.subscribe(cancel_well_inside)
    with pytest.raises(StoppedError):
        lp.solve(afresh=afresh)
    assert lp._highs.getModelStatus().name == "kInterrupt"


@pytest.mark.parametrize("afresh", [False, True])
def test_a_pause_in_that_piece_is_no_stall(runs, afresh):
    assignment(Deadline()).solve(afresh=afresh)
    usual, lp = runs[:], assignment(Deadline())

    def as_after_a_long_pause():
        lp._highs.setOptionValue("time_limit", 0.0)
        return True

    lp.meter.may_go_on = as_after_a_long_pause
    lp.solve(afresh=afresh)
    assert runs == 2 * usual


def test_an_lp_that_stalls_is_solved_afresh(monkeypatch):
    """HiGHS did so for ever on `rts79`, at 2% wind between 47 and 51 bar."""
    one = np.ones(1)
    program = Program(one, 0.0, csr_array([[2.0]]), one, one * np.inf, one * 0, one * 5, one < 0)
    lp, limits_s = simplex.WarmLP(program, Meter("highs", Deadline())), []
    lp.solve()

    def stall_once(highs):
        limits_s.append(highs.getOptionValue("time_limit")[1])
        if len(limits_s) == 1:
            highs.setOptionValue("time_limit", 0.0)
        highs.run()

    monkeypatch.setattr(simplex, "run", stall_once)
    lp.set_bounds(one * 2, one * 5)
    assert lp.solve() == 2 and len(limits_s) == 2 and max(limits_s) < math.inf
