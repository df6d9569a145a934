"""The page's questions that take many runs: where a cut buys most, the best package, how sure."""

import contextlib
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from fishsim.analysis import impacts, optimize, uncertainty
from fishsim.analysis.batches.cores import count_cores
from fishsim.analysis.plans.levers import quota_levers, read_scaling
from fishsim.calendar import YEAR, format_date
from fishsim.errors import InputError
from fishsim.formats import amount, count, name_key, number, percent
from fishsim.model.fleet import KEEP_NONE, LABELS, Setting
from fishsim.notes import Note, Problem, unshared, warning, warnings_first
from fishsim.present.analyses import helping
from fishsim.present.printers.json import Json, page_note, page_summary
from fishsim.present.search import optimum, requirement_table
from fishsim.present.uncertainty import uncertainty as of_uncertainty
from fishsim.regulations.clauses import Clause
from fishsim.regulations.proposal import Proposal, propose
from fishsim.regulations.rulebook import Roster, Rulebook
from fishsim.regulations.scenario import BASELINE, Scenario, read_clause
from fishsim.results.coverage import Coverage
from fishsim.results.objectives import Objective
from fishsim.results.units import by_fishery, fishery_names, landed
from fishsim.simulation.outcome import Outcome
from fishsim.web.answers import rows, standing, year_of
from fishsim.web.entries import read_entry
from fishsim.web.jobs import Done, Job
from fishsim.web.scenarios import RuleFile
from fishsim.web.workspace import Question, judgeable

CUT = 0.1


def _workers() -> int:
    """One core is left for the page."""
    return max(count_cores() - 1, 1)


def uses(question: Question, scenario: Scenario, year: int) -> list[Json]:
    """For each objective, how it stands and each fishery's part of its stocks' rate."""
    runs = {"reference": question.reference(scenario), "now": question.workspace.run(scenario)}
    outcomes = {key: year_of(run, year) for key, run in runs.items()}
    names = list(dict.fromkeys(n for year in outcomes.values() for n in fishery_names(year)))

    def told(objective: Objective) -> Json:
        sides: Json = {k: standing(question.workspace, objective, y) for k, y in outcomes.items()}
        for key, outcome in outcomes.items() if objective.kind != "share" else ():
            own = np.nan_to_num(by_fishery(outcome, objective.parts(outcome))).tolist()
            by_name = dict(zip(fishery_names(outcome), own, strict=True))
            judged = objective.unit.is_in(outcome)
            parts = [by_name.get(name, 0.0) for name in names]
            sides[key]["parts"] = parts
            sides[key]["spelled"]["parts"] = [percent(part, 2) * judged for part in parts]
        named = {"name": objective.name, "without_rivers": objective.without_rivers}
        return sides | named | {"fisheries": names}

    return [told(objective) for _, objective in question.objectives(scenario)]


def cuts(question: Question, scenario: Scenario, job: Job) -> Done:
    """For each objective, what a cut in each fishery gains it and what that fishery gives up."""
    alone = scenario.with_clauses(scenario.clauses)
    alone.judged_by = judgeable(question.judged_by, scenario)
    calibration = question.workspace.calibration
    found = impacts(calibration, alone, cut=CUT, workers=_workers(), progress=job.progress)
    table = rows(found.objectives, "fishery gained catch_forgone")
    each = len(found.cuts.names)
    by_objective = [table[n * each : (n + 1) * each] for n in range(len(found.cuts.objectives))]
    for place, own in enumerate(by_objective):
        helps = helping(found, place).set_index("fishery")
        for row in (row for row in own if row["fishery"] in helps.index):
            gain, cost = helps.loc[row["fishery"], ["gain", "cost"]]
            row |= {"cost": cost, "spelled": [number(gain), amount(cost) if cost else "none"]}
    judged = iter(by_objective)
    every = [
        next(judged) if clause in alone.judged_by else []
        for clause, _ in question.objectives(scenario)
    ]
    return Done({"cuts": every, "notes": [page_note(note) for note in found.notes]})


def _left_out(question: Question, *scenarios: Scenario | None) -> list[Note]:
    """A warning of the objectives that work on these scenarios cannot take in."""
    lacking = len(question.judged_by) - len(judgeable(question.judged_by, *scenarios))
    message = f"This leaves out {count(lacking, 'objective')}, for lack of the populations."
    return [warning("objectives", message)] * bool(lacking)


def _selector(scope: Json) -> Clause:
    problems: list[Problem] = []
    clause = read_clause("rule", scope | {"effort": 1}, "The picked fisheries", problems)
    if problems:
        raise InputError(problems)
    return clause


def _levers(question: Question, scenario: Scenario, scope: Json, reach: Json) -> Iterator[Json]:
    """Each quota on catch among the picked fisheries, and effort where no quota sets it."""
    rulebook, picked = question.workspace.rulebook, _selector(scope)
    problems = rulebook.check([picked])
    quotas = scope | {"each": "quota", "quota_scale": reach}
    if picked.dated and scenario.years == 1:  # days that come twice: the time that was picked
        quotas.setdefault("next_year", False)
    scaling = read_scaling("The range", quotas, rulebook, problems)
    if problems:
        raise InputError(problems)
    in_rivers = scenario.of("river_fishery")
    simulator, has_quotas = question.workspace.calibration.simulator, False
    with contextlib.suppress(InputError):  # it selects none
        found = quota_levers(
            [scaling], [*scenario.of("quota"), *in_rivers], simulator, scenario.years, []
        )
        has_quotas = any(found)
    if has_quotas:
        yield quotas
    outcome = question.workspace.run(scenario).outcomes[0]
    narrowing = {key: scope[key] for key in scope if key not in LABELS or key == "species"}
    for selectors in _on_effort(outcome, picked, rulebook):
        yield narrowing | selectors | {"effort": reach}
    for fishery in in_rivers if scope.keys() <= {*LABELS} else ():
        if (
            "catch" not in fishery
            and "years" not in fishery
            and Roster.of([fishery]).selected(picked.given).all()
        ):
            yield {"fishery": fishery["name"], "effort": reach}


def _on_effort(outcome: Outcome, picked: Clause, rulebook: Rulebook) -> Iterator[Json]:
    """Selectors for the fishing of each picked fishery whose effort no quota or goal sets.

    Where quotas set part of a fishery's year, it has a lever for each of its other time steps. The
    days before the accounting year are then left alone, unless they were picked: they count in the
    catch but not in the rate, and their second coming in the rate but not in the catch.
    """
    fleet, calendar = rulebook.fleet, rulebook.calendar
    covered = Coverage(outcome, rulebook, ahead=bool(picked.get("next_year")))
    openings, planned = covered.openings, covered.planned(picked) & covered.meets_fish
    scaled = covered.members[~outcome.controls.closes].any(axis=0)
    free = planned & ~scaled & (openings[Setting.RETAIN] != KEEP_NONE)
    fishery, layers = fleet.target_fishery[openings.target], np.array(openings.schedule.layer)
    counted = openings.period >= outcome.model.population.accounting_period
    for place in np.unique(fishery[free]).tolist():
        own, selectors = fishery == place, {"fishery": fleet.fisheries[place]}
        if not (own & planned & scaled).any() and (picked.dated or (own & free & counted).any()):
            yield selectors
            continue
        edges = [0, YEAR] if picked.dated else calendar.step_edges or [0, YEAR]
        for first, end in pairwise(edges):
            within = own & (openings.start >= first) & (openings.start < end)
            if not (chosen := within & free & (counted | picked.dated)).any():
                continue
            more: Json = {}
            if end - first < YEAR:
                dates = (format_date(calendar.date(day)) for day in (first, end - 1))
                more |= dict(zip(("from", "to"), dates, strict=True))
            if len(set(layers[openings.row[within]])) > 1:
                more["opening"] = np.unique(layers[openings.row[chosen]]).tolist()
            yield selectors | more


def best_plan(question: Question, file: RuleFile, choices: Json) -> Json:
    scope, study = choices.get("scope", {}), question.workspace.calibration.study
    if not isinstance(scope, dict):
        raise InputError("Pick the fisheries again.")
    scenario = file.scenario.with_clauses(file.scenario.clauses)
    scenario.judged_by = ()
    keys = ("minimize", "maximize", "chance", "hold", "no_worse", "name")
    asked: Json = {key: choices[key] for key in keys if key in choices}
    if "minimize" in asked or "no_worse" in asked:
        return {"extends": scenario, **asked, **({"vary": scope} if scope else {})}
    reach = {end: read_entry("factor", str(choices.get(end)), study) for end in ("from", "to")}
    if reach["from"] > reach["to"]:
        raise InputError("Put the lower end of the range first, as in -50% to +50%.")
    if not (levers := list(_levers(question, scenario, scope, reach))):
        message = "The picked fisheries have no quota or effort of their own to vary on those days."
        raise InputError(Problem(message, "Pick more fisheries, or whole time steps."))
    return {"name": "Best found", "extends": scenario, "rule": levers, **asked}


def best(question: Question, file: RuleFile, plan: Json, job: Job) -> Done:
    found = optimize(
        question.workspace.calibration,
        plan,
        against=question.against or question.reference(file.scenario).scenario,
        objectives=question.objectives_file(file.scenario),
        workers=_workers(),
        progress=job.progress,
    )
    proposal = propose(found.space.scenario(found.point), found.space.parent, [])
    start = question.workspace.run(file.scenario).outcomes
    measure = "catch" if found.objective == "change" else found.objective
    names = measure, f"next_{measure}"
    at_start = sum(landed(year, name).sum() for year in start for name in names) / len(start)
    reference = question.reference(file.scenario)
    own = unshared(found.notes, question.workspace.own_notes(reference))
    notes = warnings_first([*_left_out(question, file.scenario), *own])
    moved_on = not reference.scenario.fishes_like(file.scenario)
    document = optimum(found, at_start if moved_on else None)
    document, required = replace(document, notes=notes, assumptions=()), requirement_table(found)
    told = {
        "summary": page_summary(document),
        "scenario": _together(file, proposal),
        "objective": found.objective,
        "best": found.best,
        "reference": found.before,
        "start": at_start,
        "levers": rows(found.levers, "lever before setting from to at_bound"),
        "requirements": {
            "headers": required.headers,
            "rows": [[getattr(cell, "text", cell) for cell in row] for row in required.rows],
        },
        "complete": found.complete,
        "notes": [page_note(note) for note in notes],
    }
    return Done(told, found)


def _together(file: RuleFile, proposal: Proposal) -> Json:
    """The scenario's own keys and the search's changes to it, as those of one file."""
    more, kept = tomllib.loads(proposal.changes), set(map(id, proposal.scenario.clauses))
    replaced = {clause.place for clause in file.scenario.clauses if id(clause) not in kept}
    quotas = [c.to_dict() for c in file.own if c.table == "quota" and c.place not in replaced]
    rivers: dict[tuple[str, str], Json] = {}  # a file may hold only one table for each
    for own in (*file.keys.get("river_fishery", []), *more.get("river_fishery", [])):
        rivers.setdefault((name_key(own["name"]), str(own.get("years"))), {}).update(own)
    together = {
        "rule": file.keys.get("rule", []) + more.get("rule", []),
        "quota": quotas + more.get("quota", []),
        "river_fishery": list(rivers.values()),
    }
    return file.keys | together | {"name": more["name"], "description": ""}


def sure(question: Question, scenarios: list[Scenario], choices: Json, job: Job) -> Done:
    """The chance of each objective, and the range of the picked fisheries' catch."""
    workspace, scope = question.workspace, choices.get("scope", {})
    fleet = workspace.rulebook.fleet
    targets = workspace.rulebook.targets(_selector(scope if isinstance(scope, dict) else {}))
    picked = [] if targets.all() else [fleet.labels["fishery"][t] for t in np.flatnonzero(targets)]
    named = [each.with_clauses(each.clauses) for each in question.named_apart(scenarios)]
    for scenario in named:
        scenario.judged_by = ()
    found = uncertainty(
        workspace.calibration,
        named,
        against=question.against,
        objectives=question.objectives_file(question.against, *named),
        replicates=choices.get("replicates"),
        workers=_workers(),
        progress=job.progress,
    )
    has_fish = question.against or any(each.is_season for each in named)
    shown = [each.name for each in found.result.scenarios if each.name != BASELINE or not has_fish]

    def last_year(table: pd.DataFrame, *keys: str) -> pd.DataFrame:
        own = table[table["scenario"].isin(shown)]
        return own.drop_duplicates(["scenario", *keys], keep="last")

    goals, ranges = last_year(found.goals, "objective"), found.intervals
    ranges = ranges[(ranges["measure"] == "catch") & ranges["kind"].isin(["fishery", "total"])]
    ranges = last_year(ranges[(ranges["kind"] == "total") | ranges["name"].isin(picked)], "name")
    ranges = ranges.sort_values("kind", ascending=False, kind="stable")  # the total first
    spread = "scenario name reference estimate low high difference_low difference_high"
    kinds = [found.judged_by[place - 1].kind if place else "all" for place in goals["objective"]]
    document = of_uncertainty(found, picked)
    left_out = _left_out(question, question.against, *named)
    told = {
        "summary": page_summary(replace(document, notes=[*left_out, *document.notes])),
        "said": f"{count(found.count, 'replicate')}, with the same draws for every scenario",
        "interval": found.interval,
        "chances": rows(goals.assign(kind=kinds), f"{spread} kind limit chance standard_error"),
        "catches": rows(ranges, f"{spread} kind"),
        "variation": rows(found.variation, "source applies_to cv basis"),
        "complete": found.complete,
        "notes": [page_note(note) for note in warnings_first(found.notes)],
    }
    return Done(told, found)
