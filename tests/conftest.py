import os

import pytest
from hypothesis import HealthCheck, Phase, settings

from caes_model import load_case, solve

# The many child processes start sooner without a pool of BLAS threads each.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    phases=[Phase.explicit, Phase.generate],
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CAES_CACHE_DIR", str(tmp_path / "cache"))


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
def rts79_result(rts79):
    return solve(rts79, effort=3, use_cache=False)
