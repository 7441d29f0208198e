import gc
import os
import pickle
import sys

import pytest
from hypothesis import HealthCheck, Phase, settings

from caes_model import load_case, save_case, solve
from tests import commands

# The many child processes start sooner without a pool of BLAS threads each.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Nor need each CBC grow its heap a page at a time.
os.environ.setdefault("MALLOC_TOP_PAD_", str(2**24))
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**24))
# Nor should each compile the package anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# Idle cores belong to the other tests. Those of solving ahead ask for it.
os.environ.setdefault("CAES_SOLVE_AHEAD_S", "0")
gc.set_threshold(20_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    phases=[Phase.explicit, Phase.generate],
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="module", autouse=True)
def short_collections():
    """Or each would walk all that earlier modules have imported and cached."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CAES_CACHE_DIR", str(tmp_path / "cache"))


@pytest.fixture(autouse=True)
def own_data(tmp_path, monkeypatch):
    monkeypatch.setenv("CAES_DATA_DIR", str(tmp_path / "data"))


@pytest.fixture
def caes(tmp_path, monkeypatch, capsys):
    """Gives a command's code and all that it said. The case `free` is classroom with free gas."""
    monkeypatch.chdir(tmp_path)
    save_case(load_case("classroom").with_plants(gas_price_per_mwh=0), "free")
    return lambda words: (commands.run(words), "".join(capsys.readouterr()))


@pytest.fixture(scope="session")
def classroom():
    return load_case("classroom")


@pytest.fixture(scope="session")
def rts79():
    return load_case("rts79")


@pytest.fixture(scope="session")
def classroom_result(classroom):
    return solve(classroom, use_cache=False)


@pytest.fixture(scope="session")
def rts79_result(rts79, tmp_path_factory, worker_id):
    """Solved once for all the processes of a run."""
    own = tmp_path_factory.getbasetemp()
    path = (own if worker_id == "master" else own.parent) / "rts79.pickle"
    if not path.exists():
        (own / "partial").write_bytes(pickle.dumps(solve(rts79, effort=3, use_cache=False)))
        (own / "partial").replace(path)
    return pickle.loads(path.read_bytes())


def pytest_collection_modifyitems(items):
    """Each process takes whole files, so the longest go first and the short ones fill the end."""
    longest = [
        "test_browser",
        "test_browser_walk",
        "test_phones",
        "test_claims",
        "test_methods",
        "test_year",
        "test_sweep",
        "test_pages",
        "test_walk",
        "test_pglib",
        "test_rounds",
        "test_full_model",
        "test_many_users",
        "test_docs",
        "test_process",
    ]
    items.sort(
        key=lambda item: (
            longest.index(item.path.stem) if item.path.stem in longest else len(longest)
        )
    )
