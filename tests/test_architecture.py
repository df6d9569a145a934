"""Imports point one way."""

import ast

import pytest

from tests.support import ROOT

BASE = {"errors", "files", "replacing", "calendar", "units", "notebook", "version"}
UPSTREAM = {
    "model": [],
    "tables": [],
    "study": ["tables"],
    "recruitment": ["study"],
    "growth": ["study", "model"],
    "importers": ["growth", "calibrated"],
    "calibration": ["study", "model"],
    "regulations": ["tables", "model"],
    "simulation": ["regulations"],
    "results": ["simulation", "study"],
    "calibrated": ["calibration", "results"],
    "analysis": ["calibrated", "recruitment", "importers"],
    "reports": ["analysis"],
    "plots": ["reports"],
    "web": ["reports"],
}


def allowed(part):
    return {part, *BASE}.union(*(allowed(other) for other in UPSTREAM[part]))


def imported(part):
    package = ROOT / "fishsim"
    for path in [*package.glob(f"{part}.py"), *package.glob(f"{part}/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield node.module
            elif isinstance(node, ast.Import):
                yield from (name.name for name in node.names)


@pytest.mark.parametrize("part", UPSTREAM)
def test_a_package_imports_only_from_upstream(part):
    own = [name for name in imported(part) if name.split(".")[0] == "fishsim"]
    assert {name for name in own if not set(name.split(".")[1:2]) & allowed(part)} == set()


def test_the_model_knows_only_arrays():
    assert not {name.split(".")[0] for name in imported("model")} & {"pandas", "simpy", "pathlib"}
