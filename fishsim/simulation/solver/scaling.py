"""The effort factors at which one period's scaling quotas are landed, for many runs at once.

Within a period, a quota's catch is concave and rising in its own factor, and falls as the other
factors rise. Most often it is nearly in proportion, and multiplying each factor by quota / catch
soon converges. That is Newton's method with the identity for a Jacobian. Where a quota converges
slowly, its column of the Jacobian is found by a finite difference.

The steps are taken in 1 / factor and 1 / catch, in which a catch that saturates is nearly linear.
Every run stops by itself, so no run's answer depends on the others.
"""

from collections.abc import Callable

import numpy as np

from fishsim.model.arrays import Floats, Ints, ratio
from fishsim.simulation.solver.saturation import NEAR_ENOUGH, STILL_GAINING

TOLERANCE = 1e-10  # relative; finer than that of any search which holds this one
MOST_STEPS = 100
SLOW = 0.03  # an error that falls to no less than this share in one step
NUDGE = 1e-6  # relative, for a finite difference
Count = Callable[[Ints, Floats], Floats]  # from some runs and their factors, each quota's catch


def scale_factors(
    count: Count, number: Floats, unfished: Floats, most: Floats, raised_to: Floats
) -> tuple[Floats, Floats]:
    """The factors (run, quota), and each run's error.

    `unfished` is the catch at a factor of 1, if fishing thinned no fish out. Saturation does not
    bring a factor below `raised_to`, which is what another control asks for.
    """
    every, least = np.arange(len(number)), np.minimum(ratio(number, unfished), most)
    factor, catch, error = _solve(count, every, number, least, most, least)
    short = (catch < number * (1 - 10 * TOLERANCE)) & (catch > 0)
    run, quota = np.nonzero(short)
    if not len(run):
        return factor, error
    own = _elasticities(count, every, factor, catch, run, quota)[np.arange(len(run)), quota]
    short[run, quota] = own < STILL_GAINING
    if len(again := np.flatnonzero(short.any(axis=1))):
        best = np.where(short, catch * (1 - NEAR_ENOUGH), number)
        least = np.minimum(np.maximum(ratio(best, unfished), raised_to * short), most)
        problem = best, least, most, np.where(short, least, factor)
        factor[again], _, error[again] = _solve(count, again, *(each[again] for each in problem))
    return factor, error


def _solve(
    count: Count, runs: Ints, number: Floats, low: Floats, high: Floats, start: Floats
) -> tuple[Floats, Floats, Floats]:
    """Between `low` and `high`: the factors, their catch, and each run's error."""
    factor, catch, errors = start.copy(), np.zeros(start.shape), np.full(start.shape, np.inf)
    radius, last_step = np.full(start.shape, 8.0), np.zeros(start.shape)  # on a log scale
    live, identity = np.arange(len(runs)), np.eye(start.shape[1])
    jacobians: dict[int, Floats] = {}  # of the runs that have had a slow quota
    for steps_left in reversed(range(MOST_STEPS)):
        now = factor[live]
        catch[live] = got = count(runs[live], now)
        shortfall = (1 - ratio(got, number[live], 1.0)) * (got > 0)
        free = np.where(shortfall > 0, now < high[live], now > low[live])
        error = np.abs(shortfall) * free
        worst = error.max(axis=1)
        slow = error > np.maximum(SLOW * errors[live], np.maximum(worst[:, None] / 10, TOLERANCE))
        errors[live] = error
        if not ((going := worst > TOLERANCE).any() and steps_left):
            break
        live, now, got, free, slow = (each[going] for each in (live, now, got, free, slow))
        step, (run, quota) = shortfall[going] * free, np.nonzero(slow)
        if len(run):
            columns = _elasticities(count, runs[live], now, got, run, quota)
            columns[np.arange(len(run)), quota] += 1e-8  # above their rounding, where catch is flat
            for each, place, column in zip(
                live[run].tolist(), quota.tolist(), columns, strict=True
            ):
                jacobians.setdefault(each, identity.copy())[:, place] = column
        if known := [place for place, each in enumerate(live.tolist()) if each in jacobians]:
            system = np.array([jacobians[each] for each in live[known].tolist()])
            row, fixed = np.nonzero(~free[known])
            system[row, fixed] = identity[fixed]
            step[known] = np.linalg.solve(system, step[known, :, None])[..., 0]
        step = -np.log(np.maximum(1 - step, 1e-9))
        radius[live] *= np.where(step * last_step[live] < 0, 0.5, 1.0)  # so that it cannot cycle
        last_step[live] = step = np.clip(step, -radius[live], radius[live])
        factor[live] = np.clip(now * np.exp(step), low[live], high[live])
    return factor, catch, errors.max(axis=1)


def _elasticities(
    count: Count, runs: Ints, factor: Floats, catch: Floats, run: Ints, quota: Ints
) -> Floats:
    """For each pair of a run and a quota, the elasticity of every catch in that quota's factor."""
    nudged = factor[run]
    nudged[np.arange(len(run)), quota] *= 1 - NUDGE
    return (1 - ratio(count(runs[run], nudged), catch[run], 1.0)) / NUDGE
