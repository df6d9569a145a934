"""Find the regulations that give the most value or catch, and check them by an ordinary run."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fishsim.analysis.batches.batch import Batch, stopped
from fishsim.analysis.batches.cluster import ClusterError
from fishsim.analysis.batches.jobs import Progress
from fishsim.analysis.plans import objectives as plan_objectives
from fishsim.analysis.plans import reading, space
from fishsim.analysis.plans.objectives import (
    objective_clauses,
    planned_objectives,
    with_study_goals,
)
from fishsim.analysis.plans.quotas import EXAMPLE
from fishsim.analysis.plans.reading import Plan, Source, check_calibration, read_plan, unknown_names
from fishsim.analysis.plans.space import Space, read_space
from fishsim.analysis.result import own_notes
from fishsim.analysis.search import finishing, multistart
from fishsim.analysis.search.conflicts import InfeasibleError, find_conflicts
from fishsim.analysis.search.optimum import Optimum, lever_table, requirement_tables
from fishsim.analysis.search.proposal import propose
from fishsim.analysis.search.trials import Scoring, Trials
from fishsim.calibrated import Calibration
from fishsim.errors import ConvergenceError, InputError, Note, Problem, count, listing, name_key
from fishsim.model.arrays import Flags, Floats
from fishsim.regulations import Scenario, values
from fishsim.regulations.arguments import Rules, as_scenario, is_listed_as
from fishsim.regulations.clauses import TABLES, Clause, fisheries
from fishsim.regulations.scenario import BASELINE
from fishsim.results.notes import warnings_first

LENGTH_STEPS = {"in": 0.5, "cm": 1.0, "mm": 10.0}
MOST_ALIKE = 2  # notes on one topic
EVERY_EFFORT = {"each": "fishery", "effort": {"from": 0, "to": 1.5}}
_KEYS = {
    **space.KEYS,
    **plan_objectives.KEYS,
    "maximize": values.choice("value", "catch"),
    "among": fisheries,
    "starts": reading.whole_number(1, 1000),
}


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
    """Find the values of a plan's levers that give the most value or catch and meet its goals.

    The plan is that of a sweep, with [[goal]], [[ceiling]] and [[share]] tables. Those of the rule
    files that it extends count too, as do those of `objectives` and the study's own goals. Raises
    InfeasibleError, which names the conflicts, if no package meets them all.

    Changes are measured from `against`, or else from the rules that the plan extends.
    """
    check_calibration(calibration)
    search = _read(calibration, read_plan(plan, _KEYS, maximize=maximize), against, objectives)
    notes = search.notes
    with Batch(calibration, search.scoring, workers, scheduler) as batch:
        trials = Trials(search.scoring, batch, progress)
        prices, complete = np.full(len(trials.required), np.nan), True
        try:
            climbs = multistart.explore(trials, search.plan.given.get("starts"))
            if len(trials.errors) == len(trials):
                raise trials.errors[0]
            if trials.best() is None:
                if conflicts := find_conflicts(trials):
                    raise InfeasibleError(conflicts)
                multistart.go_on(trials)  # the look for conflicts found a way in
            point, binds, prices, idle = finishing.finish(trials)
            notes += [*_idle_levers(trials.space, idle), _method(trials, climbs)]
        except (KeyboardInterrupt, ClusterError) as stop:
            if (best := trials.best()) is None:
                raise
            point, complete = best, False
            message = f"Stopped after {len(trials):,} runs: this is the best so far. {stop}"
            notes.insert(0, stopped(message.strip()))
            binds = trials.least_slack(point) < multistart.TIGHT
    if trials.errors:
        message = (
            f"{len(trials.errors):,} packages could not be run. For example: {trials.errors[0]}"
        )
        notes.append(Note("failed", message))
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
    reading.stop_if_any(unknown_names(calibration, [among]))
    priced = len(calibration.study.prices) or any(
        "price" in rule or "prices" in rule for rule in scope.trial(scope.low).clauses
    )
    objective = plan.given.get("maximize", "value" if priced else "catch")
    if objective == "value" and not priced:
        raise InputError(Problem("The study has no prices, so no value.", "Maximize catch."))
    judged_by = Scenario(plan.source) if objectives is None else as_scenario(objectives)._with(())
    judged_by._objectives = objective_clauses(plan, [scope.parent], objectives)
    required = with_study_goals(calibration, plan, judged_by._objectives)
    if not required:
        lines.append("No goal, ceiling or share limits this search. Add some to the plan.")
    if (scope.years or 0) > 1:
        lines.append(f"The {objective} is a mean over the years. Requirements hold in every year.")
    lines.append(
        f"The {objective} is that of the study's stocks alone, and not of others that the "
        "fisheries take."
    )
    if not scope.years:
        lines.append("Recruits are held constant, so fewer spawners cost no later catch.")
    scoring = Scoring(scope, objective, calibration._simulator.rulebook.targets(among), required)
    notes = [*plan.notes, *scope.notes, *(Note("plan", line) for line in lines)]
    return _Search(calibration, plan, scoring, judged_by, notes)


def _idle_levers(scope: Space, idle: Flags) -> list[Note]:
    if not idle.any():
        return []
    levers = [lever for lever, unused in zip(scope.levers, idle, strict=True) if unused]
    message = (
        f"{count(len(levers), 'lever')} made no difference near this package: "
        f"{listing((lever.label for lever in levers), 3)}."
    )
    if scope.parent.of("quota") and any(lever.key == "effort" for lever in levers):
        message += (
            " Effort does nothing where a quota sets the catch. To vary such quotas, give the plan "
            f"a [[rule]] with `{EXAMPLE}`."
        )
    return [Note("search", message)]


def _method(trials: Trials, climbs: int) -> Note:
    if not climbs:
        return Note("search", f"All {len(trials):,} packages were run, so none is better.")
    return Note(
        "search",
        f"This is the best of {len(trials):,} runs, from {count(climbs, 'start')}. "
        "A search can miss a better package: a larger `starts` in the plan looks harder.",
    )


def _briefly(notes: list[Note]) -> Iterator[Note]:
    """Many levers can each draw the same caution, which the report gives in full."""
    totals, seen = Counter(note.topic for note in notes), Counter[str]()
    for note in notes:
        seen[note.topic] += 1
        if seen[note.topic] <= MOST_ALIKE or totals[note.topic] == MOST_ALIKE + 1:
            yield note
        elif seen[note.topic] == MOST_ALIKE + 1:
            rest = totals[note.topic] - MOST_ALIKE
            yield Note(note.topic, f"The report has {rest:,} more notes of that kind.")


def _checked(
    search: _Search, point: Floats, binds: Flags, prices: Floats, complete: bool
) -> Optimum:
    """Run the rule file as it will be read back, and take every figure from that run."""
    calibration, scoring, scope = search.calibration, search.scoring, search.scoring.space
    reference, reason = scope.reference(point)
    proposal = propose(scope.scenario(point), reference, planned_objectives(search.plan))
    scenario, clauses = proposal.scenario, search.judged_by._objectives
    result = calibration.run(
        [] if is_listed_as(scope.parent, reference) else scope.parent,
        scenario,
        against=scope.parent if reason else reference,
        objectives=search.judged_by if clauses else None,
    )
    if reason:  # a reference that fishsim made adds no rows to the tables
        result._reference, result._reason = calibration._run(reference, clauses), reason
    was, now = (scoring.figures(run.outcomes) for run in (result._reference, result._runs[-1]))
    before, after = scoring.standings(was), scoring.standings(now)
    for each in after:
        if not each.met:
            raise ConvergenceError(
                f"The ordinary run of the best package misses a requirement: {each}, but it is "
                f"{each.spelled}. Tighten that requirement a little, and search again."
            )
    table, spelled = requirement_tables(before, after, binds, prices, scoring.objective)
    notes = search.notes + [Note("reference", reason)] * bool(reason)
    notes += _briefly(own_notes(result, scenario.name))
    return Optimum(
        scenario=scenario,
        result=result,
        objective=scoring.objective,
        best=float(now[0]),
        before=float(was[0]),
        levers=lever_table(scope, point),
        requirements=table,
        complete=complete,
        notes=tuple(warnings_first(notes)),
        _spelled=spelled,
        _space=scope,
        _point=point,
        _proposal=proposal,
    )
