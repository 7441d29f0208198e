import ast
import graphlib
import inspect
from importlib.util import resolve_name

import pytest

import caes_model
from tests.support import ROOT

LAYERS = ["case", "readers", "cavern", "milp", "results", "solvers", "search", "methods"]
LAYERS += ["service", "exploring", "visitors", "studies", "year", "market", "narrative", "plots"]
LAYERS += ["ui", "commands"]
# The one import that points back: `Result.figure` and its like lead to the plots.
SHOWS_ITSELF = "caes_model.results.result", "caes_model.plots.named"
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for path in (ROOT / "caes_model").rglob("*.py")
}


def imported(module, source):
    """Every module that a source file names, however it spells the import."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (module, node.module) == SHOWS_ITSELF:
            assert node.col_offset, "it may be imported only when a method is called"
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            for alias in node.names:
                whole = f"{base}.{alias.name}"
                yield whole if whole in FILES or f"{whole}.__init__" in FILES else base


def is_barred(module, name):
    layer, parts = module.split(".")[1], name.split(".")
    if parts[0] == "pulp":
        return module != "caes_model.milp.problem"
    if parts[0] == "streamlit":
        return layer != "ui" and module != "caes_model.commands.dashboard"
    if parts[0] != "caes_model":
        return False
    barred = LAYERS[LAYERS.index(layer) + 1 :] + ["milp"] * (layer == "results")
    barred += ["case", "cavern", "results"] * (layer == "solvers")
    return len(parts) == 1 or parts[1] in barred  # The top level imports every layer.


def test_every_package_has_its_place():
    assert {name.split(".")[1] for name in FILES if name.count(".") > 1} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_never_point_back(layer):
    found = [
        (module, name)
        for module, path in FILES.items()
        if module.startswith(f"caes_model.{layer}.")
        for name in imported(module, path.read_text("utf-8"))
    ]
    assert found and [pair for pair in found if is_barred(*pair)] == []


@pytest.mark.parametrize(
    "line",
    [
        "import caes_model.milp.model",
        "from caes_model import milp",
        "from caes_model import solve",
        "from caes_model.milp import model",
        "from .. import milp",
        "from ..milp.model import Model",
        "def late():\n    from ..milp import model",
    ],
)
def test_every_spelling_of_an_import_is_seen(line):
    module = "caes_model.results.verifier"
    assert [is_barred(module, name) for name in imported(module, line)] == [True]


def test_no_files_import_each_other():
    graph = {
        module.removesuffix(".__init__"): set(imported(module, path.read_text("utf-8")))
        for module, path in FILES.items()
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > len(FILES)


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
