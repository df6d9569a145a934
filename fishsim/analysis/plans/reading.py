"""Reading a plan's tables into a Space: its levers, their labels and what they build on."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fishsim.analysis.plans.levers import (
    EXAMPLE,
    Lever,
    can_vary,
    filled,
    is_for_each_quota,
    is_lever,
    present_quotas,
    quota_levers,
    read_lever,
    read_scaling,
)
from fishsim.analysis.plans.plan import Plan, stop_if_any
from fishsim.analysis.plans.space import Space
from fishsim.calibrated import Calibration
from fishsim.errors import InputError
from fishsim.formats import listing
from fishsim.model.fleet import LABELS
from fishsim.notes import Note, Problem
from fishsim.regulations import Scenario, values
from fishsim.regulations.clauses import AMOUNTS, FORECASTS, RIVER_TABLES, TABLES, Clause
from fishsim.regulations.describe import describe_scope
from fishsim.regulations.inheritance import replaces
from fishsim.regulations.rivers import EFFORT_ONLY
from fishsim.regulations.rulebook import Roster, Rulebook
from fishsim.regulations.scenario import (
    BASELINE,
    Rules,
    as_scenario,
    read_clause,
    read_in_order,
    roster_of,
    stacked,
)
from fishsim.regulations.workbook import stem_of
from fishsim.simulation.checks import check_clauses

# Keys that hold small tables of their own, whose values may vary too.
_INNER: dict[str, dict[str, values.Reader]] = {
    "seasons": dict.fromkeys(("opens", "closes"), values.when),
    "steps": values.STEP_KEYS,
}
_WORDS = {
    ("quota", "number"): "quota",
    ("rule", "quota_scale"): "factor on quotas",
    ("escapement_goal", "number"): "goal",
    ("exploitation_goal", "rate"): "exploitation goal",
    ("harvest_rate", "rate"): "harvest rate",
    ("abundance", "number"): "abundance",
    ("abundance", "scale"): "abundance",
    ("abundance", "escapement"): "forecast escapement",
    ("abundance", "terminal_run"): "terminal run",
    ("recruitment", "scale"): "recruitment",
    ("natural_mortality", "scale"): "natural mortality",
}
PLAN_KEYS: dict[str, values.Reader] = {
    "name": values.text,
    "description": str,
    "years": values.year,
    "extends": lambda given: [
        each if isinstance(each, Scenario | Path) else values.file_name(each)
        for each in (given if isinstance(given, list | tuple) and given else [given])
    ],
    **dict.fromkeys(TABLES, values.tables),
}


def lowest(keys: dict[str, Any]) -> Any:
    return filled(keys, lambda lever: lever.value(lever.low))


def read_table(
    table: str, place: str, raw: Mapping[str, Any], rulebook: Rulebook, problems: list[Problem]
) -> tuple[dict[str, Any], Clause]:
    """A table's keys, with their levers; and a clause that holds its selectors and `each`."""
    readers, found = TABLES[table], len(problems)
    if table == "abundance" and not is_lever(raw.get("age")):  # else a list is one for each age
        readers = readers | dict.fromkeys(AMOUNTS, values.fish)

    def with_levers(given: Mapping[str, Any], readers: Mapping[str, Any]) -> dict[str, Any]:
        keys = {values.key_name(key): value for key, value in given.items()}
        for key, value in keys.items():
            try:
                if key in readers and can_vary(key, readers[key]) and is_lever(value):
                    lever = read_lever(key, value, readers[key], rulebook)
                    keys[key] = replace(lever, now=1.0 if readers[key] is values.factor else None)
            except ValueError as error:
                message = f"{key} = {value!r:.120} cannot be used."
                problems.append(Problem(message, str(error), place))
        for ends in (("opens", "closes"), ("from", "to")):
            if _may_cross(keys, ends, rulebook):
                message = f"`{ends[1]}` may fall before `{ends[0]}`, and wrap round the year."
                problems.append(Problem(message, "Keep their dates from overlapping.", place))
        return keys

    keys = with_levers(raw, readers)
    for key, inner in _INNER.items():
        if isinstance(parts := keys.get(key), list | tuple | Mapping):
            listed = [parts] if isinstance(parts, Mapping) else parts
            keys[key] = [with_levers(p, inner) if isinstance(p, Mapping) else p for p in listed]
    each = {}
    if "each" in keys:
        selects = table not in ("opening", *RIVER_TABLES)
        labels = [key for key in (*LABELS, "stock") if key in readers and selects]
        try:
            each["each"] = values.choice(*labels, *["quota"] * (table == "rule"))(
                written := keys.pop("each")
            )
        except ValueError as error:
            remedy = str(error) if labels else "Write one for each."
            if table == "river_fishery":
                remedy = 'Write one for each, or a [[rule]] with `each = "fishery"` and an effort.'
            if is_for_each_quota(raw):
                remedy = f"It goes in a [[rule]], with `{EXAMPLE}`."
            problems.append(Problem(f"each = {written!r:.120} cannot be used.", remedy, place))
    read = read_clause(table, lowest(keys), place, problems) if len(problems) == found else None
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


def expanded(
    table: str, keys: dict[str, Any], clause: Clause, rulebook: Rulebook, rivers: Roster
) -> Iterator[dict[str, Any]]:
    """With `each = "fishery"`, a copy of the table for each fishery that it selects."""
    if "each" not in clause:
        yield keys
        return
    label = clause["each"]
    chosen = rulebook.named(clause, label) if label == "stock" else rulebook.targets(clause)
    names = dict.fromkeys(rulebook.names[label][place] for place in np.flatnonzero(chosen).tolist())
    reaches = table == "rule" and label == "fishery" and keys.keys() <= EFFORT_ONLY
    in_rivers = np.array(rivers.fisheries, object)[rivers.selected(clause.given) & reaches]
    if not (any(names) or len(in_rivers)):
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
    for name in in_rivers:
        yield {label: name} | {key: value for key, value in keys.items() if key not in LABELS}


def label_of(table: str, keys: dict[str, Any], lever: Lever) -> str:
    """'American troll: effort'"""
    fixed = {
        name: TABLES[table][name](value)
        for name, value in keys.items()
        if name in (*LABELS, "opening", "from", "to", "next_year", "stock", "age", "name")
        and not isinstance(value, Lever)
    }
    stocks = listing(fixed.get("stock", ()), 2)
    if "fishery" in TABLES[table] and table not in FORECASTS:
        parts = [describe_scope(Clause(table, "", fixed)), stocks]
    else:
        parts = [stocks or "All stocks"]
    parts += [f"age {listing(fixed['age'])}"] if "age" in fixed else []
    key = lever.key
    if key in ("from", "to") and keys.get("effort") == 0:
        key = f"closed {key}"
    for number, step in enumerate(keys.get("steps", ()), start=1):
        if any(value is lever for value in step.values()):
            key = f"step {number}, {key}"
    return f"{fixed.get('name') or ', '.join(filter(None, parts))}: {_WORDS.get((table, key), key)}"


def read_space(
    plan: Plan,
    calibration: Calibration,
    default_name: str,
    against: Rules | None = None,
    *,
    own_levers: bool = False,
) -> Space:
    """With `own_levers` it need have none, and builds on the reference unless it `extends`."""
    simulator, given = calibration.simulator, plan.given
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

    parent, notes = None, []
    for each in given.get("extends", ()):
        if isinstance(each, Scenario):
            parent = stacked([*filter(None, [parent]), each])
        else:
            parent = read_in_order([plan.folder / each], (), parent)
    scales = bool(scalings) or any("quota_scale" in keys for keys, _ in written["rule"])
    if not parent and reference and (scales or own_levers or reference.is_season):
        parent = reference
        notes.append(Note("plan", f"The plan has no `extends`, so it builds on {parent.name}."))
    parent = parent or Scenario(BASELINE)
    for keys, clause in (pair for each in written.values() for pair in each):
        if "each" in clause and clause.by_name and _namesakes(clause.table, keys, parent):
            message = f"`each` cannot be used in a change to '{clause['name']}' by its name."
            raise InputError(clause.problem(message, "Remove `each`, or pick the fisheries too."))
    first: Any = {table: [lowest(keys) for keys, _ in each] for table, each in written.items()}
    trial = Scenario(plan.source, years=given.get("years"), extends=parent, **first)
    rivers = roster_of([trial])
    # With `each`, a rule's labels pick river fisheries too.
    inherited = set(map(id, parent.clauses))
    spread = {n for n, (_, c) in enumerate(written["rule"], 1) if c.get("each") == "fishery"}
    checked = [
        replace(c, table="effort")
        if c.table == "rule" and c.ordinal in spread and id(c) not in inherited
        else c
        for c in trial.clauses
    ]
    check_clauses(simulator.model, rulebook, (*checked, *scalings), rivers)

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
        elif (olds := _namesakes(table, keys, parent)) or table == "river_fishery":
            was = next((old.get(lever.key, lever.now) for old in olds), None)
            lever = replace(lever, now=was if isinstance(was, float) else None)
        return add(lever, label)

    for table, clauses in written.items():
        for keys in (k for c in clauses for k in expanded(table, *c, rulebook, rivers)):
            tables.setdefault(table, []).append(filled(keys, partial(add_own, table, keys)))
    kept = set(map(id, trial.clauses))
    quotas = [quota.changed(number=number) for quota, number in present if id(quota) in kept]
    quotas += [fishery for fishery in parent.of("river_fishery") if id(fishery) in kept]
    for table, lever, copies in quota_levers(scalings, quotas, simulator, trial.years, notes):
        labelled = partial(replace, label=add(lever, lever.label).label)
        tables.setdefault(table, []).extend(filled(copies, labelled))
    if not (levers or own_levers):
        remedy = "Give a value as a range or a list, such as `effort = { from = 0.5, to = 1.5 }`."
        raise InputError(Problem("Nothing in it varies.", remedy, plan.source))
    stem = stem_of(plan.source) if plan.source != "plan" else default_name
    name, description = given.get("name", stem), given.get("description", "")
    return Space(
        name, description, trial.years, parent, reference, tables, tuple(levers), tuple(notes)
    )


def _namesakes(table: str, keys: dict[str, Any], parent: Scenario) -> list[Clause]:
    return [old for old in parent.of(table) if old.is_called(str(keys.get("name", "")))]


def _replaced_number(
    keys: dict[str, Any], years: int | None, parent: Scenario, present: list[tuple[Clause, float]]
) -> float | None:
    """The number of the inherited quota that a plan's own [[quota]] takes the place of."""
    own = Scenario(years=years, extends=parent, quota=lowest(keys))
    inherited = set(map(id, parent.clauses))
    new = next(c for c in own.clauses if c.ordinal and id(c) not in inherited)
    return next((number for old, number in present if replaces(new, old)), None)
