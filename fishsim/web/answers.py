"""A run as the page reads it: plain data, in the study's order of stocks and fisheries."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np

from fishsim.calibrated import Calibration
from fishsim.formats import listing, name_key
from fishsim.model.arrays import totals
from fishsim.model.fleet import LABELS, Setting
from fishsim.notes import Note, unshared, warnings_first
from fishsim.present.live import at_sea, spelled_standing, spelled_year, upriver, versus, who_pays
from fishsim.present.objectives import limit_caveat
from fishsim.present.outcomes import limit_kind, limit_number, limit_outcome
from fishsim.present.printers.json import Json, page_note, plain
from fishsim.regulations.clauses import OBJECTIVES, Clause
from fishsim.regulations.describe import describe, describe_scope
from fishsim.regulations.rulebook import Roster
from fishsim.regulations.scenario import BASELINE
from fishsim.results import schedule_tables, tables
from fishsim.results.idle_changes import OF_A_CHANGE
from fishsim.results.objectives import Objective, Standing
from fishsim.results.reference import Difference, differences
from fishsim.results.runs import Run
from fishsim.results.stated import study_goals
from fishsim.results.units import next_span
from fishsim.simulation.outcome import Outcome
from fishsim.study.study import FROM_FRAM
from fishsim.web.in_force import reach, spans, stretches
from fishsim.web.scenarios import Opened, RuleFile, digest
from fishsim.web.workspace import Question, Workspace

STOCKS = "stock escapement spawners escapement_goal goal_met exploitation_rate management_rate"
FISHERIES = "fishery catch next_catch value induced_deaths"
LIMITS = "kind name mode counts number outcome status closing_date effort_factor"
SEASONS = (
    "fishery species first_day days_planned days_fished effort min_length retain borrowed_rates"
)


def answer(question: Question, file: RuleFile) -> Json:
    """A scenario's own rule-file keys, its changes in words, its notes and its years."""
    workspace, scenario = question.workspace, file.scenario
    run, reference = workspace.run(scenario), question.reference(scenario)
    shared = workspace.own_notes(reference) if question.against else []
    is_reference = question.against and question.against.fishes_like(scenario)
    notes = [] if is_reference else unshared(workspace.notes(run, reference), shared)
    rivers, judged = question.rivers(scenario), list(question.objectives(scenario))
    objectives = [objective for _, objective in judged]
    inherited = set(map(id, scenario.parent.clauses if scenario.parent else ()))
    in_force = {c.place: c for c in scenario.clauses if id(c) not in inherited}
    own = [
        (in_force.get(clause.place, clause), index)
        for clause, index in _numbered(file.own)
        if clause.table not in OBJECTIVES
    ]
    places = {clause.signature: index for clause, index in own}

    def years(run: Run) -> list[Json]:
        return [year(each, workspace, rivers, objectives, places) for each in run.outcomes]

    def changes(now: Outcome, then: Outcome) -> Json:
        return versus(now, _comparable(now, then, reference)) | _at_stake(
            workspace, objectives, now, then, reference
        )

    told = {
        "scenario": file.keys,
        "changes": list(_changes(question, run, own, notes)),
        "notes": [page_note(note) for note in notes],
        "reference_notes": [page_note(note) for note in shared],
        "objectives": list(_objectives(question, judged)),
        "rivers": {
            "populations": rivers.populations,
            "fisheries": rivers.fisheries,
            "in_force": [c.to_dict() for c in scenario.of("river_fishery")],
        },
        "escapement_word": workspace.calibration.simulator.escapement_word(rivers),
        "run_years": scenario.years,
        "years": years(run),
        "versus": [changes(*years) for years in _side_by_side(run, reference)],
    }
    if not question.against and reference is not workspace.baseline:
        told["own_reference"] = {"name": reference.scenario.name, "years": years(reference)}
    return told


def glance(question: Question, file: RuleFile) -> Json:
    """The objectives and who pays, as in `answer`. They take a quarter of its time, so the page
    paints them first."""
    workspace, scenario = question.workspace, file.scenario
    run, reference = workspace.run(scenario), question.reference(scenario)
    objectives = [objective for _, objective in question.objectives(scenario)]
    return {
        "years": [
            {"objectives": [standing(workspace, each, outcome) for each in objectives]}
            for outcome in run.outcomes
        ],
        "versus": [
            _at_stake(workspace, objectives, now, then, reference)
            for now, then in _side_by_side(run, reference)
        ],
    }


def _side_by_side(run: Run, reference: Run) -> Iterator[tuple[Outcome, Outcome]]:
    for number in range(1, max(len(run.outcomes), len(reference.outcomes)) + 1):
        yield year_of(run, number), year_of(reference, number)


def _at_stake(
    workspace: Workspace, objectives: list[Objective], now: Outcome, then: Outcome, reference: Run
) -> Json:
    then = _comparable(now, then, reference)
    gaps = [
        each.spell_change(workspace.measure(each, now)[0] - workspace.measure(each, then)[0])
        for each in objectives
    ]
    told = {"objectives": gaps} | who_pays(now, then, _called(reference))
    if _outlasts(now, reference):
        name, years = reference.scenario.name, reference.scenario.years
        told["pays"] = (
            f"{name} ends in year {years}, so year {now.year} has nothing to be "
            "measured from. Make a scenario of as many years the reference."
        )
        told["paid"] = {"fleets": {}, "fisheries": {}, "total": "–"}
    return told


def _outlasts(now: Outcome, reference: Run) -> bool:
    return (now.year or 0) > (reference.scenario.years or np.inf)


def _comparable(now: Outcome, then: Outcome, reference: Run) -> Outcome:
    """A later year differs from the reference's last in its fish, so no change is shown for it."""
    return now if _outlasts(now, reference) else then


def _called(reference: Run) -> str:
    return "the baseline" if reference.scenario.name == BASELINE else reference.scenario.name


def year_of(run: Run, year: int) -> Outcome:
    """From 1. A shorter run stands for later years by its last."""
    return run.outcomes[min(max(year, 1), len(run.outcomes)) - 1]


def year(
    outcome: Outcome,
    workspace: Workspace,
    rivers: Roster,
    objectives: Sequence[Objective] = (),
    own: Mapping[str, int] = MappingProxyType({}),
) -> Json:
    """`own` gives the place, in its table, of each of the scenario's clauses by its signature."""
    word = workspace.calibration.simulator.escapement_word(rivers)
    limits = [
        {name: plain(getattr(limit, name)) for name in LIMITS.split()}
        | ({} if limit.kind == "abundance" else workspace.control(limit.clause))
        | {"index": own.get(limit.clause.signature)}
        | {"asks": f"{limit_kind(limit)} of {limit_number(limit, limit.number)}"}
        | {"came_to": limit_outcome(limit) + limit_caveat(limit, word)}
        for limit in schedule_tables.every_limit(outcome)
        if not limit.ahead or limit.clause.get("next_year")
    ]
    fisheries = {"fishery": outcome.model.fleet.fisheries, **at_sea(outcome)}
    opened, targets = outcome.ledger.layout.openings.target, len(outcome.model.fleet.target_area)
    whole_catch = totals(opened, outcome.openings["whole_catch"], targets)
    return {
        "stocks": rows(tables.stocks(outcome), STOCKS),
        "fisheries": rows(fisheries, FISHERIES),
        "river_catch": upriver(outcome, "catch"),
        "whole_catch": whole_catch.tolist(),
        "limits": limits,
        "seasons": rows(schedule_tables.seasons(outcome), SEASONS),
        "stretches": list(stretches(outcome)),
        "objectives": [standing(workspace, objective, outcome) for objective in objectives],
        "spelled": spelled_year(outcome, study_goals(workspace.calibration.simulator, rivers)),
    }


def standing(workspace: Workspace, objective: Objective, outcome: Outcome) -> Json:
    own = Standing.of(objective, *np.transpose([workspace.measure(objective, outcome)]))
    return {
        "outcome": plain(own.outcome),
        "limit": plain(own.limit),
        "met": own.met,
        "applies": own.applies,
        "spelled": spelled_standing(own),
    }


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
        else:
            whom, change = describe(clause, *units)
        idle = [
            note for note in notes if note.about.place == clause.place and note.code in OF_A_CHANGE
        ]
        notes[:] = [note for note in notes if note not in idle]
        told = {"applies_to": whom, "change": change, "table": clause.table, "index": index}
        told["idle"] = [replace(note, lead="This ", severity="note").on("page") for note in idle]
        if not clause.imported:
            said, wider = reach(clause, run.outcomes[0], parent.outcomes[0], workspace.rulebook)
            told |= {"reach": said, "wider": wider}
            if wider:  # the fisheries that it misses are the truer reason
                told["idle"] = [
                    "This changes nothing." for note in idle if note.code == "no-effect"
                ]
        yield told


def _objectives(question: Question, judged: list[tuple[Clause, Objective]]) -> Iterator[Json]:
    """`index` is None for one that the reference holds."""
    places = {id(clause): index for clause, index in _numbered(question.own_objectives.own)}
    for clause, objective in judged:
        narrowing = [
            *["pre-terminal"] * (not objective.terminal),
            *(listing(clause[label], 2) for label in LABELS if label in clause),
            *(f"age {listing(clause[key])}" for key in ["age"] if key in clause),
            objective.tier,
        ]
        yield {
            "detail": ", ".join(
                words for words in narrowing if name_key(words) not in name_key(objective.name)
            ),
            "name": objective.name,
            "subject": objective.subject,
            "kind": objective.kind,
            "at_least": objective.at_least,
            "about": objective.about,
            "without_rivers": objective.without_rivers,
            "clause": clause.to_dict(),
            "index": places.get(id(clause)),
        }


def rows(table: Any, columns: str) -> list[Json]:
    """Of a DataFrame, or of a dict of columns."""
    names = columns.split()
    cells = (map(plain, np.asarray(table[name], dtype=object).tolist()) for name in names)
    return [dict(zip(names, row, strict=True)) for row in zip(*cells, strict=True)]


def overview(workspace: Workspace) -> Json:
    calibration, opened = workspace.calibration, workspace.opened
    study, baseline = calibration.study, calibration.simulator.baseline
    population, fleet, calendar = baseline.model.population, baseline.model.fleet, study.calendar
    measured = population.sizes.measured[population.ages.stage_stock]
    steps, months = calendar.step_edges, calendar.month_edges
    rate_start = int(calendar.edges[population.accounting_period])
    later = [*(day for day in steps or months if day < rate_start), rate_start]
    told = {
        # The browser keeps work under this, so it outlasts a new calibration of the same study.
        "key": digest([study.name, population.ages.stocks, fleet.fisheries]),
        "name": study.name,
        "description": study.description,
        "length_unit": study.length_unit,
        "length_type": study.length_type,
        "longest": float(population.sizes.mean[:, measured].max(initial=0)),
        "first_date": int(calendar.starts[0]),
        "period_edges": calendar.edges.tolist(),
        "rate_start": rate_start,  # the day on which the management rate starts to count
        "next_span": next_span(baseline.model),
        "columns": spans(calendar, steps or months) + spans(calendar, later, ahead=True),
        "months": spans(calendar, months),
        "targets": _targets(calibration),
        "from_fram": FROM_FRAM in study.description,
        "assumptions": [page_note(note) for note in warnings_first(calibration.assumptions)],
        "baseline": year(baseline, workspace, Roster()),
    }
    return told | {"calibration": digest(told), "opened": _opened(opened)}


def _opened(opened: Opened) -> Json:
    told = {
        "library": {key: file.keys for key, file in opened.files.items()},
        "start": opened.start,
        "objectives": {
            table: [clause.to_dict() for clause in opened.objectives if clause.table == table]
            for table in OBJECTIVES
        },
        "scenario": opened.scenario,
        "notes": [page_note(note) for note in opened.notes],
        "in_page": opened.token,
    }
    is_bare = not (opened.files or opened.objectives or opened.token)
    source = opened.source.kind if opened.source else ""
    return told | {"token": "" if is_bare else digest(told), "source": source}


def _targets(calibration: Calibration) -> list[Json]:
    """Each fishery and species: its labels, the catch that a quota would count, and its release
    mortalities (None where the study gives none)."""
    baseline = calibration.simulator.baseline
    fleet = baseline.model.fleet
    opened = baseline.ledger.layout.openings.target
    catch = totals(opened, baseline.openings["whole_catch"], len(fleet.target_fishery))
    return [
        {
            **{label: fleet.labels[label][target] for label in LABELS},
            "whole_catch": float(catch[target]),
            "partly_modelled": bool(fleet.modelled_share[target] < 1),
            "release_mortality": [
                rate if rate >= 0 else None for rate in np.unique(rates).tolist()
            ],
        }
        for target, rates in enumerate(fleet.schedule.settings[Setting.RELEASE_MORTALITY])
    ]
