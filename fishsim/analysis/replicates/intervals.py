"""Replicates, summed up as intervals and chances."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from fishsim.analysis.batches.measures import AMOUNTS, OF_STOCKS, Measures, rows_of, year_column
from fishsim.analysis.replicates.overview import Overview
from fishsim.analysis.replicates.runs import Drawn
from fishsim.analysis.result import AnalysisResult
from fishsim.errors import Note
from fishsim.model.arrays import Floats, Ints, ratio
from fishsim.regulations import Scenario
from fishsim.results import Result
from fishsim.results.objectives import Objective
from fishsim.results.tables import SLACK

ENDS = ("low", "median", "high")
GOAL_COLUMNS = (
    *("scenario", "year", "requirement", "limit", "chance", "standard_error", "estimate", *ENDS),
    *("name", "objective", "failed", "reference", *(f"difference_{end}" for end in ENDS)),
)


@dataclass(frozen=True, eq=False, repr=False)
class Uncertainty(AnalysisResult):
    """Made by `uncertainty`. `result` is the ordinary run, with nothing random in it."""

    _SAVED: ClassVar = {
        "goals": "chances",
        "intervals": "intervals",
        "replicates": "replicates",
        "variation": "variation",
    }

    result: Result
    seed: int
    interval: float  # the share of the replicates between `low` and `high`
    variation: pd.DataFrame  # source, applies_to, cv, correlation, and the basis of the cv
    complete: bool
    notes: tuple[Note, ...]
    _places: Ints
    _drawn: list[Drawn]  # for each scenario
    _objectives: list[Objective]
    _variation_of: Callable[[Iterable[str]], pd.DataFrame]  # that some of the scenarios meet

    @property
    def count(self) -> int:
        """How many replicates the figures rest on."""
        return len(self._places)

    @cached_property
    def _exact(self) -> list[Measures]:
        model = self._drawn[0].own.model
        return [Measures(model, rows_of(r.outcomes, self._objectives)) for r in self.result._runs]

    @cached_property
    def _references(self) -> dict[str, str]:
        result = self.result
        return {run.scenario.name: result._reference_of(run).scenario.name for run in result._runs}

    def _each(self) -> Iterator[tuple[Scenario, Measures, Drawn]]:
        return zip(self.result.scenarios, self._exact, self._drawn, strict=True)

    def _spread(self, numbers: Floats, prefix: str = "") -> dict[str, Floats]:
        """Over the replicates in which each number is known."""
        ordered = np.sort(numbers.reshape(len(numbers), -1).T)  # NaN goes last
        last, tail = np.maximum((~np.isnan(ordered)).sum(axis=1) - 1, 0), (1 - self.interval) / 2
        place = np.outer([tail, 0.5, 1 - tail], last)
        below, above = (
            ordered[np.arange(len(ordered)), rounded(place).astype(np.intp)]
            for rounded in (np.floor, np.ceil)
        )
        quantiles = below + (above - below) * (place % 1)
        return {f"{prefix}{end}": row for end, row in zip(ENDS, quantiles, strict=True)}

    @cached_property
    def goals(self) -> pd.DataFrame:
        """The chance that each objective is met, by scenario and year. A failed run meets none."""
        parts = []
        for scenario, exact, drawn in self._each():
            for place, each in enumerate(self._objectives):
                outcome, limit = drawn.own.objective(place)
                chance = each.met(outcome, limit).mean(axis=0)
                parts.append(
                    {
                        "scenario": scenario.name,
                        "year": year_column(np.arange(len(chance)), scenario.years),
                        "requirement": str(each),
                        "limit": exact.objective(place)[1],
                        "chance": chance,
                        "standard_error": np.sqrt(chance * (1 - chance) / self.count),
                        "estimate": exact.objective(place)[0],
                        **self._spread(outcome),
                        "name": each.name,
                        "objective": place + 1,
                        "failed": np.isnan(outcome).sum(axis=0),
                        "reference": self._references[scenario.name],
                        **self._spread(
                            outcome - drawn.reference.objective(place)[0], "difference_"
                        ),
                    }
                )
        if not parts:
            return pd.DataFrame(columns=GOAL_COLUMNS)
        return pd.concat(map(pd.DataFrame, parts), ignore_index=True)

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """Each measure of each stock, each fishery and the total: the outcome, its `change` from
        the baseline, and its `difference` from the reference, also `relative` to the reference.

        Those three are worked out within each replicate, so are far more certain than the outcome.
        """
        model, parts = self._drawn[0].own.model, []
        kinds = (
            ("stock", model.population.ages.stocks, OF_STOCKS, Measures.by_stock),
            ("fishery", model.fleet.fisheries, AMOUNTS, Measures.by_fishery),
            ("total", ("All",), (*AMOUNTS, "escapement"), lambda m, name: m.total(name)[..., None]),
        )
        for scenario, exact, drawn in self._each():
            for kind, names, measures, get in kinds:
                year, name = np.indices((scenario.years or 1, len(names))).reshape(2, -1)
                for measure in measures:
                    own, base, other = (get(each, measure) for each in drawn)
                    columns = {
                        "scenario": scenario.name,
                        "year": year_column(year, scenario.years),
                        "kind": kind,
                        "name": np.array(names, dtype=object)[name],
                        "measure": measure,
                        "estimate": get(exact, measure).ravel(),
                        "mean": np.nanmean(own, axis=0).ravel(),
                        **self._spread(own),
                        **self._spread(own - base, "change_"),
                        "chance_above_baseline": _chance_above(own, base),
                        "reference": self._references[scenario.name],
                        **self._spread(own - other, "difference_"),
                        **self._spread(ratio(own - other, other, np.nan), "relative_"),
                        "chance_above_reference": _chance_above(own, other),
                    }
                    parts.append(pd.DataFrame(columns))
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def replicates(self) -> pd.DataFrame:
        """One row a scenario, replicate, year and stock. A run that failed is blank."""
        parts = [
            drawn.own.table(
                "stock", {"scenario": [s.name] * self.count, "replicate": self._places + 1}, s.years
            )
            for s, drawn in zip(self.result.scenarios, self._drawn, strict=True)
        ]
        return pd.concat(parts, ignore_index=True)

    def _overview(self) -> dict[str, pd.DataFrame]:
        return Overview(self).frames()


def _chance_above(own: Floats, other: Floats) -> Floats:
    return (own > other * (1 + SLACK)).mean(axis=0).ravel()
