"""Small files that would need far too much memory are refused at once."""

import io
import zipfile

import pytest

from caes_model import InputError, solve
from caes_model.case import size
from caes_model.readers.systems.importing import import_system
from tests.support import FAULTS, one_bus, unit, with_text


def test_a_case_whose_flows_would_not_fit():
    lines = [
        {"name": str(n), "from_bus": "1", "to_bus": "2", "reactance_pu": 0.1} for n in range(5000)
    ]
    case = one_bus(
        [50] * 336,
        [unit()],
        buses=[{"name": "1", "base_load_mw": 1}, {"name": "2"}],
        lines=lines,
        scenarios=[{"name": str(n), "probability": 0.01} for n in range(100)],
    )
    with pytest.raises(InputError, match="too large"):
        solve(case)


def test_a_model_that_would_not_fit_in_this_memory(rts79, monkeypatch):
    monkeypatch.setattr(size, "memory_bytes", lambda: 1e8)
    with pytest.raises(InputError, match=r"0\.1 GB in all, of which a solve may take 70%"):
        solve(rts79)


def test_millions_of_bad_values(classroom):
    with pytest.raises(InputError, match="rows"):
        with_text(classroom, "load", b"load\n" + b"x\n" * 5_000_000)


def test_a_zip_with_millions_of_units():
    folder = FAULTS / "03_import_day_a"
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for path in folder.rglob("*.csv"):
            more = b"a,1\n" * 3_000_000 if path.name == "gen.csv" else b""
            archive.writestr(str(path.relative_to(folder)), path.read_bytes() + more)
    with pytest.raises(InputError, match=r"gen\.csv.*rows"):
        import_system("a.zip", data.getvalue())
