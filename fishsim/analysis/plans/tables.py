"""One table of a plan: its levers, their labels, and its copies for `each`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fishsim.analysis.plans.levers import Lever, can_vary, filled, is_lever, read_lever
from fishsim.analysis.plans.quotas import EXAMPLE, is_for_each_quota
from fishsim.errors import InputError, Problem, listing
from fishsim.model.fleet import LABELS
from fishsim.regulations import values
from fishsim.regulations.clauses import AMOUNTS, TABLES, Clause
from fishsim.regulations.describe import describe_scope
from fishsim.regulations.rulebook import Rulebook
from fishsim.regulations.scenario import read_clause

# Keys that hold small tables of their own, whose values may vary too.
_INNER: dict[str, dict[str, values.Reader]] = {
    "seasons": dict.fromkeys(("opens", "closes"), values.when),
    "steps": {"above": values.fish, "rate": values.fraction, "escapement": values.fish},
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
        labels = [key for key in (*LABELS, "stock") if key in readers and table != "opening"]
        try:
            each["each"] = values.choice(*labels, *["quota"] * (table == "rule"))(
                written := keys.pop("each")
            )
        except ValueError as error:
            remedy = str(error) if labels else "Write an opening for each."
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


def label_of(table: str, keys: dict[str, Any], lever: Lever) -> str:
    """'American troll: effort'"""
    fixed = {
        name: TABLES[table][name](value)
        for name, value in keys.items()
        if name in (*LABELS, "opening", "from", "to", "next_year", "stock", "age", "name")
        and not isinstance(value, Lever)
    }
    stocks = listing(fixed.get("stock", ()), 2)
    if "fishery" in TABLES[table]:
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
