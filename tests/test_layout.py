"""The package's folders import one way."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

import rscg

PACKAGE = Path(rscg.__file__).parent
#: Each part may import from those before it.
ORDER = [
    *("_core", "_errors", "_catalog", "_pickles"),
    *("_objectives", "_methods", "_files", "_problems", "_solve", "_scipy"),
    *("_equations", "_reports", "_experiments", "__init__", "_cli", "__main__", "torch", "ase"),
]
SOURCES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): path
    for path in sorted(PACKAGE.rglob("*.py"))
}


def imported_by(module):
    """The package's modules that this one imports, in functions and for annotations too."""
    names = []
    for node in ast.walk(ast.parse(SOURCES[module].read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    for name in names:
        package, _, inner = name.partition(".")
        if package == "rscg" and inner != "__version__":
            owner = inner.rpartition(".")[0]
            candidates = (inner, f"{inner}.__init__", owner, f"{owner}.__init__")
            is_core = inner.startswith("_core")
            yield "_core" if is_core else next((c for c in candidates if c in SOURCES), "__init__")


def rank(module):
    return ORDER.index(module.partition(".")[0])


@pytest.mark.parametrize("module", SOURCES)
def test_a_module_imports_only_from_earlier_folders(module):
    assert [other for other in imported_by(module) if rank(other) > rank(module)] == []


def test_no_modules_import_one_another():
    graph = {module: set(imported_by(module)) for module in SOURCES}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == {"_core", *SOURCES}


def test_few_modules_are_outside_the_folders():
    assert len(list(PACKAGE.glob("*.py"))) <= 8


CORE = Path(__file__).parents[1] / "src"
#: The solver's modules. Each may import from those before it, and the searches from none.
LAYERS = [
    {"linesearch"},
    {"evaluation"},
    {"state"},
    {"step"},
    {"direction", "diagnosis"},
    {"solver"},
]


def rust_of(module):
    paths = [CORE / f"{module}.rs", *(CORE / module).rglob("*.rs")]
    return "".join(path.read_text(encoding="utf-8") for path in paths)


@pytest.mark.parametrize("level", range(len(LAYERS)))
def test_the_solvers_modules_import_one_way(level):
    later = set().union(*LAYERS[level + 1 :])
    for module in LAYERS[level]:
        assert not later & set(re.findall(r"crate::(\w+)", rust_of(module))), module


@pytest.mark.parametrize(
    ("module", "name"),
    [
        *[("evaluation", "Evaluator"), ("state", "State"), ("state", "LineFunction")],
        *[("step", "StepFinder"), ("direction", "Direction")],
        *[("solver", "Termination"), ("solver", "Recovery")],
    ],
)
def test_no_part_of_the_solver_has_many_public_methods(module, name):
    blocks = re.findall(rf"(?ms)^impl\S* {name}\b.*?^}}", rust_of(module).replace("'s, 'a", "'a"))
    methods = re.findall(r"pub (?:async )?fn (?!new\b)", "".join(blocks))
    assert 0 < len(methods) <= 13
