"""Find the regulations that give the most value or catch, and check them by an ordinary run."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishsim.analysis.batches.batch import Batch, stopped
from fishsim.analysis.batches.cluster import ClusterError
from fishsim.analysis.batches.jobs import Progress
from fishsim.analysis.plans import plan
from fishsim.analysis.plans import plan as plan_objectives
from fishsim.analysis.plans.levers import EXAMPLE
from fishsim.analysis.plans.plan import (
    Plan,
    Source,
    check_calibration,
    objective_clauses,
    planned_objectives,
    read_plan,
    stop_if_any,
    unknown_names,
    with_study_goals,
)
from fishsim.analysis.plans.reading import PLAN_KEYS, read_space
from fishsim.analysis.plans.space import Space
from fishsim.analysis.result import AnalysisResult
from fishsim.analysis.search import local_search, solution
from fishsim.analysis.search.solution import InfeasibleError, find_conflicts
from fishsim.analysis.search.trials import Scoring, Trials
from fishsim.calibrated import Calibration
from fishsim.errors import ConvergenceError, InputError
from fishsim.formats import count, listing, name_key
from fishsim.model.arrays import Flags, Floats
from fishsim.model.layout import Model
from fishsim.notes import Note, Problem, Remedy, Screen, remedy, warning, warnings_first
from fishsim.regulations import Scenario, values
from fishsim.regulations.clauses import TABLES, Clause, fisheries
from fishsim.regulations.proposal import Proposal, propose
from fishsim.regulations.rulebook import Roster
from fishsim.regulations.scenario import BASELINE, Rules, is_listed_as, objectives_file
from fishsim.results import Result
from fishsim.results.objectives import Standing
from fishsim.results.runs import Run, run_scenario
from fishsim.results.units import Fisheries, next_span

RULE_FILE = "best.toml"
FOLLOWS = "follows"  # marks a quota that moves with the lever in the row above
LENGTH_STEPS = {"in": 0.5, "cm": 1.0, "mm": 10.0}
MOST_ALIKE = 2  # notes of one kind
EVERY_EFFORT = {"each": "fishery", "effort": {"from": 0, "to": 1.5}}
_KEYS = {
    **PLAN_KEYS,
    **plan_objectives.KEYS,
    "maximize": values.choice("value", "catch"),
    "among": fisheries,
    "starts": plan.whole_number(1, 1000),
}


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(AnalysisResult):
    """Made by `optimize`. Its figures are those of `result`, the ordinary run of `scenario`."""

    _SAVED: ClassVar = {"levers": "levers", "requirements": "requirements"}

    scenario: Scenario
    result: Result
    objective: str  # value or catch
    best: float
    before: float  # under the reference, which is `result.reference`
    levers: pd.DataFrame  # one row each: the setting found, and its bounds
    requirements: pd.DataFrame  # one row each: its outcome, whether it binds, and at what cost
    complete: bool
    notes: tuple[Note, ...]
    standings: list[tuple[Standing, Standing]]  # each requirement, before and after
    space: Space
    point: Floats
    later: tuple[float, float]  # the parts of `best` and `before` that are of the next year
    _proposal: Proposal

    def files(self, folder: Path, screen: Screen) -> dict[str, str | bytes]:
        return {RULE_FILE: self._proposal.text(folder / RULE_FILE), **super().files(folder, screen)}


def lever_table(space: Space, point: Floats) -> pd.DataFrame:
    rows: list[tuple[Any, ...]] = []
    for lever, at in zip(space.levers, point.tolist(), strict=True):
        bound = {lever.low: "lower", lever.high: "upper"}.get(at, "") * (lever.key != "retain")
        ends = lever.value(lever.low), lever.value(lever.high)
        before = np.nan if lever.now is None else lever.now
        rows.append((lever.label, lever.value(at), *ends, bound, before))
        for other in space.followers:
            if other.label == lever.label and other.follower:
                name, before = other.follower
                numbers = map(other.written, (at, lever.low, lever.high))
                rows.append((f"{name}: quota", *numbers, FOLLOWS, before))
    return pd.DataFrame(rows, columns=["lever", "setting", "from", "to", "at_bound", "before"])


def _requirements(
    before: list[Standing], after: list[Standing], binds: Flags, prices: Floats
) -> pd.DataFrame:
    """The cost is what easing a limit by one spawner, or one percentage point, would gain."""
    rows = []
    for was, now, bound, price in zip(before, after, binds.tolist(), prices, strict=True):
        objective = now.objective
        room = {"goal": now.limit, "ceiling": 100 * max(1 - now.limit, 1e-30), "share": 100}
        cost, name = float(price / room[objective.kind]), objective.given_name or str(now)
        figures = now.limit, was.outcome, now.outcome, bound, cost
        rows.append((name, objective.kind, *figures, now.in_force, objective.without_rivers))
    columns = ["requirement", "kind", "limit", "before", "outcome", "binds", "cost"]
    return pd.DataFrame(rows, columns=[*columns, "in_force", "without_rivers"])


@dataclass(frozen=True, eq=False)
class _Search:
    calibration: Calibration
    plan: Plan
    scoring: Scoring
    judged_by: Scenario  # holds the objectives of the plan, of what it extends, and those given
    notes: list[Note]


def optimize(
    calibration: Calibration,
    plan: Source = None,
    *,
    maximize: str | None = None,
    against: Rules | None = None,
    objectives: Rules | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Optimum:
    """Return the Optimum: the settings of a plan's levers that give most and meet its goals.

    Raises InfeasibleError, which names the conflicts, if no package meets them all.

    - `plan`: that of a sweep, with [[goal]], [[ceiling]] and [[share]] tables. Those of the rule
      files that it extends count too, as do those of `objectives` and the study's own goals. By
      default, each fishery's effort may go from 0 to 1.5 times its base.
    - `maximize`: "value" or "catch". By default the plan's, or else value if the study has prices.
    - `against`: what changes are measured from. By default, the rules that the plan extends.
    - `calibration`, `workers`, `scheduler`, `progress`: as in `sweep`.
    """
    check_calibration(calibration)
    search = _read(calibration, read_plan(plan, _KEYS, maximize=maximize), against, objectives)
    notes = search.notes
    with Batch(calibration, search.scoring, workers, scheduler) as batch:
        trials = Trials(search.scoring, batch, progress)
        prices, complete = np.full(len(trials.required), np.nan), True
        try:
            climbs = local_search.explore(trials, search.plan.given.get("starts"))
            if len(trials.errors) == len(trials):
                raise trials.errors[0]
            if trials.best() is None:
                if conflicts := find_conflicts(trials):
                    raise InfeasibleError(conflicts)
                local_search.go_on(trials)  # the look for conflicts found a way in
            point, binds, prices, idle = solution.finish(trials)
            notes += [*_idle_levers(trials.space, idle), _method(trials, climbs)]
        except (KeyboardInterrupt, ClusterError) as stop:
            if (best := trials.best()) is None:
                raise
            point, complete = best, False
            message = f"Stopped after {len(trials):,} runs: this is the best so far. {stop}"
            notes.insert(0, stopped(message.strip()))
            binds = trials.least_slack(point) < local_search.TIGHT
    if trials.errors:
        message = (
            f"{len(trials.errors):,} packages could not be run. For example: {trials.errors[0]}"
        )
        notes.append(warning("failed", message))
    return _checked(search, point, binds, prices, complete)


def _read(
    calibration: Calibration, plan: Plan, against: Rules | None, objectives: Rules | None
) -> _Search:
    lines = []
    if plan.given.keys().isdisjoint(TABLES):
        plan.given["rule"] = [EVERY_EFFORT]
        lines.append("No bounds were given, so each fishery's effort may go from 0 to 1.5.")
    scope = read_space(plan, calibration, "Best found", against)
    unit = calibration.study.length_unit
    levers = tuple(
        v.stepped(LENGTH_STEPS[unit]) if v.key.endswith("_length") and not v.choices else v
        for v in scope.levers
    )
    if levers != scope.levers:
        lines.append(f"Lengths with no step go by {LENGTH_STEPS[unit]:g} {unit}.")
    taken = {BASELINE, *(name_key(each.name) for each in (scope.parent, scope.against) if each)}
    name = scope.name
    while name_key(name) in taken:
        name += ", best found"
    scope = replace(scope, levers=levers, name=name)

    among = Clause("among", f"{plan.source}, among", plan.given.get("among", {}))
    stop_if_any(unknown_names(calibration, [among], scope.rivers))
    priced = len(calibration.study.prices) or any(
        "price" in rule or "prices" in rule for rule in scope.trial(scope.low).clauses
    )
    objective = plan.given.get("maximize", "value" if priced else "catch")
    if objective == "value" and not priced:
        raise InputError(Problem("The study has no prices, so no value.", "Maximize catch."))
    judged_by = Scenario(plan.source)
    if objectives is not None:
        planned = objective_clauses(plan, [scope.parent], None)
        judged_by = objectives_file(objectives, planned).with_clauses(())
    judged_by.judged_by = objective_clauses(plan, [scope.parent], objectives)
    required = with_study_goals(calibration, plan, judged_by.judged_by, scope.rivers)
    if (scope.years or 0) > 1:
        lines.append(f"The {objective} is a mean over the years. Requirements hold in every year.")
    lines.append(_what_counts(calibration.fitted.model, objective, scope.rivers))
    if not scope.years:
        lines.append("Recruits are held constant, so fewer spawners cost no later catch.")
    scoring = Scoring(
        scope, objective, Fisheries.of(calibration.simulator.rulebook, among), required
    )
    notes = [*plan.notes, *scope.notes, *(Note("plan", line) for line in lines)]
    if not required:
        advice = remedy("Add some to the plan.", page="Add an objective.")
        notes.append(Note("plan", "No goal, ceiling or share limits this search.", advice=advice))
    return _Search(calibration, plan, scoring, judged_by, notes)


def _what_counts(model: Model, objective: str, rivers: Roster) -> str:
    words = f"The {objective} is that of the study's stocks alone, and not of any others."
    if (model.fleet.modelled_share < 1).any():
        words = f"The {objective} is each fishery's whole, with that of stocks outside the study."
    if model.population.accounting_period:
        words += f" It counts {next_span(model)} too, as the management rate does."
    if rivers.fisheries:
        counted = objective == "catch"
        words += f" River fisheries {'count too' if counted else 'have no prices, so add none'}."
    return words


def _idle_levers(scope: Space, idle: Flags) -> list[Note]:
    if not idle.any():
        return []
    levers = [lever for lever, unused in zip(scope.levers, idle, strict=True) if unused]
    message = (
        f"{count(len(levers), 'lever')} made no difference near this package: "
        f"{listing((lever.label for lever in levers), 3)}."
    )
    advice = Remedy()
    if scope.parent.of("quota") and any(lever.key == "effort" for lever in levers):
        message += " Effort does nothing where a quota sets the catch."
        advice = remedy(f"To vary such quotas, give the plan a [[rule]] with `{EXAMPLE}`.", page="")
    return [Note("search", message, advice=advice)]


def _method(trials: Trials, climbs: int) -> Note:
    if not climbs:
        return Note("search", f"All {len(trials):,} packages were run, so none is better.")
    return Note(
        "search",
        f"This is the best of {len(trials):,} runs, from {count(climbs, 'start')}. "
        "A search can miss a better package.",
        advice=remedy("A larger `starts` in the plan looks harder.", page=""),
    )


def _briefly(notes: list[Note]) -> Iterator[Note]:
    """Many levers can each draw the same caution, which the report gives in full."""
    totals, seen = Counter(note.code for note in notes), Counter[str]()
    for note in notes:
        seen[note.code] += 1
        if seen[note.code] <= MOST_ALIKE or totals[note.code] == MOST_ALIKE + 1:
            yield note
        elif seen[note.code] == MOST_ALIKE + 1:
            rest = totals[note.code] - MOST_ALIKE
            yield Note(
                note.topic,
                f"The report has {rest:,} more notes of that kind.",
                severity=note.severity,
            )


def _later(scoring: Scoring, run: Run) -> float:
    return scoring.landed(run.outcomes[-1])[1] / len(run.outcomes)


def _checked(
    search: _Search, point: Floats, binds: Flags, prices: Floats, complete: bool
) -> Optimum:
    """Run the rule file as it will be read back, and take every figure from that run."""
    calibration, scoring, scope = search.calibration, search.scoring, search.scoring.space
    reference, reason = scope.reference(point)
    proposal = propose(scope.scenario(point), reference, planned_objectives(search.plan))
    scenario, clauses = proposal.scenario, search.judged_by.judged_by
    result = calibration.run(
        [] if is_listed_as(scope.parent, reference) else scope.parent,
        scenario,
        against=scope.parent if reason else reference,
        objectives=search.judged_by if clauses else None,
    )
    if reason:  # a reference that fishsim made adds no rows to the tables
        made = run_scenario(calibration.simulator, reference, clauses, scope.rivers)
        result = Result(replace(result.runs, reference=made, reason=reason))
    runs = result.runs
    was, now = (scoring.figures(run.outcomes) for run in (runs.reference, runs.listed[-1]))
    before, after = scoring.standings(was), scoring.standings(now)
    for each in after:
        if not each.met:
            raise ConvergenceError(
                f"The ordinary run of the best package misses a requirement: {each}, but it is "
                f"{each.spelled}. Tighten that requirement a little, and search again."
            )
    notes = [*search.notes, *filter(None, [reason]), *_briefly(runs.own_notes(runs.listed[-1]))]
    return Optimum(
        scenario=scenario,
        result=result,
        objective=scoring.objective,
        best=float(now[0]),
        before=float(was[0]),
        levers=lever_table(scope, point),
        requirements=_requirements(before, after, binds, prices),
        complete=complete,
        notes=tuple(warnings_first(notes)),
        standings=list(zip(before, after, strict=True)),
        space=scope,
        point=point,
        later=(_later(scoring, runs.listed[-1]), _later(scoring, runs.reference)),
        _proposal=proposal,
    )
