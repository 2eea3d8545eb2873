"""pyproject.toml, constraints.txt and environment.yml describe one environment."""

import ast
import re
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

import ecolib

ROOT = Path(__file__).resolve().parents[1]


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


PROJECT = tomllib.loads(read("pyproject.toml"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
PINS = [line for line in read("constraints.txt").splitlines() if not line.startswith("#")]


def test_constraints_are_plain_pins():
    assert [line for line in PINS if not re.fullmatch(r"[a-z0-9-]+==[\w.]+", line)] == []


def test_every_dependency_is_pinned_to_a_version_that_it_allows():
    pinned = dict(line.split("==") for line in PINS)
    for group in [PROJECT["dependencies"], *EXTRAS.values()]:
        for wanted in map(Requirement, group):
            assert pinned[canonicalize_name(wanted.name)] in wanted.specifier


def test_conda_installs_what_make_does():
    python, _, nested = yaml.safe_load(read("environment.yml"))["dependencies"]
    everything = f".[{','.join(sorted(EXTRAS))}]"
    assert python.removeprefix("python=") in SpecifierSet(PROJECT["requires-python"])
    assert nested["pip"] == ["-c constraints.txt", f"-e {everything}"]
    assert f'--constraint constraints.txt --editable "{everything}"' in read("Makefile")


def test_whatever_the_library_imports_is_declared():
    wanted = PROJECT["dependencies"] + EXTRAS["dask"]
    declared = {canonicalize_name(Requirement(text).name) for text in wanted}
    imported = set()
    for path in (ROOT / "ecolib").rglob("*.py"):
        for node in ast.walk(ast.parse(read(path))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                imported.add(node.module.partition(".")[0])
    providers = metadata.packages_distributions()
    undeclared = {
        module
        for module in imported - sys.stdlib_module_names - {"ecolib"}
        if declared.isdisjoint(map(canonicalize_name, providers.get(module, [module])))
    }
    assert undeclared == set()


def test_the_version_is_the_same_in_both_places():
    assert ecolib.__version__ == PROJECT["version"]
