import ast
import re
from graphlib import TopologicalSorter

from dburgers.dynamics.problems.problem import METHODS
from dburgers.inputs.validation import valid_keys
from dburgers.report.catalogue import FIGURES
from dburgers.runs.checks.catalogue import CHECKS
from tests.oracles import ROOT
from tests.rows import ALL

# From the bottom up. "" stands for the public nouns, which lie loose.
LAYERS = [
    "errors", "runtime", "values", "arithmetic", "shapes", "functions", "", "spectral", "dynamics",
    "paper", "symbolic", "storage", "inputs", "runs", "grading", "report", "sweeps", "cli",
]  # fmt: skip
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "dburgers").rglob("*.py")
}


def imports(module):
    """The modules of the package that it names, also inside functions and for types alone."""
    found = set()
    for node in ast.walk(ast.parse(FILES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in FILES else node.module for name in names}
    return found & (FILES.keys() - {"dburgers"})  # which loads its names on first use


GRAPH = {
    module: imports(module) for module in FILES if module not in ("dburgers", "dburgers.__main__")
}


def test_imports_point_downward():
    def rank(module):
        layer = module.split(".")[1]
        return LAYERS.index(layer if layer in LAYERS else "")

    assert "dburgers.solitons" in GRAPH["dburgers.dynamics.solve"]
    assert [(a, b) for a in GRAPH for b in GRAPH[a] if rank(b) > rank(a)] == []


def test_no_imports_form_a_circle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) == len(GRAPH)


def test_the_table_and_the_catalogues_name_the_same_things():
    rows = ALL
    assert {name for row in rows for name in row.checks} == set(CHECKS)
    assert {name for row in rows for name in row.figures} == set(FIGURES)
    assert all({*row.references, *row.solvers} <= {*METHODS, "second"} for row in rows)


def test_every_config_key_is_documented():
    page = (ROOT / "docs/config.md").read_text("utf-8")
    assert [
        key for key in valid_keys() if not re.search(rf"`(\w+\.)?{key.split('.')[-1]}[`.]", page)
    ] == []


def test_only_the_public_nouns_lie_loose():
    loose = [path.name for path in (ROOT / "dburgers").iterdir() if path.is_file()]
    assert "solitons.py" in loose and len(loose) <= 10


def test_each_folder_of_tests_is_one_of_the_package():
    folders = {path.parent.relative_to(ROOT / "tests") for path in ROOT.glob("tests/**/test_*.py")}
    assert [str(f) for f in folders if not (ROOT / "dburgers" / f).is_dir()] == ["stress"]
