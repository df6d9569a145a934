"""A run as the page reads it: plain data, in the study's order of stocks and fisheries."""

import math
from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter
from types import MappingProxyType
from typing import Any

import numpy as np

from fishsim.calibrated import Calibration
from fishsim.formats import factor, listing, name_key
from fishsim.model.arrays import totals
from fishsim.model.fleet import LABELS, Setting
from fishsim.notes import warnings_first
from fishsim.present.live import at_sea, spelled_standing, spelled_year, upriver, versus, who_pays
from fishsim.present.objectives import limit_caveat
from fishsim.present.outcomes import limit_kind, limit_number, limit_outcome
from fishsim.present.printers.json import Json, page_note, plain
from fishsim.regulations.clauses import OBJECTIVES, Clause
from fishsim.regulations.rulebook import Roster
from fishsim.regulations.scenario import BASELINE
from fishsim.results import schedule_tables, tables
from fishsim.results.objectives import Objective, Standing
from fishsim.results.runs import Run
from fishsim.results.stated import study_goals
from fishsim.results.units import next_span
from fishsim.simulation.outcome import Outcome
from fishsim.study.study import FROM_FRAM, FROM_RMIS
from fishsim.web.in_force import CONTROL_KEYS, spans, stretches
from fishsim.web.scenarios import Opened, RuleFile, digest, numbered
from fishsim.web.workspace import Question, Workspace

STOCKS = "stock escapement spawners escapement_goal goal_met exploitation_rate management_rate"
FISHERIES = "fishery catch next_catch value induced_deaths"
LIMITS = "kind name mode counts number outcome status closing_date effort_factor"
SEASONS = (
    "fishery species first_day days_planned days_fished effort min_length retain borrowed_rates"
)


def figures(question: Question, file: RuleFile, *, by_column: bool = False) -> Json:
    """A scenario's own rule-file keys and its years. The page paints them while it waits for the
    `remarks`. It asks for the tables `by_column`, which is quicker to write and to read."""
    workspace, scenario = question.workspace, file.scenario
    run, reference = workspace.run(scenario), question.reference(scenario)
    rivers, judged = question.rivers(scenario), list(question.objectives(scenario))
    objectives = [objective for _, objective in judged]
    places = {clause.signature: index for clause, index in file.changes()}

    def years(run: Run) -> list[Json]:
        return [
            year(now, workspace, rivers, objectives, places, _comparable(now, then, reference))
            for number, now in enumerate(run.outcomes, 1)
            for then in [year_of(reference, number)]
        ]

    def changes(now: Outcome, then: Outcome) -> Json:
        return versus(now, _comparable(now, then, reference)) | _at_stake(
            workspace, objectives, now, then, reference
        )

    told = {
        "scenario": file.keys,
        "objectives": list(_objectives(question, judged)),
        "rivers": {
            "populations": rivers.populations,
            "fisheries": rivers.fisheries,
            "in_force": [c.to_dict() for c in scenario.of("river_fishery")],
        },
        "escapement_word": workspace.calibration.simulator.escapement_word(rivers),
        "run_years": scenario.years,
        "years": years(run) if by_column else [*map(in_rows, years(run))],
        "versus": [changes(*years) for years in _side_by_side(run, reference)],
    }
    if not question.against and reference is not workspace.baseline:
        own = [*map(in_rows, years(reference))]
        told["own_reference"] = {"name": reference.scenario.name, "years": own}
    return told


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
    then: Outcome | None = None,
) -> Json:
    """`own` gives the place, in its table, of each of the scenario's clauses by its signature.
    `then` is the same year of the reference."""
    fisheries = {"fishery": outcome.model.fleet.fisheries, **at_sea(outcome)}
    opened, targets = outcome.ledger.layout.openings.target, len(outcome.model.fleet.target_area)
    whole_catch = totals(opened, outcome.openings["whole_catch"], targets)
    return {
        "tables": {
            "stocks": _columns(tables.stocks(outcome), STOCKS),
            "fisheries": _columns(fisheries, FISHERIES),
            "limits": _limits(outcome, then or outcome, workspace, rivers, own),
            "seasons": _columns(schedule_tables.seasons(outcome), SEASONS),
            "stretches": stretches(outcome),
        },
        "river_catch": upriver(outcome, "catch"),
        "whole_catch": whole_catch.tolist(),
        "objectives": [standing(workspace, objective, outcome) for objective in objectives],
        "spelled": spelled_year(outcome, study_goals(workspace.calibration.simulator, rivers)),
    }


def in_rows(year: Json) -> Json:
    told = {key: value for key, value in year.items() if key != "tables"}
    return told | {name: _rows(columns) for name, columns in year["tables"].items()}


def _limits(
    outcome: Outcome, then: Outcome, workspace: Workspace, rivers: Roster, own: Mapping[str, int]
) -> Json:
    word = workspace.calibration.simulator.escapement_word(rivers)
    every = schedule_tables.every_limit(outcome)
    limits = [limit for limit in every if not limit.ahead or limit.clause.get("next_year")]
    controls = [{} if x.kind == "abundance" else workspace.control(x.clause) for x in limits]
    before = {} if then is outcome else {x.key: x for x in schedule_tables.every_limit(then)}
    return {
        **_columns({name: [*map(attrgetter(name), limits)] for name in LIMITS.split()}, LIMITS),
        **{key: [each.get(key) for each in controls] for key in CONTROL_KEYS},
        "index": [own.get(limit.clause.signature) for limit in limits],
        "asks": [f"{limit_kind(x)} of {limit_number(x, x.number)}" for x in limits],
        "came_to": [_came_to(x, before.get(x.key)) + limit_caveat(x, word) for x in limits],
    }


def _came_to(now: schedule_tables.Limit, then: schedule_tables.Limit | None) -> str:
    """A FRAM season may fish at a thousand times the base years' effort, so that is no measure."""
    if then and then.effort > 0 and now.status == "met" and now.effort_factor > 0:
        return f"met at {factor(now.effort / then.effort)} of the reference's effort"
    return limit_outcome(now)


def standing(workspace: Workspace, objective: Objective, outcome: Outcome) -> Json:
    own = Standing.of(objective, *np.transpose([workspace.measure(objective, outcome)]))
    return {
        "outcome": plain(own.outcome),
        "limit": plain(own.limit),
        "met": own.met,
        "applies": own.applies,
        "spelled": spelled_standing(own),
    }


def _objectives(question: Question, judged: list[tuple[Clause, Objective]]) -> Iterator[Json]:
    """`index` is None for one that the reference holds."""
    places = {id(clause): index for clause, index in numbered(question.own_objectives.own)}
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


def _columns(table: Any, names: str) -> dict[str, list[Any]]:
    """Of a DataFrame, or of a dict of columns."""

    def cells(column: Any) -> list[Any]:
        own = np.asarray(column, dtype=object).tolist()
        kinds = {*map(type, own)}
        is_plain = kinds <= {str, int, bool} or (kinds == {float} and math.isfinite(sum(own)))
        return own if is_plain else plain(own)

    return {name: cells(table[name]) for name in names.split()}


def _rows(columns: Mapping[str, list[Any]]) -> list[Json]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def rows(table: Any, names: str) -> list[Json]:
    return _rows(_columns(table, names))


def study_key(calibration: Calibration) -> str:
    """Work is kept under this, so it outlasts a new calibration of the same study."""
    model = calibration.simulator.model
    return digest([calibration.study.name, model.population.ages.stocks, model.fleet.fisheries])


def overview(workspace: Workspace) -> Json:
    calibration, opened = workspace.calibration, workspace.opened
    study, baseline = calibration.study, calibration.simulator.baseline
    population, calendar = baseline.model.population, study.calendar
    measured = population.sizes.measured[population.ages.stage_stock]
    steps, months = calendar.step_edges, calendar.month_edges
    rate_start = int(calendar.edges[population.accounting_period])
    later = [*(day for day in steps or months if day < rate_start), rate_start]
    told = {
        "key": study_key(calibration),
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
        "from_tags": FROM_RMIS in study.description,
        "assumptions": [page_note(note) for note in warnings_first(calibration.assumptions)],
        "baseline": in_rows(year(baseline, workspace, Roster())),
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
