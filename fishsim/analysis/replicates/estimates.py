"""Variation measured on a few years, and drawn toward a default. Variances are of logarithms."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from fishsim.formats import name_key, without_mark
from fishsim.model.arrays import Floats
from fishsim.study import Study

DEFAULT_WEIGHT = 4  # a default counts for as much as this many years beyond the first
MOST_CV = 3


def to_variance(cv: Floats | float) -> Floats:
    return np.log1p(np.square(cv))


def to_cv(variance: Floats) -> Floats:
    return np.minimum(np.sqrt(np.expm1(variance)), MOST_CV).round(2)


def drawn_toward(default: float, own: float, weight: float) -> float:
    """The weighted mean of a default and a measure that rests on `weight` degrees of freedom."""
    return (DEFAULT_WEIGHT * default + weight * own) / (DEFAULT_WEIGHT + weight)


def next_variance(logs: pd.Series) -> float:
    """The variance of the next year about the mean of these, which is itself uncertain."""
    return float(logs.var()) * (1 + 1 / len(logs)) if len(logs) > 1 else 0.0


def variance_of(default: float, logs: pd.Series) -> float:
    """The next year's variance, drawn toward the default."""
    return drawn_toward(default, next_variance(logs), len(logs) - 1)


def correlation_of(default: float, logs: pd.DataFrame, families: Mapping[str, Hashable]) -> float:
    """The mean correlation of the pairs of stocks that share three years, drawn toward the default.

    `logs` is year by stock. Two stocks of one family are no pair, as they share their luck anyway.
    """
    family = pd.factorize(pd.Series([families[stock] for stock in logs], dtype=object))[0]
    pairs = np.triu(family[:, None] != family)
    known = logs.notna().to_numpy(float)
    observed, weights = logs.corr(min_periods=3).to_numpy()[pairs], (known.T @ known)[pairs] - 2
    if not (seen := ~np.isnan(observed)).any():
        return default
    mean = float(np.average(observed[seen], weights=weights[seen]))
    return round(max(drawn_toward(default, mean, float(weights[seen].mean())), 0.0), 2)


def families_of(study: Study) -> dict[str, tuple[str, str]]:
    """Each stock's species and its name without a mark, which marked and unmarked twins share.

    A `stand_in` makes no twin: a wild stock may be hooked like a hatchery's, and survive unlike it.
    """
    stocks = zip(study.stocks["stock"], study.stocks["species"], strict=True)
    return {stock: (name_key(species), name_key(without_mark(stock))) for stock, species in stocks}
