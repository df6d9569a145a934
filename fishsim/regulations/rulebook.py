"""What the names and dates in a rule file mean for one study."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from fishsim.calendar import YEAR, Calendar, span
from fishsim.formats import listing, name_key, suggest, without_mark
from fishsim.model.arrays import Flags, Ints
from fishsim.model.fleet import LABELS, MAIN, Fleet
from fishsim.notes import Problem, Remedy, in_turn, remedy
from fishsim.regulations.clauses import FORECASTS, RIVER_LABELS, Clause
from fishsim.regulations.values import Length, Season
from fishsim.units import convert_length

REMEMBERED = 8192  # selections and spans of dates


_REACH_RIVERS = (
    "ceiling",
    "share",
    "among",
    "scaling",
    "effort",
)  # their labels select in rivers too


BY_NAME = remedy(
    "Change each by its name, in a [[river_fishery]].",
    page="Change each in its own row of Rules in force.",
)


class Dates(NamedTuple):
    days: Flags  # (day,) from `from` to `to`
    open_days: Flags  # (day,) of its `seasons`
    edges: Ints  # the days on which `days` begins and ends
    season_edges: Ints


@dataclass(frozen=True)
class Roster:
    """The names of the populations and river fisheries that some rule files hold."""

    populations: tuple[str, ...] = ()
    rivers: tuple[str, ...] = ()
    labels: Mapping[str, tuple[str, ...]] = field(default_factory=lambda: dict.fromkeys(LABELS, ()))
    fished_stocks: frozenset[str] = frozenset()  # the keys of those that meet a river fishery

    @classmethod
    def of(cls, clauses: Iterable[Clause]) -> "Roster":
        """A name keeps its first spelling, and a river fishery its last labels."""
        populations, rivers, fisheries = dict[str, str](), dict[str, str](), dict[str, dict]()
        stocks, fished = dict[tuple[str, str], set[str]](), set[tuple[str, str]]()
        for clause in clauses:
            if clause.table == "population":
                for key, name in (
                    ("population", clause["name"]),
                    ("river", clause.get("river", "")),
                ):
                    stocks.setdefault((key, name_key(name)), set()).update(
                        map(name_key, clause.get("stock", ()))
                    )
                populations.setdefault(name_key(clause["name"]), clause["name"])
                rivers.setdefault(name_key(clause.get("river", "")), clause.get("river", ""))
            elif clause.table == "river_fishery":
                own = fisheries.setdefault(name_key(clause["name"]), {"fishery": clause["name"]})
                own |= {label: clause.get(label, "") for label in RIVER_LABELS}
                fished |= {
                    (k, name_key(n)) for k in ("population", "river") for n in clause.get(k, ())
                }
        labels = {
            label: tuple(own.get(label, "") for own in fisheries.values()) for label in LABELS
        }
        met = frozenset().union(*(stocks.get(key, ()) for key in fished))
        return cls(tuple(populations.values()), tuple(filter(None, rivers.values())), labels, met)

    @property
    def fisheries(self) -> tuple[str, ...]:
        return self.labels["fishery"]

    def selected(self, selectors: Mapping[str, Any]) -> Flags:
        return with_labels(self.labels, selectors)


def with_labels(labels: Mapping[str, Sequence[str]], selectors: Mapping[str, Any]) -> Flags:
    """(river fishery,) those that have every label that is asked for."""
    chosen = np.ones(len(labels["fishery"]), dtype=bool)
    for key in selectors.keys() & LABELS if len(chosen) else ():
        asked = set(map(name_key, selectors[key]))
        chosen &= np.array([name_key(own) in asked for own in labels[key]])
    return chosen


class Rulebook:
    """Knows what the names in a rule file mean for one study."""

    def __init__(
        self, fleet: Fleet, calendar: Calendar, stocks: Sequence[str], marked: Flags
    ) -> None:
        self.fleet, self.calendar, self._marked = fleet, calendar, marked
        self.names: dict[str, Sequence[str]] = {**fleet.labels, "stock": stocks}
        self._places: dict[str, dict[str, list[int]]] = {key: {} for key in self.names}
        for key, names in self.names.items():
            for place, name in enumerate(names):
                self._places[key].setdefault(name_key(name), []).append(place)
        self._both_marks: dict[str, list[int]] = {}
        for place, name in enumerate(stocks):
            self._both_marks.setdefault(name_key(without_mark(name)), []).append(place)
        self._forecast = lru_cache(REMEMBERED)(self._select_by_mark)
        self._selected = lru_cache(REMEMBERED)(self._select)
        self._dated = lru_cache(REMEMBERED)(self._date)
        self._targeted = lru_cache(REMEMBERED)(self._target)
        # The shapes of the clauses that passed the check, among some openings and rivers.
        self._sound: Callable[[str], set[str]] = lru_cache(8)(lambda _: set())

    def named(self, clause: Clause, key: str) -> Flags:
        """(target,) or for stocks (stock,): those that the key names, or all if it is absent."""
        if key == "stock" and clause.table in FORECASTS:
            return self._forecast(clause.get(key), clause.get("mark"))
        return self._selected(key, clause.get(key))

    def _select_by_mark(self, names: tuple[str, ...] | None, mark: str | None) -> Flags:
        """A forecast may name "Hoko" for "Marked Hoko" and "UnMarked Hoko", and give its `mark`.
        "A + B" is both of those stocks, as FRAM's list of terminal runs has it."""
        chosen, exact = np.full(len(self._marked), names is None), self._places["stock"]
        tried = (self._both_marks, exact) if mark else (exact, self._both_marks)
        for name in map(name_key, names or ()):
            for parts in ([name], name.split(" + ")):
                found = [tried[0].get(part) or tried[1].get(part, []) for part in parts]
                if all(found):
                    chosen[np.concatenate(found)] = True
                    break
        if mark in ("marked", "unmarked"):
            chosen &= self._marked == (mark == "marked")
        chosen.flags.writeable = False
        return chosen

    def _select(self, key: str, names: tuple[str, ...] | None) -> Flags:
        chosen = np.full(len(self.names[key]), names is None)
        for name in names or ():
            chosen[self._places[key].get(name_key(name), [])] = True
        chosen.flags.writeable = False
        return chosen

    def targets(self, clause: Clause) -> Flags:
        return self._targeted(clause.selectors).copy()

    def _target(self, selectors: tuple[tuple[str, Any], ...]) -> Flags:
        chosen = np.ones(len(self.fleet.target_area), dtype=bool)
        for key, names in selectors:
            chosen &= self._selected(key, names)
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

    def check(self, clauses: Sequence[Clause], rivers: Roster | None = None) -> list[Problem]:
        """Names that match nothing, and periods that do not exist.

        `rivers` are the populations and river fisheries that there are, if not those of `clauses`.
        """
        rivers = rivers or Roster.of(clauses)
        problems: list[Problem] = []
        layers = [MAIN, *(clause["name"] for clause in clauses if clause.table == "opening")]
        others = {"opening": layers, "population": rivers.populations, "river": rivers.rivers}
        sound = self._sound(repr((layers, rivers)))
        for clause in (clause for clause in clauses if clause.shape not in sound):
            found = len(problems)
            # A river fishery's labels are its own, and select nothing.
            keys = [key for key in LABELS if isinstance(clause.get(key), tuple)]
            reaches = (
                keys if clause.table in _REACH_RIVERS else ["fishery"] * (clause.table == "rule")
            )
            for key, names in clause.given.items():
                if isinstance(names, tuple) and (key in self.names or key in others):
                    more = rivers.labels.get(key, ()) if key in reaches else others.get(key, ())
                    problems += self._unknown(clause, key, more, rivers)
            in_rivers = reaches and rivers.selected(clause.given).any()
            if (
                len(problems) == found
                and len(keys) > 1
                and not (in_rivers or self.targets(clause).any())
            ):
                asked = " and ".join(f"{key} {listing(clause[key])}" for key in keys)
                first = (
                    self.fleet.describe(t) for t in np.flatnonzero(self.named(clause, keys[0]))
                )
                way = f"Selectors must all hold at once. By {keys[0]} alone: {listing(first)}."
                problems.append(clause.problem(f"No fishery has {asked}.", way))
            if len(problems) == found and clause.table == "abundance":
                problems += self._of_marks(clause)
            try:
                self.dates(clause)
            except ValueError as error:
                problems.append(clause.problem(str(error), 'Or give a date, such as "06-15".'))
            if len(problems) == found:
                sound.add(clause.shape)
        return problems

    def _of_marks(self, clause: Clause) -> Iterator[Problem]:
        stocks = list(compress(self.names["stock"], self.named(clause, "stock")))
        if not stocks:
            whose = listing(clause.get("stock", ["The study"]))
            yield clause.problem(f"{whose} has no {clause['mark']} fish.", "Check the `mark`.")
        elif len(stocks) > 1 and "number" in clause:
            message = f"A number is for one stock, and this is for {listing(stocks)}."
            yield clause.problem(message, "Give each `mark` its own, or give a scale.")

    def _unknown(
        self, clause: Clause, key: str, more: Sequence[str], rivers: Roster
    ) -> Iterator[Problem]:
        """`more` are the names that it may use beside the study's."""

        def is_known(name: str) -> bool:
            known = name_key(name)
            return known in self._places.get(key, ()) or known in map(name_key, more)

        for name in clause[key]:
            known = name_key(name)
            if is_known(name):
                continue
            if key == "stock" and clause.table in FORECASTS:
                if self._forecast((name,), None).any():
                    continue
                more = [without_mark(stock) for stock in self.names[key]] * ("mark" in clause)
            elsewhere = [other for other, places in self._places.items() if known in places]
            near = suggest(name, [*self.names.get(key, ()), *more])
            way: str | Remedy = near
            if elsewhere:
                way = f"{near} The study has it as {elsewhere[0]} = '{name}'."
            elif all(map(is_known, name.split(","))):
                several = 'To name several, write ["A", "B"], or in a workbook, A; B.'
                if clause.table == "among":  # which may come from an option of a command
                    each = ",".join(f"{key}={part.strip()}" for part in name.split(","))
                    several += f' In a command\'s option, write "{each}".'
                way = remedy(several, page="In a form, put each on its own line. " + several)
            elif known in map(name_key, rivers.labels.get(key, ())):
                way = in_turn("Only river fisheries have it.", BY_NAME)
            elif key == "population" and not more:
                way = remedy(
                    "No [[population]] is in force. Add the file that has them to `extends`.",
                    page="There are no populations yet. Load or add them, under Rivers.",
                )
            elif known in map(name_key, rivers.populations):
                way = f"{near} There is a population = '{name}'."
            yield clause.problem(f"No {key} is called '{name}'.", way, "unknown-name")
