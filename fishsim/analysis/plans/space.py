"""The scenarios that a plan allows: a rule file in which some values are levers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from fishsim.analysis.plans.levers import Lever, filled
from fishsim.calibrated import Calibration
from fishsim.errors import FishsimError
from fishsim.model.arrays import Flags, Floats
from fishsim.notes import Note
from fishsim.regulations import Scenario
from fishsim.regulations.clauses import RIVER_TABLES, TABLES, Clause
from fishsim.regulations.rulebook import Roster
from fishsim.regulations.scenario import roster_of
from fishsim.results.reference import Reference, chosen_because
from fishsim.simulation.simulator import FISH_TABLES, Measure


@dataclass(frozen=True, eq=False)
class Space:
    """A point holds a position for each lever."""

    name: str
    description: str
    years: int | None
    parent: Scenario  # the rules that it builds on, which may be the baseline
    against: Scenario | None
    tables: dict[str, list[dict[str, Any]]]  # as a rule file's, with a Lever for each free value
    levers: tuple[Lever, ...]
    notes: tuple[Note, ...] = ()

    def scenario(self, point: Floats, name: str = "") -> Scenario:
        """Read and checked, as a rule file is."""
        return self._read(self._filler(point, Lever.written), name)

    def _read(self, fill: Callable[[Lever], Any], name: str = "") -> Scenario:
        return Scenario(
            name or self.name,
            description=self.description,
            years=self.years,
            extends=self.parent,
            **filled(self.tables, fill),
        )

    def trial(self, point: Floats, near: tuple[Floats, Scenario] | None = None) -> Scenario:
        """The same scenario, made quickly: only the values that differ from `near` are read."""
        fill = self._filler(point, Lever.value)
        # Dates decide what a quota replaces, and one [[population]] may change several.
        if self._has_dates or "population" in self.tables:
            return self._read(fill)
        clauses = list((near[1] if near else self.first).clauses)
        moved = np.flatnonzero(point != near[0]).tolist() if near else range(len(point))
        for place, keys in {n: keys for lever in moved for n, keys in self._slots[lever]}.items():
            readers = TABLES[clauses[place].table]
            read = {key: readers[key](filled(written, fill)) for key, written in keys.items()}
            clauses[place] = clauses[place].changed(**read)
        return self.first.with_clauses(clauses)

    def run(
        self, calibration: Calibration, points: Iterable[Floats], measure: Measure
    ) -> list[Floats | FishsimError]:
        """What `measure` finds at each point."""
        trials: list[Scenario | FishsimError] = []
        near = None
        for point in points:
            try:
                near = point, self.trial(point, near)
                trials.append(near[1])
            except FishsimError as error:
                trials.append(error)
        read = [trial for trial in trials if isinstance(trial, Scenario)]
        found = iter(calibration.simulator.run_many(read, measure))
        return [next(found) if isinstance(trial, Scenario) else trial for trial in trials]

    def _filler(
        self, point: Floats, value: Callable[[Lever, float], Any]
    ) -> Callable[[Lever], Any]:
        def fill(written: Lever) -> Any:
            place = self._places[written.label]
            return value(written if written.follower else self.levers[place], float(point[place]))

        return fill

    @cached_property
    def _places(self) -> dict[str, int]:
        return {lever.label: place for place, lever in enumerate(self.levers)}

    @cached_property
    def _has_dates(self) -> bool:
        return any(lever.days for lever in self.levers)

    @cached_property
    def first(self) -> Scenario:
        """With each lever at its first value."""
        return self.scenario(self.low)

    @cached_property
    def _slots(self) -> list[list[tuple[int, dict[str, Any]]]]:
        """For each lever: the place of each clause that it moves, and that clause's free keys."""
        inherited = set(map(id, self.parent.clauses))
        slots: list[list[tuple[int, dict[str, Any]]]] = [[] for _ in self.levers]
        for place, clause in enumerate(self.first.clauses):
            if clause.ordinal and id(clause) not in inherited:
                keys = self.tables[clause.table][clause.ordinal - 1]
                free = {key: written for key, written in keys.items() if _levers_in(written)}
                for lever in _levers_in(free):
                    slots[self._places[lever.label]].append((place, free))
        return slots

    @cached_property
    def rivers(self) -> Roster:
        return roster_of([self.first, *filter(None, [self.against])])

    @property
    def followers(self) -> list[Lever]:
        """The amounts that move with another's lever, each under that lever's label."""
        return [lever for lever in _levers_in(self.tables) if lever.follower]

    def moved_by(self, lever: int) -> list[tuple[Clause, str]]:
        """The tables that a lever moves, each with its key."""
        label = self.levers[lever].label
        return [
            (self.first.clauses[place], key)
            for place, keys in self._slots[lever]
            for key, written in keys.items()
            if any(each.label == label for each in _levers_in(written))
        ]

    def only(self, kept: Flags) -> "Space":
        """With only some levers. Each table of the others must hold nothing else that is new."""
        levers = tuple(compress(self.levers, kept))
        gone = {lever.label for lever in self.levers} - {lever.label for lever in levers}
        tables = {
            table: [keys for keys in own if gone.isdisjoint(v.label for v in _levers_in(keys))]
            for table, own in self.tables.items()
        }
        return replace(self, levers=levers, tables=tables)

    def hypercube(self, count: int, seed: int) -> Floats:
        """(point, lever) Each lever's range is cut into `count` equal parts, each used once."""
        random = np.random.default_rng(seed)
        shares = ((random.permutation(count) + random.random(count)) / count for _ in self.levers)
        return np.column_stack([v.at(share) for v, share in zip(self.levers, shares, strict=True)])

    @cached_property
    def low(self) -> Floats:
        return np.array([lever.low for lever in self.levers])

    @cached_property
    def high(self) -> Floats:
        return np.array([lever.high for lever in self.levers])

    @cached_property
    def usual(self) -> Floats:
        return np.array([lever.usual for lever in self.levers])

    def reference(self, point: Floats) -> Reference:
        """What a point is compared with: the rules named, or else those that the plan builds on.

        Where only the plan has forecasts, those rules are given the same fish.
        """
        parent, own = self.parent, self.tables.keys()
        lacking: dict[str, tuple[str, ...]] = {}
        if "abundance" in own and not parent.of("abundance"):
            lacking["forecasts"] = FISH_TABLES
        if "population" in own and not parent.of("population"):
            lacking["rivers"] = RIVER_TABLES
        if self.against or not lacking:
            return Reference(self.against or parent, None)
        what = " and ".join(lacking)
        name = f"{parent.name if parent.clauses else 'Base rules'}, same {what}"
        fish = {t: self.tables[t] for tables in lacking.values() for t in tables if t in own}
        point = point if "forecasts" in lacking else self.usual
        return Reference(
            replace(self, tables=fish, description="").scenario(point, name),
            chosen_because(
                f"Changes are measured from “{name}”: the rules that the plan builds on, with the "
                f"plan's {what}."
            ),
        )


def _levers_in(written: Any) -> list[Lever]:
    found: list[Lever] = []
    filled(written, found.append)
    return found
