"""Fitting growth curves to one species: first all its stocks together, then each from there."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsim.calendar import Calendar
from fishsim.growth.curve import Curve, middle_days, months_lived
from fishsim.growth.truncated import Samples, misfit
from fishsim.model.arrays import Flags, Floats

# Normal priors on a Curve's values. They decide only what the lengths leave open.
TYPICAL = np.array([0.0, np.log(0.35), np.log(0.6), np.log(0.03), np.log(0.07), 0.0, 0.0])
AMONG_SPECIES = np.array([0.5, 0.8, 0.8, 0.5, 0.35, 0.6, 0.6])
AMONG_STOCKS = np.array([0.1, 0.3, 0.25, 0.2, 0.15, 0.2, 0.2])
FURTHEST = 5.0  # prior sds
# Fish of one place and week share their luck, so no sample counts for more than this many.
MOST_FISH_A_SAMPLE = 50
STRAY_SDS = 4.0
_STEP = 1e-5
_NUDGES = np.vstack([np.zeros(7), _STEP * np.eye(7), -_STEP * np.eye(7)])


@dataclass(frozen=True, eq=False)
class Curves:
    pooled: Curve
    own: dict[str, Curve]
    used: Flags  # (row,) of the measurements

    def of(self, stock: str) -> Curve:
        return self.own.get(stock, self.pooled)


def fit_single_fish(fish: pd.DataFrame, calendar: Calendar) -> Curves:
    """Fit to rows of stock, age, period (from 0), limit and length, one for each fish.

    Fish under their limit are left out, and so are those far from a first fit to all stocks.
    """
    length, limit = fish["length"].to_numpy(), fish["limit"].to_numpy()
    used = length >= limit
    rough = _fit(_pool(fish[used], []), calendar)
    mean, sd = lengths_at(rough, fish, calendar)
    # Stocks differ, so each is judged from its own median.
    stocks = pd.factorize(fish["stock"])[0]
    mean = mean + pd.Series((length - mean) * (limit < mean)).groupby(stocks).transform("median")
    near = (length > mean - STRAY_SDS * sd) & (length < np.maximum(mean, limit) + STRAY_SDS * sd)
    if (used & near).any():
        used = used & near.to_numpy()
    pooled = _fit(_pool(fish[used], []), calendar)
    return Curves(pooled, _fit_stocks(_pool(fish[used], ["stock"]), calendar, pooled), used)


def fit_means(means: pd.DataFrame, calendar: Calendar) -> Curves:
    """Fit to rows of stock, age, period (from 0), limit, mean length and the count behind it."""
    pooled = _fit(means, calendar)
    return Curves(pooled, _fit_stocks(means, calendar, pooled), np.ones(len(means), bool))


def lengths_at(curve: Curve, rows: pd.DataFrame, calendar: Calendar) -> tuple[Floats, Floats]:
    """(row,) the mean and sd of all fish, legal or not, at each row's age and period."""
    lived, time = _times(rows, calendar)
    mean, sd = curve.lengths(lived)
    return mean[time], sd[time]


def _times(rows: pd.DataFrame, calendar: Calendar) -> tuple[Floats, np.ndarray]:
    """The distinct times, as months lived, and each row's place among them."""
    time, distinct = pd.factorize((rows["age"] * len(calendar) + rows["period"]).to_numpy(np.intp))
    age, period = np.divmod(distinct, len(calendar))
    return months_lived(age, middle_days(calendar)[period], calendar), time


def _pool(fish: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    lengths = fish.groupby([*by, "age", "period", "limit"], observed=True)["length"]
    columns = {"length": lengths.mean(), "variance": lengths.var(ddof=0), "count": lengths.size()}
    return pd.DataFrame(columns).reset_index()


def _fit_stocks(rows: pd.DataFrame, calendar: Calendar, pooled: Curve) -> dict[str, Curve]:
    stocks = rows.groupby("stock", observed=True)
    if stocks.ngroups == 1:
        return {}
    return {str(stock): _fit(own, calendar, pooled) for stock, own in stocks}


def _fit(rows: pd.DataFrame, calendar: Calendar, start: Curve | None = None) -> Curve:
    from scipy.optimize import minimize

    lived, time = _times(rows, calendar)
    count = rows["count"].to_numpy(float)
    samples = Samples(
        rows["length"].to_numpy(float),
        rows["variance"].to_numpy(float) if "variance" in rows else None,
        rows["limit"].to_numpy(float),
        count / (1 + count / MOST_FISH_A_SAMPLE),
    )
    if start is None:
        centre, width = TYPICAL.copy(), AMONG_SPECIES
        centre[0] = np.log(np.average(samples.mean, weights=samples.weight))
        anchor = np.average(lived[time], axis=0, weights=samples.weight)
    else:
        centre, width, anchor = start.values, AMONG_STOCKS, start.anchor

    def cost(scores: Floats) -> tuple[float, Floats]:
        trials = (scores + _NUDGES).clip(-FURTHEST, FURTHEST)
        mean, sd = Curve(centre + width * trials, anchor).lengths(lived)
        total, by_mean, by_sd = misfit(samples, mean[0, time], sd[0, time])
        change = mean @ np.bincount(time, by_mean) + sd @ np.bincount(time, by_sd)
        slopes = (change[1:8] - change[8:]) / (2 * _STEP)
        return total + float(scores @ scores) / 2, slopes + scores

    # Not L-BFGS-B: its calls into a threaded BLAS make it ten times slower on a busy machine.
    best = minimize(cost, np.zeros(7), jac=True, method="BFGS", options={"gtol": 1e-3})
    return Curve(centre + width * best.x.clip(-FURTHEST, FURTHEST), anchor)
