"""The default variation of `uncertainty`, measured on hatcheries' broods.

A spread is taken from the 5th and 95th percentiles of the logarithms, so that one lost brood does
not set it. `python -m benchmarks.broods` prints these beside the defaults in use.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from statistics import NormalDist

import numpy as np
import pandas as pd

from fishsim.analysis.replicates.broods import histories
from fishsim.analysis.replicates.estimates import to_cv
from fishsim.analysis.replicates.variation import IN_SEASON, SOURCES, Source
from fishsim.study import Study

BASE = 3  # broods
LEAST_TAGS = 20  # in a brood, for a fishery's own rate to count
FORECAST_AGES = (3, 4, 5)
Samples = dict[str, list[float]]


def windows(broods: Iterable[int]) -> Iterator[tuple[list[int], int]]:
    """Three broods in a row, and the next."""
    known = set(map(int, broods))
    for later in sorted(known):
        if known.issuperset(base := list(range(later - BASE, later))):
            yield base, later


def samples(study: Study) -> Samples:
    """What happened over what was expected, mostly as logarithms.

    `all` is the whole rate of fishing and `one` a single fishery's, with its `share` of the catch.
    `next` is a fishery's scatter from one brood to the next. `even` is the sum of squared shares.
    """
    found: Samples = defaultdict(list)
    catch, spawners = study.by_brood["catch"], study.by_brood["escapement"]
    for stock in study.stocks["stock"][study.stocks["marked"]]:  # a twin would count twice
        own = histories(study)[stock]
        tags = catch[catch["stock"] == stock].pivot_table("tags", "brood", "fishery", "sum")
        tags = tags.reindex_like(own.catch).fillna(0)
        fish, fishing = own.fish, np.exp(own.log_fishing)
        rates = own.catch.div(own.catch.sum(axis=1), axis=0).mul(fishing, axis=0)
        for base, later in windows(fishing.index):
            usual = -np.log(own.escapement[base].sum() / fish[base].sum())
            shares = own.catch.loc[base].sum() / own.catch.loc[base].sum().sum()
            survival = fish[base].sum() / own.released[base].sum()
            found["survival"].append(np.log(fish[later] / own.released[later] / survival))
            found["all"].append(np.log(fishing[later] / usual))
            found["even"].append((shares**2).sum())
            counted = tags.loc[base].mean() >= LEAST_TAGS
            found["one"] += (rates.loc[later] / (usual * shares))[counted].tolist()
            found["share"] += shares[counted].tolist()
            counted = tags.loc[[base[-1], later]].min() >= LEAST_TAGS  # not opened or closed
            # Both broods have their scatter, so one has half the variance of their difference.
            step = (rates.loc[later] / rates.loc[base[-1]])[counted]
            found["next"] += (np.log(step) / 2**0.5).tolist()
        records = pd.concat([catch, spawners]).query("stock == @stock")
        by_age = records.pivot_table("number", "brood", "age", "sum").fillna(0)
        found["forecast"] += _sibling_errors(by_age)
    return found


def _sibling_errors(fish: pd.DataFrame) -> Iterator[float]:
    """Forecast each age from its younger siblings, by their ratio in the three broods before."""
    cases = {later: base for base, later in windows(fish.index)}
    ages = [age for age in FORECAST_AGES if age in fish]
    for year in (brood + ages[0] for brood in cases):
        if all(year - age in cases for age in ages):
            actual = forecast = 0.0
            for age in ages:
                young, base = fish.loc[:, : age - 1].sum(axis=1), cases[year - age]
                forecast += (
                    young[year - age] * fish.loc[base, age].sum() / max(young[base].sum(), 1)
                )
                actual += fish.loc[year - age, age]
            if actual and forecast:
                yield np.log(actual / forecast)


def defaults(hatcheries: Iterable[Samples]) -> dict[str, Source]:
    every = list(hatcheries)
    pooled = {name: np.concatenate([each[name] for each in every]) for name in set().union(*every)}
    width = 2 * NormalDist().inv_cdf(0.95)
    variance = {
        name: (np.ptp(np.quantile(pooled[name], [0.05, 0.95])) / width) ** 2
        for name in ("survival", "all", "next", "forecast")
    }
    # A fishery that closed has no logarithm. The larger fisheries count for more.
    variance["one"] = np.log1p(np.average((pooled["one"] - 1) ** 2, weights=pooled["share"]))
    even = pooled["even"].mean()
    correlation = round(float((variance["all"] / variance["one"] - even) / (1 - even)), 2)
    cv = {name: float(to_cv(each)) for name, each in variance.items()}
    return {
        "recruitment": SOURCES["recruitment"]._replace(cv=cv["survival"]),
        "effort": SOURCES["effort"]._replace(cv=cv["one"], correlation=min(correlation, 1.0)),
        "forecast": IN_SEASON["recruitment"][1]._replace(cv=cv["forecast"]),
        "planned_effort": IN_SEASON["effort"][1]._replace(cv=cv["next"]),
    }
