"""Run a grid or a Latin hypercube of regulations."""

import math
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishsim.analysis.batches.batch import Answers, Batch, check_size
from fishsim.analysis.batches.jobs import Progress
from fishsim.analysis.batches.measures import AMOUNTS, Measures, foremost, measure, width
from fishsim.analysis.plans import reading, space
from fishsim.analysis.plans.reading import Source, check_calibration, read_plan, whole_number
from fishsim.analysis.plans.space import Space, read_space
from fishsim.analysis.result import AnalysisResult
from fishsim.calibrated import Calibration
from fishsim.errors import FishsimError, InputError, Note, Problem
from fishsim.model.arrays import Floats
from fishsim.regulations import Scenario
from fishsim.results.result import notes_of
from fishsim.results.tables import SLACK

MOST_RUNS = 1_000_000
GRID_STEPS = {1: 21, 2: 11}  # for a range with no step, by the number of levers; else 5
DEFAULT_PLAN = {"name": "Effort", "rule": {"effort": {"from": 0, "to": 2}}}
_KEYS = {
    **space.KEYS,
    "samples": whole_number(1, MOST_RUNS),
    "seed": reading.whole_number(0, 10**15),
}


class Sweep(AnalysisResult):
    """Made by `sweep`. `levers` names the columns that hold what was varied."""

    _SAVED: ClassVar = {"runs": "runs", "stocks": "run_stocks", "fisheries": "run_fisheries"}

    def __init__(
        self, calibration: Calibration, space: Space, points: Floats, answers: Answers
    ) -> None:
        model = calibration._fitted.model
        self.name = space.name
        self.levers = tuple(lever.label for lever in space.levers)
        self.complete, self.notes = answers.complete, answers.notes
        self._space, self._points, self._places = space, points, answers.places
        self._measures = Measures(model, answers.numbers)
        self._reference = Measures(model, measure(calibration, space.reference)[-1])

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row a run: its levers, its totals and each stock's escapement, in its last year."""
        last = self._measures[:, -1]
        escapement, goal = last.by_stock("escapement"), last.model.population.escapement_goal
        columns = {**self._settings, **{name: last.total(name) for name in AMOUNTS}}
        columns["borrowed_catch"] = last.total("borrowed_catch")
        if (goal > 0).any():
            columns["goals_met"] = ~(escapement < goal * (1 - SLACK)).any(axis=1)
        by_stock = zip(last.stocks, escapement.T, strict=True)
        return pd.DataFrame(columns | {f"{stock} escapement": fish for stock, fish in by_stock})

    @cached_property
    def stocks(self) -> pd.DataFrame:
        """One row a run, year and stock."""
        return self._measures.table("stock", self._settings, self._space.years)

    @cached_property
    def fisheries(self) -> pd.DataFrame:
        """One row a run, year and fishery."""
        return self._measures.table("fishery", self._settings, self._space.years)

    def scenario(self, run: int) -> Scenario:
        """The regulations of one run, to run in full or to save as a rule file."""
        readers = {"run": whole_number(1, len(self._points))}
        number = reading.read_options({"run": run}, readers)["run"]
        return self._space.scenario(self._points[number - 1], f"{self.name}, run {number}")

    @cached_property
    def _settings(self) -> dict[str, Any]:
        positions = zip(self._space.levers, self._points[self._places].T, strict=True)
        return {"run": self._places + 1} | {
            lever.label: np.array(lever.choices)[at.astype(np.intp)] if lever.choices else at
            for lever, at in positions
        }

    @property
    def _yield(self) -> str:
        return "value" if self.runs["value"].any() else "catch"

    def _overview(self) -> dict[str, pd.DataFrame]:
        runs = self.runs.drop(columns=["induced_deaths", "borrowed_catch"])
        runs = runs.rename(columns={"goals_met": "goals met"})
        runs = runs if self._yield == "value" else runs.drop(columns="value")
        goals, stocks = self._measures.model.population.escapement_goal, self._measures.stocks
        shown = foremost(goals, self._reference.by_stock("escapement"), 4)
        runs = runs.drop(
            columns=[f"{s} escapement" for n, s in enumerate(stocks) if n not in shown]
        )
        for lever in self.levers:
            runs[lever] = [c if isinstance(c, str) else f"{c:,.5g}" for c in runs[lever]]
        if len(runs) <= 25:
            return {f"{self.name}: {len(runs):,} runs": runs}
        if "goals met" in runs and runs["goals met"].any():
            runs = runs[runs.pop("goals met")]
            lead = f"{len(runs):,} of {len(self.runs):,} runs meet every goal. Of those, the most"
        elif "goals met" in runs:
            lead = f"none of {len(runs):,} runs meets every goal. The nearest"
            last, goal = self._measures[:, -1], self._measures.model.population.escapement_goal
            nearness = (last.by_stock("escapement")[:, goal > 0] / goal[goal > 0]).min(axis=1)
            return {f"{self.name}: {lead}": runs.iloc[np.argsort(-nearness, kind="stable")[:10]]}
        else:
            lead = f"{len(runs):,} runs. The most"
        return {f"{self.name}: {lead} {self._yield}": runs.nlargest(10, self._yield)}


def sweep(
    calibration: Calibration,
    plan: Source = None,
    *,
    samples: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run every mix of the values in a plan, or so many `samples` of a Latin hypercube.

    The plan is a rule file, or a dict with its keys, in which values may be lists or ranges:

    >>> sweep(calibration, {"rule": [{"gear": "troll", "effort": {"from": 0, "to": 1.5}}]})
    """
    check_calibration(calibration)
    read = read_plan(DEFAULT_PLAN if plan is None else plan, _KEYS, samples=samples, seed=seed)
    scope = read_space(read, calibration, "Sweep")
    notes = [Note("plan", "With no plan, every fishery's effort goes from 0 to 2.")] * (
        plan is None
    )
    each = width(calibration._fitted.model) * (scope.years or 1) + len(scope.levers)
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
    with Batch(calibration, scope, workers, scheduler) as batch:
        answers = batch.gather(points, "runs", progress)  # type: ignore[arg-type]
    result = Sweep(calibration, scope, points, answers)
    result.notes += (*read.notes, *notes, *_cautions(calibration, scope))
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
    """What an ordinary run would say at the two far corners, once for each topic."""
    notes: dict[str, Note] = {}
    for end, point in (("first", scope.low), ("last", scope.high)):
        try:
            result = calibration.run(scope.scenario(point, end))
        except FishsimError:
            continue  # the sweep's own note on failed runs says why
        for note in notes_of(result, end, f"With each lever at its {end} value: "):
            notes.setdefault(note.topic, note)
    return list(notes.values())
