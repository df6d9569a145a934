"""The scenarios that a plan allows: a rule file in which some values are levers."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from fishsim.analysis.plans.levers import Lever, filled
from fishsim.analysis.plans.quotas import (
    is_for_each_quota,
    present_quotas,
    quota_levers,
    read_scaling,
)
from fishsim.analysis.plans.reading import Plan, stop_if_any
from fishsim.analysis.plans.tables import expanded, label_of, lowest, read_table
from fishsim.calibrated import Calibration
from fishsim.errors import InputError, Note, Problem
from fishsim.model.arrays import Floats
from fishsim.regulations import Scenario, read_rules, values
from fishsim.regulations.arguments import Rules, as_scenario
from fishsim.regulations.clauses import TABLES, Clause
from fishsim.regulations.inheritance import replaces
from fishsim.regulations.scenario import BASELINE
from fishsim.results.reference import Reference
from fishsim.simulation.checks import check_clauses
from fishsim.simulation.simulator import FISH_TABLES

KEYS: dict[str, values.Reader] = {
    "name": values.text,
    "description": str,
    "years": values.year,
    "extends": lambda v: v if isinstance(v, Scenario | Path) else values.file_name(v),
    **dict.fromkeys(TABLES, values.tables),
}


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

    def trial(self, point: Floats) -> Scenario:
        """The same scenario, made quickly: only the levers' values are read again."""
        fill = self._filler(point, Lever.value)
        if any(lever.days for lever in self.levers):  # dates decide what a quota replaces
            return self._read(fill)
        clauses = list(self._first.clauses)
        for place, keys in self._slots:
            readers = TABLES[clauses[place].table]
            read = {key: readers[key](filled(written, fill)) for key, written in keys.items()}
            clauses[place] = clauses[place].changed(**read)
        return self._first._with(clauses)

    def _filler(
        self, point: Floats, value: Callable[[Lever, float], Any]
    ) -> Callable[[Lever], Any]:
        chosen = {v.label: (v, at) for v, at in zip(self.levers, point.tolist(), strict=True)}

        def fill(written: Lever) -> Any:
            lever, at = chosen[written.label]
            return value(written if written.follower else lever, at)

        return fill

    @cached_property
    def _first(self) -> Scenario:
        return self.scenario(self.low)

    @cached_property
    def _slots(self) -> list[tuple[int, dict[str, Any]]]:
        """Where each table with levers stands among the clauses, and the keys that hold them."""
        inherited = set(map(id, self.parent.clauses))
        places = {c.place: n for n, c in enumerate(self._first.clauses) if id(c) not in inherited}
        slots = [
            (
                places[f"{self.name}, {table} {number}"],
                {k: v for k, v in keys.items() if _varies(v)},
            )
            for table, tables in self.tables.items()
            for number, keys in enumerate(tables, start=1)
        ]
        return [slot for slot in slots if slot[1]]

    @property
    def followers(self) -> list[Lever]:
        """The quotas that move with another's lever, each under that lever's label."""
        numbers = (keys["number"] for keys in self.tables.get("quota", ()))
        return [number for number in numbers if isinstance(number, Lever) and number.follower]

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
        if self.against or parent.of("abundance") or "abundance" not in own:
            return Reference(self.against or parent, "")
        name = f"{parent.name if parent.clauses else 'Base rules'}, same forecasts"
        fish = {table: self.tables[table] for table in FISH_TABLES if table in own}
        return Reference(
            replace(self, tables=fish, description="").scenario(point, name),
            f"Changes are measured from “{name}”: the rules that the plan builds on, with the "
            "plan's forecasts. To choose another reference, give --against.",
        )


def _varies(written: Any) -> bool:
    return bool(filled(written, lambda _: None) != written)


def read_space(
    plan: Plan, calibration: Calibration, default_name: str, against: Rules | None = None
) -> Space:
    simulator, given = calibration._simulator, plan.given
    rulebook, reference = simulator.rulebook, None if against is None else as_scenario(against)
    problems: list[Problem] = []
    written: dict[str, list[tuple[dict[str, Any], Clause]]] = {table: [] for table in TABLES}
    scalings = []
    for table, read in written.items():
        for place, raw in plan.tables(table):
            if table == "rule" and is_for_each_quota(raw):
                scalings.append(read_scaling(place, raw, rulebook, problems))
            else:
                read.append(read_table(table, place, raw, rulebook, problems))
    stop_if_any(problems)

    parent, notes = given.get("extends"), []
    if not isinstance(parent, Scenario | None):
        parent = read_rules(plan.folder / parent)
    scales = bool(scalings) or any("quota_scale" in keys for keys, _ in written["rule"])
    if not parent and reference and (scales or reference.of("abundance")):
        parent = reference
        notes.append(Note("plan", f"The plan has no `extends`, so it builds on {parent.name}."))
    parent = parent or Scenario(BASELINE)
    first: Any = {table: [lowest(keys) for keys, _ in each] for table, each in written.items()}
    trial = Scenario(plan.source, years=given.get("years"), extends=parent, **first)
    check_clauses(simulator.model, rulebook, (*trial.clauses, *scalings))

    present = present_quotas(simulator, parent)
    tables: dict[str, list[dict[str, Any]]] = {}
    levers: list[Lever] = []
    labels: Counter[str] = Counter()

    def add(lever: Lever, label: str) -> Lever:
        labels[label] += 1
        levers.append(replace(lever, label=label + f" ({labels[label]})" * (labels[label] > 1)))
        return levers[-1]

    def add_own(table: str, keys: dict[str, Any], lever: Lever) -> Lever:
        label = label_of(table, keys, lever)
        if table == "quota" and lever.key == "number":
            lever = replace(lever, now=_replaced_number(keys, trial.years, parent, present))
        return add(lever, label)

    for table, clauses in written.items():
        for keys in (k for c in clauses for k in expanded(table, *c, rulebook)):
            tables.setdefault(table, []).append(filled(keys, partial(add_own, table, keys)))
    kept = set(map(id, trial.clauses))
    quotas = [quota.changed(number=number) for quota, number in present if id(quota) in kept]
    for lever, copies in quota_levers(scalings, quotas, simulator, trial.years, notes):
        labelled = partial(replace, label=add(lever, lever.label).label)
        tables.setdefault("quota", []).extend(filled(copies, labelled))
    if not levers:
        remedy = "Give a value as a range or a list, such as `effort = { from = 0.5, to = 1.5 }`."
        raise InputError(Problem("Nothing in it varies.", remedy, plan.source))
    stem = plan.source.removesuffix(".toml") if plan.source != "plan" else default_name
    name, description = given.get("name", stem), given.get("description", "")
    return Space(
        name, description, trial.years, parent, reference, tables, tuple(levers), tuple(notes)
    )


def _replaced_number(
    keys: dict[str, Any], years: int | None, parent: Scenario, present: list[tuple[Clause, float]]
) -> float | None:
    """The number of the inherited quota that a plan's own [[quota]] takes the place of."""
    own = Scenario(years=years, extends=parent, quota=lowest(keys))
    inherited = set(map(id, parent.clauses))
    (new,) = (clause for clause in own.clauses if id(clause) not in inherited)
    return next((number for old, number in present if replaces(new, old)), None)
