"""The effort factors at which one period's scaling quotas are landed, for many runs at once.

Within a period, a quota's catch is concave and rising in its own factor, and falls as the other
factors rise. Most often it is nearly in proportion, and multiplying each factor by quota / catch
soon converges. The few quotas for which it does not get Newton steps, with their columns of the
Jacobian found by finite differences. Every run stops by itself, so no run's answer depends on the
others.
"""

from collections.abc import Callable

import numpy as np

from fishsim.model.arrays import Flags, Floats, Ints, ratio
from fishsim.simulation.solver.saturation import NEAR_ENOUGH, STILL_GAINING

TOLERANCE = 1e-12  # relative; finer than that of any search which holds this one
MOST_STEPS = 100
NUDGE = 1e-6  # relative, for a finite difference
Count = Callable[[Ints, Floats], Floats]  # from some runs and their factors, each quota's catch


def scale_factors(
    count: Count, number: Floats, least: Floats, most: Floats, raised_to: Floats
) -> tuple[Floats, Floats]:
    """The factors (run, quota), and each run's error.

    `least` would land each `number` if fishing thinned no fish out. Saturation does not bring a
    factor below `raised_to`, which is what another control asks for.
    """
    every = np.arange(len(number))
    factor, catch, error = _solve(count, every, number, least, most, least)
    short = (catch < number * (1 - 1e3 * TOLERANCE)) & (catch > 0)
    run, quota = np.nonzero(short)
    if not len(run):
        return factor, error
    own = _elasticities(count, every, factor, catch, run, quota)[np.arange(len(run)), quota]
    short[run, quota] = own < STILL_GAINING
    if len(again := np.flatnonzero(short.any(axis=1))):
        best = np.where(short, catch * (1 - NEAR_ENOUGH), number)
        floor = np.where(short, np.minimum(raised_to, most), 0.0)
        start = np.where(short, floor + NUDGE * (floor == 0) * least, factor)
        solved = _solve(count, again, best[again], floor[again], most[again], start[again])
        factor[again], _, error[again] = solved
    return factor, error


def _solve(
    count: Count, runs: Ints, number: Floats, low: Floats, high: Floats, start: Floats
) -> tuple[Floats, Floats, Floats]:
    """Between `low` and `high`: the factors, their catch, and each run's error."""
    factor, catch = start.copy(), np.zeros(start.shape)
    errors, slow = np.full(start.shape, np.inf), np.zeros(start.shape, dtype=bool)
    radius, last_step = np.full(start.shape, 8.0), np.zeros(start.shape)  # on a log scale
    live = np.arange(len(runs))
    for steps_left in reversed(range(MOST_STEPS)):
        now = factor[live]
        catch[live] = got = count(runs[live], now)
        wanted = ratio(number[live], got, 1.0) - 1  # the relative change in catch
        free = np.where(wanted > 0, now < high[live], now > low[live])
        error = np.abs(wanted) * free
        slow[live] |= (error > TOLERANCE) & (error > errors[live] / 4)
        errors[live] = error
        going = (error > TOLERANCE).any(axis=1)
        if not (going.any() and steps_left):
            break
        live, now, got, free = live[going], now[going], got[going], free[going]
        step = _newton(count, runs[live], now, got, wanted[going] * free, free, slow[live])
        step = np.log(np.maximum(1 + step, 1e-9))
        radius[live] *= np.where(step * last_step[live] < 0, 0.5, 1.0)  # so that it cannot cycle
        last_step[live] = step = np.clip(step, -radius[live], radius[live])
        factor[live] = np.clip(now * np.exp(step), low[live], high[live])
    return factor, catch, errors.max(axis=1)


def _newton(
    count: Count,
    runs: Ints,
    factor: Floats,
    catch: Floats,
    wanted: Floats,
    free: Flags,
    slow: Flags,
) -> Floats:
    """The relative change in each factor that changes each catch as `wanted`."""
    run, quota = np.nonzero(slow & free)
    if not len(run):
        return wanted
    some, place = np.unique(run, return_inverse=True)
    jacobian = np.tile(np.eye(factor.shape[1]), (len(some), 1, 1))
    jacobian[place, :, quota] = _elasticities(count, runs, factor, catch, run, quota) * free[run]
    jacobian[place, quota, quota] += 1e-8  # more than a difference's rounding, where catch is flat
    wanted[some] = np.linalg.solve(jacobian, wanted[some, :, None])[..., 0]
    return wanted


def _elasticities(
    count: Count, runs: Ints, factor: Floats, catch: Floats, run: Ints, quota: Ints
) -> Floats:
    """For each pair of a run and a quota, the elasticity of every catch in that quota's factor."""
    nudged = factor[run]
    nudged[np.arange(len(run)), quota] *= 1 - NUDGE
    return (1 - ratio(count(runs[run], nudged), catch[run], 1.0)) / NUDGE
