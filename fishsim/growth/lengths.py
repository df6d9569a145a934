"""Fitting growth curves to one species: first all its stocks together, then each from there."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsim.calendar import MONTH_DAYS, YEAR, Calendar
from fishsim.model.arrays import Flags, Floats

SMALLEST = 0.05  # of max_length: a curve traced back in time stays here, so it never reaches 0
_ANGLES = 2 * np.pi * (np.arange(12) + 0.5) / 12
_WAVES = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])
# Means are taken to scatter by at least this share of their size, as if so many rows showed it.
LEAST_SCATTER, SCATTER_ROWS = 0.02, 3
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


def months_lived(age: Floats, day: Floats, calendar: Calendar) -> Floats:
    """(time, month) how many of each calendar month have passed by a day of a model year."""
    month = calendar.month_of_day
    daily = np.eye(12)[month] / MONTH_DAYS[month][:, None]
    before = np.cumsum(daily, axis=0) - daily
    whole = np.minimum(day, YEAR - 1).astype(np.intp)
    return np.asarray(age)[:, None] + before[whole] + (day - whole)[:, None] * daily[whole]


def middle_days(calendar: Calendar) -> Floats:
    """(period,) the day at which fisheries see the lengths."""
    return (calendar.edges[:-1] + calendar.edges[1:]) / 2


@dataclass(frozen=True, eq=False)
class Curve:
    """Mean and sd of length through time. `values` is (7,), or (trial, 7) for many at once:

    0. log of the mean length at the time `anchor`
    1. log of the growth still to come then, as a share of that length
    2. log of the yearly instantaneous rate at which the gap to max_length closes
    3. log of the sd of the smallest fish, as a share of max_length
    4. log of the final sd, likewise
    5. and 6. the cosine and sine of a yearly wave in the log of the monthly rate

    Any seven numbers give a curve that a study can hold.
    """

    values: Floats
    anchor: Floats  # (month,) as from `months_lived`

    @property
    def max_length(self) -> Floats:
        return np.exp(self.values[..., 0:1]) * (1 + np.exp(self.values[..., 1:2]))

    @property
    def final_sd(self) -> Floats:
        return self.max_length * np.exp(self.values[..., 4:5])

    @property
    def monthly(self) -> Floats:
        """(month,) the instantaneous rate of each calendar month."""
        wave = np.exp(self.values[..., 5:] @ _WAVES)
        return np.exp(self.values[..., 2:3]) * wave / wave.sum(axis=-1, keepdims=True)

    def log_gap(self, lived: Floats) -> Floats:
        """(time,) log of the share that is left of the smallest fish's gap to max_length."""
        at_anchor = -np.logaddexp(0, -self.values[..., 1:2]) - np.log1p(-SMALLEST)
        return np.minimum(at_anchor - self.monthly @ (lived - self.anchor).T, 0.0)

    def lengths(self, lived: Floats) -> tuple[Floats, Floats]:
        """(time,) mean and sd."""
        gap = np.exp(self.log_gap(lived))
        first_sd = self.max_length * np.exp(self.values[..., 3:4])
        mean = self.max_length * (1 - (1 - SMALLEST) * gap)
        return mean, self.final_sd + (first_sd - self.final_sd) * gap


# Normal lengths seen only above a limit: their moments, and how badly a curve fits them.
#
# A misfit is a negative log likelihood. It comes with its slopes in each sample's mean and sd.


@dataclass(frozen=True, eq=False)
class Samples:
    """Groups of fish measured at one time above one limit. Every array is (sample,)."""

    mean: Floats
    variance: Floats | None  # None where only the means are known
    limit: Floats
    weight: Floats


def _tail(limit: Floats, mean: Floats, sd: Floats) -> tuple[Floats, Floats, Floats]:
    """The limit's z-score, the log of the share above it, and that share's mean z-score."""
    from scipy.special import log_ndtr

    z = (limit - mean) / sd
    log_share = log_ndtr(-z)
    return z, log_share, np.exp(-0.5 * z**2 - log_share) / np.sqrt(2 * np.pi)


def moments_above(limit: Floats, mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of the fish above a limit."""
    z, _, lift = _tail(limit, mean, sd)
    return mean + sd * lift, sd**2 * np.clip(1 - lift * (lift - z), 0, 1)


def misfit(samples: Samples, mean: Floats, sd: Floats) -> tuple[float, Floats, Floats]:
    z, log_share, lift = _tail(samples.limit, mean, sd)
    weight = samples.weight
    if samples.variance is not None:
        miss = (samples.mean - mean) / sd
        square = samples.variance / sd**2 + miss**2
        total = np.sum(weight * (np.log(sd) + square / 2 + log_share))
        return float(total), weight * (lift - miss) / sd, weight * (1 - square + lift * z) / sd

    # Least squares on the means, with their scatter estimated from the misses.
    weight = weight / weight.mean()
    miss = mean + sd * lift - samples.mean
    rows = len(miss) + SCATTER_ROWS
    squares = np.sum(weight * miss**2) + SCATTER_ROWS * (LEAST_SCATTER * samples.mean.mean()) ** 2
    pull, bend = rows * weight * miss / squares, lift * (lift - z)
    return rows / 2 * float(np.log(squares)), pull * (1 - bend), pull * (lift - z * bend)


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
