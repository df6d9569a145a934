"""The tables that say when: seasons as fished, quotas and goals, and the event log."""

import math
from typing import Any

import numpy as np

from fishsim.calendar import YEAR, Calendar, format_date
from fishsim.errors import listing
from fishsim.model.arrays import Floats, totals
from fishsim.model.fleet import MAIN, RETAIN, Setting
from fishsim.regulations.describe import describe_scope
from fishsim.results.tables import SLACK, Columns, named
from fishsim.simulation.outcome import Outcome

_LIMITS: dict[str, Any] = {
    "kind": object,
    "name": object,
    "mode": object,
    "counts": object,
    "number": float,
    "outcome": float,
    "status": object,
    "closing_date": object,
    "effort_factor": float,
}
_EVENTS: dict[str, Any] = {
    "date": object,
    "period": int,
    "actor": object,
    "name": object,
    "event": object,
    "fish": float,
}


def _columns(types: dict[str, Any], rows: list[tuple[Any, ...]]) -> Columns:
    return {
        name: np.array([row[place] for row in rows], kind)
        for place, (name, kind) in enumerate(types.items())
    }


def _dates(calendar: Calendar, days: Floats) -> Any:
    return named([format_date(calendar.date(int(day))) for day in days])


def limit_name(outcome: Outcome, limit: int) -> str:
    clause = outcome.controls.clauses[limit]
    scope = describe_scope(clause)
    return str(
        clause.get("name")
        or (f"{listing(clause['stock'])}, by {scope}" if "stock" in clause else scope)
    )


def limits(outcome: Outcome) -> Columns:
    """Each quota (met or not reached) and goal (met, missed or exceeded)."""
    rules, calendar = outcome.controls, outcome.model.population.calendar
    reached = rules.measure(outcome.ledger)[2] if len(rules) else np.zeros(0)
    filled = {event.which: event.day for event in outcome.events if event.action == "is filled"}
    rows = []
    for limit, (clause, miss) in enumerate(zip(rules.clauses, rules.miss(reached), strict=True)):
        goal, closes = rules.is_goal[limit], rules.closes[limit]
        status = (
            "met"
            if abs(miss) <= SLACK
            else "missed"
            if miss > 0
            else "exceeded"
            if goal
            else "not reached"
        )
        date = ""
        if limit in filled:  # the last day with any fishing, or the first on which there was none
            day = math.ceil(filled[limit] - 1e-6) - 1 if rules.number[limit] else filled[limit]
            date = format_date(calendar.date(int(np.clip(day, 0, YEAR - 1))))
        factors = outcome.factor[rules.members[limit]]
        rows.append(
            (
                clause.table,
                limit_name(outcome, limit),
                "close" if closes else "scale",
                "escapement" if goal else clause.get("counts", "landed"),
                rules.number[limit],
                reached[limit],
                status,
                date,
                np.nan if closes or not len(factors) else factors.max(),
            )
        )
    return _columns(_LIMITS, rows)


def seasons(outcome: Outcome) -> Columns:
    """Each unbroken run of days under one set of regulations, as planned and as fished."""
    model, openings = outcome.model, outcome.ledger.layout.openings
    order = np.argsort(openings.row, kind="stable")
    effort = openings[Setting.EFFORT] * outcome.factor
    shown = [Setting.MIN_LENGTH, Setting.MAX_LENGTH, Setting.RETAIN]
    marks = np.array(
        [openings.row, effort, *openings.settings[shown], openings.source != openings.period]
    )[:, order]
    start, end = openings.start[order], openings.end[order]
    cut = outcome.days[order] < end - start - 1e-7
    begins = np.ones(len(order), dtype=bool)
    reopens = cut[:-1] & (outcome.days[order][1:] > 0)
    begins[1:] = (marks[:, 1:] != marks[:, :-1]).any(axis=0) | (start[1:] != end[:-1]) | reopens
    run, first = np.cumsum(begins) - 1, order[begins]
    last = order[np.roll(begins, -1)]
    planned = openings.end[last] - openings.start[first]
    fished = totals(run, outcome.days[order], len(first))
    calendar, labels, target = model.population.calendar, model.fleet.labels, openings.target[first]
    low, high = openings[Setting.MIN_LENGTH][first], openings[Setting.MAX_LENGTH][first]
    return {
        "fishery": named(labels["fishery"], target),
        "species": named(labels["species"], target),
        "opening": named(openings.schedule.layer, openings.row[first]),
        "opens": _dates(calendar, openings.start[first] + 0.0),
        "closes": _dates(calendar, openings.end[last] - 1.0),
        "first_day": openings.start[first] + 1,
        "days_planned": planned,
        "days_fished": fished,
        "closed_by_quota": fished < planned - 1e-7,
        "effort": effort[first],
        "min_length": np.where(low > 0, low, np.nan),
        "max_length": np.where(np.isfinite(high), high, np.nan),
        "retain": named(RETAIN, openings[Setting.RETAIN][first].astype(np.intp)),
        "borrowed_rates": openings.source[first] != openings.period[first],
    }


def events(outcome: Outcome) -> Columns:
    model, schedule = outcome.model, outcome.ledger.layout.openings.schedule
    ages, calendar = model.population.ages, model.population.calendar
    names = {
        "stock": list(ages.stocks),
        "substock": [
            f"{ages.stocks[stock]}, {name}"
            for stock, name in zip(ages.substock_stock, ages.substocks, strict=True)
        ],
        "fishery": [
            model.fleet.describe(target) + ("" if layer == MAIN else f", {layer}")
            for target, layer in zip(schedule.target, schedule.layer, strict=True)
        ],
        "quota": [limit_name(outcome, limit) for limit in range(len(outcome.controls))],
    }
    rows = []
    for event in sorted(outcome.events, key=lambda event: event.day):
        ending = event.actor == "quota" or event.action.startswith("closes")
        day = max(math.ceil(event.day - 1e-6) - 1, 0) if ending else int(event.day)
        when = format_date(calendar.date(day)), calendar.period_of_day[day] + 1
        rows.append(
            (*when, event.actor, names[event.actor][event.which], event.action, event.amount)
        )
    return _columns(_EVENTS, rows)
