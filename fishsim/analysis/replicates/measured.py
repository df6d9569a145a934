"""How much things vary: the defaults, and what a study's own broods say.

A variance here is that of a logarithm. `python -m benchmarks.broods` measures the defaults.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishsim.errors import Note, count, listing
from fishsim.model.arrays import Floats
from fishsim.study import Study

MEASURED, ASSUMED, GIVEN, OWN = "six hatcheries", "assumed", "given", "the study's broods"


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
class History:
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


def histories(study: Study) -> dict[str, History]:
    """Of each stock whose escapement is recorded for two broods or more."""
    found = {}
    for stock, listed in study.by_brood["broods"].groupby("stock") if study.by_brood else ():
        released = listed.set_index("brood")["released"].sort_index()
        catch, spawners = (study.by_brood[name] for name in ("catch", "escapement"))
        catch, spawners = catch[catch["stock"] == stock], spawners[spawners["stock"] == stock]
        if spawners["brood"][spawners["number"] > 0].nunique() > 1:
            escapement = _by_brood(spawners.assign(fishery=""), released.index).sum(axis=1)
            found[stock] = History(_by_brood(catch, released.index), escapement, released)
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


def recruitment_of(own: dict[str, History]) -> tuple[pd.Series, float]:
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


def effort_of(own: dict[str, History]) -> pd.Series:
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


def broods_note(own: dict[str, History]) -> Note:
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
