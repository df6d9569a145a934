"""The random part of a replicate: how much each thing varies, and one draw of it all.

A variance here is that of a logarithm. `benchmarks.broods` and `benchmarks.forecasts` measure the
defaults.
"""

import zlib
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.analysis.plans.plan import FISHERIES, Plan, read_options, stop_if_any, unknown_names
from fishsim.analysis.replicates.broods import broods_note, effort_of, histories, recruitment_of
from fishsim.analysis.replicates.estimates import MOST_CV, correlation_of, families_of, to_variance
from fishsim.analysis.replicates.history import ForecastHistory, HistorySource, read_history
from fishsim.calibrated import Calibration
from fishsim.formats import listing, name_key, without_mark
from fishsim.model.arrays import Flags, Floats, Ints, zeros
from fishsim.notes import Note, Problem, by_option
from fishsim.regulations import Scenario, values
from fishsim.simulation.controls import Factors

MEASURED, ASSUMED, GIVEN, OWN = "six hatcheries", "assumed", "given", "the study's broods"
HISTORY, POOLED = "its history", "other stocks' history"
COLUMNS = ("source", "applies_to", "cv", "correlation", "basis", "bias", "years", "past_bias")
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
    "recruitment": ("forecast", Source("stock", 0.6, 0.25, MEASURED)),
    "effort": ("planned_effort", Source("fishery", 0.35, 0.0, MEASURED)),
}
SETTABLE = (*SOURCES, "forecast")


def _history_file(value: Any) -> str:
    if not isinstance(value, str | PathLike) or not str(value).strip():
        raise ValueError('Name one table of forecasts and returns, such as "history.csv".')
    return values.file_name(str(value))


KEYS: dict[str, values.Reader] = dict.fromkeys(SETTABLE, values.tables) | {"history": _history_file}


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
    bias: Floats  # (unit,) the mean of its factor
    families: tuple[Hashable, ...]  # (unit,) those of one family share a draw

    @classmethod
    def usual(cls, source: Source, families: Mapping[str, Hashable]) -> "Spread":
        """`families` has each unit's name, in the model's order."""
        names = tuple(families)
        cv, correlation = (np.full(len(names), level) for level in (source.cv, source.correlation))
        basis, bias = np.full(len(names), source.basis, object), np.ones(len(names))
        return cls(source.unit, names, cv, correlation, basis, bias, tuple(families.values()))

    @cached_property
    def rank(self) -> Ints:
        """(unit,) which draw it takes: the first place, by name, of any unit of its family.

        So the order of a study's rows does not count.
        """
        first: dict[Hashable, int] = {}
        for place, unit in enumerate(np.argsort([name_key(name) for name in self.names])):
            first.setdefault(self.families[unit], place)
        return np.array([first[family] for family in self.families], np.intp)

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
        return self.bias * lognormal(self.cv, mixed)


class Draws(NamedTuple):
    seed: int
    replicates: Ints
    normals: dict[str, Floats]  # for each source, (replicate, year, unit + 1); the last is shared


@dataclass(frozen=True, eq=False)
class Variation:
    spreads: dict[str, Spread]
    notes: tuple[Note, ...]  # that hold for any scenario
    history: ForecastHistory | None = None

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

    def notes_for(self, lucks: Iterable[Luck]) -> Iterator[Note]:
        """All that there is to say of the variation that these runs meet."""
        spread, used = self.spreads["forecast"], self._used(lucks)["forecast"]
        forecast = [spread.names[stock] for stock in np.flatnonzero(used)]
        yield from self.notes
        if forecast:
            yield _IN_SEASON if self.history else _NO_HISTORY
        if self.history:
            yield from self.history.notes_for(spread.names, forecast)
            given = np.flatnonzero(used & (spread.basis == GIVEN))
            if len(given):
                message = (
                    "The CV that was given replaces the history's for "
                    f"{listing((spread.names[stock] for stock in given), 3)}. Any bias still holds."
                )
                yield Note("history", message, code="history-replaced")

    def _past(self, source: str, name: str) -> tuple[int, float | None]:
        """A unit's years of history, and its mean return for each fish forecast in them."""
        if source == "forecast" and self.history and (own := self.history.name_for(name)):
            stocks = self.history.stocks
            return int(stocks.at[own, "years"]), float(stocks.at[own, "past_bias"])
        return 0, None

    def table(self, lucks: Iterable[Luck]) -> pd.DataFrame:
        """One row for each source and level of variation that these runs meet."""
        rows = []
        for source, used in self._used(lucks).items():
            spread = self.spreads[source]
            levels: dict[tuple[Any, ...], list[str]] = {}
            for unit in np.flatnonzero(used):
                level = spread.cv[unit], spread.correlation[unit], spread.basis[unit]
                bias = spread.bias[unit], *self._past(source, spread.names[unit])
                levels.setdefault((*level, *bias), []).append(spread.names[unit])
            for level, names in levels.items():
                whose = f"each {spread.unit}" if len(names) == len(used) else listing(names, 4)
                rows.append((source.replace("_", " "), whose, *level))
        return pd.DataFrame(rows, columns=COLUMNS).astype({"past_bias": float})


_IN_SEASON = Note(
    "uncertainty",
    "A stock with a forecast varies by forecast error, and effort in that season by how far "
    "fishing strays from a plan.",
)
_NO_HISTORY = Note(
    "uncertainty",
    f"{_IN_SEASON.text} The defaults come from other stocks, and take a forecast to be unbiased.",
    advice=by_option("To use your own past forecasts and returns, give {}.", "history"),
)


def _twin_notes(families: Mapping[str, Hashable]) -> Iterator[Note]:
    sizes = Counter(families.values())
    twins = {families[s]: without_mark(s) for s in sorted(families) if sizes[families[s]] > 1}
    if twins:
        message = (
            "A stock's marked and unmarked fish share their luck in abundance and natural "
            f"mortality: {listing(sorted(twins.values()), 3)}."
        )
        yield Note("uncertainty", message, code="twins")


def _apply_history(history: ForecastHistory, spread: Spread) -> None:
    spread.correlation[:] = history.correlation
    if history.cv is not None:
        spread.set(slice(None), POOLED, cv=history.cv)
    for stock, name in enumerate(map(history.name_for, spread.names)):
        if name:
            own = history.stocks.loc[name]
            spread.bias[stock] = own["bias"]
            if own["years"] > 1:
                spread.set(stock, HISTORY, cv=own["cv"])


def read_variation(
    plan: Plan,
    calibration: Calibration,
    cv: Mapping[str, Any],
    history: HistorySource | None = None,
) -> Variation:
    """The defaults, the study's broods, a history, the plan's tables in order, then `cv`.

    `history` replaces the plan's. What is given for recruitment or effort holds in a season with
    its own forecasts too.
    """
    model, rulebook = calibration.fitted.model, calibration.simulator.rulebook
    families = families_of(calibration.study)
    names: dict[str, Mapping[str, Hashable]] = {
        "stock": {stock: families[stock] for stock in model.population.ages.stocks},
        "fishery": {fishery: fishery for fishery in model.fleet.fisheries},
    }
    sources = dict(IN_SEASON.values()) | SOURCES
    spreads = {name: Spread.usual(source, names[source.unit]) for name, source in sources.items()}
    if own := histories(calibration.study):
        recruitment, effort = SOURCES["recruitment"], SOURCES["effort"]
        logs = pd.DataFrame({stock: broods.log_survival for stock, broods in own.items()})
        spreads["recruitment"].correlation[:] = correlation_of(
            recruitment.correlation, logs, families
        )
        for source, cvs in (
            ("recruitment", recruitment_of(own, recruitment.cv)),
            ("effort", effort_of(own, effort.cv, effort.correlation)),
        ):
            places = pd.Index(spreads[source].names).get_indexer(cvs.index)
            spreads[source].set(places, OWN, cv=cvs.to_numpy())
    if history is None and "history" in plan.given:
        history = plan.folder / plan.given["history"]
    usual, past = sources["forecast"], None
    if history is not None:
        past = read_history(history, usual.cv, usual.correlation)
        _apply_history(past, spreads["forecast"])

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
    return Variation(spreads, (*([broods_note(own)] if used else []), *_twin_notes(families)), past)
