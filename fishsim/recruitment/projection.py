"""Ricker stocks year by year under a harvest policy. Sections 5.4 and 6 of Team 51 (2005)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fishsim.errors import InputError, Problem, suggest
from fishsim.recruitment.ranges import (
    Array,
    checked,
    checked_count,
    checked_fish,
    checked_productivity,
    checked_size,
)
from fishsim.recruitment.ricker import LIFE_SPAN, survival

POLICIES = ("catch", "rate", "escapement")
MOST_CELLS = 30_000_000  # years x stocks x replicates: about 1 GB while they are summed up
MOST_YEARS = 10_000


@dataclass(frozen=True)
class Paths:
    """Numbers of fish, each (years, stocks, replicates). The first row is year 1."""

    smolts: Array
    catch: Array
    escapement: Array


def project_paths(
    a: ArrayLike,
    b: ArrayLike,
    mortality: ArrayLike,
    *,
    policy: str,
    target: ArrayLike,
    start: ArrayLike,
    years: int = 50,
    lag: int = 1,
    life_span: float = LIFE_SPAN,
    catch_change: float = 0.0,
    environment: float = 0.0,
    target_bias: float = 0.0,
    target_error: float = 0.0,
    sigma: ArrayLike = 0.0,
    replicates: int = 1,
    seed: int = 0,
) -> Paths:
    """Spawners give smolts `lag` years on, exp(-3M) of those return, and the policy fishes them.

    `a`, `b`, `mortality`, `target` and `sigma` are (stocks,). `start` is the spawners of the years
    before the first, (stocks,) or (lag, stocks). The policy fixes the "catch", the harvest "rate"
    or the "escapement" at `target`, and never takes more than the run.

    The target is missed by the fraction `target_bias` every year, and at random by a lognormal
    factor with mean 1 and coefficient of variation `target_error`. The catch that results is then
    changed by the fraction `catch_change`. `environment` is subtracted from the curve's exponent,
    and normal noise with standard deviation `sigma` is added. Calls with one seed, and as many
    stocks and replicates, share their random numbers whatever the policy or scenario.
    """
    if policy not in POLICIES:
        raise InputError(Problem(f"'{policy}' is not a policy.", suggest(policy, POLICIES)))
    if policy == "rate":
        target = checked("The target harvest rate", target, at_least=0, at_most=1)
    a, b, surviving, target, sigma = (
        column[:, None]
        for column in np.broadcast_arrays(
            np.atleast_1d(checked_productivity(a)),
            checked_size("The capacity b", b),
            survival(mortality, life_span=life_span),
            checked_fish(f"The target {policy}", target),
            checked("Sigma", sigma, at_least=0, at_most=10),
        )
    )
    shape = _shape(years, len(a), replicates)
    lag = checked_count("The lag", lag, 1)
    before = np.broadcast_to(checked_fish("The starting escapement", start), (lag, len(a)))
    target = target * (1 + checked("The target's bias", target_bias, at_least=-1, at_most=100))
    more = 1 + checked("The change in catch", catch_change, at_least=-1, at_most=100)
    level = a - checked("The environment", environment, at_least=-20, at_most=100)
    error = checked("The target's error", target_error, at_least=0, at_most=10)
    spread = np.sqrt(np.log1p(error**2))
    nature, fleet = np.random.default_rng(checked_count("The seed", seed, 0)).spawn(2)

    paths = Paths(np.empty(shape), np.empty(shape), np.empty(shape))
    for year in range(years):
        spawners = paths.escapement[year - lag] if year >= lag else before[year][:, None]
        luck = sigma * nature.standard_normal(shape[1:]) if sigma.any() else 0.0
        paths.smolts[year] = spawners * np.exp(level - a / b * spawners + luck)
        run, aim = paths.smolts[year] * surviving, target
        if spread:
            aim = target * np.exp(spread * fleet.standard_normal(shape[1:]) - spread**2 / 2)
        wanted = aim if policy == "catch" else aim * run if policy == "rate" else run - aim
        paths.catch[year] = np.clip(wanted * more, 0, run)
        paths.escapement[year] = run - paths.catch[year]
    return paths


def _shape(years: int, stocks: int, replicates: int) -> tuple[int, int, int]:
    years = checked_count("The number of years", years, 1)
    replicates = checked_count("The number of replicates", replicates, 1)
    checked("The number of years", years, at_most=MOST_YEARS)
    if years * stocks * replicates > MOST_CELLS:
        message = f"{replicates:,} replicates of {stocks} stocks over {years:,} years are too many."
        raise InputError(Problem(message, f"Ask for at most {MOST_CELLS // (years * stocks):,}."))
    return years, stocks, replicates


def risk_below(escapement: ArrayLike, threshold: ArrayLike) -> Array:
    """The share of replicates that have been below the threshold by each year, (years, stocks).

    `escapement` is (years, stocks, replicates) and `threshold` is (stocks,).
    """
    below = np.asarray(escapement) < checked_fish("The threshold", threshold)[..., None]
    return np.logical_or.accumulate(below, axis=0).mean(axis=-1)
