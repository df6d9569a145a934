"""The tables of a rule file and their keys, declared once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from fishsim.formats import name_key
from fishsim.model.fleet import LABELS, RETAIN
from fishsim.model.rivers import RIVER_AMOUNTS
from fishsim.notes import Problem, Remedy
from fishsim.regulations import values
from fishsim.regulations.values import Reader, read_keys, read_steps

COUNTS = ("landed", "deaths", "encounters", "legal_encounters", "sublegal_encounters")
FOR_STOCKS = ("escapement_goal", "exploitation_goal", "harvest_rate")
CONTROLS = ("quota", *FOR_STOCKS)  # the tables whose closing dates and effort are solved for
RETURNS = ("escapement", "terminal_run")  # forecasts of returning fish
AMOUNTS = ("number", *RETURNS)
FORECASTS = ("abundance", "forecast_method")  # these may name a stock without its mark
MARKS = ("unmarked", "marked", "total")
FISHERIES: dict[str, Reader] = dict.fromkeys(LABELS, values.names)
_WHEN: dict[str, Reader] = {
    "from": values.when,
    "to": values.when,
    "years": values.years,
    "next_year": values.flag,
}
SELECTORS = {**FISHERIES, "opening": values.names, **_WHEN}
FISH: dict[str, Reader] = {
    "stock": values.names,
    "age": values.ages,
    "size": values.choice("legal", "sublegal", "base_sublegal"),
}
CHANGES: dict[str, Reader] = {
    "seasons": values.seasons,
    "effort": values.factor,
    "absolute_effort": values.factor,
    "min_length": values.length,
    "max_length": values.length,
    "retain": values.choice(*RETAIN),
    "marked_released": values.fraction,
    "unmarked_kept": values.fraction,
    "release_mortality": values.fraction,
    "legal_release_mortality": values.fraction,
    "release_mortality_scale": values.factor,
    "dropoff_rate": values.fraction,
    "price": values.price,
    "per": values.per,
    "prices": values.prices,
    "price_scale": values.factor,
}
_SCALING: dict[str, Reader] = {"stock": values.names, "scale": values.factor, "years": values.years}
_FOR_STOCKS: dict[str, Reader] = {
    "name": values.text,
    "stock": values.names,
    **SELECTORS,
    "max_effort": values.positive_factor,
}
_RATE: dict[str, Reader] = {"rate": values.fraction, "steps": read_steps}
RIVER_LABELS = ("group", "region", "gear", "sector")  # a river fishery has these, and its name
# The fisheries and days whose landed catch a terminal run counts.
TERMINAL_CATCH: dict[str, Reader] = {
    "fishery": values.names,
    "from": values.when,
    "to": values.when,
}
UNIT: dict[str, Reader] = {"stock": values.names, "population": values.names}


def fisheries(value: Any) -> dict[str, Any]:
    """Selectors in braces."""
    if not isinstance(value, Mapping):
        raise ValueError('Write selectors in braces, such as { sector = "sport" }.')
    problems: list[Problem] = []
    given = read_keys(value, FISHERIES, "", problems)
    if problems:
        raise ValueError(str(problems[0]))
    return given


# What changes the fishing or the fish.
TABLES: dict[str, dict[str, Reader]] = {
    "opening": {"name": values.text, **FISHERIES, **_WHEN, **FISH, **CHANGES},
    "rule": {
        **SELECTORS,
        **FISH,
        **CHANGES,
        "quota_scale": values.factor,
        "first_quotas": values.whole,
        "sublegal_ratio": values.positive,
    },
    "quota": {
        "name": values.text,
        **SELECTORS,
        "number": values.fish,
        "mode": values.choice("close", "scale"),
        "then": values.choice("close", "release"),
        "counts": values.choice(*COUNTS),
        "max_effort": values.positive_factor,
    },
    "escapement_goal": {**_FOR_STOCKS, "number": values.some_fish},
    "exploitation_goal": {**_FOR_STOCKS, **_RATE, "adult_equivalents": values.flag},
    "harvest_rate": {**_FOR_STOCKS, **_RATE, "counts": values.choice("landed", "deaths")},
    "abundance": {
        "stock": values.names,
        "mark": values.choice(*MARKS),
        "age": values.ages,
        "scale": values.factor,
        **dict.fromkeys(AMOUNTS, values.numbers_of_fish),
        "age_2_follows": values.flag,
        **TERMINAL_CATCH,
        "repeat_next_year": values.flag,
    },
    "forecast_method": {"stock": values.names, **TERMINAL_CATCH, "age_2_ratio": values.positive},
    "recruitment": {**_SCALING, "as_forecast": values.flag},
    "natural_mortality": _SCALING,
    "population": {
        "name": values.text,
        "stock": values.names,
        "share": values.fraction,
        "forecast": values.fish,
        "river": values.text,
        "spawning_share": values.fraction,
    },
    "local_fishery": {
        "fishery": values.names,
        "population": values.names,
        "together": values.flag,
        "terminal": values.flag,
    },
    "river_fishery": {
        "name": values.text,
        "river": values.names,
        "population": values.names,
        **dict.fromkeys(RIVER_LABELS, values.text),
        "order": values.whole,
        "years": values.years,
        "rate": values.fraction,
        "catch": values.fish,
        "encounters": values.fish,
        **{
            key: CHANGES[key]
            for key in (
                "retain",
                "marked_released",
                "unmarked_kept",
                "release_mortality",
                "dropoff_rate",
            )
        },
    },
}
RIVER_TABLES = ("population", "local_fishery", "river_fishery")  # they change nothing at sea
for _keys in TABLES.values():
    _keys["imported"] = values.flag
for _table in (*CONTROLS, *RIVER_TABLES):
    TABLES[_table]["remove"] = values.flag
for _table in (*CONTROLS, "opening", "river_fishery"):
    TABLES[_table]["except_years"] = values.years

# What the outcome is judged by.
OBJECTIVES: dict[str, dict[str, Reader]] = {
    "ceiling": {
        "name": values.text,
        **UNIT,
        "together": values.flag,
        "age": values.ages,
        **FISHERIES,
        "terminal": values.flag,
        **_RATE,
        "rate": values.rate_limit,
        "chance": values.chance,
        "adult_equivalents": values.flag,
        "tier": values.text,
        "spawners_at_least": values.fish,
        "spawners_below": values.fish,
    },
    "goal": {
        "name": values.text,
        **UNIT,
        "age": values.ages,
        "number": values.fish_limit,
        "chance": values.chance,
    },
    "share": {
        "name": values.text,
        **UNIT,
        **FISHERIES,
        "terminal": values.flag,
        "of": values.choice("catch", "value", "deaths"),
        "among": fisheries,
        "at_least": values.rate_limit,
        "at_most": values.rate_limit,
        "chance": values.chance,
    },
}
EVERY_TABLE = TABLES | OBJECTIVES
TOP_KEYS: dict[str, Reader] = {
    "name": values.text,
    "description": str,
    "years": values.year,
    "extends": lambda value: value,
    "imported": values.flag,
}

_AMOUNT = ("effort", "absolute_effort", "scale", "number", *RIVER_AMOUNTS)
_FREE = {*_AMOUNT, "quota_scale", *RETURNS}

# Without names, two tables that agree in these are versions of one another.
_SUBJECT = {
    "quota": [*SELECTORS, "counts"],
    "escapement_goal": ["stock", "years"],
    "exploitation_goal": ["stock", "years"],
    "harvest_rate": ["stock", *SELECTORS],
    "ceiling": [
        *(*UNIT, "together", "age", *FISHERIES, "terminal", "adult_equivalents"),
        *("spawners_at_least", "spawners_below"),
    ],
    "goal": [*UNIT, "age"],
    "share": [*UNIT, *FISHERIES, "terminal", "of", "among"],
    "local_fishery": ["fishery", "population"],
}


@dataclass(frozen=True)
class Clause:
    """One [[table]] of a rule file, with its values read and checked."""

    table: str
    place: str  # for errors: "short-troll.toml, rule 2"
    given: dict[str, Any]
    ordinal: int = field(default=0, compare=False)  # from 1, among its file's tables of its kind
    # The table, as written, that made this one out of an inherited one. What it left as it was,
    # for other years, has no ordinal.
    origin: "Clause | None" = field(default=None, compare=False)

    def __contains__(self, key: str) -> bool:
        return key in self.given

    def __getitem__(self, key: str) -> Any:
        return self.given[key]

    def get(self, key: str, default: Any = None) -> Any:
        return self.given.get(key, default)

    @property
    def imported(self) -> bool:
        """An importer wrote it. The key is false in a user's version of what one wrote."""
        return bool(self.given.get("imported"))

    @cached_property
    def signature(self) -> str:
        """The same for two tables that say the same, wherever they stand."""
        return repr((self.table, sorted(i for i in self.given.items() if i[0] != "imported")))

    @cached_property
    def shape(self) -> str:
        """Its signature without the amounts, which can change with no need to compile it again."""
        free = _FREE if self.given.keys().isdisjoint(FISH) else _FREE - {"effort"}
        kept = ((key, key in free or value) for key, value in self.given.items())
        return repr((self.table, sorted(kept)))

    @cached_property
    def amount(self) -> float:
        """The effort, number, rate or scale that `shape` leaves out. NaN for none, or a list."""
        found = next((self.given[key] for key in _AMOUNT if key in self.given), None)
        return float(found) if isinstance(found, float | int) else math.nan

    @cached_property
    def selectors(self) -> tuple[tuple[str, Any], ...]:
        """The labels by which it picks fisheries, each with its names."""
        return tuple((key, self.given[key]) for key in LABELS if key in self.given)

    @cached_property
    def dated(self) -> bool:
        return "from" in self.given or "to" in self.given

    @property
    def by_name(self) -> bool:
        """It has a name and picks nothing of its own, so it may amend a table of that name."""
        return "name" in self.given and self.given.keys().isdisjoint(picks(self.table))

    @cached_property
    def called(self) -> tuple[str, str] | None:
        """Its table and its name, as they are compared, if it has a name."""
        return (self.table, name_key(self["name"])) if "name" in self.given else None

    def is_called(self, name: str) -> bool:
        return self.called == (self.table, name_key(name))

    def covers(self, year: int | None) -> bool:
        if year in self.given.get("except_years", ()):
            return False
        return "years" not in self.given or year in self.given["years"]

    def problem(self, message: str, remedy: str | Remedy = "", code: str = "") -> Problem:
        return Problem(message, remedy, self.place, code=code)

    def changed(self, **keys: Any) -> "Clause":
        """A copy with other values, which are taken as already read."""
        return Clause(self.table, self.place, self.given | keys, self.ordinal)

    @cached_property
    def identity(self) -> tuple[str, str]:
        """Its name and its subject, as they are compared. Either may be blank."""
        if self.table in ("population", "river_fishery") and "name" in self:
            # Tables of one name are a population's stocks, or a river fishery's years.
            part = _comparable(self, "stock" if self.table == "population" else "years")
            return f"{self.table} {name_key(self['name'])} {part}", ""
        if self.table not in _SUBJECT:
            return "", ""
        subject = [_comparable(self, key) for key in _SUBJECT[self.table]]
        name = f"{self.table} {name_key(self['name'])}" if "name" in self else ""
        return name, f"{self.table} {subject}"

    def to_dict(self) -> dict[str, Any]:
        return {key: _plain(key, value) for key, value in self.given.items()}


def picks(table: str) -> tuple[str, ...]:
    """The keys by which a table picks its fisheries, stocks or populations. A species alone only
    narrows them, as dates do."""
    if table == "river_fishery":
        return ("river", "population")
    keys = ("stock", "population", *LABELS)
    return tuple(key for key in keys if key in EVERY_TABLE[table] and key != "species")


def _plain(key: str, value: Any) -> Any:
    if key == "steps":
        return [values.plain_step(step) for step in value]
    if key == "among":
        return {label: values.plain(names) for label, names in value.items()}
    return values.plain_when(value) if key in ("from", "to") else values.plain(value)


def _comparable(clause: Clause, key: str) -> object:
    if key == "terminal":
        return clause.get(key, True)
    value = clause.get(key, {"counts": "landed", "of": "catch"}.get(key)) or ()
    return sorted({name_key(str(item)) for item in value}) if isinstance(value, tuple) else value
