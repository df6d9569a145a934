"""The rules in force in one year, for the grid of fisheries by time. Days count from 0."""

from itertools import pairwise

import numpy as np

from fishsim.calendar import Calendar
from fishsim.model.fleet import RETAIN, Setting
from fishsim.present.printers.json import Json
from fishsim.regulations.clauses import Clause
from fishsim.regulations.rulebook import Rulebook
from fishsim.simulation.outcome import Outcome

_SHOWN = [Setting.EFFORT, Setting.MIN_LENGTH, Setting.MAX_LENGTH, Setting.RETAIN]
CONTROL_KEYS = ("key", "targets", "first", "last", "ahead", "dated", "openings", "version")


def spans(calendar: Calendar, edges: list[int], *, ahead: bool = False) -> list[Json]:
    return [
        {
            "label": "Next " * ahead + calendar.spell_span(first, end - 1),
            "first": first,
            "last": end - 1,
            "ahead": ahead,
        }
        for first, end in pairwise(edges)
    ]


def stretches(outcome: Outcome) -> Json:
    """Each run of days on which one opening has one set of rules, closed by effort or not. They
    are given by column."""
    compiled, columns = outcome.controls.compiled, Json()
    fished = [outcome.fishing, *([outcome.ahead[1]] if outcome.ahead else [])]
    for ahead, (ledger, fishing) in enumerate(zip(outcome.ledgers, fished, strict=True)):
        openings = ledger.layout.openings
        after_quota = compiled.releases[:, compiled.spans[ahead].openings].sum(axis=0) > 0
        order = np.argsort(openings.row, kind="stable")
        order = order[~after_quota[order]]
        marks = np.array([openings.row, fishing.factor, *openings.settings[_SHOWN]])[:, order]
        begins = np.ones(len(order), dtype=bool)
        begins[1:] = (marks[:, 1:] != marks[:, :-1]).any(axis=0)
        begins[1:] |= openings.start[order][1:] != openings.end[order][:-1]
        firsts, ends = openings.start[order[begins]], openings.end[order[np.roll(begins, -1)]]
        row, factor, effort, low, high, retain = marks[:, begins]
        own = {
            "target": openings.schedule.target[row.astype(int)],
            "opening": np.array(openings.schedule.layer, object)[row.astype(int)],
            "first": firsts,
            "last": ends - 1,
            "ahead": np.full(len(row), bool(ahead)),
            "effort": effort,
            "factor": factor,
            "min_length": low,
            "max_length": np.where(np.isfinite(high), high, 0),
            "retain": np.array(RETAIN)[retain.astype(int)],
        }
        for name, column in own.items():
            columns.setdefault(name, []).extend(column.tolist())
    return columns


def control(clause: Clause, rulebook: Rulebook) -> Json:
    """Where a quota or goal holds, and how to change it, under CONTROL_KEYS."""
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
