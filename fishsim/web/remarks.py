"""What the page says of a scenario in words: its changes, and its notes."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fishsim.calendar import format_date
from fishsim.formats import listing
from fishsim.model.arrays import Flags
from fishsim.model.fleet import RETAIN, Setting
from fishsim.notes import Note, unshared
from fishsim.present.printers.json import Json, page_note
from fishsim.regulations.clauses import CHANGES, SELECTORS, Clause
from fishsim.regulations.describe import describe, describe_scope
from fishsim.regulations.rulebook import Rulebook
from fishsim.results.coverage import Coverage
from fishsim.results.idle_changes import OF_A_CHANGE
from fishsim.results.reference import Difference, differences
from fishsim.results.runs import Run
from fishsim.simulation.outcome import Outcome
from fishsim.web.scenarios import RuleFile
from fishsim.web.workspace import Question

_OF_A_CELL = {"seasons", "absolute_effort", "min_length", "retain"}
_ALREADY = {"all": "keeping all fish", "marked": "selective", "none": "releasing all fish"}


def remarks(question: Question, file: RuleFile) -> Json:
    """Its changes in words, and its notes."""
    workspace, scenario = question.workspace, file.scenario
    run, reference = workspace.run(scenario), question.reference(scenario)
    shared = workspace.own_notes(reference) if question.against else []
    is_reference = question.against and question.against.fishes_like(scenario)
    notes = [] if is_reference else unshared(workspace.notes(run, reference), shared)
    return {
        "changes": _joined([*_changes(question, run, file.changes(), notes)], question, file),
        "notes": [page_note(note) for note in notes],
        "reference_notes": [page_note(note) for note in shared],
    }


def _changes(
    question: Question, run: Run, own: list[tuple[Clause, int]], notes: list[Note]
) -> Iterator[Json]:
    """A note on why one change does nothing goes with that change, and is marked as told."""
    workspace, scenario = question.workspace, run.scenario
    study, parent = workspace.calibration.study, workspace.run(scenario.parent)
    units = study.length_unit, study.weight_unit
    replaced = {id(new): old for new, old in differences(scenario, parent.scenario)}
    for clause, index in own:
        if clause.get("remove"):
            whom, change = (
                clause.get("name", describe_scope(clause)),
                f"{clause.table.replace('_', ' ')} removed",
            )
        elif old := replaced.get(id(clause)):
            whom, change = Difference(clause, old).describe(*units)
        elif clause.by_name and not any(clause is each for each in scenario.clauses):
            keys = (f"{key} {value}" for key, value in clause.to_dict().items() if key != "name")
            whom, change = clause["name"], f"{', '.join(keys)}, and then changed again"
        else:
            whom, change = describe(clause, *units)
        idle = [
            note for note in notes if note.about.place == clause.place and note.code in OF_A_CHANGE
        ]
        notes[:] = [note for note in notes if note not in idle]
        told = {"applies_to": whom, "change": change, "table": clause.table, "index": index}
        told["idle"] = [replace(note, lead="This ", severity="note").on("page") for note in idle]
        if not clause.imported:
            said, wider = _reach(clause, run.outcomes[0], parent.outcomes[0], workspace.rulebook)
            told |= {"reach": said, "wider": wider}
            if wider:  # the fisheries that it misses are the truer reason
                told["idle"] = [
                    "This changes nothing." for note in idle if note.code == "no-effect"
                ]
        yield told


def _joined(changes: list[Json], question: Question, file: RuleFile) -> list[Json]:
    """A closed cell of the grid is opened by a rule and a quota, which are one change to the user.
    The page lists the quota `as_one` with the rule, and leaves out the rule's own entry."""
    workspace, own = question.workspace, [clause for clause, _ in file.changes()]
    study, parent = workspace.calibration.study, workspace.run(file.scenario.parent).outcomes[0]
    for rule, quota in _opened_cells(own, parent, workspace.rulebook):
        one, other = changes[rule], changes[quota]
        idle = {"seasons", *["absolute_effort"] * (own[quota].get("mode") == "scale")}
        rest = replace(own[rule], given={k: v for k, v in own[rule].given.items() if k not in idle})
        words = [f"opened, with a {other['change']}"]
        if not rest.given.keys().isdisjoint(CHANGES):
            words.append(describe(rest, study.length_unit, study.weight_unit)[1])
        both = {key: one.get(key, []) + other.get(key, []) for key in ("idle", "reach")}
        other["as_one"] = both | {"change": "; ".join(words), "with_rule": one["index"]}
        one["as_one"] = None
    return changes


def _opened_cells(
    own: list[Clause], then: Outcome, rulebook: Rulebook
) -> Iterator[tuple[int, int]]:
    """The places of each rule and quota that together open one cell, which was closed `then`."""
    calendar, rules = rulebook.calendar, {}
    cells = [*pairwise(calendar.step_edges or calendar.month_edges)]
    for place, clause in enumerate(own):
        scope = tuple(clause.get(key) for key in SELECTORS)
        if clause.table == "rule" and clause.given.keys() - SELECTORS.keys() <= _OF_A_CELL:
            if clause.get("seasons") or clause.get("absolute_effort"):
                rules[scope] = place
        elif clause.table == "quota" and scope in rules and "years" not in clause:
            was = Coverage(then, rulebook, ahead=bool(clause.get("next_year"))).planned(clause)
            is_cell = tuple(rulebook.dates(clause).edges.tolist()) in cells
            if is_cell and rulebook.targets(clause).sum() == 1 and not was.any():
                yield rules.pop(scope), place


class Reach(NamedTuple):
    sentences: list[str]
    wider: Json | None = None  # the dates of the whole time steps, where it would then do more


def _reach(clause: Clause, now: Outcome, then: Outcome, rulebook: Rulebook) -> Reach:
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
