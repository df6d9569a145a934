"""One stock's curve by maximum likelihood, and the other curves that its broods allow.

The model is ln(R/S) = ln α − crowding + c Z + e, where e is φ times the year before's, plus
normal noise with standard deviation σ. Given φ and a Beverton-Holt β, the rest is linear
regression. So those two are searched on a grid, which has one point if neither is in the model.

The same grid gives the posterior, under priors that are flat in the linear terms, in ln σ, in φ,
and in the Beverton-Holt curve's saturation. For the plain Ricker curve its intervals are
those of least squares.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fishsim.errors import InputError
from fishsim.formats import count
from fishsim.recruitment.adults.curves import BEVERTON_HOLT, RICKER
from fishsim.recruitment.ranges import Array

DRAWS, LATTICE = 4001, 781  # a Korobov lattice: a prime, and a multiplier that spreads it well
ZOOMS = 6  # each looks six times closer, which finds φ and the saturation to 1 part in 100,000
MOST_PHI = 0.95
# Saturation is β S / (1 + β S) at the typical S: 0 for no crowding, 1 for constant recruits.
LEAST_SATURATION, MOST_SATURATION = 1e-4, 0.999
ROUNDING = 1e-24  # added to a sum of squares, so that a perfect fit has a logarithm
NEGLIGIBLE = 12.0  # in log posterior density, below its peak

Span = tuple[float, float]


@dataclass(frozen=True)
class Series:
    """The broods that are fitted, in order of year."""

    years: Array
    spawners: Array
    recruits: Array
    covariates: Array  # (broods, covariates), less the values at which they are held

    @property
    def alternates(self) -> bool:
        """Whether the broods are all of odd or all of even years, as in a line of pink salmon."""
        return not (np.diff(self.years) % 2).any()


@dataclass(frozen=True)
class Parameters:
    """One curve, or (draws,) of them."""

    ln_alpha: Array
    beta: Array
    sigma: Array
    phi: Array
    effects: Array  # (..., covariates)


@dataclass(frozen=True)
class Estimate:
    best: Parameters
    aicc: float  # NaN if the broods are too few for it
    flaw: str  # why the curve has no reference points, or ""


@dataclass(frozen=True)
class _Lines:
    """The regression at each point of a grid of φ and saturation."""

    phi: Array  # (phi,)
    saturation: Array  # (saturation,)
    terms: Array  # (phi, term, saturation)
    inverse: Array  # (phi, term, term) its product with its transpose is the terms' covariance / σ²
    squares: Array  # (phi, saturation)
    log_jacobian: Array  # (phi, 1) of making the errors independent


class CurveModel:
    """A curve, with or without autocorrelation, for one stock's broods."""

    def __init__(self, series: Series, curve: str, autocorrelation: bool) -> None:
        self.series, self.curve, self.broods = series, curve, len(series.years)
        self.coefficients = 2 + series.covariates.shape[1]
        self.unknowns = self.coefficients + autocorrelation + 1
        needed = self.unknowns + 2 * autocorrelation
        if self.broods < needed:
            has = count(self.broods, "complete brood")
            raise InputError(f"It has {has}, and the fit needs at least {needed}.")
        self.typical = float(np.exp(np.log(series.spawners).mean()))
        design = np.column_stack([np.ones(self.broods), -series.spawners, series.covariates])
        scale = np.abs(design).max(axis=0)
        scale[scale == 0] = 1
        if np.linalg.matrix_rank(design / scale) < self.coefficients:
            raise InputError("Its spawners and any covariates must vary, and not in step.")
        linear = (np.arange(self.coefficients) != 1) | (curve == RICKER)
        self.design, self.scale = (design / scale)[:, linear], scale[linear]
        # With only even gaps, φ and −φ fit alike.
        lowest = 0.0 if series.alternates else -MOST_PHI
        self.spans: tuple[Span, Span] = (
            (lowest, MOST_PHI) if autocorrelation else (0.0, 0.0),
            (LEAST_SATURATION, MOST_SATURATION) if curve == BEVERTON_HOLT else (0.0, 0.0),
        )

    def estimate(self) -> Estimate:
        """The most likely curve. Its σ divides by the broods less the curve's coefficients."""
        spans = self.spans
        for _ in range(ZOOMS if any(low < high for low, high in spans) else 1):
            lines = self._lines(*(np.linspace(*s, 25 if s[0] < s[1] else 1) for s in spans))
            likelihood = lines.log_jacobian - self.broods / 2 * np.log(lines.squares)
            row, column = np.unravel_index(likelihood.argmax(), likelihood.shape)
            spans = _around(lines.phi, row, row), _around(lines.saturation, column, column)
        saturation = lines.saturation[column]
        sigma = np.sqrt(lines.squares[row, column] / (self.broods - self.coefficients))
        best = self._parameters(lines.terms[row, :, column], saturation, sigma, lines.phi[row])

        n, k = self.broods, self.unknowns
        deviance = n * (np.log(2 * np.pi / n) + 1) - 2 * likelihood[row, column]
        aicc = deviance + 2 * k * n / (n - k - 1) if n > k + 1 else np.nan
        flaw = ""
        if best.beta * self.typical < (1e-9 if self.curve == RICKER else 2 * LEAST_SATURATION):
            flaw = (
                "It shows no density dependence: recruits per spawner do not fall as spawners rise."
            )
        elif saturation > MOST_SATURATION - 1e-5:
            flaw = (
                "Its recruits do not rise with spawners, so a Beverton-Holt curve is a flat line "
                "with no reference points."
            )
        return Estimate(best, float(aicc), flaw)

    def draws(self) -> Parameters:
        """Curves from the posterior. They are spread evenly, not at random, and so need no seed."""
        from scipy.special import ndtri

        terms = self.design.shape[1]
        freedom, spans = self.broods - terms, self.spans
        for sizes in ((40, 60), (80, 300)):  # find where the posterior lies, then look closely
            lines = self._lines(*map(_midpoints, spans, sizes))
            density = lines.log_jacobian - freedom / 2 * np.log(lines.squares)
            density += np.linalg.slogdet(lines.inverse)[1][:, None]
            rows, columns = np.nonzero(density > density.max() - NEGLIGIBLE)
            spans = (
                _around(lines.phi, rows.min(), rows.max(), spans[0]),
                _around(lines.saturation, columns.min(), columns.max(), spans[1]),
            )
        even = _even_numbers(2 + terms)
        weight = np.exp(density - density.max()).cumsum()
        cells = np.searchsorted(weight, even[:, 0] * weight[-1])
        row, column = np.unravel_index(cells, density.shape)
        sigma = np.sqrt(lines.squares[row, column] / _chi_squared(freedom))
        errors = np.einsum("dij,dj->di", lines.inverse[row], ndtri(even[:, 2:]))
        drawn = lines.terms[row, :, column] + sigma[:, None] * errors
        return self._parameters(drawn, lines.saturation[column], sigma, lines.phi[row])

    def _lines(self, phi: Array, saturation: Array) -> _Lines:
        series = self.series
        crowding = np.log1p(series.spawners[:, None] * self._beta(saturation))
        response = np.log(series.recruits / series.spawners)[:, None] + crowding
        # An error is φ^gap times that of the brood before, plus something new.
        carried = np.zeros((len(phi), self.broods, 1))
        carried[:, 1:, 0] = phi[:, None] ** np.diff(series.years).astype(int)
        weight = np.sqrt((1 - phi[:, None, None] ** 2) / (1 - carried**2))
        x, y = (weight * (v - carried * np.roll(v, 1, axis=0)) for v in (self.design, response))
        q, r = np.linalg.qr(x)
        inverse, explained = np.linalg.inv(r), q.mT @ y
        squares = ((y - q @ explained) ** 2).sum(axis=1) + ROUNDING
        return _Lines(phi, saturation, inverse @ explained, inverse, squares, np.log(weight).sum(1))

    def _beta(self, saturation: Array) -> Array:
        return saturation / (1 - saturation) / self.typical

    def _parameters(self, terms: Array, saturation: Array, sigma: Array, phi: Array) -> Parameters:
        terms = terms / self.scale
        if self.curve == RICKER:
            return Parameters(terms[..., 0], terms[..., 1], sigma, phi, terms[..., 2:])
        return Parameters(terms[..., 0], self._beta(saturation), sigma, phi, terms[..., 1:])


def _midpoints(span: Span, cells: int) -> Array:
    low, high = span
    return low + (high - low) * (np.arange(cells if low < high else 1) + 0.5) / cells


def _around(
    grid: Array, first: int | np.intp, last: int | np.intp, ends: Span | None = None
) -> Span:
    """From two points before the first to two after the last, within the grid's ends."""
    low, high = ends or (grid[0], grid[-1])
    return grid[first - 2] if first > 1 else low, grid[last + 2] if last + 2 < len(grid) else high


@lru_cache
def _even_numbers(dimensions: int) -> Array:
    """(draws, dimensions) fractions that fill the unit cube evenly, as do the first few alone."""
    strides = [pow(LATTICE, power, DRAWS) for power in range(1, dimensions + 1)]
    return (np.outer(np.arange(1, DRAWS + 1), strides) % DRAWS + 0.5) / DRAWS


@lru_cache
def _chi_squared(freedom: int) -> Array:
    from scipy.special import chdtri

    return chdtri(freedom, _even_numbers(2)[:, 1])
