"""What the names and dates in a rule file mean for one study."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fishsim.calendar import YEAR, Calendar, span
from fishsim.formats import listing, name_key, suggest
from fishsim.model.arrays import Flags, Ints
from fishsim.model.fleet import LABELS, MAIN, Fleet
from fishsim.notes import Problem
from fishsim.regulations.clauses import Clause
from fishsim.regulations.values import Length, Season
from fishsim.units import convert_length

REMEMBERED = 8192  # selections and spans of dates


class Dates(NamedTuple):
    days: Flags  # (day,) from `from` to `to`
    open_days: Flags  # (day,) of its `seasons`
    edges: Ints  # the days on which `days` begins and ends
    season_edges: Ints


class Rulebook:
    """Knows what the names in a rule file mean for one study."""

    def __init__(self, fleet: Fleet, calendar: Calendar, stocks: Sequence[str]) -> None:
        self.fleet, self.calendar = fleet, calendar
        self.names: dict[str, Sequence[str]] = {**fleet.labels, "stock": stocks}
        self._places: dict[str, dict[str, list[int]]] = {key: {} for key in self.names}
        for key, names in self.names.items():
            for place, name in enumerate(names):
                self._places[key].setdefault(name_key(name), []).append(place)
        self._selected = lru_cache(REMEMBERED)(self._select)
        self._dated = lru_cache(REMEMBERED)(self._date)

    def named(self, clause: Clause, key: str) -> Flags:
        """(target,) or for stocks (stock,): those that the key names, or all if it is absent."""
        return self._selected(key, clause.get(key))

    def _select(self, key: str, names: tuple[str, ...] | None) -> Flags:
        chosen = np.full(len(self.names[key]), names is None)
        for name in names or ():
            chosen[self._places[key].get(name_key(name), [])] = True
        chosen.flags.writeable = False
        return chosen

    def targets(self, clause: Clause) -> Flags:
        chosen = np.ones(len(self.fleet.target_area), dtype=bool)
        for key in clause.given.keys() & LABELS:
            chosen &= self.named(clause, key)
        return chosen

    def dates(self, clause: Clause) -> Dates:
        """Raises ValueError for a period that does not exist."""
        return self._dated(clause.get("from"), clause.get("to"), clause.get("seasons", ()))

    def days(self, clause: Clause) -> Flags:
        """(day,) from `from` to `to`."""
        return self.dates(clause).days

    def _date(self, first: str | None, last: str | None, seasons: tuple[Season, ...]) -> Dates:
        calendar = self.calendar
        ends = (
            calendar.first_day(first) if first else 0,
            calendar.last_day(last) if last else YEAR - 1,
        )
        spans = [
            (calendar.first_day(opens), calendar.last_day(closes)) for opens, closes in seasons
        ]
        open_days = np.zeros(YEAR, dtype=bool)
        for each in spans:
            open_days |= span(*each)
        season_edges = (np.array(spans, dtype=np.intp).reshape(-1, 2) + np.arange(2)).ravel()
        return Dates(span(*ends), open_days, np.array(ends) + np.arange(2), season_edges)

    def length(self, length: Length) -> float:
        unit = self.fleet.length_unit
        return convert_length(length.amount, length.unit or unit, unit)

    def check(self, clauses: Sequence[Clause]) -> list[Problem]:
        """Names that match nothing, and periods that do not exist."""
        problems: list[Problem] = []
        layers = [MAIN, *(clause["name"] for clause in clauses if clause.table == "opening")]
        known = self._places | {"opening": {name_key(layer): [0] for layer in layers}}
        for clause in clauses:
            found = len(problems)
            for key in clause.given:
                for name in clause[key] if key in known else ():
                    if name_key(name) not in known[key]:
                        remedy = self._remedy(key, name, layers)
                        problems.append(clause.problem(f"No {key} is called '{name}'.", remedy))
            keys = [key for key in LABELS if key in clause]
            if len(problems) == found and len(keys) > 1 and not self.targets(clause).any():
                asked = " and ".join(f"{key} {listing(clause[key])}" for key in keys)
                first = (
                    self.fleet.describe(t) for t in np.flatnonzero(self.named(clause, keys[0]))
                )
                remedy = f"Selectors must all hold at once. By {keys[0]} alone: {listing(first)}."
                problems.append(clause.problem(f"No fishery has {asked}.", remedy))
            try:
                self.dates(clause)
            except ValueError as error:
                problems.append(clause.problem(str(error), 'Or give a date, such as "06-15".'))
        return problems

    def _remedy(self, key: str, name: str, layers: list[str]) -> str:
        elsewhere = [other for other, places in self._places.items() if name_key(name) in places]
        hint = f" The study has it as {elsewhere[0]} = '{name}'." if elsewhere else ""
        return suggest(name, self.names.get(key, layers)) + hint
