"""The variation of recruitment and effort, measured on a study's own broods."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsim.analysis.replicates.estimates import DEFAULT_WEIGHT, to_cv, to_variance, variance_of
from fishsim.formats import count, listing
from fishsim.notes import Note
from fishsim.study import Study

LEAST_SHARE = 0.02  # a brood with no fish, no catch or no spawners is taken to have had this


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


def recruitment_of(own: dict[str, BroodHistory], cv: float) -> pd.Series:
    """Each stock's CV, given the default."""
    usual = float(to_variance(cv))
    variance = {s: variance_of(usual, history.log_survival.dropna()) for s, history in own.items()}
    return to_cv(pd.Series(variance, dtype=float))


def effort_of(own: dict[str, BroodHistory], cv: float, correlation: float) -> pd.Series:
    """The CV of each fishery that caught any of these stocks, given the defaults.

    One fishery has too few tags in a brood to show its own. So the default is widened or
    narrowed until each stock's whole rate varies as its broods' did, and a fishery follows the
    stocks that it matters most to.
    """
    each, shares, stretch = float(to_variance(cv)), {}, {}
    for stock, history in own.items():
        if history.catch.to_numpy().any():
            shares[stock] = history.shares
            alike = correlation + (1 - correlation) * (shares[stock] ** 2).sum()
            stretch[stock] = variance_of(each * alike, history.log_fishing) / (each * alike)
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
