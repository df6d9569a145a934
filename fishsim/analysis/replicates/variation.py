"""The random part of a replicate: how much each thing varies, and one draw of it all.

A variance here is that of a logarithm. `python -m benchmarks.broods` measures the defaults.
"""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.analysis.plans.plan import FISHERIES, Plan, read_options, stop_if_any, unknown_names
from fishsim.calibrated import Calibration
from fishsim.formats import count, listing, name_key
from fishsim.model.arrays import Flags, Floats, Ints, zeros
from fishsim.notes import Note, Problem
from fishsim.regulations import Scenario, values
from fishsim.simulation.controls import Factors
from fishsim.study import Study

MEASURED, ASSUMED, GIVEN, OWN = "six hatcheries", "assumed", "given", "the study's broods"
RIVER_STREAMS = 100  # after those of the sources and the records
RIVER_DRAWS = 256  # the replicates that one generator serves, in a river fishery's stream


class Source(NamedTuple):
    unit: str  # each stock, or each fishery, has a factor
    cv: float
    correlation: float  # among the logarithms of the factors
    basis: str


SOURCES = {
    "recruitment": Source("stock", 1.2, 0.5, MEASURED),
    "effort": Source("fishery", 0.6, 0.3, MEASURED),
    "natural_mortality": Source("stock", 0.1, 0.5, ASSUMED),
    "release_mortality": Source("fishery", 0.25, 0.5, ASSUMED),
}
# In a season with its own forecasts, these take the place of recruitment and effort.
IN_SEASON = {
    "recruitment": ("forecast", Source("stock", 0.6, 0.5, MEASURED)),
    "effort": ("planned_effort", Source("fishery", 0.35, 0.0, MEASURED)),
}
DEFAULT_WEIGHT = 4  # a default counts for as much as this many broods beyond the first
LEAST_SHARE = 0.02  # a brood with no fish, no catch or no spawners is taken to have had this
MOST_CV = 3


def to_variance(cv: Floats | float) -> Floats:
    return np.log1p(np.square(cv))


def to_cv(variance: Floats) -> Floats:
    return np.minimum(np.sqrt(np.expm1(variance)), MOST_CV).round(2)


@dataclass(frozen=True, eq=False)
class BroodHistory:
    """One stock's broods, from its records alone."""

    catch: pd.DataFrame  # brood by fishery
    escapement: pd.Series
    released: pd.Series

    @property
    def fish(self) -> pd.Series:
        return self.catch.sum(axis=1) + self.escapement

    @property
    def log_survival(self) -> pd.Series:
        """Of the fish caught or escaped for each one released, or where that is not known, of
        the fish themselves."""
        survival = self.fish / (self.released if self.released.notna().all() else 1)
        return np.log(survival.clip(lower=LEAST_SHARE * survival.mean()))

    @property
    def log_fishing(self) -> pd.Series:
        """Of the instantaneous rate that would land each brood's share. Effort multiplies it."""
        escaped = (self.escapement / self.fish).dropna()
        return np.log(-np.log(escaped.clip(LEAST_SHARE, 1 - LEAST_SHARE)))

    @property
    def shares(self) -> pd.Series:
        """Each fishery's, of the catch of all broods."""
        return self.catch.sum() / self.catch.sum().sum()


def histories(study: Study) -> dict[str, BroodHistory]:
    """Of each stock whose escapement is recorded for two broods or more."""
    found = {}
    for stock, listed in study.by_brood["broods"].groupby("stock") if study.by_brood else ():
        released = listed.set_index("brood")["released"].sort_index()
        catch, spawners = (study.by_brood[name] for name in ("catch", "escapement"))
        catch, spawners = catch[catch["stock"] == stock], spawners[spawners["stock"] == stock]
        if spawners["brood"][spawners["number"] > 0].nunique() > 1:
            escapement = _by_brood(spawners.assign(fishery=""), released.index).sum(axis=1)
            found[stock] = BroodHistory(_by_brood(catch, released.index), escapement, released)
    return found


def _by_brood(records: pd.DataFrame, broods: pd.Index) -> pd.DataFrame:
    """Brood by fishery. A record with no brood is in each."""
    sums = records.groupby([records["brood"].fillna(0).astype(int), "fishery"])["number"].sum()
    table = sums.unstack().reindex([0, *broods]).fillna(0.0)
    return table.iloc[1:] + table.iloc[0]


def drawn_toward(default: float, logs: pd.Series) -> float:
    """The variance of the next brood about the mean of these, which is itself uncertain."""
    n = len(logs)
    own = float(logs.var()) * (1 + 1 / n)
    return (DEFAULT_WEIGHT * default + (n - 1) * own) / (DEFAULT_WEIGHT + n - 1)


def recruitment_of(own: dict[str, BroodHistory]) -> tuple[pd.Series, float]:
    """Each stock's CV, and the correlation among stocks."""
    usual = SOURCES["recruitment"]
    logs = pd.DataFrame({stock: history.log_survival for stock, history in own.items()})
    variance = {s: drawn_toward(float(to_variance(usual.cv)), logs[s].dropna()) for s in logs}
    pairs = np.triu_indices(len(own), 1)
    known = logs.notna().to_numpy(float)
    observed, shared = logs.corr(min_periods=3).to_numpy()[pairs], (known.T @ known)[pairs]
    correlation = usual.correlation
    if (seen := ~np.isnan(observed)).any():
        weight = float(shared[seen].mean()) - 2
        mean = float(np.average(observed[seen], weights=shared[seen] - 2))
        correlation = (DEFAULT_WEIGHT * correlation + weight * mean) / (DEFAULT_WEIGHT + weight)
    return to_cv(pd.Series(variance, dtype=float)), round(max(correlation, 0.0), 2)


def effort_of(own: dict[str, BroodHistory]) -> pd.Series:
    """The CV of each fishery that caught any of these stocks.

    One fishery has too few tags in a brood to show its own. So the default is widened or
    narrowed until each stock's whole rate varies as its broods' did, and a fishery follows the
    stocks that it matters most to.
    """
    usual = SOURCES["effort"]
    each, shares, stretch = float(to_variance(usual.cv)), {}, {}
    for stock, history in own.items():
        if history.catch.to_numpy().any():
            shares[stock] = history.shares
            alike = usual.correlation + (1 - usual.correlation) * (shares[stock] ** 2).sum()
            stretch[stock] = drawn_toward(each * alike, history.log_fishing) / (each * alike)
    weights = pd.DataFrame(shares, dtype=float).fillna(0.0)
    mean = weights @ pd.Series(stretch, dtype=float) / weights.sum(axis=1)
    return to_cv(each * mean.dropna())


def broods_note(own: dict[str, BroodHistory]) -> Note:
    counts = listing((f"{s} ({count(len(h.released), 'brood')})" for s, h in own.items()), 3)
    message = (
        f"The variation of recruitment and effort comes from the broods of {counts}. It is drawn "
        f"toward the defaults, which count for as much as {DEFAULT_WEIGHT + 1} broods."
    )
    if unknown := [stock for stock, history in own.items() if history.released.isna().any()]:
        message += (
            f" The numbers released are not given for {listing(unknown, 3)}, so a larger release "
            "counts as better survival."
        )
    return Note("broods", message)


SETTABLE = (*SOURCES, "forecast")
KEYS: dict[str, values.Reader] = dict.fromkeys(SETTABLE, values.tables)


def read_cv(value: Any) -> float:
    if (cv := values.amount(value)) > MOST_CV:
        raise ValueError(f'Give a fraction up to {MOST_CV}, or a percentage such as "{cv:g}%".')
    return cv


def generator(seed: int, replicate: int, stream: int, year: int = 0) -> np.random.Generator:
    """Each stream of each replicate has its own, so that no draw depends on any other.

    These words are what `SeedSequence(seed, spawn_key=...)` would make, at twice the cost.
    """
    high, low = divmod(seed, 2**32)
    words = np.array([low, high, 0, 0, replicate, stream, year], np.uint32)
    return np.random.Generator(np.random.PCG64(words))


def lognormal(cv: Floats | float, normal: Floats) -> Floats:
    """Factors with a mean of 1."""
    variance = to_variance(cv)
    return np.exp(np.sqrt(variance) * normal - variance / 2)


class Luck(NamedTuple):
    """Runs with the same luck meet the same factors in a replicate."""

    years: int | None
    forecast: tuple[int, ...]  # the stocks that have a forecast

    @classmethod
    def of(cls, calibration: Calibration, scenario: Scenario) -> "Luck":
        named = (calibration.simulator.rulebook.named(c, "stock") for c in scenario.of("abundance"))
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

    @cached_property
    def medians(self) -> tuple[float, float]:
        """Of the CVs, and of the correlations. Ask only once they are all set."""
        return float(np.median(self.cv)), float(np.median(self.correlation))

    def set(self, chosen: Any, basis: str, **levels: Any) -> None:
        for key, level in levels.items():
            getattr(self, key)[chosen] = level
        if "cv" in levels:
            self.basis[chosen] = basis

    def factors(self, normal: Floats) -> Floats:
        """(replicate, year, unit)"""
        own, shared = normal[..., self.rank], normal[..., -1:]
        mixed = np.sqrt(self.correlation) * shared + np.sqrt(1 - self.correlation) * own
        return lognormal(self.cv, mixed)


class Draws(NamedTuple):
    seed: int
    replicates: Ints
    normals: dict[str, Floats]  # for each source, (replicate, year, unit + 1); the last is shared


@dataclass(frozen=True, eq=False)
class Variation:
    spreads: dict[str, Spread]
    notes: tuple[Note, ...]

    def draw(self, seed: int, replicates: Sequence[int], years: int) -> Draws:
        """Year 1 serves the steady state too. Release mortality is the same in every year."""
        normals = {}
        for stream, source in enumerate(SOURCES):
            shape = (
                1 if source == "release_mortality" else years,
                len(self.spreads[source].names) + 1,
            )
            normals[source] = drawn = zeros((len(replicates),), *shape)
            for own, replicate in zip(drawn, replicates, strict=True):
                for year in range(shape[0]):
                    own[year] = generator(seed, replicate, stream, year + 1).standard_normal(
                        shape[1]
                    )
        return Draws(seed, np.array(replicates), normals)

    def factors(self, draws: Draws, luck: Luck) -> Factors:
        normals = draws.normals
        drawn = {s: self.spreads[s].factors(normals[s][:, : luck.years or 1]) for s in SOURCES}
        if luck.forecast:
            for source, units in (("recruitment", list(luck.forecast)), ("effort", slice(None))):
                in_season = self.spreads[IN_SEASON[source][0]].factors(normals[source][:, :1])
                drawn[source][:, 0, units] = in_season[:, 0, units]
        return Factors(
            effort=drawn["effort"],
            release_mortality=drawn["release_mortality"][:, 0],
            recruitment=drawn["recruitment"],
            natural_mortality=drawn["natural_mortality"],
            river_effort=partial(self._river_effort, draws, luck),
        )

    def _river_effort(self, draws: Draws, luck: Luck, year: int, name: str) -> Floats:
        """As the study's median fishery varies. Its stream goes by its name, and moves no other."""
        spread = self.spreads[IN_SEASON["effort"][0] if luck.forecast and not year else "effort"]
        stream = RIVER_STREAMS + zlib.crc32(name_key(name).encode()) // 2
        (batch, place), own = (
            np.divmod(draws.replicates, RIVER_DRAWS),
            np.zeros(len(draws.replicates)),
        )
        for each in set(batch.tolist()):
            drawn = generator(draws.seed, each, stream, year).standard_normal(RIVER_DRAWS)
            own[batch == each] = drawn[place[batch == each]]
        cv, correlation = spread.medians
        shared = draws.normals["effort"][:, year, -1]
        return lognormal(cv, np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own)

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
    model, rulebook = calibration.fitted.model, calibration.simulator.rulebook
    names = {"stock": model.population.ages.stocks, "fishery": model.fleet.fisheries}
    sources = dict(IN_SEASON.values()) | SOURCES
    spreads = {name: Spread.usual(source, names[source.unit]) for name, source in sources.items()}
    if own := histories(calibration.study):
        by_stock, correlation = recruitment_of(own)
        spreads["recruitment"].correlation[:] = correlation
        for source, cvs in (("recruitment", by_stock), ("effort", effort_of(own))):
            places = pd.Index(spreads[source].names).get_indexer(cvs.index)
            spreads[source].set(places, OWN, cv=cvs.to_numpy())

    overall = read_options(cv, dict.fromkeys(SETTABLE, read_cv), "cv")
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
    return Variation(spreads, (broods_note(own),) if used else ())
