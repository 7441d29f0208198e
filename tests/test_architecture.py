import ast
import inspect

import pytest

import caes_model
from tests.support import ROOT

ORDER = ["case", "cavern", "milp", "results", "solve", "studies", "plots", "ui", "commands"]


def imports(layer):
    for path in (ROOT / "caes_model" / layer).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield path.name, node.module
            elif isinstance(node, ast.Import):
                yield from ((path.name, alias.name) for alias in node.names)


@pytest.mark.parametrize("layer", ORDER)
def test_imports_never_point_back(layer):
    barred = [f"caes_model.{later}" for later in ORDER[ORDER.index(layer) + 1 :]]
    barred += ["caes_model.milp"] * (layer == "results")
    barred += ["streamlit"] * (layer != "ui") + ["pulp"]
    allowed = [
        ("problem.py", "pulp"),
        ("problem.py", "pulp.apis.coin_api"),
        ("dashboard.py", "streamlit.web.cli"),
    ]
    found = list(imports(layer))
    assert (
        found
        and [pair for pair in found if pair[1].startswith(tuple(barred)) and pair not in allowed]
        == []
    )


def test_the_public_interface_only_grows():
    released = (
        "Case InputError Result SolveError load_case load_result save_case save_result "
        "simulate_cavern solve verify"
    )
    assert all(callable(getattr(caes_model, name)) for name in released.split())
    arguments = (
        "case cavern segments method solver time_limit_s gap_percent start on_update cancel "
        "use_cache"
    )
    assert set(arguments.split()) <= set(inspect.signature(caes_model.solve).parameters)
