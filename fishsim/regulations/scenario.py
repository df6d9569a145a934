"""A scenario: a named set of changes to the base regulations."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fishsim.errors import InputError, Problem
from fishsim.files import PathLike, write_file
from fishsim.regulations import values
from fishsim.regulations.clauses import TABLES, Clause, read_clause
from fishsim.regulations.keys import read_keys

BASELINE = "baseline"

Tables = Mapping[str, Any] | Sequence[Mapping[str, Any]]


_KEYS: dict[str, values.Reader] = {
    "name": values.text,
    "description": str,
    "years": values.year,
    "extends": lambda value: value,
    **dict.fromkeys(TABLES, values.tables),
}
_TABLE_KEYS = {key for keys in TABLES.values() for key in keys} - _KEYS.keys()


class Scenario:
    """Changes to the base regulations, with the keys of a rule file.

    >>> Scenario("Half troll", rule=[{"gear": "troll", "effort": 0.5}])

    `tables` are rule, opening, quota, escapement_goal, abundance, recruitment and
    natural_mortality, each a list of dicts. `extends` is a scenario that this one builds on.
    """

    name: str
    description: str
    years: int | None  # None for the steady state
    clauses: tuple[Clause, ...]
    checksums: dict[str, str]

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
            for table in TABLES
            for number, raw in enumerate(given.get(table, ()), start=1)
        ]
        inherited = (
            [c for c in parent.clauses if not any(o.replaces(c) for o in own)] if parent else []
        )
        self.clauses = (*inherited, *own)
        self.checksums = dict(parent.checksums) if parent else {}
        self.years = given.get("years") or (parent.years if parent else None)
        if self.years is None and self.of("abundance"):
            self.years = 1
        for clause in self.clauses:
            last = max(clause.get("years", [0]))
            if last > (self.years or 0):
                runs = f"ends in year {self.years}" if self.years else "is a steady state"
                remedy = f"Put `years = {last}` or more at the top of the file."
                problems.append(
                    clause.problem(f"It names year {last}, but the run {runs}.", remedy)
                )
        if problems:
            raise InputError(problems)

    def of(self, table: str) -> list[Clause]:
        return [clause for clause in self.clauses if clause.table == table]

    def to_dict(self) -> dict[str, Any]:
        """The content of a rule file for this scenario, with all that it builds on."""
        content = {"name": self.name, "description": self.description, "years": self.years}
        tables = {table: [clause.to_dict() for clause in self.of(table)] for table in TABLES}
        return {key: value for key, value in (content | tables).items() if value}

    def to_toml(self) -> str:
        """The text of a rule file for this scenario."""
        import tomli_w

        content = self.to_dict()
        parts = [tomli_w.dumps({key: content[key] for key in content if key not in TABLES})]
        for table in TABLES:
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
    """`key = value`, with seasons and prices kept inline as people write them."""
    import tomli_w

    if not (isinstance(value, list) and value and isinstance(value[0], dict)):
        return tomli_w.dumps({key: value})
    tables = ["{ " + ", ".join(tomli_w.dumps(table).splitlines()) + " }" for table in value]
    return f"{key} = [{', '.join(tables)}]\n"
