"""A scenario: a named set of changes to the base regulations."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from fishsim.errors import InputError, Note, Problem
from fishsim.files import PathLike, write_file
from fishsim.regulations import values
from fishsim.regulations.amending import in_scaling_order, with_scaling_order, without_removed
from fishsim.regulations.clauses import EVERY_TABLE, OBJECTIVES, TABLES, Clause
from fishsim.regulations.complaints import complaints
from fishsim.regulations.inheritance import built_on, completed
from fishsim.regulations.keys import read_keys
from fishsim.regulations.tidying import tidied

BASELINE = "baseline"

Tables = Mapping[str, Any] | Sequence[Mapping[str, Any]]


_KEYS: dict[str, values.Reader] = {
    "name": values.text,
    "description": str,
    "years": values.year,
    "extends": lambda value: value,
    "imported": values.flag,
    **dict.fromkeys(EVERY_TABLE, values.tables),
}
_TABLE_KEYS = {key for keys in EVERY_TABLE.values() for key in keys} - _KEYS.keys()


def read_clause(table: str, raw: Mapping[Any, Any], place: str, problems: list[Problem]) -> Clause:
    found = len(problems)
    clause = Clause(table, place, read_keys(raw, EVERY_TABLE[table], place, problems))
    if len(problems) == found:
        problems.extend(clause.problem(*complaint) for complaint in complaints(clause))
    return clause


class Scenario:
    """Changes to the base regulations, with the keys of a rule file.

    >>> Scenario("Half troll", rule=[{"gear": "troll", "effort": 0.5}])

    `tables` are those of a rule file, such as rule, quota and ceiling, each a list of dicts.
    `extends` is a scenario that this one builds on.
    """

    name: str
    description: str
    years: int | None  # None for the steady state
    clauses: tuple[Clause, ...]  # what it changes
    _objectives: tuple[Clause, ...]  # what it is judged by
    _parent: "Scenario | None"
    _path: Path | None = None  # the file that it was read from
    checksums: dict[str, str]
    _notes: tuple[Note, ...]  # what was assumed in reading it

    def __init__(
        self,
        name: str = "scenario",
        *,
        description: str = "",
        years: int | None = None,
        extends: "Scenario | None" = None,
        **tables: Tables,
    ) -> None:
        self._read(
            {"name": name, "description": description, "years": years, **tables}, "", extends
        )

    @classmethod
    def from_dict(cls, content: Mapping[str, Any], *, source: str = "") -> "Scenario":
        """A scenario from the content of a rule file. `source` names the file in errors."""
        scenario = cls.__new__(cls)
        scenario._read(content, source, None)
        return scenario

    def _read(self, content: Mapping[str, Any], source: str, parent: "Scenario | None") -> None:
        problems: list[Problem] = []
        content, notes = tidied(content, source)
        strays = [key for key in content if values.key_name(key) in _TABLE_KEYS]
        if strays:
            remedy = "Put a line such as [[rule]] or [[quota]] above it."
            problems.append(Problem(f"'{strays[0]}' is in no table.", remedy, source))
            content = {key: value for key, value in content.items() if key not in strays}
        given = read_keys(content, _KEYS, source, problems)
        if "extends" in given or not isinstance(parent, Scenario | None):
            remedy = "Open the file with read_rules, or pass the Scenario that it builds on."
            raise InputError(Problem("`extends` cannot be followed from here.", remedy, source))
        self.name = given.get("name") or Path(source).name.removesuffix(".gz").removesuffix(".toml")
        self.name = self.name or "scenario"
        self.description = given.get("description", "")
        own = [
            read_clause(table, raw, f"{source or self.name}, {table} {number}", problems)
            for table in EVERY_TABLE
            for number, raw in enumerate(given.get(table, ()), start=1)
        ]
        changes = [clause for clause in own if clause.table in TABLES]
        if given.get("imported"):
            changes = [clause.changed(imported=True) for clause in changes]
        self._parent = parent
        inherited = parent.clauses if parent else ()
        changes = completed(in_scaling_order(changes), inherited, problems)
        self.clauses = without_removed(built_on(inherited, changes), inherited, problems)
        self._objectives = built_on(
            parent._objectives if parent else (), [c for c in own if c.table in OBJECTIVES]
        )
        self._notes = (*(parent._notes if parent else ()), *notes)
        self.checksums = dict(parent.checksums) if parent else {}
        self.years = given.get("years") or (parent.years if parent else None)
        if self.years is None and any(c.table == "abundance" or "next_year" in c for c in own):
            self.years = 1
        for clause in (clause for clause in self.clauses if "years" in clause.given):
            last = max(clause["years"])
            if last > (self.years or 0):
                runs = f"ends in year {self.years}" if self.years else "is a steady state"
                remedy = f"Put `years = {last}` or more at the top of the file."
                problems.append(
                    clause.problem(f"It names year {last}, but the run {runs}.", remedy)
                )
        if problems:
            raise InputError(problems)

    def of(self, table: str) -> list[Clause]:
        clauses = self._objectives if table in OBJECTIVES else self.clauses
        return [clause for clause in clauses if clause.table == table]

    def _with(self, clauses: Iterable[Clause], name: str = "") -> "Scenario":
        """A copy with other clauses, which are taken as already read."""
        other = copy.copy(self)
        other.clauses, other.name = tuple(clauses), name or self.name
        return other

    @property
    def _lineage(self) -> list["Scenario"]:
        """Itself, then what it builds on, nearest first."""
        return [self, *self._parent._lineage] if self._parent else [self]

    def _same(self, other: "Scenario") -> bool:
        """Whether they fish the same fish alike, whatever their names and objectives."""
        own, others = ([clause.signature for clause in each.clauses] for each in (self, other))
        return self.years == other.years and own == others

    def to_dict(self) -> dict[str, Any]:
        """The content of a rule file for this scenario, with all that it builds on."""
        content = {"name": self.name, "description": self.description, "years": self.years}
        clauses = [*with_scaling_order(self.clauses), *self._objectives]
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
        """Write it as a rule file."""
        write_file(path, self.to_toml())

    def __repr__(self) -> str:
        content = self.to_dict()
        parts = [repr(content.pop("name")), *(f"{key}={value!r}" for key, value in content.items())]
        return f"Scenario({', '.join(parts)})"


def _line(key: str, value: Any) -> str:
    """`key = value`, with seasons, prices and steps kept inline as people write them."""
    import tomli_w

    def inline(table: dict[str, Any]) -> str:
        pairs = (f"{key} = {tomli_w.dumps({'': item})[5:]}" for key, item in table.items())
        return "{ " + ", ".join(pair.replace("\n", "") for pair in pairs) + " }"

    if isinstance(value, dict):
        return f"{key} = {inline(value)}\n"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return f"{key} = [{', '.join(map(inline, value))}]\n"
    return tomli_w.dumps({key: value})
