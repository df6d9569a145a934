"""What a batch keeps of each run: a row of numbers for each year, and the way back to tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishsim.calibrated import Calibration
from fishsim.model.arrays import Floats
from fishsim.model.layout import Model
from fishsim.regulations import Scenario
from fishsim.results.objectives import Objective
from fishsim.simulation.controls import Factors
from fishsim.simulation.outcome import Outcome

AMOUNTS = ("catch", "value", "induced_deaths")
RATES = ("exploitation_rate", "adult_equivalent_rate", "management_rate")
OF_STOCKS = (*AMOUNTS, "escapement", *RATES)
OF_FISHERIES = (*AMOUNTS, "borrowed_catch")


def width(model: Model) -> int:
    stocks, targets = len(model.population.ages.stocks), len(model.fleet.target_fishery)
    return len(OF_STOCKS) * stocks + len(OF_FISHERIES) * targets


def measure(
    calibration: Calibration,
    scenario: Scenario,
    objectives: Sequence[Objective] = (),
    factors: Factors | None = None,
) -> Floats:
    """(year, width) and then each objective's outcome and limit."""
    return rows_of(calibration.simulator.run_fast(scenario, factors), objectives)


def rows_of(outcomes: Iterable[Outcome], objectives: Sequence[Objective] = ()) -> Floats:
    rows = []
    for outcome in outcomes:
        target = outcome.ledger.layout.openings.target
        count = len(outcome.model.fleet.target_fishery)
        stocks = outcome.stocks | {"management_rate": outcome.management_rate}
        by_stock = (stocks[name] for name in OF_STOCKS)
        by_target = (np.bincount(target, outcome.openings[name], count) for name in OF_FISHERIES)
        judged = (objective.measure(outcome) for objective in objectives)
        rows.append(np.concatenate([*by_stock, *by_target, *judged]))
    return np.array(rows)


@dataclass(frozen=True, eq=False)
class Measures:
    model: Model
    numbers: Floats  # (..., width)

    def __getitem__(self, index: Any) -> "Measures":
        return Measures(self.model, self.numbers[index])

    @property
    def stocks(self) -> tuple[str, ...]:
        return self.model.population.ages.stocks

    def by_stock(self, name: str) -> Floats:
        """(..., stock)"""
        first = OF_STOCKS.index(name) * len(self.stocks)
        return self.numbers[..., first : first + len(self.stocks)]

    def by_target(self, name: str) -> Floats:
        """(..., target) A target is one fishery for one species."""
        count = len(self.model.fleet.target_fishery)
        first = len(OF_STOCKS) * len(self.stocks) + OF_FISHERIES.index(name) * count
        return self.numbers[..., first : first + count]

    def objective(self, place: int) -> tuple[Floats, Floats]:
        """(...) the outcome and the limit of one of the objectives that were measured."""
        first = width(self.model) + 2 * place
        return self.numbers[..., first], self.numbers[..., first + 1]

    def by_fishery(self, name: str) -> Floats:
        """(..., fishery)"""
        fleet, targets = self.model.fleet, self.by_target(name)
        sums = np.zeros((*targets.shape[:-1], len(fleet.fisheries)))
        for target, fishery in enumerate(fleet.target_fishery):
            sums[..., fishery] += targets[..., target]
        return sums

    def total(self, name: str) -> Floats:
        """(...)"""
        return (self.by_stock(name) if name in OF_STOCKS else self.by_target(name)).sum(axis=-1)

    def table(self, kind: str, runs: Mapping[str, Any], years: int | None) -> pd.DataFrame:
        """Numbers of shape (run, year, width) as a row for each run, year and stock or fishery."""
        names = self.stocks if kind == "stock" else self.model.fleet.fisheries
        get, columns = (
            (self.by_stock, OF_STOCKS) if kind == "stock" else (self.by_fishery, OF_FISHERIES)
        )
        run, year, name = np.indices((*self.numbers.shape[:2], len(names))).reshape(3, -1)
        return pd.DataFrame(
            {
                **{key: np.asarray(column)[run] for key, column in runs.items()},
                "year": year_column(year, years),
                kind: np.array(names, dtype=object)[name],
                **{column: get(column).ravel() for column in columns},
            }
        )


def year_column(year: Any, years: int | None) -> Any:
    """Years from 1, or blanks for a steady state."""
    return pd.arrays.IntegerArray(np.asarray(year) + 1, np.full(len(year), not years))
