"""Programs rely on every public name, signature and flag, so `public_api.txt` pins them.

A line may be added to that file. One may change only in a way that keeps every old call working.
"""

import argparse
import enum
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import rscg
from rscg._catalog import system_table
from rscg._cli.parser import build_parser
from rscg._methods.projection_methods import PROJECTION_NAMES
from rscg._problems.suites import OTHER_SUITES
from rscg._reports.cells import Style
from rscg._solve.options import SOLVE_OPTIONS

PINNED = Path(__file__).with_name("public_api.txt")
PROTOCOLS = ("__call__", "__getitem__", "__iter__", "__len__")


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def members(cls):
    return {
        name: member
        for name, member in sorted(vars(cls).items())
        if not name.startswith("_") or (name in PROTOCOLS and inspect.isfunction(member))
    }


def describe(name, public):
    if not inspect.isclass(public):
        yield name + signature(public)
    elif issubclass(public, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value}" for member in public)
    else:
        is_built_by_users = name in (
            "LineSearch",
            "Method",
            "Optimizer",
            "Problem",
            "Projection",
            "System",
        )
        yield name + (signature(public) if is_built_by_users else "")
        fields = [field for field in inspect.get_annotations(public) if not field.startswith("_")]
        for member, value in sorted((dict.fromkeys(fields) | members(public)).items()):
            yield f"{name}.{member}" + (signature(value) if inspect.isfunction(value) else "")


def flags(command, parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield from flags(f"{command} {name}", subparser)
        elif action.dest != "help":
            choices = f" {{{','.join(action.choices)}}}" if action.choices else ""
            yield f"{command} {' '.join(action.option_strings) or action.dest.upper()}{choices}"


def surface():
    for name in rscg.__all__:
        yield from describe(name, getattr(rscg, name))
    yield from (f"option {name}" for name in sorted(SOLVE_OPTIONS))
    yield from (f"table option {name}" for name in sorted(Style.__annotations__))
    yield from (f"result {name}" for name in rscg.minimize(rscg.problem("booth")))
    for kind in (rscg.methods, rscg.functions, rscg.suites):
        yield from (f"{kind.__name__} {name}" for name in kind())
    yield from (f"suite {name}" for name in OTHER_SUITES)
    yield from (f"system {name}" for name in system_table())
    yield from (f"method for equations {name}" for name in PROJECTION_NAMES)
    # test_torch.py pins the signature of torch.Minimizer, where PyTorch is installed.
    yield f"ase.Minimizer{signature(rscg.ase.Minimizer)}"
    yield from flags("rscg", build_parser())


def test_the_public_surface_is_as_pinned():
    assert list(surface()) == PINNED.read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize("name", rscg.__all__)
def test_public_names_have_docstrings_and_are_in_the_manual(name):
    public = getattr(rscg, name)
    named = members(public) if inspect.isclass(public) else {}
    parts = [member for name, member in named.items() if name not in PROTOCOLS]
    code = [public, *(p for p in parts if inspect.isfunction(p) or isinstance(p, property))]
    assert [part for part in code if not part.__doc__] == []
    assert f"`{name}" in (PINNED.parents[1] / "docs" / "api.md").read_text(encoding="utf-8")


def test_a_solve_imports_numpy_and_no_other_package():
    script = """
import sys, numpy
before = set(sys.modules)
import rscg
rscg.minimize(lambda x: x @ x, [1.0, 2.0])
print(*{name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""
    imported = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert set(imported) - {"numpy"} == {"rscg"}


@pytest.mark.parametrize("name", ["ase", "torch"])
def test_an_adapter_says_what_to_install(name):
    script = f"import sys, rscg; sys.modules[{name!r}] = None; rscg.{name}"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stderr.endswith(f"pip install {name}\n")
