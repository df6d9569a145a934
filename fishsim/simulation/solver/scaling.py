"""The effort factors at which one period's scaling quotas are landed, for many runs at once.

Within a period, a quota's catch is concave and rising in its own factor, and falls as the other
factors rise. Most often it is nearly in proportion. So Broyden's method starts from the identity
for a Jacobian, and its first step multiplies each factor by quota / catch. A run in which that
stalls changes to Newton's method, with finite differences for the quotas that are furthest off.
The rare run that still fails goes to the general solver. That has a limit on its trials, and
any error that it leaves is reported.

The steps are taken in 1 / factor and 1 / catch, in which a catch that saturates is nearly linear.
Every run stops by itself, so no run's answer depends on the others.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from fishsim.model.arrays import Flags, Floats, Ints, ratio
from fishsim.simulation.solver.complementarity import Solver
from fishsim.simulation.solver.newton import Trial
from fishsim.simulation.solver.saturation import NEAR_ENOUGH, STILL_GAINING
from fishsim.simulation.solver.variables import Allowed, Variables, x_of

TOLERANCE = 1e-10  # relative; finer than that of any search which holds this one
SATURATED = 1e-13  # where catch is nearly flat, it takes this to fix a factor as finely
MOST_STEPS = 40
NUDGE = 1e-6  # relative, for a finite difference
Count = Callable[[Ints, Floats], Floats]  # from some runs and their factors, each quota's catch


def scale_factors(
    count: Count, number: Floats, unfished: Floats, most: Floats, raised_to: Floats
) -> tuple[Floats, Floats]:
    """The factors (run, quota), and the error of any run that was not solved.

    `unfished` is the catch at a factor of 1, if fishing thinned no fish out. Saturation does not
    bring a factor below `raised_to`, which is what another control asks for.
    """
    every, least = np.arange(len(number)), np.minimum(ratio(number, unfished), most)
    factor, catch, error = _solve(count, every, number, least, most, least)
    short = (catch < number * (1 - 100 * TOLERANCE)) & (catch > 0)
    run, quota = np.nonzero(short)
    if not len(run):
        return factor, error
    own = _elasticities(count, every, factor, catch, run, quota)[np.arange(len(run)), quota]
    short[run, quota] = own < STILL_GAINING
    if len(again := np.flatnonzero(short.any(axis=1))):
        best = np.where(short, catch * (1 - NEAR_ENOUGH), number)
        least = np.minimum(np.maximum(ratio(best, unfished), raised_to * short), most)
        number, least, most, start = (
            each[again] for each in (best, least, most, np.where(short, least, factor))
        )
        factor[again], _, error[again] = _solve(
            count, again, number, least, most, start, aim=SATURATED
        )
    return factor, error


def _solve(
    count: Count,
    runs: Ints,
    number: Floats,
    low: Floats,
    high: Floats,
    start: Floats,
    *,
    aim: float = TOLERANCE,
) -> tuple[Floats, Floats, Floats]:
    """Between `low` and `high`: the factors, their catch, and each run's error."""
    factor, catch, errors = start.copy(), np.zeros(start.shape), np.full(start.shape, np.inf)
    radius, moved = np.full(start.shape, 8.0), np.zeros(start.shape)  # on a log scale
    live, inverse = np.arange(len(runs)), _Broyden(*start.shape)
    stalled = np.zeros(len(runs), dtype=bool)  # so that it has changed to Newton's method
    jacobians: dict[int, Floats] = {}
    for steps in range(MOST_STEPS):
        now, before, was = factor[live], catch[live], errors[live]
        catch[live] = got = count(runs[live], now)
        shortfall = (1 - ratio(got, number[live], 1.0)) * (got > 0)
        free = np.where(shortfall > 0, now < high[live], now > low[live])
        shortfall *= free
        errors[live] = error = np.abs(shortfall)
        worst = error.max(axis=1)
        if not (going := worst > aim).any() or steps == MOST_STEPS - 1:
            break
        if steps:
            inverse.update(np.expm1(moved[live]) * free, (ratio(got, before, 1.0) - 1) * free)
        step = inverse.times(shortfall) * free

        stalled[live] |= worst > was.max(axis=1) / 2
        newton = going & stalled[live]
        if newton.any():
            least = np.maximum(was / 30, np.maximum(worst[:, None] / 10, aim))
            run, quota = np.nonzero((error > least) & newton[:, None])
            columns = _elasticities(count, runs[live], now, got, run, quota)
            system = [jacobians.setdefault(n, np.eye(now.shape[1])) for n in live[newton].tolist()]
            for each, place, column in zip(
                live[run].tolist(), quota.tolist(), columns, strict=True
            ):
                jacobians[each][:, place] = column
            step[newton] = _newton(np.array(system), shortfall[newton], free[newton])

        live, now, step = live[going], now[going], -np.log(np.maximum(1 - step[going], 1e-9))
        inverse.keep(going)
        radius[live] *= np.where(step * moved[live] < 0, 0.5, 1.0)  # so that it cannot cycle
        step = np.clip(step, -radius[live], radius[live])
        factor[live] = np.clip(now * np.exp(step), low[live], high[live])
        moved[live] = np.log(ratio(factor[live], now, 1.0))
    worst = np.zeros(len(runs))
    for n in np.flatnonzero(errors.max(axis=1) > TOLERANCE):
        one = partial(count, runs[n, None])
        worst[n] = np.inf
        for first in (factor[n].copy(), low[n], high[n]):
            found = _generally(one, number[n], low[n], high[n], first)
            if found[2] < worst[n]:
                factor[n], catch[n], worst[n] = found
            if not worst[n]:
                break
    return factor, catch, worst


def _generally(
    count: Callable[[Floats], Floats], number: Floats, low: Floats, high: Floats, first: Floats
) -> tuple[Floats, Floats, float]:
    """One run, with each quota as a control that has one opening of one day."""
    own, denominator = np.eye(len(number), dtype=bool), np.maximum(number, 1e-300)
    yes, none = np.ones(len(number), dtype=bool), np.zeros(len(number))

    def fish(allowed: Allowed, _: Floats) -> Trial:
        factor = np.clip(allowed.limit, low, high)
        catch = count(factor[None])[0]
        residual = (catch - number) / denominator * (catch > 0)
        return Trial(factor, own * ratio(catch, factor), number, residual, residual + 1, catch)

    every = np.arange(len(number))
    variables = Variables(own, own & False, ~yes, yes, high, none, none + 1, every, none)
    solver = Solver(variables, fish)
    state = solver.converge(solver.attempt(x_of(first)))
    return state.trial.factor, state.trial.fished, 0.0 if state.solved else state.error


class _Broyden:
    """Each run's inverse Jacobian: the identity, plus a term of rank one for each step taken."""

    def __init__(self, runs: int, quotas: int) -> None:
        self.left: Floats = np.zeros((runs, 0, quotas))
        self.right: Floats = np.zeros((runs, 0, quotas))

    def times(self, change: Floats) -> Floats:
        weights = np.einsum("rmq,rq->rm", self.right, change)
        return change + np.einsum("rmq,rm->rq", self.left, weights)

    def update(self, step: Floats, change: Floats) -> None:
        """Make it give `step` for `change`."""
        right = ratio(change, np.square(change).sum(axis=1, keepdims=True))
        self.left = np.append(self.left, (step - self.times(change))[:, None], axis=1)
        self.right = np.append(self.right, right[:, None], axis=1)

    def keep(self, runs: Flags) -> None:
        self.left, self.right = self.left[runs], self.right[runs]


def _newton(jacobian: Floats, shortfall: Floats, free: Flags) -> Floats:
    identity = np.eye(free.shape[1])
    system = np.where(free[:, :, None], jacobian, identity)
    # Where catch is flat, rounding could give its slope the wrong sign.
    system = np.where(identity > 0, np.maximum(system, 0.0) + 1e-8, system)
    return np.linalg.solve(system, shortfall[..., None])[..., 0]


def _elasticities(
    count: Count, runs: Ints, factor: Floats, catch: Floats, run: Ints, quota: Ints
) -> Floats:
    """For each pair of a run and a quota, the elasticity of every catch in that quota's factor."""
    if not len(nudged := factor[run]):
        return nudged
    nudged[np.arange(len(run)), quota] *= 1 - NUDGE
    return (1 - ratio(count(runs[run], nudged), catch[run], 1.0)) / NUDGE
