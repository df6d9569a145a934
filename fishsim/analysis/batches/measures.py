"""What a batch keeps of each run: a row of numbers for each year, and the way back to tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.calibrated import Calibration
from fishsim.formats import name_key
from fishsim.model.arrays import Floats, Ints, flat, gather, totals, zeros
from fishsim.model.layout import Model
from fishsim.regulations import Scenario
from fishsim.regulations.rulebook import Roster
from fishsim.results.objectives import Objective, measure_all
from fishsim.results.rivers import OF_POPULATIONS
from fishsim.simulation.as_planned import quotas_taken
from fishsim.simulation.outcome import Outcome

AMOUNTS = ("catch", "value", "induced_deaths")
RATES = ("exploitation_rate", "adult_equivalent_rate", "management_rate")
OF_STOCKS = (*AMOUNTS, "escapement", *RATES, "spawners")
OF_FISHERIES = (*AMOUNTS, "borrowed_catch", "next_catch", "next_value")


@dataclass(frozen=True, eq=False)
class Ruler:
    """What is measured, and where it stands in a row: stocks, targets, populations, objectives.

    The river fisheries follow the study's targets. A population that a run lacks is NaN.
    """

    model: Model
    rivers: Roster
    objectives: Sequence[Objective] = ()
    quotas: int = 0  # the most that any run has, if they are to be measured

    @cached_property
    def names(self) -> dict[str, tuple[str, ...]]:
        return {
            "stock": self.model.population.ages.stocks,
            "fishery": (*self.model.fleet.fisheries, *self.rivers.fisheries),
            "population": self.rivers.populations,
        }

    def labels(self, label: str) -> NDArray[Any]:
        """(target,)"""
        return np.array([*self.model.fleet.labels[label], *self.rivers.labels[label]], object)

    @cached_property
    def places(self) -> dict[tuple[str, str], slice]:
        places, end = {}, 0
        for kind, measures, size in (
            ("stock", OF_STOCKS, len(self.names["stock"])),
            ("target", OF_FISHERIES, len(self.labels("fishery"))),
            ("population", OF_POPULATIONS, len(self.names["population"])),
            ("quota", ("taken", "short"), self.quotas),
            ("objective", ("all",), 2 * len(self.objectives)),
        ):
            for name in measures:
                places[kind, name] = slice(end, end := end + size)
        return places

    @property
    def width(self) -> int:
        return int(self.places["objective", "all"].stop)

    def measure(self, calibration: Calibration, scenario: Scenario) -> Floats:
        """(year, width)"""
        return self.rows_of(calibration.simulator.run_fast(scenario))

    def rows_of(self, outcomes: Iterable[Outcome]) -> Floats:
        """(..., year, width)"""
        rows = [np.concatenate(list(self._row(outcome)), axis=-1) for outcome in outcomes]
        return np.stack(rows, axis=-2)

    def _row(self, outcome: Outcome) -> Iterator[Any]:
        more = {"management_rate": outcome.management_rate, "spawners": outcome.spawners}
        yield from map((outcome.removals | outcome.exploitation | more).get, OF_STOCKS)
        target, count = outcome.ledger.layout.openings.target, len(self.model.fleet.target_area)
        ascent, runs = outcome.ascent, outcome.runs

        def placed(found: Floats | None, places: Ints, otherwise: float) -> Floats:
            if found is None or not found.shape[-1]:
                return zeros(runs, len(places)) + otherwise
            return np.where(places >= 0, gather(found, places), otherwise)

        fisheries = _places(self.rivers.fisheries, ascent.rivers.fisheries if ascent else ())
        for name in OF_FISHERIES:
            if name in outcome.opening_removals:
                yield totals(target, outcome.opening_removals[name], count)
            else:
                yield outcome.landings[name] if outcome.ahead else zeros(runs, count)
            yield placed(ascent.fisheries.get(name) if ascent else None, fisheries, 0.0)
        populations = _places(self.rivers.populations, ascent.rivers.populations if ascent else ())
        for name in OF_POPULATIONS if len(populations) else ():
            yield placed(ascent.populations[name] if ascent else None, populations, np.nan)
        for own in quotas_taken(outcome) if self.quotas else ():
            yield from (own, zeros(runs, self.quotas - own.shape[-1]))
        yield flat(measure_all(self.objectives, outcome))


@lru_cache(maxsize=64)
def _places(wanted: tuple[str, ...], held: tuple[str, ...]) -> Ints:
    """Where each of the names that are wanted is held, or -1."""
    places = {name_key(name): place for place, name in enumerate(held)}
    return np.array([places.get(name_key(name), -1) for name in wanted], np.intp)


@dataclass(frozen=True, eq=False)
class Measures:
    ruler: Ruler
    numbers: Floats  # (..., width)

    def __getitem__(self, index: Any) -> "Measures":
        return Measures(self.ruler, self.numbers[index])

    @property
    def model(self) -> Model:
        return self.ruler.model

    @property
    def stocks(self) -> tuple[str, ...]:
        return self.ruler.names["stock"]

    def by_stock(self, name: str) -> Floats:
        """(..., stock)"""
        return self.numbers[..., self.ruler.places["stock", name]]

    def by_population(self, name: str) -> Floats:
        """(..., population)"""
        return self.numbers[..., self.ruler.places["population", name]]

    def by_quota(self, name: str) -> Floats:
        """(..., quota) "taken", or 1 where it fell "short". See `quotas_taken` for their order."""
        return self.numbers[..., self.ruler.places["quota", name]]

    def by_target(self, name: str) -> Floats:
        """(..., target) A target is one fishery for one species."""
        if name == "whole_catch":
            return self.whole("catch")
        return self.numbers[..., self.ruler.places["target", name]]

    def whole(self, name: str) -> Floats:
        """(..., target) "catch" or "value", with that of any stocks outside the study."""
        in_rivers = np.ones(len(self.ruler.rivers.fisheries))
        return self.by_target(name) / np.append(self.model.fleet.modelled_share, in_rivers)

    def landed(self, name: str) -> Floats:
        """(...) all the catch or value that a change can win or lose: see `Outcome.landings`."""
        return (self.whole(name) + self.by_target(f"next_{name}")).sum(axis=-1)

    def objective(self, place: int) -> tuple[Floats, Floats]:
        """(...) the outcome and the limit of one of the objectives that were measured."""
        first = self.ruler.places["objective", "all"].start + 2 * place
        return self.numbers[..., first], self.numbers[..., first + 1]

    def by_fishery(self, name: str) -> Floats:
        """(..., fishery)"""
        fleet, targets = self.model.fleet, self.by_target(name)
        if np.array_equal(fleet.target_fishery, np.arange(len(fleet.target_fishery))):
            return targets
        sums = np.zeros((*targets.shape[:-1], len(fleet.fisheries)))
        for target, fishery in enumerate(fleet.target_fishery):
            sums[..., fishery] += targets[..., target]
        return np.concatenate([sums, targets[..., len(fleet.target_fishery) :]], axis=-1)

    def total(self, name: str) -> Floats:
        """(...)"""
        return (self.by_stock if name in ("escapement", "spawners") else self.by_target)(name).sum(
            axis=-1
        )

    def table(self, kind: str, runs: Mapping[str, Any], years: int | None) -> pd.DataFrame:
        """Numbers of shape (run, year, width) as a row for each run, year and one of that kind."""
        get, columns = {
            "stock": (self.by_stock, OF_STOCKS),
            "fishery": (self.by_fishery, OF_FISHERIES),
            "population": (self.by_population, OF_POPULATIONS),
        }[kind]
        names = self.ruler.names[kind]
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
