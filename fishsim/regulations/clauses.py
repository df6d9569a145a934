"""The tables of a rule file, declared once: their keys, and what must go together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from fishsim.errors import Problem, name_key
from fishsim.model.fleet import LABELS, MAIN, RETAIN
from fishsim.regulations import values
from fishsim.regulations.keys import read_keys
from fishsim.regulations.values import Reader

COUNTS = ("landed", "deaths", "encounters", "legal_encounters", "sublegal_encounters")

_FISHERIES: dict[str, Reader] = dict.fromkeys(LABELS, values.names)
_WHEN: dict[str, Reader] = {"from": values.when, "to": values.when, "years": values.years}
SELECTORS = {**_FISHERIES, "opening": values.names, **_WHEN}
FISH: dict[str, Reader] = {
    "stock": values.names,
    "age": values.ages,
    "size": values.choice("legal", "sublegal", "base_sublegal"),
}
CHANGES: dict[str, Reader] = {
    "seasons": values.seasons,
    "effort": values.factor,
    "min_length": values.length,
    "max_length": values.length,
    "retain": values.choice(*RETAIN),
    "marked_released": values.fraction,
    "unmarked_kept": values.fraction,
    "release_mortality": values.fraction,
    "legal_release_mortality": values.fraction,
    "release_mortality_scale": values.factor,
    "dropoff_rate": values.fraction,
    "price": values.amount,
    "per": values.per,
    "prices": values.prices,
    "price_scale": values.factor,
}
_SCALING: dict[str, Reader] = {"stock": values.names, "scale": values.factor, "years": values.years}

TABLES: dict[str, dict[str, Reader]] = {
    "opening": {"name": values.text, **_FISHERIES, **_WHEN, **FISH, **CHANGES},
    "rule": {**SELECTORS, **FISH, **CHANGES},
    "quota": {
        "name": values.text,
        **SELECTORS,
        "number": values.fish,
        "mode": values.choice("close", "scale"),
        "counts": values.choice(*COUNTS),
        "max_effort": values.positive_factor,
    },
    "escapement_goal": {
        "name": values.text,
        "stock": values.names,
        "number": values.some_fish,
        **SELECTORS,
        "max_effort": values.positive_factor,
    },
    "abundance": {
        "stock": values.names,
        "age": values.ages,
        "scale": values.factor,
        "number": values.numbers_of_fish,
    },
    "recruitment": _SCALING,
    "natural_mortality": _SCALING,
}
_NEEDED = {
    "opening": "name",
    "quota": "number",
    "escapement_goal": "stock",
    "recruitment": "scale",
    "natural_mortality": "scale",
}


@dataclass(frozen=True)
class Clause:
    """One [[table]] of a rule file, with its values read and checked."""

    table: str
    place: str  # for errors: "short-troll.toml, rule 2"
    given: dict[str, Any]

    def __contains__(self, key: str) -> bool:
        return key in self.given

    def __getitem__(self, key: str) -> Any:
        return self.given[key]

    def get(self, key: str, default: Any = None) -> Any:
        return self.given.get(key, default)

    def covers(self, year: int | None) -> bool:
        return "years" not in self.given or year in self.given["years"]

    def problem(self, message: str, remedy: str = "") -> Problem:
        return Problem(message, remedy, self.place)

    def replaces(self, other: "Clause") -> bool:
        """Whether this quota or goal is a new version of one in the file that it builds on."""
        keys = {"quota": [*SELECTORS, "counts"], "escapement_goal": ["stock", "years"]}.get(
            self.table
        )
        if keys is None or other.table != self.table:
            return False
        if "name" in self and "name" in other:
            return name_key(self["name"]) == name_key(other["name"])
        return all(_comparable(self, key) == _comparable(other, key) for key in keys)

    def to_dict(self) -> dict[str, Any]:
        return {
            key: values.plain_when(value) if key in ("from", "to") else values.plain(value)
            for key, value in self.given.items()
        }


def _comparable(clause: Clause, key: str) -> object:
    value = clause.get(key, "landed" if key == "counts" else ())
    return {name_key(str(item)) for item in value} if isinstance(value, tuple) else value


def read_clause(table: str, raw: Mapping[Any, Any], place: str, problems: list[Problem]) -> Clause:
    found = len(problems)
    clause = Clause(table, place, read_keys(raw, TABLES[table], place, problems))
    if len(problems) == found:
        problems.extend(clause.problem(*complaint) for complaint in _complaints(clause))
    return clause


def _complaints(clause: Clause) -> Iterator[tuple[str, str]]:
    table, keys = clause.table, clause.given.keys()
    if table in _NEEDED and _NEEDED[table] not in keys:
        yield f"It has no {_NEEDED[table]}.", f"Add `{_NEEDED[table]} = ...`."
    if table == "rule" and keys.isdisjoint(CHANGES):
        yield "It changes nothing.", "Add a change, such as seasons, effort, min_length or retain."
    if table == "opening" and name_key(clause.get("name", "")) == MAIN:
        yield f"'{MAIN}' is the name of the study's own opening.", "Choose another."
    if table in ("rule", "opening"):
        others = sorted(keys & CHANGES.keys() - {"effort"}) if table == "rule" else []
        if not keys.isdisjoint(FISH) and (others or "effort" not in keys):
            what = f"not {others[0]}" if others else "and there is none"
            yield f"stock, age and size narrow only effort, {what}.", "Give effort its own rule."
        if ("price" in keys) != ("per" in keys):
            yield "price and per go together.", 'Write, say, `price = 2.5` and `per = "lb"`.'
        if "price" in keys and "prices" in keys:
            yield "It gives both price and prices.", "Keep one."
    if table == "quota" and "max_effort" in keys and clause.get("mode") != "scale":
        yield "max_effort has no use when a quota closes the fishery.", 'Add `mode = "scale"`.'
    if table == "escapement_goal" and keys.isdisjoint([*LABELS, "opening"]):
        yield "It names no fisheries to adjust.", 'Add, say, `fishery = "..."`.'
    if table == "abundance":
        if ("scale" in keys) == ("number" in keys):
            yield "A forecast needs a scale or a number.", "Give one of them."
        elif "number" in keys and len(clause.get("stock", ())) != 1:
            yield "A number is for one stock.", "Name one, or give a scale."
        elif "number" in keys and len(set(clause.get("age", ()))) != len(clause["number"]):
            yield "It needs one age for each number.", "Write, say, `age = 3`, or give a scale."
