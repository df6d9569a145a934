"""Rule files chosen in the browser. `extends` is looked for among them, never on the disk."""

import base64
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath
from typing import Any

from fishsim.errors import InputError, Problem, printable
from fishsim.regulations.clauses import TABLES
from fishsim.regulations.rule_files import DEEPEST, take_extends
from fishsim.regulations.scenario import Scenario
from fishsim.regulations.values import key_name
from fishsim.tables.toml import parse_toml


class MissingFile(InputError):
    """A chosen file builds on one that was not chosen."""

    def __init__(self, child: str, name: str) -> None:
        message = f"It builds on '{name}', which the page cannot open by itself."
        super().__init__(Problem(message, "Choose that file too.", child))
        self.name = name


@dataclass(frozen=True, eq=False)
class Upload:
    name: str
    content: dict[str, Any]  # without `extends`
    extends: str  # the bare name of the file that it builds on, or blank


def read_uploads(files: list[Any]) -> list[Scenario]:
    """A scenario for each file that no other builds on. Each file is a name and base-64 content."""
    if not 1 <= len(files) <= DEEPEST:
        raise InputError(f"Choose from 1 to {DEEPEST} rule files.")
    uploads = [_upload(file) for file in files]
    chains = [_chain(upload, uploads) for upload in uploads]
    parents = {parent for chain in chains for parent in chain[1:]}
    return [_scenario(chain) for chain in chains if chain[0] not in parents]


def _upload(file: Any) -> Upload:
    try:
        name = printable(str(file["name"]))
        raw = base64.b64decode(file["content"], validate=True)
    except (LookupError, TypeError, ValueError) as error:
        raise InputError("A file did not arrive whole. Choose it again.") from error
    content = parse_toml(raw, name)
    return Upload(name, content, PureWindowsPath(take_extends(content, name)).name)


def _chain(upload: Upload, uploads: list[Upload]) -> list[Upload]:
    """The file, then the one that it builds on, and so on."""
    chain = [upload]
    while wanted := chain[-1].extends:
        child = chain[-1]
        found = [u for u in uploads if u.name.casefold() == wanted.casefold() and u is not child]
        if not found:
            raise MissingFile(child.name, wanted)
        if found[0] in chain:
            remedy = "Remove `extends` from one of the files."
            raise InputError(
                Problem(f"It builds on itself, through '{wanted}'.", remedy, child.name)
            )
        chain.append(found[0])
    return chain


def _scenario(chain: list[Upload]) -> Scenario:
    upload, *parents = chain
    if not parents:
        return Scenario.from_dict(upload.content, source=upload.name)
    parent = _scenario(parents)
    tables = {key: value for key, value in upload.content.items() if key_name(key) in TABLES}
    top = {key: value for key, value in upload.content.items() if key not in tables}
    own = Scenario.from_dict(top, source=upload.name)
    try:
        return Scenario(
            own.name, description=own.description, years=own.years, extends=parent, **tables
        )
    except InputError as error:
        raise InputError(
            replace(problem, file=upload.name + problem.file.removeprefix(own.name))
            for problem in error.problems
        ) from error
