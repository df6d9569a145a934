"""What replicates came to: the chances, the intervals and the quotas, as tables."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishsim.analysis.batches.measures import AMOUNTS, OF_STOCKS, Measures, year_column
from fishsim.analysis.replicates.quotas import quota_table
from fishsim.analysis.replicates.replicate import Drawn
from fishsim.analysis.result import AnalysisResult
from fishsim.model.arrays import Flags, Floats, Ints, by_run, ratio
from fishsim.notes import Note
from fishsim.regulations import Scenario
from fishsim.results import Result
from fishsim.results.objectives import Objective, Odds
from fishsim.results.rivers import OF_POPULATIONS
from fishsim.results.tables import SLACK

ENDS = ("low", "median", "high")
GOAL_COLUMNS = (
    *("scenario", "year", "requirement", "limit", "chance", "standard_error", "estimate", *ENDS),
    *("name", "objective", "failed", "reference", *(f"difference_{end}" for end in ENDS)),
    *("without_rivers", "in_force"),
)
ALL = "All objectives"  # a row of the chances, whose `objective` is 0


@dataclass(frozen=True, eq=False, repr=False)
class Uncertainty(AnalysisResult):
    """Made by `uncertainty`. `result` is the ordinary run, with nothing random in it."""

    _SAVED: ClassVar = {
        "goals": "chances",
        "intervals": "intervals",
        "quotas": "quotas",
        "replicates": "replicates",
        "variation": "variation",
    }

    result: Result
    seed: int
    interval: float  # the share of the replicates between `low` and `high`
    variation: pd.DataFrame  # each source's cv, correlation and bias, and their basis
    complete: bool
    notes: tuple[Note, ...]
    _places: Ints
    drawn: list[Drawn]  # for each scenario
    judged_by: list[Objective]
    variation_of: Callable[[Iterable[str]], pd.DataFrame]  # that some of the scenarios meet

    @property
    def count(self) -> int:
        """How many replicates the figures rest on."""
        return len(self._places)

    @cached_property
    def _exact(self) -> list[Measures]:
        ruler = self.drawn[0].own.ruler
        return [Measures(ruler, ruler.rows_of(run.outcomes)) for run in self.result.runs.listed]

    @cached_property
    def references(self) -> dict[str, str]:
        runs = self.result.runs
        return {run.scenario.name: runs.reference_of(run).scenario.name for run in runs.listed}

    def _each(self) -> Iterator[tuple[Scenario, Measures, Drawn]]:
        return zip(self.result.scenarios, self._exact, self.drawn, strict=True)

    def quantiles(self, numbers: Floats, prefix: str = "") -> dict[str, Floats]:
        """Over the replicates in which each number is known."""
        ordered = np.array(numbers.reshape(len(numbers), -1).T, order="C")
        ordered.sort()  # NaN goes last
        last, tail = np.full(len(ordered), len(numbers) - 1), (1 - self.interval) / 2
        gaps = np.isnan(ordered[:, -1])
        last[gaps] = np.maximum(last[gaps] - np.isnan(ordered[gaps]).sum(axis=1), 0)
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
            met = []
            for place, each in enumerate(self.judged_by):
                if np.isnan(exact.objective(place)[0]).all():  # it lacks the populations
                    continue
                outcome, limit = drawn.objective(place)
                met.append(each.met(outcome, limit))
                chance = met[-1].mean(axis=0)
                parts.append(
                    {
                        "scenario": scenario.name,
                        "year": year_column(np.arange(len(chance)), scenario.years),
                        "requirement": str(each),
                        "limit": each.stated(exact.objective(place)[1]),
                        "chance": chance,
                        "standard_error": np.sqrt(chance * (1 - chance) / self.count),
                        "estimate": exact.objective(place)[0],
                        **self.quantiles(outcome),
                        "name": each.name,
                        "objective": place + 1,
                        "failed": np.isnan(outcome).sum(axis=0),
                        "reference": self.references[scenario.name],
                        **self.quantiles(
                            outcome - drawn.reference.objective(place)[0], "difference_"
                        ),
                        "without_rivers": each.without_rivers,
                        "in_force": each.in_force(limit).mean(axis=0),
                    }
                )
            if met:
                chance = np.all(met, axis=0).mean(axis=0)
                parts.append(
                    {key: parts[-1][key] for key in ("scenario", "year", "failed", "reference")}
                    | {"requirement": ALL, "name": ALL, "objective": 0, "chance": chance}
                    | {"standard_error": np.sqrt(chance * (1 - chance) / self.count)}
                    | {"without_rivers": any(p["without_rivers"] for p in parts[-len(met) :])}
                    | {"in_force": 1.0}
                )
        if not parts:
            return pd.DataFrame(columns=GOAL_COLUMNS)
        return pd.concat(map(pd.DataFrame, parts), ignore_index=True)

    @cached_property
    def odds(self) -> dict[str, Odds]:
        """By scenario, for a headline."""
        found = {}
        for name, own in self.goals.groupby("scenario", sort=False):
            least = own.groupby("objective")["chance"].min()
            each = tuple((self.judged_by[n - 1], share) for n, share in least.items() if n)
            found[name] = Odds(self.count, least[0], each)
        return found

    @cached_property
    def quotas(self) -> pd.DataFrame:
        """How often each quota is not reached, and what it takes, by scenario and year."""
        return quota_table(self.result.runs.listed, [d.own for d in self.drawn], self.quantiles)

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """Each stock, fishery and population, and the total: the outcome, its `change` from
        the baseline, and its `difference` from the reference, also `relative` to the reference.

        Those three are worked out within each replicate, so are far more certain than the outcome.
        """
        ruler, parts = self.drawn[0].own.ruler, list[dict[str, Any]]()
        population = ruler.model.population
        jacks = population.ages.cohort_age.min() < population.youngest_spawner_age
        amounts = [*AMOUNTS, *["next_catch"] * bool(population.accounting_period)]
        amounts += ["whole_catch"] * bool((ruler.model.fleet.modelled_share < 1).any())
        kinds = (
            ("stock", OF_STOCKS if jacks else OF_STOCKS[:-1], Measures.by_stock),
            ("fishery", amounts, Measures.by_fishery),
            ("total", (*amounts, "escapement"), lambda m, name: m.total(name)[..., None]),
            ("population", OF_POPULATIONS, Measures.by_population),
        )
        for scenario, exact, drawn in self._each():
            for kind, measures, get in kinds:
                held = np.asarray(~np.isnan(get(exact, measures[0])).any(axis=0))
                names = np.array(ruler.names.get(kind, ["All"]), dtype=object)[held]
                year, name = np.indices((scenario.years or 1, len(names))).reshape(2, -1)
                for measure in measures if len(names) else ():
                    own, base, other = _by_replicate(drawn, partial(get, name=measure), held)
                    mean, difference = own.mean(axis=0), own - other
                    spread, above = self.quantiles(difference), _chance_above(own, other)
                    change = spread if base is other else self.quantiles(own - base)
                    columns = {
                        "scenario": scenario.name,
                        "year": (year + 1) * bool(scenario.years),
                        "kind": kind,
                        "name": names[name],
                        "measure": measure,
                        "estimate": get(exact, measure)[..., held].ravel(),
                        "mean": (np.nanmean(own, axis=0) if np.isnan(mean).any() else mean).ravel(),
                        **self.quantiles(own),
                        **{f"change_{end}": row for end, row in change.items()},
                        "chance_above_baseline": above
                        if base is other
                        else _chance_above(own, base),
                        "reference": self.references[scenario.name],
                        **{f"difference_{end}": row for end, row in spread.items()},
                        **self.quantiles(ratio(difference, other, np.nan), "relative_"),
                        "chance_above_reference": above,
                    }
                    parts.append(columns)
        sizes = [len(part["name"]) for part in parts]
        table = {
            key: np.repeat(np.array([part[key] for part in parts], object), sizes)
            if isinstance(first, str)
            else np.concatenate([part[key] for part in parts])
            for key, first in parts[0].items()
        }
        return pd.DataFrame(
            table | {"year": pd.arrays.IntegerArray(table["year"], table["year"] == 0)}
        )

    @cached_property
    def replicates(self) -> pd.DataFrame:
        """One row a scenario, replicate, year and stock. A run that failed is blank."""
        parts = [
            drawn.own.table(
                "stock", {"scenario": [s.name] * self.count, "replicate": self._places + 1}, s.years
            )
            for s, drawn in zip(self.result.scenarios, self.drawn, strict=True)
        ]
        return pd.concat(parts, ignore_index=True)


def _by_replicate(drawn: Drawn, get: Callable[[Measures], Floats], held: Flags) -> list[Floats]:
    """(replicate, year, name) of each run, with the replicates side by side for sorting."""
    distinct = {id(each): each for each in drawn}
    found = {key: by_run(get(each)[..., held]) for key, each in distinct.items()}
    return [found[id(each)] for each in drawn]


def _chance_above(own: Floats, other: Floats) -> Floats:
    chance = (own > other * (1 + SLACK)).mean(axis=0)
    return np.where(np.isnan(other).all(axis=0), np.nan, chance).ravel()
