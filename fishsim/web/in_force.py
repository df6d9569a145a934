"""The rules in force in one year, for the grid of fisheries by time. Days count from 0."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fishsim.calendar import Calendar, format_date
from fishsim.formats import listing
from fishsim.model.arrays import Flags
from fishsim.model.fleet import RETAIN, Setting
from fishsim.present.printers.json import Json
from fishsim.regulations.clauses import Clause
from fishsim.regulations.rulebook import Rulebook
from fishsim.results.coverage import Coverage
from fishsim.simulation.outcome import Outcome

_SHOWN = [Setting.EFFORT, Setting.MIN_LENGTH, Setting.MAX_LENGTH, Setting.RETAIN]
CONTROL_KEYS = ("key", "targets", "first", "last", "ahead", "dated", "openings", "version")
_ALREADY = {"all": "keeping all fish", "marked": "selective", "none": "releasing all fish"}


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


class Reach(NamedTuple):
    sentences: list[str]
    wider: Json | None = None  # the dates of the whole time steps, where it would then do more


def reach(clause: Clause, now: Outcome, then: Outcome, rulebook: Rulebook) -> Reach:
    """For a rule on retention or length. There is nothing to say if it changes all alike."""
    key = next((key for key in ("retain", "min_length") if key in clause), None)
    ahead = bool(clause.get("next_year"))
    if clause.table != "rule" or not key or "years" in clause or (ahead and not now.ahead):
        return Reach([])
    after, before = (Coverage(outcome, rulebook, ahead=ahead) for outcome in (now, then))
    setting, value = (
        (Setting.RETAIN, RETAIN.index(clause[key]))
        if key == "retain"
        else (Setting.MIN_LENGTH, rulebook.length(clause[key]))
    )
    was = before.planned(clause)
    wider, step = _whole_steps(clause, rulebook)
    differs = before.openings[setting] != value
    opened = _targets(after, after.planned(clause))
    changed = opened & (_targets(before, was & differs) | ~_targets(before, was))
    last_day = before.planned(wider) & (before.openings.end - before.openings.start == 1)
    missed = ~opened & _targets(before, last_day & differs)
    already = (opened | _targets(before, last_day)) & ~changed & ~missed
    closed = rulebook.targets(clause) & ~(changed | missed | already)

    def names(targets: Flags) -> str:
        return listing((rulebook.fleet.describe(t) for t in np.flatnonzero(targets)), 12)

    said = []
    is_mixed = (already | closed).any() and rulebook.targets(clause).sum() > 1
    if changed.any() and (is_mixed or missed.any()):
        said.append(f"It changes only {names(changed)}.")
    if missed.any():
        said.append(
            f"It misses {names(missed)}, since the study puts a terminal fishery's {step} "
            "fishing on the last day of that step."
        )
    if changed.any():
        if step:
            days, whole = (rulebook.days(each).sum() for each in (clause, wider))
            said.append(
                f"The study has one rate for {step}, and this covers {days} of {whole} days."
            )
        if clause.get("retain") == "marked":
            was_open = (changed & _targets(before, was))[after.openings.target]
            said += _selective(after, after.planned(clause) & was_open)
        if clause.get("retain") == "none":
            said += _freed(before, was & changed[before.openings.target])
    if is_mixed:
        state = _ALREADY[clause[key]] if key == "retain" else "at that limit"
        lists = {f"Already {state}": already, "Closed then": closed}
        said += [f"{lead}: {names(targets)}." for lead, targets in lists.items() if targets.any()]
    dates = {"label": step, **{end: wider.get(end) for end in ("from", "to")}}
    return Reach(said, dates if missed.any() else None)


def _targets(coverage: Coverage, openings: Flags) -> Flags:
    count = len(coverage.rulebook.fleet.target_area)
    return np.bincount(coverage.openings.target[openings], minlength=count) > 0


def _whole_steps(clause: Clause, rulebook: Rulebook) -> tuple[Clause, str]:
    """The rule widened to the time steps that it touches, and their name if that is wider."""
    calendar, (first, end) = rulebook.calendar, rulebook.dates(clause).edges.tolist()
    edges = calendar.step_edges
    if not edges or end <= first or (first in edges and end in edges):
        return clause, ""
    first, last = max(e for e in edges if e <= first), min(e for e in edges if e >= end) - 1
    dates = {"from": format_date(calendar.date(first)), "to": format_date(calendar.date(last))}
    return clause.changed(**dates), calendar.spell_span(first, last)


def _selective(after: Coverage, chosen: Flags) -> list[str]:
    """What a newly selective fishery goes on doing, where a quota sets its catch."""
    binding = [n for n in after.binding(chosen) if after.limits[n].counts == "landed"]
    held = chosen & after.members[binding].any(axis=0)
    if not held.any():
        return []
    openings = after.openings
    short, legal = openings[Setting.RELEASE_MORTALITY], openings[Setting.LEGAL_RELEASE_MORTALITY]
    rates = np.unique(np.where(legal < 0, short, legal)[held])
    mistakes = openings.settings[[Setting.MARKED_RELEASED, Setting.UNMARKED_KEPT]][:, held].any()
    return [
        f"Quotas stay as they are in {after.rulebook.fleet.listing(openings.target[held])}, so as "
        "many fish are landed, and more are hooked to land them. Released fish die at "
        f"{' or '.join(f'{100 * rate:g}%' for rate in rates)}"
        f"{', and nobody mistakes a mark' * (not mistakes)}."
    ]


def _freed(before: Coverage, chosen: Flags) -> list[str]:
    """A quota on catch cannot set the effort of a fishery that keeps nothing."""
    limits = before.limits
    scaling = [n for n in before.binding(chosen) if limits[n].mode == "scale"]
    held = chosen & before.members[[n for n in scaling if limits[n].counts == "landed"]].any(axis=0)
    if not held.any():
        return []
    return [
        f"Quotas set the effort of {before.rulebook.fleet.listing(before.openings.target[held])}, "
        "and cannot do so on days when nothing is landed. Check its effort under Rules in force."
    ]
