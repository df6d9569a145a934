"""The random part of a replicate: how much each thing varies, and one draw of it all.

A variance here is that of a logarithm. `benchmarks.broods` and `benchmarks.forecasts` measure the
defaults.
"""

import zlib
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.analysis.replicates.estimates import to_variance
from fishsim.analysis.replicates.history import ForecastHistory
from fishsim.calibrated import Calibration
from fishsim.formats import listing, name_key
from fishsim.model.arrays import Flags, Floats, Ints, zeros
from fishsim.notes import Note, by_option
from fishsim.regulations import Scenario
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
QUOTA_ERROR = Source("fishery", 0.0, 0.0, ASSUMED)
QUOTA_STREAM = 50  # after those of the sources and the records
SETTABLE = (*SOURCES, "forecast", "quota")
EFFORT_CAP = 2.0  # times the effort that a quota was planned to need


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
    history: ForecastHistory | None
    effort_cap: float | None  # None if every quota is hit, whatever the effort

    @property
    def misses_quotas(self) -> bool:
        return bool(self.spreads["quota"].cv.any())

    def draw(self, seed: int, replicates: Sequence[int], years: int) -> Draws:
        """Year 1 serves the steady state too. Release mortality is the same in every year."""
        normals = {}
        for stream, source in [
            *enumerate(SOURCES),
            *[(QUOTA_STREAM, "quota")] * self.misses_quotas,
        ]:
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
        misses = self.misses_quotas
        return Factors(
            effort=drawn["effort"],
            release_mortality=drawn["release_mortality"][:, 0],
            recruitment=drawn["recruitment"],
            natural_mortality=drawn["natural_mortality"],
            river_effort=partial(self._in_river, "effort", draws, luck),
            quota=self.spreads["quota"].factors(normals["quota"]) if misses else None,
            river_quota=partial(self._in_river, "quota", draws, luck) if misses else None,
            managed=True,
            effort_cap=self.effort_cap,
        )

    def _in_river(self, source: str, draws: Draws, luck: Luck, year: int, name: str) -> Floats:
        """As the study's median fishery varies. Its stream goes by its name, and moves no other."""
        is_planned = source in IN_SEASON and luck.forecast and not year
        spread = self.spreads[IN_SEASON[source][0] if is_planned else source]
        stream = RIVER_STREAMS + zlib.crc32(name_key(name).encode()) // 2
        (batch, place), own = (
            np.divmod(draws.replicates, RIVER_DRAWS),
            np.zeros(len(draws.replicates)),
        )
        for each in set(batch.tolist()):
            drawn = generator(draws.seed, each, stream, year).standard_normal(RIVER_DRAWS)
            own[batch == each] = drawn[place[batch == each]]
        cv, correlation = spread.medians
        shared = draws.normals[source][:, year, -1]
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
            used["quota"][:] = self.misses_quotas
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

    def cvs(self, lucks: Iterable[Luck]) -> str:
        """'forecast 0.6, planned effort 0.2 to 0.35'"""
        sources = self.table(lucks).groupby("source", sort=False)["cv"]
        ranges = ((source, (f"{own.min():.3g}", f"{own.max():.3g}")) for source, own in sources)
        return listing((f"{name} {' to '.join(dict.fromkeys(ends))}" for name, ends in ranges), 8)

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
