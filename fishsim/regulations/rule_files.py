"""Reading a rule file, and the files that it builds on."""

import hashlib
from pathlib import Path

from fishsim.errors import InputError, Problem
from fishsim.files import PathLike
from fishsim.regulations import values
from fishsim.regulations.scenario import Scenario
from fishsim.tables import read_toml

DEEPEST = 50  # files that build on one another


def read_rules(path: PathLike) -> Scenario:
    """Read a rule file, and any that it builds on."""
    return _read_file(Path(path), ())


def _read_file(path: Path, children: tuple[Path, ...]) -> Scenario:
    content = read_toml(path)
    parent = None
    for key in [key for key in content if values.key_name(key) == "extends"]:
        other = content.pop(key)
        if not isinstance(other, str) or not other.strip() or "\0" in other:
            remedy = 'Name one rule file, such as "base.toml".'
            raise InputError(
                Problem(f"extends = {other!r:.120} is no file name.", remedy, path.name)
            )
        chain = (*children, path.resolve())
        if len(chain) > DEEPEST or chain[-1] in children:
            remedy = "Remove `extends` from one of the files."
            raise InputError(Problem(f"It builds on itself, through '{other}'.", remedy, path.name))
        try:
            parent = _read_file(path.parent / other.replace("\\", "/"), chain)
        except InputError as error:
            if len(children) or any(path.name in problem.file for problem in error.problems):
                raise
            lead = Problem(f"It extends '{other}', which cannot be used:", "", path.name)
            raise InputError([lead, *error.problems]) from error
    scenario = Scenario.__new__(Scenario)
    scenario._read(content, path.name, parent)
    scenario.checksums[path.name] = hashlib.sha256(path.read_bytes()).hexdigest()
    return scenario
