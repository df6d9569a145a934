"""A scenario: a named set of changes to the base regulations."""

import copy
import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from fishsim.errors import InputError
from fishsim.files import PathLike, write_file
from fishsim.formats import name_key, printable
from fishsim.notes import IN_CHANGES, Note, Problem, Remedy
from fishsim.regulations import values
from fishsim.regulations.as_typed import tidied
from fishsim.regulations.cells import inline_toml
from fishsim.regulations.clauses import EVERY_TABLE, OBJECTIVES, TABLES, TOP_KEYS, Clause
from fishsim.regulations.complaints import complaints
from fishsim.regulations.inheritance import built_on, in_scaling_order, with_scaling_order
from fishsim.regulations.rulebook import Roster
from fishsim.regulations.values import read_keys
from fishsim.regulations.workbook import place_of, read_content, stem_of

BASELINE = "baseline"
Tables = Mapping[str, Any] | Sequence[Mapping[str, Any]]
_KEYS = TOP_KEYS | dict.fromkeys(EVERY_TABLE, values.tables)
_TABLE_KEYS = {key for keys in EVERY_TABLE.values() for key in keys} - _KEYS.keys()
DEEPEST = 50  # files that build on one another


def read_clause(
    table: str, raw: Mapping[Any, Any], place: str, problems: list[Problem], ordinal: int = 0
) -> Clause:
    found = len(problems)
    clause = Clause(table, place, read_keys(raw, EVERY_TABLE[table], place, problems), ordinal)
    if len(problems) == found and not clause.by_name:  # that is checked once it is built on
        problems.extend(clause.problem(*complaint) for complaint in complaints(clause))
    return clause


def _unused_columns(notes: Iterable[Note], clauses: Sequence[Clause]) -> Iterator[Problem]:
    """A sheet's ignored columns, where its rows are refused: they may hold what those lack."""
    for note in (note for note in notes if note.code == "ignored-columns"):
        rows = (c for c in clauses if c.place.startswith(f"{note.about.place}, row"))
        if any(not clause.by_name and any(complaints(clause)) for clause in rows):
            remedy = "If a row below lacks what such a column holds, head the column with that key."
            yield Problem(note.text, remedy, note.about.place)


class Scenario:
    """Changes to the base regulations, with the keys of a rule file.

    >>> Scenario("Half troll", rule=[{"gear": "troll", "effort": 0.5}])

    - `name`, `description`: what results and reports call it, and say of it.
    - `years`: how many years to run, one by one. By default, those of `extends`. Failing that the
      run is the steady state, or one year if it has forecasts or `next_year` rules.
    - `extends`: a Scenario that this one builds on, or a list of them to apply in order.
    - `tables`: those of a rule file, such as rule, quota and ceiling, each a dict or a list of
      dicts. docs/rules.md gives their keys and units.
    """

    name: str
    description: str
    years: int | None  # None for the steady state
    clauses: tuple[Clause, ...]  # what it changes
    judged_by: tuple[Clause, ...]  # what it is judged by
    parent: "Scenario | None"
    path: Path | None = None  # the file that it was read from
    checksums: dict[str, str]
    _written: tuple[Mapping[str, Any], str]  # its own keys, and its file's name
    notes: tuple[Note, ...]  # what was assumed in reading it

    def __init__(
        self,
        name: str = "scenario",
        *,
        description: str = "",
        years: int | None = None,
        extends: "Scenario | Sequence[Scenario] | None" = None,
        **tables: Tables,
    ) -> None:
        parent = stacked(extends) if isinstance(extends, list | tuple) else extends
        self._read({"name": name, "description": description, "years": years, **tables}, "", parent)

    @classmethod
    def from_dict(cls, content: Mapping[str, Any], *, source: str = "") -> "Scenario":
        """The Scenario for `content`, a rule file as a dict. `source` names the file in errors."""
        return scenario_of(content, source, None)

    def _read(self, content: Mapping[str, Any], source: str, parent: Any) -> None:
        problems: list[Problem] = []
        self._written = written, _ = content, source
        content, tidying = tidied(content, source)
        notes = list(tidying)
        strays = [key for key in content if values.key_name(key) in _TABLE_KEYS]
        if strays:
            remedy = "Put a line such as [[rule]] or [[quota]] above it."
            problems.append(Problem(f"'{strays[0]}' is in no table.", remedy, source))
            content = {key: value for key, value in content.items() if key not in strays}
        given = read_keys(content, _KEYS, source, problems)
        if "extends" in given or not isinstance(parent, Scenario | None):
            remedy = "Open the file with read_rules, or pass the Scenario that it builds on."
            raise InputError(Problem("`extends` cannot be followed from here.", remedy, source))
        self.name = given.get("name") or stem_of(Path(source).name) or "scenario"
        self.description = given.get("description", "")
        own = [
            read_clause(table, raw, place_of(written, source or self.name, table, n), problems, n)
            for table in EVERY_TABLE
            for n, raw in enumerate(given.get(table, ()), start=1)
        ]
        changes = [clause for clause in own if clause.table in TABLES]
        if given.get("imported"):
            changes = [clause.changed(imported=True) for clause in changes]
        self.parent = parent
        # A table that could not be read is not also faulted for the keys that it then lacks.
        unread = {problem.file for problem in problems}
        objectives = [clause for clause in own if clause.table in OBJECTIVES]
        found: list[Problem] = []
        former = [c for layer in self.lineage[2:] for c in layer.clauses]
        self.clauses = built_on(
            parent.clauses if parent else (), in_scaling_order(changes), found, notes, former
        )
        self.judged_by = built_on(parent.judged_by if parent else (), objectives, found, notes)
        problems += [problem for problem in found if problem.file not in unread]
        problems[:0] = _unused_columns(tidying, own)
        self.notes = (*(parent.notes if parent else ()), *notes)
        self.checksums = dict(parent.checksums) if parent else {}
        self.years = given.get("years") or (parent.years if parent else None)
        if self.years is None and any(c.table == "abundance" or "next_year" in c for c in own):
            self.years = 1
        for clause in (clause for clause in self.clauses if "years" in clause.given):
            last = max(clause["years"])
            if last > (self.years or 0):
                runs = f"ends in year {self.years}" if self.years else "is a steady state"
                way = f"Put `years = {last}` or more at the top of the file."
                page = f"First give it {last} years: choose Description and years {IN_CHANGES}."
                longer = Remedy(way, way, page)
                problems.append(
                    clause.problem(f"It names year {last}, but the run {runs}.", longer)
                )
        if problems:
            raise InputError(problems)

    def of(self, table: str) -> list[Clause]:
        clauses = self.judged_by if table in OBJECTIVES else self.clauses
        return [clause for clause in clauses if clause.table == table]

    @property
    def is_season(self) -> bool:
        """It has forecasts or populations of its own, so the baseline is no comparison for it."""
        return any(clause.table in ("abundance", "population") for clause in self.clauses)

    def with_clauses(self, clauses: Iterable[Clause], name: str = "") -> "Scenario":
        """A copy with other clauses, which are taken as already read."""
        other = copy.copy(self)
        other.clauses, other.name = tuple(clauses), name or self.name
        return other

    @property
    def lineage(self) -> list["Scenario"]:
        """Itself, then what it builds on, nearest first."""
        return [self, *self.parent.lineage] if self.parent else [self]

    def fishes_like(self, other: "Scenario") -> bool:
        """Whether they fish the same fish alike, whatever their names and objectives."""
        own, others = ([clause.signature for clause in each.clauses] for each in (self, other))
        return self.years == other.years and own == others

    def to_dict(self) -> dict[str, Any]:
        """The content of a rule file for this scenario, with all that it builds on."""
        content = {"name": self.name, "description": self.description, "years": self.years}
        clauses = [*with_scaling_order(self.clauses), *self.judged_by]
        tables = {t: [each.to_dict() for each in clauses if each.table == t] for t in EVERY_TABLE}
        return {key: value for key, value in (content | tables).items() if value}

    def to_toml(self) -> str:
        """The text of a rule file for this scenario."""
        import tomli_w

        content = self.to_dict()
        parts = [tomli_w.dumps({key: content[key] for key in content if key not in EVERY_TABLE})]
        for table in EVERY_TABLE:
            for clause in content.get(table, ()):
                parts.append(f"[[{table}]]\n" + "".join(_line(*item) for item in clause.items()))
        return "\n".join(parts)

    def save(self, path: PathLike) -> None:
        """Write this scenario as a rule file: a workbook if `path` ends in .xlsx, or else TOML."""
        write_file(path, self.file_content(Path(path)))

    def file_content(self, path: Path) -> str | bytes:
        """A workbook leaves out a name that is its file's, so that a copy of it takes its own."""
        if path.suffix.lower() in (".xls", ".xlsm", ".ods", ".csv"):
            message = f"A rule file cannot be written as {path.suffix}."
            raise InputError(Problem(message, "End its name in .xlsx or .toml.", str(path)))
        if path.suffix.lower() != ".xlsx":
            return self.to_toml()
        from fishsim.regulations.sheets import workbook_bytes

        content = self.to_dict().items()
        return workbook_bytes({key: v for key, v in content if (key, v) != ("name", path.stem)})

    def __repr__(self) -> str:
        content = self.to_dict()
        parts = [repr(content.pop("name")), *(f"{key}={value!r}" for key, value in content.items())]
        return f"Scenario({', '.join(parts)})"


def scenario_of(content: Mapping[str, Any], source: str, parent: Scenario | None) -> Scenario:
    """The scenario of a rule file's content, less its `extends`, built on `parent`."""
    scenario = Scenario.__new__(Scenario)
    scenario._read(content, source, parent)
    return scenario


def stacked(scenarios: Iterable[Scenario]) -> Scenario | None:
    """Each applied on top of those before it. What several of them build on is applied once."""
    whole, seen = None, set[object]()
    for scenario in flatten_scenarios([scenarios]):
        for layer in reversed(scenario.lineage):
            if (key := layer.path or id(layer._written)) not in seen:
                seen.add(key)
                whole = layer if layer.parent is whole else _restacked(layer, whole)
    return whole


def _restacked(layer: Scenario, parent: Scenario | None) -> Scenario:
    again = scenario_of(*layer._written, parent)
    again.path, again._written = layer.path, layer._written
    again.checksums |= layer.checksums
    return named_for_both(again)


def named_for_both(layer: Scenario) -> Scenario:
    """A file that lies on one that it does not itself extend stands for the two of them."""
    if layer.parent:
        layer.name = f"{layer.parent.name} + {layer.name}"
    return layer


def _line(key: str, value: Any) -> str:
    """`key = value`, with seasons, prices and steps kept inline as people write them."""
    import tomli_w

    is_nested = isinstance(value, list) and value and isinstance(value[0], dict)
    if is_nested or isinstance(value, dict):
        return f"{key} = {inline_toml(value)}\n"
    return tomli_w.dumps({key: value})


def read_rules(path: PathLike) -> Scenario:
    """Return the Scenario of the TOML file or workbook at `path`, with any that it builds on."""
    return _read_file(Path(path), (), None)


def read_in_order(
    paths: Iterable[Path], children: tuple[Path, ...] = (), under: Scenario | None = None
) -> Scenario | None:
    """Rule files applied one after another, on top of `under`. None is applied twice."""
    for path in paths:
        if not (under and path.resolve() in [each.path for each in under.lineage]):
            under = _read_file(path, children, under)
    return under


def take_extends(content: dict[str, Any], label: str) -> tuple[str, ...]:
    """Remove `extends` from a file's content. Returns the paths that it names."""
    given = {key: content.pop(key) for key in list(content) if values.key_name(key) == "extends"}
    problems: list[Problem] = []
    read = read_keys(given, {"extends": values.file_names}, label, problems)
    if problems:
        raise InputError(problems)
    return tuple(read.get("extends", ()))


def _read_file(path: Path, children: tuple[Path, ...], under: Scenario | None) -> Scenario:
    content, name = read_content(path), printable(path.name)
    parent, others = under, take_extends(content, name)
    for other in others:
        chain = (*children, path.resolve())
        if chain[-1] in children:
            remedy = "Remove `extends` from one of the files."
            raise InputError(Problem(f"It builds on itself, through '{other}'.", remedy, name))
        if len(chain) > DEEPEST:
            message = f"It starts a chain of more than {DEEPEST} files, each extending the next."
            remedy = "Shorten the chain: put the rules of several files into one."
            raise InputError(Problem(message, remedy, chain[0].name))
        try:
            parent = read_in_order([path.parent / other], chain, parent)
        except InputError as error:
            if len(children) or any(name in problem.file for problem in error.problems):
                raise
            lead = Problem(f"It extends '{other}', which cannot be used:", "", name)
            raise InputError([lead, *error.problems]) from error
    scenario = scenario_of(content, name, parent)
    scenario.checksums[name] = hashlib.sha256(path.read_bytes()).hexdigest()
    scenario.path = path.resolve()
    own_parent = others and parent and parent.path == (path.parent / others[-1]).resolve()
    return scenario if own_parent or not under else named_for_both(scenario)


Rules = Scenario | PathLike | Mapping[str, Any]


def flatten_scenarios(scenarios: Iterable[Scenario | Iterable[Scenario]]) -> list[Scenario]:
    flat: list[Scenario] = []
    for given in scenarios:
        for scenario in (
            given if isinstance(given, Iterable) and not isinstance(given, str | dict) else [given]
        ):
            if not isinstance(scenario, Scenario):
                remedy = "Make one with read_rules(path) or Scenario(name, rule=[...])."
                raise InputError(Problem(f"{scenario!r:.80} is not a scenario.", remedy))
            flat.append(scenario)
    return flat


def as_scenario(given: Rules) -> Scenario:
    """A scenario, from a rule file's path or content. The word "baseline" is the base years."""
    if isinstance(given, str | os.PathLike):
        return Scenario(BASELINE) if name_key(str(given)) == BASELINE else read_rules(given)
    if isinstance(given, Mapping):
        return Scenario.from_dict(given)
    return flatten_scenarios([[given]])[0]


def objectives_file(given: Rules, inherited: Iterable[Clause] = ()) -> Scenario:
    """Objectives that hold for several scenarios. They may change the `inherited` ones by name."""
    under = Scenario()
    under.judged_by = tuple({clause.signature: clause for clause in inherited}.values())
    if isinstance(given, Mapping):
        scenario = scenario_of(given, "", under)
    elif isinstance(given, str | os.PathLike) and under.judged_by:
        scenario = _read_file(Path(given), (), under)
    else:
        scenario = copy.copy(as_scenario(given))
        under.judged_by = tuple(c for c in under.judged_by if c not in scenario.judged_by)
        scenario.judged_by = built_on(under.judged_by, scenario.judged_by)
    known = set(map(id, under.judged_by))
    # A ceiling's other tiers go with the one that was changed, which would else replace them.
    names = {c.identity[0] for c in scenario.judged_by if id(c) not in known} - {""}
    scenario.judged_by = tuple(
        c for c in scenario.judged_by if id(c) not in known or c.identity[0] in names
    )
    if not scenario.judged_by:
        source = [scenario.name, *scenario.checksums][-1]
        remedy = "Add a [[ceiling]], [[goal]] or [[share]]."
        raise InputError(Problem("It holds no objectives.", remedy, source))
    return scenario


def read_objectives(given: Rules | None, inherited: Iterable[Clause] = ()) -> tuple[Clause, ...]:
    return () if given is None else objectives_file(given, inherited).judged_by


def is_listed_as(scenario: Scenario, other: Scenario) -> bool:
    return name_key(scenario.name) == name_key(other.name) and scenario.fishes_like(other)


def list_scenarios(
    scenarios: Iterable[Scenario | Iterable[Scenario]], against: Scenario | None = None
) -> list[Scenario]:
    """The baseline, the reference unless it is among the scenarios, and then the scenarios."""
    baseline, given = Scenario(BASELINE), flatten_scenarios(scenarios)
    if against and not any(is_listed_as(against, scenario) for scenario in given):
        given.insert(0, against)
    listed = {BASELINE: baseline}
    for scenario in given:
        if is_listed_as(scenario, baseline):
            baseline.judged_by += scenario.judged_by
        elif (key := name_key(scenario.name)) in listed:
            remedy = 'Give each its own, with `name = "..."` at the top of its file.'
            raise InputError(Problem(f"Two scenarios are called '{scenario.name}'.", remedy))
        else:
            listed[key] = scenario
    return list(listed.values())


def roster_of(scenarios: Iterable[Scenario]) -> Roster:
    """The populations and river fisheries that any of these scenarios has."""
    return Roster.of(clause for scenario in scenarios for clause in scenario.clauses)
