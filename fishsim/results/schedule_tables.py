"""The tables that say when: seasons as fished, quotas and goals, and the event log."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fishsim.calendar import YEAR, Calendar, format_date
from fishsim.formats import listing
from fishsim.model.arrays import Floats, totals
from fishsim.model.fleet import MAIN, RETAIN, Setting
from fishsim.regulations.clauses import Clause
from fishsim.regulations.describe import describe_scope
from fishsim.results.tables import SLACK, Columns, named
from fishsim.simulation.controls import SMALLEST
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.processes import Event
from fishsim.simulation.readings import read_controls, read_returns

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


def _columns(types: dict[str, Any], rows: Sequence[tuple[Any, ...]]) -> Columns:
    return {
        name: np.array([row[place] for row in rows], kind)
        for place, (name, kind) in enumerate(types.items())
    }


def _dates(calendar: Calendar, days: Floats) -> Any:
    return named([format_date(calendar.date(int(day))) for day in days])


def limit_name(clause: Clause) -> str:
    if name := clause.get("name"):
        return str(name)
    scope = describe_scope(clause)
    return f"{listing(clause['stock'])}, by {scope}" if "stock" in clause else scope


class Limit(NamedTuple):
    """A row of the limits table, and the rule that it comes from."""

    kind: str
    name: str
    mode: str
    counts: str
    number: float
    outcome: float
    status: str
    closing_date: str
    effort_factor: float
    clause: Clause
    ahead: bool = False  # it belongs to the look-ahead, which the table leaves out
    effort: float = 0.0  # of the openings that it holds, summed over the days fished

    @property
    def key(self) -> tuple[object, ...]:
        """Equal for the same quota or goal in another scenario."""
        return self.clause.identity, self.ahead


def limits(outcome: Outcome) -> Columns:
    return _columns(_LIMITS, [row for row in every_limit(outcome) if not row.ahead])


_KNOWN: WeakKeyDictionary[Outcome, tuple[Limit, ...]] = WeakKeyDictionary()


def every_limit(outcome: Outcome) -> Iterator[Limit]:
    """Each quota, goal, harvest rate and forecast of returns. Tables and notes both ask."""
    if outcome not in _KNOWN:
        _KNOWN[outcome] = tuple(_read_limits(outcome))
    return iter(_KNOWN[outcome])


def _read_limits(outcome: Outcome) -> Iterator[Limit]:
    controls, calendar = outcome.controls, outcome.model.population.calendar
    compiled, read = controls.compiled, read_controls(outcome, np.arange(len(controls)))
    factor = np.append(outcome.factor, outcome.ahead[1].factor if outcome.ahead else [])
    held = np.where(compiled.is_quota[:, None], compiled.counted, compiled.members)
    highest = np.where(held, factor, -np.inf).max(axis=1, initial=-np.inf)
    highest[controls.closes | ~held.any(axis=1)] = np.nan
    spans = [(outcome.ledger, outcome.fishing), *filter(None, [outcome.ahead])]
    planned = np.concatenate([own.layout.openings[Setting.EFFORT] * how.days for own, how in spans])
    efforts = np.where(held, planned * factor, 0.0).sum(axis=1)
    columns = controls.closes, read.number, read.outcome, read.residual, highest, efforts
    rows = zip(controls.clauses, *(column.tolist() for column in columns), strict=True)
    for place, (clause, closes, number, reached, miss, effort_factor, effort) in enumerate(rows):
        date = ""
        short = "exceeded" if clause.table == "escapement_goal" else "not reached"
        if outcome.closing is not None and np.isfinite(day := outcome.closing[place]):
            # The last day with any fishing, or the first on which there was none.
            day = math.ceil(day - 1e-6) - 1 if number else day
            date = format_date(calendar.date(int(np.clip(day, 0, YEAR - 1))))
        yield Limit(
            kind=clause.table,
            name=limit_name(clause),
            mode="close" if closes else "scale",
            counts=_counts(clause),
            number=number,
            outcome=reached,
            status="met" if abs(miss) <= SLACK else "missed" if miss > 0 else short,
            closing_date=date,
            effort_factor=effort_factor,
            clause=clause,
            ahead=compiled.ahead[place],
            effort=effort,
        )
    if outcome.returns:
        for each, got in zip(outcome.returns.wanted, read_returns(outcome), strict=True):
            met = abs(got - each.number) <= SLACK * max(each.number, SMALLEST)
            status = "met" if met else "missed"
            yield Limit(
                "abundance",
                each.name,
                "keep" if each.held else "solve",
                each.counts,
                each.number,
                got,
                status,
                "",
                np.nan,
                each.clause,
            )


def _counts(clause: Clause) -> str:
    if clause.table == "exploitation_goal":
        return "adult_equivalents" if clause.get("adult_equivalents") else "deaths"
    return "escapement" if clause.table == "escapement_goal" else clause.get("counts", "landed")


def seasons(outcome: Outcome) -> Columns:
    """Each unbroken run of days under one set of regulations, as planned and as fished."""
    model, openings = outcome.model, outcome.ledger.layout.openings
    order = np.argsort(openings.row, kind="stable")
    # An opening that follows a quota is planned from the day on which the quota is filled.
    release = outcome.controls.is_release
    order = order[~release[order] | (outcome.days[order] > 0)]
    opens = np.where(release, outcome.fishing.opens, openings.start)
    effort = openings[Setting.EFFORT] * outcome.factor
    shown = [Setting.MIN_LENGTH, Setting.MAX_LENGTH, Setting.RETAIN]
    marks = np.array(
        [openings.row, effort, *openings.settings[shown], openings.source != openings.period]
    )[:, order]
    start, end = opens[order], openings.end[order]
    cut = outcome.days[order] < end - start - 1e-7
    begins = np.ones(len(order), dtype=bool)
    reopens = cut[:-1] & (outcome.days[order][1:] > 0)
    begins[1:] = (marks[:, 1:] != marks[:, :-1]).any(axis=0) | (start[1:] != end[:-1]) | reopens
    run, first = np.cumsum(begins) - 1, order[begins]
    last = order[np.roll(begins, -1)]
    first_day = opens[first].astype(np.intp)
    planned = openings.end[last] - first_day
    fished = totals(run, outcome.days[order], len(first))
    calendar, labels, target = model.population.calendar, model.fleet.labels, openings.target[first]
    low, high = openings[Setting.MIN_LENGTH][first], openings[Setting.MAX_LENGTH][first]
    return {
        "fishery": named(labels["fishery"], target),
        "species": named(labels["species"], target),
        "opening": named(openings.schedule.layer, openings.row[first]),
        "opens": _dates(calendar, opens[first]),
        "closes": _dates(calendar, openings.end[last] - 1.0),
        "first_day": first_day + 1,
        "days_planned": planned,
        "days_fished": fished,
        "closed_by_quota": fished < openings.end[last] - opens[first] - 1e-7,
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
        "area": list(model.fleet.areas),
        "river fishery": list(outcome.rivers.fisheries if outcome.rivers else ()),
        "quota": [limit_name(clause) for clause in outcome.controls.clauses],
    }
    rows = []

    def day_of(event: Event) -> int:
        ending = event.actor == "quota" or event.action.startswith("closes")
        return max(math.ceil(event.day - 1e-6) - 1, 0) if ending else int(event.day)

    for event in sorted(
        outcome.events, key=lambda e: (e.actor == "river fishery", day_of(e), e.day)
    ):
        day = day_of(event)
        when = format_date(calendar.date(day)), calendar.period_of_day[day] + 1
        rows.append(
            (*when, event.actor, names[event.actor][event.which], event.action, event.amount)
        )
    return _columns(_EVENTS, rows)
