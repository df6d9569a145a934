"""The range check that every equation in this package puts on its inputs."""

from collections.abc import Mapping
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fishsim.errors import InputError

Array = NDArray[np.float64]

# Far beyond any salmon, and short of where the arithmetic overflows or a rate rounds to 1.
MOST_FISH = 1e15
MOST_PRODUCTIVITY = 20.0
OLDEST_RETURN = 20


def checked(
    name: str,
    values: ArrayLike,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> Array:
    """The values as floats, or an `InputError` that holds the first one out of range."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, not {values!r}.") from None
    good, limits = np.isfinite(array), []
    for words, limit, holds in (
        ("above", above, np.greater),
        ("at least", at_least, np.greater_equal),
        ("below", below, np.less),
        ("at most", at_most, np.less_equal),
    ):
        if limit is not None:
            good = good & holds(array, limit)
            limits.append(f"{words} {limit:g}")
    if not good.all():
        wanted = " and ".join(limits) or "a finite number"
        hint = " Write it as a fraction: 0.2 for 20%." if 1 in (below, at_most) else ""
        bad = array[~good].flat[0]
        raise InputError(f"{name} must be {wanted}, not {bad:,.10g}.{hint if bad > 1 else ''}")
    return array


def checked_fish(name: str, values: ArrayLike) -> Array:
    """A number of fish, which may be none."""
    return checked(name, checked(name, values, at_least=0), at_most=MOST_FISH)


def checked_size(name: str, values: ArrayLike) -> Array:
    """A number of fish that must be more than none."""
    return checked(name, checked(name, values, above=0), at_most=MOST_FISH)


def checked_productivity(a: ArrayLike) -> Array:
    return checked("The productivity a", a, above=0, at_most=MOST_PRODUCTIVITY)


def checked_count(name: str, value: int, at_least: int) -> int:
    if not isinstance(value, Integral) or value < at_least:
        raise InputError(f"{name} must be a whole number of at least {at_least}, not {value}.")
    return int(value)


def checked_ages(ages: int | Mapping[int, float]) -> dict[int, float]:
    """The share of recruits that return at each age, from one age or from shares."""
    shares = dict(ages) if isinstance(ages, Mapping) else {ages: 1.0}
    for age in shares:
        checked("An age", checked_count("An age", age, 1), at_most=OLDEST_RETURN)
    total = checked("The share of an age", list(shares.values()), at_least=0, at_most=1).sum()
    if abs(total - 1) > 0.02:
        raise InputError(f"The shares of the ages add up to {total:g}, not to 1.")
    return {age: float(share / total) for age, share in shares.items()}
