"""Rules compiled to openings, with the openings that each quota, goal and effort covers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from fishsim.calendar import YEAR
from fishsim.errors import InputError
from fishsim.formats import name_key
from fishsim.model.arrays import Flags, Floats, Ints, Product
from fishsim.model.fleet import (
    KEEP_NONE,
    MAIN,
    RETAIN,
    UNKNOWN,
    Focus,
    Openings,
    Schedule,
    Setting,
    make_tariff,
)
from fishsim.notes import Problem, remedy
from fishsim.regulations.clauses import CONTROLS, FISH, Clause
from fishsim.regulations.rulebook import Rulebook
from fishsim.regulations.values import LARGEST

_REPLACED = {
    "marked_released": Setting.MARKED_RELEASED,
    "unmarked_kept": Setting.UNMARKED_KEPT,
    "release_mortality": Setting.RELEASE_MORTALITY,
    "legal_release_mortality": Setting.LEGAL_RELEASE_MORTALITY,
    "dropoff_rate": Setting.DROPOFF_RATE,
}
T = TypeVar("T")
AFTER_QUOTA = "after its quota"  # names the opening that releases fish once a quota is taken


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


@dataclass(frozen=True, eq=False)
class Regulations:
    """Those of one year. They serve for any clauses of the same shapes, in the same order.

    A quota with `then = "release"` gives each of its openings a *release opening*: a copy that
    keeps no fish, and that opens when the quota is filled.
    """

    openings: Openings  # at the base years' effort
    original: Ints  # (opening,) itself, or for a release opening, the one that it copies
    controls: list[int]  # the places of the quotas and goals among the clauses
    members: Flags  # (control, opening) those that it counts and holds back
    releases: Flags  # (control, opening) those that open when it is filled
    efforts: Product  # of the clauses' efforts, for each opening
    rescaled: dict[int, list[int]]  # for the place of each `quota_scale`, those of its quotas

    def effort(self, amounts: Floats) -> Floats:
        """(..., opening) under the clauses' `amounts` (..., clause)."""
        with np.errstate(over="ignore", invalid="ignore"):
            effort = self.openings[Setting.EFFORT] * self.efforts(amounts)
        return np.minimum(np.where(np.isnan(effort), 0.0, effort), LARGEST)


def compile_rules(
    rulebook: Rulebook, clauses: Sequence[Clause], periods: int, source: str
) -> Regulations:
    """The openings of the year's first `periods`. `Rulebook.check` must have passed."""
    dates = [rulebook.dates(clause) for clause in clauses]
    edges = [days for each in dates for days in (each.edges, each.season_edges)]
    schedule = rulebook.fleet.schedule.refined(np.concatenate([[0], *edges]).tolist())
    draft = Draft(rulebook, schedule, [clause for clause in clauses if clause.table == "opening"])
    extra_rows = iter(draft.extra_rows)
    rows = [next(extra_rows) if c.table == "opening" else draft.rows(c) for c in clauses]
    for clause, own in zip(clauses, rows, strict=True):
        if clause.table == "rule":
            draft.apply(clause, own)

    controls = [
        n for table in CONTROLS for n, clause in enumerate(clauses) if clause.table == table
    ]
    efforts = [n for n, clause in enumerate(clauses) if sets_plain_effort(clause)]
    cuts = [(rows[n], dates[n].edges) for n in controls + efforts if clauses[n].dated]
    openings = draft.finish().openings(rulebook.calendar, cuts)
    openings = openings.take(np.flatnonzero(openings.period < periods))
    _check_lengths(rulebook, openings, source)

    def covered(places: list[int]) -> Flags:
        """(place, opening)"""
        chosen = np.zeros((len(places), len(draft.target)), dtype=bool)
        for own, place in zip(chosen, places, strict=True):
            own[rows[place]] = True
        days = np.array([dates[place].days for place in places], dtype=bool).reshape(-1, YEAR)
        return chosen[:, openings.row] & days[:, openings.start]

    members, multiplied = covered(controls), covered(efforts)
    for row, place in enumerate(efforts):
        if "absolute_effort" in clauses[place]:
            multiplied[:row] &= ~multiplied[row]
    scalers = [n for n, clause in enumerate(clauses) if "quota_scale" in clause]
    rescaled = {
        scaler: [
            n
            for n, own in zip(controls, members, strict=True)
            if n < scaler and limits_catch(clauses[n]) and own.any() and within[own].all()
        ]
        for scaler, within in zip(scalers, covered(scalers), strict=True)
    }
    frees = np.array([clauses[n].get("then") == "release" for n in controls], dtype=bool)
    openings, source_of, original = _with_releases(openings, members[frees].any(axis=0))
    members = members[:, source_of]
    releases = members & frees[:, None] & (original != np.arange(len(original)))
    product = Product.of(efforts, multiplied[:, source_of])
    return Regulations(
        openings, original, controls, members & ~releases, releases, product, rescaled
    )


def limits_catch(clause: Clause) -> bool:
    """Whether it is a quota on the fish landed."""
    return clause.table == "quota" and clause.get("counts", "landed") == "landed"


def _with_releases(openings: Openings, chosen: Flags) -> tuple[Openings, Ints, Ints]:
    """All the openings; for each, the one given that it copies, and that one's new place."""
    every = np.arange(len(openings))
    if not chosen.any():
        return openings, every, every
    source = np.append(every, every[chosen])
    order = np.argsort(openings.period[source], kind="stable")
    source, is_release = source[order], order >= len(every)
    longer, schedule = openings.take(source), openings.schedule
    longer.settings[Setting.RETAIN, is_release] = KEEP_NONE
    schedule = replace(
        schedule,
        target=np.tile(schedule.target, 2),
        layer=(*schedule.layer, *(f"{layer}, {AFTER_QUOTA}" for layer in schedule.layer)),
    )
    row = longer.row + is_release * len(openings.schedule.target)
    return replace(longer, schedule=schedule, row=row), source, np.argsort(order)[source]


def _check_lengths(rulebook: Rulebook, openings: Openings, source: str) -> None:
    crossed = openings[Setting.MAX_LENGTH] <= openings[Setting.MIN_LENGTH]
    if crossed.any():
        first, unit = int(crossed.argmax()), rulebook.fleet.length_unit
        message = (
            f"{rulebook.fleet.describe(openings.target[first])} would have a max_length of "
            f"{openings[Setting.MAX_LENGTH][first]:g} {unit}, not above its min_length of "
            f"{openings[Setting.MIN_LENGTH][first]:g} {unit}."
        )
        way = remedy('To keep no fish, use retain = "none".', page="To keep no fish, use Keep.")
        raise InputError(Problem(message, way, source))
