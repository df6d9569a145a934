"""The Ricker and Beverton-Holt curves from adults to adults, and their reference points.

`ln_alpha` is the log of recruits per spawner when spawners are few, and `beta` the strength of
crowding, for each spawner. Arguments broadcast against one another.
"""

import numpy as np
from numpy.typing import ArrayLike

from fishsim.recruitment.ranges import MOST_PRODUCTIVITY, Array

RICKER, BEVERTON_HOLT = CURVES = ("ricker", "beverton-holt")
TITLES = {RICKER: "Ricker", BEVERTON_HOLT: "Beverton-Holt"}
EQUATIONS = {RICKER: "R = α S exp(-β S)", BEVERTON_HOLT: "R = α S / (1 + β S)"}


def log_recruits_per_spawner(
    curve: str, spawners: ArrayLike, ln_alpha: ArrayLike, beta: ArrayLike
) -> Array:
    """ln(R/S), which is ln α − β S for Ricker and ln α − ln(1 + β S) for Beverton-Holt."""
    crowding = np.multiply(beta, spawners)
    return np.subtract(ln_alpha, crowding if curve == RICKER else np.log1p(crowding))


def recruits_from(curve: str, spawners: ArrayLike, ln_alpha: ArrayLike, beta: ArrayLike) -> Array:
    return np.multiply(spawners, np.exp(log_recruits_per_spawner(curve, spawners, ln_alpha, beta)))


def corrected_ln_alpha(ln_alpha: ArrayLike, sigma: ArrayLike, phi: ArrayLike = 0.0) -> Array:
    """ln α + σ² / (2 (1 − φ²)): the curve of mean recruits, where ln α is that of the median."""
    return np.add(ln_alpha, np.square(sigma) / (2 * (1 - np.square(phi))))


def reference_points(curve: str, ln_alpha: ArrayLike, beta: ArrayLike) -> dict[str, Array]:
    """Seq, Smsy, Umsy, Sgen and MSY, by their names in lower case.

    With no crowding (β ≤ 0) there is no limit to the numbers of fish: they are infinite. Otherwise
    all are 0 for a stock that cannot replace itself.
    """
    a = np.clip(ln_alpha, 0, MOST_PRODUCTIVITY)
    umsy, smsy, seq, sgen = (_ricker if curve == RICKER else _beverton_holt)(a)
    crowded = np.greater(beta, 0)
    scale = 1 / np.where(crowded, beta, 1)
    fish = {"seq": seq, "smsy": smsy, "sgen": sgen, "msy": smsy * umsy / (1 - umsy)}
    points = {name: np.where(crowded, value * scale, np.inf) for name, value in fish.items()}
    return points | {"umsy": umsy}


def _ricker(a: Array) -> tuple[Array, Array, Array, Array]:
    """Umsy, then Smsy, Seq and Sgen for a β of 1. Sgen's recruits equal Smsy."""
    from scipy.special import lambertw, wrightomega

    umsy = np.where(a > 0, 1 - wrightomega(1 - a), 0)  # Wright's ω(x) is Lambert's W(exp(x))
    return umsy, umsy, a, np.abs(lambertw(-umsy * np.exp(-a)))


def _beverton_holt(a: Array) -> tuple[Array, Array, Array, Array]:
    smsy = np.expm1(a / 2)
    return -np.expm1(-a / 2), smsy, np.expm1(a), smsy / (np.exp(a) - smsy)
