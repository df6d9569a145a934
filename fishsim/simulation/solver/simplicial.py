"""Merrill's simplicial method: it finds a zero of any continuous function that points outward.

It needs no derivatives and no good first guess. It follows a chain of simplices from the zero of
`x - start` to a zero of the function, taken as linear on each simplex. It can never enter a
simplex twice, and a bounded region holds only so many, so it is sure to end.

After O. H. Merrill's thesis (University of Michigan, 1972). No Python library offers it.
"""

from collections.abc import Callable

import numpy as np

from fishsim.model.arrays import Floats


def simplicial_zero(
    function: Callable[[Floats], Floats], start: Floats, mesh: float, most_steps: int
) -> tuple[Floats, int]:
    """A zero of the function as it is drawn on a grid of this mesh, and the steps that it took.

    Each value must rise with its own argument, far from `start`. After `most_steps` it gives the
    point that it has come to.
    """
    size = len(start)
    # A corner has a place on the grid, and then a floor: 0 for `x - start`, 1 for the function.
    corners = list(np.tri(size + 2, size + 1, -1, dtype=int))
    centre = np.mean(corners[:-1], axis=0)[:size]

    def label(corner: np.ndarray) -> Floats:
        offset = corner[:size] - centre
        return np.append(1.0, function(start + mesh * offset) / mesh if corner[size] else offset)

    # The labels of all the corners but the newest average to 0, with weights `inverse[:, 0]`.
    held = corners[:-1]
    inverse, newest = np.linalg.inv(np.array([label(corner) for corner in held]).T), corners[-1]
    steps = 0
    while steps < most_steps and not all(corner[size] for corner in held):
        steps += 1
        column = inverse @ label(newest)
        rising = np.flatnonzero(column > 1e-11 * np.abs(column).max())
        ratios = inverse[rising] / column[rising, None]
        leaving = rising[np.lexsort(ratios.T[::-1])[0]]  # ties are broken so that it cannot circle
        pivot = inverse[leaving] / column[leaving]
        inverse -= np.outer(column, pivot)
        inverse[leaving] = pivot
        gone, held[leaving] = held[leaving], newest
        newest = _reflect(corners, next(n for n, corner in enumerate(corners) if corner is gone))
    return start + mesh * (inverse[:, 0] @ np.array(held)[:, :size] - centre), steps


def _reflect(corners: list[np.ndarray], place: int) -> np.ndarray:
    """Step to the next simplex of the grid, across the face opposite one corner."""
    if place == 0:
        corners.append(corners[-1] + corners[1] - corners[0])
        del corners[0]
        return corners[-1]
    if place == len(corners) - 1:
        corners.insert(0, corners[0] + corners[-2] - corners[-1])
        del corners[-1]
        return corners[0]
    corners[place] = corners[place - 1] + corners[place + 1] - corners[place]
    return corners[place]
