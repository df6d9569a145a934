"""Scenarios as the page holds them: the keys of one rule file, without those that it builds on.

`extends` is then a key of the request's `files`, such as "3fa9/run-194.toml". It is never a path.
A file that lies on another only because a list in `extends` put it there stands for both, and its
key names both: "81c2/run-194.toml/rivers.toml".
"""

import base64
import hashlib
import json
from collections import ChainMap, Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from types import MappingProxyType
from typing import Any, NamedTuple

from fishsim.errors import InputError
from fishsim.formats import printable
from fishsim.notes import Note, Problem, warning
from fishsim.present.printers.json import Json
from fishsim.regulations import values
from fishsim.regulations.as_typed import tidied
from fishsim.regulations.clauses import EVERY_TABLE, FORECASTS, OBJECTIVES, RIVER_TABLES, Clause
from fishsim.regulations.scenario import (
    DEEPEST,
    Scenario,
    named_for_both,
    read_clause,
    scenario_of,
    take_extends,
)
from fishsim.regulations.workbook import parse_content, read_content
from fishsim.simulation.memory import Memory
from fishsim.study.editing import RowEdit
from fishsim.web.meeting import Meeting


class RuleFile(NamedTuple):
    scenario: Scenario  # with all that it builds on
    own: tuple[Clause, ...]  # its own tables, as written
    keys: Json  # the same, as the page holds them
    under: str = ""  # the key of what it builds on, once the meeting's forecasts are laid there

    def changes(self) -> list[tuple[Clause, int]]:
        """Its own tables as they came into force, each with its place in its table."""
        parent = self.scenario.parent
        inherited = set(map(id, parent.clauses if parent else ()))
        in_force = {c.place: c for c in self.scenario.clauses if id(c) not in inherited}
        return [
            (in_force.get(clause.place, clause), index)
            for clause, index in numbered(self.own)
            if clause.table not in OBJECTIVES
        ]

    def text(self, objectives: tuple[Clause, ...] = (), extends: str = "") -> str:
        """As a file, with any of these objectives that it does not hold already. `extends` is
        another name for the file that it builds on."""
        import tomli_w

        known = {clause.signature for clause in self.scenario.judged_by}
        alone = self.scenario.with_clauses(c for c in self.own if c.table not in OBJECTIVES)
        alone.judged_by = (
            *(clause for clause in self.own if clause.table in OBJECTIVES),
            *(clause for clause in objectives if clause.signature not in known),
        )
        alone.years = self.keys.get("years")
        top: Json = {}
        if names := [extends] if extends else file_names(self.under):
            top["extends"] = names if len(names) > 1 else names[0]
        top |= {"imported": True} if self.keys.get("imported") else {}
        return tomli_w.dumps(top) + alone.to_toml()


@dataclass(frozen=True, eq=False)
class Opened:
    """What came with a calibration, from the command line or from an import."""

    files: dict[str, RuleFile] = field(default_factory=dict)  # the options to start from
    start: str = ""  # the key of the first reference
    objectives: tuple[Clause, ...] = ()
    notes: tuple[Note, ...] = ()  # an import's
    imported: dict[str, bytes] = field(default_factory=dict)  # its files, beside the study's
    scenario: Json | None = None  # one to take in hand
    meeting: Meeting | None = None  # if all this was saved as one
    source: Any = None  # the files that it was imported from, while there are copies of them
    edits: tuple[Sequence[RowEdit], ...] = ()  # as a meeting holds them
    is_again: bool = False  # it is the open meeting's import, done again, so the work comes along
    token: str = ""  # tells one opening in the page from the next


def numbered(clauses: Sequence[Clause]) -> Iterator[tuple[Clause, int]]:
    """Each with its place in its own table."""
    counted: Counter[str] = Counter()
    for clause in clauses:
        yield clause, counted[clause.table]
        counted[clause.table] += 1


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]


def file_name(key: str) -> str:
    return key.rpartition("/")[2]


def file_names(key: str) -> list[str]:
    return key.split("/")[1:]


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
    return RuleFile(scenario, own, {name: value for name, value in keys.items() if value}, key)


class Library:
    """The rule files that one request carries, and those that the meeting holds. A season's is
    read once, and then remembered."""

    def __init__(
        self,
        files: Mapping[str, Any],
        memory: Memory[Any],
        held: Mapping[str, Any] = MappingProxyType({}),
    ) -> None:
        self.files: ChainMap[str, Any] = ChainMap(dict(files), held)  # type: ignore[arg-type]
        self.memory, self._notes = memory, dict[str, tuple[Note, ...]]()
        self._marks = {key: key for key in held if key not in files}  # these never change

    def mark(self, key: str) -> str:
        """It stands for one file's content."""
        if key not in self._marks:
            self._marks[key] = digest([key, self.files[key]])
        return self._marks[key]

    def add(self, content: Json, name: str, mark: str, notes: tuple[Note, ...] = ()) -> str:
        """A file of the server's own making. Returns its key."""
        key = f"{digest([mark, content.get('extends')])}/{name}"
        self.files[key], self._marks[key], self._notes[key] = content, key, notes
        return key

    def _read(self, content: Mapping[str, Any], source: str, under: str) -> RuleFile:
        own = dict(content)
        key, parent = own.pop("extends", ""), self.file(under).scenario if under else None
        return read_file(own, source, parent, key)._replace(under=under)

    def file(self, key: str) -> RuleFile:
        def read() -> RuleFile:
            content = self.files[key]
            file = self._read(content, file_name(key), content.get("extends", ""))
            file.scenario.notes += self._notes.get(key, ())
            return file

        return self.memory.get(tuple(map(self.mark, self.chain(key))), read)

    def chain(self, key: object) -> list[str]:
        """The key, then that of the file that it builds on, and so on."""
        chain: list[str] = []
        while key:
            if not isinstance(key, str) or not isinstance(self.files.get(key), dict):
                message = (
                    f"It builds on '{file_name(str(key))[:80]}', which the page does not hold."
                )
                raise InputError(Problem(message, "Load that file."))
            if key in chain or len(chain) > DEEPEST:
                raise InputError(f"More than {DEEPEST} rule files build on one another.")
            chain.append(key)
            key = self.files[key].get("extends")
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
    extends: tuple[str, ...]  # the bare names of the files that it builds on

    @classmethod
    def of(cls, name: str, content: Json) -> "Upload":
        paths = take_extends(content, name)
        return cls(name.replace("/", "_"), content, tuple(PureWindowsPath(p).name for p in paths))

    @property
    def part(self) -> str:
        """Its kind, if it holds only forecasts or only rivers, which lie under every option."""
        tables = {values.key_name(key) for key, rows in self.content.items() if rows}
        tables &= EVERY_TABLE.keys()
        if "abundance" in tables and tables <= {*FORECASTS}:
            return "forecasts"
        is_rivers = "population" in tables and tables <= {*RIVER_TABLES}
        return "rivers" if is_rivers and not self.extends else ""


@dataclass
class Loaded:
    held: Mapping[str, RuleFile] = field(default_factory=dict)  # what the page has already
    files: dict[str, RuleFile] = field(default_factory=dict)  # each one chosen, by its key
    last: list[str] = field(default_factory=list)  # those that no other builds on
    _laid: dict[tuple[Upload, str], str] = field(default_factory=dict)

    @property
    def scenarios(self) -> list[Scenario]:
        return [self.files[key].scenario for key in self.last]

    def add(
        self,
        upload: Upload,
        uploads: list[Upload],
        under: str = "",
        children: tuple[Upload, ...] = (),
    ) -> str:
        """Lay it on the files that it builds on, and those on `under`. Returns its key."""
        for wanted in upload.extends:
            if wanted.casefold() in (file_name(key).casefold() for key in self._chain(under)):
                continue
            found = [
                u for u in uploads if u.name.casefold() == wanted.casefold() and u is not upload
            ]
            if found and found[0] in children:
                way = "Remove `extends` from one of the files."
                raise InputError(
                    Problem(f"It builds on itself, through '{wanted}'.", way, upload.name)
                )
            if found:
                under = self.add(found[0], uploads, under, (*children, upload))
            else:
                under = self._add_held(wanted, upload.name, under)
        return self.lay(upload, under)

    def _add_held(self, wanted: str, child: str, under: str) -> str:
        keys = [key for key in self.held if file_name(key).casefold() == wanted.casefold()]
        if not keys:
            raise MissingFile(child, wanted)
        for key in reversed(self._chain(keys[-1])):
            content = dict(self.held[key].keys)
            if (parent := content.pop("extends", "")) == under:
                under = key
            elif file_name(key) not in map(file_name, self._chain(under)):
                under = self.lay(Upload(file_name(key), content, tuple(file_names(parent))), under)
        return under

    def _file(self, key: str) -> RuleFile:
        return self.files.get(key) or self.held[key]

    def _chain(self, key: str) -> list[str]:
        return [key, *self._chain(self._file(key).keys.get("extends", ""))] if key else []

    def lay(self, upload: Upload, under: str) -> str:
        if (upload, under) not in self._laid:
            parent = self._file(under).scenario if under else None
            file, own = (
                read_file(upload.content, upload.name, parent, under),
                [*map(str.casefold, upload.extends)],
            )
            if under and file_name(under).casefold() not in own:
                file.keys["name"] = named_for_both(file.scenario).name
            beneath = file_names(under)
            names = [*beneath * any(name.casefold() not in own for name in beneath), upload.name]
            self.files[key := "/".join([digest(file.keys), *names])] = file
            self._laid[upload, under] = key
        return self._laid[upload, under]


def decoded_files(files: list[Any]) -> list[tuple[str, bytes]]:
    """Each file is a name and base-64 content."""
    try:
        return [
            (printable(str(f["name"])), base64.b64decode(f["content"], None, True)) for f in files
        ]
    except (LookupError, TypeError, ValueError) as error:
        raise InputError("A file did not arrive whole. Choose it again.") from error


def decoded(files: list[Any]) -> list[Upload]:
    if not 1 <= len(files) <= DEEPEST:
        raise InputError(f"Choose from 1 to {DEEPEST} rule files.")
    return [Upload.of(name, parse_content(raw, name)) for name, raw in decoded_files(files)]


def parts_among(uploads: list[Upload]) -> list[Upload]:
    """The forecasts and rivers that none of the other files builds on."""
    parents = {name.casefold() for upload in uploads for name in upload.extends}
    return [each for each in uploads if each.part and each.name.casefold() not in parents]


def read_uploads(uploads: list[Upload], held: Mapping[str, RuleFile] | None = None) -> Loaded:
    """A file may also build on one of those that the page has `held`."""
    loaded = Loaded(held or {})
    parents = {
        n.casefold() for u in uploads for n in u.extends if n.casefold() != u.name.casefold()
    }
    ends = [upload for upload in uploads if upload.name.casefold() not in parents]
    loaded.last = [loaded.add(upload, uploads) for upload in ends]
    for upload in uploads:  # any left over build on one another, which is then told
        if all(laid is not upload for laid, _ in loaded._laid):
            loaded.add(upload, uploads)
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
            uploads.append(Upload.of(name, parse_content(content, name)))
    for upload in uploads:
        with forgiving(upload.name):
            loaded = Loaded()
            loaded.add(upload, uploads)
            files |= loaded.files
    return files, notes


def given_at_start(
    options: list[Scenario], reference: Scenario | None, objectives: tuple[Clause, ...]
) -> Opened:
    """The files that the command line named, and those that they build on.

    With no reference named, the page starts from the first of them.
    """
    loaded, keys = Loaded(), []
    for scenario in [*filter(None, [reference]), *options]:
        key = ""
        for each in reversed(scenario.lineage):
            if each.path:  # the baseline has no file
                key = loaded.lay(Upload.of(each.path.name, read_content(each.path)), key)
        keys.append(key)
    return Opened(loaded.files, keys[0] if keys else "", objectives)
