"""Find the regulations that give the most value or catch, and check them by an ordinary run."""

import tomllib
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishsim.analysis.batches.batch import Batch, stopped
from fishsim.analysis.batches.cluster import ClusterError
from fishsim.analysis.batches.jobs import Progress
from fishsim.analysis.batches.measures import Measures, rows_of
from fishsim.analysis.plans import reading, requirements, space
from fishsim.analysis.plans.reading import Plan, Source, check_calibration, read_plan, unknown_names
from fishsim.analysis.plans.space import Space, read_space
from fishsim.analysis.result import AnalysisResult
from fishsim.analysis.search import multistart
from fishsim.analysis.search.conflicts import InfeasibleError, find_conflicts
from fishsim.analysis.search.trials import Scoring, Trials
from fishsim.calibrated import Calibration
from fishsim.errors import ConvergenceError, InputError, Note, Problem, name_key
from fishsim.model.arrays import Flags, Floats, ratio
from fishsim.regulations import Scenario, values
from fishsim.regulations.clauses import TABLES, Clause
from fishsim.results import Result
from fishsim.results.result import notes_of

LENGTH_STEPS = {"in": 0.5, "cm": 1.0, "mm": 10.0}
EVERY_EFFORT = {"each": "fishery", "effort": {"from": 0, "to": 1.5}}
_KEYS = {
    **space.KEYS,
    **requirements.KEYS,
    "maximize": values.choice("value", "catch"),
    "among": reading.fisheries,
    "starts": reading.whole_number(1, 1000),
}


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(AnalysisResult):
    """Made by `optimize`. Its figures are those of `result`, the ordinary run of `scenario`."""

    _SAVED: ClassVar = {"levers": "levers", "requirements": "requirements"}

    scenario: Scenario
    result: Result
    objective: str  # value or catch
    best: float
    before: float  # under the rules that the plan extends, or else the baseline
    levers: pd.DataFrame  # one row each: the setting found, and its bounds
    requirements: pd.DataFrame  # one row each: its outcome, whether it binds, and at what cost
    complete: bool
    notes: tuple[Note, ...]
    _spelled: pd.DataFrame  # the requirements, in words
    _shares: Floats  # (lever,) how far along its range it is

    @property
    def _headline(self) -> str:
        change = f" ({self.best / self.before - 1:+.1%})" if self.before else ""
        against = self.result.scenarios[-2].name
        return (
            f"{self.objective.capitalize()} of {self.best:,.0f}, against {self.before:,.0f} for "
            f"{'the baseline' if against == 'baseline' else against}{change}"
        )

    @property
    def _settings(self) -> pd.DataFrame:
        levers = self.levers.rename(columns=lambda name: name.replace("_", " ").capitalize())
        return levers.map(lambda cell: f"{cell:,.8g}" if isinstance(cell, float) else cell)

    def _overview(self) -> dict[str, pd.DataFrame]:
        required = {"Requirements": self._spelled} if len(self._spelled) else {}
        return {self._headline: self._settings, **required}

    def _files(self) -> dict[str, str | bytes]:
        return {"best.toml": self.scenario.to_toml(), **super()._files()}


def optimize(
    calibration: Calibration,
    plan: Source = None,
    *,
    maximize: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Optimum:
    """Find the values of a plan's levers that give the most value or catch and meet its goals.

    The plan is that of a sweep, with [[goal]], [[ceiling]] and [[share]] tables. The study's own
    goals count too. Raises InfeasibleError, which names the conflicts, if none meets them all.
    """
    check_calibration(calibration)
    scoring, read, notes = _read(calibration, plan, maximize)
    with Batch(calibration, scoring, workers, scheduler) as batch:
        trials = Trials(scoring, batch, progress)
        prices, complete = np.full(len(scoring.required), np.nan), True
        try:
            climbs = multistart.explore(trials, read.given.get("starts"))
            if len(trials.errors) == len(trials):
                raise trials.errors[0]
            if trials.best() is None:
                if conflicts := find_conflicts(trials):
                    raise InfeasibleError(conflicts)
                multistart.go_on(trials)  # the look for conflicts found a way in
            point = trials.best()
            assert point is not None
            binds, prices = multistart.binding(trials, point)
            point = multistart.tidy(trials, point)
            notes.append(_method(trials, climbs))
        except (KeyboardInterrupt, ClusterError) as stop:
            if (point := trials.best()) is None:
                raise
            complete = False
            message = f"Stopped after {len(trials):,} runs: this is the best so far. {stop}"
            notes.insert(0, stopped(message.strip()))
            binds = trials.least_slack(point) < multistart.TIGHT
    if trials.errors:
        message = (
            f"{len(trials.errors):,} packages could not be run. For example: {trials.errors[0]}"
        )
        notes.append(Note("failed", message))
    return _checked(calibration, scoring, point, binds, prices, complete, notes)


def _read(
    calibration: Calibration, source: Source, maximize: str | None
) -> tuple[Scoring, Plan, list[Note]]:
    plan, lines = read_plan(source, _KEYS, maximize=maximize), []
    if plan.given.keys().isdisjoint(TABLES):
        plan.given["rule"] = [EVERY_EFFORT]
        lines.append("No bounds were given, so each fishery's effort may go from 0 to 1.5.")
    scope = read_space(plan, calibration, "Best found")
    unit = calibration.study.length_unit
    levers = tuple(
        v.stepped(LENGTH_STEPS[unit]) if v.key.endswith("_length") and not v.choices else v
        for v in scope.levers
    )
    if levers != scope.levers:
        lines.append(f"Lengths with no step go by {LENGTH_STEPS[unit]:g} {unit}.")
    taken = ("baseline", name_key(scope.reference.name))
    name = f"{scope.name}, best found" if name_key(scope.name) in taken else scope.name
    scope = replace(scope, levers=levers, name=name)

    among = Clause("among", f"{plan.source}, among", plan.given.get("among", {}))
    reading.stop_if_any(unknown_names(calibration, [among]))
    priced = len(calibration.study.prices) or any(
        "price" in rule or "prices" in rule for rule in scope.scenario(scope.low).clauses
    )
    objective = plan.given.get("maximize", "value" if priced else "catch")
    if objective == "value" and not priced:
        raise InputError(Problem("The study has no prices, so no value.", "Maximize catch."))
    required = requirements.read_requirements(plan, calibration)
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
    counted = calibration._simulator.rulebook.targets(among)
    notes = [*plan.notes, *(Note("plan", line) for line in lines)]
    return Scoring(scope, objective, counted, required), plan, notes


def _method(trials: Trials, climbs: int) -> Note:
    if not climbs:
        return Note("search", f"All {len(trials):,} packages were run, so none is better.")
    return Note(
        "search",
        f"This is the best of {len(trials):,} runs, from {climbs} start{'s' * (climbs > 1)}. "
        "A search can miss a better package: a larger `starts` in the plan looks harder.",
    )


def _checked(
    calibration: Calibration,
    scoring: Scoring,
    point: Floats,
    binds: Flags,
    prices: Floats,
    complete: bool,
    notes: list[Note],
) -> Optimum:
    """Run the rule file as it will be read back, and take every figure from that run."""
    scope = scoring.space
    scenario = Scenario.from_dict(tomllib.loads(scope.scenario(point).to_toml()))
    result = calibration.run(scope.reference, scenario)
    before, after = (
        Measures(calibration._fitted.model, rows_of(run.outcomes)) for run in result._runs[-2:]
    )
    rows, spelled = [], []
    for each, bound, price in zip(scoring.required, binds.tolist(), prices, strict=True):
        was, now = (each.worst(each.outcome(measures)) for measures in (before, after))
        if not each.met(np.array(now)):
            raise ConvergenceError(
                f"The ordinary run of the best package misses a requirement: {each}, but it is "
                f"{each.spell(now)}. Tighten that requirement a little, and search again."
            )
        cost = float(price * each.slack_of_step)
        rows.append((str(each), each.kind, each.limit, was, now, bound, cost))
        step = "a spawner" if each.kind == "goal" else "a percentage point"
        costs = f"{cost:,.{0 if cost >= 100 else 2}f} {step}" if cost > 0 else ""
        spelled.append((str(each), each.spell(was), each.spell(now), "binds" * bound, costs))
    columns = ["requirement", "kind", "limit", "before", "outcome", "binds", "cost"]
    headers = ["Requirement", "Before", "Found", "Status", f"Cost in {scoring.objective}"]
    return Optimum(
        scenario,
        result,
        scoring.objective,
        scoring.amount(after),
        scoring.amount(before),
        _levers(scope, point),
        pd.DataFrame(rows, columns=columns),
        complete,
        (*notes, *notes_of(result, scenario.name)),
        pd.DataFrame(spelled, columns=headers),
        ratio(point - scope.low, scope.high - scope.low),
    )


def _levers(scope: Space, point: Floats) -> pd.DataFrame:
    rows: list[tuple[Any, ...]] = []
    for lever, at in zip(scope.levers, point.tolist(), strict=True):
        bound = {lever.low: "lower", lever.high: "upper"}.get(at, "") * (lever.key != "retain")
        ends = lever.value(lever.low), lever.value(lever.high)
        rows.append((lever.label, lever.value(at), *ends, bound))
    return pd.DataFrame(rows, columns=["lever", "setting", "from", "to", "at_bound"])
