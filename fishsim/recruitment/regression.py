"""The Ricker curve by log regression. Section 5.2.2 of Team 51 (2005)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fishsim.errors import InputError
from fishsim.recruitment.ranges import Array, checked, checked_size

FLAT = 1e-9  # a fall in ln(R/S) across the data that is only rounding


@dataclass(frozen=True)
class Regression:
    """ln(R/S) = a + slope S + c Z, where the slope is -a/b. Fields in `_se` are standard errors.

    With no density dependence, a slope of 0 or more, there is no b: it is NaN.
    """

    a: float
    a_se: float
    b: float
    b_se: float  # by the delta method
    slope: float
    slope_se: float
    sigma: float  # the residuals' standard deviation, in natural logs
    sigma_smolts: float  # the same in fish, as the paper gives it
    r_squared: float
    density_dependent: bool
    effects: Array  # (covariates,)
    effects_se: Array  # (covariates,)


def ricker_regression(
    spawners: ArrayLike, recruits: ArrayLike, *, covariates: ArrayLike | None = None
) -> Regression:
    """Fit R = S exp(a - (a/b) S + c Z) to broods, (broods,), with Z as (broods, covariates)."""
    spawners = checked_size("Spawners", spawners).ravel()
    recruits = checked_size("Recruits", recruits).ravel()
    broods = len(spawners)
    others = np.empty((broods, 0)) if covariates is None else checked("A covariate", covariates)
    if np.shape(others)[:1] != (broods,) or len(recruits) != broods:
        raise InputError("Give spawners, recruits and covariates for the same broods.")
    design = np.column_stack([np.ones(broods), spawners, others])
    terms = design.shape[1]
    if broods <= terms:
        raise InputError(f"The fit needs {terms + 1} years with recruits, and has {broods}.")
    scale = np.abs(design).max(axis=0)  # spawners run to millions beside a column of ones
    design = design / np.where(scale > 0, scale, 1)
    if np.linalg.matrix_rank(design) < terms:
        raise InputError("Escapement and any covariates must vary, and not in step.")

    ratio = np.log(recruits / spawners)
    solver = np.linalg.pinv(design)
    fitted = design @ solver @ ratio
    variance = ((ratio - fitted) ** 2).sum() / (broods - terms)
    estimate = solver @ ratio / scale
    covariance = variance * (solver @ solver.T) / np.outer(scale, scale)
    errors = np.sqrt(np.diag(covariance))

    a, slope = estimate[:2]
    dependent = bool(slope * np.ptp(spawners) < -FLAT)
    b = b_se = np.nan
    if dependent:
        gradient = np.array([-1 / slope, a / slope**2])
        b, b_se = -a / slope, np.sqrt(max(gradient @ covariance[:2, :2] @ gradient, 0))
    missed = recruits - spawners * np.exp(fitted)
    return Regression(
        a=float(a),
        a_se=float(errors[0]),
        b=float(b),
        b_se=float(b_se),
        slope=float(slope),
        slope_se=float(errors[1]),
        sigma=float(np.sqrt(variance)),
        sigma_smolts=float(np.sqrt((missed**2).sum() / (broods - terms))),
        r_squared=float(fitted.var() / ratio.var()) if ratio.std() > FLAT else np.nan,
        density_dependent=dependent,
        effects=estimate[2:],
        effects_se=errors[2:],
    )
