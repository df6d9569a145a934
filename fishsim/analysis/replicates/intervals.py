"""Replicates, summed up as intervals and chances."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from fishsim.analysis.batches.measures import AMOUNTS, OF_STOCKS, Measures, rows_of, year_column
from fishsim.analysis.plans.requirements import Requirement
from fishsim.analysis.result import AnalysisResult
from fishsim.errors import Note
from fishsim.model.arrays import Floats, Ints
from fishsim.regulations import Scenario
from fishsim.regulations.scenario import BASELINE
from fishsim.results import Result
from fishsim.results.tables import SLACK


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
    variation: pd.DataFrame  # what was assumed: source, applies_to, cv, correlation
    complete: bool
    notes: tuple[Note, ...]
    _places: Ints
    _drawn: list[tuple[Measures, Measures]]  # each scenario's and its baseline's: (replicate, year)
    _required: list[Requirement]

    @property
    def count(self) -> int:
        """How many replicates the figures rest on."""
        return len(self._places)

    def _each(self) -> Iterator[tuple[Scenario, Measures, Measures, Measures]]:
        for run, (drawn, baseline) in zip(self.result._runs, self._drawn, strict=True):
            yield run.scenario, Measures(drawn.model, rows_of(run.outcomes)), drawn, baseline

    def _spread(self, numbers: Floats, prefix: str = "") -> dict[str, Floats]:
        tail = (1 - self.interval) / 2
        quantiles = np.quantile(numbers, [tail, 0.5, 1 - tail], axis=0).reshape(3, -1)
        return dict(
            zip((f"{prefix}{end}" for end in ("low", "median", "high")), quantiles, strict=True)
        )

    @cached_property
    def goals(self) -> pd.DataFrame:
        """The chance that each requirement is met, by scenario and year."""
        rows = []
        for scenario, exact, drawn, _ in self._each():
            for each in self._required:
                outcome = each.outcome(drawn)
                chance = each.met(outcome).mean(axis=0)
                columns = {
                    "scenario": scenario.name,
                    "year": year_column(np.arange(len(chance)), scenario.years),
                    "requirement": str(each),
                    "limit": each.limit,
                    "chance": chance,
                    "standard_error": np.sqrt(chance * (1 - chance) / self.count),
                    "estimate": each.outcome(exact),
                }
                rows.append(pd.DataFrame(columns | self._spread(outcome)))
        if not rows:
            names = "scenario year requirement limit chance standard_error estimate low median high"
            return pd.DataFrame(columns=names.split())
        return pd.concat(rows, ignore_index=True)

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """Each measure of each stock, each fishery and the total, and its change from the baseline.

        A change is worked out within each replicate, so it is far more certain than the measure.
        """
        model, parts = self._drawn[0][0].model, []
        kinds = (
            ("stock", model.population.ages.stocks, OF_STOCKS, Measures.by_stock),
            ("fishery", model.fleet.fisheries, AMOUNTS, Measures.by_fishery),
            ("total", ("All",), (*AMOUNTS, "escapement"), lambda m, name: m.total(name)[..., None]),
        )
        for scenario, exact, drawn, baseline in self._each():
            for kind, names, measures, get in kinds:
                year, name = np.indices((scenario.years or 1, len(names))).reshape(2, -1)
                for measure in measures:
                    own, base = get(drawn, measure), get(baseline, measure)
                    columns = {
                        "scenario": scenario.name,
                        "year": year_column(year, scenario.years),
                        "kind": kind,
                        "name": np.array(names, dtype=object)[name],
                        "measure": measure,
                        "estimate": get(exact, measure).ravel(),
                        "mean": own.mean(axis=0).ravel(),
                        **self._spread(own),
                        **self._spread(own - base, "change_"),
                        "chance_above_baseline": (own > base * (1 + SLACK)).mean(axis=0).ravel(),
                    }
                    parts.append(pd.DataFrame(columns))
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def replicates(self) -> pd.DataFrame:
        """One row a scenario, replicate, year and stock."""
        parts = [
            drawn.table(
                "stock", {"scenario": [s.name] * self.count, "replicate": self._places + 1}, s.years
            )
            for s, (drawn, _) in zip(self.result.scenarios, self._drawn, strict=True)
        ]
        return pd.concat(parts, ignore_index=True)

    def _last(self, kind: str, measure: str) -> pd.DataFrame:
        """Rows of `intervals`, for each scenario's last year."""
        rows = self.intervals[
            (self.intervals["kind"] == kind) & (self.intervals["measure"] == measure)
        ]
        return rows.drop_duplicates(["scenario", "name"], keep="last")

    @property
    def _last_goals(self) -> pd.DataFrame:
        return self.goals.drop_duplicates(["scenario", "requirement"], keep="last")

    def _title(self, scenario: Scenario) -> str:
        name = "Baseline" if scenario.name == BASELINE else scenario.name
        return name + (f", year {scenario.years}" if (scenario.years or 0) > 1 else "")

    def _overview(self) -> dict[str, pd.DataFrame]:
        shown, span = {}, f"median ({100 * self.interval:g}% interval)"
        titles = {scenario.name: self._title(scenario) for scenario in self.result.scenarios}

        def across(first: str, rows: Iterator[tuple[str, str, str]]) -> pd.DataFrame:
            cells: dict[str, list[str]] = {}
            for label, _, cell in rows:
                cells.setdefault(label, [label]).append(cell)
            return pd.DataFrame(cells.values(), columns=[first, *titles.values()])

        def ranges(table: pd.DataFrame, label: str = "") -> Iterator[tuple[str, str, str]]:
            for row in table.itertuples():
                text = f"{row.median:,.0f} ({row.low:,.0f} to {row.high:,.0f})"
                yield label or row.name, row.scenario, text

        if len(self.goals):
            goals = self._last_goals.itertuples()
            chances = ((row.requirement, row.scenario, self._chance(row.chance)) for row in goals)
            shown["Chance of meeting each goal"] = across("Goal", chances)
        shown[f"Escapement: {span}"] = across("Stock", ranges(self._last("stock", "escapement")))
        totals = (
            cell
            for measure, label in (("catch", "Catch"), ("value", "Value"))
            if self._last("total", measure)["high"].any()
            for cell in ranges(self._last("total", measure), label)
        )
        shown[f"All fisheries: {span}"] = across("Total", totals)
        return shown | {
            f"Assumed in {self.count:,} replicates, with seed {self.seed}": self._assumed
        }

    @property
    def _assumed(self) -> pd.DataFrame:
        assumed = self.variation.set_axis(["Source", "Applies to", "CV", "Correlation"], axis=1)
        return assumed.map(lambda cell: f"{cell:g}" if isinstance(cell, float) else cell)

    def _chance(self, chance: float) -> str:
        """Never 0% or 100%, nor nearer to them than so many replicates can show."""
        least = math.ceil(100 / self.count)
        if chance < 0.01:
            return f"<{least}%"
        return f">{100 - least}%" if chance > 0.99 else f"{chance:.0%}"
