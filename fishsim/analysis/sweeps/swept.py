"""The result of a sweep."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from fishsim.analysis.batches.batch import Answers
from fishsim.analysis.batches.measures import AMOUNTS, Measures
from fishsim.analysis.plans.reading import read_options, whole_number
from fishsim.analysis.plans.space import Space
from fishsim.analysis.result import AnalysisResult
from fishsim.model.arrays import Flags, Floats
from fishsim.regulations import Scenario
from fishsim.regulations.scenario import BASELINE
from fishsim.results.objectives import Objective, goal_for

MOST_LISTED, MOST_RANKED = 25, 10  # runs
MOST_LEVERS, MOST_GAUGES = 5, 3  # columns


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

    _SAVED: ClassVar = {"runs": "runs", "stocks": "run_stocks", "fisheries": "run_fisheries"}

    def __init__(
        self,
        space: Space,
        points: Floats,
        answers: Answers,
        objectives: Sequence[Objective],
        reference: Measures,
        reference_name: str,
    ) -> None:
        """The reference has no name, and is not shown, if the runs have fish of their own."""
        self.name = space.name
        self.levers = tuple(lever.label for lever in space.levers)
        self.complete, self.notes = answers.complete, answers.notes
        self._space, self._points, self._places = space, points, answers.places
        self._measures = Measures(reference.model, answers.numbers)
        self._reference, self._objectives = reference, objectives
        self._reference_name = "Baseline" if reference_name == BASELINE else reference_name

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row a run: its levers, totals, objectives and escapements, in its last year."""
        last = self._measures[:, -1]
        columns = {**self._settings, **{name: last.total(name) for name in AMOUNTS}}
        columns["borrowed_catch"] = last.total("borrowed_catch")
        if goals := [gauge.met for gauge in self._of_stocks if gauge.has_limit]:
            columns["goals_met"] = np.all(goals, axis=0)
        if self._objectives:
            columns["objectives_met"] = np.all([g.met for g in self._of_objectives], axis=0)
        stocks = {gauge.objective.name: gauge.outcomes for gauge in self._of_stocks}
        for gauge in self._of_objectives:
            name = gauge.objective.name
            clashes = gauge.objective.given_name and (name in columns or name in stocks)
            columns[f"{name} (objective)" if clashes else name] = gauge.outcomes
        return pd.DataFrame(columns | stocks)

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
        number = read_options({"run": run}, readers)["run"]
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

    @cached_property
    def _of_objectives(self) -> list[Gauge]:
        last, reference = self._measures[:, -1], self._reference
        return [
            Gauge(objective, *last.objective(place), float(reference.objective(place)[0]))
            for place, objective in enumerate(self._objectives)
        ]

    @cached_property
    def _of_stocks(self) -> list[Gauge]:
        stocks, escapement = self._measures.stocks, self._measures[:, -1].by_stock("escapement")
        goals = np.nan_to_num(self._measures.model.population.escapement_goal)
        return [
            Gauge(
                goal_for(stocks, np.arange(len(stocks)) == stock, goals[stock]),
                escapement[:, stock],
                np.full(len(escapement), goals[stock]),
                float(self._reference.by_stock("escapement")[stock]),
            )
            for stock in range(len(stocks))
        ]

    @cached_property
    def _limited(self) -> list[Gauge]:
        """The objectives, and the study's goals that none of them replaces."""
        subjects = {objective.subject for objective in self._objectives}
        goals = (g for g in self._of_stocks if g.has_limit and g.objective.subject not in subjects)
        return [*self._of_objectives, *goals]

    @cached_property
    def _met(self) -> Flags | None:
        """(run,) whether it meets them all, if there are any."""
        return np.all([gauge.met for gauge in self._limited], axis=0) if self._limited else None

    @property
    def _noun(self) -> str:
        return "objective" if self._objectives else "goal"

    def _gauges(self, most: int) -> list[Gauge]:
        """The objectives and goals most often missed. With no objectives, the stocks furthest
        below a goal, and then those that the levers move most."""
        if self._objectives:
            chosen = np.argsort([gauge.met.mean() for gauge in self._limited], kind="stable")[:most]
            return [self._limited[place] for place in sorted(chosen)]
        stocks = self._of_stocks
        nearness = [g.reference / g.objective.limit if g.has_limit else np.inf for g in stocks]
        order = np.lexsort(np.array([[-np.ptp(gauge.outcomes) for gauge in stocks], nearness]))
        return [stocks[stock] for stock in sorted(order[:most])]

    def _overview(self) -> dict[str, pd.DataFrame]:
        caption, rows = self._foremost_runs()
        runs, lead = self.runs.iloc[rows], [self._reference_name] * bool(self._reference_name)
        columns: dict[str, list[Any]] = {"run": [*lead, *runs["run"]]}
        for lever in self.levers if len(self.levers) <= MOST_LEVERS else ():
            columns[lever] = [""] * len(lead) + [_setting(cell) for cell in runs[lever]]
        for name in dict.fromkeys(["catch", self._yield]):
            columns[name] = [float(self._reference.total(name))] * len(lead) + list(runs[name])
        if self._met is not None:
            columns[f"{self._noun}s met"] = [""] * len(lead) + list(self._met[rows])
        for gauge in self._gauges(MOST_GAUGES):
            outcomes = [gauge.reference] * len(lead) + list(gauge.outcomes[rows])
            columns[gauge.objective.name] = [gauge.objective.spell(each) for each in outcomes]
        return {f"{self.name}: {caption}": pd.DataFrame(columns, dtype=object)}

    def _foremost_runs(self) -> tuple[str, Any]:
        """A caption, and the places of the runs to list."""
        count, met = len(self.runs), self._met
        if count <= MOST_LISTED:
            return f"{count:,} runs", np.arange(count)
        order = np.argsort(-self.runs[self._yield].to_numpy(), kind="stable")
        if met is None:
            return f"{count:,} runs. The most {self._yield}", order[:MOST_RANKED]
        if met.any():
            caption = f"{met.sum():,} of {count:,} runs meet every {self._noun}. Of those, the most"
            return f"{caption} {self._yield}", order[met[order]][:MOST_RANKED]
        nearness = np.min([g.objective.slack(g.outcomes, g.limits) for g in self._limited], axis=0)
        caption = f"none of {count:,} runs meets every {self._noun}. The nearest"
        return caption, np.argsort(-nearness, kind="stable")[:MOST_RANKED]


def _setting(cell: Any) -> str:
    return cell if isinstance(cell, str) else f"{cell:,.{'0f' if cell >= 1000 else '5g'}}"
