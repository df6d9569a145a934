"""Length classes: fixed bands of z-scores, whose fish are `mean + z * sd` long at every age."""

import math

import numpy as np

from fishsim.model.arrays import Floats

CLASSES = 40
REACH = 5.0  # the classes span z = -5 to 5, and the outermost hold the tails
_STEPS = 400  # table points in a class; the normal curve between them is straight to 2e-8

_z = np.linspace(-REACH, REACH, CLASSES * _STEPS + 1)
_below = np.array([0.5 * math.erfc(-z / math.sqrt(2)) for z in _z.tolist()])
_below[[0, -1]] = 0.0, 1.0
_density = np.exp(-0.5 * _z[::_STEPS] ** 2) / math.sqrt(2 * math.pi)
_density[[0, -1]] = 0.0
_POSITION = np.interp(_below, _below[::_STEPS], np.arange(CLASSES + 1.0))
_SLOPE = np.append(np.diff(_POSITION), 0.0)

RECRUIT_SHARES = np.diff(_below[::_STEPS])
"""(class,) the share of recruits in each class."""

CLASS_Z = -np.diff(_density) / RECRUIT_SHARES
"""(class,) the mean z-score of each class."""

_ABOVE = np.append(np.cumsum(RECRUIT_SHARES[::-1])[::-1], 0.0)


def position(length: Floats, mean: Floats, sd: Floats) -> Floats:
    """Where a length falls among the classes: 12.25 has a quarter of class 12's fish below it.

    Lengths are floored at 0, so no fish lies below 0. With no spread, a fish exactly as long as
    `length` counts as above it.
    """
    z = (length * (1 - 1e-12) - mean) / np.maximum(sd, 1e-30)
    point = (np.minimum(np.maximum(z, -REACH), REACH) + REACH) * (CLASSES * _STEPS / (2 * REACH))
    whole = point.astype(np.intp)
    return (_POSITION[whole] + _SLOPE[whole] * (point - whole)) * (length > 0)


def unfished_share_above(length: Floats, mean: Floats, sd: Floats) -> Floats:
    """The share of an unfished group that is at least `length` long."""
    return np.interp(position(length, mean, sd), np.arange(CLASSES + 1.0), _ABOVE)


def class_lengths(mean: Floats, sd: Floats) -> Floats:
    """The length of each class: the shape of `mean`, plus a class axis."""
    return np.maximum(mean[..., None] + sd[..., None] * CLASS_Z, 0.0)


def class_shares_above(where: Floats) -> Floats:
    """The share of each class above a position: the shape of `where`, plus a class axis."""
    return np.clip(np.arange(1, CLASSES + 1) - where[..., None], 0.0, 1.0)
