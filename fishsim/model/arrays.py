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
