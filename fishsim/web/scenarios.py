"""Scenarios as the page holds them: the keys of one rule file, without those that it builds on.

`extends` is then a key of the request's `files`, such as "3fa9/run-194.toml". It is never a path.
"""

import base64
import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from fishsim.errors import InputError
from fishsim.formats import printable
from fishsim.notes import Note, Problem, warning
from fishsim.present.printers.json import Json
from fishsim.regulations import values
from fishsim.regulations.as_typed import tidied
from fishsim.regulations.clauses import EVERY_TABLE, Clause
from fishsim.regulations.scenario import DEEPEST, Scenario, read_clause, scenario_of, take_extends
from fishsim.simulation.memory import Memory
from fishsim.tables import read_toml
from fishsim.tables.toml import parse_toml


class RuleFile(NamedTuple):
    scenario: Scenario  # with all that it builds on
    own: tuple[Clause, ...]  # its own tables, as written
    keys: Json  # the same, as the page holds them

    def text(self, objectives: tuple[Clause, ...] = ()) -> str:
        """As a file, with any of these objectives that it does not hold already."""
        import tomli_w

        known = {clause.signature for clause in self.scenario.judged_by}
        alone = self.scenario.with_clauses(self.own)
        alone.judged_by = (
            *(clause for clause in self.own if clause in self.scenario.judged_by),
            *(clause for clause in objectives if clause.signature not in known),
        )
        alone.years = self.keys.get("years")
        top: Json = {key: self.keys[key] for key in ("extends", "imported") if key in self.keys}
        if "extends" in top:
            top["extends"] = file_name(top["extends"])
        return tomli_w.dumps(top) + alone.to_toml()


@dataclass(frozen=True, eq=False)
class Opened:
    """What came with a calibration, from the command line or from an import."""

    files: dict[str, RuleFile] = field(default_factory=dict)  # the options to start from
    start: str = ""  # the key of the first reference
    objectives: tuple[Clause, ...] = ()
    notes: tuple[Note, ...] = ()  # an import's
    save: Callable[[Path], object] | None = None  # writes an import's files in a folder
    token: str = ""  # tells one opening in the page from the next


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]


def file_key(name: str, keys: Json) -> str:
    return f"{digest(keys)}/{name}"


def file_name(key: str) -> str:
    return key.rpartition("/")[2]


def read_file(
    content: Mapping[str, Any], source: str = "", parent: Scenario | None = None, key: str = ""
) -> RuleFile:
    """`content` has no `extends`. If it has a `parent`, the page knows that as `key`."""
    scenario = scenario_of(content, source, parent)
    given = {values.key_name(name): value for name, value in tidied(content, source)[0].items()}
    own = tuple(
        read_clause(table, raw, f"{source or scenario.name}, {table} {number}", [])
        for table in EVERY_TABLE
        for number, raw in enumerate(values.tables(given.get(table) or []), start=1)
    )
    keys = {
        "name": scenario.name,
        "description": scenario.description,
        "extends": key,
        "imported": bool(given.get("imported")) and values.flag(given["imported"]),
        "years": None if parent and parent.years == scenario.years else scenario.years,
        **{table: [c.to_dict() for c in own if c.table == table] for table in EVERY_TABLE},
    }
    return RuleFile(scenario, own, {name: value for name, value in keys.items() if value})


class Library:
    """The rule files that one request carries. A season's is read once, and then remembered."""

    def __init__(self, files: Mapping[str, Any], memory: Memory[RuleFile]) -> None:
        self._files, self._memory = files, memory

    def read(self, content: Mapping[str, Any], source: str = "") -> RuleFile:
        own = dict(content)
        if not (key := own.pop("extends", "")):
            return read_file(own, source)
        return read_file(own, source, self.file(key).scenario, key)

    def file(self, key: object) -> RuleFile:
        chain = self.chain(key)
        contents = [[each, self._files[each]] for each in chain]
        return self._memory.get(
            digest(contents), lambda: self.read(self._files[chain[0]], file_name(chain[0]))
        )

    def chain(self, key: object) -> list[str]:
        """The key, then that of the file that it builds on, and so on."""
        chain: list[str] = []
        while key:
            if not isinstance(key, str) or not isinstance(self._files.get(key), dict):
                message = (
                    f"It builds on '{file_name(str(key))[:80]}', which the page does not hold."
                )
                raise InputError(Problem(message, "Load that file."))
            if key in chain or len(chain) > DEEPEST:
                raise InputError(f"More than {DEEPEST} rule files build on one another.")
            chain.append(key)
            key = self._files[key].get("extends")
        return chain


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
