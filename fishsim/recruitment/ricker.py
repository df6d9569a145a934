"""The Ricker curve, the modified Baranov equation and their reference points.

Sections are those of Team 51 (2005), "Catch Me if You Can: A Projection of Southeast Alaskan Coho
Salmon Populations". Arguments broadcast against one another. Fish are counted in numbers, rates
are fractions, and `mortality` is instantaneous, for each year.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fishsim.errors import InputError
from fishsim.recruitment.ranges import (
    MOST_PRODUCTIVITY,
    Array,
    checked,
    checked_fish,
    checked_productivity,
    checked_size,
)

__all__ = [
    "allowable_catch",
    "baranov_catch",
    "msy_rate",
    "natural_mortality",
    "reference_points",
    "regional_rate",
    "ricker_recruits",
]

LIFE_SPAN = 3.0  # the years for which the paper's coho suffer natural mortality


def ricker_recruits(
    spawners: ArrayLike, a: ArrayLike, b: ArrayLike, *, environment: ArrayLike = 0.0
) -> Array:
    """The recruits of `spawners`, in fish: R = S exp(a (1 - S/b) - environment). Sections 5.2, 6.

    `a` is the log of recruits per spawner in a sparse stock, and `b` the spawners that give as many
    recruits as themselves. A positive `environment` is harm, as in the paper's scenarios.
    """
    spawners = checked_fish("Spawners", spawners)
    a, b = checked_productivity(a), checked_size("The capacity b", b)
    return spawners * np.exp(a * (1 - spawners / b) - checked("The environment", environment))


def baranov_catch(
    recruits: ArrayLike, fishing: ArrayLike, mortality: ArrayLike, *, life_span: float = LIFE_SPAN
) -> Array:
    """The catch in fish, C = F/Z N (1 - exp(-Z t)) with Z = F + M. Section 5.3.

    `recruits` (N) is in fish. `fishing` (F) and natural `mortality` (M) are instantaneous rates per
    year, which act for `life_span` (t) years: by default 3.
    """
    fishing = checked("Fishing mortality", fishing, at_least=0)
    total = fishing + checked("Natural mortality", mortality, at_least=0)
    dead = -np.expm1(-total * checked("The life span", life_span, above=0))
    return checked_fish("Recruits", recruits) * dead * fishing / np.where(total > 0, total, 1)


def survival(mortality: ArrayLike, *, life_span: float = LIFE_SPAN) -> Array:
    """The share of smolts that join the run, exp(-3M). Section 5.3.2."""
    span = checked("The life span", life_span, above=0)
    return np.exp(
        -span * checked("Natural mortality", mortality, at_least=-MOST_PRODUCTIVITY / life_span)
    )


def natural_mortality(smolts: ArrayLike, run: ArrayLike, *, life_span: float = LIFE_SPAN) -> Array:
    """The instantaneous rate per year, M = -ln(`run` / `smolts`) / `life_span`. Section 5.3.2.

    It follows from escapement = smolts exp(-3M) - catch. The smolts and the run (catch plus
    escapement) are in fish, and the life span in years: by default 3.
    """
    ratio = checked_size("Smolts", smolts) / checked_size("The run", run)
    return np.log(ratio) / checked("The life span", life_span, above=0)


def msy_rate(productivity: ArrayLike) -> Array:
    """The harvest rate u of maximum sustained yield, which solves a = u - ln(1 - u).

    `productivity` is the log of adults per spawner in a sparse stock: a - 3M for a curve in
    smolts. The root is 1 - W(exp(1 - a)), and 0 for a stock that cannot replace itself.
    """
    from scipy.special import lambertw

    a = checked("The productivity a", productivity, at_most=MOST_PRODUCTIVITY)
    return np.where(a > 0, 1 - lambertw(np.exp(1 - np.maximum(a, 0))).real, 0.0)


@dataclass(frozen=True)
class ReferencePoints:
    """Spawners, harvest rate and catch at the paper's b/a and at maximum sustained yield."""

    most_recruits_escapement: Array
    most_recruits_rate: Array
    most_recruits_catch: Array
    msy_escapement: Array
    msy_rate: Array
    msy_catch: Array
    unfished_escapement: Array
    extinction_rate: Array


def reference_points(
    a: ArrayLike, b: ArrayLike, mortality: ArrayLike = 0.0, *, life_span: float = LIFE_SPAN
) -> ReferencePoints:
    """The spawners, harvest rate and catch at b/a and at maximum sustained yield.

    `a` and `b` are as in `ricker_recruits`. For a curve in smolts, give the instantaneous
    `mortality` per year, which acts for `life_span` years (by default 3). For adults, leave it 0.

    Section 5.4 calls b/a "MSY", but it gives the most recruits, not the most catch. Where even an
    unfished stock settles below b/a, the rate and catch there are 0.
    """
    a, b = checked_productivity(a), checked_size("The capacity b", b)
    span = checked("The life span", life_span, above=0)
    adult = np.maximum(a - span * checked("Natural mortality", mortality), 0)
    peak, adult = np.broadcast_arrays(b / a, adult)
    best = msy_rate(adult)
    surplus = np.maximum(np.expm1(adult - 1), 0)  # for each spawner at b/a
    return ReferencePoints(
        most_recruits_escapement=peak.copy(),
        most_recruits_rate=surplus / (1 + surplus),
        most_recruits_catch=peak * surplus,
        msy_escapement=peak * best,
        msy_rate=best,
        msy_catch=peak * best**2 / (1 - best),
        unfished_escapement=peak * adult,
        extinction_rate=-np.expm1(-adult),
    )


def regional_rate(rates: ArrayLike, runs: ArrayLike) -> Array:
    """The mean of the stocks' harvest `rates`, weighted by their `runs` in fish. Section 7.2.2.

    Rates are fractions, and the stocks lie along the last axis.
    """
    rates, runs = np.broadcast_arrays(
        np.atleast_1d(checked("A harvest rate", rates, at_least=0, at_most=1)),
        checked_fish("A run", runs),
    )
    if (runs.sum(axis=-1) == 0).any():
        raise InputError("A regional rate needs at least one run above 0.")
    return (rates * runs).sum(axis=-1) / runs.sum(axis=-1)


def allowable_catch(run: ArrayLike, rate: ArrayLike) -> Array:
    """The allowable catch in fish: the region's `run` times its harvest `rate`. Section 7.2.2."""
    return checked_fish("The run", run) * checked("The harvest rate", rate, at_least=0, at_most=1)
