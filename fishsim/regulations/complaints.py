"""What a table lacks, or gives too much of, whatever the study."""

import itertools
import math
from collections.abc import Iterator

from fishsim.formats import joined, listing, name_key
from fishsim.model.fleet import LABELS, MAIN
from fishsim.model.rivers import RIVER_AMOUNTS
from fishsim.notes import Remedy, add_keys, remedy
from fishsim.regulations.clauses import (
    AMOUNTS,
    CHANGES,
    FISH,
    FOR_STOCKS,
    OBJECTIVES,
    TERMINAL_CATCH,
    UNIT,
    Clause,
)
from fishsim.regulations.values import REFERENCE

Complaints = Iterator[tuple[str, str | Remedy]]
_NEEDED = {
    "opening": ["name"],
    "quota": ["number"],
    "escapement_goal": ["stock"],
    "exploitation_goal": ["stock", "rate"],
    "harvest_rate": ["stock", "rate"],
    "forecast_method": ["stock"],
    "natural_mortality": ["scale"],
    "ceiling": ["rate"],
    "population": ["name"],
    "local_fishery": ["fishery", "population"],
    "river_fishery": ["name"],
}
_ALTERNATIVES = {
    **{table: [("stock", "population")] for table in ("ceiling", "goal", "share")},
    "population": [("share", "forecast")],
    "river_fishery": [("river", "population"), *itertools.combinations(RIVER_AMOUNTS, 2)],
}


def complaints(clause: Clause) -> Complaints:
    table, keys = clause.table, clause.given.keys()
    if clause.get("remove"):
        return
    for key in _NEEDED.get(table, ()):
        if key not in keys:
            yield f"It has no {key}.", add_keys(f"Add `{key} = ...`.", key)
    if table in ("rule", "opening"):
        yield from _of_changes(clause)
    elif table == "quota":
        scales = clause.get("mode") == "scale"
        if "max_effort" in keys and not scales:
            way = remedy('Add `mode = "scale"`.', page="Set Mode to scale.")
            yield "max_effort has no use when a quota closes the fishery.", way
        if clause.get("then") == "release" and scales:
            yield "`then` has no use when a quota scales effort.", "Remove `mode`, or `then`."
    elif table in FOR_STOCKS and keys.isdisjoint([*LABELS, "opening"]):
        yield (
            "It names no fisheries to adjust.",
            add_keys('Add, say, `fishery = "..."`.', "fishery"),
        )
    elif table == "recruitment" and "scale" not in keys and "as_forecast" not in keys:
        way = add_keys("Add `scale = ...`, or `as_forecast = true`.", "scale", "as_forecast")
        yield "It has no scale.", way
    elif table == "abundance":
        yield from _of_forecast(clause)
    elif table == "share":
        yield from _of_share(clause)
    if table in OBJECTIVES:
        yield from _of_unit(clause)
    for one, other in _ALTERNATIVES.get(table, ()):
        if one in keys and other in keys:
            yield f"It gives both {one} and {other}.", "Keep one."


def _of_unit(clause: Clause) -> Complaints:
    if any(clause.get(key) == REFERENCE for key in ("rate", "number", "at_least", "at_most")):
        for key in clause.given.keys() & {"chance", "steps"}:
            yield f"Its limit is the reference's, so it takes no {key}.", "Give it a number."
    if clause.table == "goal" and "population" in clause and "number" not in clause:
        yield "It has no number.", add_keys("Add `number = ...`.", "number")
    if clause.table == "goal" and clause.given.keys().isdisjoint(UNIT):
        yield "It has no stock.", "Add `stock = ...`, or `population = ...`."
    if "population" in clause and "age" in clause:
        yield "A population is not followed by age.", "Name its stock, or remove `age`."
    if "population" in clause and not clause.get("adult_equivalents", True):
        yield "A population's rate is always in adult equivalents.", "Remove `adult_equivalents`."
    if clause.get("spawners_at_least", 0) >= clause.get("spawners_below", math.inf):
        yield "spawners_at_least is not under spawners_below.", "Swap them, or leave one out."


def _of_changes(clause: Clause) -> Complaints:
    table, keys = clause.table, clause.given.keys()
    if table == "rule" and keys.isdisjoint([*CHANGES, "quota_scale", "sublegal_ratio"]):
        yield "It changes nothing.", "Add a change, such as seasons, effort, min_length or retain."
    if table == "opening" and name_key(clause.get("name", "")) == MAIN:
        yield f"'{MAIN}' is the name of the study's own opening.", "Choose another."
    others = sorted(keys & {*CHANGES, "quota_scale"} - {"effort"}) if table == "rule" else []
    if not keys.isdisjoint(FISH) and (others or "effort" not in keys):
        what = f"not {others[0]}" if others else "and there is none"
        yield f"stock, age and size narrow only effort, {what}.", "Give effort its own rule."
    if "effort" in keys and "absolute_effort" in keys:
        yield "It gives both effort and absolute_effort.", "Keep one."
    if ("price" in keys) != ("per" in keys):
        way = add_keys('Write, say, `price = 2.5` and `per = "lb"`.', "price", "per", joint="and")
        yield "price and per go together.", way
    if "price" in keys and "prices" in keys:
        yield "It gives both price and prices.", "Keep one."


def _of_forecast(clause: Clause) -> Complaints:
    given = [key for key in ("scale", *AMOUNTS) if key in clause]
    ages = len(set(clause.get("age", ())))
    if not clause.given.keys().isdisjoint(TERMINAL_CATCH):
        if "terminal_run" not in clause:
            yield "Only a terminal_run counts the catch of some fisheries.", "Remove them."
        elif "fishery" not in clause:
            yield "It gives the dates of a catch, but no fishery.", 'Add `fishery = "..."`.'
    if clause.get("age_2_follows") and 2 in clause.get("age", ()):
        yield "It forecasts age 2, and also has it follow age 3.", "Keep one."
    elif clause.get("age_2_follows") and 3 not in clause.get("age", (3,)):
        own = listing(clause["age"])
        message = f"age_2_follows is for a forecast of age 3, and this is of age {own}."
        yield message, "Move it to this stock's forecast of age 3."
    if not given:
        yield (
            "It gives no forecast.",
            "Give one of `number` (fish at sea), `terminal_run`, `escapement` and `scale`.",
        )
    elif len(given) > 1:
        yield (
            f"It gives {joined(given)}, and a forecast takes only one of them.",
            f"To forecast by {given[-1]}, remove {joined(given[:-1])}.",
        )
    elif "number" in clause:
        if len(clause.get("stock", ())) != 1:
            yield "A number is for one stock.", "Name one, or give a scale."
        elif ages != len(clause["number"]):
            yield "It needs one age for each number.", "Write, say, `age = 3`, or give a scale."
    elif "scale" not in clause:
        if "stock" not in clause:
            yield f"It does not say whose {given[0]} this is.", 'Add `stock = "..."`.'
        elif len(clause[given[0]]) not in (1, ages):
            yield "It needs one age for each number.", "Give a list of ages, or one number."


def _of_share(clause: Clause) -> Complaints:
    if clause.given.keys().isdisjoint(LABELS):
        yield "It names no fisheries.", 'Add, say, `sector = "sport"`.'
    if "at_least" not in clause and "at_most" not in clause:
        yield "It sets no share.", "Add `at_least = ...`, `at_most = ...` or both."
    low, high = clause.get("at_least", 0), clause.get("at_most", 1)
    if REFERENCE not in (low, high) and low > high:
        yield "at_least is above at_most.", "Swap them."
