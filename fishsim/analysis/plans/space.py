"""The scenarios that a plan allows: a rule file in which some values are levers."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fishsim.analysis.batches.measures import measure
from fishsim.analysis.plans.levers import Lever, can_vary, is_lever, read_lever
from fishsim.analysis.plans.reading import Plan, stop_if_any
from fishsim.calibrated import Calibration
from fishsim.errors import InputError, Problem, listing
from fishsim.model.arrays import Floats
from fishsim.model.fleet import LABELS
from fishsim.regulations import Scenario, read_rules, values
from fishsim.regulations.clauses import TABLES, Clause
from fishsim.regulations.describe import describe_scope
from fishsim.regulations.rulebook import Rulebook
from fishsim.regulations.scenario import read_clause
from fishsim.simulation.checks import check_clauses

KEYS: dict[str, values.Reader] = {
    "name": values.text,
    "description": str,
    "years": values.year,
    "extends": lambda v: v if isinstance(v, Scenario | Path) else values.file_name(v),
    **dict.fromkeys(TABLES, values.tables),
}
_WORDS = {
    ("quota", "number"): "quota",
    ("escapement_goal", "number"): "goal",
    ("abundance", "number"): "abundance",
    ("abundance", "scale"): "abundance",
    ("recruitment", "scale"): "recruitment",
    ("natural_mortality", "scale"): "natural mortality",
}


@dataclass(frozen=True, eq=False)
class Space:
    """A point holds a position for each lever."""

    name: str
    description: str
    years: int | None
    parent: Scenario | None
    tables: dict[str, list[dict[str, Any]]]  # as a rule file's, with a Lever for each free value
    levers: tuple[Lever, ...]

    def __call__(self, calibration: Calibration, point: Floats) -> Floats:
        return measure(calibration, self.scenario(point))

    def scenario(self, point: Floats, name: str = "") -> Scenario:
        chosen = {v.label: v.value(at) for v, at in zip(self.levers, point.tolist(), strict=True)}
        return Scenario(
            name or self.name,
            description=self.description,
            years=self.years,
            extends=self.parent,
            **_filled(self.tables, lambda lever: chosen[lever.label]),
        )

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

    @property
    def reference(self) -> Scenario:
        """What its scenarios are compared with: the rules that it builds on."""
        return self.parent or Scenario("baseline")


def read_space(plan: Plan, calibration: Calibration, default_name: str) -> Space:
    simulator, given = calibration._simulator, plan.given
    parent = given.get("extends")
    if not isinstance(parent, Scenario | None):
        parent = read_rules(plan.folder / parent)
    problems: list[Problem] = []
    written = {
        table: [_read(table, *each, simulator.rulebook, problems) for each in plan.tables(table)]
        for table in TABLES
    }
    stop_if_any(problems)
    lowest: dict[str, Any] = {
        table: [_lowest(keys) for keys, _ in each] for table, each in written.items()
    }
    trial = Scenario(plan.source, years=given.get("years"), extends=parent, **lowest)
    check_clauses(simulator.model, simulator.rulebook, trial.clauses)

    tables: dict[str, list[dict[str, Any]]] = {}
    levers: list[Lever] = []
    labels: Counter[str] = Counter()
    for table, clauses in written.items():
        for keys in (k for c in clauses for k in _expanded(table, *c, simulator.rulebook)):

            def named(lever: Lever, table: str = table, keys: dict[str, Any] = keys) -> Lever:
                labels[label := _label(table, keys, lever.key)] += 1
                levers.append(
                    replace(lever, label=label + f" ({labels[label]})" * (labels[label] > 1))
                )
                return levers[-1]

            tables.setdefault(table, []).append(_filled(keys, named))
    if not levers:
        remedy = "Give a value as a range or a list, such as `effort = { from = 0.5, to = 1.5 }`."
        raise InputError(Problem("Nothing in it varies.", remedy, plan.source))
    stem = plan.source.removesuffix(".toml") if plan.source != "plan" else default_name
    name, description = given.get("name", stem), given.get("description", "")
    return Space(name, description, trial.years, parent, tables, tuple(levers))


def _filled(written: Any, fill: Any) -> Any:
    """A copy, with `fill(lever)` in place of each lever."""
    if isinstance(written, dict):
        return {key: _filled(item, fill) for key, item in written.items()}
    if isinstance(written, list):
        return [_filled(item, fill) for item in written]
    return fill(written) if isinstance(written, Lever) else written


def _lowest(keys: dict[str, Any]) -> Any:
    return _filled(keys, lambda lever: lever.value(lever.low))


def _read(
    table: str, place: str, raw: Mapping[str, Any], rulebook: Rulebook, problems: list[Problem]
) -> tuple[dict[str, Any], Clause]:
    """A table's keys, with their levers; and a clause that holds its selectors and `each`."""
    readers, found = TABLES[table], len(problems)
    if table == "abundance" and not is_lever(raw.get("age")):  # else a list is one for each age
        readers = readers | {"number": values.fish}

    def with_levers(given: Mapping[str, Any], readers: Mapping[str, Any]) -> dict[str, Any]:
        keys = {values.key_name(key): value for key, value in given.items()}
        for key, value in keys.items():
            try:
                if key in readers and can_vary(key, readers[key]) and is_lever(value):
                    keys[key] = read_lever(key, value, readers[key], rulebook)
            except ValueError as error:
                message = f"{key} = {value!r:.120} cannot be used."
                problems.append(Problem(message, str(error), place))
        for ends in (("opens", "closes"), ("from", "to")):
            if _may_cross(keys, ends, rulebook):
                message = f"`{ends[1]}` may fall before `{ends[0]}`, and wrap round the year."
                problems.append(Problem(message, "Keep their dates from overlapping.", place))
        return keys

    keys = with_levers(raw, readers)
    if isinstance(seasons := keys.get("seasons"), list | tuple | Mapping):
        ends = dict.fromkeys(("opens", "closes"), values.when)
        listed = [seasons] if isinstance(seasons, Mapping) else seasons
        keys["seasons"] = [with_levers(s, ends) if isinstance(s, Mapping) else s for s in listed]
    each = {}
    if "each" in keys:
        labels = [key for key in (*LABELS, "stock") if key in readers and table != "opening"]
        try:
            each["each"] = values.choice(*labels)(written := keys.pop("each"))
        except ValueError as error:
            remedy = str(error) if labels else "Write an opening for each."
            problems.append(Problem(f"each = {written!r:.120} cannot be used.", remedy, place))
    read = read_clause(table, _lowest(keys), place, problems) if len(problems) == found else None
    return keys, Clause(table, place, (read.given if read else {}) | each)


def _may_cross(keys: dict[str, Any], ends: tuple[str, str], rulebook: Rulebook) -> bool:
    """Whether some choices of a span's ends are in order and others are not."""
    days = []
    for key, day in zip(
        ends, (rulebook.calendar.first_day, rulebook.calendar.last_day), strict=True
    ):
        try:
            end = keys[key]
            days.append(np.array(end.days if isinstance(end, Lever) else [day(values.when(end))]))
        except (KeyError, ValueError):
            return False  # it is missing or bad, and is reported as such
    lengths = (days[1] - days[0][:, None]) % 365
    return bool(lengths.size) and np.ptp(lengths) > sum(_reach(each) for each in days)


def _reach(days: Any) -> int:
    """The days in the shortest stretch of the year that holds them all, less one."""
    ordered = np.sort(days)
    return 365 - int(np.diff(ordered, append=ordered[0] + 365).max())


def _expanded(
    table: str, keys: dict[str, Any], clause: Clause, rulebook: Rulebook
) -> Iterator[dict[str, Any]]:
    """With `each = "fishery"`, a copy of the table for each fishery that it selects."""
    if "each" not in clause:
        yield keys
        return
    label = clause["each"]
    chosen = rulebook.named(clause, label) if label == "stock" else rulebook.targets(clause)
    names = dict.fromkeys(rulebook.names[label][place] for place in np.flatnonzero(chosen).tolist())
    if not any(names):
        raise InputError(clause.problem(f"None of these has a {label}.", "Choose another `each`."))
    for name in filter(None, names):
        own = {label: name} | {key: value for key, value in keys.items() if key != label}
        selectors = {key: values.names(own[key]) for key in LABELS if key in own}
        wanted = rulebook.targets(Clause(table, "", selectors))
        for key in [key for key in selectors if key not in (label, "species")]:
            fewer = {other: names for other, names in selectors.items() if other != key}
            if label != "stock" and (rulebook.targets(Clause(table, "", fewer)) == wanted).all():
                del own[key], selectors[key]  # the name now says all that this did
        yield own | ({"name": f"{keys['name']}, {name}"} if "name" in keys else {})


def _label(table: str, keys: dict[str, Any], key: str) -> str:
    """'American troll: effort'"""
    fixed = {
        name: TABLES[table][name](value)
        for name, value in keys.items()
        if name in (*LABELS, "opening", "from", "to", "stock", "age", "name")
        and not isinstance(value, Lever)
    }
    stocks = listing(fixed.get("stock", ()), 2)
    if "fishery" in TABLES[table]:
        parts = [describe_scope(Clause(table, "", fixed)), stocks]
    else:
        parts = [stocks or "All stocks"]
    parts += [f"age {listing(fixed['age'])}"] if "age" in fixed else []
    if key in ("from", "to") and keys.get("effort") == 0:
        key = f"closed {key}"
    return f"{fixed.get('name') or ', '.join(filter(None, parts))}: {_WORDS.get((table, key), key)}"
