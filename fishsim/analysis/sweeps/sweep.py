"""Run a grid or a Latin hypercube of regulations."""

import contextlib
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from fishsim.analysis.batches.batch import Answers, Batch, check_size
from fishsim.analysis.batches.jobs import Answer, Progress
from fishsim.analysis.batches.measures import AMOUNTS, Measures, Ruler
from fishsim.analysis.plans import plan
from fishsim.analysis.plans.plan import (
    Source,
    check_calibration,
    objective_clauses,
    read_options,
    read_plan,
    whole_number,
)
from fishsim.analysis.plans.reading import PLAN_KEYS, read_space
from fishsim.analysis.plans.space import Space
from fishsim.analysis.result import AnalysisResult
from fishsim.calibrated import Calibration
from fishsim.errors import FishsimError, InputError
from fishsim.formats import listing
from fishsim.model.arrays import Flags, Floats
from fishsim.notes import Note, Problem, warning
from fishsim.regulations import Scenario
from fishsim.regulations.scenario import BASELINE, Rules
from fishsim.results.idle_changes import OF_A_CHANGE
from fishsim.results.objectives import Objective, held_to
from fishsim.results.river_cautions import without_rivers
from fishsim.results.stated import goal_for, make_objectives
from fishsim.simulation.simulator import Simulator

MOST_RUNS = 1_000_000
GRID_STEPS = {1: 21, 2: 11}  # for a range with no step, by the number of levers; else 5
DEFAULT_PLAN = {"name": "Effort", "rule": {"effort": {"from": 0, "to": 2}}}
_PLAN = "the plan"
_KEYS = {
    **PLAN_KEYS,
    "samples": whole_number(1, MOST_RUNS),
    "seed": plan.whole_number(0, 10**15),
}


class Gauge(NamedTuple):
    """What the runs are weighed against: an objective, or a stock's escapement."""

    objective: Objective
    outcomes: Floats  # (run,) in the last year
    limits: Floats  # (run,) 0 for a stock with no goal
    reference: float

    @property
    def has_limit(self) -> bool:
        return self.objective.kind != "goal" or self.objective.limit > 0

    @property
    def met(self) -> Flags:
        return self.objective.met(self.outcomes, self.limits)


class Sweep(AnalysisResult):
    """Made by `sweep`. `levers` names the columns that hold what was varied."""

    _SAVED: ClassVar = {
        "runs": "runs",
        "stocks": "run_stocks",
        "fisheries": "run_fisheries",
        "populations": "run_populations",
    }

    def __init__(
        self,
        space: Space,
        points: Floats,
        answers: Answers,
        simulator: Simulator,
        reference: Measures,
        reference_name: str,
    ) -> None:
        """The reference has no name, and is not shown, if the runs have fish of their own."""
        self.name = space.name
        self.levers = tuple(lever.label for lever in space.levers)
        self.complete, self.notes = answers.complete, answers.notes
        self.space, self.points, self.places = space, points, answers.places
        self.measures = Measures(reference.ruler, answers.numbers)
        self.reference, self.judged_by = reference, reference.ruler.objectives
        self._simulator = simulator
        self.reference_name = "Baseline" if reference_name == BASELINE else reference_name

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row a run: its levers, totals, objectives and escapements, in its last year."""
        last = self.measures[:, -1]
        columns = {**self._settings, **{name: last.total(name) for name in AMOUNTS}}
        columns["borrowed_catch"] = last.total("borrowed_catch")
        if goals := [gauge.met for gauge in self.of_stocks if gauge.has_limit]:
            columns["goals_met"] = np.all(goals, axis=0)
        if self.judged_by:
            columns["objectives_met"] = np.all([g.met for g in self._of_objectives], axis=0)
        names = (gauge.objective.name for gauge in self.of_stocks)
        stocks = dict(zip(names, last.by_stock("escapement").T, strict=True))
        for gauge in self._of_objectives:
            name = gauge.objective.name
            clashes = gauge.objective.given_name and (name in columns or name in stocks)
            columns[f"{name} (objective)" if clashes else name] = gauge.outcomes
        more = {}
        if (last.model.fleet.modelled_share < 1).any():
            more["whole_catch"] = last.total("whole_catch")
        if last.model.population.accounting_period:
            more["next_catch"] = last.total("next_catch")
        return pd.DataFrame(columns | stocks | more)

    @cached_property
    def stocks(self) -> pd.DataFrame:
        """One row a run, year and stock."""
        return self.measures.table("stock", self._settings, self.space.years)

    @cached_property
    def fisheries(self) -> pd.DataFrame:
        """One row a run, year and fishery."""
        return self.measures.table("fishery", self._settings, self.space.years)

    @cached_property
    def populations(self) -> pd.DataFrame:
        """One row a run, year and population."""
        return self.measures.table("population", self._settings, self.space.years)

    def scenario(self, run: int) -> Scenario:
        """The Scenario of the run numbered `run`, from 1, to run in full or save as a rule file."""
        readers = {"run": whole_number(1, len(self.points))}
        number = read_options({"run": run}, readers)["run"]
        return self.space.scenario(self.points[number - 1], f"{self.name}, run {number}")

    @cached_property
    def _settings(self) -> dict[str, Any]:
        positions = zip(self.space.levers, self.points[self.places].T, strict=True)
        return {"run": self.places + 1} | {
            lever.label: np.array(lever.choices)[at.astype(np.intp)] if lever.choices else at
            for lever, at in positions
        }

    @property
    def main_yield(self) -> str:
        return "value" if self.runs["value"].any() else "catch"

    @cached_property
    def _of_objectives(self) -> list[Gauge]:
        last, reference = self.measures[:, -1], self.reference
        return [
            Gauge(objective, *last.objective(place), float(reference.objective(place)[0]))
            for place, objective in enumerate(self.judged_by)
        ]

    @cached_property
    def of_stocks(self) -> list[Gauge]:
        stocks, escapement = self.measures.stocks, self.measures[:, -1].by_stock("spawners")
        goals = np.nan_to_num(self.measures.model.population.escapement_goal)
        return [
            Gauge(
                goal_for(
                    self._simulator,
                    np.arange(len(stocks)) == stock,
                    goals[stock],
                    self.space.rivers,
                ),
                escapement[:, stock],
                np.full(len(escapement), goals[stock]),
                float(self.reference.by_stock("spawners")[stock]),
            )
            for stock in range(len(stocks))
        ]

    @cached_property
    def limited(self) -> list[Gauge]:
        """The objectives, and the study's goals that none of them replaces."""
        subjects = {objective.subject for objective in self.judged_by}
        goals = (g for g in self.of_stocks if g.has_limit and g.objective.subject not in subjects)
        return [*self._of_objectives, *goals]

    @cached_property
    def met(self) -> Flags | None:
        """(run,) whether it meets them all, if there are any."""
        return np.all([gauge.met for gauge in self.limited], axis=0) if self.limited else None

    @property
    def caveat(self) -> str:
        """What must follow a verdict on all of them."""
        return max((gauge.objective.caveat for gauge in self.limited), default="")

    @property
    def noun(self) -> str:
        return "objective" if self.judged_by else "goal"

    def gauges(self, most: int) -> list[Gauge]:
        """The objectives and goals most often missed. With no objectives, the stocks furthest
        below a goal, and then those that the levers move most."""
        if self.judged_by:
            chosen = np.argsort([gauge.met.mean() for gauge in self.limited], kind="stable")[:most]
            return [self.limited[place] for place in sorted(chosen)]
        stocks = self.of_stocks
        nearness = [g.reference / g.objective.limit if g.has_limit else np.inf for g in stocks]
        order = np.lexsort(np.array([[-np.ptp(gauge.outcomes) for gauge in stocks], nearness]))
        return [stocks[stock] for stock in sorted(order[:most])]


@dataclass(frozen=True, eq=False)
class _SweepRun:
    space: Space
    ruler: Ruler

    def __call__(self, calibration: Calibration, points: Floats) -> list[Answer]:
        return self.space.run(calibration, points, self.ruler.rows_of)

    def block_size(self, calibration: Calibration) -> int:
        return calibration.simulator.block_size(self.space.first)


def sweep(
    calibration: Calibration,
    plan: Source = None,
    *,
    samples: int | None = None,
    seed: int | None = None,
    against: Rules | None = None,
    objectives: Rules | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run every mix of the values in a plan on a `calibration`. Returns a Sweep.

    >>> sweep(calibration, {"rule": [{"gear": "troll", "effort": {"from": 0, "to": 1.5}}]})

    - `plan`: a rule file's path, or a dict with its keys, in which values may be lists or ranges.
      By default, the effort of all fisheries goes from 0 to 2 times its base.
    - `samples`: make this many runs, from a Latin hypercube drawn with `seed` (by default 1).
    - `against`: the rules to show the runs beside. By default, those that the plan extends.
    - `objectives`: a Scenario, rule file's path or dict with more objectives to check each run by.
    - `workers`: the most cores to use, by default all. Or give a Dask `scheduler`'s address.
    - `progress`: a function that is called with (done, total).
    """
    check_calibration(calibration)
    read = read_plan(DEFAULT_PLAN if plan is None else plan, _KEYS, samples=samples, seed=seed)
    scope = read_space(read, calibration, "Sweep", against)
    clauses = objective_clauses(read, [scope.parent], objectives)
    simulator = calibration.simulator
    reference, reason = scope.reference(scope.usual)
    judged_by = make_objectives(simulator, clauses, scope.rivers)
    if any(each.is_held for each in judged_by):
        judged_by = held_to(judged_by, simulator.run_fast(reference))
    ruler = Ruler(simulator.model, scope.rivers, judged_by)
    notes = [Note("plan", "With no plan, every fishery's effort goes from 0 to 2.")] * (
        plan is None
    )
    each = ruler.width * (scope.years or 1) + len(scope.levers)
    if "samples" in read.given:
        count, seed = read.given["samples"], read.given.get("seed", 1)
        check_size(count, each, "runs")
        points = scope.hypercube(count, seed)
        notes.append(Note("plan", f"The runs are a Latin hypercube, drawn with seed {seed}."))
    else:
        points = _grid(scope, each, read.source)
    if (scope.years or 0) > 1:
        notes.append(
            Note("years", f"The table of runs and the figures are for year {scope.years}.")
        )
    with Batch(calibration, _SweepRun(scope, ruler), workers, scheduler) as batch:
        answers = batch.gather(points, "runs", progress)  # type: ignore[arg-type]
    name = reference.name
    if reason and not scope.reference(scope.low).scenario.fishes_like(
        scope.reference(scope.high).scenario
    ):
        name = ""  # the forecasts vary, so no one run is the comparison
    elif bool(reference.of("population")) != bool(scope.trial(scope.low).of("population")):
        name = ""  # only one of them would count the river fisheries
    elif reason:
        notes.append(reason)
    beside = Measures(ruler, ruler.measure(calibration, reference)[-1])
    result = Sweep(scope, points, answers, simulator, beside, name)
    notes += without_rivers(gauge.objective for gauge in result.limited)
    live = ((g.objective, g.objective.in_force(g.limits)) for g in result.limited)
    if shifting := [each.label for each, runs in live if runs.any() and not runs.all()]:
        message = f"{listing(shifting, 3)}: in force in only some runs, and counted as met in the "
        notes.append(warning("tiers", message + "rest. A run can pass by falling to a lower tier."))
    doubts = (note for note in calibration.assumptions if note.warns)
    result.notes += (*doubts, *read.notes, *scope.notes, *notes, *_cautions(calibration, scope))
    return result


def _grid(scope: Space, each: int, source: str) -> Floats:
    axes = [lever.grid(GRID_STEPS.get(len(scope.levers), 5)) for lever in scope.levers]
    if (count := math.prod(map(len, axes))) > MOST_RUNS:
        message = f"A grid of its {len(axes):,} levers has over {MOST_RUNS:,} runs."
        raise InputError(Problem(message, "Add `samples = 1000` for a Latin hypercube.", source))
    check_size(count, each, "runs")
    points, repeats = np.empty((count, len(axes))), count
    for column, axis in zip(points.T, axes, strict=True):
        repeats //= len(axis)
        column[:] = axis[np.arange(count) // repeats % len(axis)]
    return points


def _cautions(calibration: Calibration, scope: Space) -> list[Note]:
    """What an ordinary run would say at the two far corners, once for each kind of note.

    A table may well change nothing at one end of its range, so that is said only if it is at both.
    """
    corners: dict[str, list[Note]] = {}
    for end, point in (("first", scope.low), ("last", scope.high)):
        with contextlib.suppress(FishsimError):  # the sweep's own note on failed runs says why
            result = calibration.run(scope.scenario(point, _PLAN), against=scope.parent)
            corners[end] = result.runs.own_notes(result.runs.listed[-1])
    notes: dict[str, Note] = {}
    for end, said in corners.items():
        for note in said:
            if note.code == "without-rivers":
                continue  # the sweep says so of all its objectives
            if note.code not in OF_A_CHANGE or all(note in other for other in corners.values()):
                notes.setdefault(note.code, note.led_by(f"With each lever at its {end} value: "))
    return list(notes.values())
