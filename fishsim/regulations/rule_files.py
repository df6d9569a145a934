"""Reading a rule file, and the files that it builds on."""

import hashlib
from pathlib import Path
from typing import Any

from fishsim.errors import InputError, Problem, printable
from fishsim.files import PathLike
from fishsim.regulations import values
from fishsim.regulations.keys import read_keys
from fishsim.regulations.scenario import Scenario
from fishsim.tables import read_toml

DEEPEST = 50  # files that build on one another


def read_rules(path: PathLike) -> Scenario:
    """Read a rule file, and any that it builds on."""
    return _read_file(Path(path), ())


def take_extends(content: dict[str, Any], label: str) -> str:
    """Remove `extends` from a file's content. Returns the path that it names, or ""."""
    given = {key: content.pop(key) for key in list(content) if values.key_name(key) == "extends"}
    problems: list[Problem] = []
    read = read_keys(given, {"extends": values.file_name}, label, problems)
    if problems:
        raise InputError(problems)
    return str(read.get("extends", ""))


def _read_file(path: Path, children: tuple[Path, ...]) -> Scenario:
    content, name = read_toml(path), printable(path.name)
    parent = None
    if other := take_extends(content, name):
        chain = (*children, path.resolve())
        if chain[-1] in children:
            remedy = "Remove `extends` from one of the files."
            raise InputError(Problem(f"It builds on itself, through '{other}'.", remedy, name))
        if len(chain) > DEEPEST:
            message = f"It starts a chain of more than {DEEPEST} files, each extending the next."
            remedy = "Shorten the chain: put the rules of several files into one."
            raise InputError(Problem(message, remedy, chain[0].name))
        try:
            parent = _read_file(path.parent / other, chain)
        except InputError as error:
            if len(children) or any(name in problem.file for problem in error.problems):
                raise
            lead = Problem(f"It extends '{other}', which cannot be used:", "", name)
            raise InputError([lead, *error.problems]) from error
    scenario = Scenario.__new__(Scenario)
    scenario._read(content, name, parent)
    scenario.checksums[name] = hashlib.sha256(path.read_bytes()).hexdigest()
    scenario._path = path.resolve()
    return scenario
