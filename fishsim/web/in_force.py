"""The rules in force in one year, for the grid of fisheries by time. Days count from 0."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from fishsim.calendar import MONTH_NAMES, MONTH_OF_DATE, YEAR, Calendar
from fishsim.model.fleet import RETAIN, Setting
from fishsim.present.printers.json import Json
from fishsim.regulations.clauses import Clause
from fishsim.regulations.rulebook import Rulebook
from fishsim.simulation.outcome import Outcome

MOST_STEPS = 8
_SHOWN = [Setting.EFFORT, Setting.MIN_LENGTH, Setting.MAX_LENGTH, Setting.RETAIN]


def step_edges(calendar: Calendar) -> list[int]:
    """The study's time steps, or none if it has too many for a column each.

    An import from FRAM keeps each step's last day apart, for the terminal fisheries.
    """
    starts = [day for day, end in pairwise(calendar.edges.tolist()) if end - day > 1 or not day]
    return [*starts, YEAR] if 1 < len(starts) <= MOST_STEPS else []


def month_edges(calendar: Calendar) -> list[int]:
    return [0, *(np.flatnonzero(np.diff(calendar.month_of_day)) + 1).tolist(), YEAR]


def spell_span(calendar: Calendar, first: int, last: int) -> str:
    """'Jul–Sep' for whole months, or else with the days."""
    before, start, end, after = (
        MONTH_OF_DATE[calendar.date(day)] for day in (first - 1, first, last, last + 1)
    )
    if before == start or after == end:
        return calendar.spell(first, last)
    return "–".join(dict.fromkeys(MONTH_NAMES[month] for month in (start, end)))


def spans(calendar: Calendar, edges: list[int], *, ahead: bool = False) -> list[Json]:
    return [
        {
            "label": "Next " * ahead + spell_span(calendar, first, end - 1),
            "first": first,
            "last": end - 1,
            "ahead": ahead,
        }
        for first, end in pairwise(edges)
    ]


def stretches(outcome: Outcome) -> Iterator[Json]:
    """Each run of days on which one opening has one set of rules, closed by effort or not."""
    compiled = outcome.controls.compiled
    fished = [outcome.fishing, *([outcome.ahead[1]] if outcome.ahead else [])]
    for ahead, (ledger, fishing) in enumerate(zip(outcome.ledgers, fished, strict=True)):
        openings = ledger.layout.openings
        after_quota = compiled.sequels[:, compiled.spans[ahead].openings].sum(axis=0) > 0
        order = np.argsort(openings.row, kind="stable")
        order = order[~after_quota[order]]
        marks = np.array([openings.row, fishing.factor, *openings.settings[_SHOWN]])[:, order]
        begins = np.ones(len(order), dtype=bool)
        begins[1:] = (marks[:, 1:] != marks[:, :-1]).any(axis=0)
        begins[1:] |= openings.start[order][1:] != openings.end[order][:-1]
        firsts, ends = openings.start[order[begins]], openings.end[order[np.roll(begins, -1)]]
        for first, end, (row, factor, effort, low, high, retain) in zip(
            firsts.tolist(), ends.tolist(), marks[:, begins].T.tolist(), strict=True
        ):
            yield {
                "target": int(openings.schedule.target[int(row)]),
                "opening": openings.schedule.layer[int(row)],
                "first": first,
                "last": end - 1,
                "ahead": bool(ahead),
                "effort": effort,
                "factor": factor,
                "min_length": low,
                "max_length": high if np.isfinite(high) else 0,
                "retain": RETAIN[int(retain)],
            }


def control(clause: Clause, rulebook: Rulebook) -> Json:
    """Where a quota or goal holds, and how to change it."""
    first, end = rulebook.dates(clause).edges.tolist()
    return {
        "key": clause.identity[0] or clause.identity[1],
        "targets": np.flatnonzero(rulebook.targets(clause)).tolist(),
        "first": first,
        "last": end - 1,
        "ahead": bool(clause.get("next_year")),
        "dated": clause.dated,
        "openings": list(clause.get("opening", ())),
        "version": _version(clause) if clause.table == "quota" else None,
    }


def _version(quota: Clause) -> Json:
    """The keys of a [[quota]] that takes this one's place, all but its number."""
    if "imported" in quota and "name" in quota:
        return {"name": quota["name"]}
    return {k: value for k, value in quota.to_dict().items() if k not in ("imported", "number")}
