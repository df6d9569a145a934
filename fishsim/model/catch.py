"""The catch equation, which calibration, simulation and batches all share."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import Floats, Ints, Sparse, pick, runs_last, totals, zeros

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
WIDTH = CLASSES + 1

RECRUIT_SHARES = np.diff(_below[::_STEPS])
"""(class,) the share of recruits in each class: a fresh bell curve."""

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


def by_class(profile: Floats) -> Floats:
    """(..., class) With no length memory a profile has one number, spread as a fresh bell curve."""
    return profile if profile.shape[-1] == CLASSES else profile * RECRUIT_SHARES


def catch_equation(hazard: Floats, proportional: bool) -> tuple[Floats, Floats]:
    """For a total hazard Z: the share of fish that survive, and each fish's exposure.

    A cause of death with hazard h kills `N * h * exposure`.

        equation        survive           exposure
        exponential     exp(-Z)           (1 - exp(-Z)) / Z
        proportional    1 - Z, or 0       1, or 1 / Z where Z is over 1
    """
    if proportional:
        survive = np.subtract(1.0, hazard)
        return survive.clip(0.0, 1.0, out=survive), np.divide(1.0, hazard.clip(1.0, np.inf))
    negative = np.negative(hazard)
    change = np.expm1(np.minimum(negative, -1e-30, out=negative))
    exposure = np.divide(change, negative, out=negative)
    change += 1.0
    return change, exposure


_FROM_ABOVE = np.tri(CLASSES, WIDTH)
_FROM_BELOW = np.tri(CLASSES, WIDTH).T.copy()
_UP_DOWN = np.array([[1.0], [-1.0]])
_ROWS = 64  # a product this small stays on one thread, so that batches do not fight for cores


def _running_totals(rows: Floats, triangle: Floats) -> Floats:
    """A product with a triangle of ones, which takes half the time of `cumsum`."""
    if len(rows) <= _ROWS:
        return rows @ triangle
    out = np.empty((len(rows), triangle.shape[1]))
    most = len(rows) - len(rows) % _ROWS
    chunks = most // _ROWS, _ROWS, -1
    np.matmul(rows[:most].reshape(chunks), triangle, out=out[:most].reshape(chunks))
    np.matmul(rows[most:], triangle, out=out[most:])
    return out


def tails(values: Floats) -> Floats:
    """(..., cell, class + 1) the total of each class and all those above it."""
    if values.ndim == 2:
        return _running_totals(values, _FROM_ABOVE)
    tail = zeros(values.shape[:1], values.shape[1], WIDTH)
    for k in reversed(range(CLASSES)):
        np.add(tail[..., k + 1], values[..., k], out=tail[..., k])
    return tail


def class_hazards(steps: Floats) -> Floats:
    """(..., cell, class) the total hazard, from its steps (..., cell and class + 1)."""
    steps = steps.reshape(*steps.shape[:-1], steps.shape[-1] // WIDTH, WIDTH)
    if steps.ndim == 2:
        return _running_totals(steps, _FROM_BELOW)
    for k in range(1, CLASSES):
        steps[..., k] += steps[..., k - 1]
    return steps[..., :CLASSES]


@dataclass(eq=False)
class Cuts:
    """Positions among the length classes of cells, a cell being one group in one period.

    A limit makes a step in the hazard, so hazards are built by adding up steps, and the fish
    above a limit are read from running totals. Neither costs more when many fisheries share it.
    """

    index: Ints  # (2, ...) the two classes that share the step, in a flat (cell, class + 1)
    share: Floats  # (2, ...)

    @classmethod
    def at(cls, cell: Ints, where: Floats) -> "Cuts":
        index, share = np.empty((2, *where.shape), np.intp), np.empty((2, *where.shape))
        np.floor(np.minimum(where, CLASSES - 1), out=share[0])
        np.subtract(where, share[0], out=share[1])
        np.add(share[0], cell * WIDTH, out=index[0], casting="unsafe")
        np.add(index[0], 1, out=index[1])
        np.subtract(1.0, share[1], out=share[0])
        return cls(index, share)

    def moved(self, which: Ints, cells: Ints | int) -> "Cuts":
        """Some of them, with their cells renumbered by adding `cells`."""
        index = self.index.take(which, axis=-1, mode="clip")
        index += cells * WIDTH
        return Cuts(index, self.share.take(which, axis=-1, mode="clip"))

    def above(self, tail: Floats) -> Floats:
        """The total above each position, given `tails`. Any runs come before the last axis."""
        if tail.ndim == 2:
            parts = pick(tail, self.index)
            parts *= self.share
            return parts[0] + parts[1]
        parts = runs_last(tail).reshape(-1, len(tail)).take(self.index, axis=0)
        parts *= self.share[..., None]
        return (parts[0] + parts[1]).swapaxes(-1, -2)


def band_steps(bands: Cuts, hazard: Floats, cells: int) -> Floats:
    """(..., cell and class + 1) the steps in hazard that bands make, from theirs (..., band).

    `bands` is (low and high, band).
    """
    if hazard.ndim > 1:
        band, shape = np.tile(np.arange(hazard.shape[1]), 4), (cells * WIDTH, hazard.shape[1])
        return Sparse(bands.index.ravel(), band, (bands.share * _UP_DOWN).ravel(), shape)(hazard)
    return totals(bands.index.ravel(), (bands.share * (hazard * _UP_DOWN)).ravel(), cells * WIDTH)


def band_totals(bands: Cuts, values: Floats) -> Floats:
    """(..., band) the total of `values` (..., cell, class) within each band."""
    return between(*bands.above(tails(values)))


class Tailed(NamedTuple):
    """`band_totals`, with the steps on the way to it."""

    by_class: Floats
    tail: Floats
    above: Floats  # (low and high, ..., band)
    by_band: Floats

    @classmethod
    def of(cls, bands: Cuts, values: Floats) -> "Tailed":
        above = bands.above(tail := tails(values))
        return cls(values, tail, above, between(*above))


def between(above_low: Floats, above_high: Floats) -> Floats:
    return np.maximum(above_low - above_high, 0.0)


def fresh_shares(bands: Cuts) -> Floats:
    """(band,) the share of a fresh bell curve within each band."""
    parts = pick(_ABOVE, bands.index % WIDTH) * bands.share
    return between(*(parts[0] + parts[1]))
