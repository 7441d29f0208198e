import re

import numpy as np
import pytest
from pypower.dcpf import dcpf
from pypower.makeBdc import makeBdc

from caes_model import InputError, solve
from caes_model.case.sites import with_sites
from caes_model.readers.systems.matpower import import_matpower
from caes_model.results.accounting import line_flows_mw, net_injection_mw
from tests.support import outside

SMALL = """function mpc = small
%{
mpc.bus = [ 9 9 9 9 9 ];
%}
mpc.bus = [
  10 3   0 0 0;  % a comment; with a ] in it
  20, 1, 90, 0, 0
  35 1 -10 0 ...
     0;
  40 4  50 0 0;
];
mpc.gen = [
  10 50 0 0 0 1 100 1 100 20;
  20  0 0 0 0 1 100 1  60  0;
  20  0 0 0 0 1 100 0  60  0;
];
mpc.branch = [
  10 20 0 0.1 0   0 0 0 0    0 1;
  20 35 0 0.2 0 100 0 0 1.05 3 1;
  10 35 0 0.2 0 100 0 0 0    0 0;
];
mpc.gencost = [
  2 500 40 3 0.01 10 100 0 0 0;
  1   0  0 3 0 0 30 600 60 1800;
  2   0  0 2 1 0 0 0 0 0;
];
"""


def test_every_feature_by_hand():
    case, notes = import_matpower(SMALL.encode(), "small")
    assert case.names("buses") == ["10", "20", "35"] and case.peak_load_mw == 80
    assert [(line.reactance_pu, line.limit_mw) for line in case.lines] == [
        (0.1, None),
        (pytest.approx(0.21), 100),
    ]
    costs = [
        (u.energy_cost_per_mwh, u.no_load_cost_per_h, u.startup_cost, u.initially_on)
        for u in case.units
    ]
    # The quadratic's first chord runs from 20 MW to 33⅓, and the other curve is kept as it is.
    assert costs == [
        (pytest.approx(10.5333, abs=1e-4), pytest.approx(93.333, abs=1e-3), 500, True),
        (20, 0, 0, False),
    ]
    assert len(case.units[0].curve_mw) == 5
    assert (case.units[1].curve_mw, case.units[1].curve_cost_per_mwh) == ((30,), (40,))
    for words in (
        "isolated buses.*: 40",
        "out of service: L3",
        "out of service: G3",
        "no limit, on: L1",
        "tap ratio.*L2",
        "phase shift of: L2",
        "negative load.*35",
        r"G1 \(0.44 \$/h\)\.",
    ):
        assert re.search(words, "\n".join(notes))
    assert solve(with_sites(case, ["35"], ["20"], 30), cavern="analytical").schedule.wind_mw.any()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SMALL + "mpc.branch(:, 4) = mpc.branch(:, 4) / 2;", "line 27: .* with code"),
        (SMALL.replace("0.1", "system('ls')"), "mpc.branch, row 1"),
        (SMALL.replace("gencost", "other"), "mpc.gencost"),
        (SMALL.replace("20 35 0 0.2 0", "20 35 0 0.2"), "row 2: has 10 columns"),
        (SMALL.replace("10 50 0", "11 50 0"), "no bus '11'"),
    ],
    ids=range(5),
)
def test_what_cannot_be_read_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        import_matpower(text.encode(), "small")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name", ["case5", "case24_ieee_rts", "case30pwl", "case118", "case_RTS_GMLC"]
)
def test_real_files_solve_and_their_flows_match_pypower(name):
    path = outside(f"matpower/{name}.m")
    case, _ = import_matpower(path.read_bytes(), name)
    result = solve(case, gap_percent=3, time_limit_s=30)
    bus, branch = (
        np.loadtxt(
            re.search(rf"mpc\.{key} = \[(.*?)\]", path.read_text(), re.S)[1]
            .replace(";", "")
            .splitlines(),
            comments="%",
        )
        for key in ("bus", "branch")
    )
    position = {number: i for i, number in enumerate(bus[:, 0])}
    branch[:, :2], bus[:, 0] = np.vectorize(position.get)(branch[:, :2]), range(len(bus))
    admittance, to_flows, _, _ = makeBdc(100, bus, branch)
    for period in (3, 17):
        net = net_injection_mw(case, result.schedule)[0, :, period] / 100
        angles = dcpf(
            admittance,
            net,
            np.zeros(len(bus)),
            np.array([0]),
            np.array([], int),
            np.arange(1, len(bus)),
        )
        assert line_flows_mw(case, result.schedule)[0, :, period] == pytest.approx(
            100 * to_flows @ angles, abs=1e-6
        )


@pytest.mark.parametrize("ending", ["mpc.ge", "mpc.gen", "mpc.gen = ", "mpc.gen = [1 100"])
def test_a_file_that_is_cut_short_is_not_blamed_on_code(ending):
    with pytest.raises(InputError, match=r"breaks off|cut short"):
        import_matpower(f"mpc.bus = [1 3 0 0 0];\n{ending}".encode(), "cut")
