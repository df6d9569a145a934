"""Rule files chosen in the browser. `extends` is looked for among them, never on the disk."""

import base64
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import Any

from fishsim.errors import InputError
from fishsim.formats import printable
from fishsim.notes import Note, Problem, warning
from fishsim.present.printers.json import Json
from fishsim.regulations.clauses import Clause
from fishsim.regulations.scenario import DEEPEST, Scenario, take_extends
from fishsim.tables import read_toml
from fishsim.tables.toml import parse_toml
from fishsim.web.scenarios import RuleFile, file_key, file_name, read_file
from fishsim.web.workspace import Opened


class MissingFile(InputError):
    """A chosen file builds on one that was not chosen."""

    def __init__(self, child: str, name: str) -> None:
        message = f"It builds on '{name}', which the page cannot open by itself."
        super().__init__(Problem(message, "Choose that file too.", child))
        self.name = name


@dataclass(frozen=True, eq=False)
class Upload:
    name: str
    content: Json  # without `extends`
    extends: str  # the bare name of the file that it builds on, or blank

    @classmethod
    def parse(cls, name: str, raw: bytes) -> "Upload":
        content = parse_toml(raw, name)
        return cls(name, content, PureWindowsPath(take_extends(content, name)).name)


@dataclass
class Loaded:
    files: dict[str, RuleFile] = field(default_factory=dict)  # each one chosen, by its key
    last: list[str] = field(default_factory=list)  # those that no other builds on

    @property
    def scenarios(self) -> list[Scenario]:
        return [self.files[key].scenario for key in self.last]


def decoded(files: list[Any]) -> list[Upload]:
    """Each file is a name and base-64 content."""
    if not 1 <= len(files) <= DEEPEST:
        raise InputError(f"Choose from 1 to {DEEPEST} rule files.")
    try:
        raw = [
            (printable(str(f["name"])), base64.b64decode(f["content"], None, True)) for f in files
        ]
    except (LookupError, TypeError, ValueError) as error:
        raise InputError("A file did not arrive whole. Choose it again.") from error
    return [Upload.parse(*file) for file in raw]


def read_uploads(uploads: list[Upload], held: Mapping[str, RuleFile] | None = None) -> Loaded:
    """A file may also build on one of those that the page has `held`."""
    known = {file_name(key).casefold(): (key, file) for key, file in (held or {}).items()}
    chains = [_chain(upload, uploads) for upload in uploads]
    parents = {parent for chain in chains for parent in chain[1:]}
    loaded, read = Loaded(), {}
    for chain in chains:
        key, parent = "", None
        if wanted := chain[-1].extends:
            if wanted.casefold() not in known:
                raise MissingFile(chain[-1].name, wanted)
            key, parent = known[wanted.casefold()]
        for upload in reversed(chain):
            if upload not in read:
                file = read_file(upload.content, upload.name, parent and parent.scenario, key)
                read[upload] = file_key(upload.name, file.keys), file
            key, parent = read[upload]
            loaded.files[key] = parent
        if chain[0] not in parents:
            loaded.last.append(key)
    return loaded


def read_each(raw: Mapping[str, bytes]) -> tuple[dict[str, RuleFile], list[Note]]:
    """Those of a folder's TOML files that are rule files, and a warning for each of the rest."""
    uploads: list[Upload] = []
    files: dict[str, RuleFile] = {}
    notes: list[Note] = []

    @contextmanager
    def forgiving(name: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            notes.append(
                warning("rule files", f"{name} is left out. {error.problems[0].on('page')}")
            )

    for name, content in raw.items():
        with forgiving(name):
            uploads.append(Upload.parse(name, content))
    for upload in uploads:
        with forgiving(upload.name):
            files |= read_uploads(_chain(upload, uploads)).files
    return files, notes


def given_at_start(
    options: list[Scenario], reference: Scenario | None, objectives: tuple[Clause, ...]
) -> Opened:
    """The files that the command line named, and those that they build on.

    With no reference named, the page starts from the first of them.
    """
    files: dict[str, RuleFile] = {}
    keys = []
    for scenario in [*filter(None, [reference]), *options]:
        key = ""
        for each in reversed(scenario.lineage):
            if each.path:  # the baseline has no file
                name, content = each.path.name, read_toml(each.path)
                take_extends(content, name)
                file = read_file(content, name, files[key].scenario if key else None, key)
                files[key := file_key(name, file.keys)] = file
        keys.append(key)
    return Opened(files, keys[0] if keys else "", objectives)


def _chain(upload: Upload, uploads: list[Upload]) -> list[Upload]:
    """The file, then the one that it builds on, and so on, as far as they were chosen."""
    chain = [upload]
    while wanted := chain[-1].extends:
        child = chain[-1]
        found = [u for u in uploads if u.name.casefold() == wanted.casefold() and u is not child]
        if not found:
            break
        if found[0] in chain:
            remedy = "Remove `extends` from one of the files."
            raise InputError(
                Problem(f"It builds on itself, through '{wanted}'.", remedy, child.name)
            )
        chain.append(found[0])
    return chain
