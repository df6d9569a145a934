"""Stocks year by year under a harvest policy, after sections 5.4 and 6 of Team 51 (2005)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fishsim.control_rules import Step, stepped_rate
from fishsim.errors import InputError
from fishsim.formats import suggest
from fishsim.notes import Problem
from fishsim.recruitment.adults.curves import RICKER, log_recruits_per_spawner
from fishsim.recruitment.ranges import (
    MOST_FISH,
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

    smolts: Array  # for a curve from adults to adults, the run
    catch: Array
    escapement: Array


@dataclass(frozen=True)
class Dynamics:
    """How spawners become a run. The parameters are (stocks, 1) or (stocks, replicates)."""

    curve: str
    ln_alpha: Array
    beta: Array
    sigma: Array
    phi: Array
    survival: Array  # the share of the recruits that join the run
    returning: Array  # (oldest age, stocks) the share that does so at each age, from 1


@dataclass(frozen=True)
class History:
    """The broods before year 1, each (broods, stocks). There is one for each age, at least."""

    spawners: Array
    recruits: Array  # NaN where they are left to the curve


@dataclass(frozen=True)
class Policy:
    """A policy, and how it is missed. For "steps", `target` is the rate below the first of them."""

    policy: str
    target: Array  # (stocks,)
    steps: tuple[Step, ...] = ()  # their runs and escapements are (stocks, 1)
    catch_change: float = 0.0
    bias: float = 0.0
    error: float = 0.0

    def __post_init__(self) -> None:
        if self.policy in ("rate", "steps"):
            checked("The target harvest rate", self.target, at_least=0, at_most=1)
        checked_fish(f"The target {self.policy}", self.target)
        checked("The target's bias", self.bias, at_least=-1, at_most=100)
        checked("The change in catch", self.catch_change, at_least=-1, at_most=100)
        checked("The target's error", self.error, at_least=0, at_most=10)

    def catch(self, run: Array, fleet: np.random.Generator) -> Array:
        """(stocks, replicates) what is taken from a run, which is never more than all of it."""
        aim = self.target[:, None]
        aim = stepped_rate(aim, self.steps, run, inclusive=True)
        aim = aim * (1 + self.bias)
        if spread := np.sqrt(np.log1p(self.error**2)):
            aim = aim * np.exp(spread * fleet.standard_normal(run.shape) - spread**2 / 2)
        if self.policy != "catch":
            aim = run - aim if self.policy == "escapement" else aim * run
        return np.clip(aim * (1 + self.catch_change), 0, run)


def simulate(
    stocks: Dynamics,
    history: History,
    harvest: Policy,
    *,
    years: int,
    environment: float,
    replicates: int,
    seed: int,
) -> Paths:
    """Each brood returns over the following years, and what the fishery leaves is the next."""
    shape = _shape(years, len(stocks.ln_alpha), replicates)
    level = stocks.ln_alpha - checked("The environment", environment, at_least=-20, at_most=100)
    nature, fleet = np.random.default_rng(checked_count("The seed", seed, 0)).spawn(2)
    before, ages = len(history.spawners), np.flatnonzero(stocks.returning.any(axis=1)) + 1

    def noise() -> Array:
        return stocks.sigma * (nature.standard_normal(shape[1:]) if stocks.sigma.any() else 0.0)

    luck = noise() / np.sqrt(1 - stocks.phi**2) if stocks.phi.any() else np.zeros(1)
    paths = Paths(np.zeros(shape), np.empty(shape), np.empty(shape))
    for year in range(-before, years):
        if year < 0:
            spawners = history.spawners[year][:, None]
        else:
            run = paths.smolts[year] * stocks.survival
            paths.catch[year] = harvest.catch(run, fleet)
            spawners = paths.escapement[year] = run - paths.catch[year]
        luck = stocks.phi * luck + noise()
        expected = log_recruits_per_spawner(stocks.curve, spawners, level, stocks.beta)
        recruits = np.minimum(spawners * np.exp(expected + luck), MOST_FISH)
        if year < 0 and (known := history.recruits[year] > 0).any():
            counted = history.recruits[year][:, None]
            found = np.log(counted / np.where(spawners > 0, spawners, 1)) - expected - environment
            luck = np.where(known[:, None], found, luck)
            recruits = np.where(known[:, None], counted, recruits)
        for age in ages[(year + ages >= 0) & (year + ages < years)]:
            paths.smolts[year + age] += stocks.returning[age - 1][:, None] * recruits
    return paths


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
    """Project Ricker stocks. Returns Paths: the smolts, catch and escapement of every replicate.

    Spawners give smolts `lag` years on, exp(-`life_span` M) of those return, and the policy fishes
    them. This goes on for `years` years, `replicates` times over.

    - `a`, `b`: each stock's curve in smolts, (stocks,), as in `ricker.ricker_recruits`.
    - `mortality`: each stock's M, instantaneous and per year. `life_span` is 3 years by default.
    - `policy`: fix the "catch" (fish), the harvest "rate" (a fraction) or the "escapement" (fish)
      at `target`, (stocks,). No policy takes more than the run.
    - `start`: the spawners of the years before the first, (stocks,) or (lag, stocks).
    - `target_bias`: the fraction by which the target is missed every year.
    - `target_error`: the CV of a lognormal factor, with mean 1, by which it is missed at random.
    - `catch_change`: the fraction by which the catch that results is then changed.
    - `environment` is subtracted from the curve's exponent, and normal noise with standard
      deviation `sigma`, (stocks,), is added to it.
    - `seed`: calls with one seed, and as many stocks and replicates, share their random numbers.
    """
    if policy not in POLICIES:
        raise InputError(Problem(f"'{policy}' is not a policy.", suggest(policy, POLICIES)))
    a, b, surviving, target, sigma = np.broadcast_arrays(
        np.atleast_1d(checked_productivity(a)),
        checked_size("The capacity b", b),
        survival(mortality, life_span=life_span),
        checked(f"The target {policy}", target),
        checked("Sigma", sigma, at_least=0, at_most=10),
    )
    lag = checked_count("The lag", lag, 1)
    before = np.broadcast_to(checked_fish("The starting escapement", start), (lag, len(a)))
    return simulate(
        smolt_dynamics(a, b, surviving, sigma, lag),
        History(before, np.full(before.shape, np.nan)),
        Policy(policy, target, (), catch_change, target_bias, target_error),
        years=years,
        environment=environment,
        replicates=replicates,
        seed=seed,
    )


def smolt_dynamics(a: Array, b: Array, surviving: Array, sigma: Array, lag: int) -> Dynamics:
    """The paper's stocks, from arguments that are (stocks,)."""
    returning = np.zeros((lag, len(a)))
    returning[-1] = 1
    a, b, surviving, sigma = (column[:, None] for column in (a, b, surviving, sigma))
    return Dynamics(RICKER, a, a / b, sigma, np.zeros(1), surviving, returning)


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
