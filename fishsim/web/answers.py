"""A run as the page reads it: plain data, in the study's order of stocks and fisheries."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from fishsim.errors import Note
from fishsim.model.arrays import totals
from fishsim.regulations.clauses import OBJECTIVES, Clause
from fishsim.regulations.describe import describe, describe_scope
from fishsim.results import schedule_tables, tables
from fishsim.results.differences import Difference, differences
from fishsim.results.notes import unshared
from fishsim.results.objectives import Objective
from fishsim.results.runs import Run
from fishsim.simulation.outcome import Outcome
from fishsim.web.in_force import stretches
from fishsim.web.questions import Question
from fishsim.web.reach import reach
from fishsim.web.scenarios import Json, RuleFile
from fishsim.web.wording import for_page, spelled
from fishsim.web.workspace import Workspace

STOCKS = "stock escapement escapement_goal goal_met exploitation_rate management_rate"
FISHERIES = "fishery catch value induced_deaths"
LIMITS = "kind name mode counts number outcome status closing_date effort_factor"
SEASONS = (
    "fishery species first_day days_planned days_fished effort min_length retain borrowed_rates"
)
_NOTHING = "This changes nothing."


def answer(question: Question, file: RuleFile) -> Json:
    """A scenario's own rule-file keys, its changes in words, its notes and its years."""
    workspace, scenario = question.workspace, file.scenario
    run, reference = workspace.run(scenario), question.reference(scenario)
    shared = workspace.own_notes(reference) if question.against else []
    is_reference = question.against and question.against._same(scenario)
    notes = [] if is_reference else unshared(workspace.notes(run, reference), shared)
    objectives = [objective for _, objective in question.objectives]
    inherited = set(map(id, scenario._parent.clauses if scenario._parent else ()))
    in_force = {c.place: c for c in scenario.clauses if id(c) not in inherited}
    own = [
        (in_force.get(clause.place, clause), index)
        for clause, index in _numbered(file.own)
        if clause.table not in OBJECTIVES
    ]
    places = {clause.signature: index for clause, index in own}

    def years(run: Run) -> list[Json]:
        return [year(each, workspace, objectives, places) for each in run.outcomes]

    told = {
        "scenario": file.keys,
        "changes": list(_changes(question, run, own, notes)),
        "notes": [spelled(note) for note in notes],
        "reference_notes": [spelled(note) for note in shared],
        "objectives": list(_objectives(question)),
        "run_years": scenario.years,
        "years": years(run),
    }
    if not question.against and reference is not workspace.baseline:
        told["own_reference"] = {"name": reference.scenario.name, "years": years(reference)}
    return told


def year(
    outcome: Outcome,
    workspace: Workspace,
    objectives: Sequence[Objective] = (),
    own: Mapping[str, int] = MappingProxyType({}),
) -> Json:
    """`own` gives the place, in its table, of each of the scenario's clauses by its signature."""
    limits = [
        {name: plain(getattr(limit, name)) for name in LIMITS.split()}
        | ({} if limit.kind == "abundance" else workspace.control(limit.clause))
        | {"index": own.get(limit.clause.signature)}
        for limit in schedule_tables.every_limit(outcome)
        if not limit.ahead or limit.clause.get("next_year")
    ]
    fisheries = {"fishery": outcome.model.fleet.fisheries, **outcome.fisheries}
    opened, targets = outcome.ledger.layout.openings.target, len(outcome.model.fleet.target_area)
    whole_catch = totals(opened, outcome.openings["whole_catch"], targets)
    return {
        "stocks": rows(tables.stocks(outcome), STOCKS),
        "fisheries": rows(fisheries, FISHERIES),
        "whole_catch": whole_catch.tolist(),
        "limits": limits,
        "seasons": rows(schedule_tables.seasons(outcome), SEASONS),
        "stretches": list(stretches(outcome)),
        "objectives": [standing(objective, outcome) for objective in objectives],
    }


def standing(objective: Objective, outcome: Outcome) -> Json:
    got, limit = objective.measure(outcome)
    return {"outcome": got, "limit": limit, "met": bool(objective.met(got, limit))}


def _numbered(clauses: Sequence[Clause]) -> Iterator[tuple[Clause, int]]:
    """Each with its place in its own table."""
    counted: Counter[str] = Counter()
    for clause in clauses:
        yield clause, counted[clause.table]
        counted[clause.table] += 1


def _changes(
    question: Question, run: Run, own: list[tuple[Clause, int]], notes: list[Note]
) -> Iterator[Json]:
    """A note on why one change does nothing goes with that change, and is marked as told."""
    workspace, scenario = question.workspace, run.scenario
    study, parent = workspace.calibration.study, workspace.run(scenario._parent)
    units = study.length_unit, study.weight_unit
    replaced = {id(new): old for new, old in differences(scenario, parent.scenario)}
    for clause, index in own:
        scope = describe_scope(clause)
        if clause.get("remove"):
            whom, change = clause.get("name", scope), "quota removed"
        elif old := replaced.get(id(clause)):
            whom, change = Difference(clause, old).describe(*units)
        else:
            whom, change = describe(clause, *units)
        lead = f"Warning: {clause.place} ({scope}) "
        idle = [note for note in notes if note.message.startswith(lead)]
        notes[:] = [note for note in notes if note not in idle]
        told = {"applies_to": whom, "change": change, "table": clause.table, "index": index}
        told["idle"] = [for_page(f"This {note.message.removeprefix(lead)}") for note in idle]
        if not clause.imported:
            said, wider = reach(clause, run.outcomes[0], parent.outcomes[0], workspace.rulebook)
            told |= {"reach": said, "wider": wider}
            if wider:  # the fisheries that it misses are the truer reason
                told["idle"] = [_NOTHING for each in told["idle"] if each.startswith(_NOTHING[:-1])]
        yield told


def _objectives(question: Question) -> Iterator[Json]:
    """`index` is None for one that the reference holds."""
    places = {id(clause): index for clause, index in _numbered(question.own_objectives.own)}
    for clause, objective in question.objectives:
        yield {
            "name": objective.name,
            "subject": objective.subject,
            "kind": objective.kind,
            "at_least": objective.at_least,
            "clause": clause.to_dict(),
            "index": places.get(id(clause)),
        }


def rows(table: Any, columns: str) -> list[Json]:
    """Of a DataFrame, or of a dict of columns."""
    names = columns.split()
    cells = (map(plain, np.asarray(table[name], dtype=object).tolist()) for name in names)
    return [dict(zip(names, row, strict=True)) for row in zip(*cells, strict=True)]


def plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else None if value is pd.NA else value
