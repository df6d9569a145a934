"""The random part of a replicate: how much each thing varies, and one draw of it all."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.analysis.plans import reading
from fishsim.analysis.plans.reading import FISHERIES, Plan, stop_if_any, unknown_names
from fishsim.analysis.replicates import measured
from fishsim.analysis.replicates.measured import GIVEN, IN_SEASON, MOST_CV, OWN, SOURCES, Source
from fishsim.calibrated import Calibration
from fishsim.errors import Note, Problem, listing, name_key
from fishsim.model.arrays import Flags, Floats, Ints
from fishsim.regulations import Scenario, values
from fishsim.simulation.factors import Factors

SETTABLE = (*SOURCES, "forecast")
KEYS: dict[str, values.Reader] = dict.fromkeys(SETTABLE, values.tables)
Normals = dict[str, Floats]  # for each source, (year, unit + 1) of which the last is shared


def read_cv(value: Any) -> float:
    if (cv := values.amount(value)) > MOST_CV:
        raise ValueError(f'Give a fraction up to {MOST_CV}, or a percentage such as "{cv:g}%".')
    return cv


def generator(seed: int, replicate: int, stream: int, year: int = 0) -> np.random.Generator:
    """Each stream of each replicate has its own, so that no draw depends on any other."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(replicate, stream, year)))


def lognormal(cv: Floats | float, normal: Floats) -> Floats:
    """Factors with a mean of 1."""
    variance = measured.to_variance(cv)
    return np.exp(np.sqrt(variance) * normal - variance / 2)


class Luck(NamedTuple):
    """Runs with the same luck meet the same factors in a replicate."""

    years: int | None
    forecast: tuple[int, ...]  # the stocks that have a forecast

    @classmethod
    def of(cls, calibration: Calibration, scenario: Scenario) -> "Luck":
        named = (
            calibration._simulator.rulebook.named(c, "stock") for c in scenario.of("abundance")
        )
        stocks = {stock for chosen in named for stock in np.flatnonzero(chosen).tolist()}
        return cls(scenario.years, tuple(sorted(stocks)))


@dataclass(frozen=True, eq=False)
class Spread:
    unit: str
    names: tuple[str, ...]
    cv: Floats  # (unit,)
    correlation: Floats  # (unit,)
    basis: NDArray[np.object_]  # (unit,) where the CV comes from

    @classmethod
    def usual(cls, source: Source, names: tuple[str, ...]) -> "Spread":
        cv, correlation = (np.full(len(names), level) for level in (source.cv, source.correlation))
        return cls(source.unit, names, cv, correlation, np.full(len(names), source.basis, object))

    @cached_property
    def rank(self) -> Ints:
        """(unit,) its place by name, so that the order of a study's rows does not count."""
        return np.argsort(np.argsort([name_key(name) for name in self.names]))

    def set(self, chosen: Any, basis: str, **levels: Any) -> None:
        for key, level in levels.items():
            getattr(self, key)[chosen] = level
        if "cv" in levels:
            self.basis[chosen] = basis

    def factors(self, normal: Floats) -> Floats:
        """(year, unit)"""
        own, shared = normal[:, self.rank], normal[:, -1:]
        mixed = np.sqrt(self.correlation) * shared + np.sqrt(1 - self.correlation) * own
        return lognormal(self.cv, mixed)


@dataclass(frozen=True, eq=False)
class Variation:
    spreads: dict[str, Spread]
    notes: tuple[Note, ...]

    def draw(self, seed: int, replicate: int, years: int) -> Normals:
        """Year 1 serves the steady state too. Release mortality is the same in every year."""
        return {
            source: np.array(
                [
                    generator(seed, replicate, stream, year + 1).standard_normal(size)
                    for year in range(1 if source == "release_mortality" else years)
                ]
            )
            for stream, source in enumerate(SOURCES)
            for size in [len(self.spreads[source].names) + 1]
        }

    def factors(self, normals: Normals, luck: Luck) -> Factors:
        drawn = {s: self.spreads[s].factors(normals[s][: luck.years or 1]) for s in SOURCES}
        if luck.forecast:
            for source, units in (("recruitment", list(luck.forecast)), ("effort", slice(None))):
                in_season = self.spreads[IN_SEASON[source][0]].factors(normals[source][:1])
                drawn[source][0, units] = in_season[0, units]
        return Factors(**drawn | {"release_mortality": drawn["release_mortality"][0]})

    def _used(self, lucks: Iterable[Luck]) -> dict[str, Flags]:
        used = {source: np.zeros(len(each.names), bool) for source, each in self.spreads.items()}
        for luck in lucks:
            forecast = np.isin(np.arange(len(used["forecast"])), luck.forecast)
            later = (luck.years or 1) > 1
            used["forecast"] |= forecast
            used["recruitment"] |= ~forecast | later
            used["planned_effort"] |= forecast.any()
            used["effort"] |= later or not forecast.any()
            used["natural_mortality"][:] = used["release_mortality"][:] = True
        return used

    def table(self, lucks: Iterable[Luck]) -> pd.DataFrame:
        """One row for each source and level of variation that these runs meet."""
        rows = []
        for source, used in self._used(lucks).items():
            spread = self.spreads[source]
            levels: dict[tuple[float, float, str], list[str]] = {}
            for unit in np.flatnonzero(used):
                level = spread.cv[unit], spread.correlation[unit], spread.basis[unit]
                levels.setdefault(level, []).append(spread.names[unit])
            for level, names in levels.items():
                whose = f"each {spread.unit}" if len(names) == len(used) else listing(names, 4)
                rows.append((source.replace("_", " "), whose, *level))
        return pd.DataFrame(rows, columns=["source", "applies_to", "cv", "correlation", "basis"])


def read_variation(plan: Plan, calibration: Calibration, cv: Mapping[str, Any]) -> Variation:
    """The defaults, the study's broods, the plan's tables in order, then `cv` for a whole source.

    What is given for recruitment or effort holds in a season with its own forecasts too.
    """
    model, rulebook = calibration._fitted.model, calibration._simulator.rulebook
    names = {"stock": model.population.ages.stocks, "fishery": model.fleet.fisheries}
    sources = dict(IN_SEASON.values()) | SOURCES
    spreads = {name: Spread.usual(source, names[source.unit]) for name, source in sources.items()}
    if own := measured.histories(calibration.study):
        by_stock, correlation = measured.recruitment_of(own)
        spreads["recruitment"].correlation[:] = correlation
        for source, cvs in (("recruitment", by_stock), ("effort", measured.effort_of(own))):
            places = pd.Index(spreads[source].names).get_indexer(cvs.index)
            spreads[source].set(places, OWN, cv=cvs.to_numpy())

    overall = reading.read_options(cv, dict.fromkeys(SETTABLE, read_cv), "cv")
    problems: list[Problem] = []
    for source in SETTABLE:
        by_stocks = sources[source].unit == "stock"
        selectors = {"stock": values.names} if by_stocks else FISHERIES
        readers = {**selectors, "cv": read_cv, "correlation": values.fraction}
        clauses = plan.clauses(source, readers, problems)
        problems += unknown_names(calibration, clauses)
        settings: list[tuple[Any, dict[str, float]]] = []
        for clause in clauses:
            levels = {key: clause[key] for key in ("cv", "correlation") if key in clause}
            if not levels:
                problems.append(clause.problem("It changes nothing.", "Add, say, `cv = 0.2`."))
            chosen = (
                rulebook.named(clause, "stock")
                if by_stocks
                else model.fleet.target_fishery[rulebook.targets(clause)]
            )
            settings.append((chosen, levels))
        settings += [(slice(None), {"cv": overall[source]})] if source in overall else []
        for name in (source, *IN_SEASON.get(source, ())[:1]):
            for units, levels in settings:
                spreads[name].set(units, GIVEN, **levels)
    stop_if_any(problems)
    used = any(OWN in spread.basis for spread in spreads.values())
    return Variation(spreads, (measured.broods_note(own),) if used else ())
