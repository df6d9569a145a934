"""Imports point one way, packages keep to each other's public members, and no code reads prose."""

import ast
import functools
import graphlib
from collections import Counter

import pytest

from tests.support import ROOT

BASE = {
    "control_rules",
    "errors",
    "files",
    "formats",
    "notes",
    "calendar",
    "units",
    "shown",
    "version",
}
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
    "present": ["analysis"],
    "plots": ["present"],
    "web": ["present"],
}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for path in (ROOT / "fishsim").rglob("*.py")
}
OF_NAMED_TUPLES = {"_replace", "_asdict", "_fields", "_make"}
OF_ACCESS_PARSER = {"_parse_row", "_parse_fixed_length_data", "_parse_dynamic_length_data"}
WORDS = {"message", "text", "topic", "remedy", "advice", "lead"}  # of a note or a problem
WAYS_TO_READ = {"startswith", "endswith", "removeprefix", "removesuffix", "split", "partition"}


def package(module):
    return module.split(".")[1:2]


@functools.cache
def nodes(kind):
    return [
        (m, node)
        for m, tree in MODULES.items()
        for node in ast.walk(tree)
        if isinstance(node, kind)
    ]


def imports():
    """Pairs of a module and one that it imports, even inside a function or only for types."""
    for module, node in nodes(ast.ImportFrom):
        for name in node.names:
            whole = f"{node.module}.{name.name}"
            yield module, whole if whole in MODULES else node.module
    for module, node in nodes(ast.Import):
        yield from ((module, name.name) for name in node.names)


def allowed(part):
    return {part, *BASE}.union(*(allowed(other) for other in UPSTREAM[part]))


def imported(part):
    return {other for module, other in imports() if package(module) == [part]}


@pytest.mark.parametrize("part", UPSTREAM)
def test_a_package_imports_only_from_upstream(part):
    own = [name for name in imported(part) if name.split(".")[0] == "fishsim"]
    assert own
    assert {name for name in own if not set(package(name)) & allowed(part)} == set()


def test_the_model_knows_only_arrays():
    assert not {name.split(".")[0] for name in imported("model")} & {"pandas", "simpy", "pathlib"}


def test_no_modules_import_each_other():
    order = graphlib.TopologicalSorter()
    for module, other in imports():
        order.add(module, other)
    assert set(order.static_order()) >= MODULES.keys() & dict(imports()).keys()


def test_no_two_classes_share_a_name():
    names = Counter(node.name for _, node in nodes(ast.ClassDef))
    assert [name for name, times in names.items() if times > 1] == []


def test_packages_use_only_each_others_public_members():
    """A member that starts with an underscore must be one that its own package declares."""
    declared = {(*package(m), node.name) for m, node in nodes(ast.FunctionDef)}
    declared |= {(*package(m), n.id) for m, n in nodes(ast.Name) if isinstance(n.ctx, ast.Store)}
    used = []
    for module, node in nodes(ast.Attribute):
        if getattr(node.value, "id", "") in ("self", "cls"):
            declared.add((*package(module), node.attr))
        elif node.attr.startswith("_") and not node.attr.endswith("__"):
            used.append((module, node.attr))
    used += [(m, name.name) for m, node in nodes(ast.ImportFrom) for name in node.names]
    strays = {
        (module, name)
        for module, name in used
        if name.startswith("_") and not name.endswith("__")
        if name not in OF_NAMED_TUPLES | OF_ACCESS_PARSER
        if (*package(module), name) not in declared
    }
    assert strays == set()


def test_no_code_decides_by_the_words_of_a_note_or_problem():
    def is_words(node):
        return isinstance(node, ast.Attribute) and node.attr in WORDS

    read = [m for m, n in nodes(ast.Attribute) if n.attr in WAYS_TO_READ and is_words(n.value)]
    read += [m for m, n in nodes(ast.Compare) if any(map(is_words, [n.left, *n.comparators]))]
    # The first compares two notes for sameness. The second parts a section into paragraphs.
    assert set(read) == {"fishsim.notes", "fishsim.present.printers.text"}
