"""Array types and the few array idioms that the whole model uses.

A shape that begins with `...` has a first axis of runs in a batch, and none in an ordinary run.
The runs lie side by side in memory, so that one index or coefficient serves them all at once.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Index = int | np.integer[Any]
Reals = Floats | Ints
Shape = tuple[int, ...]

WORTH_SCIPY = 30_000  # the products in a sum; SciPy is ten times as fast, but slow to import
ROUNDING = 1e-14  # the share of a sum by which another way of adding it up may differ


def zeros(runs: Shape, *shape: int) -> Floats:
    """(..., *shape)"""
    return np.zeros((*shape, *runs)).transpose(-1, *range(len(shape))) if runs else np.zeros(shape)


def by_run(arrays: Sequence[Floats] | Floats) -> Floats:
    """One array for each run, joined along a first axis."""
    joined = zeros((len(arrays),), *arrays[0].shape)
    joined[:] = arrays
    return joined


def runs_last(values: Floats) -> Floats:
    """(run, a, b) as it lies in memory: (a, b, run)."""
    return values.transpose(1, 2, 0)


def flat(values: Floats) -> Floats:
    """(..., a, b) to (..., a and b)"""
    return values.reshape(*values.shape[:-2], values.shape[-2] * values.shape[-1])


def pick(values: NDArray[Any], index: Ints) -> NDArray[Any]:
    """`values.flat[index]`, for indices known to be good: the fastest gather that NumPy has."""
    return values.take(index, mode="clip")


def gather(values: NDArray[Any], index: Ints) -> NDArray[Any]:
    """`values[..., index]`, likewise."""
    return values.T.take(index, axis=0, mode="clip").T


def of_runs(values: NDArray[Any], runs: Ints) -> NDArray[Any]:
    """(..., n) of some runs, if each run has its own."""
    return values.T.take(runs, axis=1).T if values.ndim > 1 else values


def pick_in_runs(values: Floats, run: Ints, index: Ints) -> Floats:
    """`values[run, index]`. With no axis of runs, `values[index]`."""
    return pick(values.T, index * len(values) + run if values.ndim > 1 else index)


def add_in_runs(sums: Floats, run: Ints, index: Ints, values: Floats) -> None:
    """Add `values` to what `pick_in_runs` would pick."""
    flattened = sums.T.reshape(-1)
    assert np.may_share_memory(flattened, sums) or not sums.size
    np.add.at(flattened, index * len(sums) + run if sums.ndim > 1 else index, values)


def totals(index: Ints, values: Floats, size: int) -> Floats:
    """Add `values` (..., len(index)) into (..., size) bins."""
    if values.ndim == 1:
        return np.bincount(index, values, size).astype(float, copy=False)
    if values.size >= WORTH_SCIPY and values.strides[0] == values.itemsize:
        from scipy.sparse import csc_array

        ones = np.ones(len(index)), index, np.arange(len(index) + 1)
        return _times(csc_array(ones, shape=(size, len(index))), values)
    columns = values.T.reshape(len(index), -1) if len(index) else np.zeros((0, 0))
    rows = math.prod(values.shape[:-1])
    bins = (index[:, None] * rows + np.arange(rows)).ravel()
    return totals(bins, columns.ravel(), size * rows).reshape(size, *values.T.shape[1:]).T


def sorted_totals(index: Ints, values: Floats, size: int, how: np.ufunc = np.add) -> Floats:
    """`totals` for an ascending `index`, and much faster. With `np.multiply`, their products."""
    if how is np.add and values.ndim > 1:
        return totals(index, values, size)
    edges = index.searchsorted(np.arange(size + 1))
    filled = (edges[1:] > edges[:-1]).nonzero()[0]
    out = np.full((size, *values.T.shape[1:]), float(how.identity))
    out[filled] = how.reduceat(values.T, edges[filled])
    return out.T


def _times(matrix: Any, values: Floats) -> Floats:
    product = matrix @ values.T.reshape(values.shape[-1], -1)
    return np.asarray(product).reshape(-1, *values.T.shape[1:]).T


@dataclass(eq=False)
class Sparse:
    """A sparse matrix. Call it on (..., column) to get (..., row)."""

    row: Ints
    column: Ints
    value: Floats
    shape: tuple[int, int]
    rows_ascend: bool = False

    def __call__(self, values: Floats) -> Floats:
        if values.ndim == 1:
            terms = values.take(self.column, mode="clip")
        elif len(values) * len(self.row) < WORTH_SCIPY:
            terms = gather(values, self.column)
        else:
            return _times(self._matrix, values)
        terms *= self.value
        return (sorted_totals if self.rows_ascend else totals)(self.row, terms, self.shape[0])

    @cached_property
    def _matrix(self) -> Any:
        from scipy.sparse import csr_array

        return csr_array((self.value, (self.row, self.column)), shape=self.shape)


@dataclass(frozen=True, eq=False)
class Product:
    """Which factors multiply which things. Call it on (..., factor) to get (..., thing)."""

    thing: Ints  # ascending
    factor: Ints
    size: int

    @classmethod
    def of(cls, factors: Sequence[int], covers: Flags) -> "Product":
        """`covers` has a row for each of `factors`, and a column for each thing."""
        thing, row = covers.T.nonzero()
        return cls(thing, np.array(factors, np.intp)[row], covers.shape[1])

    def __call__(self, factors: Floats) -> Floats:
        return sorted_totals(self.thing, gather(factors, self.factor), self.size, np.multiply)


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """top / bottom, or `otherwise` where the bottom is not positive."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(bottom > 0, np.divide(top, bottom), otherwise)


def expand(first: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Lay ranges end to end. Returns, for each element, its range and its value."""
    owner = np.arange(len(counts)).repeat(counts)
    return owner, np.arange(len(owner)) + (first + counts - counts.cumsum()).repeat(counts)


class Anderson:
    """Mixes recent steps so as to cancel their residuals, and forgets them when that misleads.

    After Walker and Ni (2011), SIAM Journal on Numerical Analysis 49, 1715-1735. SciPy's version
    owns its loop, and its callers here must change bounds and unknowns between steps.
    """

    def __init__(self, size: int, memory: int, radius: float) -> None:
        self.radius = radius  # how far a mixed step may go beyond the plain one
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
        return image - np.clip(correction, -self.radius, self.radius)
