"""The catch equation, which calibration, simulation and batches all share."""

from dataclasses import dataclass

import numpy as np

from fishsim.model.arrays import Floats, Ints, totals
from fishsim.model.lengths import CLASSES

WIDTH = CLASSES + 1


def catch_equation(hazard: Floats) -> tuple[Floats, Floats]:
    """For a total hazard Z: the share of fish that survive, and each fish's exposure.

    A cause of death with hazard h kills `N * h * exposure`, where exposure = (1 - exp(-Z)) / Z.
    """
    negative = np.minimum(-hazard, -1e-30)
    change = np.expm1(negative)
    exposure = np.divide(change, negative, out=negative)
    change += 1.0
    return change, exposure


def tails(by_class: Floats) -> Floats:
    """(cell, class + 1) the total of each class and all those above it."""
    out = np.zeros((len(by_class), WIDTH))
    np.cumsum(by_class[:, ::-1], axis=1, out=out[:, -2::-1])
    return out


@dataclass(frozen=True)
class Cuts:
    """Positions among the length classes of cells, a cell being one group in one period.

    A limit makes a step in the hazard, so hazards are built by adding up steps, and the fish
    above a limit are read from running totals. Neither costs more when many fisheries share it.
    """

    index: Ints  # (2, ...) the two classes that share the step, in a flat (cell, class + 1)
    share: Floats  # (2, ...)

    @classmethod
    def at(cls, cell: Ints, where: Floats) -> "Cuts":
        whole = np.minimum(where.astype(np.intp), CLASSES - 1)
        part = where - whole
        index = cell * WIDTH + whole
        return cls(np.array([index, index + 1]), np.array([1.0 - part, part]))

    def above(self, tail: Floats) -> Floats:
        """The total above each position, given `tails`."""
        parts = tail.take(self.index)
        parts *= self.share
        return parts[0] + parts[1]


_RISE_AND_FALL = np.array([[1.0], [-1.0]])


def band_steps(bands: Cuts, hazard: Floats, cells: int) -> Floats:
    """(cell, class + 1) the steps in hazard that bands make. `bands` is (low and high, band)."""
    steps = bands.share * (_RISE_AND_FALL * hazard)
    return totals(bands.index.ravel(), steps.ravel(), cells * WIDTH).reshape(cells, WIDTH)


def class_hazards(steps: Floats) -> Floats:
    """(cell, class) the total hazard."""
    return steps[:, :CLASSES].cumsum(axis=1)


def band_totals(bands: Cuts, by_class: Floats) -> Floats:
    """(band,) the total of `by_class` (cell, class) within each band."""
    low, high = bands.above(tails(by_class))
    return np.maximum(low - high, 0.0)
