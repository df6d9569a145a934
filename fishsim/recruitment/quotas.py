"""The rules of the individual fishing quotas in section 7.2.3 of Team 51 (2005).

A share is a fraction of the total allowable catch. docs/quota-shares.md gives the reading taken
wherever the paper allows two.
"""

import numpy as np
from numpy.typing import ArrayLike

from fishsim.errors import InputError
from fishsim.recruitment.ranges import Array, checked, checked_fish

__all__ = ["auction", "catch_index", "highest_sale_price", "offered_shares", "unfished_fine"]

HISTORY_YEARS = 10
BY_HISTORY = 0.75  # of all shares; the rest go to auction
FINES = ((0.10, 0.10), (0.20, 0.25))  # (unfished part of the allocation, fine on its value)
CAPPED_SEASONS, CAPPED_PRICE = 5, 0.90  # early sales fetch at most this part of market value
ROUNDING = 1e-12


def catch_index(history: ArrayLike) -> Array:
    """The catch history index, in fish, of ten years' catches: `history`, (..., 10), oldest first.

    It weighs the means of the last three years (40%), the three before (30%), the four before those
    (20%) and the best three of all (10%).
    """
    catch = np.atleast_1d(checked_fish("A catch", history))
    if catch.shape[-1] != HISTORY_YEARS:
        raise InputError(f"The catch index needs {HISTORY_YEARS} years, not {catch.shape[-1]}.")
    return (
        0.4 * catch[..., 7:].mean(axis=-1)
        + 0.3 * catch[..., 4:7].mean(axis=-1)
        + 0.2 * catch[..., :4].mean(axis=-1)
        + 0.1 * np.sort(catch, axis=-1)[..., 7:].mean(axis=-1)
    )


def offered_shares(index: ArrayLike) -> Array:
    """Fractions that add up to 0.75, in proportion to each catch `index`, (..., businesses)."""
    index = np.atleast_1d(checked("A catch index", index, at_least=0))
    total = index.sum(axis=-1, keepdims=True)
    if (total == 0).any():
        raise InputError("No business caught anything in the ten years, so none has an index.")
    return BY_HISTORY * index / total


def auction(supply: float, shares: ArrayLike, prices: ArrayLike) -> Array:
    """The share that each sealed bid wins, (bids,), when the share `supply` is for sale.

    The bids ask for `shares` at `prices` per unit of share. Shares are fractions of the allowable
    catch. The highest prices are filled first. Bids at one price split what is left in proportion
    to what they ask for, so their order does not matter.
    """
    on_sale = checked("The share for sale", supply, at_least=0, at_most=1)
    shares, prices = np.broadcast_arrays(
        np.atleast_1d(checked("The share bid for", shares, above=0, at_most=1)),
        checked("A bid's price", prices, at_least=0),
    )
    _, level = np.unique(-prices, return_inverse=True)
    asked = np.bincount(level, weights=shares)
    left = on_sale - (asked.cumsum() - asked)
    return shares * np.where(left > ROUNDING, np.minimum(left / asked, 1), 0)[level]


def unfished_fine(
    allocation: ArrayLike, unfished: ArrayLike, price: ArrayLike, *, marginal: bool = False
) -> Array:
    """The fine on `unfished` fish of an `allocation` of fish, at a market `price` for each fish.

    It is 10% of the value of them all if they are more than 10% of the allocation, and 25% if more
    than 20%. With `marginal`, each rate falls only on the fish beyond its threshold.
    """
    allocation, unfished = checked_fish("An allocation", allocation), checked_fish("Fish", unfished)
    fined, lower_rate = np.zeros(()), 0.0
    for threshold, rate in FINES:
        excess = unfished - threshold * allocation
        over = excess > ROUNDING * allocation
        fined = fined + (rate - lower_rate) * np.where(over, excess if marginal else unfished, 0)
        lower_rate = rate
    return fined * checked("The price", price, at_least=0)


def highest_sale_price(season: ArrayLike, market_value: ArrayLike) -> Array:
    """The most that a share may be sold for before a `season`, counted from 1.

    It is 90% of the share's `market_value`, in the same money. It is NaN before the first season,
    when nothing may change hands, and infinite after the fifth.
    """
    season = checked("The season", season)
    cap = CAPPED_PRICE * checked("The market value", market_value, at_least=0)
    return np.where(season <= 1, np.nan, np.where(season <= CAPPED_SEASONS, cap, np.inf))
