"""Apply a scenario's rules to the base schedule, and find each quota's and goal's openings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from fishsim.calendar import YEAR, Calendar, span
from fishsim.errors import InputError, Problem, listing, name_key, suggest
from fishsim.model.arrays import Flags, Floats, Ints
from fishsim.model.fleet import (
    LABELS,
    MAIN,
    RETAIN,
    UNKNOWN,
    Fleet,
    Focus,
    Openings,
    Schedule,
    Setting,
    make_tariff,
)
from fishsim.regulations.clauses import FISH, Clause
from fishsim.regulations.scenario import Scenario
from fishsim.regulations.values import LARGEST, Length
from fishsim.units import convert_length

_REPLACED = {
    "marked_released": Setting.MARKED_RELEASED,
    "unmarked_kept": Setting.UNMARKED_KEPT,
    "release_mortality": Setting.RELEASE_MORTALITY,
    "legal_release_mortality": Setting.LEGAL_RELEASE_MORTALITY,
    "dropoff_rate": Setting.DROPOFF_RATE,
}
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Regulations:
    """One year's."""

    openings: Openings
    controls: list[Clause]  # quotas, then escapement goals
    members: Flags  # (control, opening)


class Rulebook:
    """Knows what the names in a rule file mean for one study."""

    def __init__(self, fleet: Fleet, calendar: Calendar, stocks: Sequence[str]) -> None:
        self.fleet, self.calendar = fleet, calendar
        self.names: dict[str, Sequence[str]] = {**fleet.labels, "stock": stocks}
        self._places: dict[str, dict[str, list[int]]] = {key: {} for key in self.names}
        for key, names in self.names.items():
            for place, name in enumerate(names):
                self._places[key].setdefault(name_key(name), []).append(place)

    def named(self, clause: Clause, key: str) -> Flags:
        """(target,) or for stocks (stock,): those that the key names, or all if it is absent."""
        chosen = np.full(len(self.names[key]), key not in clause)
        for name in clause.get(key, ()):
            chosen[self._places[key].get(name_key(name), [])] = True
        return chosen

    def targets(self, clause: Clause) -> Flags:
        chosen = np.ones(len(self.fleet.target_area), dtype=bool)
        for key in LABELS:
            if key in clause:
                chosen &= self.named(clause, key)
        return chosen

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
                self._breaks(clause)
            except ValueError as error:
                problems.append(clause.problem(str(error), 'Or give a date, such as "06-15".'))
        return problems

    def _remedy(self, key: str, name: str, layers: list[str]) -> str:
        elsewhere = [other for other, places in self._places.items() if name_key(name) in places]
        hint = f" The study has it as {elsewhere[0]} = '{name}'." if elsewhere else ""
        return suggest(name, self.names.get(key, layers)) + hint

    def compile(self, scenario: Scenario, year: int | None) -> Regulations:
        """The regulations of one year, or of the steady state. `check` must have passed."""
        scenario = scenario._with(c for c in scenario.clauses if not c.get("next_year"))
        extras = [clause for clause in scenario.of("opening") if clause.covers(year)]
        rules = [clause for clause in scenario.of("rule") if clause.covers(year)]
        controls = [
            c for c in scenario.of("quota") + scenario.of("escapement_goal") if c.covers(year)
        ]
        control_breaks = [day for clause in controls for day in self._breaks(clause)]
        breaks = [day for clause in extras + rules for day in self._breaks(clause)]
        draft = _Draft(self, self.fleet.schedule.refined(breaks + control_breaks), extras)
        for clause in rules:
            draft.apply(clause, draft.rows(clause))
        openings = draft.finish().openings(self.calendar, control_breaks)

        crossed = openings[Setting.MAX_LENGTH] <= openings[Setting.MIN_LENGTH]
        if crossed.any():
            first, unit = int(crossed.argmax()), self.fleet.length_unit
            message = (
                f"{self.fleet.describe(openings.target[first])} would have a max_length of "
                f"{openings[Setting.MAX_LENGTH][first]:g} {unit}, not above its min_length of "
                f"{openings[Setting.MIN_LENGTH][first]:g} {unit}."
            )
            raise InputError(
                Problem(message, 'To keep no fish, use retain = "none".', scenario.name)
            )
        members = np.zeros((len(controls), len(openings)), dtype=bool)
        for governed, clause in zip(members, controls, strict=True):
            governed[:] = draft.rows(clause)[openings.row] & self.days(clause)[openings.start]
        return Regulations(openings, controls, members)

    def days(self, clause: Clause) -> Flags:
        """(day,) from `from` to `to`."""
        first = self.calendar.first_day(clause["from"]) if "from" in clause else 0
        return span(first, self.calendar.last_day(clause["to"]) if "to" in clause else YEAR - 1)

    def _breaks(self, clause: Clause) -> list[int]:
        spans = [*clause.get("seasons", ()), (clause.get("from"), clause.get("to"))]
        firsts = [self.calendar.first_day(opens) for opens, _ in spans if opens]
        return firsts + [self.calendar.last_day(closes) + 1 for _, closes in spans if closes]


class _Draft:
    """A schedule being changed."""

    def __init__(self, rulebook: Rulebook, schedule: Schedule, extras: list[Clause]) -> None:
        self.rulebook, self.schedule = rulebook, schedule
        self.starts = schedule.edges[:-1]
        self.tariffs = {tariff: place for place, tariff in enumerate(schedule.tariffs)}
        self.focuses: dict[tuple[Focus, ...], int] = {(): 0}
        self.settings, self.target = schedule.settings, schedule.target
        self.layers = [MAIN, *(clause["name"] for clause in extras)]
        self.layer: Ints = np.zeros(len(self.target), dtype=np.intp)
        if extras:  # each starts as a copy of the base years' opening
            copied = [self.target, *(np.flatnonzero(rulebook.targets(c)) for c in extras)]
            self.target = np.concatenate(copied)
            self.layer = np.repeat(np.arange(len(copied)), [len(targets) for targets in copied])
            self.settings = self.settings.take(self.target, axis=1)
        for layer, clause in enumerate(extras, start=1):
            self.settings[Setting.OPEN, self.layer == layer] *= rulebook.days(clause)[self.starts]
            self.apply(clause, self.layer == layer)
        self.layer_keys = np.array([name_key(name) for name in self.layers])[self.layer]

    def rows(self, clause: Clause) -> Flags:
        rows = self.rulebook.targets(clause)[self.target]
        if "opening" in clause:
            keys = [name_key(name) for name in clause["opening"]]
            rows &= (self.layer_keys[:, None] == keys).any(axis=1)
        return rows

    def apply(self, clause: Clause, chosen: Flags) -> None:
        rulebook, settings = self.rulebook, self.settings
        rows = np.flatnonzero(chosen)
        where: Any = rows
        columns: Any = slice(None)
        if "from" in clause or "to" in clause:
            columns = np.flatnonzero(rulebook.days(clause)[self.starts])
            where = rows[:, None], columns
        if "seasons" in clause:
            days, calendar = np.zeros(YEAR, dtype=bool), rulebook.calendar
            for opens, closes in clause["seasons"]:
                days |= span(calendar.first_day(opens), calendar.last_day(closes))
            # A fishery's new seasons may cut an extra opening short, but do not stretch it.
            free = (self.layer[rows] == 0) | ("opening" in clause or clause.table == "opening")
            may_open = np.maximum(settings[Setting.OPEN][where], free[:, None])
            settings[Setting.OPEN][where] = may_open * days[self.starts][columns]
        if "effort" in clause and clause.given.keys().isdisjoint(FISH):
            effort = settings[Setting.EFFORT]
            effort[where] = np.minimum(effort[where] * clause["effort"], LARGEST)
        elif "effort" in clause:
            settings[Setting.FOCUS][where] = self._focused(settings[Setting.FOCUS][where], clause)
        if "min_length" in clause:
            settings[Setting.MIN_LENGTH][where] = rulebook.length(clause["min_length"])
        if "max_length" in clause:
            settings[Setting.MAX_LENGTH][where] = rulebook.length(clause["max_length"]) or np.inf
        if "retain" in clause:
            settings[Setting.RETAIN][where] = RETAIN.index(clause["retain"])
        if "release_mortality" in clause:
            settings[Setting.LEGAL_RELEASE_MORTALITY][where] = UNKNOWN
        for key in _REPLACED.keys() & clause.given.keys():
            settings[_REPLACED[key]][where] = clause[key]
        if "release_mortality_scale" in clause:
            factor = clause["release_mortality_scale"]
            for setting in (Setting.RELEASE_MORTALITY, Setting.LEGAL_RELEASE_MORTALITY):
                old = settings[setting][where]
                settings[setting][where] = np.where(old < 0, old, np.minimum(old * factor, 1))
            settings[Setting.SHAKER_SCALE][where] *= factor
        if "price" in clause or "prices" in clause:
            bands = (
                clause["prices"] if "prices" in clause else [(0.0, clause["price"], clause["per"])]
            )
            tariff = make_tariff(list(bands), rulebook.fleet.weight_unit)
            settings[Setting.TARIFF][where] = _place(self.tariffs, tariff)
            settings[Setting.PRICE_SCALE][where] = 1.0
        if "price_scale" in clause:
            settings[Setting.PRICE_SCALE][where] *= clause["price_scale"]

    def _focused(self, old: Floats, clause: Clause) -> Floats:
        stocks = (
            np.flatnonzero(self.rulebook.named(clause, "stock")).tolist()
            if "stock" in clause
            else ()
        )
        focus = Focus(
            clause["effort"], tuple(stocks), clause.get("age", ()), clause.get("size", "")
        )
        known, new = list(self.focuses), old.copy()
        for place in set(old.ravel().tolist()):
            new[old == place] = _place(self.focuses, (*known[int(place)], focus))
        return new

    def finish(self) -> Schedule:
        return replace(
            self.schedule,
            settings=self.settings,
            target=self.target,
            layer=tuple(self.layers[layer] for layer in self.layer.tolist()),
            tariffs=tuple(self.tariffs),
            focuses=tuple(self.focuses),
        )


def _place(known: dict[T, int], item: T) -> int:
    return known.setdefault(item, len(known))
