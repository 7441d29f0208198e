"""Wind, with the cost of curtailing it, and load shedding."""

import numpy as np

from caes_model.arrays import Ints
from caes_model.case.case import Case
from caes_model.milp.frame import Frame
from caes_model.milp.problem import Terms, named_axis


def add_wind(frame: Frame) -> Terms:
    case, available_mw = frame.case, frame.case.wind_available_mw()
    axes = frame.scenarios, named_axis(case.names("wind_farms")), frame.periods
    wind = frame.problem.variables("wind", axes, high=available_mw)
    price = frame.weight_h * case.prices.curtailment_per_mwh
    frame.problem.add_cost(price, available_mw)
    frame.problem.add_cost(-price, wind)
    frame.inject(case.bus_positions("wind_farms"), wind)
    return wind


def load_buses(case: Case) -> Ints:
    return np.flatnonzero(case.bus_load_mw().max(axis=1) > 0)


def add_load_shedding(frame: Frame) -> Terms:
    case, buses = frame.case, load_buses(frame.case)
    axes = frame.scenarios, named_axis(case.names("buses")).part(buses), frame.periods
    shed = frame.problem.variables("load_shed", axes, high=case.bus_load_mw()[buses].clip(0))
    frame.problem.add_cost(frame.weight_h * case.prices.load_shedding_per_mwh, shed)
    frame.inject(buses, shed)
    return shed
