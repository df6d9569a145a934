"""Several Ricker stocks under one harvest rate.

Equations are those of Hilborn (1974), "Stock enhancement in salmon & maintenance of historic runs",
with their misprints mended. `a` is the log of adults per spawner in a sparse stock, and `smax` the
spawners of an unfished one. Both are (..., stocks). A harvest rate is a fraction, (...).

With `compete`, the paper's proposed worst case, the young of every stock crowd each stock as its
own do: equation 1 has the spawners of all stocks in its exponent.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fishsim.errors import InputError
from fishsim.recruitment.ranges import MOST_FISH, Array, checked, checked_fish, checked_productivity
from fishsim.recruitment.ricker import msy_rate

__all__ = [
    "best_rate",
    "enhancement",
    "equilibrium_catch",
    "equilibrium_spawners",
    "extinction_rate",
    "largest_new_stock",
    "next_spawners",
    "peak_rates",
]


def _stocks(a: ArrayLike, smax: ArrayLike) -> tuple[Array, Array]:
    a, smax = np.atleast_1d(checked_productivity(a)), checked_fish("Smax", smax)
    try:
        a, smax = np.broadcast_arrays(a, smax)
    except ValueError:
        raise InputError("Give one a and one Smax for each stock.") from None
    if a.shape[-1] == 0:
        raise InputError("Give at least one stock.")
    return a, smax


def _rate(rate: ArrayLike) -> Array:
    return checked("The harvest rate", rate, at_least=0, at_most=1)[..., None]


def next_spawners(
    spawners: ArrayLike, a: ArrayLike, smax: ArrayLike, rate: ArrayLike, *, compete: bool = False
) -> Array:
    """The spawners one generation after `spawners`, in fish, (..., stocks). Equation 1.

    `a`, `smax`, `rate` and `compete` are as in `equilibrium_spawners`.
    """
    a, smax = _stocks(a, checked("Smax", smax, above=0))
    spawners = checked_fish("Spawners", spawners) * np.ones_like(a)
    crowd = spawners.sum(axis=-1, keepdims=True) if compete else spawners
    return spawners * (1 - _rate(rate)) * np.exp(a * (1 - crowd / smax))


def equilibrium_spawners(
    a: ArrayLike, smax: ArrayLike, rate: ArrayLike, *, compete: bool = False
) -> Array:
    """S = (Smax/a)(a + ln(1 - c)) fish, or 0 for a stock that dies out, (..., stocks). Equation 5.

    - `a`: the log of adults per spawner in a sparse stock, (..., stocks).
    - `smax`: the spawners of an unfished stock, in fish, (..., stocks).
    - `rate` (c): the harvest rate on all stocks, as a fraction, (...).
    - `compete`: the young of all stocks crowd each other. The stock that would be largest alone
      then drives out the rest. Stocks that tie can persist in any proportion, and get equal parts.
    """
    a, smax = _stocks(a, smax)
    escaping = np.maximum(1 - _rate(rate), np.finfo(float).tiny)
    alone = smax / a * np.maximum(a + np.log(escaping), 0)
    if not compete:
        return alone
    winners = alone == alone.max(axis=-1, keepdims=True)
    return alone * winners / winners.sum(axis=-1, keepdims=True)


def equilibrium_catch(
    a: ArrayLike, smax: ArrayLike, rate: ArrayLike, *, compete: bool = False
) -> Array:
    """C = S c / (1 - c) fish, (..., stocks). Equation 6, which is printed without the divisor.

    `a`, `smax`, `rate` and `compete` are as in `equilibrium_spawners`.
    """
    spawners, c = equilibrium_spawners(a, smax, rate, compete=compete), _rate(rate)
    return spawners * c / np.where(c < 1, 1 - c, 1)


def extinction_rate(a: ArrayLike) -> Array:
    """The harvest rate at which a stock dies out, as a fraction: 1 - exp(-a). Equation 11.

    `a` is the log of adults per spawner in a sparse stock.
    """
    return -np.expm1(-checked_productivity(a))


def floor_rate(a: ArrayLike, smax: ArrayLike, floor: ArrayLike) -> Array:
    """The harvest rate that leaves a stock `floor` spawners. NaN where Smax is below the floor."""
    depleted = 1 - checked_fish("The floor", floor) / checked("Smax", smax, above=0)
    rate = -np.expm1(-checked_productivity(a) * np.maximum(depleted, 0))
    return np.where(depleted >= 0, rate, np.nan)


def _candidates(a: Array, smax: Array, compete: bool) -> tuple[Array, Array]:
    """The best rate and yield, each (..., stocks), of every set of stocks that can survive.

    Those sets are the k most productive stocks, or each stock alone if they compete. Equation 14
    says that a set behaves as one stock whose `a` is the harmonic mean of theirs, weighted by Smax.
    """
    scale = smax / a
    if not compete:
        order = np.argsort(-a, axis=-1, kind="stable")
        scale = np.take_along_axis(scale, order, axis=-1).cumsum(axis=-1)
        smax = np.take_along_axis(smax, order, axis=-1).cumsum(axis=-1)
        a = np.minimum(smax / np.where(scale > 0, scale, 1), a.max(axis=-1, keepdims=True))
    rates = msy_rate(a)
    return rates, scale * rates**2 / (1 - rates)


def best_rate(a: ArrayLike, smax: ArrayLike, *, compete: bool = False) -> Array:
    """The harvest rate of the best total yield, as a fraction, (...): that of the highest peak.

    `a`, `smax` and `compete` are as in `equilibrium_spawners`.
    """
    rates, yields = _candidates(*_stocks(a, smax), compete)
    return np.take_along_axis(rates, yields.argmax(axis=-1)[..., None], axis=-1)[..., 0]


def peak_rates(a: ArrayLike, smax: ArrayLike, *, compete: bool = False) -> Array:
    """Every harvest rate at which the total yield peaks, as fractions in rising order.

    `a`, `smax` and `compete` are as in `equilibrium_spawners`, for one list of stocks.
    """
    a, smax = _stocks(a, smax)
    rates, yields = _candidates(a, smax, compete)
    # A set's best rate is a peak only if that set is the one that survives there.
    total = equilibrium_catch(a, smax, rates, compete=compete).sum(axis=-1)
    at_peak = np.isclose(total, yields, rtol=1e-9, atol=0) | (yields == yields.max())
    return np.unique(rates[at_peak])


def with_new_stock(
    a: ArrayLike, smax: ArrayLike, new_a: ArrayLike, new_smax: ArrayLike
) -> tuple[Array, Array]:
    """The `a` and Smax of existing stocks, (stocks,), with each of many new ones put last."""
    a, smax = _stocks(a, smax)
    new_a, new_smax = np.broadcast_arrays(new_a, new_smax)
    shape = (*new_a.shape, a.shape[-1])
    return (
        np.concatenate([np.broadcast_to(a, shape), new_a[..., None]], axis=-1),
        np.concatenate([np.broadcast_to(smax, shape), new_smax[..., None]], axis=-1),
    )


def enhancement(
    a: ArrayLike, smax: ArrayLike, new_a: ArrayLike, new_smax: ArrayLike, *, compete: bool = False
) -> tuple[Array, Array]:
    """The old stock's spawners and the total yield, in fish, at the best rate with a new stock.

    These are the heights of figures 1 and 2. `a`, `smax` and `compete` are as in
    `equilibrium_spawners`, for the existing stocks with the old one first. `new_a` and `new_smax`
    are the new stock's, and the results have their shapes broadcast together.
    """
    a, smax = with_new_stock(a, smax, new_a, new_smax)
    rate = best_rate(a, smax, compete=compete)
    spawners = equilibrium_spawners(a, smax, rate, compete=compete)
    return spawners[..., 0], spawners.sum(axis=-1) * rate / (1 - rate)


def largest_new_stock(
    a: ArrayLike, smax: ArrayLike, new_a: ArrayLike, floor: ArrayLike, *, compete: bool = False
) -> Array:
    """The largest Smax of a new stock that leaves the old one over `floor` spawners, in fish.

    Fishing is at the best rate. `a`, `smax`, `new_a` and `compete` are as in `enhancement`. The
    result has the shape of `new_a` and `floor`. It is infinite where no size is too large, and NaN
    where none keeps the floor.
    """
    new_a, floor = np.broadcast_arrays(
        checked_productivity(new_a)[..., None], checked_fish("The floor", floor)[..., None]
    )

    def keeps_floor(sizes: Array) -> NDArray[np.bool_]:
        return enhancement(a, smax, new_a, sizes, compete=compete)[0] > floor

    # The best rate can jump from peak to peak, so bracket the last crossing before halving.
    sizes = np.concatenate([[0], np.geomspace(1, MOST_FISH, 200)])
    kept = keeps_floor(sizes)
    last = len(sizes) - 1 - kept[..., ::-1].argmax(axis=-1, keepdims=True)
    low, high = sizes[last], sizes[np.minimum(last + 1, len(sizes) - 1)]
    for _ in range(45):
        middle = (low + high) / 2
        safe = keeps_floor(middle)
        low, high = np.where(safe, middle, low), np.where(safe, high, middle)
    return np.where(kept[..., -1], np.inf, np.where(kept.any(axis=-1), low[..., 0], np.nan))
