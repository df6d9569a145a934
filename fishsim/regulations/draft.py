"""The base schedule, with a scenario's rules being applied to it."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from fishsim.errors import name_key
from fishsim.model.arrays import Floats, Ints
from fishsim.model.fleet import MAIN, RETAIN, UNKNOWN, Focus, Schedule, Setting, make_tariff
from fishsim.regulations.clauses import FISH, Clause
from fishsim.regulations.rulebook import Rulebook

_REPLACED = {
    "marked_released": Setting.MARKED_RELEASED,
    "unmarked_kept": Setting.UNMARKED_KEPT,
    "release_mortality": Setting.RELEASE_MORTALITY,
    "legal_release_mortality": Setting.LEGAL_RELEASE_MORTALITY,
    "dropoff_rate": Setting.DROPOFF_RATE,
}
T = TypeVar("T")


def sets_plain_effort(clause: Clause) -> bool:
    """Whether it changes effort on all fish alike."""
    return ("effort" in clause or "absolute_effort" in clause) and clause.given.keys().isdisjoint(
        FISH
    )


class Draft:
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
        self.extra_rows = [np.flatnonzero(self.layer == n + 1) for n in range(len(extras))]
        for rows, clause in zip(self.extra_rows, extras, strict=True):
            self.settings[Setting.OPEN, rows] *= rulebook.days(clause)[self.starts]
            self.apply(clause, rows)
        self.layer_keys = np.array([name_key(name) for name in self.layers])[self.layer]

    def rows(self, clause: Clause) -> Ints:
        """The rows that a clause selects."""
        rows = self.rulebook.targets(clause)[self.target]
        if "opening" in clause:
            keys = [name_key(name) for name in clause["opening"]]
            rows &= (self.layer_keys[:, None] == keys).any(axis=1)
        return rows.nonzero()[0]

    def apply(self, clause: Clause, rows: Ints) -> None:
        """Make all its changes but plain effort, which is applied to the finished openings."""
        rulebook, settings = self.rulebook, self.settings
        where: Any = rows
        columns: Any = slice(None)
        if clause.dated:
            columns = np.flatnonzero(rulebook.days(clause)[self.starts])
            where = rows[:, None], columns
        if "seasons" in clause:
            days = rulebook.dates(clause).open_days
            # A fishery's new seasons may cut an extra opening short, but do not stretch it.
            free = (self.layer[rows] == 0) | ("opening" in clause or clause.table == "opening")
            may_open = np.maximum(settings[Setting.OPEN][where], free[:, None])
            settings[Setting.OPEN][where] = may_open * days[self.starts][columns]
        if "effort" in clause and not sets_plain_effort(clause):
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
