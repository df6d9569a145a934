"""Array types and the few array idioms that the whole model uses."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Index = int | np.integer[Any]
Reals = Floats | Ints


def pick(values: NDArray[Any], index: Ints) -> NDArray[Any]:
    """`values.flat[index]`, for indices known to be good: the fastest gather that NumPy has."""
    return values.take(index, mode="clip")


def run_totals(owner: Ints, values: Floats, size: int) -> Floats:
    """`totals` for an ascending `owner`, along the last axis of `values`, and much faster."""
    edges = owner.searchsorted(np.arange(size + 1))
    filled = (edges[1:] > edges[:-1]).nonzero()[0]
    out = np.zeros((*values.shape[:-1], size))
    out[..., filled] = np.add.reduceat(values, edges[filled], axis=-1)
    return out


def totals(index: Ints, values: Floats, size: int) -> Floats:
    """Add `values` into `size` bins."""
    return np.bincount(index, values, size).astype(float, copy=False)


def totals_along(index: Ints, values: Floats, size: int) -> Floats:
    """Add the columns of `values` (rows, len(index)) into (rows, size)."""
    rows = len(values)
    bins = (np.arange(rows)[:, None] * size + index).ravel()
    return totals(bins, values.ravel(), rows * size).reshape(rows, size)


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """top / bottom, or `otherwise` where the bottom is not positive."""
    out = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise)
    return np.divide(top, bottom, out=out, where=bottom > 0)


def expand(first: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Lay ranges end to end. Returns, for each element, its range and its value."""
    owner = np.arange(len(counts)).repeat(counts)
    return owner, np.arange(len(owner)) + (first + counts - counts.cumsum()).repeat(counts)


class Anderson:
    """Mixes recent steps so as to cancel their residuals, and forgets them when that misleads.

    After Walker and Ni (2011), SIAM Journal on Numerical Analysis 49, 1715-1735. SciPy's version
    owns its loop, and its callers here must change bounds and unknowns between steps.
    """

    def __init__(self, size: int, memory: int, reach: float) -> None:
        self.reach = reach  # how far a mixed step may go beyond the plain one
        self._residuals = np.zeros((memory, size))
        self._images = np.zeros((memory, size))
        self._products = np.zeros((memory, memory))
        self.forget()

    def forget(self) -> None:
        self._count = 0
        self._last: tuple[Floats, Floats] | None = None
        self._best = np.inf

    def step(self, point: Floats, image: Floats) -> Floats:
        """The next point to try, given that `point` mapped to `image`."""
        residual = image - point
        size = float(np.sqrt(np.einsum("i,i", residual, residual)))
        if size > 4 * self._best:
            self.forget()
        self._best = min(self._best, size)
        last, self._last = self._last, (residual, image)
        if last is None:
            return image
        slot = self._count % len(self._images)
        self._count += 1
        used = min(self._count, len(self._images))
        change = residual - last[0]
        norm = float(np.sqrt(np.einsum("i,i", change, change))) or 1.0
        self._residuals[slot], self._images[slot] = change / norm, (image - last[1]) / norm
        residuals = self._residuals[:used]
        products = np.einsum("mi,i->m", residuals, residuals[slot])
        self._products[slot, :used] = self._products[:used, slot] = products
        system = self._products[:used, :used] + 1e-10 * np.eye(used)
        weights = np.linalg.solve(system, np.einsum("mi,i->m", residuals, residual))
        correction = np.einsum("m,mi->i", weights, self._images[:used])
        return image - np.clip(correction, -self.reach, self.reach)
