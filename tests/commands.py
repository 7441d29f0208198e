"""Running `caes` in a folder of its own. In a command, `@name` is a file among the fixtures."""

import shlex

import numpy as np
import pandas as pd

from caes_model import load_result
from caes_model.cli import main
from tests.support import ROOT

FILES = ROOT / "tests" / "fixtures" / "defaults"


def run(words):
    try:
        return main([str(FILES / w[1:]) if w[0] == "@" else w for w in shlex.split(words)])
    except SystemExit as refusal:  # By argparse.
        return refusal.code


def solved(caes, flags, case="free"):
    code, said = caes(f"solve {case} --effort 0 --out r.json {flags}")
    assert code == 0, said
    return load_result("r.json")


def first_day(caes, flags, case="free", out="year"):
    code, said = caes(f"year {case} --effort 0 --days 1 --out {out} {flags}")
    assert code == 0, said
    return load_result(f"{out}/day-001.json")


def wind_mw(result, scenario=0):
    return result.case.wind_available_mw()[scenario].sum(axis=0)


def load_mw(result):
    return result.case.bus_load_mw().sum(axis=0)


def price_file(money, rate):
    times = pd.date_range("2024-01-02", periods=72, freq="h", name="time")
    per_mwh = np.tile([5.0] * 16 + [150.0] * 8, 3) * rate
    pd.Series(per_mwh, times, name=f"price ({money}/MWh)").to_csv(name := f"{rate}.csv")
    return name
